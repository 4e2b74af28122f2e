"""The log-rank test that several groups have one hazard, with counts and late entry."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.steps import covering, totals

_MOST_CELLS = 2**22  # of the table of units at risk, by group and time, that is held at once


class LogRank(NamedTuple):
    observed: Array  # failures, in each group
    expected: Array
    statistic: float
    df: int


def log_rank(time: Array, failed: Mask, count: Array, entry: Array, groups: Sequence[Integers]) -> LogRank:
    """Compare the ``groups``, each given by its rows. Counts are whole.

    If the groups have one hazard, the failures at each time are a hypergeometric draw from the units at risk.
    """
    fell = failed & (count > 0)
    knots, place = np.unique(time[fell], return_inverse=True)
    failures = totals(place, count[fell])
    first = np.where(entry > 0, knots.searchsorted(entry, "right"), 0)
    spans = np.array([first, knots.searchsorted(time, "right")])  # the knots at which each row is at risk
    expected, overlap = np.zeros(len(groups)), np.zeros((len(groups), len(groups)))
    step = _MOST_CELLS // len(groups)
    for start in range(0, len(knots), step):
        failing = failures[start : start + step]
        low, high = (spans - start).clip(0, len(failing))
        at_risk = np.array([covering(low[rows], high[rows], count[rows], len(failing)) for rows in groups])
        total = at_risk.sum(axis=0)
        shares = at_risk / total
        expected += shares @ failing
        overlap += (shares * (failing * (total - failing) / np.maximum(total - 1, 1))) @ shares.T
    observed = np.array([count[rows] @ failed[rows] for rows in groups])
    return LogRank(observed, expected, *_chi_squared(observed - expected, overlap))


def _chi_squared(excess: Array, overlap: Array) -> tuple[float, int]:
    """Return the statistic and its degrees of freedom. Two groups' covariance is minus their ``overlap``.

    The excesses add up to 0 in each set of groups that are linked by being at risk together, so one of each is left
    out. That gives the covariance's rank exactly, where a tolerance could lose a small group beside a huge one.
    """
    from scipy.sparse.csgraph import connected_components

    between = overlap - np.diag(np.diag(overlap))
    variance = between.sum(axis=1)
    sets, linked = connected_components(between > 0)
    kept = np.delete(np.arange(len(excess)), [np.where(linked == each, variance, -1).argmax() for each in range(sets)])
    covariance = (np.diag(variance) - between)[np.ix_(kept, kept)]
    return float(excess[kept] @ np.linalg.solve(covariance, excess[kept])), len(kept)
