"""A study's settings as plain values, by which a checkpoint knows its own study."""

import dataclasses
import dis
import functools
import hashlib
import inspect
from collections.abc import Mapping
from types import CodeType
from typing import Any

import numpy as np

from pymixcens.families.base import Family
from pymixcens.families.component import Component
from pymixcens.families.distribution import Distribution
from pymixcens.families.mixture import Mixture
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.saved.laws import write_component, write_mixture
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.laws import SciPyLaw, is_from_scipy
from pymixcens.studies.replication import Design

_LIBRARIES = {"pymixcens", "numpy", "scipy", "pandas", "lifelines"}  # known by name, so that an upgrade resumes
_CONSTANTS = (str, int, float, np.generic, tuple, Distribution, functools.partial)
_CONTAINERS = (list, dict, np.ndarray)


def settings_of(design: Design, **as_given: object) -> dict[str, Any]:
    """Return what must match for a checkpoint to be resumed. The number of replications need not."""
    return {
        "truth": plain(design.truth.law),
        "scheme": plain(design.scheme),
        "n": design.n,
        "seed": design.seed,
        "estimators": {name: plain(each.function or each.options) for name, each in design.estimators.items()},
        "interval": plain(design.interval),
        "level": design.level,
        **plain(as_given),
    }


def plain(value: Any, within: tuple[int, ...] = ()) -> Any:
    """Describe a value by what it holds, never by its address. ``within`` stops a walk from going in circles."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)  # JSON has no infinity
    if isinstance(value, str | int | float | None):
        return value
    if id(value) in within:
        return "..."
    part = functools.partial(plain, within=(*within, id(value)))
    if isinstance(value, Mapping):
        return {str(name): part(each) for name, each in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(part, value))
    if isinstance(value, Family):
        return value.name
    if isinstance(value, Component):
        return write_component(value)
    if isinstance(value, Mixture | MixtureFit):
        return write_mixture(Mixture(value.weights, value.components))
    if is_from_scipy(value):
        return part(SciPyLaw.of(value))
    if isinstance(value, Scheme):
        return {"plan": type(value).__name__, **part(vars(value))}
    if isinstance(value, functools.partial):
        return {"partial": part(value.func), "args": part(value.args), "keywords": part(value.keywords)}
    if inspect.ismethod(value):
        return {"method": part(value.__func__), "of": part(value.__self__)}
    if inspect.isfunction(value) and str(value.__module__).split(".")[0] not in _LIBRARIES:
        return {"function": value.__name__, "code": _digest(value.__code__), "uses": part(_values_used(value))}
    if hasattr(value, "__name__"):
        return value.__name__
    if dataclasses.is_dataclass(value):
        state = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    else:
        state = getattr(value, "__dict__", {})
    call = vars(type(value)).get("__call__")
    return {"type": type(value).__name__, **part(_unwritten(state, call)), **({"call": part(call)} if call else {})}


def _digest(code: CodeType) -> str:
    def constant(value: object) -> object:
        if isinstance(value, CodeType):
            return _digest(value)
        return sorted(map(repr, value)) if isinstance(value, frozenset) else value

    parts = (code.co_code, code.co_names, list(map(constant, code.co_consts)))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _values_used(function: Any) -> dict[str, Any]:
    """Return a function's defaults, and the settings that it reads from outside.

    What it writes to is left out: logs and counters differ from run to run.
    """
    steps = _instructions(function.__code__)
    read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    outside = {name: value for name, value in function.__globals__.items() if name in read}
    outside |= inspect.getclosurevars(function).nonlocals

    def is_setting(value: object) -> bool:
        if inspect.isfunction(value):
            return bool(value.__module__ == function.__module__)
        return isinstance(value, _CONSTANTS + _CONTAINERS) or dataclasses.is_dataclass(value)

    kept = {name: value for name, value in _unwritten(outside, function).items() if is_setting(value)}
    return kept | {"(defaults)": [function.__defaults__, function.__kwdefaults__]}


def _unwritten(values: Mapping[str, Any], function: Any) -> dict[str, Any]:
    """Drop the values that ``function`` assigns, and every container if it fills one."""
    steps = _instructions(function.__code__) if inspect.isfunction(function) else []
    assigned = {step.argval for step in steps if step.opname in {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"}}
    fills = any(step.opname == "STORE_SUBSCR" or step.argval in ("append", "extend", "update") for step in steps)
    return {
        name: value
        for name, value in values.items()
        if name not in assigned and not (fills and isinstance(value, _CONTAINERS))
    }


def _instructions(code: CodeType) -> list[dis.Instruction]:
    inner = [step for each in code.co_consts if isinstance(each, CodeType) for step in _instructions(each)]
    return [*dis.get_instructions(code), *inner]
