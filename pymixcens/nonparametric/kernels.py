"""Kernel smoothing of point masses (equations 5 and 15 of Bordes and Chauveau), with no n-by-n matrix."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric import gaussians
from pymixcens.nonparametric.triangles import sum_of_triangles

KERNELS = ("adaptive_triangular", "triangular", "gaussian")
Curve: TypeAlias = Callable[[Array], Array]

_MOST_EXACT_GAUSSIANS = 2000
_FINEST = 1e-13  # of a time: any narrower and a triangle's feet would round to its peak


def smooth(kernel: str, centres: Array, mass: Array, bandwidth: Array | float, *, binned: bool = False) -> Curve:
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
    knots, values = sum_of_triangles(left, centres, centres + width, mass)
    return partial(_broken_line, knots, values)


def _broken_line(knots: Array, values: Array, times: Array) -> Array:
    return np.interp(times, knots, values, left=0, right=0)


def peak_height(kernel: str, centres: Array, bandwidth: float) -> Array:
    """Return the height of each centre's own kernel."""
    if kernel == "adaptive_triangular":
        return 2 / (np.minimum(centres, bandwidth) + bandwidth)
    return np.full(len(centres), (gaussians.PEAK if kernel == "gaussian" else 1) / bandwidth)
