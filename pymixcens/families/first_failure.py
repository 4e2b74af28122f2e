"""The law of the first of several independent failures, as one family. It is only evaluated, never fitted."""

from collections.abc import Iterator, Sequence

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import NEVER, Family, Part, Terms, Times
from pymixcens.families.quadrature import mean_by_quantiles
from pymixcens.families.standard import log1mexp

_RARE = -1e-200  # a log survival above this may have underflowed, and the chances of failing simply add up
_SPENT = 40.0  # a cumulative hazard after which no unit is left to count
# Where an integral's pieces end, as shares of each mode's hazard over the span. The last serve one that dies out.
_SHARES = np.r_[np.exp(-np.arange(0.5, 24, 0.75)), -np.expm1(-np.arange(1.5, 24, 3.0))]
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)
_ROWS_AT_ONCE = 100  # keeps rows x nodes in the cache


class FirstFailure(Family):
    """``theta`` holds that of each mode, one after another."""

    def __init__(self, modes: Sequence[Family]) -> None:
        self.modes, self.name = modes, " or ".join(family.name for family in modes)
        self.parameters = tuple(f"{name}_{j}" for j, family in enumerate(modes, 1) for name in family.parameters)
        self.real, self.basis = self.parameters, np.eye(self.size)
        self.may_never_fail = all(family.may_never_fail for family in modes)
        self.has_threshold = all(family.has_threshold for family in modes)

    def _each(self, theta: Array) -> Iterator[tuple[Family, Array]]:
        ends = np.cumsum([family.size for family in self.modes])
        return zip(self.modes, np.split(theta, ends[:-1], axis=-1), strict=True)

    def _logs(self, part: Part, theta: Array, at: Times) -> Array:
        return np.array([family.terms(part, own, at).value for family, own in self._each(theta)])

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        survival = self._logs("survival", theta, at).sum(axis=0)
        if part == "survival":
            return Terms(survival)
        if part == "density":
            return Terms(survival + self.log_hazard(theta, at))
        return Terms(np.where(survival > _RARE, np.logaddexp.reduce(self._logs("cdf", theta, at)), log1mexp(survival)))

    def log_hazards(self, theta: Array, at: Times) -> Array:
        """Return each mode's, along a new first axis."""
        return np.array([family.log_hazard(own, at) for family, own in self._each(theta)])

    def log_hazard(self, theta: Array, at: Times) -> Array:
        return np.asarray(np.logaddexp.reduce(self.log_hazards(theta, at)))

    def log_never(self, theta: Array) -> Array:
        return np.asarray(np.sum([family.log_never(own) for family, own in self._each(theta)], axis=0))

    def _rough_inverse(self, theta: Array, target: Array) -> Array:
        shared = target / len(self.modes)  # no mode can have borne less of the hazard than this, and be the first
        return np.asarray(
            np.min([family.inverse_log_survival(own, shared) for family, own in self._each(theta)], axis=0)
        )

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        never = target <= self.log_never(theta)[..., None]
        found = super().inverse_log_survival(theta, np.where(never, -np.inf, target))
        return np.where(never, np.inf, np.where(target == 0, self._rough_inverse(theta, target), found))

    def place(self, location: Array, spread: Array) -> Array:
        return np.concatenate([family.place(location, spread) for family in self.modes], axis=-1)

    def mean(self, theta: Array) -> float:
        return mean_by_quantiles(lambda target: self.inverse_log_survival(theta, target))

    def causes(self, theta: Array, after: Array, by: Array) -> Array:
        """Return each mode's share of the failures between two times, (rows, modes). ``theta`` may differ by row."""
        theta = np.broadcast_to(theta, (len(after), self.size))
        parts = [slice(first, first + _ROWS_AT_ONCE) for first in range(0, len(after), _ROWS_AT_ONCE)]
        found = [self._causes(theta[part], after[part, None], by[part, None]) for part in parts]
        return np.concatenate([np.empty((0, len(self.modes))), *found])

    def _causes(self, theta: Array, after: Array, by: Array) -> Array:
        """Integrate each mode's hazard times the survival of all, by Gauss-Legendre on pieces of log time."""
        after, by = np.maximum(after, 1 / NEVER), np.clip(by, 1 / NEVER, NEVER)
        reached = self._logs("survival", theta, Times.of(after))
        borne = np.fmin(reached - self._logs("survival", theta, Times.of(by)), _SPENT)
        breaks = [
            family.inverse_log_survival(own, start - hazard * np.r_[_SHARES, 1.0])
            for (family, own), start, hazard in zip(self._each(theta), reached, borne, strict=True)
        ]
        ends = np.log(np.sort(np.fmax(np.fmin(np.hstack([after, *breaks]), by), after), axis=1))
        half = np.diff(ends)[:, :, None] / 2
        logs = (ends[:, :-1, None] + half * (1 + _NODES)).reshape(len(theta), -1)
        at = Times(np.exp(logs), logs)
        flow = self.log_hazards(theta, at) + self._logs("survival", theta, at).sum(axis=0) + logs
        flow = np.fmax(flow, -np.inf)
        flow -= flow.max(axis=(0, 2), keepdims=True)
        lengths = np.maximum(half, 1 / NEVER) * _NODE_WEIGHTS  # a span of no length gets the hazards' shares
        amounts = np.nan_to_num(np.vecdot(np.exp(flow), lengths.reshape(len(theta), -1)).T, nan=1.0)
        return np.asarray(amounts / amounts.sum(axis=1, keepdims=True))
