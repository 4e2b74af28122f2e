"""A finite mixture of lifetime laws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.distributions.base import Distribution
from pymixcens.distributions.component import Component
from pymixcens.errors import DataError, OptionError
from pymixcens.families.base import Family
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.laws.mixing import Mixing
from pymixcens.laws.observation import is_on_whole_line
from pymixcens.likelihood import by_row
from pymixcens.model.model import Model
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.samples.sample import Sample

_WEIGHT_ROUNDING = 2e-3  # weights copied from a printed table need not add up exactly
_FLOAT_ROUNDING = 1e-14  # weights this near a sum of 1 stay as given, so that a saved mixture reloads bit for bit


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
        Mixing.check([each._family for each in parts])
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

    @property
    def _laws(self) -> Mixing:
        with np.errstate(divide="ignore"):
            return Mixing(tuple(each._laws for each in self.components), np.log(self.weights))

    def _meeting(self, sample: Sample) -> tuple[Model, Array, Sample]:
        """Return the model, the state and the sample, as the likelihood takes them."""
        if sample.modes:
            raise DataError(
                "The sample has known modes, and a Mixture's components have no names to match them. Use the loglik "
                "and posterior of a fit, or give the sample without its modes."
            )
        model = Model.of(self)
        refuse_failures_at_zero(sample, model.families)
        state = model.state_of(self)[0]
        state[:, 0] = self._laws.log_weights  # a weight of 0 stays so
        return model, state, sample._with(_predictors=None)

    def loglik(self, time: Any, event: Any = None, **reading: Unpack[SampleOptions]) -> float:
        """Return the log-likelihood of a sample, given in any form that :func:`pymixcens.fit` takes."""
        sample = as_sample(time, event, **reading)
        with np.errstate(all="ignore"):
            rows = by_row.log_probabilities(*self._meeting(sample))
        return float(sample.count[sample.count > 0] @ rows[sample.count > 0])

    def posterior(self, time: Any, event: Any = None, **reading: Unpack[SampleOptions]) -> pd.DataFrame:
        """Return each row's probability of belonging to each component, in columns numbered from 1."""
        sample = as_sample(time, event, **reading)
        with np.errstate(all="ignore"):
            problem = self._meeting(sample)
            impossible, share = ~np.isfinite(by_row.log_probabilities(*problem)), by_row.posterior(*problem)
        remedy = "Check that the sample and the mixture use the same unit of time."
        refuse_rows(impossible & (sample.count > 0), sample._labels, "No component can give the lifetime", remedy)
        return pd.DataFrame(share, index=sample.index, columns=pd.RangeIndex(1, share.shape[1] + 1, name="component"))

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


def refuse_failures_at_zero(sample: Sample, families: Sequence[Family]) -> None:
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
