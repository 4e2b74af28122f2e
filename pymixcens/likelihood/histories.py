"""What a subject lived through before an episode, where its covariates changed or its follow-up had gaps.

An episode's own term is that of a life under its covariates from time 0. The *history* puts that right: for each
earlier episode it adds the log survival at its stop, and takes off that at the next one's start.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pymixcens.common.logs import log_shares
from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import NEVER, Times
from pymixcens.laws.combination import Combination
from pymixcens.laws.observation import Observed
from pymixcens.model.model import Model
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import Timeline

NOBODY_ENTERS = -1e6  # a log chance of being seen this low would leave only rounding beside the exit's term


def with_histories(
    sample: Sample, timeline: Timeline | None, rows: Integers
) -> Iterator[tuple[Integers, Array | None]]:
    """Yield the rows in sets whose histories are about as long, each with these."""
    if timeline is None:
        yield rows, None
        return
    digits = np.frexp(timeline.n_earlier[rows])[1]
    for each in np.unique(digits).tolist():
        yield rows[digits == each], histories_of(sample, timeline, rows[digits == each], 2**each - 1) if each else None


def histories_of(sample: Sample, timeline: Timeline, rows: Integers, length: int | None = None) -> Array:
    """Return the time and the predictors at each stop and start, as (1 + predictors, 2, length) by rows.

    A shorter history is filled up with pairs that cancel.
    """
    n_earlier, place = timeline.n_earlier[rows], timeline.place[rows]
    back = np.arange(length or max(n_earlier.max(), 1))[:, None]
    is_own = back < n_earlier
    stopped, started = both = timeline.order[np.where(is_own, [place - back - 1, place - back], place)]
    times = [sample.left[stopped], np.where(is_own, sample.entry[started], sample.left[stopped])]
    predictors = () if sample._predictors is None else np.moveaxis(sample._predictors[both], -1, 0)
    return np.reshape([np.maximum(times, 1 / NEVER), *predictors], (-1, len(rows)))


def as_survivors(history: Array, predictors: Array | None) -> Observed:
    """Return all the stops, then all the starts, as one block of right-censored rows."""
    table = history.reshape(*history.shape[:-2], 1 if predictors is None else 1 + predictors.shape[-2], -1)
    time = table[0] if table.ndim == 2 else table[:, :1]
    return Observed("right", Times.of(time), predictors=None if predictors is None else table[..., 1:, :])


def net_of(values: Array, rows: int) -> Array:
    """Return each subject's sum over its stops less that over its starts, from the values of `as_survivors`."""
    stops, starts = np.moveaxis(values.reshape(*values.shape[:-1], 2, -1, rows), -3, 0)
    return np.asarray((stops - starts).sum(axis=-2))


def log_lived(log_survival: Array, rows: int) -> Array:
    """As `net_of`, for log survivals: minus infinity under a component that could not have lived so."""
    return np.asarray(np.fmax(net_of(np.where(log_survival > NOBODY_ENTERS, log_survival, np.nan), rows), -np.inf))


def lived_before_each(model: Model, state: Array, sample: Sample) -> Array | None:
    """Return `log_lived` for every episode under one state, (rows, k); None where it makes no difference."""
    if sample._id is None or model.k == 1 or not model.combination.has_weights:
        return None
    timeline, lived = Timeline.of(sample), np.zeros((len(sample), model.k))
    earlier, later = timeline.steps
    both = np.r_[earlier, later]
    at = Times.of(np.maximum(np.r_[sample.left[earlier], sample.entry[later]], 1 / NEVER))
    predictors = None if sample._predictors is None else sample._predictors[both].T
    steps = log_lived(model.terms(state[None], Observed("right", at, predictors=predictors)).value[0], len(later)).T
    by_number = np.argsort(timeline.n_earlier[later], kind="stable")
    for own in np.split(by_number, np.bincount(timeline.n_earlier[later]).cumsum()[1:-1]):
        lived[later[own]] = lived[earlier[own]] + steps[own]
    return lived


def laws_of_rows(model: Model, state: Array, sample: Sample) -> Combination:
    """Return each row's own law under one state."""
    return given_past(model.laws(state, sample._predictors), lived_before_each(model, state, sample))


def given_past(laws: Combination, lived: Array | None) -> Combination:
    """Return the laws of episodes, with the weights that their subjects' histories give, (..., rows, k)."""
    if lived is None or not laws.has_weights:
        return laws
    log_weights = log_shares(laws.log_weights + lived)
    shape = log_weights.shape[:-1]
    parts = (replace(each, theta=np.broadcast_to(each.theta, (*shape, each.family.size))) for each in laws.parts)
    return replace(laws, parts=tuple(parts), log_weights=log_weights)
