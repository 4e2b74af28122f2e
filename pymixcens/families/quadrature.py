"""Rules for expectations: over a probability level, and over a standard exponential variable."""

from collections.abc import Callable

import numpy as np
from scipy import special

from pymixcens.common.typing import Array

_DIED_OUT = 1e-6  # the last node's share of a mean, above which the integral is taken to diverge

# Tanh-sinh nodes crowd towards 0 and 1, where a quantile function is singular.
_GRID = np.arange(-20, 21) * 0.155
_LOGITS = np.pi * np.sinh(_GRID)
LEVELS = special.expit(_LOGITS)
COMPLEMENTS = special.expit(-_LOGITS)  # 1 - LEVELS, without its rounding
_WEIGHTS = np.cosh(_GRID) * LEVELS * COMPLEMENTS
WEIGHTS = _WEIGHTS / _WEIGHTS.sum()

# The same idea on a half line. The nodes reach 1,000, for functions that grow almost as fast as the density falls.
_STEP = 0.2
_HALF_LINE = np.arange(-18, 36) * _STEP
EXPONENTIAL_NODES = np.exp(_HALF_LINE - np.exp(-_HALF_LINE))
EXPONENTIAL_LOG_WEIGHTS = np.log(_STEP * EXPONENTIAL_NODES * (1 + np.exp(-_HALF_LINE))) - EXPONENTIAL_NODES


def mean_by_quantiles(inverse_log_survival: Callable[[Array], Array]) -> float:
    """Use the trapezoid rule in log(-log S), which converges geometrically. A tail that lasts has no mean."""
    level = np.arange(-40, 6.5, 0.1)
    parts = inverse_log_survival(-np.exp(level)) * np.exp(level - np.exp(level)) * 0.1
    return float(parts.sum()) if parts[-1] < _DIED_OUT * parts.sum() else np.inf
