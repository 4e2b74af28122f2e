"""R's vectors, data frames and Surv objects as pandas objects, from plain values and attributes.

Both the reader of R's files and the bridge to a live R describe an object as an :class:`RValue`, and convert it here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.cells import distinct, labelled
from pymixcens.common.typing import Array
from pymixcens.errors import DataError

SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_SURV_WIDTHS = {"right": 2, "left": 2, "counting": 3, "interval": 3}
_NANOSECOND_RANGE = 9e9  # the seconds that 64 bits of nanoseconds can hold
_MICROSECOND_RANGE = 9e12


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
    """Convert a vector, keeping the meaning of Surv, factor, Date, POSIXct, difftime, labelled and integer64."""
    if vector.inherits("Surv"):
        return surv_column(*surv_parts(vector))
    if vector.inherits("factor"):
        levels = np.array([*vector.attribute("levels"), None], dtype=object)
        factor = pd.CategoricalDtype(pd.Index(levels).dropna().unique())
        return pd.Series(levels[np.nan_to_num(vector.floats).astype(int) - 1], dtype=factor)
    if vector.inherits("Date", "POSIXct"):
        seconds = vector.floats * (SECONDS["days"] if vector.inherits("Date") else 1)
        return pd.Timestamp(0).as_unit("s") + _durations(seconds)  # POSIXct counts in UTC, whatever zone it prints in
    if vector.inherits("difftime"):
        return _durations(vector.floats * SECONDS[vector.attribute("units")[0]])
    if vector.inherits("integer64"):
        whole = vector.floats.view(np.int64)
        return pd.Series(whole).mask(whole == np.iinfo(np.int64).min)
    column = _series(vector.values)
    if "labels" not in vector.attributes:
        return column
    column = column.mask(column.isin(vector.attribute("na_values")))
    if "na_range" in vector.attributes:
        column = column.mask(column.between(*vector.attribute("na_range")))
    labels = vector.attributes["labels"]
    return with_labels(column, dict(zip(labels.values, labels.attribute("names"), strict=False)))


def frame_from_r(table: RValue) -> pd.DataFrame:
    """Convert a data frame, tibble, data.table or named list. Columns that no sample could use are left out."""
    columns = [
        (name, column_from_r(column))
        for name, column in zip(table.attribute("names"), table.values, strict=False)
        if _is_one_column(column)
    ]
    if len({len(column) for _, column in columns}) != 1:
        raise DataError("This R object is not a table: it needs named columns of one length.")
    frame = pd.concat([column for _, column in columns], axis=1).set_axis([name for name, _ in columns], axis=1)
    row_names = table.attribute("row.names")
    # R stores the names 1 to n as the pair NA, -n.
    if len(row_names) == len(frame) and isinstance(row_names[0], str):
        frame.index = pd.Index(row_names)
    return frame


def with_labels(column: pd.Series, labels: Mapping[Any, str]) -> pd.Series:
    """Write each numeric code that has a value label as "code: label"."""
    places, cells = distinct(column)
    if column.dtype.kind not in "iuf" or not any(cell in labels for cell in cells):
        return column
    written = [labelled(cell, labels[cell]) if cell in labels else cell for cell in cells]
    return pd.Series(np.array([*written, None], dtype=object)[places], index=column.index)


def _is_one_column(column: RValue) -> bool:
    if column.inherits("Surv"):
        return not column.attribute("type")[0].startswith("m")  # multi-state
    return not isinstance(column.values, list) and all(size == 1 for size in column.attribute("dim")[1:])


def _series(values: Sequence[Any] | Array) -> pd.Series:
    return pd.Series(values).infer_objects()


def _durations(seconds: Array) -> pd.Series:
    """Keep nanoseconds where they can reach far enough."""
    seconds = np.where(np.abs(seconds) < _MICROSECOND_RANGE, seconds, np.nan)
    unit, per_second = ("us", 1e6) if (np.abs(seconds) > _NANOSECOND_RANGE).any() else ("ns", 1e9)
    with np.errstate(invalid="ignore"):  # NaN becomes NaT
        return pd.Series(np.round(seconds * per_second).astype(f"timedelta64[{unit}]"))


@dataclass(frozen=True, slots=True)
class SurvCell:
    """One row of a Surv object. A frame holds a Surv column as these objects, with None for a missing row.

    So the column survives filtering, sorting and merging, and prints as it does in R.
    """

    left: float
    right: float
    entry: float = 0.0

    def __repr__(self) -> str:
        if self.left != self.right and self.right != np.inf:
            return f"[{self.left:.15g}, {self.right:.15g}]" if self.left > 0 else f"{self.right:.15g}-"
        exit_time = f"{self.left:.15g}" + "+" * (self.right == np.inf)
        return f"({self.entry:.15g},{exit_time}]" if self.entry else exit_time


def surv_rows(kind: str, columns: Sequence[Any]) -> dict[str, Array]:
    """Return left, right, time and any entry, from the ``type`` attribute and the matrix columns of a Surv object.

    The status is coded as R stores it: 0 or 1, and for intervals 0 right-censored, 1 exact, 2 left-censored and
    3 interval-censored. An incomplete row has NaN for both bounds.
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
    left = np.where(status == 2, 0.0, time)
    right = np.where(status == 0, np.inf, np.where(status == 3, times[-1], time))
    absent = np.isnan(status) | np.isnan(left) | np.isnan(right)
    return _with_time(np.where(absent, np.nan, left), np.where(absent, np.nan, right)) | entry


def surv_column(kind: str, columns: Sequence[Any]) -> pd.Series:
    """Return a Surv object as one column for a pandas frame."""
    named = surv_rows(kind, columns)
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
    """Add the time that must be valid: the left bound, or a negative right bound of a left-censored row."""
    return {"left": left, "right": right, "time": np.where(left == 0, np.minimum(right, 0), left)}
