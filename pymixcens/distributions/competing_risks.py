"""Competing modes of failure: each unit meets them all, and fails by the first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.arguments import flat_numbers
from pymixcens.common.typing import Array
from pymixcens.distributions.base import Distribution
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import as_component
from pymixcens.errors import OptionError
from pymixcens.laws.competing import Competing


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

    def __init__(self, components: Sequence[Any], labels: Sequence[str | int] | None = None) -> None:
        if not isinstance(components, list | tuple) or not components:
            raise OptionError("components must be a list, with one Component for each mode.")
        parts = tuple(map(as_component, components))
        names = tuple(range(1, len(parts) + 1) if labels is None else labels)
        if isinstance(labels, str) or len(set(names)) != len(names) or len(names) != len(parts):
            raise OptionError(f"labels must be {len(parts)} different names, one for each mode, not {labels!r}.")
        Competing.check([each._family for each in parts])
        self.__setstate__({"components": parts, "labels": names})

    @property
    def _laws(self) -> Competing:
        k = len(self.components)
        return Competing(tuple(each._laws for each in self.components), np.full(k, -np.log(k)))

    def cumulative_incidence(self, time: Any) -> pd.DataFrame:
        """Return the share of all units that each mode has claimed by each time. A row adds up to ``cdf``."""
        times = flat_numbers(time, "time", np.inf)
        with np.errstate(all="ignore"):
            return incidence_table(np.exp(self._laws.log_incidence(times)), times, self.labels)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CompetingRisks) and (self.components, self.labels) == (other.components, other.labels)

    def __hash__(self) -> int:
        return hash((self.components, self.labels))

    def __repr__(self) -> str:
        is_numbered = self.labels == tuple(range(1, len(self.labels) + 1))
        return f"CompetingRisks({list(self.components)}{'' if is_numbered else f', {list(self.labels)}'})"


def incidence_table(shares: Array, times: Array, labels: Sequence[str | int]) -> pd.DataFrame:
    return pd.DataFrame(shares, index=pd.Index(times, name="time"), columns=pd.Index(labels, name="component"))
