"""What intervals are formed for: the parameters, and other functions of them.

Each is computed for a batch of states, on a *linked* scale that has no ends, where estimates are nearer to normal.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymixcens.common import differences
from pymixcens.common.typing import Array, Mask
from pymixcens.inference.wald import linked_values, unlinked
from pymixcens.parametric.model import Model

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

    @property
    def guide(self) -> "Quantities | None":
        """What, beside the parameters, decides whether the quantities are finite."""
        return None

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
        states = self.model.state((point[:, None] + moves * steps[:, None]).reshape(members * len(moves), size))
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
        return self.model.layout.is_held

    def name(self, place: int) -> str:
        return self.model.names[place]

    def free_without(self, spare: Mask) -> Mask:
        owners, is_weight = (
            [entry.component for entry in self.model.layout.entries],
            self.model.layout.is_of_kind("weight"),
        )
        own = spare[owners] & ~self.certain
        is_all = spare[::-1][owners] & (self.model.k == 2)  # the other of two then has all the weight
        return np.array([own, np.where(is_weight, is_all, own)])

    def linked(self, state: Array, at: Array) -> Array:
        return np.take_along_axis(linked_values(self.model, state), at.astype(np.int64), axis=1)

    def unlinked(self, values: Array) -> Array:
        return unlinked(self.model, values)
