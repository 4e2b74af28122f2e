import ast
from pathlib import Path

import pytest

import pymixcens

ROOT = Path(pymixcens.__file__).parent
HELPERS = {"errors", "_files", "_immutable", "_newton", "_options", "_parallel", "_typing", "_version", "_wording"}
FOLDERS = [
    "samples",
    "families",
    "nonparametric",
    "parametric",
    "semiparametric",
    "inference",
    "plots",
    "results",
    "io",
]


def layer(name):
    return 0 if name in HELPERS else 1 + FOLDERS.index(name) if name in FOLDERS else 1 + len(FOLDERS)


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports():
    for path in sorted(ROOT.rglob("*.py")):
        home = path.relative_to(ROOT).parts[0].removesuffix(".py")
        yield from ((path.name, home, name.split(".")) for name in imported_by(path))


def test_each_folder_imports_only_from_those_above_it():
    ours = [(file, home, name) for file, home, name in imports() if name[0] == "pymixcens"]
    assert len(ours) > 100
    assert [each for each in ours if layer([*each[2], ""][1]) > layer(each[1])] == []


@pytest.mark.parametrize(
    ("homes", "strangers"),
    [(None, {"r_compat", "rpy2"}), ({"parametric", "semiparametric"}, {"pandas", "matplotlib", "lifelines"})],
)
def test_what_a_part_may_not_know(homes, strangers):
    assert [each for each in imports() if (homes is None or each[1] in homes) and each[2][0] in strangers] == []
