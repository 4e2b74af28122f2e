"""Laws that each hold for a share of the units: the components of a mixture, or the units of a population."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pymixcens.common.logs import log1mexp, log_cumulative_hazard, log_shares, log_sum_exp
from pymixcens.common.quadrature import mean_on_unit_interval
from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Family, Part
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.laws.combination import Combination
from pymixcens.laws.evaluator import ByComponent, Evaluator

_NEAR_ONE = -0.02  # above this, a log tail has lost digits that the other tail has
_MOSTLY_FAILED = -0.5  # in log survival
_MANY_TARGETS, _LONGEST_TABLE = 20, 1000  # fewer quantiles are too far apart to interpolate, and more add nothing
_EARLY = 1e-4  # of a horizon: if most units fail by then, too few of its nodes lie among them


class _WeightedSum(ByComponent):
    """Probabilities and means are weighted sums of the members' own."""

    log_weights: Array

    @abstractmethod
    def _of_members(self, function: Callable[[Evaluator, Array], Array], values: Array) -> Array:
        """Return ``function(member, values)`` along a new last axis."""

    def _weighted(self, logs: Array) -> Array:
        return np.asarray(np.fmax(self.log_weights + logs, -np.inf))  # a pole without weight counts for nothing

    def _joint(self, part: Part, time: Array) -> Array:
        return self._weighted(self._of_members(lambda member, time: member.log(part, time), time))

    def log(self, part: Part, time: Array) -> Array:
        total = log_sum_exp(self._joint(part, time))
        if part == "density" or self.log_weights.shape[-1] == 1 or not (near_one := total > _NEAR_ONE).any():
            return total
        other: Part = "cdf" if part == "survival" else "survival"
        if self.shape or not time.ndim:
            return np.where(near_one, log1mexp(log_sum_exp(self._joint(other, time))), total)
        total[near_one] = log1mexp(log_sum_exp(self._joint(other, time[near_one])))
        return total

    def log_cumulative_hazard(self, time: Array) -> Array:
        return log_cumulative_hazard(log_sum_exp(self._joint("cdf", time)), log_sum_exp(self._joint("survival", time)))

    def log_hazard(self, time: Array) -> Array:
        """Return the mean hazard of the survivors. Where every survival underflows, the hardiest member is left."""
        hazards = self._of_members(lambda member, time: member.log_hazard(time), time)
        surviving = log_shares(self._joint("survival", time))
        hardiest = np.where(self.log_weights > -np.inf, hazards, np.inf).min(axis=-1)
        mean = log_sum_exp(np.where(surviving > -np.inf, surviving + hazards, -np.inf))
        return np.where(np.isnan(surviving[..., 0]), hardiest, mean)

    def rough_inverse(self, target: Array) -> Array:
        """A quantile lies among the members' own. For many quantiles of one law, those make a table."""
        own = self._of_members(lambda member, target: member.rough_inverse(target), target)
        earliest = np.asarray(own.min(axis=-1))
        if self.shape or target.size < _MANY_TARGETS or not self.on_log_axis:
            return earliest
        times = np.sort(own.ravel()[:: 1 + own.size // _LONGEST_TABLE])
        levels = np.log(-log_sum_exp(self._joint("survival", times)))
        is_known = np.isfinite(levels + np.log(times))
        if not is_known.any():
            return earliest
        read = np.interp(np.log(-target), levels[is_known], np.log(times[is_known]), np.nan, np.nan)
        return np.asarray(np.fmax(np.exp(read), earliest))

    def inverse_log_survival(self, target: Array) -> Array:
        if self.log_weights.shape[-1] > 1:
            return super().inverse_log_survival(target)
        return self._of_members(lambda member, target: member.inverse_log_survival(target), target)[..., 0]

    def mean(self) -> Array:
        return self._sum_of(self._of_members(lambda member, _: member.mean(), np.zeros(1)))

    def restricted_mean(self, horizon: Array) -> Array:
        return self._sum_of(self._of_members(lambda member, horizon: member.restricted_mean(horizon), horizon))

    def _sum_of(self, values: Array) -> Array:
        weights = np.exp(self.log_weights)
        return np.asarray(np.where(weights > 0, weights * values, 0.0).sum(axis=-1))


class Mixing(Combination, _WeightedSum):
    """Each unit belongs to one component."""

    name, title, remark, posterior_of = "mixture", "Mixture of {}", "", "of each component"
    has_weights = True

    @staticmethod
    def _objection(families: Sequence[Family]) -> str:
        whole_line = [family.name for family in families if not family.on_log_axis]
        if whole_line and DEAD_ON_ARRIVAL in families:
            return (
                f'"dead_on_arrival" needs laws that begin at time 0, and {whole_line[0]} does not. Try "weibull" or '
                '"lognormal" beside it.'
            )
        return ""

    @staticmethod
    def may_never_fail(families: Sequence[Family]) -> bool:
        return any(family.may_never_fail for family in families)

    @staticmethod
    def location_for(share: Array, location: Array, spread: Array) -> Array:
        return location

    def _of_members(self, function: Callable[[Evaluator, Array], Array], values: Array) -> Array:
        return self.each(lambda part: function(part, values))

    def only(self, components: Integers) -> "Mixing":
        return Mixing(tuple(self.parts[j] for j in components), log_shares(self.log_weights[..., components]))

    def log_share_of(self, components: Integers) -> Array:
        return log_sum_exp(self.log_weights[..., components])

    def log_failing(self, time: Array) -> Array:
        return self._joint("density", time)

    def log_incidence(self, time: Array) -> Array:
        return self._joint("cdf", time)

    def log_surviving(self, time: Array) -> Array:
        return self._joint("survival", time)

    def log_chances(self, age: Array, later: Array, components: Integers | None) -> tuple[Array, Array]:
        reached, lasting = self._log_running(age, later)
        membership = log_shares(self._weighted(reached))
        if components is not None:
            lasting[..., np.delete(np.arange(len(self.parts)), components)] = 0.0
        return log_sum_exp(membership + log1mexp(lasting)), log_sum_exp(membership + lasting)

    def mean_remaining_life(self, age: Array) -> Array:
        remaining = np.zeros(len(age))
        for log_share, part in zip(log_shares(self.log_surviving(age)).T, self.parts, strict=True):
            alive = log_share > -np.inf
            # In logs, so that a share which underflows still passes on an infinite mean.
            remaining[alive] += np.exp(log_share[alive] + np.log(part.mean_remaining_life(age[alive])))
        return remaining

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        labels = rng.choice(len(self.parts), size, p=np.exp(self.log_weights))
        lifetimes = -rng.standard_exponential(size)
        for label, part in enumerate(self.parts):
            lifetimes[labels == label] = part.inverse_log_survival(lifetimes[labels == label])
        return lifetimes

    def exposed(self, reached: Array, chance: Array) -> Array:
        """Return each component's members."""
        return np.exp(log_shares(self._weighted(reached)))

    def rivals_of(self, component: int) -> range:
        return range(0)


@dataclass(frozen=True, eq=False)
class Average(_WeightedSum):
    """A population's law. Its ``units`` have the shape (..., units, 1), and it has (..., 1)."""

    units: ByComponent
    log_weights: Array  # (..., 1, units)

    @property
    def families(self) -> tuple[Family, ...]:
        return self.units.families

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.units.shape[:-2], 1)

    def _of_members(self, function: Callable[[Evaluator, Array], Array], values: Array) -> Array:
        return function(self.units, np.atleast_1d(values)[..., None, :]).mT

    def restricted_mean(self, horizon: Array) -> Array:
        """The units share their nodes, which takes a thirtieth of the work of each one's own area."""
        is_endless = np.isinf(horizon) & self.on_log_axis
        end = np.where(is_endless, 0.0, horizon)
        if np.isinf(end).any() or (self.log("survival", _EARLY * end) < _MOSTLY_FAILED).any():
            return super().restricted_mean(horizon)
        area = end * mean_on_unit_interval(lambda share: np.exp(log_sum_exp(self._joint("survival", share * end))))
        return np.where(is_endless, self.mean(), area) if is_endless.any() else area

    def _by_component(self, function: Callable[[Array], Array], time: Array) -> Array:
        return log_sum_exp(function(time[..., None, :]) + self.log_weights.mT[..., None], axis=-3)

    def only(self, components: Integers) -> "Average":
        return Average(self.units.only(components), log_shares(self._weighted(self.units.log_share_of(components).mT)))

    def log_share_of(self, components: Integers) -> Array:
        return log_sum_exp(self._weighted(self.units.log_share_of(components).mT))

    def log_failing(self, time: Array) -> Array:
        return self._by_component(self.units.log_failing, time)

    def log_incidence(self, time: Array) -> Array:
        return self._by_component(self.units.log_incidence, time)

    def log_surviving(self, time: Array) -> Array:
        return self._by_component(self.units.log_surviving, time)
