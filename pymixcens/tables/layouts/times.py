"""A time for each row, censored by a status, by a mark as in 120+, or by both."""

import numpy as np

from pymixcens.common.rows import check_times, refuse_rows
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.roles import Columns

_MEANINGS = {1: "+ or > = censored", -1: "- or < = left-censored"}


def read(columns: Columns) -> NamedArrays:
    """Return times and a status; or bounds, where marks and a status must be combined or a time is left-censored."""
    time, marks, _ = columns.marked_numbers("time")
    failed = columns.failed()
    if not marks.any():
        columns.status_known = failed is not None
        return columns.arrays(time=time, failed=failed)
    columns.remarks["time"] = "; ".join(meaning for mark, meaning in _MEANINGS.items() if mark in marks)
    if failed is None:
        failed = (marks <= 0).astype(np.float64)
        if marks.min() >= 0:
            return columns.arrays(time=time, failed=failed)
    check_times("time", time, columns.index)  # a mark on an impossible time is the lesser fault
    clash = ((marks > 0) & (failed == 1)) | ((marks < 0) & (failed == 0))
    cause = "The time's censoring mark contradicts the status"
    refuse_rows(clash, columns.index, cause, "Correct one of them.", columns.roles["time"].values.array)
    absent = np.isnan(time) | np.isnan(failed)
    left = np.where(marks < 0, 0.0, time)
    right = np.where(failed == 0, np.nan, time)
    return columns.arrays(time=time, left=np.where(absent, np.nan, left), right=np.where(absent, np.nan, right))
