"""Weibull++'s form: a state, the time at which it was found, and the last inspection before that."""

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.status_words import CENSORED, FAILED, LEFT


def read(columns: Columns) -> NamedArrays:
    """Return the bounds."""
    return between(columns, columns.numbers("last_inspected"), columns.numbers("time"), columns.status())


def between(columns: Columns, inspected: Array, time: Array, status: Array | None) -> NamedArrays:
    """Put each failure between its last inspection and its time. A suspended unit was working at its time."""
    columns.status_known = status is not None
    status = np.full(len(time), float(FAILED)) if status is None else status
    name = columns.roles["last_inspected"].called("last_inspected")
    remedy = "Check whether the two columns are swapped."
    refuse_rows(inspected > time, columns.index, f"{name} is after the end time", remedy)
    left = np.select([status == CENSORED, status == LEFT], [time, np.nan], inspected)
    absent = np.isnan(time) | np.isnan(status)
    remedy = "Give 0 for a unit that failed before any inspection, and the end time itself for an exact failure."
    is_empty = np.isnan(left) & ~absent & (status != LEFT)
    refuse_rows(is_empty, columns.index, f"{name} is empty for a failure", remedy)
    right = np.where(status == CENSORED, np.inf, time)
    return columns.arrays(time=time, left=np.where(absent, np.nan, left), right=np.where(absent, np.nan, right))
