"""Stage 6: a second look at a doubtful leader, beside plainer fits that could explain the same failures.

Two of those lie at the edges of the model, where a component is cured, or dead on arrival. A component that heads for
an edge can narrow onto a few failures instead, and once that spike is set aside the fits that are left can be hundreds
lower in log-likelihood. Or it can spread out so far that it only mimics the edge.
"""

from dataclasses import replace

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL, PointMass
from pymixcens.fitting.chance import largest_critical_gain
from pymixcens.fitting.search import starts
from pymixcens.fitting.search.candidates import Candidate, from_states, ranked
from pymixcens.fitting.search.finishing import OUTCLASSED, climb_and_judge
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.regression_starts import lifted
from pymixcens.fitting.search.screening import screen
from pymixcens.fitting.together import Work
from pymixcens.fitting.verdict import Verdict, failed_by
from pymixcens.laws.observation import FAILED_BY
from pymixcens.likelihood.totals import loglik
from pymixcens.model.model import Model

_NOTICED = 1e-3  # a gain in log-likelihood that is worth a change of answer
_LEFT_TO_GAIN = 0.5  # by a rough end on the sample itself, even one on a ridge
_EDGE_FITS = 2  # the best rough end may still turn into a spike
# In log time, how far outside the data a stand-in lies, and its spread: not even an outlier falls to it.
_PAST, _BEFORE = (1.0, 1e-3), (10.0, 0.1)
_NO_BETTER = Verdict("degenerate", "One component rests on few times, and gains no more from them than chance would.")


def second_look(search: Search, maxima: list[Candidate]) -> Work[list[Candidate]]:
    """Let a plainer fit lead if it is higher, or if a doubtful component gains no more over it than chance would."""
    if not maxima or len(search.model.failing) == 1:
        return maxima
    maxima = yield from _with_ordinary(search, maxima)
    # A finished fit at an edge would unfairly beat climbs that the user's max_iter cut short.
    cut_short = search.is_cut_short and any(each.verdict.status == "not_converged" for each in maxima)
    if cut_short or not search.model.can_idle or search.model.constraints:  # a point mass would be another model
        return maxima
    in_doubt = maxima[0].verdict.status != "ok" or any(each.loglik > maxima[0].loglik for each in maxima)
    if in_doubt or maxima[0].verdict.has_cluster:
        to_beat = _loglik_to_beat(search, maxima[0], maxima[0].verdict.has_cluster)
        maxima = yield from _with_edge(search, maxima, CURED, to_beat)
    if FAILED_BY & search.sample.rows.kinds:
        mimics = _mimics_point_mass(search, maxima[0])
        if in_doubt or mimics:
            maxima = yield from _with_edge(search, maxima, DEAD_ON_ARRIVAL, _loglik_to_beat(search, maxima[0], mimics))
    return maxima


def _loglik_to_beat(search: Search, leader: Candidate, doubtful: bool) -> float:
    """Return the log-likelihood at which a plainer fit takes the lead."""
    if not doubtful:
        return leader.loglik + _NOTICED
    return leader.loglik - largest_critical_gain(search.model, search.sample.rows.failure_times)


def _led_by(leaders: list[Candidate], maxima: list[Candidate]) -> list[Candidate]:
    """Put the best of ``leaders`` first, and set aside those of ``maxima`` that are higher."""
    best = leaders[0].loglik
    rivals = [each for each in maxima if abs(each.loglik - best) > _NOTICED]
    outranking = [each for each in rivals if each.loglik > best and not each.is_spike]
    return ranked(leaders + [replace(each, verdict=_NO_BETTER) if each in outranking else each for each in rivals])


def _with_ordinary(search: Search, maxima: list[Candidate]) -> Work[list[Candidate]]:
    """Weigh a leader that rests on a cluster, or on a slope that runs off, against the best ordinary fit."""
    ordinary = [each for each in maxima if not (each.is_spike or each.verdict.is_doubtful)][:1]
    leader = maxima[0]
    if not (ordinary and leader.verdict.is_doubtful) or ordinary[0].loglik < _loglik_to_beat(search, leader, True):
        return maxima
    rivals = [each for each in maxima if each not in ordinary]
    finished = yield from climb_and_judge(search, ordinary)  # on a large sample, it was not yet
    return _led_by(finished, rivals)


def _mimics_point_mass(search: Search, leader: Candidate) -> bool:
    """Whether a component fails mostly before the first time, and is wider than all the data."""
    model, summary, state = search.model, search.sample.summary, leader.state[None]
    early = 2 * failed_by(model, state, summary.first) > failed_by(model, state, summary.last)
    wide = model.spreads(state) > summary.last - summary.first
    return bool((early & wide)[0, model.failing].any())


def _with_edge(search: Search, maxima: list[Candidate], edge: PointMass, to_beat: float) -> Work[list[Candidate]]:
    """Let the best fit with this point mass lead, if it tops ``to_beat``."""
    if edge in search.model.families:
        return maxima
    found = []
    for place, rest, base in search.smaller_fits():
        if search.model.families[place].size:
            fits = yield from _fits(search, rest, base, edge, to_beat)
            states = [_stand_in(search, each.state, place, edge) for each in fits]
            # They take no step, since one could lead back to the spike.
            found += yield from climb_and_judge(search.at_most(0), from_states(np.array(states[:1])))
    found = ranked([each for each in found if each.loglik > to_beat and not each.is_spike])
    return _led_by(found, maxima) if found else maxima


def _fits(search: Search, rest: Model, base: Candidate, edge: PointMass, to_beat: float) -> Work[list[Candidate]]:
    """Search briefly for ``rest`` with a point mass. Return the sound maxima that top ``to_beat``."""
    model, sample = replace(rest, families=(*rest.families, edge)), search.sample
    search = replace(search, model=model, keep_order=True)
    planted = starts.planted_starts(model, sample.summary, base.state, rest.k).every
    if rest.k == 1 and model.is_plain:  # one law has few maxima
        fresh = starts.single_starts(model, sample.summary)
    else:
        fresh = lifted(search, starts.early_to_late_starts(model.plain, sample.plain.coarse, sample.summary).every)
    rough = yield from screen(search, starts.Starts.of(model.conformed(np.concatenate([planted, fresh]))))
    ends = [end for end in rough if not end.is_spike][:_EDGE_FITS]
    if sample.coarse is sample.rows:
        ends = [end for end in ends if end.loglik > to_beat - _LEFT_TO_GAIN]
    else:
        ends = [end for end in ends if loglik(model, sample.rows, end.path[-1:])[0] > to_beat - OUTCLASSED]
    hopeful = [Candidate(end.path[-1:]) for end in ends]
    finished = yield from climb_and_judge(search, hopeful)
    return [each for each in finished if each.loglik > to_beat and not each.is_spike]


def _stand_in(search: Search, fitted: Array, place: int, edge: PointMass) -> Array:
    """Turn the point mass that ends a state into a component at ``place`` that fails only outside the data."""
    model, summary, family = search.model, search.sample.summary, search.model.families[place]
    state = np.zeros((model.k, model.depth))
    state[np.r_[np.delete(np.arange(model.k), place), place]] = model.widened(fitted)
    if search.slopes is not None and model.right_side:  # the summary is that of the residuals
        state[place, model.right_side.columns] = search.slopes
    distance, spread = _PAST if edge == CURED else _BEFORE
    location = summary.last + distance if edge == CURED else summary.first - distance
    state[place, 1 : 1 + family.size] = family.place(np.array([location]), np.array([spread]))[0]
    return state
