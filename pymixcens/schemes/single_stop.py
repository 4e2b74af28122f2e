"""Plans that withdraw every survivor at once: Type-I, Type-II, and the base of their hybrids."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import special

from pymixcens.common.options import number_between, whole_number
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.schemes.base import Expectation, Scheme, bounds, never_ends, read_failures
from pymixcens.schemes.laws import Law, draw, non_negative

_NUMBERS_OF_FAILURES = {"k", "r"}


class Stop(NamedTuple):
    """When a test ends, and after how many failures."""

    time: float
    failures: int


def time_of_failure(number: int, ordered: Array) -> float:
    """Failures past the last of ``ordered`` are taken never to come."""
    return float(ordered[number - 1]) if number <= len(ordered) else math.inf


def _at_most(failures: Integers, units: int, survival: Array) -> Array:
    """Return the chance that no more than so many of the units have failed."""
    chance = special.betainc(np.maximum(units - failures, 1), np.maximum(failures + 1, 1), survival)
    return np.where(failures < 0, 0.0, np.where(failures < units, chance, 1.0))


@dataclass(frozen=True)
class SingleStop(Scheme):
    """A plan whose fields are numbers of failures (k, r) and times (t, t1, t2)."""

    # The fields at which a test can end, by turns a failure and a time, from the quickest failures to the slowest.
    _ends: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        for field in fields(self):
            checked = whole_number if field.name in _NUMBERS_OF_FAILURES else number_between
            self._set(**{field.name: checked(field.name, getattr(self, field.name))})
        given = vars(self)
        for lower, upper in (("k", "r"), ("t1", "t2")):
            if lower in given and given[lower] >= given[upper]:
                raise OptionError(f"{lower} must be below {upper}, but {given[lower]:g} >= {given[upper]:g}.")

    def _end(self, ordered: Array) -> str:
        """Of two neighbouring ends, the test takes the first if their failure comes by their time."""
        for first, second in pairwise(self._ends):
            number, time = (first, second) if first in _NUMBERS_OF_FAILURES else (second, first)
            if time_of_failure(getattr(self, number), ordered) <= getattr(self, time):
                return first
        return self._ends[-1]

    def _stop(self, ordered: Array) -> Stop:
        end = self._end(ordered)
        limit = getattr(self, end)
        if end in _NUMBERS_OF_FAILURES:
            return Stop(time_of_failure(limit, ordered), limit)
        return Stop(limit, int(np.searchsorted(ordered, limit, side="right")))

    def observed(self, failure_times: Any, n: int | None = None) -> Lifetimes:
        """Return the sample from a test's record: a row for each failure, then one for the survivors.

        Parameters
        ----------
        failure_times : array-like
            Every failure up to the end of the test, in any order.
        n : int
            The units put on test.
        """
        times, _, unit = read_failures(failure_times)
        units, seen = self._units(n, DataError), len(times)
        if seen > units:
            raise DataError(f"The record has {seen:,} failures among n = {units:,} units. Check n.")
        stop = self._stop(np.sort(times))
        if stop.failures > seen:
            raise DataError(
                f"{self} goes on until failure {stop.failures:,}, but the record has {seen:,}: "
                f"{stop.failures:,} - {seen:,} = {stop.failures - seen:,} missing. Add them, or check the plan."
            )
        if stop.failures < seen:
            raise DataError(
                f"{self} stops at time {stop.time:g}, after {stop.failures:,} failures, but the record has {seen:,}, "
                f"up to time {times.max():g}: {seen:,} - {stop.failures:,} = {seen - stop.failures:,} too many. "
                "Check the plan, or use censor if these are complete lifetimes."
            )
        return self._failures_then_withdrawn(times, [stop.time], [units - seen])._with(unit=unit)

    def case(self, sample: Lifetimes) -> int | None:
        """Return the case in which a hybrid test ended, or None under any other plan. See ``Lifetimes.case``."""
        ordered = np.sort(np.repeat(sample.left, sample.count * sample.is_exact))
        return self._case(self._end(ordered), ordered)

    def _case(self, end: str, ordered: Array) -> int | None:
        return 1 + self._ends.index(end) if len(self._ends) > 1 else None

    def _turning_times(self) -> list[float]:
        return [getattr(self, end) for end in self._ends if end not in _NUMBERS_OF_FAILURES]

    def _expect(self, n: int, times: Array, log_survival: Callable[[Array], Array]) -> Expectation:
        """Between two of its times, the test runs while it has fewer failures than the number that stands between."""
        numbers = [getattr(self, end) for end in self._ends if end in _NUMBERS_OF_FAILURES]
        numbers = [n + 1] * (self._ends[0] not in _NUMBERS_OF_FAILURES) + numbers + [0]
        most = np.array(numbers)[np.searchsorted(self._turning_times(), times)] - 1
        survival = np.exp(log_survival(times))
        return Expectation(n * survival * _at_most(most, n - 1, survival), _at_most(most, n, survival))

    def _require_units(self, n: int, error: type[Exception]) -> None:
        awaited = vars(self).get("r", 0)
        if awaited > n:
            raise error(f"{self} counts up to failure r = {awaited:,}, but only n = {n:,} units are on test.")

    def _reached(self, ordered: Array) -> Stop:
        stop = self._stop(ordered)
        if math.isinf(stop.time):
            raise never_ends(self, stop.failures, int(np.isfinite(ordered).sum()))
        return stop

    def _censor(self, lifetimes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        order = np.argsort(lifetimes, kind="stable")
        stop = self._reached(lifetimes[order])
        failed = np.zeros(len(lifetimes), dtype=bool)
        failed[order[: stop.failures]] = True  # a unit tied with the last counted failure is censored at that time
        return bounds(np.minimum(lifetimes, stop.time), failed)

    def _simulate(self, law: Law, n: int, rng: np.random.Generator) -> Lifetimes:
        ordered = np.sort(non_negative("lifetimes", draw(law, n, rng)))
        stop = self._reached(ordered)
        return self._failures_then_withdrawn(ordered[: stop.failures], [stop.time], [n - stop.failures])


@dataclass(frozen=True)
class TypeI(SingleStop):
    """Type-I censoring: the test stops at a fixed time.

    Parameters
    ----------
    t : float
        When the test stops. A failure at that very time counts.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.schemes.TypeI(t=100).observed([12, 47, 81], n=10)
    <Lifetimes: 10 units in 4 rows; 3 failures, 7 right-censored>
    """

    t: float

    _ends = ("t",)


@dataclass(frozen=True)
class TypeII(SingleStop):
    """Type-II censoring: the test stops at a fixed number of failures.

    Parameters
    ----------
    r : int
        The failure at which the test stops.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.schemes.TypeII(r=2).censor([30, 10, 20, 40]).time
    array([20., 10., 20., 20.])
    """

    r: int

    _ends = ("r",)
