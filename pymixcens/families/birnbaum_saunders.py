"""The Birnbaum-Saunders law: (sqrt(T / scale) - sqrt(scale / T)) / shape is standard normal."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Times
from pymixcens.families.location_shape import LocationShape
from pymixcens.families.standard import LOG_ROOT_TWO_PI, MOST_NEWTON_STEPS, NORMAL

_SETTLED = 1e-10  # a squared step, in squared shapes: the next one would be lost in rounding


def _deviate(z: Array, s: Array) -> Array:
    deviate: Array = 2 * np.sinh(z / 2) * np.exp(-s)
    return deviate


class BirnbaumSaunders(LocationShape):
    name = "birnbaum_saunders"
    parameters = ("shape", "scale")
    basis = np.array([[0.0, 1.0], [1.0, 0.0]])

    def _density(self, z: Array, s: Array, derivatives: bool) -> tuple[Array, ...]:
        square, cosh = _deviate(z, s) ** 2, np.cosh(z / 2)
        value = np.log(cosh) - square / 2 - (s + LOG_ROOT_TWO_PI)
        if not derivatives:
            return (value,)
        precision = np.exp(-2 * s)
        pull = precision * np.sinh(z)
        by_zz = 0.25 / cosh**2 - precision - square / 2
        return value, np.tanh(z / 2) / 2 - pull, square - 1, by_zz, 2 * pull, -2 * square

    def _tail(self, z: Array, s: Array, upper: bool) -> Array:
        return NORMAL.log("survival" if upper else "cdf", _deviate(z, s), False)[0]

    def _tail_by_shape(self, z: Array, s: Array, upper: bool) -> tuple[Array, Array, Array]:
        deviate = _deviate(z, s)
        value, first, second = NORMAL.log("survival" if upper else "cdf", deviate, True)
        return value, -first * deviate, (second * deviate + first) * deviate

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        z = 2 * np.arcsinh(np.exp(theta[..., 1:]) * NORMAL.inverse_log_survival(target) / 2)
        time: Array = np.exp(theta[..., :1] + z)
        return time

    def complete_mle(self, at: Times, share: Array, start: Array) -> Array:
        # The squared shape is the mean of 2 (cosh z - 1), which leaves one equation for the location.
        location = start[..., :1]
        for _ in range(MOST_NEWTON_STEPS):
            z = at.log - location
            slope = np.tanh(z / 2)
            sums = np.vecdot(share, np.array([4 * np.sinh(z / 2) ** 2, np.sinh(z), slope, slope * slope]))[..., None]
            square, pull, mean_slope, mean_square = sums
            curvature = (1 + square / 2) / square - 2 * (pull / square) ** 2 - (1 - mean_square) / 4
            step = (pull / square - mean_slope / 2) / curvature
            location = location + step
            settled = (step * step < _SETTLED * square) & (curvature > 0)
            if settled.all():
                break
        square = square - 2 * pull * step + (1 + square / 2) * step * step
        return np.where(settled, np.concatenate([location, 0.5 * np.log(square)], axis=-1), np.nan)

    def place(self, location: Array, spread: Array) -> Array:
        return np.stack([location, np.log(2 * np.sinh(spread / 2))], axis=-1)

    def spread(self, theta: Array) -> Array:
        return 2 * np.arcsinh(np.exp(theta[..., 1]) / 2)

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]) * (1 + np.exp(2 * theta[1]) / 2))
