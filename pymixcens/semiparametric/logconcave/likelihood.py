"""The likelihood of one or two components whose log densities are concave broken lines, and its derivatives.

The second component lies ``shift`` later than the first. Moved back by that much, its copy of the groups' borders
joins the first's, and together they are the *nodes*. On each *piece* between two nodes the log densities are straight,
so every integral has a closed form.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.steps import TINY
from pymixcens.semiparametric.logconcave.groups import Groups
from pymixcens.semiparametric.logconcave.law import ConcaveLaw, piece_masses

# Which components (columns) follow each law (rows).
ONE_POPULATION, SHARED_LAW, OWN_LAWS = np.ones((1, 1)), np.ones((1, 2)), np.eye(2)

_FAR = 1e6  # in log time: where an open end of the axis is cut off, long after any tail has died out
_LEAST_PROBABILITY = 1e-250  # of a group: the derivatives divide by it
_FLAT = 1e-4  # a smaller fall along a piece would cancel in the formula for its mean


class Knots(NamedTuple):
    """Each knot adds ``-bend * max(side * (y - its node), 0)`` to the log density of its ``law``.

    ``side`` is -1 or 1, away from the law's mean, so that a steep tail costs the middle no digits. A knot at one of
    the second component's nodes moves with it when the shift changes, as a hard edge must.
    """

    node: Integers
    law: Integers
    side: Array
    bend: Array

    def where(self, kept: Mask) -> "Knots":
        return Knots(self.node[kept], self.law[kept], self.side[kept], self.bend[kept])

    def joined(self, other: "Knots") -> "Knots":
        node, law = np.concatenate((self.node, other.node)), np.concatenate((self.law, other.law))
        return Knots(node, law, np.concatenate((self.side, other.side)), np.concatenate((self.bend, other.bend)))


class LogConcaveModel(NamedTuple):
    """A point of the search. Its coordinates are the shift, the log odds, the slopes and the bends, in that order."""

    laws: Array  # ONE_POPULATION, SHARED_LAW or OWN_LAWS
    shift: float
    log_odds: float  # added to the second component's log density
    slopes: Array  # of each law, before it bends
    knots: Knots


@dataclass(frozen=True, eq=False)
class Derivatives:
    """``information`` is minus the Hessian, and ``unit`` a step in each coordinate of about a standard error."""

    gradient: Array
    squared_scores: Array
    information: Array
    unit: Array


def nodes_of(groups: Groups, laws: Array, shift: float) -> Array:
    """Return the first component's nodes, and then the second's."""
    return np.concatenate((groups.borders, groups.borders - shift)[: laws.shape[1]])


class Likelihood:
    """A model's log-likelihood, ``value``. Arrays by piece have the shape (components, pieces)."""

    def __init__(self, groups: Groups, model: LogConcaveModel) -> None:
        self.groups, self.model = groups, model
        laws, knots = model.laws, model.knots
        self.nodes = nodes_of(groups, laws, model.shift)
        self.order = self.nodes.argsort(kind="stable")
        # One population has mass outside its data only for censored units. A mixture's edges must be free to move.
        far = round(_FAR / groups.spread)
        is_mixture, inner = laws.shape[1] > 1, self.nodes[self.order]
        # If all enter late, mass before the first entry cancels out. The law is that of the units that get so far.
        low = -far if (is_mixture or groups.any_left_censored) and not groups.all_late else inner[0]
        self.grid = np.concatenate(([low], inner, [far if is_mixture or groups.any_censored else inner[-1]]))
        self.length = self.grid[1:] - self.grid[:-1]

        beyond = np.maximum(knots.side[:, None] * (self.grid - self.nodes[knots.node, None]), 0)
        heights = (model.slopes @ laws)[:, None] * self.grid - (laws[knots.law].T * knots.bend) @ beyond
        heights[1:] += model.log_odds
        self.heights = heights - heights.max()
        self.mass = piece_masses(self.heights, self.length)
        self.mass /= self.mass.sum()

        # The piece at which each slot begins, with the second component's pieces numbered on from the first's.
        starts = np.zeros((len(heights), len(groups.borders) + 1), dtype=np.int64)
        starts[:, 1:] = 1 + self.order.argsort(kind="stable").reshape(len(heights), -1)
        starts[1:] += len(self.length)
        self._starts = starts.ravel()
        self.probability = self._by_group(self.mass.ravel())
        possible = self.probability.min() > _LEAST_PROBABILITY
        self.value = float(groups.count @ np.log(self.probability)) if possible else -np.inf

    @property
    def knot_places(self) -> Integers:
        """Where each knot is in the grid."""
        return self.grid.searchsorted(self.nodes[self.model.knots.node])

    @cached_property
    def mean(self) -> Array:
        """The mean position within each piece."""
        rise = self.heights[:, 1:] - self.heights[:, :-1]
        fall = np.maximum(np.abs(rise), _FLAT)
        from_top = (1 / fall + np.exp(-fall) / np.expm1(-fall)) * self.length
        return np.asarray(np.where(rise > 0, self.grid[1:] - from_top, self.grid[:-1] + from_top))

    @cached_property
    def surplus(self) -> Array:
        """The units that the data put in each piece, less those that the model does."""
        count = self.groups.count
        return self._by_piece((count / self.probability) @ self.groups.cover - count.sum()) * self.mass

    def exposure(self) -> Array:
        """Return the units that the model puts in each piece, for each unit of its mass. Late entry hides some."""
        count = self.groups.count
        return self._by_piece(count.sum() - (np.minimum(count, 0) / self.probability) @ self.groups.cover)

    def failures(self) -> Array:
        """Return how many of the failures are expected in each component."""
        groups = self.groups
        by_slot = (groups.count * np.isfinite(groups.high) / self.probability) @ groups.cover
        return np.asarray(np.vecdot(self._by_piece(by_slot), self.mass))

    def rates(self) -> Array:
        """Return the derivative by a new bend at each point of the grid; shape (laws, grid).

        At a maximum it is 0 at the knots and nowhere above 0: the conditions of Dümbgen and Rufibach (2009).
        """
        by_law = self.model.laws @ np.array((self.surplus, self.surplus * self.mean))
        units, moment = by_law[..., ::-1].cumsum(axis=-1)[..., ::-1]
        rates = np.zeros((len(units), len(self.grid)))
        rates[:, :-1] = self.grid[:-1] * units - moment
        return rates

    def law(self) -> ConcaveLaw:
        """Return the first component's law, in log time."""
        places = np.concatenate(([0], self.knot_places, [-1]))
        log_time, first = np.unique(self.groups.centre + self.groups.spread * self.grid[places], return_index=True)
        return ConcaveLaw.through(log_time, self.heights[0, places[first]])

    def unbent(self, law: Integers, place: Integers) -> Knots:
        """Return knots that do not bend yet, at these places among the sorted nodes."""
        mass = self.model.laws @ self.mass.sum(axis=1)
        moment = self.model.laws @ np.vecdot(self.mass, self.mean)
        side = np.where(self.grid[1 + place] * mass[law] < moment[law], -1.0, 1.0)
        return Knots(self.order[place], law, side, np.zeros(len(place)))

    def derivatives(self, knots: Knots) -> Derivatives:
        """Return the derivatives in the model's coordinates, with ``knots`` as its own and any that do not bend yet.

        This is Louis's formula for an exponential family. The log density has no second derivative in the shift, so
        there the squared scores stand in.
        """
        count, mass, surplus = self.groups.count, self.mass.ravel(), self.surplus.ravel()
        level, tilt = self._statistics(knots)
        level -= (level @ mass)[:, None]
        scores = self._by_group(level * mass) / self.probability
        level[0] = 0
        # Exact for a flat piece and for a steep one. Between them it is near, which is all that a Hessian need be.
        within = (self.length**2 / (12 + (self.heights[:, 1:] - self.heights[:, :-1]) ** 2)).ravel()
        squared_scores = (scores * count) @ scores.T
        information = squared_scores - (level * surplus) @ level.T - (tilt * (surplus * within)) @ tilt.T
        if len(entered := self.groups.entered):
            # A late unit's score is its group's less its cohort's. The Hessian has no product of the two; a square has.
            ends, entries = np.split(scores, [entered.shape[1]], axis=1)
            mixed = entries @ entered @ ends.T
            squared_scores = (scores * np.abs(count)) @ scores.T - mixed - mixed.T
            information[0] = information[:, 0] = squared_scores[0]
        complete = self.groups.units * ((level * level) @ mass + (tilt * tilt) @ (mass * within))
        unit = 1 / np.sqrt(np.maximum(complete, squared_scores.diagonal()) + TINY)
        return Derivatives(scores @ count, squared_scores, information, unit)

    def _statistics(self, knots: Knots) -> tuple[Array, Array]:
        """Return the mean and the slope, on each piece, of the log density's derivative by each coordinate."""
        laws, at = self.model.laws, self.nodes[knots.node, None]
        first_bend = 2 + len(laws)
        tilt = np.zeros((first_bend + len(at), *self.mass.shape))
        tilt[2:first_bend] = laws[:, :, None]
        bends = tilt[first_bend:]
        falling = (self.grid[:-1] < at) - (knots.side[:, None] + 1) / 2  # 1 left of a left knot, -1 right of a right
        np.multiply(falling[:, None], laws[knots.law, :, None], out=bends)
        level = self.mean - np.concatenate((np.zeros((first_bend, 1)), at))[:, :, None]
        level *= tilt
        if len(self.mass) > 1:
            moves = knots.node >= len(self.groups.borders)
            level[0, 0] = (knots.bend * moves) @ bends[:, 0]
            level[0, 1] = -(knots.bend * ~moves) @ bends[:, 1] - self.model.slopes[-1]
            level[1, 1] = 1
        return level.reshape(len(level), -1), tilt.reshape(len(tilt), -1)

    def _by_piece(self, by_slot: Array) -> Array:
        pieces = np.concatenate((self._starts[1:], [self.mass.size])) - self._starts
        return np.concatenate([by_slot] * len(self.mass)).repeat(pieces).reshape(self.mass.shape)

    def _by_group(self, by_piece: Array) -> Array:
        """Sum over each group's pieces. Differences of running sums would lose an outlier's small probability."""
        by_slot = np.add.reduceat(by_piece, self._starts, axis=-1)
        by_slot = by_slot.reshape(*by_slot.shape[:-1], len(self.mass), -1).sum(axis=-2)
        return np.asarray(by_slot @ self.groups.cover.T)
