"""Kernel smoothing of point masses (equations 5 and 15 of Bordes and Chauveau), with no n-by-n matrix."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric import gaussians

KERNELS = ("adaptive_triangular", "triangular", "gaussian")
SmoothCurve: TypeAlias = Callable[[Array], Array]

_MOST_EXACT_GAUSSIANS = 2000  # the exact sum costs centres times points
_FINEST = 1e-13  # of a time: any narrower and a triangle's feet would round to its peak
_OPENS_OR_CLOSES = np.array([1, 0, 0, -1], dtype=np.int8)


def smooth(kernel: str, centres: Array, mass: Array, bandwidth: Array | float, *, binned: bool = False) -> SmoothCurve:
    """Return the function that spreads each ``mass`` round its centre.

    ``centres`` are sorted. ``bandwidth``, one number or one per centre, is a triangle's half-width or the Gaussian's
    standard deviation. ``binned`` bins the Gaussian on small samples too.
    """
    used = mass > 0
    centres, mass = centres[used], mass[used]
    if not len(centres):
        return np.zeros_like
    width = np.maximum(bandwidth[used] if isinstance(bandwidth, np.ndarray) else bandwidth, _FINEST * centres)
    if kernel == "gaussian":
        exact = not binned and len(centres) <= _MOST_EXACT_GAUSSIANS
        return partial(gaussians.exact_sum if exact else gaussians.binned_sum, centres, mass, width)
    left = centres - width
    if kernel == "adaptive_triangular":
        # The left foot stops at 0, so that no mass leaks. A peak at 0 itself keeps a sliver of a side to rise on.
        np.maximum(left, np.minimum(0, centres - _FINEST * width), out=left)
    knots, values = _sum_of_triangles(left, centres, centres + width, mass)
    return partial(_broken_line, knots, values)


def _broken_line(knots: Array, values: Array, times: Array) -> Array:
    return np.interp(times, knots, values, left=0, right=0)


def peak_height(kernel: str, centres: Array, bandwidth: float) -> Array:
    """Return the height of each centre's own kernel."""
    if kernel == "adaptive_triangular":
        return 2 / (np.minimum(centres, bandwidth) + bandwidth)
    return np.full(len(centres), (gaussians.PEAK if kernel == "gaussian" else 1) / bandwidth)


def _sum_of_triangles(left: Array, peak: Array, right: Array, mass: Array) -> tuple[Array, Array]:
    """Return the knots and values of the broken line that sums triangles with these feet, peaks and areas.

    The value is exactly 0 wherever no triangle reaches, and rounding errors do not carry across such a gap.
    """
    height = 2 * mass / (right - left)
    rise, fall = height / (peak - left), height / (right - peak)
    # Each slope is taken away as the very number that was added, so that the two can cancel exactly.
    knots = np.concatenate((left, peak, peak, right))
    order = knots.argsort(kind="stable")
    knots = knots[order]
    slope = _compensated_cumsum(np.concatenate((rise, -rise, -fall, fall))[order])[:-1]
    uncovered = np.repeat(_OPENS_OR_CLOSES, len(peak))[order].cumsum(dtype=np.int32) == 0
    slope[uncovered[:-1]] = 0
    slope *= knots[1:] - knots[:-1]
    values = np.zeros(len(knots))
    slope.cumsum(out=values[1:])
    gaps = np.flatnonzero(uncovered)
    if len(gaps) > 1:
        values[gaps[0] :] -= np.repeat(values[gaps], np.append(gaps[1:], len(knots)) - gaps)
    values[-1] = 0
    return knots, np.maximum(values, 0, out=values)


def _compensated_cumsum(terms: Array) -> Array:
    """Return running sums with each addition's rounding error (Knuth's two-sum) added back.

    A narrow triangle's slope can be 1e20 times a wide one's, and would otherwise leave a residue in all that follows.
    """
    sums = terms.cumsum()
    before, after = sums[:-1], sums[1:]
    added = after - before
    error = before - (after - added)
    error += terms[1:] - added
    after += error.cumsum()
    return sums
