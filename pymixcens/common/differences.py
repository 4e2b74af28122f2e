"""Derivatives by central differences. A function is called once, on moved copies of its batch one after another."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from pymixcens.common.typing import Array

_STEP = 1e-4  # in each coordinate's own units; balances truncation against rounding in a second difference
_FIRST_STEP = 1e-5  # the same for a first difference alone: about the cube root of the machine's precision


def central(below: Array, value: Array, above: Array, step: Array | float) -> tuple[Array, Array]:
    """Return the first and second derivatives in one variable, from values that lie ``step`` apart."""
    return slope(below, above, step), (above - 2 * value + below) / step**2


def slope(below: Array, above: Array, step: Array | float) -> Array:
    """Return the first derivative alone, from the values a ``step`` to either side."""
    return (above - below) / (2 * step)


def jacobian(function: Callable[[Array], Array], point: Array, units: Array) -> tuple[Array, Array]:
    """Return the values (batch, m) and their gradients (batch, m, size) at the points."""
    members, size = point.shape
    steps = _FIRST_STEP * units
    moved = point + np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])[:, None] * steps
    values = function(moved.reshape(len(moved) * members, size)).reshape(len(moved), members, -1)
    forward, backward = np.split(values[1:], 2)
    return values[0], slope(backward.transpose(1, 2, 0), forward.transpose(1, 2, 0), steps[:, None])


def derivatives(function: Callable[[Array], Array], point: Array, units: Array) -> tuple[Array, Array, Array]:
    """Return the values (batch, m), gradients (batch, m, size) and Hessians (batch, m, size, size) at the points."""
    members, size = point.shape
    steps = _STEP * units
    moved = point + _moves(size)[:, None] * steps
    values = function(moved.reshape(-1, size)).reshape(len(moved), members, -1)
    forward, backward = np.split(values[1:], 2)
    bends = forward - 2 * values[0] + backward
    hessian = np.empty((size, size, *values.shape[1:]))
    hessian[range(size), range(size)] = bends[:size]
    for bend, (first, second) in zip(bends[size:], combinations(range(size), 2), strict=True):
        hessian[first, second] = hessian[second, first] = (bend - bends[first] - bends[second]) / 2
    gradient = slope(backward[:size].transpose(1, 2, 0), forward[:size].transpose(1, 2, 0), steps[:, None])
    return values[0], gradient, hessian.transpose(2, 3, 0, 1) / steps[:, None, None] / steps[:, None, :, None]


@cache
def _moves(size: int) -> Array:
    """Return no move, then one along each axis and each pair of axes, then the reverse of those."""
    axes = np.eye(size)
    forward = np.array([*axes, *(first + second for first, second in combinations(axes, 2))])
    return np.concatenate([np.zeros((1, size)), forward, -forward])
