"""The search for the best sound maximum, stage by stage. docs/methods.md describes each."""

from dataclasses import replace

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.parametric.search import starts
from pymixcens.parametric.search.candidates import Candidate, from_states
from pymixcens.parametric.search.finishing import FIRST_STEPS, finish, let_leader_go_on
from pymixcens.parametric.search.problem import Search
from pymixcens.parametric.search.scan import scan
from pymixcens.parametric.search.screening import ROUGH_STEPS, screen
from pymixcens.parametric.search.second_look import second_look

_RANDOM_STARTS = 16  # beside the other kinds, more find little
_BASES = 2  # the runner-up of a smaller model may be the better one to build on


def best_maxima(search: Search, states: Array) -> list[Candidate]:
    """Return the distinct maxima that the starts lead to, the best first; none if every start broke down."""
    brief = search.at_most(FIRST_STEPS)
    candidates = from_states(states)
    candidates = screen(brief, candidates)  # stages 2 and 3: the brief run, then the rough climb
    candidates = finish(brief, candidates)
    candidates = scan(brief, candidates)
    candidates = second_look(brief, candidates)
    return let_leader_go_on(search, candidates)


def default_starts(search: Search, rng: np.random.Generator, n_random: int | None = None) -> Array:
    """Stage 1. Return starts of every kind. Those that add a component build on a rough search without it."""
    model, outline = search.model, search.sample.outline
    if model.k == 1:
        drawn = [starts.random_starts(model, outline, n_random, rng)] if n_random else []
        return np.concatenate([starts.single_starts(model, outline), *drawn])
    found = [starts.random_starts(model, outline, n_random or _RANDOM_STARTS, rng)]
    found.append(starts.early_to_late_starts(model, search.sample.coarse, outline))
    for place, rest in model.reduced:
        bases = _rough_fits(replace(search, model=rest, max_iter=ROUGH_STEPS), rng)
        found += [starts.planted_starts(model, outline, base.state, place) for base in bases]
        if model.prior is None:  # which allows no weight of 0
            found += [starts.idle_start(model, outline, base.state, place) for base in bases[:1]]
    return np.concatenate(found)


def _rough_fits(search: Search, rng: np.random.Generator) -> list[Candidate]:
    if search.model not in search.explored:
        ends = screen(search, from_states(default_starts(search, rng)))
        sound = [end for end in ends if not end.is_spike]
        search.explored[search.model] = (sound or ends)[:_BASES]
    return search.explored[search.model]
