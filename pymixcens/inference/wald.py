"""Standard errors and Wald intervals from the observed information."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Mask
from pymixcens.parametric.model import Model

_SINGULAR = 1e-13  # an eigenvalue of a matrix with a unit diagonal that rounding alone could give


def covariance_of(information: Array | None) -> Array | None:
    """Return the inverse of a positive definite information matrix, and None for any other."""
    if information is None or not (np.diag(information) > 0).all():
        return None
    scale = np.outer(*[np.sqrt(np.diag(information))] * 2)  # a normal's mean may be in any unit
    if np.linalg.eigvalsh(information / scale)[0] < _SINGULAR:
        return None
    covariance: Array = np.linalg.inv(information / scale) / scale
    return covariance


def errors_of(gradient: Array, covariance: Array) -> Array:
    """Return the delta method's standard error for each row of ``gradient``, whose square might overflow."""
    size = np.maximum(np.abs(gradient).max(axis=1), 1e-300)
    direction = gradient / size[:, None]
    errors: Array = size * np.sqrt(np.abs(np.vecdot(direction @ covariance, direction)))
    return errors


def kinds_of_names(model: Model) -> tuple[Mask, Mask]:
    """Return which of ``model.names`` are weights, and which are positive parameters."""
    kinds = np.concatenate([[2, *family.positive.astype(int)] for family in model.families])
    return kinds == 2, kinds == 1


def linked_values(model: Model, state: Array) -> Array:
    """Return a batch's weights as logits and positive parameters as logs, (batch, len(names))."""
    columns = []
    for j, family in enumerate(model.families):
        rest = np.logaddexp.reduce(np.delete(state[:, :, :1], j, axis=1), axis=1)
        columns += [state[:, j, :1] - rest, state[:, j, 1 : 1 + family.size] @ family.basis]
    return np.concatenate(columns, axis=1)


def linked(model: Model, state: Array) -> tuple[Array, Array]:
    """Return one state's `linked_values`, with their Jacobian by the point."""
    rows = []
    for j, family in enumerate(model.families):
        others = np.delete(state[:, 0], j)
        row = np.zeros((1 + family.size, *state.shape))
        row[0, :, 0] = np.insert(-np.exp(others - np.logaddexp.reduce(others)), j, 1.0)
        row[1:, j, 1 : 1 + family.size] = family.basis.T
        rows.append(row.reshape(len(row), -1)[:, model.free])
    return linked_values(model, state[None])[0], np.concatenate(rows)


def unlinked(model: Model, values: Array) -> Array:
    """Undo the links of `linked`, along the last axis."""
    weight, positive = kinds_of_names(model)
    with np.errstate(over="ignore"):
        return np.where(weight, special.expit(values), np.where(positive, np.exp(values), values))


def natural_jacobian(model: Model, state: Array) -> Array:
    """Return the derivatives of the weights and named parameters by the point."""
    values, jacobian = linked(model, state)
    natural, (weight, positive) = unlinked(model, values), kinds_of_names(model)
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
        error = spread = np.where(np.isfinite(values), np.inf, 0.0)
    else:
        spread, error = errors_of(jacobian, covariance), errors_of(natural_jacobian(model, state), covariance)
    half = normal_score(level) * spread
    return error, unlinked(model, values - half), unlinked(model, values + half)
