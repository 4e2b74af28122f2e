"""Rules that choose a kernel's bandwidth."""

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.nonparametric.kernels import peak_height, smooth
from pymixcens.nonparametric.steps import merge_ties, units_at_risk

RULES = ("nrd0", "cv")
_CANDIDATES = 30  # bandwidths tried: about 20% apart, finer than the criterion can tell
_MOST_GRID_CENTRES = 1000  # bounds the cost of the criterion's integral


def by_rule(rule: str, kernel: str, time: Array, failed: Mask, count: Array, entry: Array) -> float:
    """Return the bandwidth that one of ``RULES`` gives."""
    return nrd0(time, count) if rule == "nrd0" else cross_validated(kernel, time, failed, count, entry)


def nrd0(time: Array, count: Array) -> float:
    """Return Silverman's rule of thumb, as R's ``bw.nrd0`` gives it on the times repeated ``count`` times."""
    rows, _ = merge_ties(time[count > 0], np.ones(np.count_nonzero(count), dtype=bool), count[count > 0])
    time, count, units = rows.time, rows.count, rows.count.sum()
    spread = time[0] or 1.0
    if len(time) > 1:
        deviation = time / time[-1] - np.average(time / time[-1], weights=count)
        spread = time[-1] * np.sqrt(count @ deviation**2 / max(units - 1, 1))
        rank = np.array([0.25, 0.75]) * max(units - 1, 0)
        below, above = (time[count.cumsum()[:-1].searchsorted(end(rank), "right")] for end in (np.floor, np.ceil))
        lower, upper = below + rank % 1 * (above - below)
        spread = min(spread, (upper - lower) / 1.34) or spread
    return float(0.9 * spread * units**-0.2)


def cross_validated(kernel: str, time: Array, failed: Mask, count: Array, entry: Array) -> float:
    """Return the bandwidth with the least cross-validated squared error of the hazard.

    The error at each time is weighted by the units at risk, Y, so the criterion is the integral of hazard**2 * Y less
    twice the sum, over failures, of the hazard estimated without that failure. Censoring and late entry act through Y.
    """
    rows, _ = merge_ties(time, failed, count)
    seen = rows.failed & (rows.count > 0)
    centres, failures = rows.time[seen], rows.count[seen]
    rule = nrd0(centres, failures)
    if len(centres) < 3:
        return rule
    at_risk = units_at_risk(centres, time, entry, count)
    # A kernel narrower than the gaps between rounded times would fit the rounding.
    narrowest = max(rule / 10, float(np.median(np.diff(centres))) * (1 if kernel == "gaussian" else 2))
    candidates = np.geomspace(narrowest, max(20 * rule, 2 * narrowest), _CANDIDATES)
    anchors = centres[:: -(-len(centres) // _MOST_GRID_CENTRES)]
    exposure = _exposure(time, entry, count)

    def error(bandwidth: float) -> float:
        hazard = smooth(kernel, centres, failures / at_risk, bandwidth, binned=True)
        near = anchors[:, None] + bandwidth * np.array([-3, -2, -1, -0.5, 0, 0.5, 1, 2, 3])
        grid = np.unique(np.clip(near, 0, None))
        squared = hazard((grid[1:] + grid[:-1]) / 2) ** 2 @ np.diff(np.interp(grid, *exposure))
        left_out = hazard(centres) - peak_height(kernel, centres, bandwidth) / at_risk
        return float(squared - 2 * failures @ left_out)

    return float(min(candidates, key=error))


def _exposure(time: Array, entry: Array, count: Array) -> tuple[Array, Array]:
    """Return the knots and values of the total time at risk so far."""
    knots = np.union1d(time, entry)
    return knots, np.append(0, (units_at_risk(knots[1:], time, entry, count) * np.diff(knots)).cumsum())
