"""The law of log(G / shape) for a gamma variable G, in logs and far into both tails."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Mask
from pymixcens.families.standard import LOG_ROOT_TWO_PI

_UNDERFLOW = 1e-280  # near the smallest float, below which digits are lost
_LOWEST_LOG = -700  # its exponential is still a float
_LOWEST, _HIGHEST = -600.0, -1e-250  # log survivals; SciPy's inverses take probabilities, which underflow beyond
_STIRLING_FROM = 50  # from this shape on, three terms of the series are exact to rounding
_NEARLY_ALL = 0.999  # a larger lower tail would cost its complement three digits
_FRACTION_TERMS = 8  # enough where the probability underflows, which is 35 standard deviations out


def log_density(z: Array, shape: Array, excess: Array) -> Array:
    """Return the log density at z, given ``excess`` = exp(z) - 1."""
    # shape * log(shape) - shape - gammaln(shape) cancels for large shapes; Stirling's series does not.
    series = 0.5 * np.log(shape) - LOG_ROOT_TWO_PI - (1 / 12 - (1 / 360 - 1 / (1260 * shape**2)) / shape**2) / shape
    constant = np.where(shape > _STIRLING_FROM, series, shape * (np.log(shape) - 1) - special.gammaln(shape))
    return constant - shape * (excess - z)


def log_tail(z: Array, shape: Array, upper: bool | Mask) -> Array:
    """Return the log of the regularised upper or lower incomplete gamma function at shape * exp(z)."""
    x = shape * np.exp(z)
    shape = np.broadcast_to(shape, x.shape)
    # Work out the smaller tail, which keeps its precision. SciPy's upper tail is very slow below x = 1.
    lower = x < np.maximum(shape, 1.0)
    small = np.empty_like(x)
    small[lower] = special.gammainc(shape[lower], x[lower])
    lower[lower] = (small[lower] < _NEARLY_ALL) | (x[lower] < _UNDERFLOW)
    small[~lower] = special.gammaincc(shape[~lower], x[~lower])
    log_small = np.log(small)
    far = (small < _UNDERFLOW) | (x < _UNDERFLOW)
    if far.any():
        z, shape, x = np.broadcast_to(z, x.shape)[far], shape[far], x[far]
        fraction = np.where(lower[far], _lower_fraction(shape, x), _upper_fraction(shape, x))
        log_small[far] = np.where(np.isinf(x), -np.inf, log_density(z, shape, np.expm1(z)) - np.log(fraction))
        small[far] = np.exp(log_small[far])
    return np.log1p(-small, where=lower == upper, out=log_small)


def _upper_fraction(shape: Array, x: Array) -> Array:
    """Return Legendre's continued fraction for the density of z over its upper tail."""
    fraction = x + 2 * _FRACTION_TERMS + 1 - shape
    for term in range(_FRACTION_TERMS, 0, -1):
        fraction = x + 2 * term - 1 - shape - term * (term - shape) / fraction
    return fraction


def _lower_fraction(shape: Array, x: Array) -> Array:
    """Return Gauss's continued fraction for the density of z over its lower tail."""
    fraction = shape + 2 * _FRACTION_TERMS
    for term in range(_FRACTION_TERMS, 0, -1):
        fraction = 2 * term - 2 + shape - (term - 1 + shape) * x / (2 * term - 1 + shape + term * x / fraction)
    return fraction


def is_invertible(log_survival: Array) -> bool:
    """Say whether `quantile` is exact at all these levels."""
    return bool(((log_survival > _LOWEST) & (log_survival < _HIGHEST)).all())


def quantile(shape: Array, log_lower: Array, log_upper: Array) -> Array:
    """Return the z with these log tail probabilities: exactly, unless they or exp(z) underflow."""
    shape, log_lower, log_upper = np.broadcast_arrays(shape, log_lower, log_upper)
    lower = log_lower < log_upper
    x = np.empty(shape.shape)
    x[lower] = special.gammaincinv(shape[lower], np.exp(log_lower[lower]))
    x[~lower] = special.gammainccinv(shape[~lower], np.exp(np.maximum(log_upper[~lower], _LOWEST_LOG)))
    underflowed = np.where(x > _UNDERFLOW, 0, (log_lower + special.gammaln(shape + 1)) / shape)
    return np.log(np.where(x > _UNDERFLOW, x, 1) / shape) + underflowed
