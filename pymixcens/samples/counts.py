"""Counts, which are whole numbers of units unless the user gave case weights."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Counts: TypeAlias = NDArray[Any]  # int64 if all are whole, else float64
Units: TypeAlias = Any  # a sum of counts: an int, or a float if they are fractional


def as_counts(count: Counts) -> Counts:
    """Return integers if all the counts are whole, and else floats."""
    is_whole = count.dtype.kind == "i" or (count == np.floor(count)).all()
    return count.astype(np.int64 if is_whole else np.float64, copy=False)


def show_units(units: float) -> str:
    """Write a number of units: a whole one in full, any other to two decimals, or three digits if it is below 1."""
    return f"{units:.3g}" if 0 < units < 1 else f"{units:,.2f}".rstrip("0").rstrip(".")
