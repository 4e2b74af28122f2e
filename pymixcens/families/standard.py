"""The three standard laws behind the location-scale families: each log probability with two derivatives in z."""

import math
from abc import ABC, abstractmethod
from typing import TypeVar

import numpy as np
from scipy import special

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.families.base import Part

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
MOST_NEWTON_STEPS = 8  # a short cut that needs more is left to the general climb
_SETTLED = 1e-8  # a relative Newton step: the next one would be lost in rounding
_FAR_LEFT = -30  # below it, two terms of the extreme value law's log cdf are exact
_FAR_RIGHT = 1e4  # beyond it the normal hazard less z cancels, and the curvature is -1
_Numbers = TypeVar("_Numbers", Array, float)
_LARGEST_EXPONENT = {8: 200.0, 4: 25.0}  # by a float's bytes; keeps squared scores finite where the probability is 0


class StandardLaw(ABC):
    mean: float
    sd: float

    @abstractmethod
    def log(self, part: Part, z: Array, derivatives: bool) -> tuple[Array, ...]:
        """Return (value,), or (value, first derivative, second derivative)."""

    @abstractmethod
    def inverse_log_survival(self, target: Array) -> Array: ...

    @abstractmethod
    def log_hazard(self, z: Array) -> Array: ...

    def complete_mle(self, values: Array, share: Array, start: Array) -> Array | None:
        """Return the location and log scale of uncensored values, if there is a short cut to them."""
        return None

    def _mirrored_survival(self, z: Array, derivatives: bool) -> tuple[Array, ...]:
        """Return the log cdf of a symmetric law."""
        found = self.log("survival", -z, derivatives)
        return (found[0], -found[1], found[2]) if derivatives else found


class _SmallestExtreme(StandardLaw):
    mean, sd = -float(np.euler_gamma), float(np.pi / np.sqrt(6))

    def log(self, part: Part, z: Array, derivatives: bool) -> tuple[Array, ...]:
        hazard = np.exp(np.minimum(z, _LARGEST_EXPONENT[z.itemsize]) if derivatives else z)
        if part == "density" and not derivatives:
            return (np.subtract(z, hazard, out=hazard),)
        minus = np.negative(hazard, out=hazard)
        if part == "survival":
            return (minus, minus, minus) if derivatives else (minus,)
        if part == "density":
            return z + minus, 1 + minus, minus
        value = np.where(z < _FAR_LEFT, z + minus / 2, log1mexp(minus))
        if not derivatives:
            return (value,)
        slope = np.exp(z + minus - value)
        return value, slope, slope * (1 + minus - slope)

    def inverse_log_survival(self, target: Array) -> Array:
        return np.log(-target)

    def log_hazard(self, z: Array) -> Array:
        return z

    def complete_mle(self, values: Array, share: Array, start: Array) -> Array:
        # The location drops out, and leaves one equation for the inverse scale.
        mean = np.vecdot(share, values)[..., None]
        centred, inverse = np.where(share > 0, values - mean, 0.0), np.exp(-start[..., 1:])
        for _ in range(MOST_NEWTON_STEPS):
            tilted = share * np.exp(inverse * centred)
            total = tilted.sum(axis=-1, keepdims=True)
            first, second = (np.vecdot(tilted, each)[..., None] / total for each in (centred, centred * centred))
            step = inverse_scale_step(inverse, 0.0, first, second)
            inverse = inverse + step
            if not (np.abs(step) > _SETTLED * inverse).any():
                break
        theta = np.concatenate([mean + (np.log(total) + step * first) / inverse, -np.log(inverse)], axis=-1)
        return np.where(np.abs(step) <= _SETTLED * inverse, theta, np.nan)


def inverse_scale_step(inverse: _Numbers, mean: _Numbers | float, first: _Numbers, second: _Numbers) -> _Numbers:
    """Return the Newton step for an extreme value law's equation, inverse * (first - mean) = 1.

    ``mean`` is that of the failures' values; ``first`` and ``second`` are moments under exp(inverse * value).
    """
    excess = first - mean
    step: _Numbers = (1 - inverse * excess) / (excess + inverse * (second - first * first))
    return step


def _normal_hazard(z: Array) -> Array:
    return np.asarray(math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)))


class _StandardNormal(StandardLaw):
    mean, sd = 0.0, 1.0

    def log(self, part: Part, z: Array, derivatives: bool) -> tuple[Array, ...]:
        if part == "cdf":
            return self._mirrored_survival(z, derivatives)
        if part == "density":
            value = -0.5 * z * z - LOG_ROOT_TWO_PI
            return (value, -z, np.full_like(z, -1.0)) if derivatives else (value,)
        value = special.log_ndtr(-z)
        if not derivatives:
            return (value,)
        hazard = _normal_hazard(z)
        return value, -hazard, np.where(z > _FAR_RIGHT, -1.0, hazard * (z - hazard))

    def inverse_log_survival(self, target: Array) -> Array:
        return -special.ndtri_exp(target)

    def complete_mle(self, values: Array, share: Array, start: Array) -> Array:
        mean = np.vecdot(share, values)
        return np.stack([mean, 0.5 * np.log(np.vecdot(share, (values - mean[..., None]) ** 2))], axis=-1)

    def log_hazard(self, z: Array) -> Array:
        return np.where(z > 0, np.log(_normal_hazard(z)), -0.5 * z * z - LOG_ROOT_TWO_PI - special.log_ndtr(-z))


class _Logistic(StandardLaw):
    mean, sd = 0.0, float(np.pi / np.sqrt(3))

    def log(self, part: Part, z: Array, derivatives: bool) -> tuple[Array, ...]:
        if part == "cdf":
            return self._mirrored_survival(z, derivatives)
        small = np.exp(-np.abs(z))
        value = -np.abs(z) - 2 * np.log1p(small) if part == "density" else -np.maximum(z, 0) - np.log1p(small)
        if not derivatives:
            return (value,)
        cdf = np.where(z > 0, 1.0, small) / (1 + small)
        density = small / (1 + small) ** 2
        return (value, 1 - 2 * cdf, -2 * density) if part == "density" else (value, -cdf, -density)

    def inverse_log_survival(self, target: Array) -> Array:
        return log1mexp(target) - target

    def log_hazard(self, z: Array) -> Array:
        return self.log("cdf", z, False)[0]


SMALLEST_EXTREME, NORMAL, LOGISTIC = _SmallestExtreme(), _StandardNormal(), _Logistic()
