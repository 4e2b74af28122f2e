"""Stage 6: a second look at the two edges of the model, where a component is cured, or dead on arrival.

A component that heads for an edge can narrow onto a few failures instead, and once that spike is set aside the fits
that are left can be hundreds lower in log-likelihood. Or it can spread out so far that it only mimics the edge.
"""

from dataclasses import replace

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL, PointMass
from pymixcens.parametric.chance import critical_gain
from pymixcens.parametric.likelihood import loglik
from pymixcens.parametric.model import Model
from pymixcens.parametric.search import starts
from pymixcens.parametric.search.candidates import Candidate, from_states, ranked
from pymixcens.parametric.search.finishing import OUTCLASSED, climb_and_judge
from pymixcens.parametric.search.problem import Search
from pymixcens.parametric.search.screening import screen
from pymixcens.parametric.verdict import Verdict, failed_by

_NOTICED = 1e-3  # a gain in log-likelihood that is worth a change of answer
_EDGE_FITS = 2  # the best rough end may still turn into a spike
# In log time, how far outside the data a stand-in lies, and its spread: not even an outlier falls to it.
_PAST, _BEFORE = (1.0, 1e-3), (10.0, 0.1)
_MIMIC = Verdict("degenerate", "One component only mimics a lump before the first inspection.")


def second_look(search: Search, maxima: list[Candidate]) -> list[Candidate]:
    """Put a point mass in each component's place, where there is reason to. If that does best, it is the answer."""
    # A finished fit at an edge would unfairly beat climbs that the user's max_iter cut short.
    cut_short = search.is_cut_short and any(each.verdict.status == "not_converged" for each in maxima)
    has_edges = len(search.model.failing) > 1 and search.model.prior is None  # a prior keeps every mode inside
    if not maxima or cut_short or not has_edges:
        return maxima
    in_doubt = maxima[0].verdict.status != "ok" or any(each.loglik > maxima[0].loglik for each in maxima)
    if in_doubt:
        maxima = _with_edge(search, maxima, CURED, maxima[0].loglik + _NOTICED)
    if "left" in search.sample.rows.kinds and (allowance := _mimicry(search, maxima[0])) + in_doubt:
        maxima = _with_edge(search, maxima, DEAD_ON_ARRIVAL, maxima[0].loglik + _NOTICED - allowance)
    return maxima


def _mimicry(search: Search, leader: Candidate) -> float:
    """Return what the leader must gain over a lump, if a component fails mostly before the first time; else 0.

    Such a component may stand as a law of its own, unless it is undetermined, or wider than all the data.
    """
    model, outline, state = search.model, search.sample.outline, leader.state[None]
    early = 2 * failed_by(model, state, outline.first) > failed_by(model, state, outline.last)
    doubtful = (leader.verdict.status != "ok") | (model.spreads(state) > outline.last - outline.first)
    families = [model.families[j] for j in model.failing if (early & doubtful)[0, j]]
    return max((critical_gain(family, len(outline.failures)) for family in families), default=0.0)


def _with_edge(search: Search, maxima: list[Candidate], edge: PointMass, height: float) -> list[Candidate]:
    """Let the best fit with this point mass lead, if it tops ``height``."""
    if edge in search.model.families:
        return maxima
    found = []
    for place, rest, base in search.smaller_fits():
        if search.model.families[place].size:
            states = [_stand_in(search, each.state, place, edge) for each in _fits(search, rest, base, edge, height)]
            # They take no step, since one could lead back to the spike.
            found += climb_and_judge(search.at_most(0), from_states(np.array(states[:1])))
    found = ranked([each for each in found if each.loglik > height and not each.is_spike])
    if not found:
        return maxima
    rivals = [each for each in maxima if abs(each.loglik - found[0].loglik) > _NOTICED]
    outranking = [each for each in rivals if each.loglik > found[0].loglik and not each.is_spike]
    return ranked(found + [replace(each, verdict=_MIMIC) if each in outranking else each for each in rivals])


def _fits(search: Search, rest: Model, base: Candidate, edge: PointMass, height: float) -> list[Candidate]:
    """Search briefly for ``rest`` with a point mass. Return the sound maxima that top ``height``."""
    model, sample = Model((*rest.families, edge)), search.sample
    search = replace(search, model=model, keep_order=True)
    planted = starts.planted_starts(model, sample.outline, base.state, rest.k)
    states = np.concatenate([planted, starts.early_to_late_starts(model, sample.coarse, sample.outline)])
    ends = [end.path[-1:] for end in screen(search, from_states(states)) if not end.is_spike][:_EDGE_FITS]
    hopeful = [Candidate(end) for end in ends if loglik(model, sample.rows, end)[0] > height - OUTCLASSED]
    return [each for each in climb_and_judge(search, hopeful) if each.loglik > height and not each.is_spike]


def _stand_in(search: Search, fitted: Array, place: int, edge: PointMass) -> Array:
    """Turn the point mass that ends a state into a component at ``place`` that fails only outside the data."""
    model, outline, family = search.model, search.sample.outline, search.model.families[place]
    state = np.zeros((model.k, 1 + model.width))
    state[np.r_[np.delete(np.arange(model.k), place), place], : fitted.shape[1]] = fitted
    distance, spread = _PAST if edge == CURED else _BEFORE
    location = outline.last + distance if edge == CURED else outline.first - distance
    state[place, 1 : 1 + family.size] = family.place(np.array([location]), np.array([spread]))[0]
    return state
