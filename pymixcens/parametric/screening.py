"""The first round of the search: every start runs briefly, and the promising ones climb to a rough end."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.parametric.em import brief_em
from pymixcens.parametric.model import Model
from pymixcens.parametric.newton import finish, path_of
from pymixcens.parametric.outline import Outline
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.starts import is_idle
from pymixcens.parametric.verdict import holdings_of, spikes

ROUGH_STEPS = 40
_BRIEF_STEPS = 6
_ROUGH_GAIN = 1e-4
_CARRIED, _FEWEST_CARRIED = 0.45, 12  # of a batch, after the brief run
_SAME_PLACE = 0.25  # in each coordinate's own units
_SAME_HEIGHT = 2e-3
_SOUND_KEPT, _SPIKES_KEPT = 6, 3


class End(NamedTuple):
    path: Array
    value: float
    spike: bool


def screen(model: Model, rows: Rows, outline: Outline, max_iter: int, starts: Array) -> list[End]:
    """Return the highest distinct ends of one batch. A start that breaks down drops out alone."""
    with np.errstate(all="ignore"):
        state = starts[np.isfinite(starts).all(axis=(1, 2))]
        idle = is_idle(state)
        if model.k > 1 and not idle.all():
            moved, value = brief_em(model, rows, state[~idle], min(_BRIEF_STEPS, max_iter))
            carried = _promising(model, moved, value, _is_spike(model, rows, outline, moved))
            state = np.concatenate([moved[carried], state[idle]])
        if not len(state):
            return []
        ascent = finish(model, rows, state, outline.collapse, max_iter=min(max_iter, ROUGH_STEPS), tol=_ROUGH_GAIN)
        state = model.state(ascent.point)
        spike = _is_spike(model, rows, outline, state)
        kept = _distinct(state, ascent.value, spike)
        return [End(path_of(model, ascent, member), ascent.value[member], spike[member]) for member in kept]


def best_of(ends: Sequence[End]) -> list[End]:
    """Pool the ends of several batches."""
    if not ends:
        return []
    paths, values, spike = zip(*ends, strict=True)
    return [ends[i] for i in _distinct(np.array([path[-1] for path in paths]), np.array(values), np.array(spike))]


def _is_spike(model: Model, rows: Rows, outline: Outline, state: Array) -> Mask:
    return np.asarray(spikes(model, holdings_of(model, rows, state), outline).any(axis=1))


def _promising(model: Model, state: Array, value: Array, spike: Mask) -> Integers:
    """Return the highest states that are not close to a higher one. On tied times, spikes must not take every place."""
    order = np.argsort(-value, kind="stable")[: np.isfinite(value).sum()]
    if not len(order):
        return order
    tidy = np.take_along_axis(state[order], model.by_median(state[order])[:, :, None], axis=1)
    flat, units = tidy.reshape(len(order), -1).T, model.state_units(tidy).reshape(len(order), -1).T
    near = (np.abs(flat[:, :, None] - flat[:, None]) < _SAME_PLACE * units[:, None]).all(axis=0)
    novel = order[~np.tril(near, -1).any(axis=1)]
    highest, sound = np.arange(len(novel)) < max(int(_CARRIED * len(state)), _FEWEST_CARRIED), ~spike[novel]
    carried: Integers = novel[highest | sound & (sound.cumsum() <= _FEWEST_CARRIED)]
    return carried


def _distinct(state: Array, value: Array, spike: Mask) -> Integers:
    """Return the highest few sound ends, then one with an idle component, then spikes: one for each height.

    The idle one is the answer if all the others turn out to slide into spikes.
    """
    kept, idle = [], is_idle(state)
    for chosen, most in ((~spike & ~idle, _SOUND_KEPT), (~spike & idle, 1), (spike, _SPIKES_KEPT)):
        places = np.flatnonzero(chosen & np.isfinite(value))
        places = places[np.argsort(-value[places], kind="stable")]
        kept.append(places[np.diff(value[places], prepend=np.inf) < -_SAME_HEIGHT][:most])
    return np.concatenate(kept)
