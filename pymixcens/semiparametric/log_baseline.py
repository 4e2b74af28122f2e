"""The baseline of the quantile method: Kaplan-Meier masses, smoothed on the log-time axis."""

import math
from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.nonparametric.steps import from_here_on, product_limit

_BANDWIDTH_FACTOR = 1.3  # times failures ** -0.2: a little above the normal reference rule
_LEAST_SPREAD = 1e-6  # keeps the grid finite when the baseline collapses on one time
_LEAST_TAIL, _MOST_TAIL = 0.005, 0.05  # the share pulled in at each end, so that an outlier does not set the spread
_FARTHEST = 40  # spreads from the centre; an outlier beyond that is smoothed there
_FLOOR = 1e-12  # of a likelihood: below anything that the smoothing gives near the data
_NOT_ROUND = 1.000137  # keeps a level off the curve's own, where rounding would choose the side


@dataclass(frozen=True, eq=False)
class Bell:
    """The Gaussian kernel on a grid."""

    nodes_per_sd: int
    reach: int
    shares: Array

    @classmethod
    def with_nodes(cls, nodes_per_sd: int) -> "Bell":
        reach = 6 * nodes_per_sd
        # Linear binning and linear interpolation each add a sixth of a squared step to the variance.
        heights = np.exp(-0.5 * np.arange(-reach, reach + 1) ** 2 / (nodes_per_sd**2 - 1 / 3))
        return cls(nodes_per_sd, reach, heights / heights.sum())


COARSE, FINE = Bell.with_nodes(4), Bell.with_nodes(32)


@dataclass(frozen=True, eq=False)
class LogBaseline:
    """The density and survival of the log lifetime on an even grid, with its centre and spread."""

    grid: Array
    density: Array
    survival: Array
    centre: float
    spread: float

    def likelihood(self, log_time: Array, failed: Mask) -> Array:
        """Return the density at failures and the survival at censored times.

        A floor keeps it above 0. The floor falls with distance, so that an outlier belongs to the nearer component.
        """
        value = np.where(
            failed, np.interp(log_time, self.grid, self.density), np.interp(log_time, self.grid, self.survival)
        )
        distance = (log_time - self.centre) / self.spread
        value += _FLOOR * np.square(np.square(np.square(1 / (1 + distance * distance))))
        return value


def smooth_log_times(
    log_time: Array, failed: Mask, count: Array, bandwidth_ratio: float, bell: Bell = COARSE
) -> LogBaseline:
    """Smooth the Kaplan-Meier masses of rows in order, with a bandwidth of ``bandwidth_ratio`` spreads.

    A kernel adds its own variance to the baseline's. Repeated at every iteration, that widens the baseline until it
    covers both components and the scaling drifts to 1. So the masses are first drawn towards their centre, by just
    what the kernel will add.
    """
    survival = product_limit(failed, count)
    never = survival[-1]
    mass = np.concatenate(([1.0], survival[:-1])) - survival
    reached = 1 - never
    tail = min(max(1.5 / count.sum(), _LEAST_TAIL), _MOST_TAIL) * reached * _NOT_ROUND
    low, high = log_time[(1 - survival).searchsorted((tail, reached - tail))]
    tamed = np.minimum(np.maximum(log_time, low), high)
    centre = float(mass @ tamed / reached)
    tamed -= centre
    spread = max(math.sqrt(mass @ (tamed * tamed) / reached), _LEAST_SPREAD)

    shrink = 1 / math.hypot(1, bandwidth_ratio)
    step = bandwidth_ratio * spread / bell.nodes_per_sd
    present = mass > 0
    position, mass = (log_time[present] - centre) / step, mass[present]
    farthest = _FARTHEST * spread / step
    position = np.minimum(np.maximum(position, -farthest), farthest)
    first = math.floor(position[0]) - 1
    position -= first
    node = position.astype(np.intp)
    above = mass * (position - node)
    size = node[-1] + 3
    binned = np.bincount(node, mass - above, size) + np.bincount(node + 1, above, size)
    smoothed = np.correlate(binned, bell.shares, "full")
    step *= shrink
    grid = centre + step * np.arange(first - bell.reach, first + size + bell.reach)
    beyond = from_here_on(smoothed) - 0.5 * smoothed + never
    return LogBaseline(grid, smoothed / step, beyond, centre, spread)


def bandwidth_ratio(failures: float) -> float:
    """Return the widest bandwidth, in spreads of the baseline, for a sample with so many failures."""
    return float(_BANDWIDTH_FACTOR * failures**-0.2)
