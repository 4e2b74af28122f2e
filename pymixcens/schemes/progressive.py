"""Progressive plans, which withdraw survivors at random as the test goes on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.options import whole_number
from pymixcens.common.rows import MAX_UNITS, describe_rows, refuse_rows
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import DataError, OptionError, warn
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.schemes.base import (
    Expectation,
    Scheme,
    bounds,
    never_ends,
    numbers_of_units,
    read_failures,
    rising_times,
)
from pymixcens.schemes.laws import Law, non_negative

_ENDED = 1e-11  # a chance that is lost in the error of the others
_ALL_FAILED = 60.0  # a cumulative hazard
_TIMES_AT_ONCE, _MOST_NUMBERS = 1000, 400


@dataclass(frozen=True)
class ProgressiveTypeII(Scheme):
    """Progressive Type-II censoring: survivors are withdrawn at random at each failure.

    ``simulate`` follows Balakrishnan and Sandhu (1995).

    Parameters
    ----------
    removals : sequence of int
        The units withdrawn at each failure, such as ``[0] * 8 + [10, 10]``. The test has ``len(removals)`` failures
        among ``len(removals) + sum(removals)`` units.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.schemes.ProgressiveTypeII([0, 0, 0, 10, 15]).observed([6, 8, 10, 12, 16])
    <Lifetimes: 30 units in 7 rows; 5 failures, 25 right-censored>
    """

    removals: Sequence[int]

    def __post_init__(self) -> None:
        self._set(removals=numbers_of_units("removals", self.removals))
        if not self.removals:
            raise OptionError("removals is empty. Give the number of units withdrawn at each failure, 0 for none.")
        whole_number("The plan's number of units", self.n, most=MAX_UNITS)

    @property
    def n(self) -> int:
        """The units put on test."""
        return len(self.removals) + sum(self.removals)

    def observed(self, failure_times: Any, n: int | None = None) -> Lifetimes:
        """Return the sample from a test's record: a row for each failure, each followed by its withdrawn units.

        Parameters
        ----------
        failure_times : array-like
            One time for each of the removals. Times out of order give a warning, and keep their own removals.
        n : int, optional
            The units put on test, as a check on the plan.
        """
        times, index, unit = read_failures(failure_times)
        self._units(n, DataError)
        if len(times) != len(self.removals):
            raise DataError(
                f"The plan has removals at {len(self.removals):,} failures, but the record has {len(times):,} failure "
                f"times: a difference of {abs(len(times) - len(self.removals)):,}. Give one removal for each failure, "
                "0 for none, or use censor if these are complete lifetimes."
            )
        falls = np.append(False, np.diff(times) < 0)
        if falls.any():
            warn(
                "out-of-order",
                f"The failure times are out of order: the time falls in {describe_rows(falls, index, times)}. Each "
                "keeps its own removals. Check the record for a slip.",
            )
        return self._record(times)._with(unit=unit)

    def _units(self, n: object, error: type[Exception], most: int = MAX_UNITS) -> int:
        return self.n if n is None else super()._units(n, error)

    def _require_units(self, n: int, error: type[Exception]) -> None:
        if n != self.n:
            raise error(
                f"The plan accounts for {len(self.removals):,} failures + {sum(self.removals):,} removals = {self.n:,} "
                f"units, but n = {n:,} are on test. Change the removals, or the number of units."
            )

    @property
    def _at_risk(self) -> Integers:
        """The units on test before each failure."""
        return np.cumsum(np.add(self.removals[::-1], 1))[::-1]

    def _expect(self, n: int, times: Array, log_survival: Callable[[Array], Array]) -> Expectation:
        """Along the cumulative hazard, each failure comes at the rate of the units at risk: a pure death process."""
        from scipy import integrate

        def flow(awaiting: Array, _: float) -> Array:
            return -np.diff(rates * awaiting, prepend=0.0)

        rates, awaiting = self._at_risk / n, np.eye(1, len(self.removals))[0]
        hazards = np.r_[0.0, n * np.maximum.accumulate(np.minimum(-log_survival(times), _ALL_FAILED))]
        found, band = [], min(len(rates) - 1, 1)
        for first in range(0, len(times), _TIMES_AT_ONCE):
            steps = hazards[first : first + _TIMES_AT_ONCE + 1]
            path = integrate.odeint(flow, awaiting, steps, ml=band, mu=0, rtol=1e-7, atol=1e-13, mxstep=10**6)[1:]
            awaiting = path[-1]
            found.append(np.array([path @ self._at_risk, path.sum(axis=1)]))
        expected = np.hstack(found)
        return Expectation(*np.where(expected[1] > _ENDED, expected, 0.0))

    def _record(self, failures: Array) -> Lifetimes:
        count = np.ones(2 * len(failures), dtype=np.int64)
        count[1::2] = self.removals
        return self._sample(*bounds(np.repeat(failures, 2), np.arange(len(count)) % 2 == 0), count)

    def _censor(self, lifetimes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        time, failed, gone = lifetimes.copy(), np.zeros(len(lifetimes), bool), np.zeros(len(lifetimes), bool)
        # Both queues skip the units that have left; the rest of a shuffled queue is still in random order.
        by_age = (unit for unit in np.argsort(lifetimes, kind="stable") if not gone[unit])
        by_lot = (unit for unit in rng.permutation(len(lifetimes)) if not gone[unit])
        for seen, removed in enumerate(self.removals):
            failing = next(by_age)
            if np.isinf(lifetimes[failing]):
                raise never_ends(self, len(self.removals), seen)
            failed[failing] = gone[failing] = True
            withdrawn = [next(by_lot) for _ in range(removed)]
            time[withdrawn], gone[withdrawn] = lifetimes[failing], True
        return bounds(time, failed)

    def _simulate(self, law: Law, n: int, rng: np.random.Generator) -> Lifetimes:
        at_risk = self._at_risk
        # Balakrishnan and Sandhu's product of uniforms to the powers 1 / at_risk, taken in logs.
        survival = np.exp(-np.cumsum(rng.standard_exponential(len(at_risk)) / at_risk))
        failures = non_negative("lifetimes", np.asarray(law.isf(survival), dtype=float))
        if np.isinf(failures).any():
            raise never_ends(self, len(failures), int(np.isfinite(failures).sum()))
        return self._record(failures)


@dataclass(frozen=True)
class ProgressiveTypeI(Scheme):
    """Progressive Type-I censoring: survivors are withdrawn at random at fixed times, and the rest at the last.

    Parameters
    ----------
    times : sequence of float
        The times of withdrawal, rising. A failure at one of them comes before the withdrawal.
    removals : sequence of int
        The units withdrawn at each time but the last. If fewer are left, they are all withdrawn and the test ends.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> plan = pmc.schemes.ProgressiveTypeI(times=[10, 20, 30], removals=[2, 3])
    >>> plan.observed([4, 17, 26], n=12).count
    array([1, 1, 1, 2, 3, 4])
    """

    times: Sequence[float]
    removals: Sequence[int]

    def __post_init__(self) -> None:
        self._set(times=rising_times(self.times), removals=numbers_of_units("removals", self.removals))
        if len(self.removals) != len(self.times) - 1:
            raise OptionError(
                f"{len(self.times)} times need {len(self.times)} - 1 = {len(self.times) - 1} removals, not "
                f"{len(self.removals)}. The last time takes every unit that is left, so give no number for it."
            )

    def observed(self, failure_times: Any, n: int | None = None) -> Lifetimes:
        """Return the sample from a test's record: a row for each failure, then one for each withdrawal.

        Parameters
        ----------
        failure_times : array-like
            Every failure up to the end of the test, in any order.
        n : int
            The units put on test.
        """
        failures, index, unit = read_failures(failure_times)
        units, end = self._units(n, DataError), self.times[-1]
        remedy = "Check the plan, or use censor if these are complete lifetimes."
        refuse_rows(failures > end, index, f"A failure comes after the test's end at {end:g}", remedy, failures)
        failed_by = np.searchsorted(np.sort(failures), self.times, side="right").tolist()
        withdrawn: list[int] = []
        for time, failed, planned in zip(self.times, failed_by, [*self.removals, units], strict=True):
            left = units - failed - sum(withdrawn)
            if left < 0:
                raise DataError(
                    f"By time {time:g} the record has {failed:,} failures + {sum(withdrawn):,} withdrawn = "
                    f"{units - left:,} units, but only n = {units:,} were on test. Check n and the removals."
                )
            withdrawn.append(min(planned, left))
        return self._failures_then_withdrawn(failures, self.times, withdrawn)._with(unit=unit)

    def _turning_times(self) -> Sequence[float]:
        return self.times

    def _expect(self, n: int, times: Array, log_survival: Callable[[Array], Array]) -> Expectation:
        """Follow the law of the number of units that each withdrawal leaves."""
        reached = np.r_[0.0, log_survival(np.array(self.times))]
        units, chances = np.array([float(n)]), np.ones(1)
        stage = np.searchsorted(self.times, times)
        lasting = np.nan_to_num(np.exp(log_survival(times) - reached[stage]))
        at_risk, running = np.zeros((2, len(times)))
        for place, removed in enumerate([*self.removals, 0]):
            now = stage == place
            at_risk[now] = chances @ units * lasting[now]
            running[now] = (1 - (1 - lasting[now, None]) ** units) @ chances
            units, chances = _survivors(units, chances, np.nan_to_num(np.exp(reached[place + 1] - reached[place])))
            units = np.maximum(units - removed, 0)
        return Expectation(at_risk, running)

    def _require_units(self, n: int, error: type[Exception]) -> None:
        if sum(self.removals) > n:
            raise error(
                f"The plan withdraws {' + '.join(map(str, self.removals))} = {sum(self.removals):,} units, but only "
                f"n = {n:,} are on test. Lower the removals."
            )

    def _censor(self, lifetimes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        limits = np.full(len(lifetimes), self.times[-1])
        running = rng.permutation(len(lifetimes))
        for time, removed in zip(self.times[:-1], self.removals, strict=True):
            running = running[lifetimes[running] > time]
            limits[running[:removed]] = time
            running = running[removed:]
        return bounds(np.minimum(lifetimes, limits), lifetimes <= limits)


def _survivors(units: Array, chances: Array, lasting: float) -> tuple[Array, Array]:
    """Return the numbers of units that may last, and their chances. Of very many numbers, some stand for all."""
    from scipy import stats

    units, chances = units[chances > _ENDED], chances[chances > _ENDED]
    low, high = stats.binom.ppf(_ENDED, units.min(), lasting), stats.binom.isf(_ENDED, units.max(), lasting)
    numbers = np.unique(np.linspace(low, high, _MOST_NUMBERS).round())
    return numbers, special.softmax(stats.binom.logpmf(numbers[:, None], units, lasting), axis=0) @ chances
