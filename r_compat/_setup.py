"""Finding R without starting it, and the commands that mend a set-up."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

# rpy2 3.6's later releases call functions that R gained in 4.5. They install on an older R, then fail at import.
_FIRST_R_FOR_NEWEST_RPY2 = (4, 5)

INSTALL_R = (
    "On Debian or Ubuntu: sudo apt-get install r-base-core r-base-dev r-cran-survival r-cran-mixtools. Elsewhere, get "
    "it from https://cran.r-project.org. If R is installed, put it on PATH, or set R_HOME to what `R RHOME` prints."
)


def find_r() -> str | None:
    """Return the R program that rpy2 would start, or None."""
    home = os.environ.get("R_HOME") or _registered_home()
    return shutil.which("R", path=str(Path(home, "bin")) if home else None)


def _registered_home() -> str | None:
    """R's installer for Windows leaves PATH alone."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                with winreg.OpenKey(hive, r"Software\R-core\R") as key:
                    return str(winreg.QueryValueEx(key, "InstallPath")[0])
            except OSError:
                continue
    return None


def version_of(program: str) -> tuple[int, ...] | None:
    """Return the version of an R program, or None if it does not run."""
    try:
        done = subprocess.run([program, "--version"], capture_output=True, text=True, errors="replace", timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(r"R version (\d+)\.(\d+)\.(\d+)", done.stdout + done.stderr)
    if found is None:
        return _FIRST_R_FOR_NEWEST_RPY2 if "R Under development" in done.stdout else None
    return tuple(map(int, found.groups()))


def suitable_rpy2(r_version: tuple[int, ...]) -> str:
    """Return the pip requirement for an rpy2 that works with this R."""
    return "rpy2>=3.6,<3.7" if r_version >= _FIRST_R_FOR_NEWEST_RPY2 else "rpy2==3.5.17"


def rpy2_commands(r_version: tuple[int, ...]) -> list[list[str]]:
    """Return the arguments of pip that replace any rpy2 with one that is built for this R."""
    # Version 3.6 comes in three packages that share files with 3.5, and a cached wheel may be built for another R.
    return [
        ["uninstall", "-y", "rpy2", "rpy2-rinterface", "rpy2-robjects"],
        ["install", "--no-cache-dir", suitable_rpy2(r_version)],
    ]


def install_package(package: str) -> str:
    """Return how to install an R package."""
    return f'In R, run install.packages("{package}"); or on Debian or Ubuntu: sudo apt-get install r-cran-{package}'
