"""The door through which objects of other systems, R's above all, become ours."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from pymixcens.errors import DataError

_CONVERTERS: dict[str, Callable[[Any], Any]] = {}


def register_converter(package: str, convert: Callable[[Any], Any]) -> None:
    """Let ``convert`` turn objects of ``package`` into Lifetimes, DataFrames or Series."""
    _CONVERTERS[package] = convert


def to_native(value: Any) -> Any:
    """Convert a foreign object, and return any other as it is."""
    packages = {cls.__module__.split(".")[0] for cls in type(value).__mro__}
    for package in packages & _CONVERTERS.keys():
        return _CONVERTERS[package](value)
    if "rpy2" in packages:
        raise DataError("This is an R object. Run `import r_compat` first, and pymixcens will take it as it is.")
    return value


def without_arrow(column: pd.Series) -> pd.Series:
    """Convert a column that Arrow backs as an Arrow table's is: a dictionary becomes a Categorical, in its order."""
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column
    return column.array.__arrow_array__().to_pandas().set_axis(column.index).rename(column.name)
