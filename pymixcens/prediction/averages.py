"""A population of units under a fit. Its curves are the averages of their own, which Kaplan-Meier aims at too."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.laws.combination import Combination
from pymixcens.laws.evaluator import ByComponent
from pymixcens.laws.mixing import Average
from pymixcens.likelihood.rows import row_keys, truncation_of
from pymixcens.model.model import Model
from pymixcens.prediction.curves import Curve
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import at_entry

_MOST_UNITS = 250  # so many, spread from the frailest to the hardiest, stand for any more to about 0.001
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
    def behind(cls, model: Model, state: Array, sample: Sample) -> "Population":
        """Return what a sample was drawn from. Under truncation, a unit also stands for its like that went unseen."""
        if sample._predictors is None:
            return cls.of_one(model, state, None)
        sample = at_entry(sample)
        units = sample.count / _chance_of_being_seen(model.laws(state, sample._predictors), sample)
        held = np.asarray(sample._predictors)[units > 0]
        _, first, place = np.unique(row_keys(held.T), return_index=True, return_inverse=True)
        predictors, shares = held[first], np.bincount(place, units[units > 0]) / units.sum()
        if len(shares) > _MOST_UNITS:
            usual = np.median(sample.left[sample.left > 0]) if sample.left.any() else 1.0
            order = model.laws(state, predictors).log("survival", np.array(usual)).argsort()
            stops = (np.arange(_MOST_UNITS) + 0.5) / _MOST_UNITS
            chosen, repeats = np.unique(order[shares[order].cumsum().searchsorted(stops)], return_counts=True)
            predictors, shares = predictors[chosen], repeats / _MOST_UNITS
        return cls(model, state, predictors, shares)

    @cached_property
    def laws(self) -> ByComponent:
        """The population's law, for a flat array of times."""
        if self.predictors is None:
            return self.model.laws(self.state)
        return Average(self.model.laws(self.state, self.predictors[:, None]), np.log(self.shares)[None])

    @property
    def commonest(self) -> Combination:
        """The law of the units that have the largest share."""
        return self.model.laws(self.state, None if self.predictors is None else self.predictors[self.shares.argmax()])

    def weight_of(self, component: int) -> float | None:
        """Return a component's share of the units; None if they all meet it."""
        log_share = self.laws.log_share_of(np.array([component]))
        return float(np.exp(log_share.item())) if self.model.combination.has_weights else None

    def curve(self, what: str, times: Array, components: Integers | None = None) -> Curve:
        """Return one of its curves, to form bounds on."""
        return Curve.of_points(self.model, times, what, 0.0, self.predictors, components, self.shares)

    @np.errstate(all="ignore")
    def values(self, what: str, times: Array, components: Integers | None = None) -> Array:
        return self.curve(what, times, components).estimate(self.state)


def _chance_of_being_seen(laws: Combination, sample: Sample) -> Array:
    if (truncation := truncation_of(sample)) is None:
        return np.ones(len(sample))
    earliest, latest, _ = truncation
    entered = laws.log("survival", earliest)
    failing = np.where(np.isinf(latest), 1.0, -np.expm1(laws.log("survival", latest) - entered))
    return np.asarray(np.fmax(np.exp(entered) * failing, _LEAST_CHANCE))
