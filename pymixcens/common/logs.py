"""Sums and differences of probabilities that are held as logs."""

import numpy as np

from pymixcens.common.typing import Array

_LOG_HALF = -0.693  # where expm1 and log1p change places as the more exact
_RARE = -40.0  # a log share this low is its own cumulative hazard
_FLOATS = np.finfo(np.float64)


def log1mexp(x: Array) -> Array:
    """Return log(1 - exp(x)) for x <= 0, accurately at both ends."""
    return np.where(x > _LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_sum_exp(logs: Array, axis: int = -1) -> Array:
    """Return the log of the sum along an axis. SciPy's and NumPy's own take several times as long."""
    if logs.shape[axis] == 1:
        return logs.squeeze(axis)
    top = logs.max(axis=axis, keepdims=True).clip(_FLOATS.min, _FLOATS.max)
    return np.asarray(top.squeeze(axis) + np.log(np.exp(logs - top).sum(axis=axis)))


def log_shares(logs: Array) -> Array:
    """Return the log of each term's share of the sum along the last axis. It is NaN where all the terms are 0."""
    relative = logs - logs.max(axis=-1, keepdims=True)  # first, since the sum of huge logs has no digits to spare
    return np.asarray(relative - log_sum_exp(relative)[..., None])


def log_cumulative_hazard(log_failed: Array, log_surviving: Array | None = None) -> Array:
    """Return log(-log(1 - share failed)), from whichever of the two shares keeps its digits."""
    hazard = -np.log1p(-np.exp(np.minimum(log_failed, 0.0)))
    if log_surviving is not None:
        hazard = np.where(log_failed < -1, hazard, np.abs(log_surviving))
    return np.where(log_failed < _RARE, log_failed, np.log(hazard))
