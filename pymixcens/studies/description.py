"""Any value as plain JSON values: by what it holds and never by its address, so that a new process finds the same."""

import argparse
import copyreg
import dataclasses
import functools
import hashlib
import inspect
import io
import json
import math
import pickle
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from types import FunctionType, MemberDescriptorType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import PymixcensError
from pymixcens.families.base import Family
from pymixcens.families.custom.family import NumericalFamily
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.saved.laws import write_component, write_mixture
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.laws import SciPyLaw, is_from_scipy
from pymixcens.studies.code import LIBRARIES, closure_read, code_digest, globals_read, is_installed, package_of

CIRCLE = "..."  # a value within itself
SHORT = 50  # entries of a table's column that are written out
_NAMESPACES = (ModuleType, SimpleNamespace, argparse.Namespace)
_ONLY_WRITE = {"append", "extend"}
_INNER = ("__wrapped__", "pyfunc", "__self__")  # of a cached function, a vectorized one, and a built-in method


def plain(value: Any) -> Any:
    """Describe a value, and for a function all that it reads."""
    return _Describer()(value)


def digest(described: Any) -> str:
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:16]


class _Describer:
    def __init__(self) -> None:
        self._met: dict[int, tuple[Any, Any]] = {}  # each value is held, so that no other gets its id

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.longdouble):
            value = float(value)  # its tolist would give it back
        if isinstance(value, np.ndarray | np.generic):
            return self(value.tolist())
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)  # JSON has no infinity
        if isinstance(value, str | int | float | None):
            return value
        if id(value) not in self._met:
            self._met[id(value)] = value, CIRCLE
            self._met[id(value)] = value, self._compound(value)
        return self._met[id(value)][1]

    def _compound(self, value: Any) -> Any:
        is_scipy_law = package_of(type(value).__module__) == "scipy" and is_from_scipy(value)
        if isinstance(value, Family | Component | Mixture | MixtureFit | Scheme) or is_scipy_law:
            with suppress(PymixcensError):  # not every fit is one mixture, nor every law of SciPy's continuous
                return self._law(value)
        if name := _name_in_library(value):
            return {"type": type(value).__name__, "name": name}
        if isinstance(value, Mapping):
            return {self._key(name): self(each) for name, each in list(value.items())}
        if isinstance(value, list | tuple | range):
            return list(map(self, value))
        if isinstance(value, Set):
            return {"type": type(value).__name__, "members": sorted(map(self, list(value)), key=digest)}
        if isinstance(value, bytes | bytearray):
            return {"type": type(value).__name__, "content": digest(value.hex())}
        if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
            return {"type": type(value).__name__, **self._table(value)}
        if isinstance(value, functools.partial):
            return {"partial": self(value.func), "args": self(value.args), "keywords": self(value.keywords)}
        if inspect.ismethod(value):
            return {"method": self(value.__func__), "of": self(value.__self__)}
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, ModuleType):
            return value.__name__ if is_installed(value.__name__) else self._attributes(value, _state(value))
        if _has_plain_state(value):
            return self._attributes(value, _state(value)) | self._behaviour(type(value))
        return self._library_object(value)

    def _key(self, name: object) -> str:
        return digest(self(name)) if " at 0x" in str(name) else str(name)

    def _law(self, law: Any) -> Any:
        if isinstance(law, NumericalFamily):
            return {"name": law.name, "formulas": self(law._formulas)}
        if isinstance(law, Family):
            return law.name
        if isinstance(law, Scheme):
            return {"plan": type(law).__name__, **self(vars(law))}
        if is_from_scipy(law):
            return self(SciPyLaw.of(law))
        components = [law] if isinstance(law, Component) else law.components
        written = (
            write_component(law) if isinstance(law, Component) else write_mixture(Mixture(law.weights, components))
        )
        custom = [each._family for each in components if isinstance(each._family, NumericalFamily)]
        return written | ({"(families)": self(custom)} if custom else {})

    def _table(self, table: Any) -> dict[str, Any]:
        """Give columns, and a short Series' entries, by label: then a new one leaves the others in their places."""
        if isinstance(table, pd.Index):
            return {"names": self(list(table.names)), "values": self._column(table)}
        if isinstance(table, pd.DataFrame):
            columns = [self._column(column) for _, column in table.items()]
            return {"axes": self(table.axes), "values": self._by_label(table.columns, columns)}
        values = self._column(table)
        if len(table) <= SHORT and not isinstance(table.dtype, pd.CategoricalDtype):
            values = self._by_label(table.index, values)
        return {"axes": self(table.axes), "name": self(table.name), "values": values}

    def _by_label(self, labels: Iterable[object], values: list[Any]) -> Any:
        by_label = dict(zip(map(self._key, labels), values, strict=True))
        return by_label if len(by_label) == len(values) else values

    def _column(self, column: Any) -> Any:
        values = self(column.tolist())
        values = values if len(values) <= SHORT else digest(values)
        return [values, self(column.dtype.categories)] if isinstance(column.dtype, pd.CategoricalDtype) else values

    def _function(self, function: FunctionType) -> Any:
        home = function.__globals__.get("__name__")  # a wrapper's __module__ is that of what it wraps
        if is_installed(home) and package_of(function.__module__) in LIBRARIES:
            return function.__name__  # so that an upgrade resumes
        outside = {name: use for name, use in globals_read(function).items() if _may_be_setting(name, use[0], home)}
        outside |= closure_read(function)
        uses = {name: self._part(value, taken) for name, (value, taken) in outside.items() if not taken <= _ONLY_WRITE}
        uses["(defaults)"] = self([function.__defaults__, function.__kwdefaults__])
        uses |= {f"(.{name})": self(value) for name, value in vars(function).items()}
        return {"function": function.__name__, "code": code_digest(function.__code__), "uses": uses}

    def _part(self, value: Any, taken: set[str]) -> Any:
        """Describe only the attributes that are read: a script's arguments also hold its number of replications."""
        is_namespace = isinstance(value, _NAMESPACES) or not is_installed(type(value).__module__)
        if is_namespace and not _is_library(value) and taken <= (state := _state(value)).keys():
            return self._attributes(value, {name: state[name] for name in sorted(taken)})
        return self(value)

    def _attributes(self, value: Any, state: dict[str, Any]) -> dict[str, Any]:
        return {"type": type(value).__name__, **self(state)}

    def _behaviour(self, kind: type) -> dict[str, Any]:
        if is_installed(kind.__module__):
            return {}
        call = vars(kind).get("__call__")
        return ({"call": self(call)} if call else {}) | {"(class)": self(kind)}

    def _class(self, kind: type) -> Any:
        if is_installed(kind.__module__):
            return kind.__name__
        members = {name: member for name, member in vars(kind).items() if _is_written(name, member)}
        return {"class": kind.__name__, "bases": self(kind.__bases__), "members": self(members)}

    def _library_object(self, value: Any) -> Any:
        if isinstance(value, property):
            return self(value.fget)
        if isinstance(value, functools.cached_property):
            return self(value.func)
        if isinstance(value, functools.partialmethod):
            return self([value.func, value.args, value.keywords])
        if isinstance(value, np.random.Generator):
            return {"type": "Generator", "seed": self(_chosen_seed(value))}
        if isinstance(name := getattr(value, "__name__", None), str):
            inner = next((getattr(value, each) for each in _INNER if hasattr(value, each)), None)
            described = None if _is_library(inner) else self(inner)
            return name if described in (None, name) else {"name": name, "of": described}
        with suppress(RecursionError):
            if _is_data(value):
                return {"type": type(value).__name__, "content": digest(self(_pickled_parts(value)))}
        return {"type": type(value).__name__}


def _is_library(value: object) -> bool:
    return isinstance(value, ModuleType) and is_installed(value.__name__)


def _may_be_setting(name: str, value: object, home: object) -> bool:
    """Whether a global of the module ``home`` counts. Of an installed one, its caches and its imports do not."""
    if not is_installed(home):
        return not _is_library(value)
    if package_of(home) in sys.stdlib_module_names:
        return False
    if callable(value):
        return isinstance(value, FunctionType) and value.__module__ == home
    return not name.startswith("_") and not isinstance(value, ModuleType)


def _name_in_library(value: object) -> str | None:
    """Return the name of a library's own object, such as ``scipy.stats.norm`` or ``os.environ``."""
    home = type(value).__module__
    if home == "builtins" or home not in sys.modules or not is_installed(home) or hasattr(value, "__name__"):
        return None
    return next((name for name, each in list(vars(sys.modules[home]).items()) if each is value), None)


def _chosen_seed(generator: np.random.Generator) -> object:
    """Return the seed, unless it is one that the system drew. The generator's state moves with every draw."""
    seed = getattr(generator.bit_generator.seed_seq, "entropy", None)
    return None if isinstance(seed, int) and seed.bit_length() > 64 else seed


def _has_plain_state(value: object) -> bool:
    """Whether its attributes say what it holds."""
    home = type(value).__module__
    is_record = dataclasses.is_dataclass(value) or isinstance(value, _NAMESPACES)
    return is_record or package_of(home) == "pymixcens" or not is_installed(home)


def _state(value: Any) -> dict[str, Any]:
    """Return an object's attributes, but for those that only keep what was computed."""
    kind = type(value)
    slots = [name for base in kind.__mro__ for name, each in vars(base).items() if type(each) is MemberDescriptorType]
    return {
        name: getattr(value, name)
        for name in [*getattr(value, "__dict__", ()), *slots]
        if name in ("__name__", "__wrapped__") or not name.startswith("__")
        if not isinstance(getattr(kind, name, None), functools.cached_property) and hasattr(value, name)
    }


def _is_written(name: str, member: object) -> bool:
    """Whether a class has this member from its author. Python adds others, such as the number of its first line."""
    return not name.startswith("__") or (isinstance(member, FunctionType) and "annotate" not in name)


class _DataPickler(pickle.Pickler):
    def persistent_id(self, value: object) -> str | None:
        return "code" if isinstance(value, FunctionType | ModuleType | type) else None


def _is_data(value: object) -> bool:
    """Whether it could be stored. A file, a lock, a progress bar or a connection cannot, and is no setting."""
    if isinstance(value, Iterator):
        return False
    try:
        _DataPickler(io.BytesIO()).dump(value)
    except Exception:  # each class refuses in its own way
        return False
    return True


def _pickled_parts(value: Any) -> Iterable[Any]:
    """Return what pickle would store. Its bytes will not do, since they differ between processes."""
    reduce = copyreg.dispatch_table.get(type(value))
    parts = reduce(value) if reduce else value.__reduce_ex__(4)
    return parts if isinstance(parts, str) else [list(each) if isinstance(each, Iterator) else each for each in parts]
