"""What every life-test plan can do, and the pieces that the plans share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native
from pymixcens.common.options import generator, number_between, whole_number
from pymixcens.common.rows import MAX_ROWS, MAX_UNITS, check_times, refuse_rows
from pymixcens.common.typing import Array, Integers, Mask, Seed
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.reading.modes import modes_in_order
from pymixcens.reading.tables.given import read_arrays
from pymixcens.samples.sample import NO_MODE, require_whole_counts
from pymixcens.schemes.laws import Law, check_law, draw, non_negative

Number = TypeVar("Number", int, float)


class Expectation(NamedTuple):
    """What a plan leaves to watch, at each of some times."""

    at_risk: Array  # the expected number of units on test
    running: Array  # the chance that the test has not ended


class Scheme(ABC):
    """The base of every life-test plan.

    A plan takes an experiment's record (``observed``), censors a complete sample (``censor``), or simulates a test
    (``simulate``). The sample that results keeps the plan as its ``scheme``, so that a bootstrap can repeat it.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> sample = pmc.schemes.TypeII(r=5).simulate(pmc.Component("weibull", shape=2, scale=10), n=20, seed=1)
    >>> sample, sample.scheme
    (<Lifetimes: 20 units in 6 rows; 5 failures, 15 right-censored>, TypeII(r=5))
    """

    def censor(self, lifetimes: Any, *, seed: Seed = None) -> Lifetimes:
        """Return what this plan would have shown of a complete sample: one row for each unit, in the same order.

        Parameters
        ----------
        lifetimes : array-like or Lifetimes
            Every unit's lifetime. In an array, infinity marks a unit that never fails.
        seed : int or numpy.random.Generator, optional
            Chooses the units to withdraw, or their limits, under a plan that does so at random.
        """
        values, index, unit = _complete_sample(lifetimes)
        self._require_units(len(values), DataError)
        left, right = self._censor(values, generator(seed))
        sample = self._sample(left, right)._with(index=index, unit=unit)
        return _with_details_of(lifetimes, sample) if isinstance(lifetimes, Lifetimes) else sample

    def simulate(self, distribution: Law, n: int | None = None, *, seed: Seed = None) -> Lifetimes:
        """Run the test on units whose lifetimes follow ``distribution``.

        Parameters
        ----------
        distribution : Component, Mixture, CompetingRisks or frozen SciPy law
            The true law of the lifetimes. If competing modes have names, each failure records its own, and the
            sample has one row for each unit.
        n : int
            The units put on test. Progressive Type-II removals imply it.
        seed : int or numpy.random.Generator, optional
            Makes the sample repeatable.
        """
        check_law("distribution", distribution)
        units, law = self._units(n, OptionError, MAX_ROWS), getattr(distribution, "distribution", distribution)
        if isinstance(law, CompetingRisks) and any(isinstance(label, str) for label in law.labels):
            return self._simulate_modes(law, whole_number("n", units, most=MAX_ROWS), generator(seed))
        return self._simulate(distribution, units, generator(seed))

    def case(self, sample: Lifetimes) -> int | None:
        """Return the case in which a hybrid test ended, or None under any other plan. See ``Lifetimes.case``."""
        return None

    @abstractmethod
    def _censor(self, lifetimes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return each unit's (left, right)."""

    def _expect(self, n: int, times: Array, log_survival: Callable[[Array], Array]) -> Expectation:
        """``times`` rise. Nothing else of the law matters, since censoring does not look at it."""
        raise OptionError(f"{type(self).__name__} does not say how many units it keeps on test. Try it with study.")

    def _turning_times(self) -> Sequence[float] | Array:
        """Return the times at which the number at risk may jump or bend."""
        return ()

    def _simulate(self, law: Law, n: int, rng: np.random.Generator) -> Lifetimes:
        return self._sample(*self._censor(non_negative("lifetimes", draw(law, n, rng)), rng))

    def _simulate_modes(self, law: CompetingRisks, n: int, rng: np.random.Generator) -> Lifetimes:
        times = np.array([draw(each, n, rng) for each in law.components])
        sample = self._sample(*self._censor(times.min(axis=0), rng))
        is_named = np.array([isinstance(label, str) for label in law.labels])
        cause = times.argmin(axis=0)
        recorded = np.where(~sample.is_right_censored & is_named[cause], cause, NO_MODE)
        return with_modes(sample, list(map(str, law.labels)), recorded)

    def _units(self, n: object, error: type[Exception], most: int = MAX_UNITS) -> int:
        if n is None:
            raise OptionError(f"{type(self).__name__} needs n, the number of units put on test.")
        units = whole_number("n", n, most=most)
        self._require_units(units, error)
        return units

    def _require_units(self, n: int, error: type[Exception]) -> None:
        """Raise ``error`` if the plan cannot be run on ``n`` units."""
        return

    def _sample(self, left: Array, right: Array, count: Integers | None = None) -> Lifetimes:
        """Skips the checks of Lifetimes, which would take most of a simulation's time."""
        count = np.ones(len(left), dtype=np.int64) if count is None else count
        return Lifetimes._unchecked(left, right, count)._with(scheme=self)

    def _failures_then_withdrawn(self, failures: Array, times: Iterable[float], units: Iterable[int]) -> Lifetimes:
        left = np.append(failures, list(times))
        count = np.append(np.ones(len(failures), dtype=np.int64), list(units))
        return self._sample(*bounds(left, np.arange(len(left)) < len(failures)), count)

    def _set(self, **fields: object) -> None:
        """Replace a frozen plan's fields by their checked, plain forms."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)


def bounds(time: Array, failed: Mask) -> tuple[Array, Array]:
    """Return (left, right) of exact and right-censored rows."""
    return time, np.where(failed, time, np.inf)


def read_times(name: str, values: Any, *, may_be_infinite: bool = False) -> tuple[Array, pd.Index, str | None]:
    """Return checked times, their labels and their unit."""
    arrays = read_arrays({name: [] if values is None else values})
    times, index = arrays.named[name], arrays.index
    refuse_rows(np.isnan(times), index, f"{name} is missing", "A plan accounts for every unit: fill it in.")
    check_times(name, times, index, may_be_infinite=may_be_infinite)
    return times, index, arrays.unit


def read_failures(failure_times: Any) -> tuple[Array, pd.Index, str | None]:
    """As :func:`read_times`, for a record, which may hold no failure at all."""
    if isinstance(failure_times, Lifetimes):
        raise DataError("observed takes the failure times alone. To censor a complete sample, use censor.")
    if np.shape(failure_times) == (0,):
        return np.empty(0), pd.RangeIndex(0), None
    return read_times("failure_times", failure_times)


def _complete_sample(lifetimes: Any) -> tuple[Array, pd.Index, str | None]:
    if not isinstance(lifetimes, Lifetimes):
        return read_times("lifetimes", lifetimes, may_be_infinite=True)
    partial = (~lifetimes.is_exact | (lifetimes.entry > 0)) & (lifetimes.count > 0)
    remedy = "censor needs every unit's whole lifetime; for a test that has been run, use observed."
    refuse_rows(partial, lifetimes._labels, "The sample is already censored or truncated", remedy)
    if lifetimes.cutoff is not None:
        raise DataError(f"The sample is right-truncated. {remedy}")
    require_whole_counts(lifetimes, "A life-test plan")
    whole_number("The number of units to censor", lifetimes.n_units, most=MAX_ROWS)
    index = lifetimes.index if (lifetimes.count == 1).all() else pd.RangeIndex(lifetimes.n_units)
    return np.repeat(lifetimes.left, lifetimes.count), index, lifetimes.unit


def _listed(name: str, values: Any, checked: Callable[[str, object], Number]) -> tuple[Number, ...]:
    values = to_native(values)
    if not np.iterable(values) or isinstance(values, str | Mapping | Set):
        raise OptionError(f"{name} must be a list of numbers, not {values!r}.")
    return tuple(checked(f"{name}[{place}]", value) for place, value in enumerate(values))


def numbers_of_units(name: str, values: Any) -> tuple[int, ...]:
    """Return a list of counts as plain ints."""
    return _listed(name, values, lambda label, value: whole_number(label, value, least=0, most=MAX_UNITS))


def rising_times(values: Any) -> tuple[float, ...]:
    """Return a plan's times as plain floats."""
    times = _listed("times", values, number_between)
    if not times:
        raise OptionError("times is empty. Give at least the time at which the test ends.")
    for place in range(1, len(times)):
        if times[place] <= times[place - 1]:
            raise OptionError(f"times must rise, but times[{place}] = {times[place]:g} follows {times[place - 1]:g}.")
    return times


def never_ends(plan: Scheme, awaited: int, failures: int) -> DataError:
    """Return the error for a test that waits for a failure which never comes."""
    return DataError(
        f"{type(plan).__name__} waits for failure {awaited:,}, but only {failures:,} of the units on test ever fail, "
        "so the test cannot end. With a cure fraction, use a plan with a last time, such as TypeIHybrid."
    )


def _with_details_of(complete: Lifetimes, sample: Lifetimes) -> Lifetimes:
    """Give each unit its covariates, and its mode if it was seen to fail."""
    units = complete._take(np.repeat(np.arange(len(complete)), complete.count))._with(index=sample.index)
    sample = sample._with(covariates=units.covariates, _right_side=units._right_side)
    if units._mode is None:
        return sample
    return with_modes(sample, units.modes, np.where(sample.is_right_censored, NO_MODE, units._mode))


def with_modes(sample: Lifetimes, names: Sequence[str], places: Integers) -> Lifetimes:
    """Give each row the mode at its place in ``names``. As in any sample, only the names that occur are modes."""
    modes = modes_in_order([names[place] for place in np.unique(places[places != NO_MODE])])
    codes = np.array([*(modes.index(name) if name in modes else NO_MODE for name in names), NO_MODE])
    return sample._with(modes=modes, _mode=codes[places] if modes else None)
