"""What intervals are formed for: the parameters, and points on the fitted curves.

Each is computed for a batch of states, on a *linked* scale that has no ends, where estimates are nearer to normal.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymixcens.common import differences
from pymixcens.common.typing import Array, Mask
from pymixcens.families.base import Part, Times
from pymixcens.families.inversion import invert_log_survival
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.inference.wald import kinds_of_names, linked_values, unlinked
from pymixcens.parametric.model import Model

CURVES = ("sf", "cdf", "hazard", "cumulative_hazard", "pdf", "quantile", "restricted_mean", "conditional_sf")
_EARLIEST, _LATEST = 1e-290, 1e290  # stand for 0 and infinity, where a curve is a limit
_STEP = 1e-5  # of a central difference: about the cube root of the machine's precision
_VALUES_AT_ONCE = 200_000  # bounds the memory that a bootstrap band takes


@dataclass(frozen=True, eq=False)
class Quantities(ABC):
    """Some functions of a model's parameters, one for each entry of ``at``."""

    model: Model
    at: Array

    @abstractmethod
    def linked(self, state: Array, at: Array) -> Array:
        """Return the linked values, (batch, m), for ``at`` of shape (1, m) or (batch, m)."""

    @abstractmethod
    def unlinked(self, values: Array) -> Array:
        """Undo the link, for one value at each entry of ``at`` along the last axis."""

    @property
    @abstractmethod
    def certain(self) -> Mask:
        """Where the quantity has one value whatever the parameters are."""

    @property
    def falls(self) -> bool:
        """Whether the quantities fall as their linked values rise."""
        return False

    @abstractmethod
    def name(self, place: int) -> str:
        """Return what a message calls one of the quantities."""

    def free_without(self, spare: Mask) -> Mask:
        """Return which linked ends, (2, m), are reached once each of the ``spare`` components may have no weight."""
        return np.zeros((2, len(self.at)), dtype=bool)

    def in_order(self, ends: NDArray[Any]) -> NDArray[Any]:
        """Return what belongs to the lower and the upper linked end, (2, m), as it does to the quantity's own."""
        return ends[::-1] if self.falls else ends

    def of(self, state: Array) -> Array:
        """Return all the linked values of each state."""
        parts = np.array_split(state, min(len(state), 1 + len(state) * len(self.at) // _VALUES_AT_ONCE))
        return np.concatenate([self.linked(part, self.at[None]) for part in parts])

    def with_gradient(self, point: Array, at: Array) -> tuple[Array, Array]:
        """Return the linked values (batch, m), and their derivatives by the point (batch, m, size)."""
        members, size = point.shape
        steps = _STEP * self.model.units(point)
        moves = np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
        states = self.model.state((point[:, None] + moves * steps[:, None]).reshape(-1, size))
        values = self.linked(states, np.repeat(at, len(moves), axis=0)).reshape(members, len(moves), -1)
        slopes = (values[:, 1 : 1 + size] - values[:, 1 + size :]) / (2 * steps[:, :, None])
        return values[:, 0], slopes.swapaxes(1, 2)

    def with_curvature(self, point: Array, at: Array) -> tuple[Array, Array, Array]:
        """Return one linked value for each point and its own entry of ``at``, with the gradient and the Hessian."""

        def values(moved: Array) -> Array:
            return self.linked(self.model.state(moved), np.resize(at, (len(moved), 1)))

        value, gradient, hessian = differences.derivatives(values, point, self.model.units(point))
        return value[:, 0], gradient[:, 0], hessian[:, 0]


@dataclass(frozen=True, eq=False)
class Parameters(Quantities):
    """The weights and named parameters. ``at`` holds their places in ``model.names``."""

    @classmethod
    def all(cls, model: Model) -> "Parameters":
        return cls(model, np.arange(len(model.names), dtype=np.float64))

    @property
    def certain(self) -> Mask:
        return np.asarray((self.at == 0) & (self.model.k == 1))

    def name(self, place: int) -> str:
        return self.model.names[place]

    def free_without(self, spare: Mask) -> Mask:
        sizes = [1 + family.size for family in self.model.families]
        own, is_weight = np.repeat(spare, sizes), kinds_of_names(self.model)[0]
        is_all = np.repeat(spare[::-1], sizes) & (self.model.k == 2)  # the other of two then has all the weight
        return np.array([own, np.where(is_weight, is_all, own)])

    def linked(self, state: Array, at: Array) -> Array:
        return np.take_along_axis(linked_values(self.model, state), at.astype(np.int64), axis=1)

    def unlinked(self, values: Array) -> Array:
        return unlinked(self.model, values)


@dataclass(frozen=True, eq=False)
class Curve(Quantities):
    """One of `CURVES`. Probabilities are linked through the log cumulative hazard, and the others by their log."""

    what: str
    age: float = 0.0

    @property
    def _on_log_axis(self) -> bool:
        return all(family.on_log_axis for family in self.model.families)

    @property
    def certain(self) -> Mask:
        first, last = self.at == 0, self.at == (1 if self.what == "quantile" else np.inf)
        if self.what in {"hazard", "pdf"}:
            return np.asarray(last & (self.what == "pdf"))
        starts_whole = self._on_log_axis and DEAD_ON_ARRIVAL not in self.model.families
        if self.what == "restricted_mean":
            return np.asarray(first | (last & (CURED in self.model.families)))
        if self.what == "quantile":
            return np.asarray(last | (first & (not all(family.has_threshold for family in self.model.families))))
        has_cure = any(family.may_never_fail for family in self.model.families)
        return np.asarray((first & (starts_whole or self.what == "conditional_sf")) | (last & (not has_cure)))

    @property
    def falls(self) -> bool:
        return self.what in {"sf", "conditional_sf"}

    def name(self, place: int) -> str:
        return f"{self.what} at {self.at[place]:g}"

    def linked(self, state: Array, at: Array) -> Array:
        if self.what == "quantile":
            quantile = self._quantile(state, np.log1p(-at))
            return np.log(quantile) if self._on_log_axis else quantile
        if self.what == "restricted_mean":
            pairs = zip(state, np.broadcast_to(at, (len(state), at.shape[1])), strict=True)
            return np.log([self.model.mixture(each)._restricted_mean(horizon) for each, horizon in pairs])
        time = np.clip(at + self.age, _EARLIEST, _LATEST)
        if self.what == "pdf":
            return self._log("density", state, time)
        if self.what == "hazard":
            return self._log_hazard(state, time)
        level = self._log_cumulative_hazard(state, time)
        if self.what == "conditional_sf":
            before = self._log_cumulative_hazard(state, np.array([[max(self.age, _EARLIEST)]]))
            level += np.log(-np.expm1(np.fmin(before - level, 0.0)))
        return level

    def unlinked(self, values: Array) -> Array:
        if self.what == "quantile" and not self._on_log_axis:
            return values
        positive = np.exp(values)
        if self.falls:
            return np.exp(-positive)
        if self.what == "cdf":
            return -np.expm1(-positive)
        return np.minimum(positive, self.at) if self.what == "restricted_mean" else positive

    def _joint(self, part: Part | None, state: Array, time: Array) -> Array:
        """Return log(weight * part), (batch, k, m); for None, the components' own log hazards."""
        at, found = Times.of(time[:, None]), np.empty((*state.shape[:2], time.shape[1]))
        for family, places in self.model.groups:
            theta = state[:, places, 1 : 1 + family.size]
            found[:, places] = family.log_hazard(theta, at) if part is None else family.terms(part, theta, at).value
        return found if part is None else np.fmax(found, -np.inf) + state[:, :, :1]

    def _log(self, part: Part, state: Array, time: Array) -> Array:
        total: Array = np.logaddexp.reduce(self._joint(part, state, time), axis=1)
        return total

    def _log_cumulative_hazard(self, state: Array, time: Array) -> Array:
        failed = self._log("cdf", state, time)
        early = np.where(failed < -40, failed, np.log(-np.log1p(-np.exp(failed))))
        return np.where(failed < -1, early, np.log(-self._log("survival", state, time)))

    def _log_hazard(self, state: Array, time: Array) -> Array:
        hazards, surviving = self._joint(None, state, time), self._joint("survival", state, time)
        top = surviving.max(axis=1, keepdims=True)
        surviving -= top
        surviving -= np.logaddexp.reduce(surviving, axis=1, keepdims=True)
        total = np.logaddexp.reduce(np.where(surviving > -np.inf, surviving + hazards, -np.inf), axis=1)
        hardiest: Array = hazards.min(axis=1)  # the one left where every survival underflows
        return np.where(top[:, 0] > -np.inf, total, hardiest)

    def _quantile(self, state: Array, target: Array) -> Array:
        own = [
            family.inverse_log_survival(state[:, places, 1 : 1 + family.size], target[:, None]).min(axis=1)
            for family, places in self.model.groups
        ]
        if self.model.k == 1:
            return np.asarray(own[0])
        lasting = state[:, :, 0] + self.model.each(lambda family, theta: family.log_never(theta), state)
        never = target <= np.logaddexp.reduce(lasting, axis=1, keepdims=True)
        found = invert_log_survival(
            lambda time: (-np.exp(self._log_cumulative_hazard(state, time)), self._log("density", state, time)),
            np.where(never, -np.inf, target),
            np.min(own, axis=0),
            self._on_log_axis,
        )
        return np.where(never, np.inf, np.where(target == 0, np.min(own, axis=0), found))
