"""Profile-likelihood bounds for any smooth function of the parameters: its range over all that the test accepts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pymixcens.common.covariance import covariance_of, errors_of, normal_score
from pymixcens.common.typing import Array, Mask
from pymixcens.fitting.matching import matched
from pymixcens.fitting.newton import ascend
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.finishing import OUTCLASSED
from pymixcens.fitting.search.problem import Copies
from pymixcens.fitting.search.starts import NO_WEIGHT
from pymixcens.fitting.spikes import is_latent
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import derivatives
from pymixcens.model.layout import normalised
from pymixcens.model.model import OVERFLOWING, Model
from pymixcens.prediction.parameters import Parameters
from pymixcens.prediction.quantities import Quantities
from pymixcens.uncertainty.profile_climb import Climber
from pymixcens.uncertainty.profile_walk import Region, Walks
from pymixcens.uncertainty.runaways import drawn_back

_SIDES = np.array([-1.0, 1.0])
# A mixture's likelihood is unbounded, so a walk lets no component narrow below both a fifth of its first spread, which
# is four standard errors for one with only four failures, and 2% in time, where a spike on one failure gains little.
_NARROWEST_SHARE, _NARROWEST_SPREAD = 0.2, 0.02
_STEPS, _GAIN = 30, 1e-6  # of a refit without one component, which starts from a maximum with it
_LOGLIK_DECIMALS = 3  # decimals of the log-likelihood that tell two such refits apart


class Profile(NamedTuple):
    """Both ends of each quantity on the linked scale, (2, m)."""

    ends: Array
    lost: Mask  # the profile could not be followed, and is only known to be accepted as far as ``ends``


def profile_bounds(
    quantities: Quantities, rows: Rows, maxima: Sequence[Candidate], level: float, runs_off: bool = False
) -> Profile:
    """Walk outwards from the first maximum, and from each rival and smaller model that the test accepts.

    If a slope ``runs_off``, the maxima lie so far out on level ground that a walk back would seem endless too.
    """
    model, peak, sample = quantities.model, maxima[0].state, Copies(rows)
    rivals = [matched(model, each.state[None], peak)[0] for each in maxima[1:] if not each.is_spike]
    states = np.array([peak, *rivals])
    logliks, _, information = derivatives(model, rows, states)
    covariance = None if runs_off else covariance_of(information[0])
    region = Region(logliks[0], logliks[0] - normal_score(level) ** 2 / 2, sample.summary.collapse)
    states = states[logliks >= region.floor]
    if runs_off:
        states = drawn_back(model, rows, states)
    smaller, spare = _without_a_component(model, sample, region, states)
    explorer = _Explorer(rows, region, spare, np.zeros_like(information[0]) if covariance is None else covariance)
    starts = np.concatenate([model.point(states), smaller])
    blocks = quantities.blocks(2 * len(starts) * max(model.size, 1) ** 3)  # each walk takes a Hessian by differences
    ends, lost = zip(*(explorer.bounds(block, starts, peak) for block in blocks), strict=True)
    return Profile(np.hstack(ends), np.hstack(lost))


def _without_a_component(model: Model, sample: Copies, region: Region, states: Array) -> tuple[Array, Mask]:
    """Return the accepted maxima at which one component has no weight, and which components the test can spare.

    Components of one family can swap places, so if one can be spared then each can.
    """
    optional = np.flatnonzero([(model.failing != place).any() for place in range(model.k)] & is_latent(model))
    none = np.empty((0, model.size)), np.zeros(model.k, dtype=bool)
    if not (len(optional) and model.can_idle):
        return none
    state, dropped = np.repeat(states, len(optional), axis=0), np.tile(optional, len(states))
    state[np.arange(len(state)), dropped, 0] = np.log(NO_WEIGHT)
    rough = ascend(model, sample.coarse, normalised(state), region.collapse, max_iter=_STEPS, tol=_GAIN)
    hopeful = rough.value > derivatives(model, sample.coarse, states[:1])[0] - (region.top - region.floor) - OUTCLASSED
    if not hopeful.any():
        return none
    state, dropped = model.state(rough.point[hopeful]), dropped[hopeful]
    ascent = ascend(model, sample.rows, state, region.collapse, max_iter=_STEPS, tol=_GAIN)
    state = model.state(ascent.point)
    # The climb brings back a weight that some row, or a prior, cannot do without.
    still_without = state[np.arange(len(state)), dropped, 0] < np.log(NO_WEIGHT) / 2
    whole = model.spreads(state).min(axis=1) >= region.collapse
    accepted = np.flatnonzero(still_without & whole & (ascent.value >= region.floor))
    distinct = accepted[np.unique(ascent.value[accepted].round(_LOGLIK_DECIMALS), return_index=True)[1]]
    spared = [j for places in model.peers if np.isin(places, dropped[accepted]).any() for j in places]
    return ascent.point[distinct], np.isin(np.arange(model.k), spared)


@dataclass(frozen=True, eq=False)
class _Explorer:
    rows: Rows
    region: Region
    spare: Mask
    covariance: Array  # at the fit; 0 where it has none

    def bounds(self, quantities: Quantities, starts: Array, peak: Array) -> Profile:
        """No walk can start from an infinite value. The ends of what makes it so show if finite ones are accepted."""
        model = quantities.model
        infinite = np.isinf(quantities.of(peak[None])[0]) & ~quantities.certain
        if not infinite.any():
            return self.explore(quantities, starts)[0]
        guides = filter(None, (Parameters.all(model), quantities.guide))
        ends = np.concatenate([starts, *(self.explore(guide, starts)[1] for guide in guides)])
        nearest = np.nan_to_num(np.abs(quantities.of(model.state(ends))), nan=np.inf, posinf=np.inf).argmin(axis=0)
        further = np.unique(nearest[infinite & (nearest >= len(starts))])
        serves = np.vstack([np.ones((len(starts), len(infinite)), bool), infinite & (further[:, None] == nearest)])
        return self.explore(quantities, np.concatenate([starts, ends[further]]), serves)[0]

    def explore(self, quantities: Quantities, starts: Array, serves: Mask | bool = True) -> tuple[Profile, Array]:
        """Walk both ways from each start, for each quantity that it ``serves``. The first start is the fit.

        Also return the points where walks ended.
        """
        model = quantities.model
        logliks, _, information = derivatives(model, self.rows, model.state(starts))
        values, gradients = quantities.with_gradient(starts)
        covariances = np.array(list(map(_tempered_covariance, information, model.units(starts))))
        variances = np.vecdot(gradients @ covariances, gradients)
        free = quantities.free_without(self.spare)[:, None]
        reach = np.where(free, np.inf, _SIDES[:, None, None] * values)  # (side, start, quantity)
        lost = np.zeros(reach.shape, dtype=bool)
        varies = np.isfinite(values + variances) & (variances > 0) & ~quantities.certain & serves
        side, start, place = np.nonzero(varies & ~(reach == np.inf).any(axis=1, keepdims=True))
        points = starts[start]
        if len(start):
            climber = Climber(quantities, self.rows, quantities.at[place], _SIDES[side], _limits(model, points))
            walks = Walks(climber, self.region, points, logliks[start], covariances[start])
            walks.run(_SIDES[side] * values[0, place], errors_of(gradients[0, place], self.covariance))
            reach[side, start, place], lost[side, start, place] = walks.inner.value, walks.lost
            points = walks.inner.point
        furthest = np.fmax.reduce(reach, axis=1)
        unsettled = (lost & (reach == furthest[:, None])).any(axis=1)
        ends = _SIDES[:, None] * furthest
        at_the_limit = unsettled & _is_at_the_limit(quantities, ends)
        return Profile(np.where(at_the_limit, np.inf * _SIDES[:, None], ends), unsettled & ~at_the_limit), points


def _is_at_the_limit(quantities: Quantities, ends: Array) -> Mask:
    """Return which ends round to 0, 1 or infinity, or are logs about to overflow: no walk can go further."""
    pushed = np.where(np.abs(ends) > OVERFLOWING, 2 * ends, ends)
    return np.asarray(quantities.unlinked(pushed) == quantities.unlinked(np.inf * _SIDES[:, None]))


def _limits(model: Model, points: Array) -> Array:
    limits = np.fmin(_NARROWEST_SHARE * model.spreads(model.padded(points)), _NARROWEST_SPREAD)
    return limits * (len(model.failing) > 1)


def _tempered_covariance(information: Array, units: Array) -> Array:
    """Return the inverse information, but with no direction's error above one moderate move."""
    scale = np.outer(units, units)
    curvature, axes = np.linalg.eigh(np.nan_to_num(information * scale))
    covariance: Array = (axes / np.maximum(np.abs(curvature), 1.0)) @ axes.T * scale
    return covariance
