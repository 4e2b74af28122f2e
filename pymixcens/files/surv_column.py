"""R's Surv objects: from their matrix to bounds, and to a column of a pandas frame and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.errors import DataError

_WIDTHS = {"right": 2, "left": 2, "counting": 3, "interval": 3}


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


class SurvRows(NamedTuple):
    """The bounds and any entry of each row. Without a status, as in type interval2, NaN is an open bound."""

    left: Array
    right: Array
    entry: Array | None = None
    has_status: bool = True


def surv_rows(kind: str, columns: Sequence[Any]) -> SurvRows:
    """Return the rows from the ``type`` attribute and the matrix columns of a Surv object.

    The status is coded as R stores it: 0 or 1, and for intervals 0 right-censored, 1 exact, 2 left-censored and
    3 interval-censored. An incomplete row has NaN for both bounds.
    """
    if _WIDTHS.get(kind) != len(columns):
        raise DataError(
            f"A Surv object of type {kind!r} with {len(columns)} columns cannot be read. If it has several states, "
            "rebuild it with one of them as the failure: Surv(time, status == 'death')."
        )
    *times, status = (np.array(column, dtype=np.float64) for column in columns)
    entry = times.pop(0) if kind == "counting" else None
    time = times[0]
    if kind == "left":
        status = 2 - status
    left = np.where(status == 2, 0.0, time)
    right = np.where(status == 0, np.inf, np.where(status == 3, times[-1], time))
    absent = np.isnan(status) | np.isnan(left) | np.isnan(right)
    return SurvRows(np.where(absent, np.nan, left), np.where(absent, np.nan, right), entry)


def surv_column(kind: str, columns: Sequence[Any]) -> pd.Series:
    """Return a Surv object as one column for a pandas frame."""
    left, right, entry, _ = surv_rows(kind, columns)
    rows = np.column_stack([left, right, np.zeros(len(left)) if entry is None else entry])
    complete = (~np.isnan(rows).any(axis=1)).tolist()
    cells = [SurvCell(*row) if whole else None for row, whole in zip(rows.tolist(), complete, strict=True)]
    return pd.Series(cells, dtype=object)


def is_surv_column(column: object) -> bool:
    """Say whether ``column`` is a Series made by :func:`surv_column`."""
    if not isinstance(column, pd.Series) or column.dtype != object:
        return False
    return isinstance(next((cell for cell in column if pd.isna(cell) is not True), None), SurvCell)


def rows_in(column: pd.Series) -> SurvRows:
    """Undo :func:`surv_column`."""
    absent = SurvCell(np.nan, np.nan)
    cells = (cell if isinstance(cell, SurvCell) else absent for cell in column)
    left, right, entry = np.array([(cell.left, cell.right, cell.entry) for cell in cells], dtype=np.float64).T.copy()
    return SurvRows(left, right, entry if entry.any() else None)
