"""Named arrays, which every table and every list becomes on its way to a sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native, without_arrow
from pymixcens.common.rows import check_length, refuse_rows
from pymixcens.common.typing import Array, Mask
from pymixcens.errors import DataError
from pymixcens.reading.tables.values.integer_na import keeping_width
from pymixcens.reading.tables.values.status_words import CENSORED, INTERVAL, LEFT

AGE_ROLES = ("entry", "cutoff", "background")  # each may be one number for all


class Episodes(NamedTuple):
    """The column that names the subjects, as messages show it, and the rows that a later one continues."""

    subject: str
    continued: Mask


@dataclass(frozen=True)
class NamedArrays:
    """Float arrays with a value, or NaN, for each label of ``index``. They are not yet validated.

    The names are time, with failed (1 or 0) or removals or neither; or left and right; and perhaps count, entry,
    cutoff and background. Bounds that were made from a time and a status keep that time beside them, for errors to
    speak of.
    """

    named: dict[str, Array]
    index: pd.Index
    unit: str | None = None
    status_name: str = "event"  # what messages call the source of failed
    zero_is_bound: bool = False  # as in R's Surv; otherwise a left of 0 is read as open, like NaN
    mode: pd.Series | None = None  # each row's label, as it was written. Like the covariates, it goes by position
    id: pd.Series | None = None
    covariates: pd.DataFrame | None = None
    right_side: str = ""  # of the formula, with any dot expanded
    formulas: tuple[str, ...] = ()  # further right sides, which may fill in a missing covariate as that one may
    with_integer_na: tuple[str, ...] = ()  # the arrays that held R's integer NA
    episodes: Episodes | None = None


def with_status(time: Array, status: Array | None, index: pd.Index) -> dict[str, Array]:
    """Return times and a status by name: as they are, or as bounds if any row is left-censored."""
    if status is None:
        return {"time": time}
    remedy = "An interval needs two bounds: give them in place of the time."
    refuse_rows(status == INTERVAL, index, "The status says interval, but there is only one time,", remedy)
    if not (status == LEFT).any():
        return {"time": time, "failed": status}
    absent = np.isnan(time) | np.isnan(status)
    left = np.where(status == LEFT, np.nan, time)
    right = np.where(status == CENSORED, np.inf, time)
    return {"time": time, "left": np.where(absent, np.nan, left), "right": np.where(absent, np.nan, right)}


def is_one_number(given: object) -> bool:
    """Say whether a single number or duration was given, which then holds for every row."""
    return isinstance(given, Real | timedelta | np.timedelta64) and not isinstance(given, bool)


def align(columns: Mapping[str, object]) -> tuple[dict[str, pd.Series], pd.Index]:
    """Return the columns that were given, as Series of one length, and the user's index."""
    for values in columns.values():
        check_length(values)
    given = {name: to_native(values) for name, values in columns.items() if values is not None}
    series = {name: _as_series(name, values) for name, values in given.items()}
    lengths = {name: len(column) for name, column in series.items()}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise DataError(f"The lengths differ: {sizes}. Give one value of each for every row.")
    rows = max(lengths.values(), default=0)
    if rows == 0:
        raise DataError("The sample has no rows. Check that the data were loaded, and not all filtered out.")
    labelled = [(name, values.index) for name, values in given.items() if isinstance(values, pd.Series)]
    for name, index in labelled[1:]:
        if not index.equals(labelled[0][1]):
            raise DataError(
                f"{labelled[0][0]} and {name} are Series with different indexes, so their rows may not match. "
                "Align them, or pass .to_numpy() of each to pair them by position."
            )
    return series, labelled[0][1] if labelled else pd.RangeIndex(rows)


def _as_series(name: str, values: Any) -> pd.Series:
    if isinstance(values, pd.Series):
        return keeping_width(without_arrow(values), values.dtype)
    if isinstance(values, str | PathLike):
        raise DataError(
            f"{name}={values!r} is a name, not data. For a column or a formula, pass its table too, as data=; "
            "for a file, use pymixcens.read."
        )
    if isinstance(values, np.ma.MaskedArray):
        masked = _as_series(name, values.data).mask(np.ravel(values.mask | np.zeros(values.shape, dtype=bool)))
        return keeping_width(masked, values.dtype)
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        return _as_series(name, pd.Series(values))
    array = np.asarray(values) if hasattr(values, "__array__") else np.asarray(values, dtype=object)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        found = f"an array of shape {array.shape}" if array.ndim else f"a single {type(values).__name__}"
        raise DataError(f"{name} must hold one value for each row, but is {found}. Pass a list, array or Series.")
    return keeping_width(pd.Series(array).infer_objects(), getattr(values, "type", getattr(values, "dtype", None)))


def as_numbers(name: str, column: pd.Series, index: pd.Index) -> Array:
    """Return a new float array with NaN for missing values. Durations become days."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == object:
        column = pd.Series(np.where(column.isna(), np.nan, column.astype(object))).infer_objects()
    kind = column.dtype.kind
    if kind == "m" and name not in {"count", "background"}:
        column = column / pd.Timedelta(1, "D")
    elif kind == "M":
        raise DataError(f"{name} holds dates. Subtract each unit's start date, to get durations.")
    elif kind in "bcm":
        found = {"b": "True and False", "c": "complex numbers", "m": "durations"}[kind]
        raise DataError(f"{name} holds {found}, where real numbers belong. Check the order of the arguments.")
    elif kind not in "iuf":
        parsed = pd.to_numeric(column.astype(str), errors="coerce")  # as text, so that True is not taken for 1
        unreadable = (parsed.isna() & column.notna()).to_numpy()
        remedy = "Correct those values, or use Lifetimes.from_frame, which understands forms such as '120+'."
        refuse_rows(unreadable, index, f"{name} is not a number", remedy, column.to_numpy())
        column = parsed
    return np.array(column.to_numpy(dtype=np.float64, na_value=np.nan))
