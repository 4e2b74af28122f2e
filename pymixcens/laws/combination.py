"""What the ways of combining components have in common. `mixing.py` and `competing.py` are the two."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, Self

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.families.base import Family
from pymixcens.laws.evaluator import ByComponent
from pymixcens.laws.observation import fails_before_zero
from pymixcens.laws.single import Single


@dataclass(frozen=True, eq=False)
class Combination(ByComponent):
    parts: tuple[Single, ...]
    log_weights: Array  # (*shape, k); all equal, where they do not count

    name: ClassVar[str]  # as ``combine=`` has it
    title: ClassVar[str]  # of a report, with a place for the families
    remark: ClassVar[str]  # what a short label adds to the families
    posterior_of: ClassVar[str]  # what a posterior is the probability of
    has_weights: ClassVar[bool]

    @classmethod
    def of(cls, families: Sequence[Family], state: Array) -> Self:
        """Return the laws of states without slopes, (*shape, k, depth)."""
        parts = (Single(family, state[..., j, 1 : 1 + family.size]) for j, family in enumerate(families))
        return cls(tuple(parts), state[..., 0])

    @property
    def families(self) -> tuple[Family, ...]:
        return tuple(part.family for part in self.parts)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.log_weights.shape[:-1]

    def take(self, places: Integers) -> Self:
        """Return some of a row of laws. One law for all stays as it is."""
        if not self.shape:
            return self
        parts = tuple(Single(part.family, part.theta[places]) for part in self.parts)
        return replace(self, parts=parts, log_weights=self.log_weights[places])

    def fails_before_zero(self) -> bool:
        return any(fails_before_zero(part.family, part.theta).any() for part in self.parts)

    def each(self, function: Callable[[Single], Array]) -> Array:
        """Return each component's own values."""
        return _by_component([function(part) for part in self.parts])

    def _log_running(self, age: Array, later: Array) -> tuple[Array, Array]:
        """Return `Single.log_running` for each component."""
        reached, lasting = zip(*(part.log_running(age, later) for part in self.parts), strict=True)
        return _by_component(reached), _by_component(lasting)

    @classmethod
    def takes(cls, families: Sequence[Family]) -> bool:
        return not cls._objection(families)

    @classmethod
    def check(cls, families: Sequence[Family]) -> None:
        if objection := cls._objection(families):
            raise OptionError(objection)

    @staticmethod
    @abstractmethod
    def _objection(families: Sequence[Family]) -> str:
        """Say why these families cannot be combined so; nothing if they can."""

    @staticmethod
    @abstractmethod
    def may_never_fail(families: Sequence[Family]) -> bool:
        """Whether, at some parameters, a share of the units lasts for ever."""

    @staticmethod
    @abstractmethod
    def location_for(share: Array, location: Array, spread: Array) -> Array:
        """Return where a component must lie, to give the early failures of a ``share`` of units that lie here."""

    @abstractmethod
    def log_chances(self, age: Array, later: Array, components: Integers | None) -> tuple[Array, Array]:
        """Return the log chance that a running unit fails by one of the components, and that it does not.

        None stands for all components. Each chance has the digits that the other loses near 1. Both are NaN at an age
        that no unit reaches.
        """

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Draw lifetimes from one law."""

    @abstractmethod
    def exposed(self, reached: Array, chance: Array) -> Array:
        """Return the share of the units whose failure is each component's to decide.

        ``reached`` is each one's log survival at their entry, and ``chance`` its own chance to fail in time.
        """

    @abstractmethod
    def rivals_of(self, component: int) -> range:
        """Return the components that may still come sooner, once this one has decided that a unit fails."""


def _by_component(arrays: Sequence[Array]) -> Array:
    """Stack along a new last axis. Each array stays together in memory, which makes sums over them quick."""
    stacked = np.array(arrays)
    return stacked.transpose(*range(1, stacked.ndim), 0)


class Frozen(Protocol):
    """A law that a user holds, such as a start."""

    @property
    def _laws(self) -> Combination: ...
