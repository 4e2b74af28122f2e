"""The grid on which times were recorded."""

import numpy as np

from pymixcens.common.typing import Array

_OFF_GRID = 0.05  # in steps; calendar months, and twelfths written to three decimals, stay within it
_MOSTLY = 0.85  # of the gaps; a stray half day, or February, does not undo a grid
_DIGITS = 6  # of a logarithm; gaps that differ by less are one gap with rounding error
_TIED = 2  # failures to a time; with more, ties are the rule
_HEAVY = 0.05  # of the failures; if no time holds more, the times are fine enough, whatever their counts


def grid_step(times: Array) -> float:
    """Return the step of the grid that sorted, distinct times lie on; 0 if they show none."""
    gaps = np.diff(times)
    if not len(gaps):
        return 0.0
    _, first, repeats = np.unique(np.log(gaps).round(_DIGITS), return_index=True, return_counts=True)
    for step in (gaps[first[repeats.argmax()]], gaps.min()):
        steps = gaps / step
        on_grid = np.abs(steps - np.maximum(steps.round(), 1)) < _OFF_GRID
        if on_grid.mean() >= _MOSTLY:
            return float(step)
    return 0.0


def are_readouts(counts: Array) -> bool:
    """Whether failures share so few times that those must be inspections, even if they lie on no grid."""
    return bool(counts.sum() > _TIED * len(counts) and counts.max() > _HEAVY * counts.sum())


def tie_size(times: Array, counts: Array) -> float:
    """Return how many failures come together, beyond what their grid explains: about 1 if they are independent.

    This is the counts' variance over their mean, from the differences between neighbouring points of the grid. Rows
    that were entered twice give 2, and heaps on round numbers give more.
    """
    step = grid_step(times)
    if step and are_readouts(counts):  # on so coarse a grid, neighbours differ by the law's own shape
        return 1.0
    neighbours = np.diff(times) < 1.5 * step
    return max(float((counts @ counts - counts[:-1] * counts[1:] @ neighbours) / counts.sum()), 1.0)
