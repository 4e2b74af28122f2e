"""A fit as each of the sample's own units meets it, with that unit's covariates and mode."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import NEVER, Times
from pymixcens.families.first_failure import FirstFailure
from pymixcens.families.observation import UNKNOWN_MODE, Observed
from pymixcens.parametric.likelihood import by_row
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import BLOCK_ROWS, groups_of, scrambled
from pymixcens.samples.lifetimes import Lifetimes

_REPRESENTATIVES = 200  # units; the average of their curves is within about 0.001 of that of all


def log_survival(model: Model, state: Array, time: Array, predictors: Array | None) -> Array:
    """Return each unit's log survival at its own time, (batch, units). ``predictors`` are (units, predictors)."""
    found = np.empty((len(state), len(time)))
    is_positive = all(family.on_log_axis for family in model.families)
    is_too_early = is_positive & (time < 0)  # even for the dead on arrival
    time = np.clip(time, 1 / NEVER if is_positive else -NEVER, NEVER)
    for first in range(0, len(time), BLOCK_ROWS):
        part = slice(first, first + BLOCK_ROWS)
        observed = Observed(
            "right", Times.of(time[part]), predictors=None if predictors is None else predictors[part].T
        )
        found[:, part] = np.fmax(by_row(model, state, observed)[0], -np.inf)
    return np.where(is_too_early, 0.0, np.minimum(found, 0.0))


def columns_of(model: Model, predictors: Array) -> dict[str, Array]:
    """Return the centred columns of all the formulas by name, from (units, predictors)."""
    return {
        name: column
        for effect, _, own in model.layout.slopes.values()
        for name, column in zip(effect.design.columns, effect.centred(predictors[:, own]).T, strict=True)
    }


def representatives(sample: Lifetimes) -> tuple[Array, Array]:
    """Return the predictors of a few units that stand for all, and their shares."""
    predictors = np.asarray(sample._predictors)
    order = np.argsort(scrambled(predictors.T))
    reached = np.cumsum(sample.count[order]) / sample.n_units
    places = np.searchsorted(reached, (np.arange(_REPRESENTATIVES) + 0.5) / _REPRESENTATIVES)
    chosen, repeats = np.unique(predictors[order[places]], axis=0, return_counts=True)
    return chosen, repeats / _REPRESENTATIVES


def average_log_survival(model: Model, state: Array, sample: Lifetimes, time: Array) -> Array:
    """Return the log of the share of a population like the sample that survives each time."""
    if sample._predictors is None:
        return np.asarray(model.distribution(state).logsf(time))
    predictors, shares = representatives(sample)
    own = model.at(state, predictors)
    logs = log_survival(model.of_one_row, own, time.ravel(), None)
    return np.asarray(np.logaddexp.reduce(logs + np.log(shares)[:, None]).reshape(time.shape))


def posterior(model: Model, state: Array, sample: Lifetimes) -> Array:
    """Return each row's probability of each component, (rows, k): of belonging to it, or of failing by it."""
    found = np.empty((len(sample), model.k))
    for kind, mode, places in groups_of(sample._lower, sample.right, np.ones(len(sample), dtype=bool), sample._mode):
        for rows in np.array_split(places, 1 + len(places) // BLOCK_ROWS):
            predictors = None if sample._predictors is None else sample._predictors[rows]
            observed = Observed.between(kind, sample.left[rows], sample.right[rows])
            observed = observed._replace(predictors=None if predictors is None else predictors.T, mode=mode)
            if model.competing and kind != "exact" and mode == UNKNOWN_MODE:
                found[rows] = _causes(model, state, sample.left[rows], sample.right[rows], predictors)
            else:
                total, share = by_row(model, state[None], observed)
                found[rows] = np.where(np.isfinite(total), share, np.exp(state[None, :, :1]))[0].T
    return found


def _causes(model: Model, state: Array, after: Array, by: Array, predictors: Array | None) -> Array:
    table = np.column_stack([after, by] if predictors is None else [after, by, predictors])
    table, place = np.unique(table, axis=0, return_inverse=True)
    own = state if predictors is None else model.at(state, table[:, 2:])
    theta = np.concatenate([model.theta(own, j) for j in range(model.k)], axis=-1)
    return FirstFailure(model.families).causes(theta, table[:, 0], table[:, 1])[place.ravel()]
