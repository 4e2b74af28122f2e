"""Exact inference for the shifted exponential under progressive Type-II censoring.

With m failures among n units, everything rests on two independent statistics: the first failure, which is
location + scale * Exponential(1) / n, and the exposure (the total time on test after it), which is
scale * Gamma(m - 1). Each estimator is

    scale = (exposure + offset) / divisor,    location = first failure - shift * scale / n,

so its bias and variance follow at once, the Bayes estimator's included.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from pymixcens.common.typing import Array

METHODS = ("ml", "penalized", "bayes")


@dataclass(frozen=True)
class Statistics:
    """All that a sample says about the location and the scale."""

    n_units: int
    n_failures: int
    first_failure: float
    exposure: float


@dataclass(frozen=True)
class ShiftedRecord(Statistics):
    """The plain record of a fit, in which the statistics stand for the sample."""

    location: float
    scale: float
    method: str
    prior: tuple[float, float] | None
    unit: str | None = None
    notes: tuple[str, ...] = ()


class ExactEstimator(NamedTuple):
    """The three constants of the module's formula."""

    offset: float
    divisor: float
    shift: float


def estimator(method: str, failures: int, prior: tuple[float, float] | None) -> ExactEstimator:
    """Return the constants of a method. Only Bayes has a prior: inverse gamma (shape, scale) for the scale."""
    if prior is not None:
        return ExactEstimator(prior[1], failures - 1 + prior[0], 1.0)
    return ExactEstimator(0.0, failures, 0.0) if method == "ml" else ExactEstimator(0.0, failures - 1, 1.0)


def estimate(rule: ExactEstimator, seen: Statistics) -> tuple[float, float]:
    """Return (location, scale)."""
    scale = (seen.exposure + rule.offset) / rule.divisor
    return seen.first_failure - rule.shift * scale / seen.n_units, scale


def log_likelihood(seen: Statistics, location: float, scale: float) -> float:
    """Return the log-likelihood, without the plan's combinatorial constant."""
    time_on_test = seen.exposure + seen.n_units * (seen.first_failure - location)
    return float(-seen.n_failures * np.log(scale) - time_on_test / scale)


def bias_and_sd(rule: ExactEstimator, seen: Statistics, scale: float) -> tuple[Array, Array]:
    """Return the exact bias and standard deviation of (location, scale), when ``scale`` is the truth."""
    scale_bias = ((seen.n_failures - 1 - rule.divisor) * scale + rule.offset) / rule.divisor
    scale_sd = np.sqrt(seen.n_failures - 1) * scale / rule.divisor
    location_bias = (scale - rule.shift * (scale + scale_bias)) / seen.n_units
    location_sd = np.hypot(scale, rule.shift * scale_sd) / seen.n_units
    return np.array([location_bias, scale_bias]), np.array([location_sd, scale_sd])


def intervals(seen: Statistics, level: float, prior: tuple[float, float] | None = None) -> Array:
    """Return equal-tailed intervals as [[location's], [scale's]]: exact, or credible if there is a prior.

    Both have one form. total / scale is Gamma(shape), and n * (first failure - location) / total exceeds u with
    probability (1 + u) ** -shape, over repeated samples or over the posterior.
    """
    shape, total = seen.n_failures - 1.0, seen.exposure
    if prior is not None:
        shape, total = seen.n_failures + prior[0], seen.exposure + prior[1]
    tails = np.array([1 - level, 1 + level]) / 2
    location = seen.first_failure - total / seen.n_units * np.expm1(-np.log(tails) / shape)
    return np.array([location, total / gammainccinv(shape, tails)])
