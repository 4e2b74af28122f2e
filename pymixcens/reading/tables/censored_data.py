"""SciPy's CensoredData as bounds."""

import sys
from typing import Any

import numpy as np

from pymixcens.common.rows import check_size
from pymixcens.common.typing import Array


def is_censored_data(value: object) -> bool:
    """Say whether ``value`` is CensoredData, without loading scipy.stats, which is slow to load."""
    return isinstance(value, getattr(sys.modules.get("scipy.stats"), "CensoredData", ()))


def bounds_in(data: Any) -> dict[str, Array]:
    """Return left and right: first the exact rows, then the left-, the right- and the interval-censored."""
    # SciPy offers no public way to get the values back.
    exact, before, after, between = data._uncensored, data._left, data._right, data._interval
    check_size(len(data))
    return {
        "left": np.concatenate([exact, np.full(len(before), np.nan), after, between[:, 0]]),
        "right": np.concatenate([exact, before, np.full(len(after), np.inf), between[:, 1]]),
    }
