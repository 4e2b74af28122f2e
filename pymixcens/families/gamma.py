"""The gamma law and its kin. ``theta`` is (log mean, -log(shape) / 2), which unlike shape and scale are orthogonal."""

import numpy as np
from scipy import special

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.families.base import OnTimeAxis, Times
from pymixcens.families.location_shape import LocationShape
from pymixcens.families.special import incomplete_gamma


class Gamma(LocationShape):
    name = "gamma"
    parameters = ("shape", "scale")
    basis = np.array([[0.0, 1.0], [-2.0, 2.0]])
    direction = 1.0  # -1 mirrors log time, for the inverse gamma

    def _density(self, z: Array, s: Array, derivatives: bool) -> tuple[Array, ...]:
        z, shape = self.direction * z, np.exp(-2 * s)
        excess = np.expm1(z)
        value = incomplete_gamma.log_density(z, shape, excess)
        if not derivatives:
            return (value,)
        by_z = -self.direction * shape * excess
        by_s = 2 * shape * (excess - z - (np.log(shape) - special.digamma(shape)))
        by_ss = 4 * shape * (1 - shape * special.zeta(2, shape)) - 2 * by_s
        return value, by_z, by_s, -shape * (excess + 1), -2 * by_z, by_ss

    def _tail(self, z: Array, s: Array, upper: bool) -> Array:
        return incomplete_gamma.log_tail(self.direction * z, np.exp(-2 * s), upper == (self.direction > 0))

    def _rough_inverse(self, theta: Array, target: Array) -> Array:
        tails = (log1mexp(target), target)[:: int(self.direction)]
        position = theta[..., :1] + self.direction * incomplete_gamma.quantile(np.exp(-2 * theta[..., 1:]), *tails)
        return np.exp(position) if self.on_log_axis else position

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        if incomplete_gamma.is_invertible(target):
            return self._rough_inverse(theta, target)
        return super().inverse_log_survival(theta, target)

    def complete_mle(self, at: Times, share: Array, start: Array) -> Array:
        values = self.on_axis(at)
        mean = np.vecdot(share, values)
        # The gap between the log of the mean and the mean of the logs equals log(shape) - digamma(shape).
        gap = np.log1p(np.vecdot(share, np.expm1(self.direction * (values - mean[..., None]))))
        shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)  # within 1.5% (Minka, 2002)
        for _ in range(3):
            shape /= 1 + (np.log(shape) - special.digamma(shape) - gap) / (1 - shape * special.zeta(2, shape))
        return np.stack([mean + self.direction * gap, -0.5 * np.log(shape)], axis=-1)

    def place(self, location: Array, spread: Array) -> Array:
        shape = (1 + np.sqrt(1 + 4 * spread**2)) / (2 * spread**2)  # from trigamma(a) ~ 1 / a + 1 / a**2
        centre = location + self.direction * (np.log(shape) - special.digamma(shape))
        return np.stack([centre, -0.5 * np.log(shape)], axis=-1)

    def spread(self, theta: Array) -> Array:
        return np.sqrt(special.zeta(2, np.exp(-2 * theta[..., 1])))

    def units(self, theta: Array) -> Array:
        units = np.full_like(theta, 0.5)
        units[..., 0] = Gamma.spread(self, theta)
        return units

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]))


class InverseGamma(Gamma):
    """The inverse gamma law: scale / T is gamma with scale 1. ``theta`` is (log(scale / shape), -log(shape) / 2)."""

    name = "inverse_gamma"
    basis = np.array([[0.0, 1.0], [-2.0, -2.0]])
    direction = -1.0

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]) / -np.expm1(2 * theta[1])) if theta[1] < 0 else np.inf


class LogGamma(OnTimeAxis, Gamma):
    """The log-gamma law: exp(T) is gamma. It lives on the real line, and a change of unit leaves the family."""

    name = "log_gamma"
    overflow_remedy = "The log-gamma scale is about exp(time), which overflows for times near 600: use a larger unit."

    def units(self, theta: Array) -> Array:
        # With a small shape the upper tail is a cliff one time unit wide, however long the lower one.
        return np.minimum(super().units(theta), 1.0)

    def mean(self, theta: Array) -> float:
        return float(theta[0] + 2 * theta[1] + special.digamma(np.exp(-2 * theta[1])))
