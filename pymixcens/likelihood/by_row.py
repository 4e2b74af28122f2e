"""The likelihood of each row of a sample under one state, in the sample's own order, and for one of its units.

A subject's log probability and score are shared out among its episodes, so only their sums have a meaning.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.laws.observation import Observed
from pymixcens.likelihood.histories import histories_of, with_histories
from pymixcens.likelihood.rows import BLOCK_ROWS, further_of, groups_of, truncation_of
from pymixcens.likelihood.totals import row_terms
from pymixcens.model.model import Model
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import Timeline


def log_probabilities(model: Model, state: Array, sample: Sample) -> Array:
    """Return each row's, given that the unit is in the sample; minus infinity for a row that cannot be."""

    def of_block(observed: Observed) -> Array:
        return np.asarray(row_terms(model, state[None], observed).log_total[0])

    return np.asarray(np.fmax(_given_truncation(sample, of_block, np.zeros(len(sample))), -np.inf))


def scores(model: Model, state: Array, sample: Sample) -> Array:
    """Return the derivatives of `log_probabilities` by the point, (rows, size)."""
    return _given_truncation(sample, partial(_block_scores, model, state), np.zeros((len(sample), model.size)))


def scores_between(model: Model, state: Array, sample: Sample, rows: Integers, left: Array, right: Array) -> Array:
    """Return the scores that some rows would have with failures between other bounds, which are infinite if open."""
    found, timeline = np.zeros((len(left), model.size)), None if sample._id is None else Timeline.of(sample)
    for kind, _, places in groups_of(left, right, np.isfinite(left) | np.isfinite(right), None):
        history = None if timeline is None else histories_of(sample, timeline, rows[places])
        observed = Observed.between(kind, left[places], right[places])
        found[places] = _block_scores(
            model, state, observed._replace(**further_of(sample, kind, rows[places], history))
        )
    return found


def _block_scores(model: Model, state: Array, observed: Observed) -> Array:
    by_entry = row_terms(model, state[None], observed, True).scores()[0]
    return np.asarray(by_entry.reshape(-1, observed.size).T @ model.layout.map.matrix.T)


def posterior(model: Model, state: Array, sample: Sample) -> Array:
    """Return each row's probability of each component, (rows, k): of belonging to it, or of failing by it."""
    found = np.empty((len(sample), model.k))
    for rows, observed in _outcomes(sample):
        found[rows] = row_terms(model, state[None], observed).posterior()
    return found if sample._id is None else found[Timeline.of(sample).last]


def _given_truncation(sample: Sample, of_block: Callable[[Observed], Array], found: Array) -> Array:
    """Fill in each row's value, less that of the span in which it could be seen."""
    for rows, observed in _outcomes(sample):
        found[rows] = of_block(observed)
    if (truncation := truncation_of(sample)) is not None:
        for rows, observed in _blocks(sample, *truncation, None):
            found[rows] -= of_block(observed)
    return found


def _outcomes(sample: Sample) -> Iterator[tuple[Integers, Observed]]:
    return _blocks(sample, sample._lower, sample.right, sample._is_last, sample._mode)


def _blocks(
    sample: Sample, left: Array, right: Array, chosen: Mask, modes: Integers | None
) -> Iterator[tuple[Integers, Observed]]:
    timeline = None if sample._id is None else Timeline.of(sample)
    for kind, mode, places in groups_of(left, right, chosen, modes):
        for part in np.array_split(places, 1 + len(places) // BLOCK_ROWS):
            for rows, history in with_histories(sample, timeline, part):
                observed = Observed.between(kind, left[rows], right[rows])
                yield rows, observed._replace(mode=mode, **further_of(sample, kind, rows, history))
