"""R's Surv objects: from their matrix to Lifetimes, and to a column of a pandas frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import check_times, refuse_missing
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.samples.lifetimes import Lifetimes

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


def surv_bounds(kind: str, columns: Sequence[Any]) -> tuple[Array, Array, Array | None]:
    """Return left, right and entry from the ``type`` attribute and the matrix columns of a Surv object.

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
    return np.where(absent, np.nan, left), np.where(absent, np.nan, right), entry


def sample_from_surv(
    kind: str,
    columns: Sequence[Any],
    *,
    index: pd.Index | None = None,
    count: Any = None,
    entry: Any = None,
    missing: str = "raise",
) -> Lifetimes:
    """Return Lifetimes from the ``type`` attribute and the matrix columns of a Surv object."""
    left, right, start = surv_bounds(kind, columns)
    return _from_bounds(left, right, start, index, count, entry, missing)


def surv_column(kind: str, columns: Sequence[Any]) -> pd.Series:
    """Return a Surv object as one column for a pandas frame."""
    left, right, entry = surv_bounds(kind, columns)
    rows = np.column_stack([left, right, np.zeros(len(left)) if entry is None else entry])
    complete = (~np.isnan(rows).any(axis=1)).tolist()
    cells = [SurvCell(*row) if whole else None for row, whole in zip(rows.tolist(), complete, strict=True)]
    return pd.Series(cells, dtype=object)


def is_surv_column(column: object) -> bool:
    """Say whether ``column`` is a Series made by :func:`surv_column`."""
    if not isinstance(column, pd.Series) or column.dtype != object:
        return False
    return isinstance(next((cell for cell in column if pd.isna(cell) is not True), None), SurvCell)


def sample_from_surv_column(
    column: pd.Series, *, count: Any = None, entry: Any = None, missing: str = "raise"
) -> Lifetimes:
    """Return Lifetimes from a column made by :func:`surv_column`."""
    rows = [
        (cell.left, cell.right, cell.entry) if isinstance(cell, SurvCell) else (np.nan, np.nan, 0) for cell in column
    ]
    left, right, start = np.array(rows, dtype=np.float64).T
    return _from_bounds(left, right, start if start.any() else None, column.index, count, entry, missing)


def _from_bounds(
    left: Array, right: Array, start: Array | None, index: pd.Index | None, count: Any, entry: Any, missing: str
) -> Lifetimes:
    if start is not None and entry is not None:
        raise DataError(f"Surv(start, stop, event) already has each unit's entry. Leave out {option('entry')}.")
    low = pd.Series(left, index=index)
    check_times("time", np.where(left == 0, np.minimum(right, 0), left), low.index)
    if missing == "raise":
        refuse_missing("The time or the status", np.isnan(left), low.index)
    return Lifetimes.from_intervals(low, right, count=count, entry=entry if start is None else start, missing=missing)
