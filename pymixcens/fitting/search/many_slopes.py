"""Starts for several regressions with so many slopes that each start takes seconds.

There a start that was not fitted seldom leads anywhere. So the mixture is built up: the laws are fitted to the
residuals of one regression, then with slopes that they share, and only then with their own.
"""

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

_DEAR = 5e7  # products in one information matrix; the usual starts then take about ten seconds
_FEWEST_STARTS = 12


def expense(search: Search) -> float:
    """Return how many times dearer a start is than those of which all can be tried."""
    return 0.0 if search.slopes is None else search.model.size**2 * search.sample.coarse.size / _DEAR


def built_up(search: Search, plain_fits: list[Candidate]) -> Work[list[Candidate]]:
    """Return the sound rough ends that the best mixtures of the residuals lead to."""
    plain = [end.state for end in plain_fits if not (end.is_spike or is_idle(end.state))]
    if not plain:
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


def leaves_no_doubt(search: Search, ends: list[Candidate]) -> bool:
    """Whether the best end gains more on every smaller model than chance would, with all its slopes to bend."""
    needed = largest_critical_gain(search.model, search.sample.coarse.failure_times)
    return bool(ends) and all(ends[0].loglik > base.loglik + needed for _, _, base in search.smaller_fits())


def affordable(search: Search, states: Array) -> Array:
    """Return as many of the usual starts as time allows, evenly from every kind."""
    number = min(max(int(len(states) / expense(search)), _FEWEST_STARTS), len(states))
    return states[np.linspace(0, len(states) - 1, number).round().astype(np.int64)]
