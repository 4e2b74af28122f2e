"""The exponential law: S(t) = exp(-rate * t). ``theta`` is -log rate."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Family, Part, Terms, Times
from pymixcens.families.standard import SMALLEST_EXTREME


class Exponential(Family):
    name = "exponential"
    parameters = ("rate",)
    basis = -np.eye(1)
    allows_failure_at_zero = True
    has_log_spread = False

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        if part == "cdf":
            value, *slopes = SMALLEST_EXTREME.log(part, at.log - theta, derivatives)
            return Terms(value, (-slopes[0],), (slopes[1],)) if derivatives else Terms(value)
        exposure = at.time * np.exp(-theta)
        failed = float(part == "density")
        value = -failed * theta - exposure
        return Terms(value, (exposure - failed,), (-exposure,)) if derivatives else Terms(value)

    def complete_mle(self, at: Times, share: Array, start: Array) -> Array:
        theta: Array = np.log(np.vecdot(share, at.time))[..., None]
        return theta

    def log_hazard(self, theta: Array, at: Times) -> Array:
        return np.zeros_like(at.time) - theta

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        return np.abs(target) * np.exp(theta)

    def multiplied(self, theta: Array, log_factor: Array) -> Array:
        return theta - log_factor[..., None]

    def place(self, location: Array, spread: Array) -> Array:
        return (location - SMALLEST_EXTREME.mean * np.minimum(spread, 1))[..., None]

    def spread(self, theta: Array) -> Array:
        return np.ones(theta.shape[:-1])

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]))
