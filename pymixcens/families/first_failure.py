"""The law of the first of several independent failures, as one family. It is only evaluated, never fitted."""

from collections.abc import Iterator, Sequence

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import NEVER, Family, Part, Terms, Times
from pymixcens.families.incidence import log_incidence
from pymixcens.families.observation import mix
from pymixcens.families.quadrature import mean_by_quantiles
from pymixcens.families.standard import log1mexp

_RARE = -1e-200  # a log survival above this may have underflowed, and the chances of failing simply add up
_SPENT = -1e8  # a log survival below this leaves too few digits for an integral, and the next failure comes at once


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
        start = Times.of(np.clip(after, 1 / NEVER, NEVER)[:, None])
        logs = self.log_hazards(theta, start)[..., 0]  # these share a span of no length
        lasts = (by > start.time[:, 0]) & (self._logs("survival", theta, start).sum(axis=0)[:, 0] > _SPENT)
        for mode in range(len(self.modes)):
            logs[mode, lasts] = log_incidence(self.modes, mode, theta[lasts], after[lasts], by[lasts])
        return np.nan_to_num(mix(logs)[1].T, nan=1 / len(self.modes))
