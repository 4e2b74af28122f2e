"""What a function's compiled code says: who wrote it, what it does, and what it takes from outside."""

import dis
import functools
import hashlib
import itertools
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import PurePath
from types import CodeType, FunctionType
from typing import Any

LIBRARIES = {"pymixcens", "numpy", "scipy", "pandas", "lifelines"}
WHOLE = ""  # in place of an attribute: the value itself is used
_GLOBAL_LOADS = {"LOAD_GLOBAL", "LOAD_NAME"}
_ATTRIBUTE_LOADS = {"LOAD_ATTR", "LOAD_METHOD"}


def package_of(module: object) -> str:
    return str(module).partition(".")[0]


def is_installed(module: object) -> bool:
    """Whether the module of this name belongs to Python or to an installed package, and not to the user."""
    file = getattr(sys.modules.get(str(module)), "__file__", None)
    if package_of(module) in LIBRARIES or file is None:
        return package_of(module) in LIBRARIES or package_of(module) in sys.stdlib_module_names
    return module != "__main__" and _is_installed_file(file)


@functools.cache
def _is_installed_file(file: str) -> bool:
    path, standard_library = PurePath(file), PurePath(dis.__file__).parent
    return path.is_relative_to(standard_library) or bool({"site-packages", "dist-packages"} & set(path.parts))


def code_digest(code: CodeType) -> str:
    """Return a digest that comments and line numbers do not change."""

    def constant(value: object) -> object:
        if isinstance(value, CodeType):
            return code_digest(value)
        return sorted(map(repr, value)) if isinstance(value, frozenset) else value

    parts = (code.co_code, code.co_names, list(map(constant, code.co_consts)))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def globals_read(function: FunctionType) -> dict[str, tuple[Any, set[str]]]:
    """Return each global that the function reads, with the attributes that it takes of it."""
    uses = _uses(function.__code__, _GLOBAL_LOADS)
    return {name: (function.__globals__[name], taken) for name, taken in uses.items() if name in function.__globals__}


def closure_read(function: FunctionType) -> dict[str, tuple[Any, set[str]]]:
    """Return each variable of an enclosing function, with the attributes that this function takes of it."""
    uses = _uses(function.__code__, {"LOAD_DEREF"})
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            found[name] = cell.cell_contents, uses.get(name, {WHOLE})
    return found


def _uses(code: CodeType, loads: set[str]) -> dict[str, set[str]]:
    uses = defaultdict(set)
    for step, following in itertools.pairwise(_instructions(code)):
        if step.opname in loads:
            uses[step.argval].add(following.argval if following.opname in _ATTRIBUTE_LOADS else WHOLE)
    return uses


def _instructions(code: CodeType) -> list[dis.Instruction]:
    own = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    return own + [step for each in code.co_consts if isinstance(each, CodeType) for step in _instructions(each)]
