"""R's vectors, data frames and Surv objects as pandas objects, from plain values and attributes.

Both the reader of R's files and the bridge to a live R describe an object as an :class:`RValue`, and convert it here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.errors import DataError
from pymixcens.reading.cells import distinct, labelled, parse_number
from pymixcens.reading.files.clocks import durations, moments

SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_SURV_WIDTHS = {"right": 2, "left": 2, "counting": 3, "interval": 3}
_YEAR = 365.25 * SECONDS["days"]  # and a month is a twelfth of it, as in lubridate
_PERIOD_SLOTS = {"minute": 60, "hour": 3600, "day": SECONDS["days"], "month": _YEAR / 12, "year": _YEAR}
# Classes whose numbers count time, with the seconds in one of them. They are from R, lubridate, data.table and chron.
_MOMENTS = {"Date": SECONDS["days"], "POSIXct": 1, "dates": SECONDS["days"]}
_SPANS = {"Period": 1, "Duration": 1, "Interval": 1, "ITime": 1, "times": SECONDS["days"]}
_KNOWN_CLASSES = {"Surv", "factor", "difftime", "integer64", *_MOMENTS, *_SPANS}
# Classes that leave numbers as they are.
_PLAIN_CLASSES = {"AsIs", "numeric", "double", "integer", "logical", "ts", "table", "units", "pillar_num"}
_PLAIN_CLASSES |= {"labelled", "avector", "haven_labelled", "haven_labelled_spss", "pillar_vctr", "vctrs_vctr"}


@dataclass(frozen=True)
class RValue:
    """An R object without its conversions.

    ``values`` is a flat array in R's order, or for a list a Python list of RValues. A missing number is NaN or masked,
    a missing logical is masked or None, and missing text is None. The attributes are RValues too.
    """

    values: Any
    attributes: Mapping[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """Return the values of an attribute, or none."""
        return list(self.attributes[name].values) if name in self.attributes else []

    def inherits(self, *classes: str) -> bool:
        """Say whether the object has any of these classes."""
        return not set(classes).isdisjoint(self.attribute("class"))

    @property
    def floats(self) -> Array:
        """The values as floats, with NaN for NA."""
        values = np.array(_series(self.values).to_numpy(dtype=np.float64, na_value=np.nan))
        if not self.inherits("integer64"):  # whose bits are whole numbers
            values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, at which arithmetic warns
        return values


def surv_parts(surv: RValue) -> tuple[str, list[Array]]:
    """Return the type and the matrix columns of a Surv object."""
    return surv.attribute("type")[0], list(surv.floats.reshape(int(surv.attribute("dim")[1]), -1))


def column_from_r(vector: RValue) -> pd.Series:
    """Convert a vector, keeping the meaning of Surv, factors, dates, durations, value labels and integer64."""
    if vector.inherits("Surv"):
        return surv_column(*surv_parts(vector))
    if vector.inherits("factor"):
        return _factor(vector)
    for name, seconds in _MOMENTS.items():
        if vector.inherits(name):
            return moments(vector.floats * seconds)  # POSIXct counts in UTC, whatever zone it prints in
    if is_duration(vector):
        return durations(_seconds_in(vector))
    if vector.inherits("integer64"):
        whole = vector.floats.view(np.int64)
        return pd.Series(whole).mask(whole == np.iinfo(np.int64).min)
    column = _series(vector.values)
    if "na_values" in vector.attributes:
        column = column.mask(column.isin(vector.attribute("na_values")))
    if "na_range" in vector.attributes:
        column = column.mask(column.between(*vector.attribute("na_range")))
    labels = vector.attributes.get("labels") or vector.attributes.get("value.labels")  # haven's, or foreign's
    if labels is None:
        return column
    return with_labels(column, dict(zip(labels.values, labels.attribute("names"), strict=False)))


def _factor(vector: RValue) -> pd.Series:
    """Convert a factor. A level that is NA, as addNA makes, is a level like any other, and R's models call it NA."""
    levels = vector.attribute("levels")
    name_of_na = "<NA>" if "NA" in levels else "NA"
    names = pd.Index([name_of_na if level is None else level for level in levels], dtype=object)
    places = np.nan_to_num(vector.floats).astype(int) - 1
    return pd.Series(np.array([*names, None], dtype=object)[places], dtype=pd.CategoricalDtype(list(names.unique())))


def is_duration(vector: RValue) -> bool:
    """Say whether a vector holds lengths of time."""
    return vector.inherits("difftime", *_SPANS) and not vector.inherits(*_MOMENTS)


def class_doubts(columns: Sequence[tuple[str, RValue]]) -> dict[str, str]:
    """Say which columns have a class that is not known, in words that follow each one's name."""
    return {
        name: f"has the R class {found!r}, whose meaning is not known, and its stored numbers were used. "
        "Check them, or make the column plain numbers in R."
        for name, column in columns
        if (found := _unknown_class(column))
    }


def _unknown_class(vector: RValue) -> str | None:
    """Return the class of a vector whose stored numbers may not be the values that R shows."""
    if not isinstance(vector.values, np.ndarray) or vector.values.dtype == object or vector.inherits(*_KNOWN_CLASSES):
        return None
    return next((name for name in vector.attribute("class") if name not in _PLAIN_CLASSES), None)


def _seconds_in(vector: RValue) -> Array:
    if vector.inherits("difftime"):
        return vector.floats * SECONDS[vector.attribute("units")[0]]
    seconds = vector.floats * next(size for name, size in _SPANS.items() if vector.inherits(name))
    if vector.inherits("Period"):  # whose own numbers are only the seconds on the clock
        for slot in _PERIOD_SLOTS.keys() & vector.attributes.keys():
            seconds = seconds + vector.attributes[slot].floats * _PERIOD_SLOTS[slot]
    return seconds


def is_matrix(value: RValue) -> bool:
    """Say whether an object is a matrix or an array, other than a Surv object."""
    return len(value.attribute("dim")) > 1 and not value.inherits("Surv")


def flat_columns(frame: RValue) -> list[tuple[str, RValue]]:
    """List a data frame's columns. One that is a table itself gives several, named as R prints them."""
    columns = []
    for name, column in zip(frame.attribute("names"), frame.values, strict=False):
        multi_state = column.inherits("Surv") and column.attribute("type")[0].startswith("m")
        if column.inherits("data.frame") or is_matrix(column) or multi_state:
            inner = flat_columns(column) if column.inherits("data.frame") else matrix_columns(column)
            columns += [(name if len(inner) == 1 else f"{name}.{part}", values) for part, values in inner]
        else:
            columns.append((name, column))
    return columns


def matrix_columns(matrix: RValue) -> list[tuple[str, RValue]]:
    """List a matrix's columns, which are numbered if they have no names."""
    rows, *others = matrix.attribute("dim")
    width, by_dimension = int(np.prod(others)), matrix.attribute("dimnames")
    if not rows or rows * width != len(matrix.values):
        raise DataError("It holds a matrix that is empty, or whose size does not fit its values. Save it again.")
    names = by_dimension[1].values if len(by_dimension) == 2 else None
    if names is None or not len(names):
        names = [str(number + 1) for number in range(width)]
    return [(names[place], RValue(matrix.values[place * rows : (place + 1) * rows])) for place in range(width)]


def with_labels(column: pd.Series, labels: Mapping[Any, str]) -> pd.Series:
    """Write each code that is a number and has a value label as "code: label"."""
    places, cells = distinct(column)
    written = {cell: text for cell in cells if cell in labels and (text := label_text(cell, labels[cell]))}
    if not written:
        return column
    values = np.array([*(written.get(cell, cell) for cell in cells), None], dtype=object)
    return pd.Series(values[places], index=column.index)


def label_text(code: object, label: str) -> str | None:
    """Return "code: label", if the code is a number or is written as one."""
    number = parse_number(str(code), ".")
    return None if number is None else labelled(number, label)


def _series(values: Sequence[Any] | Array) -> pd.Series:
    return pd.Series(values).infer_objects()


@dataclass(frozen=True, slots=True)
class SurvCell:
    """One row of a Surv object. A frame holds a Surv column as these objects, with None for a missing row.

    So the column survives filtering, sorting and merging, and prints as it does in R.
    """

    left: float  # minus infinity if left-censored
    right: float
    entry: float = 0.0

    def __repr__(self) -> str:
        if self.left != self.right and self.right != np.inf:
            return f"[{self.left:.15g}, {self.right:.15g}]" if self.left > -np.inf else f"{self.right:.15g}-"
        exit_time = f"{self.left:.15g}" + "+" * (self.right == np.inf)
        return f"({self.entry:.15g},{exit_time}]" if self.entry else exit_time


def surv_rows(kind: str, columns: Sequence[Any]) -> dict[str, Array]:
    """Return left, right, time and any entry, from the ``type`` attribute and the matrix columns of a Surv object.

    The status is coded as R stores it: 0 or 1, and for intervals 0 right-censored, 1 exact, 2 left-censored and
    3 interval-censored. A left-censored row has NaN for its left bound, and an incomplete row for both.
    """
    if _SURV_WIDTHS.get(kind) != len(columns):
        raise DataError(
            f"A Surv object of type {kind!r} with {len(columns)} columns cannot be read. If it has several states, "
            "rebuild it with one of them as the failure: Surv(time, status == 'death')."
        )
    *times, status = (np.array(column, dtype=np.float64) for column in columns)
    entry = {"entry": times.pop(0)} if kind == "counting" else {}
    time = times[0]
    if kind == "left":
        status = 2 - status
    left = np.where(status == 2, -np.inf, time)
    right = np.where(status == 0, np.inf, np.where(status == 3, times[-1], time))
    absent = np.isnan(status) | np.isnan(left) | np.isnan(right)
    return _with_time(np.where(absent, np.nan, left), np.where(absent, np.nan, right)) | entry


def surv_column(kind: str, columns: Sequence[Any]) -> pd.Series:
    """Return a Surv object as one column for a pandas frame."""
    named = surv_rows(kind, columns)
    named["left"] = np.where(np.isnan(named["left"]), -np.inf, named["left"])
    rows = np.column_stack([named[name] for name in ("left", "right", "entry") if name in named])
    complete = np.isnan(rows).sum(axis=1) == 0
    cells = [SurvCell(*row) if whole else None for row, whole in zip(rows.tolist(), complete, strict=True)]
    return pd.Series(cells, dtype=object)


def is_surv_column(column: object) -> bool:
    """Say whether ``column`` is a Series made by :func:`surv_column`."""
    if not isinstance(column, pd.Series) or column.dtype != object:
        return False
    return isinstance(next((cell for cell in column if pd.isna(cell) is not True), None), SurvCell)


def rows_in(column: pd.Series) -> dict[str, Array]:
    """Undo :func:`surv_column`."""
    absent = SurvCell(np.nan, np.nan)
    cells = (cell if isinstance(cell, SurvCell) else absent for cell in column)
    left, right, entry = np.array([(cell.left, cell.right, cell.entry) for cell in cells], dtype=np.float64).T.copy()
    return _with_time(left, right) | ({"entry": entry} if entry.any() else {})


def _with_time(left: Array, right: Array) -> dict[str, Array]:
    """Add the time that must be valid: the left bound, or the right bound of a left-censored row."""
    is_open = left == -np.inf
    return {"left": np.where(is_open, np.nan, left), "right": right, "time": np.where(is_open, right, left)}
