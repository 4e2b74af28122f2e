"""Stand-ins for a component that holds the survivors.

Such a component can narrow onto the last few failures, or a tied time can draw it off. Setting that spike aside would
leave only fits with no room for the survivors, which can be hundreds lower in log-likelihood.
"""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.parametric.model import Model
from pymixcens.parametric.outline import Outline
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.verdict import holdings_of, spikes

_WIDENED = np.array([0.1, 0.3, 1.0])  # in spreads of the failures
_FAR, _NARROW = 1.0, 1e-3  # in log time; so many spreads away that not even an outlier falls to it


def widened(model: Model, rows: Rows, outline: Outline, states: Array) -> Array:
    """Find the first spike that holds mostly survivors. Return starts in which it only begins as the data end."""
    held = holdings_of(model, rows, states)
    found = np.argwhere(spikes(model, held, outline) & (held.units > 2 * held.failures))
    if not len(found):
        return states[:0]
    (member, place), spread = found[0], _WIDENED * outline.spread
    starts, family = np.repeat(states[[member]], len(spread), axis=0), model.families[place]
    starts[:, place, 1 : 1 + family.size] = family.place(outline.last + 3 * spread, spread)
    return starts


def past_the_data(model: Model, outline: Outline, cured: Array, place: int) -> Array:
    """Turn the cure fraction that ends a state into a component at ``place`` that fails only after the data."""
    state, family = np.zeros((1, model.k, 1 + model.width)), model.families[place]
    state[0, np.r_[np.delete(np.arange(model.k), place), place], : cured.shape[1]] = cured
    state[:, place, 1 : 1 + family.size] = family.place(np.array([outline.last + _FAR]), np.array([_NARROW]))
    return state
