"""Rules for expectations: over a probability level, and over a standard exponential variable."""

import numpy as np
from scipy import special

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
