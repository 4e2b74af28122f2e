"""What every law of lifetimes can say, and all that follows from that.

An evaluator holds an *array* of laws, such as one for each state of a batch and each unit. Times broadcast against its
``shape``, as in any function of NumPy. Methods may overflow; their callers silence NumPy.
"""

from abc import ABC, abstractmethod

import numpy as np

from pymixcens.common import quadrature
from pymixcens.common.inversion import invert_log_survival
from pymixcens.common.logs import log_cumulative_hazard
from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Family, Part
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL

AREA_COST = 1400  # about how many survivals a restricted mean takes

_SAME_SHARE = 1e-9  # a fitted weight is a share of the sample only to about this
_HALVINGS = 60  # of the shortest time that matters: the area before the last of them is lost in rounding
_BREAK_LEVELS = -np.exp(np.arange(-30, 4, 0.5))  # log survival at the ends of the pieces of an area
_TYPICAL = _BREAK_LEVELS.tolist().index(-1)
_ORDER = 10  # of the rule on each piece
_SMALL_TAIL = 1e-3  # of the mean: a smaller area beyond an age loses too many digits as a difference
_AGES_AT_ONCE = 2000  # keeps ages x nodes in the cache


class Evaluator(ABC):
    @property
    @abstractmethod
    def families(self) -> tuple[Family, ...]: ...

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @abstractmethod
    def log(self, part: Part, time: Array) -> Array:
        """Return the log density, log survival or log cdf, at any time from minus to plus infinity."""

    @abstractmethod
    def log_hazard(self, time: Array) -> Array: ...

    @abstractmethod
    def rough_inverse(self, target: Array) -> Array:
        """Return a start for `inverse_log_survival`. Where ``target`` is 0, it is the first time of any failure."""

    @property
    def on_log_axis(self) -> bool:
        """Whether all lifetimes are positive."""
        return all(family.on_log_axis for family in self.families)

    def log_cumulative_hazard(self, time: Array) -> Array:
        return log_cumulative_hazard(self.log("cdf", time), self.log("survival", time))

    def log_never(self) -> Array:
        """Return the log of the share that never fails."""
        return self.log("survival", np.array(np.inf))

    def inverse_log_survival(self, target: Array) -> Array:
        """Return the times at which the log survival equals ``target``; infinity where it never does."""

        def evaluate(time: Array) -> tuple[Array, Array]:
            return self.log("survival", time), self.log("density", time)

        start, never = self.rough_inverse(target), target <= self.log_never()
        found = invert_log_survival(evaluate, np.where(never, -np.inf, target), start, self.on_log_axis)
        found = np.where(target == 0, start, found)
        if DEAD_ON_ARRIVAL in self.families:
            found[target >= self.log("survival", np.array(0.0)) - _SAME_SHARE] = 0.0
        return np.where(never, np.inf, found)

    def mean(self) -> Array:
        return quadrature.mean_by_quantiles(self.inverse_log_survival, len(self.shape))

    def restricted_mean(self, horizon: Array) -> Array:
        """Return the area under the survival curve, from 0 to each horizon."""
        is_endless = np.isinf(horizon)
        if not (self.on_log_axis and is_endless.any()):
            return self._area(horizon)
        return np.where(is_endless, self.mean(), self._area(np.where(is_endless, 0.0, horizon)))

    def _area(self, horizon: Array) -> Array:
        """Add up each law's whole pieces once, and then each horizon's last part."""
        breaks = self._breaks(horizon)
        whole = self._smooth_area(breaks[:-1], breaks[1:]).cumsum(axis=0)
        before = np.concatenate([np.zeros_like(whole[:1]), whole])
        horizon = np.minimum(horizon, breaks[-1:])
        passed = _last_passed(breaks, horizon)
        last_part = self._smooth_area(np.take_along_axis(breaks, passed, axis=0), horizon)
        return np.asarray((np.take_along_axis(before, passed, axis=0) + last_part)[0])

    def _breaks(self, horizon: Array) -> Array:
        """Return, along a new first axis, the ends of pieces that are short both in probability and in log time."""
        ndim = max(len(self.shape), horizon.ndim)
        quantiles = self.inverse_log_survival(quadrature.along_first_axis(_BREAK_LEVELS, ndim))
        quantiles = np.fmin(quantiles, np.inf).clip(0)  # a law that has overflowed must not spoil its neighbours
        reach = np.where(np.isinf(horizon), quantiles[-1], horizon)
        last = reach.max(initial=0.0, where=np.isfinite(reach))
        typical = np.minimum(quantiles[_TYPICAL], last)
        powers = np.frexp(np.concatenate([reach.ravel(), typical.ravel()]))[1]
        doublings = np.ldexp(1.0, np.arange(powers.min() - _HALVINGS, powers.max()))
        common = quadrature.along_first_axis(np.r_[0.0, doublings, last], ndim) + np.zeros(quantiles.shape[1:])
        return np.sort(np.minimum(np.concatenate([common, quantiles]), last), axis=0)

    def _smooth_area(self, start: Array, end: Array) -> Array:
        nodes, weights = quadrature.gauss_legendre(start, end, _ORDER)
        return np.asarray((np.exp(self.log("survival", nodes)) * weights).sum(axis=0))

    def mean_remaining_life(self, age: Array) -> Array:
        """Return it for one law, at a flat array of ages."""
        whole = self.restricted_mean(np.array([np.inf]))[0]
        if np.isinf(whole):
            return np.full(len(age), np.inf)
        beyond, reached = whole - self.restricted_mean(age), self.log("survival", age)
        remaining: Array = beyond * np.exp(-reached)
        far = np.flatnonzero((beyond < _SMALL_TAIL * whole) & (reached < -1))
        for start in range(0, len(far), _AGES_AT_ONCE):
            block = far[start : start + _AGES_AT_ONCE]
            remaining[block] = self._mean_inverse_hazard(reached[block])
        return remaining

    def _mean_inverse_hazard(self, reached: Array) -> Array:
        """Return the mean of 1 / hazard at failure, among the units that pass the log survival ``reached``.

        That is their mean remaining life, with nothing subtracted. The further hazard that each bears is exponential.
        """
        failure_times = self.inverse_log_survival(reached[:, None] - quadrature.EXPONENTIAL_NODES)
        return np.asarray(np.exp(quadrature.EXPONENTIAL_LOG_WEIGHTS - self.log_hazard(failure_times)).sum(axis=1))


class ByComponent(Evaluator):
    """Laws that have components. What each one has stands along a new last axis."""

    @abstractmethod
    def only(self, components: Integers) -> "ByComponent":
        """Return the laws of the units that belong to these components, or that meet only these."""

    @abstractmethod
    def log_share_of(self, components: Integers) -> Array:
        """Return the log of the share of all units that `only` speaks of."""

    @abstractmethod
    def log_failing(self, time: Array) -> Array:
        """Return the log of each component's part of the density."""

    @abstractmethod
    def log_incidence(self, time: Array) -> Array:
        """Return the log of the share of all units that each component has claimed."""

    @abstractmethod
    def log_surviving(self, time: Array) -> Array:
        """Return the log of the share that survives, and belongs to each component or will fail by it."""


def _last_passed(breaks: Array, horizon: Array) -> Integers:
    """Return the place of the last break that each horizon has reached, by bisection along the first axis."""
    passed = np.zeros(horizon.shape, dtype=np.int64)
    for power in reversed(range(len(breaks).bit_length())):
        further = np.minimum(passed + 2**power, len(breaks) - 1)
        passed = np.where(np.take_along_axis(breaks, further, axis=0) <= horizon, further, passed)
    return passed
