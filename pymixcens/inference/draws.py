"""Drawing failures for groups of units, each group from the law that its own covariates give it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.errors import DataError
from pymixcens.families.base import Times
from pymixcens.families.observation import mix
from pymixcens.parametric.model import Model

_MOST_FAILURES = 10_000_000  # each has a lifetime in memory
_SPARE = 1e-14  # keeps rounded probabilities from adding up to more than 1


class Failures(NamedTuple):
    """One entry for each unit that failed."""

    group: Integers
    lifetime: Array
    cause: Integers  # the component that it belongs to, or failed by


@dataclass(frozen=True, eq=False)
class GroupLaws:
    """The laws of some groups of units. ``state`` has no slopes: it is (k, depth) for all, or (groups, k, depth)."""

    model: Model
    state: Array

    @classmethod
    def of(cls, model: Model, state: Array, predictors: Array | None) -> "GroupLaws":
        return cls(model, model.at(state, predictors) if model.effects and predictors is not None else state)

    @property
    def _are_alike(self) -> bool:
        return self.state.ndim == 2

    def take(self, groups: Integers) -> "GroupLaws":
        return self if self._are_alike else GroupLaws(self.model, self.state[groups])

    def log_survivals(self, time: Array) -> Array:
        """Return each component's log survival at each group's own time, (k, groups)."""
        at, found = Times.of(time if self._are_alike else time[:, None]), np.empty((self.model.k, len(time)))
        for j, family in enumerate(self.model.families):
            theta = self.model.theta(self.state, j)
            found[j] = family.terms("survival", theta, at).value.ravel()
            if family.size:
                found[j, (time <= 0) & family.on_log_axis] = 0.0
                found[j] = np.where(time == np.inf, family.log_never(theta), found[j])
        return found

    def _time_at(self, j: int, log_survival: Array) -> Array:
        target = log_survival if self._are_alike else log_survival[:, None]
        return self.model.families[j].inverse_log_survival(self.model.theta(self.state, j), target).ravel()

    def failures(
        self, entry: Array, limit: Array, count: Integers, must_fail: Mask, rng: np.random.Generator
    ) -> Failures:
        """Draw the units that fail between their group's entry and its limit. The survivors cost nothing."""
        # An entry at 0 is before every lifetime, even a negative one.
        reached = np.where(entry > 0, self.log_survivals(entry), 0.0)
        chance = -np.expm1(np.fmin(self.log_survivals(limit) - reached, 0.0))
        fates = (self._exposed(reached, chance) * chance).T
        fates[must_fail] /= fates[must_fail].sum(axis=1, keepdims=True)
        numbers = rng.multinomial(count, np.column_stack([fates * (1 - _SPARE), np.zeros(len(count))]))[:, :-1]
        if numbers.sum() > _MOST_FAILURES:
            raise DataError(f"The fitted law gives {numbers.sum():,} failures, too many to draw one by one.")
        found = []
        for j, number in enumerate(numbers.T):
            group = np.repeat(np.arange(len(count)), number)
            laws = self.take(group)
            target = reached[j, group] + np.log1p(-chance[j, group] * rng.random(len(group)))
            times = [laws._time_at(j, target)]
            for rival in range(j + 1, self.model.k) if self.model.competing else ():
                times.append(laws._time_at(rival, reached[rival, group] - rng.standard_exponential(len(group))))
            found.append((group, np.min(times, axis=0), j + np.argmin(times, axis=0)))
        return Failures(*map(np.concatenate, zip(*found, strict=True)))

    def _exposed(self, reached: Array, chance: Array) -> Array:
        """Return the share of each group, (k, groups), whose failure by the limit is each component's to decide.

        In a mixture they are its members. Competing modes are asked in turn, each about the units that those before
        it spare until the limit; a later mode may then still come sooner.
        """
        if self.model.competing:
            return np.asarray(np.vstack([np.ones_like(chance[0]), 1 - chance[:-1]]).cumprod(axis=0))
        return mix(np.atleast_2d(self.state[..., 0]).T + reached)[1]
