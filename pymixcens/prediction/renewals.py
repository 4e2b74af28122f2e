"""The failures in a fleet whose failed units are replaced at once by new ones: each starts a delayed renewal process.

The renewal function M, the failures that one new unit leads to, solves M = F + M * dF. It is taken as straight within
the cells of an even grid, which makes that equation a division of two power series. Each unit's own failure is exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from pymixcens.common import quadrature
from pymixcens.common.typing import Array, Integers
from pymixcens.laws.combination import Combination
from pymixcens.prediction.fleet import FleetFailures

FEWEST_CELLS, MOST_CELLS = 16, 2**14
_SETTLED = np.array([[4e-4], [1e-4]])  # of a count, at two halvings of the cells; each about quarters the error
_ORDER = 3  # of the rule within a cell
_DAMPING = 1e-4  # of a series' last term; its square is what wraps around in the Fourier transform


@dataclass(frozen=True, eq=False)
class Renewals(FleetFailures):
    """Linked by the log. Under a limit, a replacement has what is left of the first unit's cover."""

    cells: int = FEWEST_CELLS

    highest = 20.0

    @property
    def cost(self) -> int:
        return len(self.fleet.age) * (1 + self.cells // len(self.at))

    @property
    def _fail_in_time(self) -> bool:
        return super()._fail_in_time or self.model.has_mass_at_zero  # a replacement may be dead on arrival

    def by_row(self, state: Array, at: Integers) -> Array:
        at_once, rises = self._renewal_function(state)
        later = self._later_failures(state, rises)
        by_end, by_start = (
            self._at(later, self.fleet.run_by(each)) for each in (self.horizons[at], self.starts_at(at))
        )
        found = np.exp(self.log_chances(state, at)[0]) + np.maximum(by_end - by_start, 0.0)
        if self.model.has_mass_at_zero:
            found += at_once * np.exp(replace(self, components=None).log_chances(state, at)[0])
        return np.asarray(found)

    def linked(self, state: Array, at: Integers) -> Array:
        return self.link(np.nan_to_num(self.by_row(state, at)) @ (self.fleet.count / self.fleet.count.sum()))

    def link(self, values: Array) -> Array:
        return np.asarray(np.log(values))

    def unlinked(self, values: Array) -> Array:
        return np.asarray(np.exp(values))

    def refined(self, state: Array) -> "Renewals":
        """Return these quantities on the first grid that agrees with two coarser ones, or else on the finest."""
        grids, counts = [], []
        for power in range(FEWEST_CELLS.bit_length() - 2, MOST_CELLS.bit_length()):
            grids.append(replace(self, cells=2**power))
            counts.append(grids[-1].estimate(state))
            if len(grids) > 2 and (np.abs(np.diff(counts[-3:], axis=0)) <= _SETTLED * counts[-1]).all():
                break
        return grids[-1]

    def dispersion(self, state: Array) -> Array:
        """Return each count's variance over its mean. Every failure is followed by M more, which gives the pairs."""
        fleet, edges = self.fleet, self._edges
        at_once, rises = self._renewal_function(state)
        renewal = at_once + _from_zero(rises.cumsum(axis=1))
        laws = fleet.laws(self.model, state)
        own, any_cause = (
            np.exp(laws.log_chances(fleet.age, fleet.age + edges, each)[0]) for each in (self.components, None)
        )
        failures = own + at_once * any_cause + self._later_failures(state, rises)
        found = []
        for start, end in zip(self.starts_at(self.at)[:, None], self.horizons[self.at, None], strict=True):
            last = fleet.run_by(end)
            cuts = np.clip(edges, fleet.run_by(start), last)
            amounts = np.diff(self._at(failures, cuts), axis=1)
            on_arrival = failures[:, :1] * (fleet.has_started(end) & ~fleet.has_started(start))
            pairs = (amounts * self._at(renewal, last - (cuts[1:] + cuts[:-1]) / 2)).sum(axis=1, keepdims=True)
            pairs += on_arrival * self._at(renewal, last)
            mean = amounts.sum(axis=1, keepdims=True) + on_arrival
            found.append(np.sum((mean + 2 * pairs - mean**2) @ fleet.count) / np.sum(mean @ fleet.count))
        return np.asarray(np.nan_to_num(found, nan=1.0).clip(0))

    @property
    def _width(self) -> float:
        return float(self.fleet.run_by(self.horizons.max(keepdims=True)).max() or 1.0) / self.cells

    @property
    def _edges(self) -> Array:
        return self._width * np.arange(self.cells + 1.0)[:, None]

    def _renewal_function(self, state: Array) -> tuple[Array, Array]:
        """Return M at 0, which the dead on arrival give, and its rise within each cell, (batch, cells, rows or 1)."""
        new, edges, zero = self.model.laws(state[:, None, None], self.fleet.predictors), self._edges, np.zeros(1)
        failed, surviving = np.exp(new.log_chances(zero, edges, None))
        counted = failed if self.components is None else np.exp(new.log_chances(zero, edges, self.components)[0])
        at_once = counted[:, :1] / surviving[:, :1]
        return at_once, _series(
            _transform((counted - at_once * surviving)[:, 1:]) / _transform(_mean_survival(new, edges))
        )

    def _later_failures(self, state: Array, rises: Array) -> Array:
        """Return, at the edges, the failures of replacements that ran for some time, (batch, cells + 1, rows)."""
        age, middles = self.fleet.age, self._edges[:-1] + self._width / 2
        replaced = np.exp(self.fleet.laws(self.model, state).log_chances(age, age + middles, None)[0])
        return _from_zero(_series(_transform(rises) * _transform(replaced)))

    def _at(self, values: Array, times: Array) -> Array:
        """Return values between the edges, at times of the shape (..., m, rows)."""
        place = np.array(times / self._width, ndmin=3)
        cell = np.clip(place.astype(np.int64), 0, self.cells - 1)
        low, high = (np.take_along_axis(values, each, axis=1) for each in (cell, cell + 1))
        return np.asarray(low + (place - cell) * (high - low))


def _mean_survival(new: Combination, edges: Array) -> Array:
    """Return it within each cell. The first has a rule of its own, for a pole or a whole weak population."""

    def survival(times: Array) -> Array:
        return np.exp(new.log_chances(np.zeros(1), times.reshape(-1, 1), None)[1])

    first = quadrature.WEIGHTS[None] @ survival(quadrature.LEVELS * edges[1])
    nodes, weights = quadrature.gauss_legendre(edges[1:-1], edges[2:], _ORDER)
    others = sum(weight * survival(node) for node, weight in zip(nodes, weights, strict=True)) / edges[1]
    return np.concatenate([first, others], axis=1)


def _from_zero(values: Array) -> Array:
    return np.concatenate([np.zeros_like(values[:, :1]), values], axis=1)


def _damping(cells: int) -> Array:
    return np.asarray(_DAMPING ** (np.arange(cells) / cells))[:, None]


def _transform(terms: Array) -> Array:
    """Return the values of power series on a circle within the unit one, where they multiply and divide as numbers."""
    return np.asarray(np.fft.rfft(terms * _damping(terms.shape[1]), 2 * terms.shape[1], axis=1))


def _series(values: Array) -> Array:
    cells = values.shape[1] - 1
    return np.asarray(np.fft.irfft(values, axis=1)[:, :cells] / _damping(cells))
