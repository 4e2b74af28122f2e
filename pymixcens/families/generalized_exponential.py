"""The generalized exponential law: F(t) = (1 - exp(-rate * t)) ** shape. ``theta`` is (-log rate, log shape)."""

import numpy as np
from scipy import special

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.families.location_shape import LocationShape
from pymixcens.families.standard import SMALLEST_EXTREME

_LOST = 40  # exp(-40) is lost beside 1
_LARGEST_LOG_SHAPE = 200.0  # of a start: its square stays finite


def _log_minus_log_cdf(z: Array, s: Array) -> Array:
    """Return log(-log F), which stays finite where F rounds to 1."""
    exposure = np.exp(z)
    return s + np.where(exposure > _LOST, -exposure, np.log(-SMALLEST_EXTREME.log("cdf", z, False)[0]))


class GeneralizedExponential(LocationShape):
    name = "generalized_exponential"
    parameters = ("shape", "rate")
    basis = np.array([[0.0, -1.0], [1.0, 0.0]])
    has_log_spread = False

    def _density(self, z: Array, s: Array, derivatives: bool) -> tuple[Array, ...]:
        shape, exposure = np.exp(s), np.exp(z)
        base, *slopes = SMALLEST_EXTREME.log("cdf", z, derivatives)
        value = s + z - exposure + (shape - 1) * base
        if not derivatives:
            return (value,)
        by_z = 1 - exposure + (shape - 1) * slopes[0]
        by_zz = (shape - 1) * slopes[1] - exposure
        return value, by_z, 1 + shape * base, by_zz, shape * slopes[0], shape * base

    def _tail(self, z: Array, s: Array, upper: bool) -> Array:
        return SMALLEST_EXTREME.log("cdf" if upper else "survival", _log_minus_log_cdf(z, s), False)[0]

    def _tail_by_shape(self, z: Array, s: Array, upper: bool) -> tuple[Array, ...]:
        return SMALLEST_EXTREME.log("cdf" if upper else "survival", _log_minus_log_cdf(z, s), True)

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        level = np.where(target < -_LOST, target, np.log(-log1mexp(target))) - theta[..., 1:]
        return np.abs(SMALLEST_EXTREME.log("cdf", level, False)[0]) * np.exp(theta[..., :1])

    def place(self, location: Array, spread: Array) -> Array:
        # The spread is about 1 / shape for small shapes and 1.28 / log(shape) for large ones.
        s = np.minimum(1.28 / spread - 1 - 0.5 * np.log(np.maximum(spread / 1.28, 1)), _LARGEST_LOG_SHAPE)
        theta = np.stack([np.zeros_like(s), s], axis=-1)
        theta[..., 0] = location - np.log(self.median(theta))
        return theta

    def units(self, theta: Array) -> Array:
        units = np.ones_like(theta)
        units[..., 0] = 1 / np.maximum(theta[..., 1], 1.0)
        return units

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]) * (special.digamma(np.exp(theta[1]) + 1) + np.euler_gamma))
