"""Profile-likelihood bounds for any smooth function of the parameters.

Maximising ``loglik - stiffness * (quantity - target) ** 2 / 2`` ends on the profile curve, at whatever value the
quantity then has. So no constraint needs solving: each bound moves its target outwards until the likelihood has
fallen far enough, and all the bounds do so side by side.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymixcens.common.newton import climb
from pymixcens.common.typing import Array, Integers
from pymixcens.inference.matching import matched
from pymixcens.inference.quantities import Quantities
from pymixcens.inference.wald import covariance_of, errors_of, normal_score
from pymixcens.parametric.likelihood import derivatives, loglik
from pymixcens.parametric.model import LARGEST_LOG
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.search.candidates import Candidate

_SLACK = 0.1  # 1 / stiffness, as a share of the quantity's variance
_ROUNDS, _STEPS = 60, 60
_CLOSE = 1e-3  # in signed root deviance; a last step along the profile's tangent leaves about its square
_FARTHEST = 1e4  # standard errors; a profile that has not fallen by then is taken never to
_GROWTH = 2.0
_SIDES = np.array([[-1.0], [1.0]])


def profile_bounds(quantities: Quantities, rows: Rows, maxima: Sequence[Candidate], level: float) -> Array:
    """Return linked bounds, (2, m), around the first maximum and any sound rival that is high enough to count.

    A bound is infinite where the likelihood never falls far enough.
    """
    own, model, found = maxima[0], quantities.model, []
    floor = own.loglik - normal_score(level) ** 2 / 2
    for each in maxima:
        if each is own or (each.verdict.status == "ok" and each.loglik > floor):
            found.append(_around(quantities, rows, matched(model, each.state[None], own.state), floor))
    return np.array([np.min(found, axis=0)[0], np.max(found, axis=0)[1]])


def _around(quantities: Quantities, rows: Rows, state: Array, floor: float) -> Array:
    model = quantities.model
    (top,), _, (information,) = derivatives(model, rows, state)
    (centre,), (gradient,) = quantities.with_gradient(model.point(state), quantities.at[None])
    bounds = np.tile(_SIDES * np.inf, len(centre))
    covariance = covariance_of(information)
    if covariance is None:
        return bounds
    error = errors_of(gradient, covariance)
    side, place = np.nonzero(np.tile(np.isfinite(centre + error) & (error > 0), (2, 1)))
    if len(place):
        unit = _SIDES[side, 0] * error[place]
        walk = _Walk(quantities, rows, top, quantities.at[place], centre[place], unit)
        tangent = (gradient @ covariance)[place] / unit[:, None]
        bounds[side, place] = centre[place] + unit * walk.reach(model.point(state), tangent, np.sqrt(2 * (top - floor)))
    return np.where(error == 0, centre, bounds)


@dataclass(frozen=True, eq=False)
class _Walk:
    """One member for each bound. Distances run outwards from ``centre``, in standard errors (``unit``, signed)."""

    quantities: Quantities
    rows: Rows
    top: float
    at: Array
    centre: Array
    unit: Array

    def reach(self, peak: Array, tangent: Array, goal: float) -> Array:
        """Return the distance at which the root deviance, sqrt(2 * (top - profile)), first equals ``goal``."""
        model, members = self.quantities.model, np.arange(len(self.at))
        found, inner = np.full(len(members), np.inf), np.repeat(peak, len(members), axis=0)
        low, high = np.zeros(len(members)), np.full(len(members), np.inf)  # the targets that bracket the bound
        target = np.full(len(members), goal * (1 + _SLACK))
        # The first start follows the tangent, but no further than the quadratic picture is likely to hold.
        start = inner + tangent * np.minimum(goal, 1 / np.abs(tangent / model.units(peak)).max(axis=1))[:, None]
        for _ in range(_ROUNDS):
            point, distance, root = self._climb(start[members], members, target[members])
            slope = (target[members] - distance) / _SLACK / root  # of the root deviance, by the distance
            inside = root < goal
            inner[members[inside]], low[members[inside]] = point[inside], target[members[inside]]
            high[members[~inside]] = target[members[~inside]]
            ahead = distance + (goal - root) / slope
            met = (np.abs(root - goal) < _CLOSE) & (slope > 0)
            # The bracket closes without meeting the goal where the profile jumps, or cannot be computed beyond.
            closed = high[members] - low[members] < 1e-4 * low[members]
            found[members] = np.where(met, ahead, np.where(closed & np.isfinite(root), distance, np.inf))
            endless = (distance > _FARTHEST) | (model.magnitudes(model.state(point)).max(axis=1) > 0.9 * LARGEST_LOG)

            proposed, below, above = ahead + _SLACK * goal * slope, low[members], high[members]
            trusted = (proposed > below) & (proposed < np.where(np.isinf(above), _GROWTH * below, above))
            target[members] = np.where(
                trusted, proposed, np.where(np.isinf(above), _GROWTH * below, (below + above) / 2)
            )
            # From far outside, a climb could stay on another branch of the likelihood than the one followed so far.
            start[members] = np.where((trusted & (root < 1.5 * goal))[:, None], point, inner[members])
            members = members[~(met | closed | (inside & (endless | (below > _GROWTH * _FARTHEST))))]
            if not len(members):
                break
        return found

    def _distance(self, point: Array, members: Integers) -> tuple[Array, Array]:
        value, gradient = self.quantities.with_gradient(point, self.at[members, None])
        return (value[:, 0] - self.centre[members]) / self.unit[members], gradient[:, 0] / self.unit[members, None]

    def _climb(self, start: Array, members: Integers, target: Array) -> tuple[Array, Array, Array]:
        """Return the points that the targets pull to, with their distances and root deviances."""
        model = self.quantities.model

        def objective(point: Array, chosen: Integers) -> tuple[Array, Array, Array]:
            state = model.state(point)
            value, gradient, information = derivatives(model, self.rows, state)
            distance, slope = self._distance(point, members[chosen])
            pull = (target[chosen] - distance) / _SLACK
            value = np.where(model.magnitudes(state).max(axis=1) < LARGEST_LOG, value - _SLACK * pull**2 / 2, -np.inf)
            return value, gradient + pull[:, None] * slope, information + slope[:, :, None] * slope[:, None] / _SLACK

        ascent = climb(objective, start, model.units, max_iter=_STEPS, tol=1e-8)
        fall = np.where(
            np.isfinite(ascent.value), self.top - loglik(model, self.rows, model.state(ascent.point)), np.inf
        )
        return ascent.point, self._distance(ascent.point, members)[0], np.sqrt(2 * np.maximum(fall, 0.0))
