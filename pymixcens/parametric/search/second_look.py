"""Stage 6: a second look at the edge of the model, which a spike may have hidden."""

from dataclasses import replace

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.cured import Cured
from pymixcens.parametric.likelihood import loglik
from pymixcens.parametric.model import Model
from pymixcens.parametric.search import starts
from pymixcens.parametric.search.candidates import Candidate, from_states, ranked
from pymixcens.parametric.search.finishing import OUTCLASSED, climb_and_judge
from pymixcens.parametric.search.problem import Search
from pymixcens.parametric.search.screening import screen

_NOTICED = 1e-3  # a gain in log-likelihood that is worth a change of answer
_CURE_FITS = 2  # the best rough end may still turn into a spike
_FAR, _NARROW = 1.0, 1e-3  # in log time; so many spreads away that not even an outlier falls to it


def second_look(search: Search, maxima: list[Candidate]) -> list[Candidate]:
    """Fit each component as a cure fraction, if the leader is unsound or something higher was set aside.

    A component that holds the survivors can narrow onto the last failures, or a tied time can draw it off. Without that
    spike, the fits that are left have no room for the survivors, and can be hundreds lower in log-likelihood.
    """
    model = search.model
    if not maxima or len(model.failing) < model.k:
        return maxima
    leader = maxima[0]
    in_doubt = leader.verdict.status != "ok" or any(each.loglik > leader.loglik for each in maxima)
    # A finished cure fit would unfairly beat climbs that the user's max_iter cut short.
    cut_short = search.is_cut_short and any(each.verdict.status == "not_converged" for each in maxima)
    if cut_short or not in_doubt:
        return maxima
    for place, rest, base in search.smaller_fits():
        for cured in _cure_fits(search, rest, base, maxima[0].loglik + _NOTICED)[:1]:
            state = _past_the_data(search, cured.state, place)
            # It takes no step, since one could lead back to the spike.
            maxima = ranked(maxima + climb_and_judge(search.at_most(0), from_states(state)))
    return maxima


def _cure_fits(search: Search, rest: Model, base: Candidate, height: float) -> list[Candidate]:
    """Search briefly for ``rest`` with a cure fraction. Return the sound maxima that top ``height``."""
    model, sample = Model((*rest.families, Cured())), search.sample
    search = replace(search, model=model, keep_order=True)
    planted = starts.planted_starts(model, sample.outline, base.state, rest.k)
    states = np.concatenate([planted, starts.early_to_late_starts(model, sample.coarse, sample.outline)])
    ends = [end.path[-1:] for end in screen(search, from_states(states)) if not end.is_spike][:_CURE_FITS]
    hopeful = [Candidate(end) for end in ends if loglik(model, sample.rows, end)[0] > height - OUTCLASSED]
    return [each for each in climb_and_judge(search, hopeful) if each.loglik > height and not each.is_spike]


def _past_the_data(search: Search, cured: Array, place: int) -> Array:
    """Turn the cure fraction that ends a state into a component at ``place`` that fails only after the data."""
    model, family = search.model, search.model.families[place]
    state = np.zeros((1, model.k, 1 + model.width))
    places = np.r_[np.delete(np.arange(model.k), place), place]
    state[0, places, : cured.shape[1]] = cured
    location = np.array([search.sample.outline.last + _FAR])
    state[:, place, 1 : 1 + family.size] = family.place(location, np.array([_NARROW]))
    return state
