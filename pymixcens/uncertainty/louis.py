"""Louis' missing-information principle: observed information = complete information - missing information.

Given the data, the first is the expected information of the complete sample, and the second the variance of its score.
With late entry, the units that failed before they could enter are missing too.
"""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import FitError
from pymixcens.families.moved import Extended
from pymixcens.fitting.em import Complete, expected_shares, has_em
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import complete_derivatives, derivatives
from pymixcens.model.model import Model
from pymixcens.prediction.parameters import Parameters


def split_information(record: FitRecord, complete: Complete) -> tuple[list[str], Array, Array, Array]:
    """Return the free parameters' names, the two matrices of `louis` at the maximum, and those parameters' Jacobian."""
    record.require_maximum("The missing-information principle does")
    if not record.model.size:
        raise FitError("Every parameter is fixed, so there is no information to split. Leave one free.")
    model, state, rows = record.model, record.peak.state, record.rows()
    if model.prior is not None:
        raise FitError("The missing-information principle concerns the likelihood's maximum. Fit without prior.")
    if complete == "xz" and any(family.has_threshold for family in model.families):
        raise FitError('The principle fails for lifetimes whose range moves with a threshold. Use complete="tdz".')
    if complete == "xz" and record.sample.background is not None:
        raise FitError('Under a background hazard, the principle is offered for the labels alone: complete="tdz".')
    if not has_em(model, rows):
        raise FitError(
            "The missing-information principle is not offered for competing modes, a cutoff, or episodes that differ."
        )
    free = _free_entries(model)
    with np.errstate(all="ignore"):
        full, missing = louis(model, rows, state, complete)
        jacobian = Parameters.all(model).natural_jacobian(state)[free]
    if not np.isfinite(full + missing).all():
        raise FitError('The censored lifetimes of this fit are too extreme to integrate over. Use complete="tdz".')
    return [model.names[each] for each in free], full, missing, jacobian


def _free_entries(model: Model) -> list[int]:
    """Return the places in ``model.names`` of all but the last weight, those held, and the repeats of shared ones."""
    layout, free, seen = model.layout, [], set[str]()
    for place, (entry, held) in enumerate(zip(layout.entries, layout.is_held, strict=True)):
        is_implied = entry[:2] == (model.k - 1, "weight") or (
            entry.column == 1 and isinstance(model.families[entry.component], Extended)
        )
        if not (held or is_implied or entry.stem in seen.intersection(model.constraints.shared)):
            free.append(place)
        seen.add(entry.stem)
    return free


def louis(model: Model, rows: Rows, state: Array, complete: Complete) -> tuple[Array, Array]:
    """Return the complete and the missing information at one state, by the coordinates of a point."""
    full = complete_derivatives(model, expected_shares(model, rows, state[None], complete)[1], state[None])[2][0]
    return full, full - derivatives(model, rows, state[None])[2][0]


def fractions_missing(full: Array, missing: Array) -> tuple[Array, Array]:
    """Return the eigenvalues of EM's Jacobian, inv(full) @ missing, rising, and its eigenvectors as columns."""
    scale = 1 / np.sqrt(np.diag(full))
    whiten = np.linalg.inv(np.linalg.cholesky(full * scale * scale[:, None])) * scale
    fractions, axes = np.linalg.eigh(whiten @ missing @ whiten.T)
    return np.clip(fractions, 0.0, 1.0), whiten.T @ axes
