"""Keeping a fixed value with the component that its name means in the fit that leaves it free.

Components can swap places, so the highest maximum with ``location_2:x`` held at 0 holds whichever slope costs least.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.fitting.spikes import is_latent
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import row_terms
from pymixcens.model.constraints import Constraints
from pymixcens.model.model import Model

_NO_OVERLAP = 1e-300


class Fitted(NamedTuple):
    """Two that are compared have the same rows in the same order, whatever their predictors."""

    model: Model
    rows: Rows
    state: Array


def with_free_slopes(model: Model) -> Model | None:
    """Return the model without its fixed slopes; None if these tell no components apart."""
    kept = tuple(each for each in model.constraints.fixed if ":" not in each.stem)
    free = replace(model, constraints=replace(model.constraints, fixed=kept))
    return free if tells_apart(model, free) else None


def tells_apart(restricted: Model, free: Model) -> bool:
    """Whether what ``restricted`` fixes beyond ``free`` differs among the components that could swap."""
    return len(set(_kinds(restricted, free).values())) > 1


def _kinds(restricted: Model, free: Model) -> dict[int, object]:
    further = Constraints(tuple(each for each in restricted.constraints.fixed if each not in free.constraints.fixed))
    return {j: further.of(j) for j in restricted.failing.tolist() if is_latent(restricted)[j]}


def is_renumbered(restricted: Fitted, free: Fitted) -> bool:
    """Whether a fixed value has gone to another component, to judge by the units that each one holds."""
    from scipy.optimize import linear_sum_assignment  # here, so that other fits start sooner

    kinds = _kinds(restricted.model, free.model)
    places = list(kinds)
    overlap = (_posterior(restricted)[places] * _counts(restricted.rows)) @ _posterior(free)[places].T
    # In logs the components' sizes cancel, so a large one does not claim every match.
    matches = linear_sum_assignment(np.log(np.fmax(overlap, _NO_OVERLAP)), maximize=True)[1]
    return any(kinds[j] != kinds[places[match]] for j, match in zip(places, matches, strict=True))


def start_from(free: Fitted, model: Model, rows: Rows) -> Array:
    """Return the state of ``model`` that is nearest to the free fit, as a batch of one."""
    state = np.zeros((1, model.k, model.depth))
    state[0, :, 0] = free.state[:, 0]
    for j, base in enumerate(model.plain.families):
        if base.size:  # any stretch comes first, and is 0
            model.theta(state, j)[0, -base.size :] = free.model.theta(free.state, j)[-base.size :]
    for target, own in model.layout.slopes.items():
        if other := free.model.layout.slopes.get(target):
            moves = other.of_rows(free.state, _predictors(free.rows))
            state[0, :, own.columns] = np.linalg.lstsq(_predictors(rows)[own.predictors].T, moves.T)[0].T
    return model.conformed(state)


def _posterior(fit: Fitted) -> Array:
    blocks = [block for block in fit.rows.blocks if not block.is_truncation]
    return np.hstack([row_terms(fit.model, fit.state[None], block.observed).share[0] for block in blocks])


def _counts(rows: Rows) -> Array:
    return np.hstack([block.count for block in rows.blocks if not block.is_truncation])


def _predictors(rows: Rows) -> Array:
    return np.hstack([np.asarray(block.observed.predictors) for block in rows.blocks if not block.is_truncation])
