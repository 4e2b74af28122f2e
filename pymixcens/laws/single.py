"""The laws of one family, at all times: a family's own formulas hold only between 0 and infinity."""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.families.base import NEVER, Family, Part, Times
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.laws.evaluator import Evaluator

_NEAR_ZERO = Times.of(np.array([1e-290, 1e-250]))
_LEVEL = 1e-9  # a log density that changes less between those two times has a finite limit at 0
_FARTHEST = 1e290  # stands in for an infinite time, short of overflow


@dataclass(frozen=True, eq=False)
class Single(Evaluator):
    family: Family
    theta: Array  # (*shape, size)

    @property
    def families(self) -> tuple[Family, ...]:
        return (self.family,)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.theta.shape[:-1]

    def log(self, part: Part, time: Array) -> Array:
        value = self.family.terms(part, self.theta, Times.of(time[..., None])).value[..., 0]
        if part == "density":
            value = np.fmax(value, -np.inf)  # NaN is inf - inf, from an overflow far in a tail
        return self._with_limits(part, time, value) if self.family.size and _reaches_an_end(time) else value

    def _with_limits(self, part: Part, time: Array, value: Array) -> Array:
        value = np.where(self._is_too_early(time), 0.0 if part == "survival" else -np.inf, value)
        if part != "density":
            never = self.family.log_never(self.theta)
            return np.where(time == np.inf, never if part == "survival" else log1mexp(never) + 0.0, value)
        if self.family.on_log_axis and (time == 0).any():
            value = np.where(time == 0, self._log_density_at_zero(), value)
        return np.where(time >= NEVER, -np.inf, value)

    def _is_too_early(self, time: Array) -> Array:
        return np.asarray(time <= (0 if self.family.on_log_axis else -np.inf))

    def _log_density_at_zero(self) -> Array:
        nearer, near = np.moveaxis(self.family.terms("density", self.theta, _NEAR_ZERO).value, -1, 0)
        return np.where(np.abs(nearer - near) < _LEVEL, near, np.where(nearer > near, np.inf, -np.inf))

    def log_running(self, age: Array, later: Array) -> tuple[Array, Array]:
        """Return the log of the share that is running at an age, and of the share of those that last until later.

        A unit of age 0 is new, and may prove dead on arrival. It has not failed before 0, whatever its law.
        """
        reached, ended = (np.fmax(self.log("survival", np.maximum(each, 1 / NEVER)), -np.inf) for each in (age, later))
        if self.family == DEAD_ON_ARRIVAL:
            return np.where(age > 0, reached, 0.0), ended
        return reached, np.where(later > age, np.fmin(ended - reached, 0.0), 0.0)

    def log_hazard(self, time: Array) -> Array:
        at = Times.of(np.where(time == np.inf, _FARTHEST, time)[..., None])
        value = np.fmin(self.family.log_hazard(self.theta, at)[..., 0], np.inf)
        return np.where(self._is_too_early(time), self.log("density", time), value) if _reaches_an_end(time) else value

    def inverse_log_survival(self, target: Array) -> Array:
        return self.family.inverse_log_survival(self.theta, target[..., None])[..., 0]

    rough_inverse = inverse_log_survival

    def mean(self) -> Array:
        means = [self.family.mean(self.theta[place]) for place in np.ndindex(self.shape)]
        return np.reshape(means, self.shape)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Draw lifetimes from one law."""
        return self.inverse_log_survival(-rng.standard_exponential(size))


def _reaches_an_end(time: Array) -> bool:
    return bool(time.min(initial=1.0) <= 0 or time.max(initial=1.0) >= NEVER)
