"""Which families a mixture has, what moves and ties their parameters, and how these are held in arrays.

A *state* has shape (batch, k, depth): each component's log weight, then its ``theta``, padded with zeros, then its
slopes. The weight and ``theta`` are those at the centre of the covariates.
A *point* has shape (batch, size): the free entries of a state, with log weights relative to the last one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pymixcens.common.logs import log_shares
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import Family, Terms, Times, pairs
from pymixcens.families.moved import ByRow, base_of
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.laws.combination import Combination, Frozen
from pymixcens.laws.competing import Competing
from pymixcens.laws.mixing import Mixing
from pymixcens.laws.observation import UNKNOWN_MODE, Observed, at_time_zero, observed_terms
from pymixcens.model.constraints import Constraints
from pymixcens.model.effects import Effect
from pymixcens.model.layout import Layout, Slopes, normalised
from pymixcens.model.prior import WeakPrior

COMBINATIONS: dict[str, type[Combination]] = {each.name: each for each in (Mixing, Competing)}
LARGEST_LOG = 650.0  # a parameter beyond exp(650) is about to overflow, so no step may go there
OVERFLOWING = 0.9 * LARGEST_LOG  # a climb stalls just short of the limit
_LOG_LEAST_WEIGHT = np.log(1e-300)
_ALL_SUBSETS = 3  # components; up to here, a search can afford every model with one fewer
_LEAST_SAY = 1e-6  # of a component without weight, in a value that it shares


@dataclass(frozen=True)
class Model:
    families: tuple[Family, ...]
    prior: WeakPrior | None = None
    effects: tuple[Effect, ...] = ()
    constraints: Constraints = field(default_factory=Constraints)
    modes: tuple[str, ...] = ()  # the names of the first components that fail
    combination: type[Combination] = Mixing
    precision: type[np.floating] = np.float64  # of the rows' terms; states and sums over blocks are always in double

    @classmethod
    def of(cls, law: Frozen) -> "Model":
        return cls(law._laws.families, combination=type(law._laws))

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.families, self.effects, self.constraints, has_weights=self.combination.has_weights)

    @cached_property
    def is_separable(self) -> bool:
        """Whether each component can be estimated by itself, once the labels are known."""
        return self.combination is Mixing and not (self.effects or self.constraints)

    @cached_property
    def is_plain(self) -> bool:
        return self.is_separable and not self.modes

    @cached_property
    def plain(self) -> "Model":
        """The mixture of the same laws, with nothing else."""
        return self if self.is_plain else Model(tuple(map(base_of, self.families)))

    @cached_property
    def in_single_precision(self) -> "Model":
        """The same model with terms that are good enough to rank states by; itself, if some part cannot give those."""
        families = tuple(single for each in self.families if (single := each.in_single_precision))
        if self.effects or self.combination is not Mixing or len(families) < self.k:
            return self
        return replace(self, families=families, precision=np.float32)

    @cached_property
    def variables(self) -> list[str]:
        """The covariates that a unit's law depends on."""
        effects = [each for each in self.effects if self.k > 1 or each.kind.moves_laws]
        return list(dict.fromkeys(name for effect in effects for name in effect.design.variables))

    @cached_property
    def mixing(self) -> Slopes | None:
        """The slopes on the weights, if these vary."""
        on_weights = (each for each in self.layout.slopes.values() if not each.effect.kind.moves_laws)
        return next(on_weights, None) if self.k > 1 else None

    @cached_property
    def right_side(self) -> Slopes | None:
        """The slopes of the lifetimes' own formula, which rescale the time or multiply the hazard."""
        return next((each for each in self.layout.slopes.values() if each.effect.kind.is_right_side), None)

    @cached_property
    def moving(self) -> list[Slopes]:
        """The slopes that make the components' laws differ from unit to unit."""
        return [each for each in self.layout.slopes.values() if each.effect.kind.moves_laws]

    @property
    def has_constant_weights(self) -> bool:
        return self.combination.has_weights and not self.mixing

    @property
    def has_causes(self) -> bool:
        """Whether the components are ways to fail, and not just kinds of unit."""
        return bool(self.modes) or not self.combination.has_weights

    @cached_property
    def k(self) -> int:
        return len(self.families)

    @cached_property
    def width(self) -> int:
        return self.layout.width

    @cached_property
    def depth(self) -> int:
        return self.layout.depth

    @cached_property
    def groups(self) -> list[tuple[Family, Integers]]:
        """Each family with the places of its components, which are computed together."""
        return [(family, self.places_of(family)) for family in dict.fromkeys(self.families)]

    @cached_property
    def failing(self) -> Integers:
        """The places of the components that fail over time: all but the cured and the dead on arrival."""
        return np.flatnonzero([family.size for family in self.families])

    def places_of(self, family: Family) -> Integers:
        return np.flatnonzero([each == family for each in self.families])

    @cached_property
    def labelled(self) -> Integers:
        """The places of the components that are known modes."""
        return self.failing[: len(self.modes)]

    @cached_property
    def peers(self) -> list[Integers]:
        """The sets of components that can swap places."""
        sets: dict[object, list[int]] = {}
        for j, family in enumerate(self.families):
            sets.setdefault(j if j in self.labelled else (family, self.constraints.of(j)), []).append(j)
        return [np.array(places) for places in sets.values()]

    @cached_property
    def can_idle(self) -> bool:
        """Whether a component may have no weight."""
        return self.prior is None and self.combination.has_weights and not self.constraints.hold_weights

    @property
    def can_shrink(self) -> bool:
        """Whether a law can be left out. Each known mode needs one."""
        return len(self.failing) > max(len(self.modes), 1)

    @property
    def has_mass_at_zero(self) -> bool:
        """Whether a share of the units is dead on arrival."""
        return DEAD_ON_ARRIVAL in self.families

    def could_take(self, point_mass: Family) -> bool:
        """Whether the cured, or the dead on arrival, could be added. The latter are no mode."""
        is_barred = point_mass in self.families or (point_mass == DEAD_ON_ARRIVAL and bool(self.modes))
        return not is_barred and self.combination.takes([*self.families, point_mass])

    def without(self, place: int) -> "Model":
        families = self.families[:place] + self.families[place + 1 :]
        return replace(self, families=families, prior=None, constraints=self.constraints.without(place))

    @cached_property
    def reduced(self) -> list[tuple[int, "Model"]]:
        """The models that lack one component, with its place. Many families would lead to too many subsets."""
        places = [int(places[-1]) for places in self.peers if places[-1] not in self.labelled]
        smaller = [(place, self.without(place)) for place in (places if self.k <= _ALL_SUBSETS else places[-2:])]
        return [(place, rest) for place, rest in smaller if len(rest.failing)]

    @cached_property
    def free(self) -> Integers:
        """The places in a flattened state that make up a point."""
        return self.layout.map.free

    @property
    def size(self) -> int:
        return len(self.free)

    @cached_property
    def free_slopes(self) -> Integers:
        """How many slopes each component can bend to the failures that it picks. It can bend shared ones too."""
        if not self.effects:
            return np.zeros(self.k, dtype=np.int64)
        own = [
            entry.component
            for entry, held in zip(self.layout.entries, self.layout.is_held, strict=True)
            if entry.column > self.width and not held and self.layout.slots[entry.column] > 0
        ]
        return np.bincount(np.array(own, dtype=np.int64), minlength=self.k)

    @cached_property
    def names(self) -> list[str]:
        """The names of the columns of `natural`: weight_1, shape_1, scale_1, location_1:age, weight_2, ..."""
        return [entry.name for entry in self.layout.entries]

    def owner(self, coordinate: int) -> int:
        """Return the component that one coordinate of a point belongs to."""
        return int(self.free[coordinate]) // self.depth

    def theta(self, state: Array, j: int) -> Array:
        """Return one component's coordinates, without its weight and padding."""
        return state[..., j, 1 : 1 + self.families[j].size]

    def _flat(self, state: Array) -> Array:
        relative = state.copy()
        relative[:, :, 0] -= state[:, -1:, 0]
        if self.mixing:
            relative[:, :, self.mixing.columns] -= state[:, -1:, self.mixing.columns]
        return relative.reshape(len(state), -1)

    def point(self, state: Array) -> Array:
        return self._flat(state)[:, self.free]

    def state(self, point: Array) -> Array:
        return normalised(self.padded(point))

    def padded(self, point: Array) -> Array:
        """Return the state without normalising its weights, for work on ``theta`` alone."""
        return self.layout.map.flat(point).reshape(len(point), self.k, self.depth)

    def conformed(self, state: Array) -> Array:
        """Return the nearest states that meet the constraints. A larger component has more say."""
        if self.is_separable or not len(state):
            return state
        say = np.maximum(np.exp(state[:, :, :1]), _LEAST_SAY) / self.state_units(state) ** 2
        say = np.where(np.isfinite(say) & (say > 0), say, 1.0)
        return self.state(self.layout.map.nearest(self._flat(state), say.reshape(len(state), -1)))

    def widened(self, state: Array) -> Array:
        """Return components from a model with the same covariates, with as many entries as this one's have."""
        missing = self.depth - state.shape[-1]
        return np.insert(state, [1 + self.width - missing] * missing, 0.0, axis=-1) if missing else state

    def natural(self, state: Array) -> Array:
        """Return the weights and named parameters where every covariate is 0, and the slopes, (batch, len(names))."""
        layout = self.layout
        plain = normalised(layout.as_reported(state)) if self.effects else layout.as_reported(state)
        linked = layout.linked(plain).reshape(len(state), -1)[:, layout.places]
        return np.exp(linked, out=linked, where=~layout.is_of_kind("real"))

    def from_natural(self, natural: Array) -> Array:
        """Return the state for rows of `natural`, in a model without covariates."""
        flat = np.zeros((len(natural), self.k * self.depth))
        flat[:, self.layout.places] = natural
        state = flat.reshape(len(natural), self.k, self.depth)
        state[:, :, 0] = np.log(state[:, :, 0]) if self.combination.has_weights else 0.0
        for j, family in enumerate(self.families):
            state[:, j, 1 : 1 + family.size] = family.unconstrained(self.theta(state, j))
        return normalised(state)

    def at(self, state: Array, predictors: Array | None) -> Array:
        """Return the states, without slopes, of units with these predictors, (..., predictors); or at their centre."""
        central = state[..., : 1 + self.width]
        if predictors is None:
            return central
        shape = np.broadcast_shapes(state.shape[:-2], predictors.shape[:-1])
        own = np.moveaxis(np.empty((self.k, 1 + self.width, *shape)), (0, 1), (-2, -1))  # each entry's values together
        own[...] = central
        for effect, columns, rows in self.layout.slopes.values():
            own[..., effect.slot] += _moves(state[..., columns], predictors[..., rows])
        if self.mixing:
            own[..., 0] = log_shares(own[..., 0])
        return own

    def laws(self, state: Array, predictors: Array | None = None) -> Combination:
        """Return the evaluator of those units. Its shape is what the states' and the units' broadcast to."""
        return self.combination.of(self.families, self.at(state, predictors))

    def columns_of(self, predictors: Array) -> dict[str, Array]:
        """Return the centred columns of all the formulas by name, from (units, predictors)."""
        return {
            name: column
            for effect, _, own in self.layout.slopes.values()
            for name, column in zip(effect.design.columns, effect.centred(predictors[:, own]).T, strict=True)
        }

    @cached_property
    def labels(self) -> list[str | int]:
        """What tables and plots call the components: the name of a mode, or else a number from 1."""
        modes = dict(zip(self.labelled.tolist(), self.modes, strict=True))
        return [modes.get(j, j + 1) for j in range(self.k)]

    def state_of(self, law: Frozen) -> Array:
        """Return a batch of one, without slopes."""
        state = np.zeros((1, self.k, self.depth))
        state[0, :, 0] = np.maximum(law._laws.log_weights, _LOG_LEAST_WEIGHT)
        for j, part in enumerate(law._laws.parts):
            end = 1 + self.families[j].size
            state[0, j, end - part.family.size : end] = part.theta
        return state

    def placed(self, weights: Array, location: Array, spread: Array) -> Array:
        """Return states whose components have roughly these means and spreads in log time, all (batch, k)."""
        state = np.zeros((len(weights), self.k, self.depth))
        state[:, :, 0] = np.log(weights)
        for family, places in self.groups:
            state[:, places, 1 : 1 + family.size] = family.place(location[:, places], spread[:, places])
        return normalised(state)

    def each(self, measure: Callable[[Family, Array], Array], state: Array) -> Array:
        """Return ``measure(family, theta)`` for every component, (batch, k)."""
        if len(self.groups) == 1:
            return measure(self.families[0], state[:, :, 1 : 1 + self.width])
        found = np.empty(state.shape[:2])
        for family, places in self.groups:
            found[:, places] = measure(family, state[:, places, 1 : 1 + family.size])
        return found

    def spreads(self, state: Array) -> Array:
        """Return each component's width in log time; if covariates change it, where it is narrowest."""
        for effect, columns, _ in self.moving:
            if effect.kind.narrows:
                state = state.copy()
                state[:, :, effect.slot] += (state[:, :, columns] @ effect.edge).min(axis=-1)
        return self.each(lambda family, theta: family.spread(theta), state)

    def medians(self, state: Array) -> Array:
        return self.each(lambda family, theta: family.median(theta), state)

    def magnitudes(self, state: Array) -> Array:
        """Return each component's largest |log| of a positive parameter, which tells how near it is to overflow."""
        return self.each(lambda family, theta: family.magnitude(theta), state)

    def in_range(self, state: Array) -> Mask:
        """Return which states a step may go to: those without a parameter that is about to overflow."""
        return np.asarray(self.magnitudes(state).max(axis=1) < LARGEST_LOG)

    def state_units(self, state: Array) -> Array:
        """Return the size of a moderate move in each entry of ``state``."""
        units = np.ones_like(state)
        for family, places in self.groups:
            own = np.s_[:, places if len(self.groups) > 1 else slice(None), 1 : 1 + family.size]
            units[own] = family.units(state[own])
        for effect, columns, _ in self.layout.slopes.values():
            units[:, :, columns] = units[:, :, effect.slot, None]
        return units

    def units(self, point: Array) -> Array:
        return self.state_units(self.padded(point)).reshape(len(point), -1)[:, self.free]

    def by_median(self, state: Array) -> Integers:
        """Return the order, (batch, k), that sorts each set of `peers` by median."""
        medians, order = self.medians(state), np.empty(state.shape[:2], dtype=np.int64)
        for places in self.peers:
            order[:, places] = places[np.argsort(medians[:, places], axis=1, kind="stable")]
        return order

    def log_weights(self, state: Array, observed: Observed) -> Array:
        """Return each component's log weight, (batch, k, 1), or with covariates on them (batch, k, rows)."""
        if not self.mixing or observed.predictors is None:
            return state[:, :, :1].astype(self.precision, copy=False)
        odds = state[:, :, :1] + self.mixing.of_rows(state, observed.predictors)
        odds -= odds.max(axis=1, keepdims=True)
        return np.asarray(odds - np.log(np.exp(odds).sum(axis=1, keepdims=True)))

    def by_row(self, family: Family, state: Array, observed: Observed) -> Family:
        """Return the family as the rows' covariates move it. ``state`` holds only that family's components."""
        if observed.predictors is None or not (family.size and self.moving):
            return family
        moves = {each.effect.slot - 1: each.of_rows(state, observed.predictors) for each in self.moving}
        return ByRow(family, moves) if len(moves) > 1 else self.moving[0].effect.kind.moved(family, *moves.values())

    def terms(self, state: Array, observed: Observed, derivatives: bool = False) -> Terms:
        """Return every component's log probability of the rows, in arrays of shape (batch, k, rows)."""
        if len(self.groups) == 1:
            family = self.by_row(self.families[0], state, observed)
            terms = observed_terms(family, state[:, :, 1 : 1 + self.width], observed, derivatives)
        else:
            terms = self._terms_by_group(state, observed, derivatives)
        if observed.mode == UNKNOWN_MODE or not self.modes:
            return terms
        is_the_mode = np.arange(self.k)[:, None] == self.labelled[observed.mode]
        return terms._replace(value=np.where(is_the_mode, terms.value, -np.inf))

    def _terms_by_group(self, state: Array, observed: Observed, derivatives: bool) -> Terms:
        slots = 1 + (self.width + len(pairs(self.width))) * derivatives
        arrays = np.zeros((slots, len(state), self.k, observed.at.time.shape[-1]), self.precision)
        for family, listed in self.groups:
            places = slice(listed[0], listed[-1] + 1) if listed[-1] - listed[0] < len(listed) else listed  # faster
            own, seen = state[:, places], observed
            if observed.at.time.shape[-2:-1] == (self.k,):  # completed lifetimes, which differ by component
                seen = observed._replace(at=Times(observed.at.time[:, places], observed.at.log[:, places]))
            terms = observed_terms(self.by_row(family, own, seen), own[:, :, 1 : 1 + family.size], seen, derivatives)
            for slot, array in (*enumerate((terms.value, *terms.score)), *enumerate(terms.hessian, 1 + self.width)):
                arrays[slot][:, places] = array
        value = at_time_zero(self.families, observed, arrays[0])
        return Terms(value, tuple(arrays[1 : 1 + self.width]), tuple(arrays[1 + self.width :]))


def _moves(slopes: Array, predictors: Array) -> Array:
    """Return slopes, (..., k, size), times predictors, (..., size). Units that share slopes take one matrix product."""
    if predictors.ndim == 1 or slopes.shape[-3:-2] not in ((), (1,)):
        return np.asarray(np.vecdot(slopes, predictors[..., None, :]))
    shared = slopes if slopes.ndim == 2 else slopes[..., 0, :, :]
    return (shared @ predictors.mT).mT
