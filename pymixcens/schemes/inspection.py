"""Inspections at fixed times, which give interval censoring."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.errors import DataError
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.schemes.base import Expectation, Scheme, numbers_of_units, rising_times
from pymixcens.schemes.laws import Law, draw, non_negative
from pymixcens.schemes.single_stop import TypeI


@dataclass(frozen=True)
class Inspection(Scheme):
    """Inspections at fixed times: a failure is known only to lie between two of them.

    Parameters
    ----------
    times : sequence of float
        The times of inspection, rising. Units still working at the last are right-censored.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.schemes.Inspection([100, 200, 300]).observed([1, 4, 7], n=50)
    <Lifetimes: 50 units in 4 rows; 12 failures (1 left-censored, 11 interval-censored), 38 right-censored>
    """

    times: Sequence[float]

    def __post_init__(self) -> None:
        self._set(times=rising_times(self.times))

    def observed(self, failures: Any, n: int | None = None) -> Lifetimes:
        """Return the sample from a test's record: a row for each interval with failures, then one for the survivors.

        Parameters
        ----------
        failures : sequence of int
            The units newly found failed at each inspection.
        n : int
            The units put on test.
        """
        found, units = numbers_of_units("failures", failures), self._units(n, DataError)
        if len(found) != len(self.times):
            raise DataError(
                f"The plan has {len(self.times)} inspections, but the record has {len(found)} numbers of failures. "
                "Give one for each inspection, 0 for none."
            )
        if sum(found) > units:
            raise DataError(
                f"The record has {' + '.join(map(str, found))} = {sum(found):,} failures among n = {units:,} units. "
                "Give the new failures at each inspection, not the running total."
            )
        return self._grouped(np.array([*found, units - sum(found)]))

    def _turning_times(self) -> Sequence[float]:
        return self.times

    def _expect(self, n: int, times: Array, log_survival: Callable[[Array], Array]) -> Expectation:
        return TypeI(self.times[-1])._expect(n, times, log_survival)

    def _grouped(self, count: Integers) -> Lifetimes:
        return self._sample(*self._bounds(np.arange(len(count))), count)

    def _bounds(self, interval: Integers) -> tuple[Array, Array]:
        edges = np.array([0.0, *self.times, np.inf])
        return edges[interval], edges[interval + 1]

    def _censor(self, lifetimes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return self._bounds(np.searchsorted(self.times, lifetimes))

    def _simulate(self, law: Law, n: int, rng: np.random.Generator) -> Lifetimes:
        interval = np.searchsorted(self.times, non_negative("lifetimes", draw(law, n, rng)))
        return self._grouped(np.bincount(interval, minlength=len(self.times) + 1))
