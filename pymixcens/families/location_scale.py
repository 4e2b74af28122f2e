"""Laws in which (log) time is location + scale * a standard variable. ``theta`` is (location, log scale)."""

from copy import copy
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Family, Part, Terms, Times
from pymixcens.families.standard import StandardLaw

SHAPE_AND_SCALE = np.array([[0.0, 1.0], [-1.0, 0.0]])  # log shape = -theta[1], log scale = theta[0]


class LocationScale(Family):
    law: StandardLaw
    precision: type[np.floating] = np.float64

    @cached_property
    def in_single_precision(self) -> "LocationScale | None":
        if not self.on_log_axis:  # the derivatives then have the unit of time, and could leave the range
            return None
        single = copy(self)
        single.precision = np.float32
        return single

    def _standardise(self, theta: Array, at: Times) -> tuple[Array, Array]:
        """Return z and 1 / scale."""
        inverse = np.exp(-theta[..., 1:])
        z = self.on_axis(at) - theta[..., :1]
        z *= inverse
        return self._rounded(z), self._rounded(inverse)  # only now, since z may cancel or its factors overflow

    def _rounded(self, values: Array) -> Array:
        return values.astype(self.precision, copy=False)

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        z, inverse = self._standardise(theta, at)
        value, *slopes = self.law.log(part, z, derivatives)
        if part == "density":
            value -= self._rounded(theta[..., 1:])
            if self.on_log_axis:
                value -= self._rounded(at.log)
        if not derivatives:
            return Terms(value)
        first, second = slopes
        mixed = z * second
        mixed += first
        by_scale = z * first
        np.subtract(-1.0 if part == "density" else 0.0, by_scale, out=by_scale)
        return Terms(value, (first * -inverse, by_scale), (second * inverse**2, mixed * inverse, mixed * z))

    def complete_mle(self, at: Times, share: Array, start: Array) -> Array | None:
        return self.law.complete_mle(self.on_axis(at), share, start)

    def log_hazard(self, theta: Array, at: Times) -> Array:
        z, _ = self._standardise(theta, at)
        return self.law.log_hazard(z) - theta[..., 1:] - (at.log if self.on_log_axis else 0)

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        position = theta[..., :1] + np.exp(theta[..., 1:]) * self.law.inverse_log_survival(target)
        return np.exp(position) if self.on_log_axis else position

    def place(self, location: Array, spread: Array) -> Array:
        scale = spread / self.law.sd
        return np.stack([location - scale * self.law.mean, np.log(scale)], axis=-1)

    def spread(self, theta: Array) -> Array:
        return np.exp(theta[..., 1])

    def units(self, theta: Array) -> Array:
        units = np.ones_like(theta)
        units[..., 0] = np.exp(theta[..., 1])
        return units
