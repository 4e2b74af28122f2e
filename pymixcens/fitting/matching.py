"""Telling which component of one fit is which of another."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Times
from pymixcens.model.model import Model

_LOG_SURVIVALS = np.log([0.9, 0.7, 0.5, 0.3, 0.1])
_SLOPES_SAY = 0.3  # about the mean gap between two survival curves that lie one spread apart


def matched(model: Model, state: Array, reference: Array, *, by_weight: bool = True) -> Array:
    """Reorder each member's components, among those that can swap, to be most like those of one ``reference`` state.

    Two components differ by the gap between their weights plus the mean gap between their survival curves. Sorting by
    median would swap a narrow component with a broad one around it. Without ``by_weight`` only the laws count, by their
    squared gaps, which unlike plain ones do not tie.
    """
    state, power = state.copy(), 1 if by_weight else 2
    for places in (places for places in model.peers if len(places) > 1):
        family = model.families[places[0]]
        both = np.concatenate([reference[None, places], state[:, places]])
        theta, weights = both[:, :, 1 : 1 + family.size], np.exp(both[:, :, 0])
        at = Times.of(family.inverse_log_survival(theta[0], _LOG_SURVIVALS).ravel())
        survival = np.nan_to_num(np.exp(family.terms("survival", theta, at).value))
        apart = (np.abs(survival[0, :, None] - survival[1:, None]) ** power).mean(axis=-1)
        apart += np.nan_to_num(np.abs(weights[0, :, None] - weights[1:, None])) * by_weight
        if location := model.right_side:
            slopes, unit = both[:, :, location.columns], family.units(theta[0])[:, :1]
            gap = np.tanh(np.linalg.norm(slopes[0, :, None] - slopes[1:, None], axis=-1) / unit) * _SLOPES_SAY
            apart += gap**power
        for member in np.flatnonzero((apart.argmin(axis=2) != np.arange(len(places))).any(axis=1)):
            from scipy.optimize import linear_sum_assignment

            state[member, places] = state[member, places[linear_sum_assignment(apart[member])[1]]]
    return state
