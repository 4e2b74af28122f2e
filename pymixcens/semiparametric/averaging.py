"""Which parameters drive a chain's next E-step."""

from pymixcens.common.typing import Array


def working_value(iterates: Array, iteration: int, first_kept: int, averaged: bool) -> float:
    """Return the latest iterate or, in an averaged chain, the mean of those kept so far. The start is iterate 0."""
    if averaged and iteration > first_kept:
        return float(iterates[first_kept : iteration + 1].sum()) / (iteration + 1 - first_kept)
    return float(iterates[iteration])
