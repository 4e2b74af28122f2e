"""Turnbull's estimate of survival from failures that are known only within bounds.

lifelines has one too, but it takes no late entry and grows with the square of the rows. This EM works on the hazards
of the innermost intervals, so right-censored units and late entry cost it no iterations.
"""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.nonparametric.steps import TINY, from_here_on

_MOST_BOUNDS = 300  # finer than a plot can show, and keeps the EM quick
_MOST_ITERATIONS = 3000  # bounds the time where the EM creeps
_LEAST_PASSING = 1e-9  # keeps a chance for units that enter after all before them have failed
_A_TRACE = 1e-4  # of a failure: what the iterations leave in an interval that holds none
_SETTLED = 1e-6  # the change in survival, as a share of its whole fall


@dataclass(frozen=True, eq=False)
class Falls:
    """Survival falls to ``survival`` somewhere from ``start`` to ``end``, among ``at_risk`` units."""

    start: Array
    end: Array
    survival: Array
    at_risk: Array


def turnbull(left: Array, right: Array, count: Array, entry: Array) -> Falls:
    """Return the nonparametric maximum likelihood estimate. Rows need positive counts, and one must be a failure.

    Past a few hundred distinct bounds, each is first moved outwards to a grid of that many.
    """
    left, right, entry = _coarsened(left, right, entry)
    times = np.unique(np.concatenate([left, right, entry]))
    # Place 2i is the i-th time itself, and 2i + 1 the gap after it.
    first = 2 * times.searchsorted(left) + (left < right)
    last = 2 * times.searchsorted(right)
    entered = 2 * times.searchsorted(entry) + (entry > 0)
    failed = np.isfinite(right)
    opens, closes = np.unique(first), np.union1d(last[failed], entered[entered > 0] - 1)
    opens = opens[opens <= last[failed].max()]
    closes = closes[closes.searchsorted(opens)]
    innermost = np.append(closes[1:] != closes[:-1], True)
    opens, closes = opens[innermost], closes[innermost]

    size = len(opens) + 1
    low, high = closes.searchsorted(first), closes.searchsorted(last, "right")
    pairs, position = np.unique((low * size + high)[failed], return_inverse=True)
    weight = np.bincount(position, count[failed]).astype(np.float64)
    leaving = np.bincount(low[~failed], count[~failed], size) - np.bincount(closes.searchsorted(entered), count, size)
    others = from_here_on(leaving.astype(np.float64))[1:]
    survival, at_risk, failures = _self_consistent(pairs // size, pairs % size, weight, others)
    held = failures > _A_TRACE
    return Falls(times[opens[held] // 2], times[closes[held] // 2], survival[held], at_risk[held])


def _self_consistent(low: Integers, high: Integers, weight: Array, others: Array) -> tuple[Array, Array, Array]:
    """``weight`` units fail in the intervals from ``low`` up to ``high``; ``others`` adds to those at risk."""
    size = len(others)
    failures, survival = np.full(size, weight.sum() / size), np.ones(size)
    hazard = np.minimum(failures / np.maximum(from_here_on(failures) + others, failures), 0.5)
    for _ in range(_MOST_ITERATIONS):
        alive = np.append(1.0, np.cumprod(np.maximum(1 - hazard, _LEAST_PASSING)))
        mass = alive[:-1] * hazard
        later = np.append(from_here_on(mass), 0.0)
        share = weight / np.maximum(later[low] - later[high], TINY)
        covering = (np.bincount(low, share, size + 1) - np.bincount(high, share, size + 1)).cumsum()
        failures = mass * covering[:-1].clip(0)
        at_risk = np.maximum(from_here_on(failures) + others, failures)
        hazard = failures / np.maximum(at_risk, TINY)
        before, survival = survival, np.cumprod(1 - hazard)
        if np.abs(survival - before).max() <= _SETTLED * (1 - survival[-1]):
            break
    return survival, at_risk, failures


def _coarsened(left: Array, right: Array, entry: Array) -> tuple[Array, Array, Array]:
    failed = np.isfinite(right)
    bounds = np.unique(np.concatenate([left[failed], right[failed]]))
    if len(bounds) <= _MOST_BOUNDS:
        return left, right, entry
    grid = np.union1d(bounds[np.linspace(0, len(bounds) - 1, _MOST_BOUNDS).astype(int)], [0.0, np.inf])
    upper = grid[grid.searchsorted(right)]
    exactly_on_grid = (left == right) & (upper == right)
    lower = grid[np.maximum(grid.searchsorted(left, "right") - 1 - exactly_on_grid, 0)]
    return lower, upper, np.minimum(grid[grid.searchsorted(entry, "right") - 1], lower)
