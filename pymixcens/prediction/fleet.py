"""Units that are still running, and each one's chance of failing within a further time."""

from dataclasses import dataclass, replace

import numpy as np

from pymixcens.common.logs import log_cumulative_hazard, log_sum_exp
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.likelihood.histories import as_survivors, given_past, log_lived
from pymixcens.model.model import Model
from pymixcens.prediction.quantities import Quantities


@dataclass(frozen=True, eq=False)
class Fleet:
    """Rows of units, none of them empty. A unit of age 0 is new, and may yet prove dead on arrival."""

    age: Array
    count: Array
    predictors: Array | None  # (rows, predictors)
    history: Array | None = None  # as the likelihood has it

    def take(self, rows: Integers | slice) -> "Fleet":
        predictors = None if self.predictors is None else self.predictors[rows]
        return Fleet(
            self.age[rows], self.count[rows], predictors, None if self.history is None else self.history[:, rows]
        )

    def log_chances(self, model: Model, state: Array, horizons: Array, components: Integers | None) -> Array:
        """Return each row's log chance of a failure by the components and of none, (2, batch, horizons, rows)."""
        laws = model.laws(state[:, None, None], self.predictors)
        if self.history is not None:
            earlier = as_survivors(self.history, None if self.predictors is None else self.predictors.T)
            laws = given_past(laws, log_lived(model.terms(state, earlier).value, len(self.age)).mT[:, None])
        return np.array(laws.log_chances(self.age, self.age + horizons[..., None], components))


@dataclass(frozen=True, eq=False)
class ShareFailing(Quantities):
    """The share of a fleet that is expected to fail within each horizon, linked as log(-log(1 - share))."""

    horizons: Array
    fleet: Fleet
    components: Integers | None

    @property
    def certain(self) -> Mask:
        families = self.model.families
        counted = families if self.components is None else [families[j] for j in self.components]
        at_once = DEAD_ON_ARRIVAL in counted and not self.fleet.age.all()
        in_time = any(family.size for family in counted)
        return np.asarray((((self.horizons[self.at] == 0) | (not in_time)) & (not at_once)) | self.takes_all)

    @property
    def takes_all(self) -> Mask:
        """The horizons by which every unit has failed, whatever the parameters are."""
        in_the_end = self.components is None and not self.model.combination.may_never_fail(self.model.families)
        return np.isinf(self.horizons[self.at]) & in_the_end

    def name(self, place: int) -> str:
        return f"the failures within {self.horizons[self.at[place]]:g}"

    @property
    def cost(self) -> int:
        return len(self.fleet.age)

    def linked(self, state: Array, at: Integers) -> Array:
        chances = np.fmax(self.fleet.log_chances(self.model, state, self.horizons[at], self.components), -np.inf)
        return log_cumulative_hazard(*log_sum_exp(chances + np.log(self.fleet.count / self.fleet.count.sum())))

    def unlinked(self, values: Array) -> Array:
        return np.asarray(-np.expm1(-np.exp(values)))


def smaller(fleet: Fleet, interest: Array, size: int) -> Fleet:
    """Return at most ``size`` rows that stand for all, picked evenly by age, or with covariates by ``interest``.

    A unit of more interest is more likely to be picked, and then counts for less.
    """
    key = fleet.age if fleet.predictors is None and fleet.history is None else interest
    order = np.argsort(key)
    is_new = (np.diff(key[order]) != 0) | (np.diff(fleet.age[order]) != 0)
    starts = np.flatnonzero(np.r_[True, is_new])
    rows, count = order[starts], np.add.reduceat(fleet.count[order], starts)
    if len(rows) > size:
        claims = np.cumsum(count * interest[rows])
        picks = np.searchsorted(claims, (np.arange(size) + 0.5) / size * claims[-1])
        rows, repeats = np.unique(rows[picks], return_counts=True)
        count = repeats / interest[rows]
        count *= fleet.count.sum() / count.sum()
    return replace(fleet.take(rows), count=count)
