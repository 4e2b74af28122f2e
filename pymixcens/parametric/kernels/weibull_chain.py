"""The E- and M-steps of stochastic EM for right-censored Weibull mixtures, with one ``exp`` a row and component.

With u = log time - centre, a component's shape b solves K'(b) / K(b) - 1 / b = the mean u of its failures, where
K(b) sums exp(b u) over its members. The E-step has just computed those terms at the old shape, and one matrix
product turns them into the Taylor series of K there. Only a long jump needs new exponentials.
"""

import numpy as np
from scipy import special

from pymixcens._typing import Array, Mask
from pymixcens.families.standard import inverse_scale_step
from pymixcens.families.weibull import Weibull
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import Rows

_TERMS = 16  # even, so that the last moment bounds the remainder
_REMAINDER = 1e-12
_ATTEMPTS = 5
_SETTLED = 1e-6  # a relative Newton step below this leaves an error near 1e-12
_MOST_ROWS = 20_000  # beyond, the table of powers outgrows the cache and costs more than it saves
_LARGEST_SHAPE = 1e9
_ORDERS = np.arange(_TERMS + 1.0)


def _series_table() -> Array:
    """Return the matrix that turns moments into three polynomials in the change d of the shape.

    They are K, G = (b + d) (K' - mean K) - K, whose root is wanted, and G'. Each is linear in the moments times
    1, b, mean and b * mean, which index the table's rows.
    """
    size = _TERMS + 1
    sums, times_d, by_d = np.diag(1 / special.factorial(_ORDERS)), np.eye(size, k=1), np.diag(_ORDERS[1:], -1)
    root = np.array([sums @ by_d @ times_d - sums, sums @ by_d, -sums @ times_d, -sums])
    plain = np.array([sums, *np.zeros((3, size, size))])
    return np.concatenate([plain, root, root @ by_d], axis=2).reshape(4 * size, 3 * size)


_SERIES = _series_table()


class WeibullSteps:
    """Stands in for `PlainSteps`."""

    @staticmethod
    def suits(model: Model, rows: Rows) -> bool:
        return rows.kinds <= {"exact", "right"} and all(isinstance(family, Weibull) for family in model.families)

    def __init__(self, rows: Rows) -> None:
        self._logs = np.concatenate([block.observed.at.log for block in rows.blocks])
        self._failures = sum(block.size for block in rows.blocks if block.failed)  # these blocks come first
        self._centre = 0.0
        self._line: Array = np.empty(0)  # 1 and u
        self._marks: Array = np.empty(0)  # the same for failures and 0 for the rest; then 1
        self._table: Array = np.empty(0)  # the powers of u
        self._hazard: Array = np.empty(0)

    def _prepare(self, state: Array) -> None:
        # The series converge fastest near the centre, and the narrowest component's shape jumps furthest.
        narrowest = np.take_along_axis(state[:, :, 1], state[:, :, 2].argmin(axis=1)[:, None], axis=1)
        self._centre = float(np.clip(np.median(narrowest), self._logs.min(), self._logs.max()))
        self._line = np.stack([np.ones_like(self._logs), self._logs - self._centre])
        self._marks = np.concatenate([self._line * (np.arange(len(self._logs)) < self._failures), self._line[:1]])
        if len(self._logs) <= _MOST_ROWS:
            self._table = np.vander(self._line[1], _TERMS + 1, increasing=True)

    def log_joint(self, state: Array) -> Array:
        if not self._line.size:
            self._prepare(state)
        log_weight, location, log_spread = state.reshape(-1, 3).T
        factors = np.empty((3, len(location)))
        shape = np.exp(-log_spread, out=factors[1])
        np.multiply(self._centre - location, shape, out=factors[0])
        self._hazard = factors[:2].T @ self._line
        np.exp(self._hazard, out=self._hazard)
        factors[0] -= log_spread
        factors[2] = log_weight
        joint: Array = factors.T @ self._marks
        joint -= self._hazard
        return joint.reshape(*state.shape[:2], -1)

    def maximise(self, state: Array, members: Array, estimable: Mask) -> Array:
        members, old, wanted = members.reshape(self._hazard.shape), state.reshape(-1, 3), estimable.ravel()
        failures, total = self._marks[:2] @ members.T
        mean, old_shape = total / failures, np.exp(-old[:, 2])
        if self._table.size:
            self._hazard *= members
            shape, log_sum, solved = _solve_series(self._hazard @ self._table, old_shape, mean)
            log_sum -= old_shape * (self._centre - old[:, 1])
        else:
            shape, log_sum, solved = old_shape.copy(), np.zeros(len(old)), np.zeros(len(old), dtype=bool)
        solved &= wanted
        complete = solved.all()
        if not complete and (pending := wanted & ~solved).any():
            found = _solve_directly(members[pending], self._line[1], old_shape[pending], mean[pending])
            shape[pending], log_sum[pending] = found
        theta = np.empty((len(old), 2))
        theta[:, 0], theta[:, 1] = self._centre + (log_sum - np.log(failures)) / shape, -np.log(shape)
        if not complete:
            theta = np.where((wanted & (shape < _LARGEST_SHAPE))[:, None], theta, old[:, 1:])
        return theta.reshape(len(state), -1, 2)


def _solve_series(moments: Array, old_shape: Array, mean: Array) -> tuple[Array, Array, Mask]:
    """Return the shape, log K, and whether the series was exact enough to give them."""
    factors = np.empty((len(mean), 4, 1))
    factors[:, 0, 0], factors[:, 1, 0], factors[:, 2, 0], factors[:, 3, 0] = 1.0, old_shape, mean, old_shape * mean
    series = ((factors * moments[:, None]).reshape(len(mean), -1) @ _SERIES).reshape(len(mean), 3, -1)
    powers = np.ones((len(mean), 1, len(_ORDERS)))
    change = -series[:, 1, 0] / series[:, 2, 0]
    for attempt in range(_ATTEMPTS):
        powers[:, 0, 1:] = change[:, None]
        total, residual, slope = np.vecdot(series, np.multiply.accumulate(powers, axis=2, out=powers)).T
        step = residual / slope
        change -= step
        if attempt and (settled := np.abs(step) < _SETTLED * old_shape).all():
            break
    shape = old_shape + change
    exact = (series[:, 0, -1] * powers[:, 0, -1] < _REMAINDER * total) & (np.minimum(shape, slope) > 0)
    return shape, np.log(total) - step * (mean + 1 / shape), settled & exact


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
