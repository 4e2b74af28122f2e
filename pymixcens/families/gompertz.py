"""The Gompertz law: the hazard is rate * exp(shape * t). ``theta`` is (-log rate, shape).

With a negative shape the hazard dies out, and the share exp(rate / shape) never fails.
"""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.families.base import NEVER, Family, Part, Terms, Times
from pymixcens.families.special.exprel import exprel
from pymixcens.families.standard import SMALLEST_EXTREME

_DIED_OUT = -800.0  # shape * t; the hazard has underflowed by then, so later times change no tail
_STEEPEST_START = 400.0  # shape * t at a start's middle; the rate is about exp(-this), and must not underflow
_ASYMPTOTIC_FROM = 500.0  # rate / shape; exp of it soon overflows, and seven terms of the mean's series are exact


class Gompertz(Family):
    name = "gompertz"
    parameters = ("shape", "rate")
    real = ("shape",)
    basis = np.array([[0.0, -1.0], [1.0, 0.0]])
    allows_failure_at_zero = True
    has_location = has_log_spread = False
    may_never_fail = True

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        level, *by_shape = _log_cumulative_hazard(theta, at, derivatives)
        value, *slopes = SMALLEST_EXTREME.log("cdf" if part == "cdf" else "survival", level, derivatives)
        failed = (part == "density") & (at.time != NEVER)
        if part == "density":
            value = value + np.where(failed, self.log_hazard(theta, at), 0.0)
        if not derivatives:
            return Terms(value)
        (first, second), (mean, variance) = slopes, by_shape
        score = (-first - failed, first * mean + at.time * failed)
        return Terms(value, score, (second, -second * mean, second * mean**2 + first * variance))

    def log_hazard(self, theta: Array, at: Times) -> Array:
        return theta[..., 1:] * at.time - theta[..., :1]

    def log_never(self, theta: Array) -> Array:
        return np.where(theta[..., 1] < 0, np.exp(-theta[..., 0]) / theta[..., 1], -np.inf)

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        shape, without_ageing = theta[..., 1:], np.abs(target) * np.exp(theta[..., :1])
        time = np.log1p(np.maximum(shape * without_ageing, -1.0)) / shape
        return np.where(shape == 0, without_ageing, time)

    def stretched(self, theta: Array, log_factor: Array) -> Array:
        return np.stack([theta[..., 0] + log_factor, theta[..., 1] * np.exp(-log_factor)], axis=-1)

    def multiplied(self, theta: Array, log_factor: Array) -> Array:
        return np.stack([theta[..., 0] - log_factor, theta[..., 1]], axis=-1)

    def place(self, location: Array, spread: Array) -> Array:
        # No rising hazard is wider than the constant one.
        ageing = np.clip(SMALLEST_EXTREME.sd / spread - 1, 0.0, _STEEPEST_START)
        with_unit_rate = np.stack([np.zeros_like(ageing), np.expm1(ageing)], axis=-1)
        with np.errstate(all="ignore"):
            return self.stretched(with_unit_rate, location - np.log(self.median(with_unit_rate)))

    def units(self, theta: Array) -> Array:
        # In a steep law, moving it takes a step of 1 in the log rate, and widening it one of `ageing`. This is between.
        shape, rate = theta[..., 1], np.exp(-theta[..., 0])
        ageing = np.log1p(np.maximum(shape, 0.0) / rate)
        pace = rate * special.exprel(ageing) - np.minimum(shape, 0.0)  # one over a typical failure time
        step = np.sqrt(1 + ageing)
        return np.stack([step, step * pace], axis=-1)

    def mean(self, theta: Array) -> float:
        if theta[1] < 0:
            return np.inf
        ratio = np.exp(-theta[0]) / theta[1]
        if ratio < _ASYMPTOTIC_FROM:
            return float(np.exp(ratio) * special.exp1(ratio) / theta[1])
        return float(np.exp(theta[0]) * np.polynomial.polynomial.polyval(-1 / ratio, special.factorial(np.arange(7))))


def _log_cumulative_hazard(theta: Array, at: Times, derivatives: bool) -> tuple[Array, ...]:
    """Return it with two derivatives by the shape: the mean and variance of the times up to t, weighted by hazard."""
    shape = theta[..., 1:]
    if (late := shape * at.time < _DIED_OUT).any():
        at = Times.of(np.where(late, _DIED_OUT / shape, at.time))
    growth = shape * at.time
    area, *moments = exprel(1, -np.abs(growth), derivatives)  # a rising hazard is a falling one, read backwards
    level = at.log - theta[..., :1] + np.maximum(growth, 0.0) + np.log(area)
    if not derivatives:
        return (level,)
    mean = moments[0] / area
    return level, at.time * np.where(growth > 0, 1 - mean, mean), at.time**2 * (moments[1] / area - mean**2)
