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
_REMAINDER = 1e-11
_SETTLED = 1e-6  # a relative Newton step below this leaves an error near 1e-12
_MOST_ROWS = 20_000  # beyond, the table of powers outgrows the cache and costs more than it saves
_LARGEST_SHAPE = 1e9
_ORDERS = np.arange(_TERMS - 1)
_SHIFTED = _ORDERS + np.arange(3)[:, None]  # the moments in the series of K, K' and K''
_FACTORIALS = special.factorial(_ORDERS)


class WeibullSteps:
    """Stands in for `PlainSteps`."""

    @staticmethod
    def suits(model: Model, rows: Rows) -> bool:
        return rows.kinds <= {"exact", "right"} and all(isinstance(family, Weibull) for family in model.families)

    def __init__(self, rows: Rows) -> None:
        self._logs = np.concatenate([block.observed.at.log for block in rows.blocks])
        self._failures = sum(block.size for block in rows.blocks if block.failed)  # these blocks come first
        self._line: Array = np.empty(0)  # 1 and u
        self._table: Array = np.empty(0)  # the powers of u
        self._hazard: Array = np.empty(0)
        self._centre = 0.0

    def _prepare(self, state: Array) -> None:
        # The series converge fastest near the centre, and the narrowest component's shape jumps furthest.
        narrowest = np.take_along_axis(state[:, :, 1], state[:, :, 2].argmin(axis=1)[:, None], axis=1)
        self._centre = float(np.clip(np.median(narrowest), self._logs.min(), self._logs.max()))
        self._line = np.stack([np.ones_like(self._logs), self._logs - self._centre])
        if len(self._logs) <= _MOST_ROWS:
            self._table = np.vander(self._line[1], _TERMS + 1, increasing=True)

    def log_joint(self, state: Array) -> Array:
        if not self._line.size:
            self._prepare(state)
        shape = np.exp(-state[:, :, 2:])
        z: Array = self._line[1] * shape
        z += (self._centre - state[:, :, 1:2]) * shape
        self._hazard = np.exp(np.minimum(z, 600.0))
        z[..., : self._failures] -= state[:, :, 2:]
        z[..., self._failures :] = 0.0
        z -= self._hazard
        z += state[:, :, :1]
        return z

    def maximise(self, state: Array, members: Array, estimable: Mask) -> Array:
        members, old = members.reshape(-1, members.shape[-1]), state.reshape(-1, 3)
        failures, total = (members[:, : self._failures] @ self._line[:, : self._failures].T).T
        mean, old_shape = total / failures, np.exp(-old[:, 2])
        shape, log_sum, pending = old_shape, np.zeros(len(old)), estimable.ravel()
        if self._table.size:
            moments = (members * self._hazard.reshape(members.shape)) @ self._table
            shape, log_sum, solved = _solve_series(moments, old_shape, mean)
            log_sum -= old_shape * (self._centre - old[:, 1])
            pending = pending & ~solved
        if pending.any():
            shape = shape.copy()
            shape[pending], log_sum[pending] = _solve_directly(
                members[pending], self._line[1], old_shape[pending], mean[pending]
            )
        theta = np.empty((len(old), 2))
        theta[:, 0], theta[:, 1] = self._centre + (log_sum - np.log(failures)) / shape, -np.log(shape)
        found = estimable.ravel() & (shape < _LARGEST_SHAPE)
        return (theta if found.all() else np.where(found[:, None], theta, old[:, 1:])).reshape(len(state), -1, 2)


def _solve_series(moments: Array, old_shape: Array, mean: Array) -> tuple[Array, Array, Mask]:
    """Return the shape, log K, and whether the series was exact enough to give them."""
    series = moments[:, _SHIFTED] / _FACTORIALS
    shape, sums = old_shape, moments
    for attempt in range(6):
        first = sums[:, 1] / sums[:, 0]
        step = inverse_scale_step(shape, mean, first, sums[:, 2] / sums[:, 0])
        shape = shape + step
        moving = np.abs(step) > _SETTLED * shape
        if attempt == 5 or (attempt and not moving.any()):
            break
        powers = np.empty((len(shape), len(_ORDERS)))
        powers[:, 0], powers[:, 1:] = 1.0, (shape - old_shape)[:, None]
        sums = np.vecdot(series, powers.cumprod(axis=1)[:, None])
    last = series[:, 0, -1] * (shape - old_shape) ** _ORDERS[-1]
    solved = ~moving & (last < _REMAINDER * sums[:, 0]) & (shape > 0) & (sums[:, 0] > 1e-200) & (sums[:, 0] < 1e200)
    return shape, np.log(sums[:, 0]) + step * first, solved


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
        step = np.where((first > mean) | (step > 0), np.clip(step, -0.75 * shape, 3 * shape), 3 * shape)
        shape = shape + step
        if not ((np.abs(step) > _SETTLED * shape) & (shape < _LARGEST_SHAPE)).any():
            break
    return shape, np.log(total) + step * first + shape * top
