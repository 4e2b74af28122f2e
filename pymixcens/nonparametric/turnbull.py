"""Turnbull's estimate of survival from failures that are known only within bounds.

lifelines has one too, but it takes no late entry and grows with the square of the rows. This file finds the innermost
intervals, which alone can hold probability, and `jumps.py` shares the hazard among them.
"""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.jumps import Spans, best_jumps
from pymixcens.nonparametric.steps import covering


@dataclass(frozen=True, eq=False)
class Falls:
    """Survival falls to ``survival`` somewhere from ``start`` to ``end``."""

    start: Array
    end: Array
    survival: Array

    def at(self, times: Array) -> Array:
        """Return the survival. Where it is not known how it falls within an interval, it goes straight."""
        passed = self.end.searchsorted(times, "right")
        levels = np.append(1.0, self.survival)
        survival: Array = levels[passed]
        inside = times > np.append(self.start, np.inf)[passed]
        fall = passed[inside]
        share = (times[inside] - self.start[fall]) / (self.end - self.start)[fall]
        survival[inside] += share * np.diff(levels)[fall]
        return survival

    def corners(self, first: float, last: float) -> tuple[Array, Array]:
        """Return the times and survival of the estimate as a path, from time ``first`` to ``last``."""
        ends = np.column_stack([self.start, self.end]).ravel()
        return np.concatenate([[first], ends, [last]]).clip(first), np.repeat(np.append(1.0, self.survival), 2)


@dataclass(frozen=True, eq=False)
class TurnbullEstimate(Falls):
    """The falls with the probability in each, the log-likelihood, and whether the optimality conditions hold."""

    mass: Array
    loglik: float
    converged: bool


def turnbull(left: Array, right: Array, count: Array, entry: Array) -> TurnbullEstimate:
    """Return the nonparametric maximum likelihood estimate, from rows with positive counts.

    A unit fails in (left, right], or at that time if the two are equal. A ``left`` below 0 takes in time 0 itself.
    """
    times = np.unique(np.concatenate([left.clip(0), right, entry]))
    # Place 2i is the i-th time itself, and 2i + 1 the gap after it.
    first = 2 * times.searchsorted(left) + ((left >= 0) & (left < right))
    last = 2 * times.searchsorted(right)
    entered = 2 * times.searchsorted(entry) + (entry > 0)
    failed = np.isfinite(right)
    opens, closes = _innermost(first, last[failed], entered)

    size = len(opens)
    watched_from, low = closes.searchsorted(entered), closes.searchsorted(first)
    failures = Spans(low[failed], closes.searchsorted(last[failed], "right"), count[failed], size).merged()
    passing = covering(watched_from, low, count, size)
    # Rows are counted, not units, because fractions of units need not cancel exactly.
    is_passed = covering(watched_from, low, np.ones(len(low)), size) > 0
    jumps, loglik, converged = _hazard_jumps(failures, passing, is_passed)

    alive = np.exp(-np.append(0.0, jumps.cumsum()))
    mass = alive[:-1] * -np.expm1(-jumps)
    held = mass > 0
    start, end = times[opens[held] // 2], times[(closes[held] + 1) // 2]
    return TurnbullEstimate(start, end, alive[1:][held], mass[held], loglik, converged)


def _innermost(first: Integers, last: Integers, entered: Integers) -> tuple[Integers, Integers]:
    """Return the places where each innermost interval opens and closes. An entry closes one, as a failure does."""
    opens = np.unique(first[first <= last.max(initial=-1)])
    closes = np.union1d(last, entered[entered > 0] - 1)
    closes = closes[closes.searchsorted(opens)]
    innermost = np.diff(closes, append=-1) != 0
    return opens[innermost], closes[innermost]


def _hazard_jumps(failures: Spans, passing: Array, is_passed: Mask) -> tuple[Array, float, bool]:
    """An interval that no unit is seen to pass takes all who reach it, which settles every failure that spans it."""
    is_spanned = covering(failures.low, failures.high, np.ones(len(failures.low)), failures.size) > 0
    is_fatal = is_spanned & ~is_passed
    unsettled = failures.rows(failures.sums(is_fatal.astype(np.float64)) == 0)
    jumps = np.where(is_fatal, np.inf, 0.0)
    if not len(unsettled.low):
        return jumps, 0.0, True
    jumps[is_passed], loglik, converged = best_jumps(unsettled.among(is_passed), passing[is_passed])
    return jumps, loglik, converged


def in_reverse_time(left: Array, right: Array, count: Array, cutoff: Array) -> Falls:
    """Return the estimate under right truncation, which is late entry with time reversed (Lynden-Bell, 1971).

    It is that of the units that fail by the last ``cutoff``. The other arguments are those of `turnbull`.
    """
    times = np.unique(np.concatenate([left.clip(0), right, cutoff]))
    top = 2.0 * len(times)  # places are numbered as in `turnbull`, and counted down from here
    first = 2 * times.searchsorted(left) + ((left >= 0) & (left < right))
    last, watched_to = 2 * times.searchsorted(right), 2 * times.searchsorted(cutoff)
    mirrored = turnbull(top - last - 1, (top - first).astype(np.float64), count, top - watched_to - 1)
    opens, closes = (top - mirrored.end[::-1]).astype(np.int64), (top - mirrored.start[::-1] - 1).astype(np.int64)
    start, end = times[opens // 2], times[(closes + 1) // 2]
    survival = 1 - np.append(1.0, mirrored.survival[:-1])[::-1]
    return Falls(*(each[np.isfinite(end)] for each in (start, end, survival)))
