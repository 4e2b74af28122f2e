"""The standard law of the generalized gamma: w = log(G * q**2) / q, for a gamma variable G of shape 1 / q**2.

At q = 0 it is the normal law. Nothing here divides by a small q.
"""

from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from pymixcens.common import differences
from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array, Mask
from pymixcens.families.special import incomplete_gamma
from pymixcens.families.special.exprel import exprel, powers
from pymixcens.families.standard import LOG_ROOT_TWO_PI, NORMAL

_NEAR_NORMAL = 0.25  # |q|; up to here both series are exact to rounding, and from here the gamma functions are
_CENTRAL, _TAIL_TERMS = 0.8, 22  # |q * w|; further out the tail's series needs more terms, and SciPy's need few
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)  # of q**2, q**6, q**10 and so on
_STEP = 1e-4  # in q; balances truncation in the first difference against rounding in the second
_BODY = 3.0  # |w|; beyond it a tail changes faster with q, and the step shrinks
INVERTIBLE_FROM = 0.01  # |q|; SciPy's inverses lose digits at larger shapes


def stirling_error(q: Array) -> Array:
    """Return log gamma(1 / q**2) less Stirling's formula for it, and two derivatives by q: (3, ...)."""
    found = np.empty((3, *q.shape))
    near = np.abs(q) < _NEAR_NORMAL
    if near.any():
        found[:, near] = _stirling_series() @ powers(q[near], _stirling_series().shape[1])
    if not near.all():
        shape = q[~near] ** -2.0
        value = special.gammaln(shape) - (shape - 0.5) * np.log(shape) + shape - LOG_ROOT_TWO_PI
        first = shape * (special.digamma(shape) - np.log(shape)) + 0.5
        second = shape * (shape * special.zeta(2, shape) - 1) - 0.5
        found[:, ~near] = value, -2 * first / q[~near], shape * (4 * second + 6 * first)
    return found


@cache
def _stirling_series() -> Array:
    series = np.zeros(4 * len(_STIRLING) - 1)
    series[2::4] = _STIRLING
    return np.array([np.pad(polynomial.polyder(series, times), (0, times)) for times in range(3)])


def log_density(w: Array, q: Array, derivatives: bool) -> tuple[Array, ...]:
    """Return the log density of w, then its derivatives by w, q, ww, wq and qq."""
    error, z, square = stirling_error(q), q * w, w * w
    bend, *slopes = exprel(2, z, derivatives)
    value = -LOG_ROOT_TWO_PI - error[0] - square * bend
    if not derivatives:
        return (value,)
    by_q, by_qq = -error[1] - square * w * slopes[0], -error[2] - square * square * slopes[1]
    return value, -w * special.exprel(z), by_q, -np.exp(z), -square * (bend + z * slopes[0]), by_qq


def log_tail(w: Array, q: Array, upper: bool, derivatives: bool) -> tuple[Array, ...]:
    """Return the log survival (``upper``) or the log cdf of w, then two derivatives by q, from differences."""
    w, q = np.broadcast_arrays(w, q)
    central = (np.abs(q) < _NEAR_NORMAL) & ~(np.abs(q * w) > _CENTRAL)
    if not derivatives:
        return (_log_tail(w, q, upper, central),)
    step = _STEP * np.maximum(np.abs(q), _BODY / np.maximum(np.abs(w), _BODY))
    # One method serves all three points, so that no seam falls between them.
    below, value, above = _log_tail(
        np.array([w] * 3), np.array([q - step, q, q + step]), upper, np.array([central] * 3)
    )
    return value, *differences.central(below, value, above, step)


def _log_tail(w: Array, q: Array, upper: bool, central: Mask) -> Array:
    found = np.empty(w.shape)
    if central.any():
        found[central] = _near_normal_tail(w[central], q[central], upper)
    if not central.all():
        w, q = w[~central], q[~central]
        found[~central] = incomplete_gamma.log_tail(q * w, 1 / (q * q), (q > 0) == upper)
    return found


def _near_normal_tail(w: Array, q: Array, upper: bool) -> Array:
    """Use Temme's (1979) uniform expansion: the normal tail at the signed root of the deviance, and a correction."""
    root = w * np.sqrt(2 * exprel(2, q * w)[0])
    eta, square = q * root, q * q
    series, coefficient, following = np.zeros((3, len(w)))
    for power, slope in reversed(list(enumerate(_slope_series()[1:]))):  # integration by parts, and Horner's rule
        coefficient, following = slope + (power + 2) * square * following, coefficient
        series = series * eta + coefficient
    correction = q * series / (1 + square * following)
    late = root > 0
    mills = np.sqrt(np.pi / 2) * special.erfcx(np.abs(root) / np.sqrt(2))
    smaller = np.log(mills + np.where(late, correction, -correction)) - root * root / 2 - LOG_ROOT_TWO_PI
    return np.asarray(np.where(late == upper, smaller, np.log1p(-np.exp(smaller))))


@cache
def _slope_series() -> list[float]:
    """Return the Taylor coefficients of dz / d eta, where eta**2 / 2 = exp(z) - 1 - z."""
    excess = [0.0, 1.0]  # those of u = exp(z) - 1, which solves u u' = eta (1 + u)
    for n in range(2, _TAIL_TERMS + 2):
        known = sum(i * excess[i] * excess[n + 1 - i] for i in range(2, n))
        excess.append((excess[n - 1] - known) / (n + 1))
    excess[2] -= 0.5
    return [n * excess[n] for n in range(1, len(excess))]


def rough_quantile(q: Array, log_survival: Array) -> Array:
    """Return the w with this log survival: exactly from `INVERTIBLE_FROM` on, unless a probability underflows."""
    near, log_cdf = np.abs(q) < INVERTIBLE_FROM, log1mexp(log_survival)
    tails = np.where(q > 0, log_cdf, log_survival), np.where(q > 0, log_survival, log_cdf)
    normal = NORMAL.inverse_log_survival(log_survival)
    exact = incomplete_gamma.quantile(np.where(near, 1.0, q) ** -2.0, *tails) / q
    return np.where(near, normal - q * (normal**2 + 2) / 6, exact)
