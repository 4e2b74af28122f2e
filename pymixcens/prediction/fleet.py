"""Units that are still running or yet to be sold, and each one's chance of failing within a further time."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pymixcens.common.logs import log1mexp, log_cumulative_hazard, log_sum_exp
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import NEVER
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.laws.combination import Combination
from pymixcens.likelihood.histories import as_survivors, given_past, log_lived
from pymixcens.model.model import Model
from pymixcens.prediction.quantities import Quantities

_NEARLY_ALL = 1 - 1e-9  # a larger share has lost the digits of its link


@dataclass(frozen=True, eq=False)
class Fleet:
    """Rows of units, none of them empty. A unit of age 0 is new, and may yet prove dead on arrival."""

    age: Array
    count: Array
    delay: Array  # the time from now at which they start to run
    predictors: Array | None  # (rows, predictors)
    history: Array | None = None  # as the likelihood has it
    limit: float = np.inf  # the age up to which failures count

    def take(self, rows: Integers | slice) -> "Fleet":
        predictors = None if self.predictors is None else self.predictors[rows]
        history = None if self.history is None else self.history[:, rows]
        return Fleet(self.age[rows], self.count[rows], self.delay[rows], predictors, history, self.limit)

    def joined(self, new: "Fleet") -> "Fleet":
        """Add new units. Their history only fills its place."""
        age, count, delay = np.r_[self.age, new.age], np.r_[self.count, new.count], np.r_[self.delay, new.delay]
        predictors = None if self.predictors is None else np.vstack([self.predictors, np.asarray(new.predictors)])
        history = None if self.history is None else np.pad(self.history, [(0, 0), (0, len(new.age))], "edge")
        return Fleet(age, count, delay, predictors, history, self.limit)

    def has_started(self, horizons: Array) -> Mask:
        return np.asarray(horizons[..., None] >= self.delay)

    def run_by(self, horizons: Array) -> Array:
        """Return how much longer each row has run by then, up to the limit, (*horizons, rows)."""
        return np.asarray(np.clip(horizons[..., None] - self.delay, 0, self.limit - self.age))

    def laws(self, model: Model, state: Array) -> Combination:
        """Return the laws of the running units, (batch, 1, rows or 1)."""
        laws = model.laws(state[:, None, None], self.predictors)
        if self.history is None:
            return laws
        earlier = as_survivors(self.history, None if self.predictors is None else self.predictors.T)
        lived = np.where(self.age > 0, log_lived(model.terms(state, earlier).value, len(self.age)), 0.0)
        return given_past(laws, lived.mT[:, None])


@dataclass(frozen=True, eq=False)
class FleetFailures(Quantities):
    """The failures that are expected of each unit of a fleet, from now until each horizon, or within periods."""

    horizons: Array
    starts: Array | None  # of the periods that end at the horizons; minus infinity takes in the present
    fleet: Fleet
    components: Integers | None

    highest: ClassVar[float]  # linked value that a count can tell from a higher one

    @abstractmethod
    def by_row(self, state: Array, at: Integers) -> Array:
        """Return the failures to expect of one unit of each row, (batch, m, rows)."""

    @abstractmethod
    def link(self, values: Array) -> Array: ...

    def name(self, place: int) -> str:
        if np.isinf(horizon := self.horizons[self.at[place]]):
            return "all the failures to come"
        return f"the failures {'within' if self.starts is None else 'in the period to'} {horizon:g}"

    @property
    def cost(self) -> int:
        return len(self.fleet.age)

    @property
    def takes_all(self) -> Mask:
        """The horizons by which every unit has failed once, whatever the parameters are."""
        return np.zeros(len(self.at), dtype=bool)

    @property
    def certain(self) -> Mask:
        families, fleet = self.model.families, self.fleet
        counted = families if self.components is None else [families[j] for j in self.components]
        ends, starts = self.horizons[self.at], self.starts_at(self.at)
        delays, stops = fleet.delay, fleet.delay + (fleet.limit - fleet.age)
        runs = [
            np.any(np.maximum(start, delays) < np.minimum(end, stops)) for start, end in zip(starts, ends, strict=True)
        ]
        new = np.sort(delays[fleet.age == 0])
        arrives = new.searchsorted(ends, side="right") > new.searchsorted(starts, side="right")
        may_fail = (np.array(runs) & self._fail_in_time) | (arrives & (DEAD_ON_ARRIVAL in counted))
        return np.asarray(~may_fail | self.takes_all)

    @property
    def _fail_in_time(self) -> bool:
        return self.components is None or bool(np.isin(self.components, self.model.failing).any())

    def starts_at(self, at: Integers) -> Array:
        return np.full(at.shape, -np.inf) if self.starts is None else self.starts[at]

    def log_chances(self, state: Array, at: Integers) -> Array:
        """Return the log chance that a unit's own failure is counted, and that it is not, (2, batch, m, rows)."""
        fleet, laws, ends = self.fleet, self.fleet.laws(self.model, state), self.horizons[at]
        later = fleet.age + fleet.run_by(ends)
        if self.starts is None:
            failing, other = laws.log_chances(fleet.age, later, self.components)
        else:  # a difference of two totals would lose the digits of a quiet period
            was_running = fleet.has_started(self.starts[at])
            earlier = np.where(was_running, np.maximum(fleet.age + fleet.run_by(self.starts[at]), 1 / NEVER), 0.0)
            earlier = np.maximum(earlier, fleet.age)
            reached = np.where(was_running, laws.log_chances(fleet.age, earlier, None)[1], 0.0)
            within = laws.log_chances(earlier, np.maximum(later, earlier), self.components)[0]
            failing = np.where(reached == -np.inf, reached, np.minimum(reached + within, 0.0))
            other = log1mexp(failing)
        has_started = fleet.has_started(ends)
        return np.array([np.where(has_started, failing, -np.inf), np.where(has_started, other, 0.0)])


class ShareFailing(FleetFailures):
    """Failed units are not replaced. The share that fails is linked as log(-log(1 - share))."""

    highest = 4.0

    @property
    def takes_all(self) -> Mask:
        counts_all = self.components is None and self.starts is None and np.isinf(self.fleet.limit)
        all_fail = not self.model.combination.may_never_fail(self.model.families)
        return np.isinf(self.horizons[self.at]) & (counts_all and all_fail)

    def by_row(self, state: Array, at: Integers) -> Array:
        return np.asarray(np.exp(self.log_chances(state, at)[0]))

    def linked(self, state: Array, at: Integers) -> Array:
        chances = np.fmax(self.log_chances(state, at), -np.inf)
        return log_cumulative_hazard(*log_sum_exp(chances + np.log(self.fleet.count / self.fleet.count.sum())))

    def link(self, values: Array) -> Array:
        return np.where(values < _NEARLY_ALL, np.log(-np.log1p(-values)), np.inf)

    def unlinked(self, values: Array) -> Array:
        return np.asarray(-np.expm1(-np.exp(values)))


def smaller(fleet: Fleet, interest: Array, size: float) -> Fleet:
    """Return at most ``size`` rows that stand for all, picked evenly by age, or with covariates by ``interest``.

    A unit of more interest is more likely to be picked, and then counts for less.
    """
    key = fleet.age if fleet.predictors is None and fleet.history is None else interest
    order = np.lexsort((key, -fleet.delay))
    is_new = np.diff([key[order], fleet.age[order], fleet.delay[order]]).any(axis=0)
    starts = np.flatnonzero(np.r_[True, is_new])
    rows, count = order[starts], np.add.reduceat(fleet.count[order], starts)
    if len(rows) > size:
        claims = np.cumsum(count * interest[rows])
        picks = np.searchsorted(claims, (np.arange(size) + 0.5) / size * claims[-1])
        rows, repeats = np.unique(rows[picks], return_counts=True)
        count = repeats / interest[rows]
        count *= fleet.count.sum() / count.sum()
    return replace(fleet.take(rows), count=count)
