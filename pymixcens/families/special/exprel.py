"""What is left of exp(x) after its first terms, over a power of x: smooth through x = 0, where the formulas cancel."""

from functools import cache

import numpy as np
from scipy import special

from pymixcens.common.typing import Array

_SERIES_WITHIN, _TERMS = 0.25, 11  # inside, the series is exact to rounding; outside, the formulas keep 11 digits


def exprel(order: int, x: Array, derivatives: bool = False) -> tuple[Array, ...]:
    """Return (exp(x) - 1) / x for order 1, or (exp(x) - 1 - x) / x**2 for order 2; then its two derivatives."""
    inverse = 1 / x
    found = [np.expm1(x) * inverse]
    if derivatives:
        growth = np.exp(x)
        found.append((growth - found[0]) * inverse)
        found.append((growth - 2 * found[1]) * inverse)
    if order == 2:
        found[0] = (found[0] - 1) * inverse
        for times in range(1, len(found)):
            found[times] = (found[times] - times * found[times - 1]) * inverse
    near = np.abs(x) < _SERIES_WITHIN
    if near.any():
        series = _coefficients(order)[: len(found)] @ powers(x[near], _TERMS)
        for array, values in zip(found, series, strict=True):
            array[near] = values
    return tuple(found)


def powers(x: Array, number: int) -> Array:
    """Return the first powers of a flat array, from the 0th on: (number, len(x))."""
    table = np.ones((number, len(x)))
    for power in range(1, number):
        np.multiply(table[power - 1], x, out=table[power])
    return table


@cache
def _coefficients(order: int) -> Array:
    """Return the Taylor coefficients of the function and of its two derivatives, (3, terms)."""
    power, times = np.arange(_TERMS), np.arange(3)[:, None]
    return np.asarray(special.poch(power + 1, times) / special.factorial(power + times + order))
