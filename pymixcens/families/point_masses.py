"""The two laws without parameters: units that never fail, and units that have failed at time 0."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Family, Part, Terms, Times


class PointMass(Family):
    """All units fail at one ``time``. There is no density: see `observation.at_time_zero`."""

    time: float
    parameters = ()
    basis = np.eye(0)
    allows_failure_at_zero = True

    @property
    def in_single_precision(self) -> "PointMass":
        return self

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        failed = (at.time >= self.time) & np.isfinite(self.time)
        certain = ~failed if part == "survival" else failed & (part == "cdf")
        return Terms(np.where(certain, 0.0, -np.inf) + np.zeros((*theta.shape[:-1], 1)))

    def log_hazard(self, theta: Array, at: Times) -> Array:
        return np.where(self.terms("cdf", theta, at).value == 0, np.inf, -np.inf)

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        return np.full(np.broadcast_shapes((*theta.shape[:-1], 1), target.shape), self.time)

    def place(self, location: Array, spread: Array) -> Array:
        return np.empty((*location.shape, 0))

    def spread(self, theta: Array) -> Array:
        return np.full(theta.shape[:-1], np.inf)  # it cannot narrow, so no rule on widths concerns it

    def mean(self, theta: Array) -> float:
        return self.time


class Cured(PointMass):
    name = "cured"
    time = np.inf
    may_never_fail = True

    def log_never(self, theta: Array) -> Array:
        return np.zeros(theta.shape[:-1])


class DeadOnArrival(PointMass):
    name = "dead_on_arrival"
    time = 0.0


CURED, DEAD_ON_ARRIVAL = Cured(), DeadOnArrival()
