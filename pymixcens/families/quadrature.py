"""A rule for expectations written as integrals over a probability level."""

import numpy as np
from scipy import special

# Tanh-sinh nodes crowd towards 0 and 1, where a quantile function is singular.
_GRID = np.arange(-20, 21) * 0.155
_LOGITS = np.pi * np.sinh(_GRID)
LEVELS = special.expit(_LOGITS)
COMPLEMENTS = special.expit(-_LOGITS)  # 1 - LEVELS, without its rounding
_WEIGHTS = np.cosh(_GRID) * LEVELS * COMPLEMENTS
WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
