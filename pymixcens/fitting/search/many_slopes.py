"""Starts for several regressions with so many slopes that each start takes seconds.

There a start that was not fitted seldom leads anywhere. So the mixture is built up: the laws are fitted to the
residuals of one regression, then with slopes that they share, and only then with their own.
"""

import math
from dataclasses import replace

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.fitting.chance import largest_critical_gain
from pymixcens.fitting.search import regression_starts
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.screening import rough_ends
from pymixcens.fitting.search.starts import is_idle
from pymixcens.fitting.together import Work
from pymixcens.model.model import Model

_DEAR = 1e8  # products in one information matrix; the usual starts then take about twenty seconds
_MANY = 0.25  # of that expense; from here on, building up finds tops that the usual starts miss
_LEAST_SHARE = 0.1  # of the usual starts, about a dozen


def has_many_slopes(search: Search) -> bool:
    return _expense(search) > _MANY


def _expense(search: Search) -> float:
    """Return how many times dearer a start is than those of which all can be tried."""
    return 0.0 if search.slopes is None else search.model.size**2 * search.sample.coarse.size / _DEAR


def built_up(search: Search, plain_fits: list[Candidate]) -> Work[list[Candidate]]:
    """Return the sound rough ends that the best mixtures of the residuals lead to."""
    plain = [end.state for end in plain_fits if not (end.is_spike or is_idle(end.state))]
    if not (plain and search.model.combination.has_weights):  # a mixture says little of competing modes
        return []
    states = regression_starts.lifted(search, regression_starts.arranged(search, np.array(plain)))
    ends: list[Candidate] = []
    for model in (_with_shared_slopes(search.model), search.model):
        if len(states):
            ends = yield from rough_ends(replace(search, model=model), model.conformed(states))
            ends = [end for end in ends if not end.is_spike]
            states = np.array([end.state for end in ends])
    return ends


def _with_shared_slopes(model: Model) -> Model:
    held = {each.stem for each in model.constraints.fixed}
    stems = [stem for each in model.moving for stem in each.effect.stems if stem not in held]
    shared = tuple(dict.fromkeys([*model.constraints.shared, *stems]))
    return replace(model, constraints=replace(model.constraints, shared=shared))


def usual_share(search: Search, ends: list[Candidate]) -> float:
    """Return the share of the usual starts that time allows. Too few to matter are tried only in doubt."""
    share = min(1 / _expense(search), 1.0)
    if share >= _LEAST_SHARE:
        return share
    return 0.0 if _beats_chance(search, ends) else _LEAST_SHARE


def _beats_chance(search: Search, ends: list[Candidate]) -> bool:
    """Whether the best end gains more on every smaller model than chance would, with all its slopes to bend."""
    needed = largest_critical_gain(search.model, search.sample.coarse.failure_times)
    return bool(ends) and all(ends[0].loglik > base.loglik + needed for _, _, base in search.smaller_fits())


def evenly(states: Array, share: float) -> Array:
    """Return some starts of every kind."""
    return states[np.linspace(0, len(states) - 1, math.ceil(share * len(states))).round().astype(np.int64)]
