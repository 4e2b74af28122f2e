"""Starts for laws with a threshold, under which an earlier failure is impossible."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import loglik
from pymixcens.model.model import Model

_RETREATS = 0.02 * 2.0 ** np.arange(15)  # in scales of the law: from a nudge to the end of the floats


def made_possible(model: Model, rows: Rows, state: Array) -> Array:
    """Return the states with their thresholds moved back as far as it takes for every row to be possible."""
    if not any(family.has_threshold for family in model.families):
        return state
    state, members = state.copy(), np.arange(len(state))
    for step in _RETREATS:
        members = members[np.isneginf(loglik(model, rows.members(members), state[members]))]
        if not len(members):
            break
        state[members] = begun_earlier(model, state[members], step)
    return state


def begun_earlier(model: Model, state: Array, step: float) -> Array:
    """Return the states with each threshold earlier by about ``step`` of its law's scale."""
    moved = state.copy()
    for j, family in enumerate(model.families):
        moved[:, j, 1 : 1 + family.size] = family.begun_earlier(model.theta(state, j), step)
    return moved
