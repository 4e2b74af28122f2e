"""A sample as a few hundred intervals of standardised log time, each with the units that failed in it.

An interval has a probability, where a point has a density. So rounded times count as what they are, and no law gains
by a spike on a tie or by a hard edge inside a group.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric.steps import CensoredRows, totals
from pymixcens.semiparametric.cells import neighbourhoods
from pymixcens.semiparametric.rounding import informative, resolution, stand_in_for_zero

_FEWEST_BINS, _MOST_BINS = 32, 200  # between them, the root of the units: grouping then errs less than sampling does
HALF_WIDTH = 1e-5  # of an exact time, in standard deviations: its mean density is then the density
_NEAR_ZERO = 1e-5  # of a time: where its rounding interval begins, if that reaches down to 0
DECIMALS = 8  # kept of a position, so that every unit of time gives the very same numbers


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups of units that fail from ``low`` to ``high``, on the axis (log time - ``centre``) / ``spread``.

    The sorted ``borders`` cut the axis into slots, one more than there are borders. ``cover`` (groups, slots) is the
    share of each where a group's units may have failed. Failures up to the log time ``zero_end`` were recorded as 0.

    Late entry divides by the survival, so the units that enter at one age, a *cohort*, are a censored group with a
    negative count. Those come last, and ``entered`` (cohorts, other groups) says where their units ended.
    """

    low: Array
    high: Array
    borders: Array
    cover: Array
    count: Array
    centre: float
    spread: float
    zero_end: float = -math.inf
    entered: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @cached_property
    def units(self) -> float:
        return float(self.count[self.count > 0].sum())

    @cached_property
    def any_censored(self) -> bool:
        return bool(np.isinf(self.high[self.count > 0]).any())

    @cached_property
    def any_left_censored(self) -> bool:
        return bool(np.isinf(self.low).any())

    @cached_property
    def all_late(self) -> bool:
        """Whether no unit is watched from time 0."""
        return bool(self.count.sum() == 0)


def grouped(rows: CensoredRows) -> Groups:
    """Group distinct rows in order. A small sample's rows each keep a group to themselves."""
    used = informative(rows)
    time, failed, count = rows.time[used], rows.failed[used], rows.count[used]
    placed = np.where(time > 0, time, stand_in_for_zero(rows))
    log_time = np.log(placed)
    centre = float(np.average(log_time[failed], weights=count[failed]))
    spread = math.sqrt(np.average((log_time[failed] - centre) ** 2, weights=count[failed]))
    bins = bins_for(count)

    label = neighbourhoods(log_time[failed], count[failed], bins)
    first = np.flatnonzero(np.diff(label, prepend=-1))
    last = np.append(first[1:], len(label)) - 1
    below, above = margins(time[failed], placed[failed], count[failed], resolution(rows))
    low = log_time[failed][first] - np.maximum(below[first], HALF_WIDTH * spread)
    high = log_time[failed][last] + np.maximum(above[last], HALF_WIDTH * spread)
    units = totals(label, count[failed])
    zero_end = float(log_time[0] + above[0]) if time[0] == 0 and below[0] else -math.inf

    if not failed.all():
        label = neighbourhoods(log_time[~failed], count[~failed], bins)
        censored = totals(label, count[~failed])
        low = np.append(low, totals(label, (count * log_time)[~failed]) / censored)
        high = np.append(high, np.full(len(censored), np.inf))
        units = np.append(units, censored)

    low, high = (((ends - centre) / spread).round(DECIMALS) for ends in (low, high))
    borders = np.union1d(low, high[np.isfinite(high)])
    return Groups(low, high, borders, cover_of(low, high, borders), units, centre, spread, zero_end)


def bins_for(count: Array) -> int:
    return min(max(math.isqrt(int(count.sum())), _FEWEST_BINS), _MOST_BINS)


def cover_of(low: Array, high: Array, borders: Array) -> Array:
    """Return the share of each slot that lies within each group. No group ends inside the two slots that are open."""
    overlap = np.minimum(high[:, None], borders[1:]) - np.maximum(low[:, None], borders[:-1])
    return np.column_stack((np.isinf(low), np.maximum(overlap, 0) / np.diff(borders), np.isinf(high)))


def margins(time: Array, placed: Array, count: Array, step: float) -> tuple[Array, Array]:
    """Return how far, in log time, each failure's rounding interval reaches below and above where it is ``placed``.

    A tie shows rounding as coarse as the gaps to its neighbours, as when times have two significant digits. A gap that
    is wider than both of the next ones is emptiness, not rounding.
    """
    gaps = np.pad(np.diff(time), 2, mode="edge") if len(time) > 1 else np.zeros(4)
    rounding = np.minimum(gaps[1:-1], np.maximum(gaps[:-2], gaps[2:]))
    low = time - np.where(count > 1, rounding[:-1], step) / 2
    high = time + np.where(count > 1, rounding[1:], step) / 2
    below = np.where(low < time, np.log(placed / np.maximum(low, _NEAR_ZERO * placed)), 0)
    return below, np.log(np.maximum(high / placed, 1))
