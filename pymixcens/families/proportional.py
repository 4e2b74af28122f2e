"""Proportional hazards: a law whose hazard is multiplied, so that its survival is raised to a power."""

import numpy as np

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.families.base import NEVER, Family, Part, Terms, Times, pairs
from pymixcens.families.moved import ByRow, Extended


class Proportional(Extended):
    """Its first parameter multiplies the hazard. Only a base that then stays in its family can take it."""

    added, format_version = "hazard_ratio", 4

    def _absorbed(self, theta: Array) -> Array | None:
        return self.base.multiplied(theta[..., 1:], theta[..., 0])

    def _of_base(self, theta: Array) -> Array:
        return self.as_reported(theta)[..., 1:]

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        own = theta[..., 1:] if derivatives else _without_repeats(theta[..., 1:])
        return _multiplied_terms(self.base, part, own, at, theta[..., :1], derivatives)

    def log_hazard(self, theta: Array, at: Times) -> Array:
        return self.base.log_hazard(theta[..., 1:], at) + theta[..., :1]

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        return self.base.inverse_log_survival(theta[..., 1:], target * np.exp(-theta[..., :1]))

    def log_never(self, theta: Array) -> Array:
        return self.base.log_never(self._of_base(theta))

    def units(self, theta: Array) -> Array:
        return np.concatenate([np.ones_like(theta[..., :1]), self.base.units(theta[..., 1:])], axis=-1)

    def mean(self, theta: Array) -> float:
        return self.base.mean(self._of_base(theta))


class Multiplied(ByRow):
    """Only the multiplier differs from row to row, so the rows share the base's parameters."""

    base: Proportional

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        log_ratio = theta[..., :1] + self._moves[0]
        return _multiplied_terms(self.base.base, part, theta[..., 1:], at, log_ratio, derivatives)


def with_multiplier(family: Family) -> Family:
    """Return the family that hazard effects move, or the family itself if it would not stay in its kind."""
    if isinstance(family, Proportional) or family.multiplied(np.zeros(family.size), np.zeros(())) is None:
        return family
    return Proportional(family)


def _without_repeats(theta: Array) -> Array:
    """Units that differ only in their multiplier share one base law, which broadcasts against them."""
    for axis in range(theta.ndim - 1):
        if theta.shape[axis] > 1 and (theta == (first := theta.take([0], axis))).all():
            theta = first
    return theta


def _multiplied_terms(base: Family, part: Part, theta: Array, at: Times, log_ratio: Array, derivatives: bool) -> Terms:
    own, ratio = base.terms("survival", theta, at, derivatives), np.exp(log_ratio)
    value = ratio * own.value
    score, hessian = [], {}
    if derivatives:
        score = [value, *(ratio * each for each in own.score)]
        hessian = {(0, place): each for place, each in enumerate(score)}
        hessian |= {(a + 1, b + 1): ratio * each for (a, b), each in zip(pairs(base.size), own.hessian, strict=True)}
    if part == "density":  # add the log hazard
        density, failed = base.terms(part, theta, at, derivatives), at.time != NEVER
        value = value + failed * log_ratio + (density.value - own.value)
        if derivatives:
            rises = [failed, *(one - other for one, other in zip(density.score, own.score, strict=True))]
            score = [each + rise for each, rise in zip(score, rises, strict=True)]
            for (a, b), one, other in zip(pairs(base.size), density.hessian, own.hessian, strict=True):
                hessian[a + 1, b + 1] += one - other
    elif part == "cdf":
        first, value = -1 / np.expm1(-value), log1mexp(value)
        hessian = {(a, b): first * (each + (1 - first) * score[a] * score[b]) for (a, b), each in hessian.items()}
        score = [first * each for each in score]
    return Terms(value, tuple(score), tuple(hessian[pair] for pair in pairs(len(score))))
