"""``python -m r_compat.install``: install the R package mixcens, which comes with pymixcens."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from r_compat._setup import INSTALL_R, find_r

_INSTALL = """
given <- commandArgs(TRUE)
usual <- c(.libPaths()[1], path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]))
library <- if (length(given) > 1) given[2] else usual[1 + (file.access(usual[1], 2) != 0)]
dir.create(library, recursive = TRUE, showWarnings = FALSE)
options(warn = 2)
utils::install.packages(given[1], library, repos = NULL, type = "source")
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Install it with these arguments, or those of the process, and return the exit code."""
    parser = argparse.ArgumentParser(prog="python -m r_compat.install", description="Install the R package mixcens.")
    parser.add_argument("--library", metavar="FOLDER", help="where to (default: R's first library, or else your own)")
    library = parser.parse_args(arguments).library
    if (program := find_r()) is None:
        print(f"R was not found. {INSTALL_R}", file=sys.stderr)
        return 1
    given = [str(Path(__file__).with_name("mixcens")), *[library] * bool(library)]
    code = subprocess.run([program, "--no-save", "--no-echo", "--args", *given], input=_INSTALL, text=True).returncode
    usual = shutil.which("python3")
    if not code and (usual is None or Path(usual).parent != Path(sys.executable).parent):
        print(f"This Python is not the python3 on the PATH. In R, set: options(mixcens.python = {sys.executable!r})")
    return code


if __name__ == "__main__":
    sys.exit(main())
