"""What an answer is: a function of a batch of states. Wald, profile and bootstrap can each bound any of them.

Each is computed on a *linked* scale that has no ends, where estimates are nearer to normal.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pymixcens.common import differences
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.model.model import Model

_EVALUATIONS_AT_ONCE = 30_000  # of a law; their temporaries then fit the cache
_KEPT_AT_ONCE = 1_000_000  # numbers that a method of intervals holds for one block of quantities


@dataclass(frozen=True, eq=False)
class Quantities(ABC):
    """Some functions of a model's parameters. ``at`` holds their numbers: all of them, or one block's."""

    model: Model
    at: Integers

    @abstractmethod
    def linked(self, state: Array, at: Integers) -> Array:
        """Return the linked values, (batch, m), for numbers of shape (1, m) or (batch, m)."""

    @abstractmethod
    def unlinked(self, values: Array) -> Array:
        """Undo the link, for one value at each entry of ``at`` along the last axis."""

    @abstractmethod
    def name(self, place: int) -> str:
        """Return what a message calls the quantity at this place in ``at``."""

    @property
    def certain(self) -> Mask:
        """Where the quantity has one value whatever the parameters are."""
        return np.zeros(len(self.at), dtype=bool)

    @property
    def cost(self) -> int:
        """About how many evaluations of a law one value takes."""
        return 1

    @property
    def falls(self) -> bool:
        """Whether the quantities fall as their linked values rise."""
        return False

    @property
    def guide(self) -> "Quantities | None":
        """What, beside the parameters, decides whether the quantities are finite."""
        return None

    def may_be_infinite(self, ends_of: "Callable[[Quantities], Array]") -> Mask:
        """Return the upper ends that are infinite though no slope shows it, given the linked ends of other answers."""
        return np.zeros(len(self.at), dtype=bool)

    def free_without(self, spare: Mask) -> Mask:
        """Return which linked ends, (2, m), are reached once each of the ``spare`` components may have no weight."""
        return np.zeros((2, len(self.at)), dtype=bool)

    def in_order(self, ends: NDArray[Any]) -> NDArray[Any]:
        """Return what belongs to the lower and the upper linked end, (2, m), as it does to the quantity's own."""
        return ends[::-1] if self.falls else ends

    def settled(self, estimate: Array, bounds: Array) -> Array:
        """Return the lower and the upper bounds, (2, m), with what is known whatever the method put in."""
        return np.where(self.certain, estimate, bounds)

    def estimate(self, state: Array) -> Array:
        """Return the values at one state."""
        return self.unlinked(self.of(state[None])[0])

    def blocks(self, kept_for_each: int) -> Iterator[Self]:
        """Yield the quantities in turn, so few at a time that so many numbers can be kept for each."""
        for part in _slices(len(self.at), _KEPT_AT_ONCE // kept_for_each):
            yield replace(self, at=self.at[part])

    def of(self, state: Array, at: Integers | None = None) -> Array:
        """Return `linked`, by default for all the quantities, in pieces that fit the cache."""
        at = self.at[None] if at is None else at
        found, most = np.empty((len(state), at.shape[1])), _EVALUATIONS_AT_ONCE // self.cost
        for columns in _slices(at.shape[1], most):
            for members in _slices(len(state), most // at[:, columns].shape[1]):
                found[members, columns] = self.linked(state[members], at[members if len(at) > 1 else ..., columns])
        return found

    def with_gradient(self, point: Array) -> tuple[Array, Array]:
        """Return the linked values (batch, m), and their derivatives by the point (batch, m, size)."""
        return differences.jacobian(lambda moved: self.of(self.model.state(moved)), point, self.model.units(point))

    def with_curvature(self, point: Array, at: Integers) -> tuple[Array, Array, Array]:
        """Return one linked value for each point and its own entry of ``at``, with the gradient and the Hessian."""

        def values(moved: Array) -> Array:
            return self.of(self.model.state(moved), np.resize(at, (len(moved), 1)))

        value, gradient, hessian = differences.derivatives(values, point, self.model.units(point))
        return value[:, 0], gradient[:, 0], hessian[:, 0]


def _slices(length: int, most: int) -> list[slice]:
    step = max(most, 1)
    return [slice(first, first + step) for first in range(0, length, step)]
