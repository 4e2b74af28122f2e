"""Current-status data: at each age some units were examined, each only once, and some of those had failed."""

import numpy as np

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.layouts.life_table import counted_rows
from pymixcens.reading.tables.roles import Columns


def read(columns: Columns) -> NamedArrays:
    """Return the bounds and their counts: a failure is left-censored, and any other unit right-censored."""
    reason = "to units that were examined once"
    columns.accept_only(reason, "time", "entry", "examined", "failures")
    refuse_unused(reason, timing=columns.reading.timing)
    time, examined, failures = columns.numbers("time"), columns.tally("examined"), columns.tally("failures")
    remedy = "Check whether the two columns are swapped."
    refuse_rows(failures > examined, columns.index, "More units failed than were examined", remedy)
    columns.notes.append("Each unit is taken to have been examined once, so that a failure came at any earlier time.")
    return counted_rows(columns, np.full(len(time), np.nan), time, failures, examined - failures)
