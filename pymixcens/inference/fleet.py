"""Units that are still running, and each one's chance of failing within a further time."""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import NEVER, Times
from pymixcens.families.observation import Observed, mix
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.families.standard import log1mexp
from pymixcens.parametric.model import Model

_SPENT = 25.0  # a cumulative hazard after which too few units are left to count
# The tanh-sinh rule on (0, 1), which bears the poles that hazards have at age 0.
_STEPS = np.linspace(-2.7, 2.7, 41)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_NODE_WEIGHTS = np.cosh(_STEPS) * _NODES * (1 - _NODES)
_NODE_WEIGHTS /= _NODE_WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Fleet:
    """Rows of units, none of them empty. A unit of age 0 is new, and may yet prove dead on arrival."""

    age: Array
    count: Array
    predictors: Array | None  # (rows, predictors)

    def take(self, rows: Integers | slice) -> "Fleet":
        return Fleet(self.age[rows], self.count[rows], None if self.predictors is None else self.predictors[rows])

    def observed(self, time: Array) -> Observed:
        """Return the rows as survivors of these times, (rows,) or (batch, 1, rows)."""
        predictors = None if self.predictors is None else self.predictors.T
        return Observed("right", Times.of(np.clip(time, 1 / NEVER, NEVER)), predictors=predictors)


class Risk:
    """A fleet under a batch of states. Only failures by the ``components`` count; None stands for all."""

    def __init__(self, model: Model, state: Array, fleet: Fleet, components: Integers | None) -> None:
        self._model, self._state, self._fleet, self._components = model, state, fleet, components
        self._now = fleet.observed(fleet.age)
        self._reached = self._log_survival(self._now)
        if DEAD_ON_ARRIVAL in model.families:
            self._reached[:, model.places_of(DEAD_ON_ARRIVAL)] = np.where(fleet.age == 0, 0.0, -np.inf)
        if model.competing:
            self.log_reaching = self._reached.sum(axis=1)
        else:
            joint = self._reached + model.log_weights(state, self._now)
            self.log_reaching = mix(joint)[0]
            self._membership = joint - self.log_reaching[:, None]

    def log_chances(self, horizon: Array) -> tuple[Array, Array]:
        """Return each row's log chance of a failure that counts, and of none, (batch, rows).

        ``horizon`` is one for all, or (batch, 1, 1). Each chance has the digits that the other loses near 1.
        """
        later = self._fleet.observed(self._fleet.age + horizon)
        lasting = np.fmin(self._log_survival(later) - self._reached, 0.0)  # of a component that is gone, 0
        if self._model.competing:
            return self._by_the_first_mode(lasting, later.at.time)
        if self._components is not None:
            lasting[:, np.delete(np.arange(self._model.k), self._components)] = 0.0
        return _log_sum(self._membership + log1mexp(lasting)), _log_sum(self._membership + lasting)

    def _log_survival(self, observed: Observed) -> Array:
        return np.asarray(np.fmax(self._model.terms(self._state, observed).value, -np.inf))

    def _by_the_first_mode(self, lasting: Array, later: Array) -> tuple[Array, Array]:
        surviving = lasting.sum(axis=1)
        if self._components is None:
            return log1mexp(surviving), surviving
        spent = [self._time_at(j, np.full_like(surviving, -_SPENT)) for j in range(self._model.k)]
        end = np.fmin(np.fmin.reduce(spent)[:, None], later)
        lasting = np.fmin(self._log_survival(self._fleet.observed(end)) - self._reached, 0.0)
        failing = np.minimum(
            _log_sum(np.stack([self._log_first(j, lasting[:, j]) for j in self._components.tolist()], 1)), 0.0
        )
        return failing, log1mexp(failing)

    def _log_first(self, j: int, lasting: Array) -> Array:
        """Return the log chance that mode j strikes, times the mean chance that no other has struck before it."""
        strikes, unharmed = -np.expm1(lasting), np.zeros_like(lasting)
        others = [other for other in range(self._model.k) if other != j]
        for node, weight in zip(_NODES, _NODE_WEIGHTS, strict=True):
            then = self._fleet.observed(self._time_at(j, np.log1p(-node * strikes))[:, None])
            borne = np.sum([self._log_survival_of(each, then) - self._reached[:, each] for each in others], axis=0)
            unharmed += weight * np.exp(np.fmin(borne, 0.0))
        return np.asarray(np.log(strikes * unharmed))

    def _log_survival_of(self, j: int, observed: Observed) -> Array:
        family, own = self._model.families[j], self._state[:, [j]]
        law = self._model.by_row(family, own, observed)
        return np.asarray(law.terms("survival", own[:, :, 1 : 1 + family.size], observed.at).value[:, 0])

    def _time_at(self, j: int, lasting: Array) -> Array:
        """Return the time at which mode j's log survival has changed by ``lasting`` from now."""
        family, own = self._model.families[j], self._state[:, [j]]
        law, target = self._model.by_row(family, own, self._now), self._reached[:, j] + lasting
        return np.asarray(law.inverse_log_survival(own[:, :, 1 : 1 + family.size], target[:, None])[:, 0])


def _log_sum(logs: Array) -> Array:
    """Return the log of the sum over the components."""
    return np.asarray(np.fmax(mix(logs)[0], -np.inf))


def smaller(fleet: Fleet, interest: Array, size: int) -> Fleet:
    """Return at most ``size`` rows that stand for all, picked evenly by age, or with covariates by ``interest``.

    A unit of more interest is more likely to be picked, and then counts for less.
    """
    key = fleet.age if fleet.predictors is None else interest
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
    picked = fleet.take(rows)
    return Fleet(picked.age, count, picked.predictors)
