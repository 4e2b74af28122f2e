"""The command line as a whole process, beside the imports that no such program can avoid."""

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.timing import Figure, in_turn

IMPORTS = "import pandas, scipy.special, scipy.optimize"


def _python(*arguments: str) -> Callable[[], object]:
    # An installed package has its bytecode cached, as the libraries on the other side have.
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True, env=settings)


def figures() -> list[Figure]:
    demo = Path(__file__).parents[2] / "data" / "stanford_heart.csv"
    ours, floor = in_turn(_python("-m", "pymixcens", "fit", str(demo)), _python("-c", IMPORTS))
    work, detail = "Time of `pymixcens fit` on the Stanford data", f"{ours:.2f} s against {floor:.2f} s"
    return [Figure(work, IMPORTS, ours / floor, at_most=1.5, detail=detail)]
