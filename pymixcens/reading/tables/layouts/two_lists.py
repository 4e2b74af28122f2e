"""The times of the failures and of the suspensions, as two lists side by side."""

import numpy as np

from pymixcens.common.options import refuse_unused
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.roles import Columns


def read(columns: Columns) -> NamedArrays:
    """Return the failures, and then the suspensions. An empty cell is no unit."""
    reason = "to two lists of times"
    columns.accept_only(reason, "failures", "suspensions", "count", "entry")
    refuse_unused(reason, timing=columns.reading.timing)
    if any(column.parts for column in columns.roles.values()):
        raise OptionError("Without a column of times, the failures and the suspensions are one list each.")
    lists = np.column_stack([columns.numbers("failures"), columns.numbers("suspensions")])
    side, rows = np.nonzero(~np.isnan(lists.T))
    if not len(rows):
        raise DataError("Both lists are empty. Check that the right columns were named.")
    columns.remarks |= {"failures": "their times", "suspensions": "their times"}
    return columns.arrays(rows, time=lists[rows, side], failed=(side == 0).astype(np.float64))
