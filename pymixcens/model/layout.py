"""Where each parameter stands in a state, what it is called, and how it reads once the covariates are uncentred."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import Family
from pymixcens.families.moved import Extended
from pymixcens.model.constraints import Constraints, full_name
from pymixcens.model.effects import Effect
from pymixcens.model.linear_map import Equation, LinearMap


class Entry(NamedTuple):
    """One row of a summary. A weight is linked by its logit, and a positive parameter by its log."""

    component: int
    stem: str
    column: int
    kind: Literal["weight", "positive", "real"]

    @property
    def name(self) -> str:
        return full_name(self.stem, self.component)


class Slopes(NamedTuple):
    """An effect, with the places of its slopes in a state and of its predictors among a row's."""

    effect: Effect
    columns: slice
    predictors: slice

    def of_rows(self, state: Array, predictors: Array) -> Array:
        """Return what it adds for each component and row, (batch, k, rows)."""
        return state[..., self.columns] @ predictors[..., self.predictors, :]


@dataclass(frozen=True, eq=False)
class Layout:
    families: tuple[Family, ...]
    effects: tuple[Effect, ...]
    constraints: Constraints
    has_weights: bool

    @cached_property
    def width(self) -> int:
        return max(family.size for family in self.families)

    @cached_property
    def depth(self) -> int:
        return 1 + self.width + sum(effect.size for effect in self.effects)

    @cached_property
    def slopes(self) -> dict[str, Slopes]:
        first, ends = 1 + self.width, pairwise(accumulate((effect.size for effect in self.effects), initial=0))
        return {
            effect.target: Slopes(effect, slice(first + low, first + high), slice(low, high))
            for effect, (low, high) in zip(self.effects, ends, strict=True)
        }

    @cached_property
    def slots(self) -> Integers:
        """What each entry of a component moves: its log weight, or a coordinate of ``theta``."""
        slots = np.arange(self.depth)
        for effect, columns, _ in self.slopes.values():
            slots[columns] = effect.slot
        return slots

    def design(self, predictors: Array | None, rows: int) -> Array:
        """Return how far each entry moves its slot in each row, (..., depth, rows)."""
        slopes = np.zeros((self.depth - 1 - self.width, rows)) if predictors is None else predictors
        return np.concatenate([np.ones((*slopes.shape[:-2], 1 + self.width, rows)), slopes], axis=-2)

    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for j in range(len(self.families)) for entry in self._entries_of(j)]

    def _entries_of(self, j: int) -> list[Entry]:
        family = self.families[j]
        entries = [Entry(j, "weight", 0, "weight")] * self.has_weights
        for column, name in enumerate(family.parameters, 1):
            if not (column == 1 and isinstance(family, Extended) and family.absorbs):
                entries.append(Entry(j, name, column, "real" if name in family.real else "positive"))
        for effect, columns, _ in self.slopes.values():
            if effect.kind.has_slopes(j, family):
                entries += [Entry(j, stem, column, "real") for column, stem in enumerate(effect.stems, columns.start)]
        return entries

    @cached_property
    def places(self) -> Integers:
        """The place of each entry in a flattened state."""
        return np.array([entry.component * self.depth + entry.column for entry in self.entries])

    def is_of_kind(self, kind: str) -> Mask:
        return np.array([entry.kind == kind for entry in self.entries])

    @cached_property
    def weight_columns(self) -> Integers:
        """The entries of a component that count only against those of the others: its log weight and its slopes."""
        return np.flatnonzero(self.slots == 0)

    def uncentred(self, state: Array) -> Array:
        """Return the laws and weights where every covariate is 0, and the slopes by the user's own columns."""
        if not self.effects:
            return state
        plain = state.copy()
        for effect, columns, _ in self.slopes.values():
            slopes = state[..., columns] @ effect.turn.T
            plain[..., columns] = slopes if effect.kind.moves_laws else slopes - slopes[..., :1, :]
            plain[..., effect.slot] -= plain[..., columns] @ effect.centre
        return plain

    def as_reported(self, state: Array) -> Array:
        """Return `uncentred` states, with each law as its family reports it."""
        plain = self.uncentred(state).copy()
        for j, family in enumerate(self.families):
            plain[..., j, 1 : 1 + family.size] = family.as_reported(plain[..., j, 1 : 1 + family.size])
        return plain

    def linked(self, state: Array) -> Array:
        """Return the logs of the positive parameters, and the others as they are, in the places of ``theta``."""
        linked = state.copy()
        for j, family in enumerate(self.families):
            theta = state[..., j, 1 : 1 + family.size]
            for column, parts in enumerate(family.basis.T, 1):  # a coordinate that overflowed must not spoil the others
                linked[..., j, column] = theta[..., parts != 0] @ parts[parts != 0]
        return linked

    @cached_property
    def aliased(self) -> list[Entry]:
        """The slopes that no sample like this one could tell from others, unless the user has fixed them."""
        stems = {stem for each in self.effects for stem, lost in zip(each.stems, each.aliased, strict=True) if lost}
        fixed = {(each.component, each.stem) for each in self.constraints.fixed}
        shared = {stem for _, stem in fixed} & set(self.constraints.shared)
        return [each for each in self.entries if each.stem in stems - shared and each[:2] not in fixed]

    @cached_property
    def map(self) -> LinearMap:
        used = self.slots <= np.array([[family.size] for family in self.families])
        used[-1 if self.has_weights else slice(None), self.weight_columns] = False
        return LinearMap.of(used.size, np.flatnonzero(used), self._equations() if self._is_constrained else [])

    @property
    def _is_constrained(self) -> bool:
        return bool(self.constraints or self.aliased) or any(isinstance(each, Extended) for each in self.families)

    def _equations(self) -> list[Equation]:
        k = len(self.families)
        axes = np.eye(k * self.depth).reshape(-1, k, self.depth)
        linked = self.linked(self.uncentred(axes))  # linear in the state, so these are its coefficients
        entries = {entry[:2]: entry for entry in self.entries}

        def held(entry: Entry, value: float) -> Equation:
            return Equation(linked[:, entry.component, entry.column], value, entry.name)

        # The base law is the one at the covariates' centre, and a stretch or a multiplier beside it would be redundant.
        extended = [j for j, family in enumerate(self.families) if isinstance(family, Extended)]
        equations = [Equation(axes[:, j, 1], 0.0, "stretch") for j in extended]
        equations += [held(entry, 0.0) for entry in self.aliased]
        weights = {each.component: each.value for each in self.constraints.fixed if each.stem == "weight"}
        for j in list(weights)[1:]:
            first = next(iter(weights))
            odds = float(np.log(weights[j] / weights[first]))
            equations.append(Equation(linked[:, j, 0] - linked[:, first, 0], odds, full_name("weight", j)))
        for component, stem, value in self.constraints.fixed:
            if stem != "weight" and (entry := entries.get((component, stem))):
                equations.append(held(entry, float(np.log(value)) if entry.kind == "positive" else value))
        for stem in self.constraints.shared:
            for one, other in pairwise(held(entry, 0.0) for entry in self.entries if entry.stem == stem):
                equations.append(Equation(one.coefficients - other.coefficients, 0.0, f"Sharing {stem}"))
        return equations

    @cached_property
    def is_held(self) -> Mask:
        """Which entries have one value at every point."""
        fixed = {(each.component, each.stem) for each in self.constraints.fixed} | {each[:2] for each in self.aliased}
        shared = {stem for _, stem in fixed} & set(self.constraints.shared)
        held = np.array([entry[:2] in fixed or entry.stem in shared for entry in self.entries])
        return np.asarray(held | (self.is_of_kind("weight") & (len(self.families) == 1)))


def normalised(state: Array) -> Array:
    """Make the weights add up to 1, in place."""
    state[..., 0] -= np.logaddexp.reduce(state[..., 0], axis=-1, keepdims=True)
    return state
