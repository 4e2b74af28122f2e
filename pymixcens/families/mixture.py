"""A finite mixture of lifetime laws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import DataError, OptionError
from pymixcens.families.base import Family, Part
from pymixcens.families.component import Component
from pymixcens.families.distribution import Distribution
from pymixcens.families.inversion import invert_log_survival
from pymixcens.families.observation import Observed, at_time_zero, fails_before_zero, kinds_of, mix, observed_terms
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.families.standard import log1mexp
from pymixcens.samples.coerce import SampleOptions, as_sample
from pymixcens.samples.lifetimes import Lifetimes

_WEIGHT_ROUNDING = 2e-3  # weights copied from a printed table need not add up exactly
_SAME_SHARE = 1e-9  # a fitted weight is a share of the sample only to about this
_FLOAT_ROUNDING = 1e-14  # weights this near a sum of 1 stay as given, so that a saved mixture reloads bit for bit
_NEAR_ONE = -0.5  # above this, a log tail has its digits in the other tail


class Mixture(Distribution):
    """A frozen mixture of lifetime laws: a simulation's truth, a ``start=``, or a fit's ``distribution``.

    Parameters
    ----------
    weights : sequence of float
        Each component's share of the population. They add up to 1.
    components : sequence
        :class:`Component` objects, or pairs such as ``("weibull", {"shape": 2, "scale": 10})``.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> early = pmc.Component("weibull", shape=0.5, scale=1)
    >>> wear_out = pmc.Component("weibull", shape=5, scale=20)
    >>> bathtub = pmc.Mixture([0.4, 0.6], [early, wear_out])
    >>> bathtub.sf([1, 10, 20]).round(3)
    array([0.747, 0.598, 0.225])
    >>> round(bathtub.median(), 2), round(bathtub.restricted_mean(10), 2)
    (14.5, 6.63)
    """

    weights: Array
    components: tuple[Component, ...]

    def __init__(self, weights: Sequence[float] | Array, components: Sequence[Any]) -> None:
        if isinstance(components, Component | Mapping | str):
            raise OptionError("components must be a list, with one Component for each weight.")
        parts = tuple(map(as_component, components))
        refuse_lump_inside([each._family for each in parts])
        try:
            shares = np.array(weights, dtype=np.float64)
        except (TypeError, ValueError):
            raise OptionError(f"weights must be numbers, not {weights!r}: Mixture(weights, components).") from None
        if shares.shape != (len(parts),) or not parts:
            raise OptionError(f"There are {shares.size} weights for {len(parts)} components. Give one for each.")
        if not ((shares >= 0).all() and abs(shares.sum() - 1) <= _WEIGHT_ROUNDING):
            raise OptionError(
                f"weights must be at least 0 and add up to 1; {shares.tolist()} add up to {shares.sum():g}."
            )
        exact = abs(shares.sum() - 1) < _FLOAT_ROUNDING
        self.__setstate__({"weights": shares if exact else shares / shares.sum(), "components": parts})

    def _weighted(self, logs: Sequence[Array]) -> Array:
        joint: Array = np.log(self.weights)[:, None] + np.array(logs)
        joint[self.weights == 0] = -np.inf
        return joint

    def _sum(self, part: Part, time: Array) -> Array:
        total: Array = np.logaddexp.reduce(self._weighted([each._log(part, time) for each in self.components]))
        return total

    def _log(self, part: Part, time: Array) -> Array:
        total = self._sum(part, time)
        if part != "density":
            near = total > _NEAR_ONE
            total[near] = log1mexp(self._sum("cdf" if part == "survival" else "survival", time[near]))
        return total

    def _log_hazard(self, time: Array) -> Array:
        hazards = np.array([each._log_hazard(time) for each in self.components])
        joint = self._weighted([each._log("survival", time) for each in self.components])
        surviving = joint - joint.max(axis=0)
        surviving -= np.logaddexp.reduce(surviving)
        total = np.logaddexp.reduce(np.where(surviving > -np.inf, surviving + hazards, -np.inf))
        # Where every survival underflows, the hardiest component is the one left.
        hardiest: Array = hazards[self.weights > 0].min(axis=0)
        return np.where(np.isneginf(joint).all(axis=0), hardiest, total)

    def _inverse_log_survival(self, target: Array) -> Array:
        if len(self.components) == 1:
            return self.components[0]._inverse_log_survival(target)
        never = target <= self._log("survival", np.array([np.inf]))
        quantiles = np.array([each._inverse_log_survival(target) for each in self.components])
        found = invert_log_survival(
            lambda time: (self._log("survival", time), self._log("density", time)),
            np.where(never, -np.inf, target),
            quantiles.min(axis=0),
            all(each._family.on_log_axis for each in self.components),
        )
        found = np.where(target == 0, quantiles.min(axis=0), found)  # the first threshold, if all have one
        if any(each._family == DEAD_ON_ARRIVAL for each in self.components):
            found[target >= self._log("survival", np.zeros(1)) - _SAME_SHARE] = 0.0
        return np.where(never, np.inf, found)

    def _present(self) -> list[tuple[float, Component]]:
        return [(float(w), each) for w, each in zip(self.weights, self.components, strict=True) if w > 0]

    def _restricted_mean(self, horizon: Array) -> Array:
        area: Array = np.sum([weight * each._restricted_mean(horizon) for weight, each in self._present()], axis=0)
        return area

    def _mean_remaining_life(self, age: Array) -> Array:
        joint = self._weighted([each._log("survival", age) for each in self.components])
        surviving = joint - joint.max(axis=0)
        surviving -= np.logaddexp.reduce(surviving)
        remaining = np.zeros(len(age))
        for log_share, component in zip(surviving, self.components, strict=True):
            alive = log_share > -np.inf
            # In logs, so that a share which underflows still passes on an infinite mean.
            remaining[alive] += np.exp(log_share[alive] + np.log(component._mean_remaining_life(age[alive])))
        return remaining

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        labels = rng.choice(len(self.weights), size, p=self.weights)
        lifetimes = -rng.standard_exponential(size)
        for label, component in enumerate(self.components):
            lifetimes[labels == label] = component._inverse_log_survival(lifetimes[labels == label])
        return lifetimes

    def mean(self) -> float:
        """Return the mean lifetime, which is infinite with a cure fraction or a very heavy tail."""
        return sum(weight * each.mean() for weight, each in self._present())

    def _log_joint(self, sample: Lifetimes) -> Array:
        """Return log(weight * probability of the row), as (components, rows)."""
        if sample.modes:
            raise DataError(
                "The sample has known modes, and a Mixture's components have no names to match them. Use the loglik "
                "and posterior of a fit, or give the sample without its modes."
            )
        families = [each._family for each in self.components]
        refuse_failures_at_zero(sample, families)
        logs = np.empty((len(self.components), len(sample)))
        for kind, rows in kinds_of(sample._lower, sample.right).items():
            observed = Observed.between(kind, sample.left[rows], sample.right[rows])
            own = [observed_terms(each._family, each._theta, observed).value for each in self.components]
            logs[:, rows] = at_time_zero(families, observed, np.array(own))
        return self._weighted(list(np.fmax(logs, -np.inf)))

    def loglik(self, time: Any, event: Any = None, **reading: Unpack[SampleOptions]) -> float:
        """Return the log-likelihood of a sample, given in any form that :func:`pymixcens.fit` takes."""
        sample = as_sample(time, event, **reading)
        with np.errstate(all="ignore"):
            rows = np.logaddexp.reduce(self._log_joint(sample))
            late = (sample.entry > 0) & (rows > -np.inf)
            rows[late] -= self._sum("survival", sample.entry[late])
        return float(sample.count[sample.count > 0] @ rows[sample.count > 0])

    def posterior(self, time: Any, event: Any = None, **reading: Unpack[SampleOptions]) -> pd.DataFrame:
        """Return each row's probability of belonging to each component, in columns numbered from 1."""
        sample = as_sample(time, event, **reading)
        with np.errstate(all="ignore"):
            total, share = mix(self._log_joint(sample))
        impossible = ~np.isfinite(total)
        remedy = "Check that the sample and the mixture use the same unit of time."
        refuse_rows(impossible & (sample.count > 0), sample._labels, "No component can give the lifetime", remedy)
        share[:, impossible] = self.weights[:, None]
        return pd.DataFrame(share.T, index=sample.index, columns=pd.RangeIndex(1, len(share) + 1, name="component"))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mixture) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return (*self.weights.tolist(), *self.components)

    def __repr__(self) -> str:
        return f"Mixture([{', '.join(f'{weight:.6g}' for weight in self.weights)}], {list(self.components)})"


def as_component(given: Any) -> Component:
    if isinstance(given, Component):
        return given
    if isinstance(given, str):
        return Component(given)
    if isinstance(given, Mapping) and "family" in given:
        named = {name: value for name, value in given.items() if name not in {"family", "params"}}
        return Component(given["family"], given.get("params"), **named)
    if isinstance(given, tuple | list) and len(given) == 2:
        return Component(*given)
    raise OptionError(f'{given!r} is not a component. Write, for example, Component("weibull", shape=2, scale=10).')


def is_on_whole_line(family: Family) -> bool:
    """Say whether the family can fail before time 0, as a wide law of it would show."""
    with np.errstate(all="ignore"):
        wide = family.place(np.zeros(1), np.ones(1))
    return bool(fails_before_zero(family, wide).any())


def refuse_lump_inside(families: Sequence[Family]) -> None:
    """Refuse units that are dead on arrival beside a law that fails before time 0."""
    whole_line = [family.name for family in families if not family.on_log_axis]
    if whole_line and DEAD_ON_ARRIVAL in families:
        raise OptionError(
            f'"dead_on_arrival" needs laws that begin at time 0, and {whole_line[0]} does not. Try "weibull" or '
            '"lognormal" beside it.'
        )


def refuse_failures_at_zero(sample: Lifetimes, families: Sequence[Family]) -> None:
    """Refuse failures at time 0 unless every family has a density there, and those by then unless one can give them."""
    if sample.right.all() or DEAD_ON_ARRIVAL in families:
        return
    held = sample.count > 0
    by_zero = sample._failed_by_zero & held
    if by_zero.any() and not any(map(is_on_whole_line, families)):
        name = families[0].name
        refuse_rows(
            by_zero,
            sample._labels,
            f"A failure by time 0, which the {name} family cannot give, is",
            f'If those units were dead on arrival, fit family=["dead_on_arrival", "{name}"]. If the values can be '
            'negative, fit "normal". If they lie below a limit of detection, give that limit as their time.',
        )
    for family in families:
        if not family.allows_failure_at_zero:
            refuse_rows(
                (sample.right == 0) & sample.is_exact & held,
                sample._labels,
                f"A failure at time 0, which the {family.name} family cannot give, is",
                f'If those units were dead on arrival, fit family=["dead_on_arrival", "{family.name}"]. If the times '
                f"are rounded, say how, as in {option('rounded', 'down')}. If they failed before the first check, give "
                "them as left-censored.",
            )
