"""The cumulative incidence of competing modes among many different units, cheaply enough to draw.

An integral for each unit and time would take seconds. One running sum along a grid serves all the times.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Times
from pymixcens.inference.averages import Population
from pymixcens.inference.curves import Curve

_FEW_UNITS = 5  # their own integrals take no longer
_STEPS = 150  # of the grid in log time, and as many in time
_DEPTH = 1e-8  # the grid's first time, as a share of its last
_SPENT = 1e3  # a cumulative hazard that leaves no unit


def curve_of(population: Population, what: str, times: Array, components: Integers | None = None) -> Curve:
    """Return the population's own curve, or the running sum where that is costly."""
    curve, model = population.curve(what, times, components), population.model
    if what != "cumulative_incidence" or not model.competing or len(population.shares) <= _FEW_UNITS:
        return curve
    return _Summed(model, curve.at, what, times, curve.age, None, curve.components, population=population)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Summed(Curve):
    """The units that fail in each step are shared among the modes as their hazards over that step are."""

    population: Population

    @cached_property
    def _grid(self) -> Array:
        last = self.where.max()
        return np.unique([*self.where, *np.geomspace(_DEPTH * last, last, _STEPS), *np.linspace(0, last, _STEPS)[1:]])

    @np.errstate(all="ignore")
    def linked(self, state: Array, at: Array) -> Array:
        places = self._grid.searchsorted(self.where[at.astype(np.int64)])
        incidence = np.take_along_axis(np.array([self._along_grid(each) for each in state]), places, axis=1)
        return np.asarray(np.log(-np.log1p(-np.minimum(incidence, 1.0))))

    def _along_grid(self, state: Array) -> Array:
        own, at = self.model.at(state, np.asarray(self.population.predictors)), Times.of(self._grid[None, None])
        borne = np.zeros((len(own), self.model.k, 1 + len(self._grid)))  # cumulative hazards, from time 0
        for family, places in self.model.groups:
            borne[:, places, 1:] = np.fmin(
                -family.terms("survival", own[:, places, 1 : 1 + family.size], at).value, _SPENT
            )
        steps = np.diff(borne)
        of_all = steps.sum(axis=1)
        failing = np.exp(-borne[:, :, :-1].sum(axis=1)) * -np.expm1(-of_all)
        share = np.where(of_all > 0, steps[:, self.components].sum(axis=1) / of_all, 0.0)
        return np.asarray((self.population.shares @ (failing * share)).cumsum())
