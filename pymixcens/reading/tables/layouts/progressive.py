"""The record of a progressive Type-II test: each row is one failure, with the units withdrawn then."""

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.errors import OptionError
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.roles import Columns


def read(columns: Columns) -> NamedArrays:
    """Return the failure times and the removals."""
    reason = "to a progressive test, in which each row is one failure"
    columns.accept_only(reason, "time", "removals")
    if columns.covariates:
        raise OptionError(f"Covariates do not apply {reason}: those of the withdrawn units are not known.")
    time, removals = columns.numbers("time"), columns.numbers("removals", counts_units=True)
    remedy = "A progressive test needs each failure's time and the number of units withdrawn then, 0 for none."
    refuse_rows(np.isnan(time + removals), columns.index, "The time or the removals are missing", remedy)
    fractional = (removals < 0) | (removals != np.floor(removals)) | np.isinf(removals)
    refuse_rows(fractional, columns.index, "The removals are not a whole number of 0 or more", remedy, removals)
    return columns.arrays(time=time, removals=removals)
