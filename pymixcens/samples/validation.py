"""Turning users' columns into checked arrays, with errors that name the rows."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens._typing import Array, Mask
from pymixcens.errors import DataError
from pymixcens.samples.foreign import to_native
from pymixcens.samples.wording import option, show

MAX_ROWS = 50_000_000
MAX_UNITS = 2**53  # above this, floats skip whole numbers
_SHOWN_ROWS = 5


def describe_rows(bad: Mask, index: pd.Index, values: Any = None) -> str:
    """Name the first few rows where ``bad`` holds, by the user's own labels: "rows 3 (-1), 8 (-4)"."""
    where = np.flatnonzero(bad)
    named = [str(index[i]) if values is None else f"{index[i]} ({show(values[i])})" for i in where[:_SHOWN_ROWS]]
    rest = f" and {len(where) - _SHOWN_ROWS:,} more" if len(where) > _SHOWN_ROWS else ""
    return f"{'row' if len(where) == 1 else 'rows'} {', '.join(named)}{rest}"


def refuse_rows(bad: Mask, index: pd.Index, cause: str, remedy: str, values: Any = None) -> None:
    """Raise a DataError if any row is ``bad``."""
    if bad.any():
        raise DataError(f"{cause} in {describe_rows(bad, index, values)}. {remedy}")


def refuse_missing(name: str, absent: Mask, index: pd.Index) -> None:
    """Raise a DataError if ``name`` is ``absent`` from any row."""
    refuse_rows(absent, index, f"{name} is missing", f"Fill it in, or pass {option('missing', 'drop')}.")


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
    if rows > MAX_ROWS:
        raise DataError(f"{rows:,} rows are past the limit of {MAX_ROWS:,}. Round the times and give counts.")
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
    if isinstance(values, str):
        raise DataError(f"{name}={values!r} looks like a column name. Pass its table too, as data=.")
    if isinstance(values, np.ma.MaskedArray):
        return _as_series(name, values.data).mask(np.ma.getmaskarray(values).ravel())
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
        column = column.astype(object).infer_objects()
    kind = column.dtype.kind
    if kind == "m":
        column = column / pd.Timedelta(days=1)
    elif kind == "M":
        raise DataError(f"{name} holds dates. Subtract each unit's start date, to get durations.")
    elif kind in "bc":
        found = "True and False" if kind == "b" else "complex numbers"
        raise DataError(f"{name} holds {found}, where real numbers belong. Check the order of the arguments.")
    elif kind not in "iuf":
        parsed = pd.to_numeric(column, errors="coerce")
        unreadable = (parsed.isna() & column.notna()).to_numpy()
        remedy = "Correct those values, or use pymixcens.read, which understands forms such as '120+'."
        refuse_rows(unreadable, index, f"{name} is not a number", remedy, column.to_numpy())
        column = parsed
    return np.array(column.to_numpy(dtype=np.float64, na_value=np.nan))


def as_flags(name: str, column: pd.Series, event_value: object = None) -> Array:
    """Return 1 where ``column`` is set (or equals ``event_value``), 0 where not, and NaN where missing."""
    absent = column.isna().to_numpy()
    found = list(pd.unique(column[~absent]))
    if event_value is None:
        marks: list[object] = [1]
        if not all(value in (0, 1) for value in found):
            raise DataError(_unclear_flags(name, found))
    else:
        several = isinstance(event_value, Collection) and not isinstance(event_value, str)
        marks = list(event_value) if several else [event_value]  # type: ignore[call-overload]
        if not any(value in marks for value in found):
            raise DataError(
                f"event_value={event_value!r} is not among the values of {name}: {_list_values(found)}. "
                "Give the value that marks a failure."
            )
    flags = np.zeros(len(column))
    for value in found:
        if value in marks:
            flags[(column == value).to_numpy(dtype=bool, na_value=False)] = 1.0
    flags[absent] = np.nan
    return flags


def _list_values(found: list[Any]) -> str:
    shown = sorted(show(value) for value in found[:8])
    return ", ".join(shown) + (", ..." if len(found) > len(shown) else "")


def _unclear_flags(name: str, found: list[Any]) -> str:
    problem = f"{name} holds {_list_values(found)}, where 0 and 1 (or False and True) belong."
    if name != "event":
        return f"{problem} Pass the column as event instead, with event_value= set to the value that marks a failure."
    if all(value in (1, 2) for value in found):
        return f"{problem} If 2 marks a failure, as in R's Surv, pass event_value=2; if 1 does, pass event_value=1."
    return f"{problem} Say which value marks a failure with event_value=, and all others count as censored."


def check_times(name: str, values: Array, index: pd.Index, *, may_be_infinite: bool = False) -> None:
    """Refuse negative times, and infinite ones unless they stand for an open interval."""
    refuse_rows(values < 0, index, f"{name} is negative", "Lifetimes start at 0: correct or remove them.", values)
    if not may_be_infinite:
        remedy = "For a unit that never failed, give the last time it was seen working, as a censored row."
        refuse_rows(np.isinf(values), index, f"{name} is infinite", remedy)


def check_counts(count: Array, index: pd.Index) -> None:
    """Refuse counts that are not numbers of units."""
    bad = (count < 0) | (count != np.floor(count)) | np.isinf(count)
    remedy = "A count is the number of units that share the row; sampling weights are not supported."
    refuse_rows(bad, index, "count is not a whole number of 0 or more", remedy, count)
    if not 0 < count.sum() <= MAX_UNITS:
        raise DataError(f"The counts add up to {count.sum():g} units. The total must be from 1 to {MAX_UNITS:.0e}.")


def check_entry(entry: Array, left: Array, right: Array, index: pd.Index) -> None:
    """Refuse units that came under observation after they left it."""
    check_times("entry", entry, index)
    left_censored = (left == 0) & (right > 0) & np.isfinite(right)
    late = entry > np.where(left_censored, right, left)
    remedy = "Give entry and exit as ages on the same clock, not the time since entry."
    refuse_rows(late, index, "entry is after the exit", remedy, entry)
    remedy = "A unit that fails as it enters was never at risk: remove it, or record the times more finely."
    refuse_rows((entry == right) & (entry > 0), index, "entry equals the failure time", remedy, entry)
