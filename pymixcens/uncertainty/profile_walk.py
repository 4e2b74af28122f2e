"""Following profile likelihoods outwards, side by side, until each has fallen to a floor.

Each step starts from the last point that was reached, and no step depends on the floor until one has crossed it. So a
lower floor gives the same walk, gone further, and levels nest.
"""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.uncertainty.profile_climb import Climber, Nodes

_FIRST_STRIDE = 2.0  # standard errors, which is near the usual bounds
_ROUNDS = 60  # doubling strides cross the floats in a dozen
_CLOSE, _SHORT = 1e-3, 0.05  # of the root deviance and of a stride; a last step along the tangent leaves their square
_SURPRISE = 0.1  # in log-likelihood; a fall so much deeper than the slopes foretell may be to a lower branch
_SHORTER = 3.0  # what a stride is divided by after a failure; doubling then does not bring back the same one
_MOST_FAILURES = 12  # in one walk; by then it creeps towards a point that it cannot pass
_FAR, _FARTHER = 14.0, 50.0  # as on a log scale, where 14 is a factor of a million and 50 of those span the floats


@dataclass(frozen=True)
class Region:
    """The points that a likelihood-ratio test accepts: those whose log-likelihood is at least ``floor``."""

    top: float
    floor: float
    collapse: float  # the spread at which a component holds only one time

    def root(self, loglik: Array | float) -> Array:
        """Return the root deviance, which is nearly straight in the value."""
        return np.asarray(np.sqrt(2 * np.maximum(self.top - loglik, 0.0)))


class Walks:
    """One walk for each member of ``climber``, from an accepted point ``start`` with about this ``covariance``.

    ``inner`` holds each walk's furthest accepted node, whose value is infinite if the test accepts that end. A walk is
    ``lost`` if it broke off, so that its bound lies somewhere beyond.
    """

    def __init__(self, climber: Climber, region: Region, start: Array, loglik: Array, covariance: Array) -> None:
        self._climber, self._region, everyone = climber, region, np.arange(len(start))
        value, gradient, _ = climber.value(start, everyone)
        along = (covariance @ gradient[:, :, None])[:, :, 0]
        variance, nothing = np.vecdot(along, gradient), np.zeros(len(start))
        first = Nodes(start, value, loglik, nothing, 1 / variance, along / variance[:, None], nothing)
        self._latest = first.take(everyone)
        self.inner = first.take(everyone)
        self.lost = np.ones(len(start), dtype=bool)
        self._outer = np.full(len(start), np.inf)  # the last value that was rejected
        self._stride = _FIRST_STRIDE * np.sqrt(variance)
        self._step, self._failures = self._stride.copy(), nothing.copy()
        self._origin = value
        self._far = _FAR * np.abs(gradient * climber.model.units(start)).sum(axis=1)

    def run(self, estimate: Array, error: Array) -> None:
        """Walk to the end. ``estimate`` is each quantity's signed value at the fit, with its standard ``error``."""
        self._far = np.fmax(self._far, error)  # any profile is level within one
        self._origin = np.where(np.isfinite(estimate), np.maximum(estimate, self._origin), self._origin)
        members = np.arange(len(self.lost))
        for _ in range(_ROUNDS):
            before = self._latest.take(members)
            reached = self._climber.advance(before, self._step[members], self._stride[members], members)
            sound = self._judge(members, before, reached)
            if sound.any():
                self._record(members[sound], before.take(sound), reached.take(sound))
                self._plan(members[sound], reached.take(sound))
            self.inner.value[self._climber.loglik_at_infinity >= self._region.floor] = np.inf
            self.lost[self.inner.value == np.inf] = False
            members = members[self.lost[members] & (self._failures[members] < _MOST_FAILURES)]
            if not len(members):
                break

    def _judge(self, members: Integers, before: Nodes, reached: Nodes) -> Mask:
        """Return which steps stand. The others will be tried again."""
        predicted = before.loglik - (before.slope + reached.slope) / 2 * (reached.value - before.value)
        # Only the quantity itself can press so hard on a limit, as a shape does. It then holds the component back too.
        presses = reached.penalty > _SURPRISE
        self._climber.limits[members[presses]] = 0.0
        failed = ~(reached.loglik > predicted - _SURPRISE) & ~presses
        self._step[members[failed]] /= _SHORTER
        self._stride[members[failed]] /= _SHORTER
        self._failures[members[failed]] += 1
        return ~(failed | presses)

    def _record(self, members: Integers, before: Nodes, reached: Nodes) -> None:
        """Keep the accepted nodes, and end the walks that have met the floor or never will."""
        floor, goal = self._region.floor, self._region.root(self._region.floor)
        inside, to_floor = reached.loglik >= floor, self._to_floor(reached)
        met = np.abs(self._region.root(reached.loglik) - goal) < _CLOSE * goal
        met &= np.abs(to_floor) < _SHORT * self._stride[members]
        self._latest.put(members, reached)
        self.inner.put(members[inside | met], reached.take(inside | met))
        self.inner.point[members[met]] += to_floor[met, None] * reached.tangent[met]
        self.inner.value[members[met]] += to_floor[met]
        self.lost[members[met]] = False

        travelled = reached.value - self._origin[members]
        steepest = np.maximum(np.abs(before.slope), np.abs(reached.slope))
        stays_level = (travelled > self._far[members]) & (_FARTHER * travelled * steepest < reached.loglik - floor)
        collapsed = self._climber.spreads(reached.point).min(axis=1) < self._region.collapse
        keeps_rising = collapsed & (before.slope < 0) & (reached.slope < 0)
        self.inner.value[members[inside & (stays_level | keeps_rising)]] = np.inf

    def _plan(self, members: Integers, reached: Nodes) -> None:
        """Choose the next steps: a stride outwards until the floor has been crossed, and then Newton's."""
        inside, outer, stride = reached.loglik >= self._region.floor, self._outer[members], self._stride[members]
        to_floor = self._to_floor(reached)
        outer = np.where(inside, outer, reached.value)
        outer[inside & (reached.value + to_floor > outer + _SHORT * stride)] = np.inf  # it lay on a lower branch
        crossed = np.isfinite(outer)
        one_more_error = np.maximum(self._region.root(reached.loglik), 1.0) / np.maximum(reached.slope, 0.0)
        stride = np.minimum(np.where(crossed, stride, 2 * stride), one_more_error)
        step = np.where(crossed, to_floor, stride)

        # Where the way back does not lead to the floor, go on from the last accepted node, held more tightly.
        inner = self.inner.take(members)
        astray = ~inside & ~((step < 0) & (reached.value + step > inner.value))
        self._latest.put(members[astray], inner.take(astray))
        step[astray] = stride[astray] = np.minimum((outer - inner.value) / 2, self._to_floor(inner))[astray]
        self._outer[members], self._stride[members], self._step[members] = outer, stride, step

    def _to_floor(self, nodes: Nodes) -> Array:
        """Return Newton's step to the floor, on the root deviance; infinite where the profile does not fall."""
        root, goal = self._region.root(nodes.loglik), self._region.root(self._region.floor)
        return np.where(nodes.slope * root > 0, (goal - root) * root / nodes.slope, np.inf)
