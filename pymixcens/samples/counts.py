"""Counts, which are whole numbers of units unless the user gave case weights."""

from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pymixcens.common.rows import refuse_rows

Counts: TypeAlias = NDArray[Any]  # int64 if all are whole, else float64
Units: TypeAlias = Any  # a sum of counts: an int, or a float if they are fractional


class _Rows(Protocol):
    """What is needed of Lifetimes, which calls this module and so cannot be named in it."""

    count: Counts

    @property
    def _labels(self) -> pd.Index: ...


def as_counts(count: Counts) -> Counts:
    """Return integers if all the counts are whole, and else floats."""
    is_whole = count.dtype.kind == "i" or (count == np.floor(count)).all()
    return count.astype(np.int64 if is_whole else np.float64, copy=False)


def require_whole_counts(sample: _Rows, what: str) -> None:
    """Refuse fractional counts on behalf of ``what``, such as "The bootstrap", which handles units one by one."""
    if sample.count.dtype.kind == "f":
        remedy = f"{what} needs whole units. Give whole counts, or use pymixcens.fit by EM, which takes case weights."
        refuse_rows(sample.count % 1 != 0, sample._labels, "count is fractional", remedy, sample.count)


def show_units(units: float) -> str:
    """Write a number of units: a whole one in full, any other to two decimals, or three digits if it is below 1."""
    return f"{units:.3g}" if 0 < units < 1 else f"{units:,.2f}".rstrip("0").rstrip(".")
