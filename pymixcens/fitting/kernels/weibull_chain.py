"""The E- and M-steps of stochastic EM for right-censored Weibull mixtures, with one ``exp`` a row and component.

With u = log time - centre, a component's shape b solves K'(b) / K(b) - 1 / b = the mean u of its failures, where
K(b) sums exp(b u) over its members. The E-step has just computed those terms at the old shape, and one matrix
product turns them into the Taylor series of K there. Only a long jump needs new exponentials.

What is left for each component is a few numbers, on which plain Python is faster than NumPy. For the same
reason, products are taken by ``dot``, which costs less to call than ``@``.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymixcens.common.typing import Array, Mask
from pymixcens.families.standard import inverse_scale_step
from pymixcens.families.weibull import Weibull
from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import Model

_MOMENTS, _FEW_MOMENTS = 17, 9  # terms of the series: enough for the jumps of a small sample, and of a large one
_ATTEMPTS = 6  # Newton steps on the series; one that needs more has left its range
_SETTLED = 1e-6  # a relative Newton step below this leaves an error near 1e-12
_LARGE = 20_000  # rows; beyond, the table of powers outgrows the cache, and a draw moves the shape only a little
_LARGEST_SHAPE = 1e9  # beyond, the members share one time and have no finite estimate
_LARGEST_EXPONENT = 60.0  # survival exp(-1e26): as good as 0, and far from overflow
_SINGLE_UNITS, _SINGLE_RANGE = 100_000, 100.0  # units and range of log time whose sums single precision still holds


class WeibullSteps:
    """Stands in for `PlainSteps`.

    Unless ``exact``, a sample of moderate size is worked in single precision, where ``exp`` is three times faster.
    That moves an iterate by under a thousandth of a standard error.
    """

    @staticmethod
    def suits(model: Model, rows: Rows) -> bool:
        are_weibull = all(isinstance(family, Weibull) for family in model.families)
        return are_weibull and model.is_plain and rows.is_plain and rows.kinds <= {"exact", "right"}

    def __init__(self, rows: Rows, exact: bool) -> None:
        self._logs = np.concatenate([block.observed.at.log for block in rows.blocks])
        self._failed = np.concatenate([np.full(block.size, block.failed) for block in rows.blocks])
        units = sum(block.count.sum() for block in rows.blocks)
        self._large = rows.size > _LARGE
        single = not (exact or self._large) and units <= _SINGLE_UNITS and 1e-2 < np.ptp(self._logs) < _SINGLE_RANGE
        self._dtype: Any = np.float32 if single else np.float64
        self._error = 1e-7 if single else 1e-12
        self._centre = math.nan

    def _prepare(self, state: Array) -> None:
        # The series converge fastest near the centre, and the narrowest component's shape jumps furthest.
        narrowest = np.take_along_axis(state[:, :, 1], state[:, :, 2].argmin(axis=1)[:, None], axis=1)
        self._centre = float(np.clip(np.median(narrowest), self._logs.min(), self._logs.max()))
        self._u = self._logs - self._centre
        self._of_failures = np.array([self._failed, self._failed * self._u])
        self._marks = np.array([np.ones_like(self._u), self._u, *self._of_failures], dtype=self._dtype)
        powers = _FEW_MOMENTS if self._large else _MOMENTS
        self._powers = np.ones((powers, len(self._u)), self._dtype)
        power = np.ones_like(self._u)
        for order in range(1, powers):
            power *= self._u
            self._powers[order] = power

    def log_joint(self, state: Array) -> Array:
        if math.isnan(self._centre):
            self._prepare(state)
        self._lines = []  # each log cumulative hazard, as a line in u
        of_hazard: list[float] = []  # the factors of the marks
        of_joint: list[float] = []
        for log_weight, location, log_spread in state.reshape(-1, 3).tolist():
            shape = math.exp(-log_spread)
            offset = (self._centre - location) * shape
            self._lines.append((shape, offset))
            of_hazard += offset, shape, 0.0, 0.0
            of_joint += log_weight, 0.0, offset - log_spread, shape
        both: NDArray[Any] = np.array(of_hazard + of_joint, self._dtype).reshape(-1, 4).dot(self._marks)
        hazard, joint = both[: len(self._lines)], both[len(self._lines) :]
        self._hazard: NDArray[Any] = np.exp(np.minimum(hazard, _LARGEST_EXPONENT, out=hazard), out=hazard)
        joint -= hazard
        return joint.reshape(len(state), -1, len(self._u))

    def maximise(self, state: Array, members: Array, estimable: Mask) -> Array:
        members = members.reshape(self._hazard.shape)
        self._hazard *= members.astype(self._dtype, copy=False)
        of_failures, moments = members.dot(self._of_failures.T), self._hazard.dot(self._powers.T)
        theta, pending = state[:, :, 1:].reshape(-1, 2).tolist(), []
        columns = of_failures.tolist(), moments.tolist(), self._lines, estimable.ravel().tolist()
        for place, ((failures, total), series, (shape, offset), wanted) in enumerate(zip(*columns, strict=True)):
            found = _solve_series(series, shape, total / failures, self._error) if wanted else None
            if found is not None:
                theta[place] = self._theta(found[0], found[1] - offset, failures)
            elif wanted:
                pending.append(place)
        if pending:
            failures, total = of_failures[pending].T
            old_shapes = np.array([self._lines[place][0] for place in pending])
            shapes, log_sums = _solve_directly(members[pending], self._u, old_shapes, total / failures)
            for place, *solution in zip(pending, shapes, log_sums, failures, strict=True):
                theta[place] = self._theta(*solution) if solution[0] < _LARGEST_SHAPE else theta[place]
        return np.array(theta).reshape(len(state), -1, 2)

    def _theta(self, shape: float, log_sum: float, failures: float) -> list[float]:
        return [self._centre + (log_sum - math.log(failures)) / shape, -math.log(shape)]


def _solve_series(moments: list[float], old_shape: float, mean: float, error: float) -> tuple[float, float] | None:
    """Return the shape and log K, or None if the series cannot give them to this relative ``error``."""
    # A larger sum has a member whose exponent was cut off, and a smaller one has lost digits.
    if not 1e-20 < moments[0] < 1e20:
        return None
    change = 0.0
    for _ in range(_ATTEMPTS):
        total, first, second = moments[:3]
        factor = 1.0
        for order in range(1, len(moments) - 2 if change else 0, 2):  # by twos: only even moments bound the rest
            odd = factor * change / order
            factor = odd * change / (order + 1)
            at_odd, at_even, after, last = moments[order : order + 4]
            total += odd * at_odd + factor * at_even
            first += odd * at_even + factor * after
            second += odd * after + factor * last
            if factor * at_even < error * total:
                break
        else:
            if change:
                return None
        first, second, shape = first / total, second / total, old_shape + change
        # A variance that is small beside the second moment has been lost to rounding.
        if not (first > mean and second - first * first > 1e-3 * second):
            return None
        step = inverse_scale_step(shape, mean, first, second)
        if step * step < error * shape * shape:
            return shape + step, math.log(total) + step * first
        change += step
        if not change > -old_shape:
            return None
    return None


def _solve_directly(members: Array, u: Array, shape: Array, mean: Array) -> tuple[Array, Array]:
    """Return the shape and log K from new exponentials, of each component's own members only."""
    owner, row = np.nonzero(members)
    count, sizes = members[owner, row], np.bincount(owner)
    starts = np.cumsum(sizes) - sizes
    top = np.maximum.reduceat(u[row], starts)
    u, mean = u[row] - np.repeat(top, sizes), mean - top  # exp cannot overflow now
    for _ in range(100):
        terms = count * np.exp(np.repeat(shape, sizes) * u)
        total = np.add.reduceat(terms, starts)
        terms *= u
        first = np.add.reduceat(terms, starts) / total
        step = inverse_scale_step(shape, mean, first, np.add.reduceat(terms * u, starts) / total)
        # Below the root the equation can slope the wrong way; there the shape must grow.
        step = np.where((first > mean) | (step > 0), np.maximum(step, -0.75 * shape), np.inf)
        step = np.minimum(step, 3 * shape)
        shape = shape + step
        if not ((np.abs(step) > _SETTLED * shape) & (shape < _LARGEST_SHAPE)).any():
            break
    return shape, np.log(total) + step * first + shape * top
