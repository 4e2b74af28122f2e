"""What burn-in and replacement at an age cost, and the time at which each costs least."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import NEVER
from pymixcens.laws.combination import Combination
from pymixcens.laws.evaluator import AREA_COST
from pymixcens.prediction.quantities import Quantities

_LEVELS = -np.exp(np.arange(-25, 3.6, 0.1))  # log survival: no component can hide a dip between two of its own
_ACROSS = 200  # further times, for the gaps between the components
_MOST_DIPS, _CUTS, _ZOOMS = 6, 17, 7  # each zoom narrows a dip eightfold
_NO_SAVING = 1e-9  # of the cost; less is rounding


class Policy(ABC):
    """Something that is done to every unit at one age, the policy's time."""

    idle: ClassVar[float]  # the time that stands for doing nothing
    evaluations: ClassVar[int]  # of a law, for one cost

    @abstractmethod
    def cost(self, laws: Combination, times: Array) -> Array: ...

    @abstractmethod
    def cost_without(self, laws: Combination) -> Array: ...

    def times_to_try(self, law: Combination) -> Array:
        """Return rising times, so close that the cost has at most one dip between any three."""
        times = np.concatenate([part.inverse_log_survival(_LEVELS) for part in law.parts])
        times = times[np.isfinite(times) & (times > 0)]
        return np.union1d(times, np.geomspace(times.min(), times.max(), _ACROSS)) if len(times) else np.ones(1)

    def best_time(self, law: Combination) -> float | None:
        """Return the time of the lowest dip, or None if doing nothing costs no more."""
        times = self.times_to_try(law)
        costs = np.fmin(self.cost(law, times), np.inf)
        beside = np.pad(costs, 1, constant_values=np.inf)
        dips = np.flatnonzero((costs < beside[:-2]) & (costs <= beside[2:]))
        dips = dips[np.argsort(costs[dips], kind="stable")[:_MOST_DIPS]]
        time, least = times[dips], costs[dips]
        low, high = times[np.maximum(dips - 1, 0)], times[np.minimum(dips + 1, len(times) - 1)]
        for _ in range(_ZOOMS * bool(len(dips))):
            finer = np.linspace(low, high, _CUTS, axis=1)
            costs = np.fmin(self.cost(law, finer.ravel()), np.inf).reshape(finer.shape)
            time, least = finer[np.arange(len(dips)), costs.argmin(axis=1)], costs.min(axis=1)
            step = (high - low) / (_CUTS - 1)
            low, high = np.maximum(time - step, low), np.minimum(time + step, high)
        if not least.min(initial=np.inf) < (1 - _NO_SAVING) * self.cost_without(law).item():
            return None
        return float(time[least.argmin()])


def log_shares_by(laws: Combination, times: Array) -> tuple[Array, Array]:
    """Return the logs of the shares of new units that have failed by these times, and that have not."""
    return laws.log_chances(np.zeros(1), times, None)


@dataclass(frozen=True)
class BurnIn(Policy):
    """The cost for each unit built. A time of 0 still finds the units that are dead on arrival."""

    mission: float
    time_cost: float
    test_failure_cost: float
    field_failure_cost: float

    idle, evaluations = 0.0, 3

    def cost(self, laws: Combination, times: Array) -> Array:
        failed, passed = log_shares_by(laws, times)
        in_field = np.exp(passed + laws.log_chances(np.maximum(times, 1 / NEVER), times + self.mission, None)[0])
        failures = self.test_failure_cost * np.exp(failed) + self.field_failure_cost * np.nan_to_num(in_field)
        return np.asarray(self.time_cost * times + failures)

    def cost_without(self, laws: Combination) -> Array:
        return np.asarray(self.field_failure_cost * np.exp(log_shares_by(laws, np.array([self.mission]))[0]))

    def times_to_try(self, law: Combination) -> Array:
        """The mission's end meets the law too."""
        times = super().times_to_try(law)
        return np.unique(np.r_[0.0, times, times[times > self.mission] - self.mission])


@dataclass(frozen=True)
class AgeReplacement(Policy):
    """The cost for each unit of time, in the long run: that of one cycle over its mean length."""

    planned_cost: float
    failure_cost: float

    idle, evaluations = np.inf, AREA_COST

    def cost(self, laws: Combination, times: Array) -> Array:
        failed, lasted = np.exp(log_shares_by(laws, times))
        return np.asarray((self.failure_cost * failed + self.planned_cost * lasted) / self._mean_use(laws, times))

    def cost_without(self, laws: Combination) -> Array:
        return self.failure_cost / self._mean_use(laws, np.array([np.inf]))

    @staticmethod
    def _mean_use(laws: Combination, times: Array) -> Array:
        """As in a forecast, no new unit has failed before 0, whatever its law."""
        area = laws.restricted_mean(times)
        return area if laws.on_log_axis else area / np.exp(laws.log("survival", np.zeros(1)))


@dataclass(frozen=True, eq=False)
class Saving(Quantities):
    """What a policy saves at a time that is already chosen. It is linked as a multiple of ``unit``."""

    policy: Policy
    time: float
    predictors: Array | None  # (1, predictors)
    unit: float

    @property
    def cost(self) -> int:
        return self.policy.evaluations

    def linked(self, state: Array, at: Integers) -> Array:
        laws = self.model.laws(state[:, None], self.predictors)
        return (self.policy.cost_without(laws) - self.policy.cost(laws, np.array([self.time]))) / self.unit

    def unlinked(self, values: Array) -> Array:
        return values * self.unit

    def name(self, place: int) -> str:
        return "the saving"
