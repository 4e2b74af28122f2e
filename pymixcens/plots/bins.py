"""The bins of a histogram: even along the axis, but moved to suit inspections or rounded times."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.plots.observed import Observations
from pymixcens.plots.time_axis import TimeAxis

_FEW_INSPECTIONS = 30  # so many can each have a bar
_FAILURES_TO_A_BAR = 4  # on average, for each inspection to have its own
_TIES_OF_ROUNDING = 3  # more failures than this to a distinct time show that times were rounded
_TIES_THAT_COUNT = 50  # more failures at one time add no detail
_BINS_PER_CUBE_ROOT = 3  # of the failures
_LEAST_TAKEN = 0.2  # of the axis: bins for a narrower range would be too thin to see
_FEWEST_BINS, _MOST_BINS = 5, 60


def bin_edges(seen: Observations, axis: TimeAxis, bins: int | None = None) -> Array:
    """Return the edges of about ``bins`` bars over the failures."""
    failures = seen.count[seen.failed].sum()
    bounds = np.unique(np.append(seen.left[seen.failed], seen.right[seen.failed]))
    is_rounded = not seen.has_intervals and len(bounds) > 1 and failures > _TIES_OF_ROUNDING * len(bounds)
    bounds = (_around(bounds) if is_rounded else bounds).clip(seen.origin)
    bounds = bounds[bounds > 0] if axis.log else bounds
    is_coarse = (is_rounded or seen.has_intervals) and len(bounds) > 1

    start = max(axis.low, seen.origin)
    end = min(axis.high, bounds.max(initial=seen.last_seen.max()))
    span = np.array([start, end] if start < end else [axis.low, axis.high])
    ends = axis.position(span)
    if bins is None:
        if is_coarse and seen.has_intervals and len(bounds) <= min(failures / _FAILURES_TO_A_BAR, _FEW_INSPECTIONS):
            return bounds
        taken = np.ptp(axis.position(bounds).clip(*ends)) / np.ptp(ends) if len(bounds) else 0.0
        bins = _usual_bins(min(failures, _TIES_THAT_COUNT * len(bounds)), float(taken))
    edges = axis.time_at(np.linspace(ends[0], ends[1], bins + 1))
    edges[[0, -1]] = span
    return _moved_to(bounds, edges) if is_coarse else edges


def _around(times: Array) -> Array:
    """Return the bounds of the spans that were rounded to ``times``."""
    halves = np.diff(times) / 2
    return np.concatenate([[times[0] - halves[0]], times[:-1] + halves, [times[-1] + halves[-1]]])


def _usual_bins(failures: float, taken: float) -> int:
    """A cube-root rule over the failures' own range, which is the share ``taken`` of the binned one."""
    bins = np.ceil(_BINS_PER_CUBE_ROOT * np.cbrt(failures) / max(taken, _LEAST_TAKEN) - 1e-9)  # cbrt may round up
    return int(np.clip(bins, _FEWEST_BINS, _MOST_BINS))


def _moved_to(bounds: Array, edges: Array) -> Array:
    if len(bounds) <= len(edges):
        return bounds
    nearest = np.interp(edges, bounds, np.arange(len(bounds))).round().astype(int)
    moved = np.unique(bounds[nearest])
    return moved if len(moved) > 1 else edges
