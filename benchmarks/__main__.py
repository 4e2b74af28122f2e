"""Run the files of benchmarks/speed, or those named, and print each ratio beside its target."""

import os
import pkgutil
import platform
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version

import benchmarks.speed
from benchmarks.timing import Figure

_R_VERSIONS = 'cat(R.version.string); for (p in c("mixtools", "survival")) cat(",", p, format(packageVersion(p)))'


def _row(figure: Figure) -> str:
    bounds = {"at least": figure.at_least, "at most": figure.at_most}
    target = ", ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound)
    verdict = "" if not target else "met" if figure.met else "MISSED"
    ratio = f"{figure.ratio:.3g}" if figure.ratio < 100 else f"{figure.ratio:,.0f}"
    return f"| {figure.work} | {figure.against} | {ratio} | {target} | {verdict} | {figure.detail} |"


def main(names: list[str]) -> int:
    topics = [module.name for module in pkgutil.iter_modules(benchmarks.speed.__path__)]
    if set(names) - set(topics):
        sys.exit(f"Choose from: {' '.join(topics)}")
    packages = ("pymixcens", "numpy", "scipy", "pandas", "lifelines", "reliability", "surpyval")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    if shutil.which("Rscript"):
        print(subprocess.run(["Rscript", "-e", _R_VERSIONS], capture_output=True, text=True).stdout)
    print("\n| Work | Against | Ratio | Target | | Detail |\n|---|---|---:|---|---|---|")
    missed = 0
    for topic in names or topics:
        try:
            for figure in import_module(f"benchmarks.speed.{topic}").figures():
                print(_row(figure), flush=True)
                missed += not figure.met
        except FileNotFoundError as error:
            if error.filename != "Rscript":
                raise
            print(f"| {topic} | not measured: R is not installed | | | | |")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
