"""Standard errors and Wald intervals from the observed information."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.families.moved import Stretchable
from pymixcens.parametric.model import Model

_STEP = 1e-6  # of a central difference; uncentring may magnify it a hundredfold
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


def linked_values(model: Model, state: Array) -> Array:
    """Return a batch's weights as logits and positive parameters as logs, (batch, len(names))."""
    plain = model.layout.as_reported(state)
    values = model.layout.linked(plain)
    for j in range(model.k):
        values[:, j, 0] -= np.logaddexp.reduce(np.delete(plain[:, :, 0], j, axis=1), axis=1)
    return values.reshape(len(state), -1)[:, model.layout.places]


def linked(model: Model, state: Array) -> tuple[Array, Array]:
    """Return one state's `linked_values`, with their Jacobian by the point."""
    layout, moves = model.layout, _reported_by_point(model, state)
    weights, slopes = layout.as_reported(state[None])[0, :, 0], layout.linked(moves)
    for j in range(model.k):
        others = np.delete(weights, j)
        slopes[:, j, 0] -= np.delete(moves[:, :, 0], j, axis=1) @ np.exp(others - np.logaddexp.reduce(others))
    jacobian = slopes.reshape(model.size, model.k * model.depth)[:, layout.places].T
    return linked_values(model, state[None])[0], np.where(layout.is_held[:, None], 0.0, jacobian)


def _reported_by_point(model: Model, state: Array) -> Array:
    """Return the derivatives of the state as it is reported, (size, k, depth)."""
    layout = model.layout
    moves = layout.map.matrix.reshape(-1, model.k, model.depth)
    if not any(isinstance(family, Stretchable) for family in model.families):
        return layout.uncentred(moves)
    steps = _STEP * model.units(model.point(state[None]))[0, :, None, None]
    return (layout.as_reported(state + steps * moves) - layout.as_reported(state - steps * moves)) / (2 * steps)


def unlinked(model: Model, values: Array) -> Array:
    """Undo the links of `linked`, along the last axis."""
    weight, positive = map(model.layout.is_of_kind, ("weight", "positive"))
    with np.errstate(over="ignore"):
        return np.where(weight, special.expit(values), np.where(positive, np.exp(values), values))


def natural_jacobian(model: Model, state: Array) -> Array:
    """Return the derivatives of the weights and named parameters by the point."""
    values, jacobian = linked(model, state)
    natural, (weight, positive) = unlinked(model, values), map(model.layout.is_of_kind, ("weight", "positive"))
    slope: Array = np.where(weight, special.expit(values) * special.expit(-values), np.where(positive, natural, 1.0))
    return slope[:, None] * jacobian


def normal_score(level: float) -> float:
    """Return how many standard errors a two-sided interval reaches to either side."""
    return float(-special.ndtri((1 - level) / 2))


def wald(model: Model, state: Array, covariance: Array | None, level: float) -> tuple[Array, Array, Array]:
    """Return the standard errors, and bounds formed on the linked scale, so that they stay within range.

    Without a covariance nothing is known: errors are infinite, and the bounds are the whole range.
    """
    values, jacobian = linked(model, state)
    if covariance is None:
        error = spread = np.where(model.layout.is_held, 0.0, np.inf)
    else:
        spread, error = errors_of(jacobian, covariance), errors_of(natural_jacobian(model, state), covariance)
    half = normal_score(level) * spread
    # Far from the covariates, a parameter can overflow.
    ends = np.where(np.isfinite(values + half), [values - half, values + half], [[-np.inf], [np.inf]])
    lower, upper = unlinked(model, np.where(model.layout.is_held, values, ends))
    return np.where(np.isnan(error), np.inf, error), lower, upper
