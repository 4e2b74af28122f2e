"""Turning users' columns into checked arrays, with errors that name the rows."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native
from pymixcens.common.rows import MAX_UNITS, check_size, check_times, refuse_rows
from pymixcens.common.typing import Array
from pymixcens.errors import DataError


def align(columns: Mapping[str, object]) -> tuple[dict[str, pd.Series], pd.Index]:
    """Return the columns that were given, as Series of one length, and the user's index."""
    given = {name: to_native(values) for name, values in columns.items() if values is not None}
    series = {name: _as_series(name, values) for name, values in given.items()}
    lengths = {name: len(column) for name, column in series.items()}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise DataError(f"The lengths differ: {sizes}. Give one value of each for every row.")
    rows = max(lengths.values(), default=0)
    if rows == 0:
        raise DataError("The sample has no rows. Check that the data were loaded, and not all filtered out.")
    check_size(rows)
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
        return values
    if isinstance(values, str | PathLike):
        raise DataError(
            f"{name}={values!r} is a name, not data. For a column or a formula, pass its table too, as data=; "
            "for a file, use pymixcens.read."
        )
    if isinstance(values, np.ma.MaskedArray):
        return _as_series(name, values.data).mask(np.ravel(values.mask | np.zeros(values.shape, dtype=bool)))
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(values)
    array = np.asarray(values) if hasattr(values, "__array__") else np.asarray(values, dtype=object)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        found = f"an array of shape {array.shape}" if array.ndim else f"a single {type(values).__name__}"
        raise DataError(f"{name} must hold one value for each row, but is {found}. Pass a list, array or Series.")
    return pd.Series(array).infer_objects()


def as_numbers(name: str, column: pd.Series, index: pd.Index) -> Array:
    """Return a new float array with NaN for missing values. Durations become days."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == object:
        column = pd.Series(np.where(column.isna(), np.nan, column.astype(object))).infer_objects()
    kind = column.dtype.kind
    if kind == "m" and name != "count":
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


def check_counts(count: Array, index: pd.Index) -> None:
    """Refuse counts that are not numbers of units."""
    bad = (count < 0) | (count != np.floor(count)) | np.isinf(count)
    remedy = "A count is the number of units that share the row; sampling weights are not supported."
    refuse_rows(bad, index, "count is not a whole number of 0 or more", remedy, count)
    with np.errstate(over="ignore"):
        total = count.sum()
    if not 0 < total <= MAX_UNITS:
        raise DataError(f"The counts add up to {total:g} units. The total must be from 1 to {MAX_UNITS:.0e}.")


def check_entry(entry: Array, left: Array, right: Array, index: pd.Index) -> None:
    """Refuse units that came under observation after they left it."""
    check_times("entry", entry, index)
    left_censored = (left == 0) & (right > 0) & np.isfinite(right)
    late = entry > np.where(left_censored, right, left)
    remedy = "The unit was working when it entered, so its entry is the left bound."
    refuse_rows(late & (entry < right) & np.isfinite(right), index, "entry is inside the interval", remedy, entry)
    remedy = "Give entry and exit as ages on the same clock, not the time since entry."
    refuse_rows(late, index, "entry is after the exit", remedy, entry)
    remedy = "A unit that fails as it enters was never at risk: remove it, or record the times more finely."
    refuse_rows((entry == right) & (entry > 0), index, "entry equals the failure time", remedy, entry)
