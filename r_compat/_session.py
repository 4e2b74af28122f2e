"""Starting R, and calling the R functions in ``r_compat/r``.

Only rpy2's low-level interface is used, which has no conversion rules: none can be missing in a thread, and none that
the user has set can interfere. Every argument reaches R as a value.
"""

import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module, metadata, resources
from typing import Any

from pymixcens._version import __version__
from pymixcens.errors import MissingDependencyError, PymixcensError
from r_compat import _setup as setup
from r_compat._values import plain, send

_OLDEST_RPY2 = (3, 5, 17)
_STARTING = threading.Lock()


class RError(PymixcensError, RuntimeError):
    """R stopped with an error. The message is R's own.

    Examples
    --------
    >>> import pymixcens as pmc, r_compat
    >>> issubclass(r_compat.RError, pmc.PymixcensError)
    True
    """


def _import_rpy2() -> None:
    program = setup.find_r()
    if program is None:
        raise MissingDependencyError(f"r_compat needs R, and none was found. {setup.INSTALL_R}")
    try:
        installed = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        raise _rpy2_error(program, "r_compat needs rpy2, which is not installed", replace=False) from None
    if tuple(map(int, re.findall(r"\d+", installed)[:3])) < _OLDEST_RPY2:
        raise _rpy2_error(program, f"rpy2 {installed} is too old for r_compat", replace=True)
    try:
        with _process_left_alone(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the environment variables that R sets
            robjects = import_module("rpy2.robjects")
    except Exception as error:  # cffi's errors derive from no narrower class
        raise _rpy2_error(program, f"rpy2 {installed} does not work with this R ({error})", replace=True) from error
    # The import gives rpy2's default rules to the importing thread or asyncio task alone, and cannot be repeated. The
    # user's own import, wherever it comes, must still find them.
    robjects.conversion.converter_ctx = ContextVar("converter", default=robjects.default_converter)


@contextmanager
def _process_left_alone() -> Iterator[None]:
    """Undo what starting R does to the whole process."""
    library_path = os.environ.get("LD_LIBRARY_PATH")
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        # rpy2 replaces the handler of Ctrl-C, but only from the main thread.
        if on_interrupt is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, on_interrupt)
        # rpy2 exports R's library path, on which a worker process can find another Python's libpython and crash.
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({} if library_path is None else {"LD_LIBRARY_PATH": library_path})


def _rpy2_error(program: str, cause: str, *, replace: bool) -> MissingDependencyError:
    version = setup.version_of(program)
    if version is None:
        return MissingDependencyError(f"r_compat needs R, but {program} does not run. {setup.INSTALL_R}")
    commands = setup.rpy2_commands(version)[0 if replace else 1 :]
    typed = " && ".join(
        " ".join(["python -m pip", *(f'"{word}"' if "=" in word else word for word in command)]) for command in commands
    )
    return MissingDependencyError(f"{cause}. For R {'.'.join(map(str, version))}, run: {typed}")


@cache
def start() -> Any:
    """Start R unless it runs already, and return the private environment that holds our R functions."""
    with _STARTING:  # a second thread would find rpy2 half imported
        if "rpy2.robjects" not in sys.modules:
            _import_rpy2()
    from rpy2.rinterface import baseenv

    with locked():
        # Above stats' namespace comes base, and only then the workspace: a user's own `c` or `dgamma` cannot intrude.
        home = baseenv["new.env"](parent=baseenv["asNamespace"]("stats"))
        for source in sorted(resources.files("r_compat").joinpath("r").iterdir(), key=lambda each: each.name):
            if source.name.endswith(".R"):
                baseenv["eval"](baseenv["parse"](text=source.read_text("utf-8"), **{"keep.source": False}), home)
    return home


def locked() -> Any:
    """R serves one thread at a time."""
    from rpy2.rinterface_lib.openrlib import rlock

    return rlock


@cache
def require(package: str) -> None:
    """Load an R package's namespace, without attaching it."""
    if not ask("has_package", package)[0]:
        raise MissingDependencyError(f"The R package {package} is not installed. {setup.install_package(package)}")


def call(function: str, *arguments: Any) -> Any:
    """Call one of our R functions, or one of base or stats, and return R's object. R prints nothing."""
    home = start()
    with locked():
        value, error = home["guarded"](function, send(list(arguments)))
        if len(error):
            raise RError(f"R stopped with an error: {error[0]}")
        return value


def ask(function: str, *arguments: Any) -> Any:
    """Call an R function, and return its result as arrays, in dicts and lists."""
    value = call(function, *arguments)
    with locked():
        return plain(value)


def versions(*packages: str) -> dict[str, str]:
    """Start R, and return the versions of R, of these R packages, of rpy2 and of pymixcens.

    If anything is missing, a :class:`pymixcens.MissingDependencyError` gives the command that installs it.

    Examples
    --------
    >>> import r_compat
    >>> list(r_compat.versions("survival"))
    ['R', 'survival', 'rpy2', 'pymixcens']
    """
    for package in packages:
        require(package)
    found = dict(zip(("R", *packages), ask("versions_of", list(packages)), strict=True))
    return found | {"rpy2": metadata.version("rpy2"), "pymixcens": __version__}
