"""Laws in which (log) time is a location plus a variable with one shape. ``theta`` is (location, shape coordinate).

Such a law's tails have exact derivatives in the location, through the density. Only those in the shape may
need differences.
"""

from abc import abstractmethod

import numpy as np

from pymixcens.common import differences
from pymixcens.common.typing import Array
from pymixcens.families.base import Family, Part, Terms, Times

_SHAPE_STEP = 7e-5  # balances truncation in the first difference against rounding in the second
_FAR_TAIL = -1e6  # below this log survival the logs cancel, and the hazard is the density's rate of decay


def log_hazard_from(density: tuple[Array, ...], survival: Array) -> Array:
    """Return the log hazard of z, given its log density with the derivatives by z, s and zz, and its log survival."""
    value, by_z, _, by_zz, *_ = density
    return np.where(survival > _FAR_TAIL, value - survival, np.log(by_zz / by_z - by_z))


class LocationShape(Family):
    @abstractmethod
    def _density(self, z: Array, s: Array, derivatives: bool) -> tuple[Array, ...]:
        """Return the log density of z, then its derivatives by z, s, zz, zs and ss."""

    @abstractmethod
    def _tail(self, z: Array, s: Array, upper: bool) -> Array:
        """Return the log survival (``upper``) or the log cdf of z."""

    def _tail_by_shape(self, z: Array, s: Array, upper: bool) -> tuple[Array, ...]:
        """Return `_tail` and its first two derivatives by s."""
        steps = np.array([-_SHAPE_STEP, 0.0, _SHAPE_STEP]).reshape(3, *[1] * z.ndim)
        below, value, above = self._tail(z, s + steps, upper)
        return value, *differences.central(below, value, above, _SHAPE_STEP)

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        z, s = self.on_axis(at) - theta[..., :1], theta[..., 1:]
        upper = part == "survival"
        if part != "density" and not derivatives:
            return Terms(self._tail(z, s, upper))
        density, *slopes = self._density(z, s, derivatives)
        if part == "density":
            value = density - at.log if self.on_log_axis else density
            if not derivatives:
                return Terms(value)
            by_z, by_s, by_zz, by_zs, by_ss = slopes
            return Terms(value, (-by_z, by_s), (by_zz, -by_zs, by_ss))
        value, by_s, by_ss = self._tail_by_shape(z, s, upper)
        by_z = np.exp(density - value) * (-1.0 if upper else 1.0)
        return Terms(value, (-by_z, by_s), (by_z * (slopes[0] - by_z), by_z * (by_s - slopes[1]), by_ss))

    def log_hazard(self, theta: Array, at: Times) -> Array:
        z, s = self.on_axis(at) - theta[..., :1], theta[..., 1:]
        hazard = log_hazard_from(self._density(z, s, True), self._tail(z, s, True))
        return hazard - at.log if self.on_log_axis else hazard

    def units(self, theta: Array) -> Array:
        units = np.ones_like(theta)
        units[..., 0] = np.minimum(np.exp(theta[..., 1]), 1.0)
        return units
