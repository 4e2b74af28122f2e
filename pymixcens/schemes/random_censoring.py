"""Random censoring: each unit has its own limit, independent of its lifetime."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Unpack

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.samples.sample import require_whole_counts
from pymixcens.schemes.base import Expectation, Scheme, bounds
from pymixcens.schemes.laws import SciPyLaw, check_law, draw, is_from_scipy, non_negative

_LEVELS = np.r_[1.0, np.exp(-np.exp(np.arange(-20, 3.7, 0.25))), 0.0]  # of the limits' survival


@dataclass(frozen=True)
class RandomCensoring(Scheme):
    """Random censoring: each unit is followed up to its own limit, drawn independently of its lifetime.

    Parameters
    ----------
    limits : (low, high), Component, Mixture or frozen SciPy law
        The law of the limits. A pair of numbers means uniform between them.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> plan = pmc.schemes.RandomCensoring((0, 45))
    >>> plan.simulate(pmc.Component("weibull", shape=5, scale=20), n=100, seed=1)
    <Lifetimes: 100 units; ... right-censored>
    """

    limits: Any

    def __post_init__(self) -> None:
        if isinstance(self.limits, tuple | list | np.ndarray | Real):
            self._set(limits=_uniform_bounds(self.limits))
        elif is_from_scipy(self.limits):
            self._set(limits=SciPyLaw.of(self.limits))
        elif not isinstance(self.limits, SciPyLaw):
            check_law("limits", self.limits)
            self._set(limits=getattr(self.limits, "distribution", self.limits))  # of a fit, only its law

    def observed(self, time: Any, event: Any = None, **reading: Unpack[SampleOptions]) -> Lifetimes:
        """Return a right-censored sample, given in any form that :func:`pymixcens.fit` takes, under this plan."""
        sample = as_sample(time, event, **reading)
        require_whole_counts(sample, "A life-test plan")
        present, remedy = sample.count > 0, "Check the plan against the record."
        other = ~(sample.is_exact | sample.is_right_censored) | (sample.entry > 0)
        refuse_rows(other, sample._labels, "Random censoring cannot give the interval or late entry", remedy)
        if isinstance(self.limits, tuple):
            low, high = self.limits
            outside = present & ((sample.left > high) | (sample.is_right_censored & (sample.left < low)))
            cause = f"Limits from {low:g} to {high:g} cannot give the time"
            refuse_rows(outside, sample._labels, cause, remedy, sample.left)
        return sample._with(scheme=self)

    def _of_limits(self, method: str, values: Array) -> Array:
        law = self.limits
        if isinstance(law, tuple):
            law = SciPyLaw("uniform", (law[0], law[1] - law[0]), ())
        return law.call(method, values) if isinstance(law, SciPyLaw) else np.asarray(getattr(law, method)(values))

    def _turning_times(self) -> Array:
        return self._of_limits("isf", _LEVELS)

    def _expect(self, n: int, times: Array, log_survival: Callable[[Array], Array]) -> Expectation:
        on_test = np.exp(log_survival(times)) * self._of_limits("sf", times)
        return Expectation(n * on_test, -np.expm1(n * np.log1p(-on_test)))

    def _censor(self, lifetimes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        if isinstance(self.limits, tuple):
            limits = rng.uniform(self.limits[0], self.limits[1], len(lifetimes))
        else:
            limits = draw(self.limits, len(lifetimes), rng)
        time = np.minimum(lifetimes, non_negative("limits", limits))
        if np.isinf(time).any():
            raise DataError(
                f"{int(np.isinf(time).sum()):,} units neither fail nor reach a limit, so the test cannot end. "
                "Give the limits a law with no cure fraction."
            )
        return bounds(time, lifetimes <= limits)


def _uniform_bounds(given: Any) -> tuple[float, float]:
    pair = list(given) if np.iterable(given) else []
    if len(pair) != 2 or not all(isinstance(end, Real) for end in pair) or not 0 <= pair[0] < pair[1] < math.inf:
        raise OptionError(
            f"Uniform limits are a pair (low, high) with 0 <= low < high, not {given!r}. For one limit, use TypeI."
        )
    return float(pair[0]), float(pair[1])
