"""Which families a mixture has, and how its parameters are laid out in arrays.

A *state* has shape (batch, k, 1 + width): each component's log weight, then its ``theta``, padded with zeros.
A *point* has shape (batch, size): the same without padding, and with log weights relative to the last one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Family, Terms, pairs
from pymixcens.families.component import Component
from pymixcens.families.mixture import Mixture
from pymixcens.families.observation import Observed, at_time_zero, observed_terms
from pymixcens.parametric.prior import WeakPrior

LARGEST_LOG = 650.0  # a parameter beyond exp(650) is about to overflow, so no step may go there
_ALL_SUBSETS = 3  # components; up to here, a search can afford every model with one fewer


@dataclass(frozen=True)
class Model:
    families: tuple[Family, ...]
    prior: WeakPrior | None = None

    @classmethod
    def of(cls, mixture: Mixture) -> "Model":
        return cls(tuple(component._family for component in mixture.components))

    @cached_property
    def k(self) -> int:
        return len(self.families)

    @cached_property
    def width(self) -> int:
        return max(family.size for family in self.families)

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
    def reduced(self) -> list[tuple[int, "Model"]]:
        """The models that lack one component, with its place. Many families would lead to too many subsets."""
        groups = self.groups if self.k <= _ALL_SUBSETS else self.groups[-2:]
        places = [int(places[-1]) for _, places in groups]
        smaller = [(place, Model(self.families[:place] + self.families[place + 1 :])) for place in places]
        return [(place, rest) for place, rest in smaller if len(rest.failing)]

    @cached_property
    def free(self) -> Integers:
        """The places in a flattened state that make up a point."""
        used = np.arange(1 + self.width) <= np.array([[family.size] for family in self.families])
        used[-1, 0] = False
        return np.flatnonzero(used)

    @property
    def size(self) -> int:
        return len(self.free)

    @cached_property
    def names(self) -> list[str]:
        """The names of the columns of `natural`: weight_1, shape_1, scale_1, weight_2, ..."""
        return [f"{name}_{j}" for j, family in enumerate(self.families, 1) for name in ("weight", *family.parameters)]

    def owner(self, coordinate: int) -> int:
        """Return the component that one coordinate of a point belongs to."""
        return int(self.free[coordinate]) // (1 + self.width)

    def theta(self, state: Array, j: int) -> Array:
        """Return one component's coordinates, without its weight and padding."""
        return state[..., j, 1 : 1 + self.families[j].size]

    def point(self, state: Array) -> Array:
        relative = state.copy()
        relative[:, :, 0] -= state[:, -1:, 0]
        return relative.reshape(len(state), -1)[:, self.free]

    def state(self, point: Array) -> Array:
        return normalised(self.padded(point))

    def padded(self, point: Array) -> Array:
        """Return the state without normalising its weights, for work on ``theta`` alone."""
        flat = np.zeros((len(point), self.k * (1 + self.width)))
        flat[:, self.free] = point
        return flat.reshape(len(point), self.k, -1)

    def natural(self, state: Array) -> Array:
        """Return the weights and named parameters, (batch, len(names))."""
        columns = [
            part
            for j, family in enumerate(self.families)
            for part in (np.exp(state[:, j, :1]), family.natural(self.theta(state, j)))
        ]
        return np.concatenate(columns, axis=1)

    def from_natural(self, natural: Array) -> Array:
        """Return the state for rows of `natural`."""
        state, column = np.zeros((len(natural), self.k, 1 + self.width)), 0
        for j, family in enumerate(self.families):
            state[:, j, 0] = np.log(natural[:, column])
            state[:, j, 1 : 1 + family.size] = family.unconstrained(natural[:, column + 1 : column + 1 + family.size])
            column += 1 + family.size
        return normalised(state)

    def mixture(self, state: Array) -> Mixture:
        """Return the distribution of one member, (k, 1 + width)."""
        parts = [Component._of(family, self.theta(state, j)) for j, family in enumerate(self.families)]
        return Mixture(np.exp(state[:, 0]), parts)

    def state_of(self, mixture: Mixture) -> Array:
        """Return a batch of one."""
        state = np.zeros((1, self.k, 1 + self.width))
        state[0, :, 0] = np.log(np.maximum(mixture.weights, 1e-300))
        for j, component in enumerate(mixture.components):
            state[0, j, 1 : 1 + len(component._theta)] = component._theta
        return state

    def placed(self, weights: Array, location: Array, spread: Array) -> Array:
        """Return states whose components have roughly these means and spreads in log time, all (batch, k)."""
        state = np.zeros((len(weights), self.k, 1 + self.width))
        state[:, :, 0] = np.log(weights)
        for family, places in self.groups:
            state[:, places, 1 : 1 + family.size] = family.place(location[:, places], spread[:, places])
        return normalised(state)

    def each(self, measure: Callable[[Family, Array], Array], state: Array) -> Array:
        """Return ``measure(family, theta)`` for every component, (batch, k)."""
        if len(self.groups) == 1:
            return measure(self.families[0], state[:, :, 1:])
        found = np.empty(state.shape[:2])
        for family, places in self.groups:
            found[:, places] = measure(family, state[:, places, 1 : 1 + family.size])
        return found

    def spreads(self, state: Array) -> Array:
        return self.each(lambda family, theta: family.spread(theta), state)

    def medians(self, state: Array) -> Array:
        return self.each(lambda family, theta: family.median(theta), state)

    def magnitudes(self, state: Array) -> Array:
        """Return each component's largest |log| of a positive parameter, which tells how near it is to overflow."""
        return self.each(lambda family, theta: family.magnitude(theta), state)

    def state_units(self, state: Array) -> Array:
        """Return the size of a moderate move in each entry of ``state``."""
        units = np.ones_like(state)
        for family, places in self.groups:
            own = np.s_[:, places if len(self.groups) > 1 else slice(None), 1 : 1 + family.size]
            units[own] = family.units(state[own])
        return units

    def units(self, point: Array) -> Array:
        return self.state_units(self.padded(point)).reshape(len(point), -1)[:, self.free]

    def by_median(self, state: Array) -> Integers:
        """Return the order, (batch, k), that sorts the components of each family by median."""
        medians, order = self.medians(state), np.empty(state.shape[:2], dtype=np.int64)
        for _, places in self.groups:
            order[:, places] = places[np.argsort(medians[:, places], axis=1, kind="stable")]
        return order

    def terms(self, state: Array, observed: Observed, derivatives: bool = False) -> Terms:
        """Return every component's log probability of the rows, in arrays of shape (batch, k, rows)."""
        if len(self.groups) == 1:
            return observed_terms(self.families[0], state[:, :, 1:], observed, derivatives)
        slots = 1 + (self.width + len(pairs(self.width))) * derivatives
        arrays = np.zeros((slots, len(state), self.k, observed.at.time.shape[-1]))
        for family, places in self.groups:
            terms = observed_terms(family, state[:, places, 1 : 1 + family.size], observed, derivatives)
            for slot, array in (*enumerate((terms.value, *terms.score)), *enumerate(terms.hessian, 1 + self.width)):
                arrays[slot][:, places] = array
        value = at_time_zero(self.families, observed, arrays[0])
        return Terms(value, tuple(arrays[1 : 1 + self.width]), tuple(arrays[1 + self.width :]))


def normalised(state: Array) -> Array:
    """Make the weights add up to 1, in place."""
    state[..., 0] -= np.logaddexp.reduce(state[..., 0], axis=-1, keepdims=True)
    return state
