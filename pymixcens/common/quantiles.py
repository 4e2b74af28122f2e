"""Quantiles of values that have counts."""

import numpy as np

from pymixcens.common.typing import Array, Integers


def weighted_quantiles(values: Array, count: Array | Integers, levels: Array) -> Array:
    """Return R's default quantiles, type 7, of the values repeated ``count`` times.

    Each is the mean of the sorted values over a window of one unit, which has a meaning for case weights too.
    """
    held = np.flatnonzero(count > 0)
    order = held[np.argsort(values[held])]
    values, count = values[order], count[order]
    ends = np.cumsum(count, dtype=np.float64)
    window = 1.0 if ends[-1] >= len(values) else ends[-1] / len(values)  # weights may add up to less than the rows
    found = []
    for start in levels * (ends[-1] - window):
        first, last = np.minimum(np.searchsorted(ends, [start, start + window], side="right"), len(ends) - 1)
        shares = np.diff(np.r_[start, ends[first:last], start + window]) / window
        found.append(values[first] + shares @ (values[first : last + 1] - values[first]))
    return np.array(found)
