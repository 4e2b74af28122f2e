"""``python -m r_compat._install_rpy2``: install an rpy2 that suits this machine's R.

Without R it does nothing. It never fails, since the tests that need R say for themselves that they were skipped.
"""

import subprocess
import sys

from r_compat._setup import find_r, rpy2_commands, suitable_rpy2, version_of


def _python(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, errors="replace")


def _rpy2_works() -> bool:
    """Try it in another process: a mismatched rpy2 can crash, and pip must be free to replace it."""
    return _python("-c", "from r_compat._session import start; start()").returncode == 0


def main() -> None:
    """Install rpy2 if R is present and no working rpy2 is."""
    program = find_r()
    version = None if program is None else version_of(program)
    if version is None or _rpy2_works():
        return
    print(f"Installing {suitable_rpy2(version)} for R {'.'.join(map(str, version))}.", flush=True)
    runs = [_python("-m", "pip", *command) for command in rpy2_commands(version)]
    if runs[-1].returncode:
        print("\n".join(runs[-1].stderr.splitlines()[-8:]))
    if not _rpy2_works():
        print("rpy2 could not be set up. It needs a C compiler and R's headers: sudo apt-get install r-base-dev")


if __name__ == "__main__":
    main()
