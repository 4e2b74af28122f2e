"""The likelihood of each row of a sample under one state, in the sample's own order, and for one of its units."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.laws.observation import Observed
from pymixcens.likelihood.rows import BLOCK_ROWS, groups_of, truncation_of
from pymixcens.likelihood.totals import row_terms
from pymixcens.model.model import Model
from pymixcens.samples.sample import Sample


def log_probabilities(model: Model, state: Array, sample: Sample) -> Array:
    """Return each row's, given that the unit is in the sample; minus infinity for a row that cannot be."""

    def of_block(observed: Observed) -> Array:
        return np.asarray(row_terms(model, state[None], observed).log_total[0])

    return np.asarray(np.fmax(_given_truncation(sample, of_block, np.empty(len(sample))), -np.inf))


def scores(model: Model, state: Array, sample: Sample) -> Array:
    """Return the derivatives of `log_probabilities` by the point, (rows, size)."""
    return _given_truncation(sample, partial(_block_scores, model, state), np.empty((len(sample), model.size)))


def scores_between(model: Model, state: Array, left: Array, right: Array, predictors: Array | None) -> Array:
    """Return the scores of failures between any bounds, which are infinite where they are open."""
    found = np.zeros((len(left), model.size))
    for rows, observed in _blocks(predictors, left, right, np.isfinite(left) | np.isfinite(right), None):
        found[rows] = _block_scores(model, state, observed)
    return found


def _block_scores(model: Model, state: Array, observed: Observed) -> Array:
    layout, by_slot = model.layout, row_terms(model, state[None], observed, True).slot_scores()[0]
    by_entry = by_slot[:, layout.slots] * layout.design(observed.predictors, by_slot.shape[-1])
    return np.asarray(by_entry.reshape(-1, by_slot.shape[-1]).T @ layout.map.matrix.T)


def posterior(model: Model, state: Array, sample: Sample) -> Array:
    """Return each row's probability of each component, (rows, k): of belonging to it, or of failing by it."""
    found = np.empty((len(sample), model.k))
    for rows, observed in _outcomes(sample):
        found[rows] = row_terms(model, state[None], observed).posterior()
    return found


def _given_truncation(sample: Sample, of_block: Callable[[Observed], Array], found: Array) -> Array:
    """Fill in each row's value, less that of the span in which it could be seen."""
    for rows, observed in _outcomes(sample):
        found[rows] = of_block(observed)
    if (truncation := truncation_of(sample)) is not None:
        for rows, observed in _blocks(sample._predictors, *truncation, None):
            found[rows] -= of_block(observed)
    return found


def _outcomes(sample: Sample) -> Iterator[tuple[Integers, Observed]]:
    return _blocks(sample._predictors, sample._lower, sample.right, np.ones(len(sample), dtype=bool), sample._mode)


def _blocks(
    predictors: Array | None, left: Array, right: Array, chosen: Mask, modes: Integers | None
) -> Iterator[tuple[Integers, Observed]]:
    for kind, mode, places in groups_of(left, right, chosen, modes):
        for rows in np.array_split(places, 1 + len(places) // BLOCK_ROWS):
            own = None if predictors is None else predictors[rows].T
            yield rows, Observed.between(kind, left[rows], right[rows])._replace(predictors=own, mode=mode)
