"""Standard errors and Wald intervals from the observed information."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.inference.quantities import Quantities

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


def linked_errors(quantities: Quantities, state: Array, covariance: Array) -> Array:
    """Return the standard errors of the linked values."""
    point = quantities.model.point(state[None])
    blocks = quantities.blocks(1 + 2 * quantities.model.size)
    return np.concatenate([errors_of(block.with_gradient(point)[1][0], covariance) for block in blocks])


def normal_score(level: float) -> float:
    """Return how many standard errors a two-sided interval reaches to either side."""
    return float(-special.ndtri((1 - level) / 2))


def wald_bounds(quantities: Quantities, state: Array, covariance: Array | None, level: float) -> Array:
    """Return the linked ends, (2, m). Without a covariance or a finite slope, a value gets the whole range."""
    whole_range = np.repeat([[-np.inf], [np.inf]], len(quantities.at), axis=1)
    if covariance is None:
        return whole_range
    values = quantities.of(state[None])[0]
    half = normal_score(level) * linked_errors(quantities, state, covariance)
    ends = np.where(np.isfinite(values + half), [values - half, values + half], whole_range)
    ends[1, quantities.may_be_infinite(lambda other: wald_bounds(other, state, covariance, level))] = np.inf
    return ends
