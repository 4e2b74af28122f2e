"""The law of units that never fail."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Family, Part, Terms, Times


class Cured(Family):
    name = "cured"
    parameters = ()
    basis = np.eye(0)
    allows_failure_at_zero = True  # it is the other components that explain failures

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        shape = np.broadcast_shapes((*theta.shape[:-1], 1), at.time.shape)
        return Terms(np.full(shape, 0.0 if part == "survival" else -np.inf))

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        return np.full(np.broadcast_shapes((*theta.shape[:-1], 1), target.shape), np.inf)

    def place(self, location: Array, spread: Array) -> Array:
        return np.empty((*location.shape, 0))

    def spread(self, theta: Array) -> Array:
        return np.full(theta.shape[:-1], np.inf)

    def mean(self, theta: Array) -> float:
        return np.inf
