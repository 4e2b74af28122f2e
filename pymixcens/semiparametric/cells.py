"""A sample compressed on the log-time axis, so that an iteration costs about the square root of its size."""

import math
from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.steps import CensoredRows, totals
from pymixcens.semiparametric.rounding import unrounded

_BINS_PER_ROOT_ROW = 3  # a cell then stays far narrower than the sampling error
_FEWEST_BINS, _MOST_BINS = 64, 2048  # small samples keep their detail, and large ones a bounded cost
_OFFSET = 0.381966  # keeps round times off the bins' edges, where a change of unit could tip them over


@dataclass(frozen=True, eq=False)
class Cells:
    """Groups of neighbouring units, all failed or all censored, in order, each at the mean of its log times.

    ``distinct_failures`` counts failure times, once rounding is undone: a tie that is not rounding adds no detail.
    """

    log_time: Array
    failed: Mask
    count: Array
    distinct_failures: int
    # ``part_count`` units of the row ``part_row`` are in the cell ``part_cell``.
    part_row: Integers
    part_cell: Integers
    part_count: Array

    def by_row(self, values: Array, rows: CensoredRows) -> Array:
        """Return each row's mean of its cells' ``values``; 0 for a row in no cell."""
        total = totals(self.part_row, self.part_count * values[self.part_cell], len(rows.count))
        return np.minimum(total / np.maximum(rows.count, 1), 1)


def neighbourhoods(log_time: Array, count: Array, bins: int) -> Integers:
    """Label sorted rows from 0 up. No label spans more than 1 / ``bins`` of their range, or much more of the units."""
    units = count.cumsum()
    by_time = np.floor((log_time - log_time[0]) * (bins / (log_time[-1] - log_time[0] or 1)) + _OFFSET)
    by_rank = np.ceil(units / np.ceil(units[-1] / bins))
    return np.append(0, (np.diff(by_time + by_rank) > 0).cumsum())


def compress(given: CensoredRows) -> Cells:
    """Group distinct rows in order."""
    rows, origin = unrounded(given)
    log_time = np.log(rows.time)
    bins = min(max(_BINS_PER_ROOT_ROW * math.isqrt(len(log_time)), _FEWEST_BINS), _MOST_BINS)
    cell = np.empty(len(log_time), dtype=np.int64)
    cells = 0
    for kind in (rows.failed, ~rows.failed):
        if kind.any():
            label = neighbourhoods(log_time[kind], rows.count[kind], bins)
            cell[kind] = cells + label
            cells += int(label[-1]) + 1
    count = totals(cell, rows.count)
    failed = np.zeros(cells, dtype=bool)
    failed[cell] = rows.failed
    # Measured from one of the cell's own rows, the mean of a single time is that very time, and ties stay ties.
    anchor = np.empty(cells)
    anchor[cell] = log_time
    centre = anchor + totals(cell, rows.count * (log_time - anchor[cell])) / count
    order = centre.round(11).argsort(kind="stable")  # a mean that equals another time must do so in every unit
    distinct = int(np.count_nonzero(rows.failed))
    return Cells(centre[order], failed[order], count[order], distinct, origin, order.argsort()[cell], rows.count)
