"""Standard errors and Wald intervals from the observed information."""

import numpy as np
from scipy import special

from pymixcens._typing import Array, Mask
from pymixcens.parametric.model import Model


def covariance_of(information: Array | None) -> Array | None:
    """Return the inverse of a positive definite information matrix, and None for any other."""
    if information is None or not (np.diag(information) > 0).all():
        return None
    scale = np.outer(*[np.sqrt(np.diag(information))] * 2)  # a normal's mean may be in any unit
    if np.linalg.eigvalsh(information / scale)[0] < 1e-13:
        return None
    covariance: Array = np.linalg.inv(information / scale) / scale
    return covariance


def kinds_of_names(model: Model) -> tuple[Mask, Mask]:
    """Return which of ``model.names`` are weights, and which are positive parameters."""
    kinds = np.concatenate([[2, *family.positive.astype(int)] for family in model.families])
    return kinds == 2, kinds == 1


def linked(model: Model, state: Array) -> tuple[Array, Array]:
    """Return one state's weights as logits and positive parameters as logs, with their Jacobian by the point."""
    values, rows = [], []
    for j, family in enumerate(model.families):
        others = np.delete(state[:, 0], j)
        rest = np.logaddexp.reduce(others)
        row = np.zeros((1 + family.size, *state.shape))
        row[0, :, 0] = np.insert(-np.exp(others - rest), j, 1.0)
        row[1:, j, 1 : 1 + family.size] = family.basis.T
        values += [state[j, 0] - rest, *state[j, 1 : 1 + family.size] @ family.basis]
        rows.append(row.reshape(len(row), -1)[:, model.free])
    return np.array(values), np.concatenate(rows)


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


def wald(model: Model, state: Array, covariance: Array | None, level: float) -> tuple[Array, Array, Array]:
    """Return the standard errors, and bounds formed on the linked scale, so that they stay within range.

    Without a covariance nothing is known: errors are infinite, and the bounds are the whole range.
    """
    values, jacobian = linked(model, state)
    if covariance is None:
        error = spread = np.where(np.isfinite(values), np.inf, 0.0)
    else:
        spread = np.sqrt(np.vecdot(jacobian @ covariance, jacobian))
        slope = np.abs(natural_jacobian(model, state)).sum(axis=1) / np.maximum(np.abs(jacobian).sum(axis=1), 1e-300)
        with np.errstate(over="ignore"):
            error = slope * spread
    half = special.ndtri(0.5 + level / 2) * spread
    return error, unlinked(model, values - half), unlinked(model, values + half)
