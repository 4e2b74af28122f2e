"""A weak prior on the weights, and on each law's median and spread. No family and no unit of time is special to it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pymixcens.common import differences
from pymixcens.common.typing import Array
from pymixcens.families.base import NORMAL_IQR, Family, moments_on_time_axis

MOST_PARAMETERS = 2  # a median and a spread say nothing of a third
CONCENTRATION = 2.0  # of the weights' Dirichlet law: as if each component had been seen twice more
_DEGREES = 4.0  # of the Student laws: with lighter tails, a small narrow mode is lost
# A component's median is about one of the sample's widths from its centre, and its spread is most of that width,
# within a factor of e. Of the few values tried, these predicted best; the loss changes little near them.
_USUAL_SPREAD = 0.8
_LOG_QUARTILES = np.log([0.75, 0.5, 0.25])


def median_and_spread(family: Family, theta: Array) -> tuple[Array, Array]:
    """Return the median, and the interquartile range as a normal law's sd: in log time, if that is the law's axis."""
    quartiles = family.inverse_log_survival(theta, _LOG_QUARTILES)
    lower, median, upper = np.moveaxis(np.log(quartiles) if family.on_log_axis else quartiles, -1, 0)
    return median, (upper - lower) / NORMAL_IQR


def log_student(standard: Array) -> Array:
    """Return the log density of one of the prior's coordinates, up to a constant."""
    return -(_DEGREES + 1) / 2 * np.log1p(standard**2 / _DEGREES)


@dataclass(frozen=True)
class WeakPrior:
    """``centre`` and ``width`` are the median and the spread in log time of one law fitted to the sample."""

    centre: float
    width: float
    reach: float  # how far a median may lie from the centre: the width, and more if the centre is past the data

    def coordinates(self, family: Family, theta: Array) -> Array:
        """Return the median and the log spread in the prior's own scales, (..., size). One parameter sets only one."""
        centre, width = np.array([self.centre, self.width])
        if not family.on_log_axis:
            centre, width = moments_on_time_axis(centre, width)
        median, spread = median_and_spread(family, theta)
        standard = [(median - centre) / width * (self.width / self.reach), np.log(spread / (_USUAL_SPREAD * width))]
        return np.stack(standard[: family.size], axis=-1)

    def log_density(self, family: Family, theta: Array) -> Array:
        """Return the log density of `coordinates`, up to a constant."""
        return np.asarray(log_student(self.coordinates(family, theta)).sum(axis=-1))

    def derivatives(self, family: Family, theta: Array) -> tuple[Array, Array]:
        """Return the gradient of `log_density` and minus its Hessian, by central differences."""
        flat = theta.reshape(-1, family.size)
        _, gradient, hessian = differences.derivatives(partial(self.log_density, family), flat, family.units(flat))
        return gradient.reshape(theta.shape), -hessian.reshape(*theta.shape, family.size)

    def log_jacobian(self, family: Family, theta: Array) -> Array:
        """Return the log of the volume in `coordinates` that a unit volume in ``theta`` takes."""
        flat = theta.reshape(-1, family.size)
        _, jacobian = differences.jacobian(partial(self.coordinates, family), flat, family.units(flat))
        return np.reshape(np.linalg.slogdet(jacobian)[1], theta.shape[:-1])
