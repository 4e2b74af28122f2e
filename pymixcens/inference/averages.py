"""A fit's curves for a population: the average of its units' own, which is what a Kaplan-Meier estimate aims at."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Part, Times
from pymixcens.families.first_failure import FirstFailure
from pymixcens.inference.curves import Curve
from pymixcens.inference.units import log_survival
from pymixcens.parametric.model import Model
from pymixcens.samples.lifetimes import Lifetimes

_MOST_UNITS = 250  # in an average; so many, spread from the frailest to the hardiest, stand for any more
_VALUES_AT_ONCE = 20_000  # bounds the memory, since a value may be an integral
_LEAST_CHANCE = 1e-300  # of being in the sample


@dataclass(frozen=True, eq=False)
class Population:
    """Units under one fitted ``state``, with their ``predictors``, (units, predictors), and their ``shares``."""

    model: Model
    state: Array
    predictors: Array | None
    shares: Array

    @classmethod
    def of_one(cls, model: Model, state: Array, predictors: Array | None) -> "Population":
        return cls(model, state, None if predictors is None else predictors[None], np.ones(1))

    @classmethod
    def behind(cls, model: Model, state: Array, sample: Lifetimes) -> "Population":
        """Return what a sample was drawn from. Under truncation, a unit also stands for its like that went unseen."""
        if sample._predictors is None:
            return cls.of_one(model, state, None)
        units = sample.count / _chance_of_being_seen(model, state, sample)
        predictors, place = np.unique(sample._predictors[units > 0], axis=0, return_inverse=True)
        shares = np.bincount(place.ravel(), units[units > 0]) / units.sum()
        if len(shares) > _MOST_UNITS:
            usual = np.full(len(shares), np.median(sample.left[sample.left > 0]) if sample.left.any() else 1.0)
            order = log_survival(model, state[None], usual, predictors)[0].argsort()
            stops = (np.arange(_MOST_UNITS) + 0.5) / _MOST_UNITS
            chosen, repeats = np.unique(order[shares[order].cumsum().searchsorted(stops)], return_counts=True)
            predictors, shares = predictors[chosen], repeats / _MOST_UNITS
        return cls(model, state, predictors, shares)

    @cached_property
    def states(self) -> Array:
        """Each unit's own, without slopes."""
        return self.state[None] if self.predictors is None else self.model.at(self.state, self.predictors)

    @property
    def weights(self) -> Array:
        """Each component's share of a mixture."""
        return self.shares @ np.exp(self.states[:, :, 0])

    def curve(self, what: str, times: Array, components: Integers | None = None) -> Curve:
        """Return "sf", "cdf", "pdf", "hazard" or "cumulative_incidence" at finite times, to form bounds on."""
        plain = Curve.of_points(self.model, times, what, components=components)
        if self.predictors is None:
            return plain
        return _Average(self.model, plain.at, what, times, plain.age, None, plain.components, population=self)

    @np.errstate(all="ignore")
    def values(self, what: str, times: Array, components: Integers | None = None) -> Array:
        found = self.curve(what, times, components).estimate(self.state)
        is_too_early = (times < 0) & all(family.on_log_axis for family in self.model.families)
        return np.where(is_too_early, float(what == "sf"), found)

    def failed_alone(self, times: Array) -> Array:
        """Return each component's own share failed, (k, times): of its units, or if it were the only mode."""
        if self.model.competing:
            return np.exp(self._mean(self._logs("cdf", times)))
        return np.exp(self._mean(self._logs("cdf", times) + self.states[:, :, :1])) / self.weights[:, None]

    def log_failing(self, times: Array) -> Array:
        """Return the log of each component's part of the density, (k, times)."""
        density = self._logs("density", times)
        if not self.model.competing:
            return self._mean(density + self.states[:, :, :1])
        survival = self._logs("survival", times)
        others = [np.delete(survival, j, axis=1).sum(axis=1) for j in range(self.model.k)]
        return self._mean(density + np.stack(others, axis=1))

    def log_surviving(self, times: Array) -> Array:
        """Return the log of the share that survives and belongs to each component, or will fail by it, (k, times)."""
        survival, model = self._logs("survival", times), self.model
        if not model.competing:
            return self._mean(survival + self.states[:, :, :1])
        thetas = np.concatenate([model.theta(self.states, j) for j in range(model.k)], axis=1)
        causes = [FirstFailure(model.families).causes(theta, times, np.full(len(times), np.inf)).T for theta in thetas]
        return self._mean(survival.sum(axis=1, keepdims=True) + np.log(causes))

    def _logs(self, part: Part, times: Array) -> Array:
        """Return (units, k, times)."""
        at = Times.of(times[None, None])
        found = np.empty((len(self.states), self.model.k, len(times)))
        for family, places in self.model.groups:
            found[:, places] = family.terms(part, self.states[:, places, 1 : 1 + family.size], at).value
        return np.fmax(found, -np.inf)

    def _mean(self, logs: Array) -> Array:
        return np.asarray(np.logaddexp.reduce(logs + np.log(self.shares)[:, None, None]))


def _chance_of_being_seen(model: Model, state: Array, sample: Lifetimes) -> Array:
    def alive(times: Array) -> Array:
        return np.asarray(log_survival(model, state[None], times, sample._predictors)[0])

    entered = np.where(sample.entry > 0, alive(sample.entry), 0.0) if sample.entry.any() else np.zeros(len(sample))
    chance = np.exp(entered)
    if sample.cutoff is not None:
        chance *= np.where(np.isinf(sample.cutoff), 1.0, -np.expm1(alive(sample.cutoff) - entered))
    return np.fmax(chance, _LEAST_CHANCE)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Average(Curve):
    """The units are held as they are, so its bounds are those of the parameters alone."""

    population: Population

    def estimate(self, state: Array) -> Array:
        return self.unlinked(self.of(state[None])[0])

    def linked(self, state: Array, at: Array) -> Array:
        at = np.broadcast_to(at, (len(state), at.shape[1]))
        members = max(_VALUES_AT_ONCE // (len(self.population.shares) * at.shape[1]), 1)
        blocks = [slice(first, first + members) for first in range(0, len(state), members)]
        return np.concatenate([self._averaged(state[block], at[block]) for block in blocks])

    def _averaged(self, state: Array, at: Array) -> Array:
        log_shares = np.log(self.population.shares)[:, None]
        own = self.model.at(state[:, None], np.asarray(self.population.predictors))

        def of_units(what: str) -> Array:
            states, points = own.reshape(-1, *own.shape[2:]), at.repeat(len(log_shares), axis=0)
            return Curve.linked(replace(self, what=what), states, points).reshape(*own.shape[:2], -1)

        def mean(logs: Array) -> Array:
            return np.asarray(np.logaddexp.reduce(logs + log_shares, axis=1))

        values = of_units(self.what)
        if self.what == "pdf":
            return mean(values)
        if self.what == "hazard":  # that of the units still alive
            alive = np.fmax(-np.exp(of_units("sf")), np.finfo(np.float64).min)
            alive -= alive.max(axis=1, keepdims=True)
            return mean(values + alive) - mean(alive)
        failed = self.population.shares @ -np.expm1(-np.exp(values))
        return np.log(np.where(failed < 0.5, -np.log1p(-failed), -mean(-np.exp(values))))
