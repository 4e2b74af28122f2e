"""The generalized gamma law as Prentice (1974) has it: log T = mu + sigma * w. ``theta`` is (mu, log sigma, Q)."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.families.base import Family, Part, Terms, Times
from pymixcens.families.location_shape import log_hazard_from
from pymixcens.families.special import incomplete_gamma, prentice
from pymixcens.families.special.exprel import exprel

_START_Q = 0.5  # halfway from the lognormal to the Weibull
_AS_ZERO = 1e-8  # a smaller |Q| changes the law's width by less than rounding
_ROUNDING = 1e-14  # of sigma, on its way through a logarithm and back
_CLIFF = 3.0  # |Q|; from here the law is nearly a power of time with a sharp end, which a larger Q hardly changes


class GeneralizedGamma(Family):
    name = "generalized_gamma"
    parameters = ("mu", "sigma", "Q")
    real = ("mu", "Q")
    basis = np.eye(3)

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        inverse, q = np.exp(-theta[..., 1:2]), theta[..., 2:]
        w = (at.log - theta[..., :1]) * inverse
        if part == "density":
            value, *slopes = prentice.log_density(w, q, derivatives)
            value = value - theta[..., 1:2] - at.log
        else:
            value, *slopes = _tail(w, q, part == "survival", derivatives)
        if not derivatives:
            return Terms(value)
        by_w, by_q, by_ww, by_wq, by_qq = slopes
        mixed = w * by_ww + by_w
        score = (-by_w * inverse, -w * by_w - (part == "density"), by_q)
        hessian = (by_ww * inverse**2, mixed * inverse, mixed * w, -by_wq * inverse, -by_wq * w, by_qq)
        return Terms(value, score, hessian)

    def log_hazard(self, theta: Array, at: Times) -> Array:
        w, q = (at.log - theta[..., :1]) * np.exp(-theta[..., 1:2]), theta[..., 2:]
        hazard = log_hazard_from(prentice.log_density(w, q, True), *prentice.log_tail(w, q, True, False))
        return hazard - theta[..., 1:2] - at.log

    def _rough_inverse(self, theta: Array, target: Array) -> Array:
        return np.exp(theta[..., :1] + np.exp(theta[..., 1:2]) * prentice.rough_quantile(theta[..., 2:], target))

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        if incomplete_gamma.is_invertible(target) and (np.abs(theta[..., 2]) >= prentice.INVERTIBLE_FROM).all():
            return self._rough_inverse(theta, target)
        return super().inverse_log_survival(theta, target)

    def place(self, location: Array, spread: Array) -> Array:
        sigma, shape = spread / _sd(np.array(_START_Q)), _START_Q**-2
        mean = (special.digamma(shape) - np.log(shape)) / _START_Q
        return np.stack([location - sigma * mean, np.log(sigma), np.full_like(sigma, _START_Q)], axis=-1)

    def spread(self, theta: Array) -> Array:
        return np.exp(theta[..., 1]) * _sd(theta[..., 2])

    def units(self, theta: Array) -> Array:
        return np.stack([np.exp(theta[..., 1]), np.ones(theta.shape[:-1]), np.hypot(1, theta[..., 2])], axis=-1)

    def limit_reached(self, theta: Array) -> str:
        if abs(theta[2]) < _CLIFF:
            return ""
        limit = "infinity, where the law ends" if theta[2] > 0 else "minus infinity, where the law begins"
        return (
            f'has a Q that runs off to {limit} abruptly. Try "weibull" (Q = 1), "lognormal" (Q = 0) or another family.'
        )

    def mean(self, theta: Array) -> float:
        sigma, q = np.exp(theta[1]), theta[2]
        if sigma * q <= -1 + _ROUNDING:
            return np.inf
        # A ratio of two gamma functions, each by Stirling's formula and its error.
        growth = np.log1p(sigma * q)
        (ratio,), (slope,), _ = exprel(1, np.array([growth]), True)
        before, after = prentice.stirling_error(q * np.exp([0.0, -growth / 2]))[0]
        return float(np.exp(theta[0] + sigma**2 * slope / ratio**2 - growth / 2 + after - before))


def _tail(w: Array, q: Array, upper: bool, derivatives: bool) -> tuple[Array, ...]:
    """Return a log tail like `prentice.log_density`. Its derivatives by w are exact, through the density."""
    value, *slopes = prentice.log_tail(w, q, upper, derivatives)
    if not derivatives:
        return (value,)
    density, density_by_w, density_by_q, *_ = prentice.log_density(w, q, True)
    by_w = np.exp(density - value) * (-1.0 if upper else 1.0)
    # Past a cliff the density is 0, and its own slopes overflow.
    by_ww, by_wq = (np.where(by_w == 0, 0.0, by_w * each) for each in (density_by_w - by_w, density_by_q - slopes[0]))
    return value, by_w, slopes[0], by_ww, by_wq, slopes[1]


def _sd(q: Array) -> Array:
    """Return the standard deviation of w."""
    shape = np.maximum(np.abs(q), _AS_ZERO) ** -2.0
    return np.sqrt(shape * special.zeta(2, shape))
