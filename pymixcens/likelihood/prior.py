"""What a model's prior adds to its likelihood, and the evidence of each mode that results."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.model import prior
from pymixcens.model.model import Model


def log_prior(model: Model, state: Array) -> Array:
    """Return the prior's log density at each state, up to a constant; 0 without a prior."""
    if model.prior is None:
        return np.zeros(len(state))
    total: Array = prior.CONCENTRATION * state[:, :, 0].sum(axis=1)
    for j in model.failing:
        total += model.prior.log_density(model.families[j], model.theta(state, j))
    return np.where(np.isfinite(total), total, -np.inf)


def add_prior(model: Model, state: Array, gradient: Array, information: Array) -> None:
    """Add the prior's gradient, (batch, k, slots), and minus its Hessian, (batch, k, slots, k, slots), in place."""
    if model.prior is None:
        return
    weights, units = np.exp(state[:, :, 0]), prior.CONCENTRATION * model.k
    gradient[:, :, 0] += prior.CONCENTRATION - units * weights
    information[:, :, 0, :, 0] += units * weights[:, :, None] * (np.eye(model.k) - weights[:, None, :])
    for j in model.failing:
        slope, curvature = model.prior.derivatives(model.families[j], model.theta(state, j))
        own = slice(1, 1 + model.families[j].size)
        gradient[:, j, own] += slope
        information[:, j, own, j, own] += curvature


def log_evidence(model: Model, state: Array, log_posterior: float, information: Array | None) -> float:
    """Return the log of the posterior mass round one mode, by Laplace's method; -inf if it is no peak."""
    if model.prior is None or information is None or not np.isfinite(information).all():
        return -np.inf
    units = model.units(model.point(state[None]))[0]
    curvature = np.linalg.eigvalsh(information * units * units[:, None])
    if curvature[0] <= 0:
        return -np.inf
    stretch = sum(model.prior.log_jacobian(model.families[j], model.theta(state, j)) for j in model.failing)
    return float(log_posterior + stretch + np.log(units).sum() - np.log(curvature).sum() / 2)
