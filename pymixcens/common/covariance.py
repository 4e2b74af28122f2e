"""From an information matrix to standard errors."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array

_SINGULAR = 1e-13  # an eigenvalue of a matrix with a unit diagonal that rounding alone could give


def covariance_of(information: Array | None) -> Array | None:
    """Return the inverse of a positive definite information matrix, and None for any other."""
    if information is None or not (np.diag(information) > 0).all():
        return None
    scale = np.outer(*[np.sqrt(np.diag(information))] * 2)  # a normal's mean may be in any unit
    if (np.linalg.eigvalsh(information / scale) < _SINGULAR).any():
        return None
    covariance: Array = np.linalg.inv(information / scale) / scale
    return covariance


def errors_of(gradient: Array, covariance: Array) -> Array:
    """Return the delta method's standard error for each row of ``gradient``, whose square might overflow."""
    size = np.abs(gradient).max(axis=1, initial=1e-300)
    direction = gradient / size[:, None]
    errors: Array = size * np.sqrt(np.abs(np.vecdot(direction @ covariance, direction)))
    return errors


def normal_score(level: float) -> float:
    """Return how many standard errors a two-sided interval reaches to either side."""
    return float(-special.ndtri((1 - level) / 2))
