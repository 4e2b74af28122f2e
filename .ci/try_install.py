"""Run by check-wheel in a new environment: is everything there that an installed copy needs?"""

import json
import re
import sys
from importlib.resources import files
from pathlib import Path

import pymixcens as pmc
import r_compat

root = Path(sys.argv[1])
assert root not in Path(pmc.__file__).parents, "the checkout was imported, not the installed copy"
assert all(getattr(pmc, name) is not None for name in pmc.__all__)
assert all(len(pmc.datasets.load(name)) for name in pmc.datasets.names())
assert all(files(package).joinpath("py.typed").is_file() for package in ("pymixcens", "r_compat"))
r_package = [
    each.relative_to(root / "r_compat") for each in (root / "r_compat" / "mixcens").rglob("*") if each.is_file()
]
assert r_package
assert all(files("r_compat").joinpath(*each.parts).is_file() for each in r_package)
assert all(files("r_compat").joinpath("r", each.name).is_file() for each in (root / "r_compat" / "r").iterdir())

fit = pmc.fit(pmc.datasets.load("stanford_heart"))
assert abs(json.loads(Path("fit.json").read_text())["loglik"] - fit.loglik) < 1e-6
assert Path("fit.png").stat().st_size > 10_000
try:
    r_compat.crosscheck(fit)
except pmc.MissingDependencyError as error:
    print(f"Without rpy2: {error}")
else:
    sys.exit("crosscheck ran without rpy2")

vignette = next((root / "vignettes").glob("1-*.md")).read_text(encoding="utf-8")
cells = re.findall(r"^```\{code-cell\}[^\n]*\n(?::[^\n]*\n)*(.*?)^```", vignette, flags=re.DOTALL | re.MULTILINE)
assert len(cells) > 3
exec("\n".join(cells), {})
