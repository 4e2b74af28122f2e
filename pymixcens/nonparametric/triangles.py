"""A weighted sum of triangular kernels, from sorted running sums."""

import numpy as np

from pymixcens.common.typing import Array

_OPENS_OR_CLOSES = np.array([1, 0, 0, -1], dtype=np.int8)


def sum_of_triangles(left: Array, peak: Array, right: Array, mass: Array) -> tuple[Array, Array]:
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
