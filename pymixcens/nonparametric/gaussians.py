"""A weighted sum of Gaussian kernels: exact in blocks, or binned."""

import math

import numpy as np

from pymixcens.common.typing import Array

PEAK = 1 / math.sqrt(2 * math.pi)
_BLOCK = 2**15  # distances at once: they stay in the cache
_NODES_PER_SD = 24  # makes binning exact to about 0.1%
_REACH = 7 * _NODES_PER_SD  # the bell has fallen to 2e-11 of its peak
_UNDERFLOWS = 40  # standard deviations at which the bell is 0; a far larger distance would overflow
_BELL = PEAK * np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / _NODES_PER_SD) ** 2)
_RUNGS_PER_DOUBLING = 12  # of the bandwidth: as exact as the binning
_CENTRES_AT_ONCE = 2**14  # bounds memory, because lone centres each need a stretch of grid to themselves


def exact_sum(centres: Array, mass: Array, sd: Array, times: Array) -> Array:
    """Return the sum at ``times``, a few of them at a time."""
    total = np.empty(len(times))
    step = max(1, _BLOCK // len(centres))
    for first in range(0, len(times), step):
        distance = np.minimum(np.abs(times[first : first + step, None] - centres), _UNDERFLOWS * sd) / sd
        total[first : first + step] = np.exp(-0.5 * distance**2) @ (PEAK * mass / sd)
    return total


def binned_sum(centres: Array, mass: Array, sd: Array, times: Array) -> Array:
    """Return the sum at ``times`` for sorted ``centres``, to about 0.1%.

    Unequal bandwidths are shared between the two nearest rungs of a geometric ladder, each smoothed on its own.
    """
    least = float(sd.min())
    rung = _RUNGS_PER_DOUBLING * np.log2(sd / least)
    total = np.zeros(len(times))
    for level in np.union1d(np.floor(rung), np.ceil(rung)):
        share = 1 - np.abs(rung - level)
        members = np.flatnonzero(share > 0)
        for part in np.split(members, range(_CENTRES_AT_ONCE, len(members), _CENTRES_AT_ONCE)):
            line = _on_grid(centres[part], mass[part] * share[part], least * 2 ** (level / _RUNGS_PER_DOUBLING))
            total += np.interp(times, *line, left=0, right=0)
    return total


def _on_grid(centres: Array, mass: Array, sd: float) -> tuple[Array, Array]:
    """Bin linearly and convolve. The grid skips empty stretches, so a far outlier costs no precision."""
    step = sd / _NODES_PER_SD
    position = (centres - centres[0]) / step
    node = np.floor(position)
    above = position - node
    margin = _REACH + 1
    packed = margin + np.append(0, np.minimum(np.diff(node), 2 * margin + 2).cumsum()).astype(np.int64)
    size = int(packed[-1]) + margin + 2
    binned = np.bincount(packed, mass * (1 - above), size) + np.bincount(packed + 1, mass * above, size)
    grid = np.arange(size)
    owner = (packed - margin).searchsorted(grid, "right") - 1
    skipped = (node - packed)[owner]
    return centres[0] + (grid + skipped) * step, np.convolve(binned, _BELL / sd, "same")
