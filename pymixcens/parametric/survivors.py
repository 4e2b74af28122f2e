"""Stand-ins for a component that holds the survivors.

Such a component can narrow onto the last few failures, or a tied time can draw it off. Setting that spike aside would
leave only fits with no room for the survivors, which can be hundreds lower in log-likelihood.
"""

import numpy as np

from pymixcens._typing import Array
from pymixcens.families.cured import Cured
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
    spread = _WIDENED * outline.spread
    return _moved(model, states[found[0, 0]], found[0, 1], outline.last + 3 * spread, spread)


def with_cure(model: Model, place: int) -> Model:
    """Return the model with a cure fraction in place of one component."""
    return Model((*model.families[:place], Cured(), *model.families[place + 1 :]))


def past_the_data(model: Model, outline: Outline, cured: Array, place: int) -> Array:
    """Return the state of ``model``, as a batch of one, that equals a state of `with_cure` on the data."""
    state = np.pad(cured, ((0, 0), (0, 1 + model.width - cured.shape[1])))
    return _moved(model, state, place, np.array([outline.last + _FAR]), np.array([_NARROW]))


def _moved(model: Model, state: Array, place: int, location: Array, spread: Array) -> Array:
    states, family = np.repeat(state[None], len(location), axis=0), model.families[place]
    states[:, place, 1 : 1 + family.size] = family.place(location, spread)
    return states
