"""Competing modes of failure: each unit meets them all, and fails by the first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.common.wording import listing
from pymixcens.errors import OptionError
from pymixcens.families.base import Family, Part
from pymixcens.families.component import Component
from pymixcens.families.distribution import Distribution, flat_numbers
from pymixcens.families.first_failure import FirstFailure
from pymixcens.families.mixture import as_component, is_on_whole_line


class CompetingRisks(Distribution):
    """A frozen series system: a simulation's truth, or the ``distribution`` of a fit with ``combine="competing"``.

    Parameters
    ----------
    components : sequence
        The law of each mode, as if it acted alone: :class:`Component` objects, or pairs as for :class:`Mixture`.
    labels : sequence, optional
        What tables call the modes. By default they are numbered from 1.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> shock, wear = pmc.Component("exponential", rate=0.01), pmc.Component("weibull", shape=4, scale=100)
    >>> system = pmc.CompetingRisks([shock, wear], ["shock", "wear"])
    >>> round(system.sf(100), 4)
    0.1353
    >>> system.cumulative_incidence(100).round(3).iloc[0].tolist()
    [0.563, 0.302]
    """

    components: tuple[Component, ...]
    labels: tuple[str | int, ...]
    _first: Component

    def __init__(self, components: Sequence[Any], labels: Sequence[str | int] | None = None) -> None:
        if not isinstance(components, list | tuple) or not components:
            raise OptionError("components must be a list, with one Component for each mode.")
        parts = tuple(map(as_component, components))
        names = tuple(range(1, len(parts) + 1) if labels is None else labels)
        if isinstance(labels, str) or len(set(names)) != len(names) or len(names) != len(parts):
            raise OptionError(f"labels must be {len(parts)} different names, one for each mode, not {labels!r}.")
        families = tuple(each._family for each in parts)
        refuse_laws_that_cannot_compete(families)
        first = Component._of(FirstFailure(families), np.concatenate([each._theta for each in parts]))
        self.__setstate__({"components": parts, "labels": names, "_first": first})

    def cumulative_incidence(self, time: Any) -> pd.DataFrame:
        """Return the share of all units that each mode has claimed by each time. A row adds up to ``cdf``."""
        times = flat_numbers(time, "time", np.inf)
        law: Any = self._first._family
        with np.errstate(all="ignore"):
            shares = law.causes(self._first._theta, np.zeros(len(times)), times) * self.cdf(times)[:, None]
        return incidence_table(shares, times, self.labels)

    def _log(self, part: Part, time: Array) -> Array:
        return self._first._log(part, time)

    def _log_hazard(self, time: Array) -> Array:
        return self._first._log_hazard(time)

    def _inverse_log_survival(self, target: Array) -> Array:
        return self._first._inverse_log_survival(target)

    def _restricted_mean(self, horizon: Array) -> Array:
        return self._first._restricted_mean(horizon)

    def _mean_remaining_life(self, age: Array) -> Array:
        return self._first._mean_remaining_life(age)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(np.min([each._draw(size, rng) for each in self.components], axis=0))

    def mean(self) -> float:
        """Return the mean lifetime, which is infinite if every mode's tail is very heavy."""
        return self._first.mean()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CompetingRisks) and (self.components, self.labels) == (other.components, other.labels)

    def __hash__(self) -> int:
        return hash((self.components, self.labels))

    def __repr__(self) -> str:
        is_numbered = self.labels == tuple(range(1, len(self.labels) + 1))
        return f"CompetingRisks({list(self.components)}{'' if is_numbered else f', {list(self.labels)}'})"


def incidence_table(shares: Array, times: Array, labels: Sequence[str | int]) -> pd.DataFrame:
    return pd.DataFrame(shares, index=pd.Index(times, name="time"), columns=pd.Index(labels, name="component"))


def refuse_laws_that_cannot_compete(families: Sequence[Family]) -> None:
    if unfit := [family.name for family in dict.fromkeys(families) if not family.size or is_on_whole_line(family)]:
        raise OptionError(
            f"Competing modes must be laws of positive lifetimes that every unit meets, and {listing(unfit)} is not. "
            "Choose another family, or a mixture."
        )
