"""Louis' missing-information principle: observed information = complete information - missing information.

Given the data, the first is the expected information of the complete sample, and the second the variance of its score.
"""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import FitError
from pymixcens.families.base import symmetric, weighted_sums
from pymixcens.families.observation import Observed, observed_terms
from pymixcens.inference.record import FitRecord
from pymixcens.inference.wald import natural_jacobian
from pymixcens.parametric.completion import expected_lifetimes
from pymixcens.parametric.em import Complete, e_step, expected_shares
from pymixcens.parametric.likelihood import complete_derivatives, derivatives
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import Rows, take_observed


def split_information(record: FitRecord, complete: Complete) -> tuple[list[str], Array, Array, Array]:
    """Return the free parameters' names, the two matrices of `louis` at the maximum, and those parameters' Jacobian."""
    record.require_maximum("The missing-information principle does")
    if not record.model.size:
        raise FitError("Every parameter is fixed, so there is no information to split. Leave one free.")
    model, state = record.model, record.peak.state
    if model.prior is not None:
        raise FitError("The missing-information principle concerns the likelihood's maximum. Fit without prior.")
    if complete == "xz" and any(family.has_threshold for family in model.families):
        raise FitError('The principle fails for lifetimes whose range moves with a threshold. Use complete="tdz".')
    if model.competing or record.sample.cutoff is not None:
        raise FitError("The missing-information principle is not offered for competing modes, or with a cutoff.")
    free = _free_entries(model)
    with np.errstate(all="ignore"):
        full, missing = louis(model, record.rows(), state, complete)
        jacobian = natural_jacobian(model, state)[free]
    if not np.isfinite(full + missing).all():
        raise FitError('The censored lifetimes of this fit are too extreme to integrate over. Use complete="tdz".')
    return [model.names[each] for each in free], full, missing, jacobian


def _free_entries(model: Model) -> list[int]:
    """Return the places in ``model.names`` of all but the last weight, those held, and the repeats of shared ones."""
    layout, free, seen = model.layout, [], set[str]()
    for place, (entry, held) in enumerate(zip(layout.entries, layout.is_held, strict=True)):
        is_implied = entry[:2] == (model.k - 1, "weight") or (entry.stem == "stretch" and entry.column == 1)
        if not (held or is_implied or entry.stem in seen.intersection(model.constraints.shared)):
            free.append(place)
        seen.add(entry.stem)
    return free


def louis(model: Model, rows: Rows, state: Array, complete: Complete) -> tuple[Array, Array]:
    """Return the complete and the missing information at one state, by the coordinates of a point.

    With late entry, the units that failed before they could enter are missing too. Each entrant stands for a geometric
    number of them, whose variance is mean * (1 + mean).
    """
    if not model.is_separable:  # the missing information is then what the observed leaves
        full = complete_derivatives(model, expected_shares(model, rows, state[None], complete)[1], state[None])[2][0]
        return full, full - derivatives(model, rows, state[None])[2][0]
    full, missing = np.zeros((2, state.size, state.size))
    for block in rows.blocks:
        _, observed, mass, _ = e_step(model, state[None], block)
        units = np.abs(block.count[0])
        if complete == "xz":
            observed, mass = expected_lifetimes(model, state[None], observed, mass)
        information, squares, totals = _moments(model, state, observed, mass[0], block.size)
        full += information
        missing += squares + (1 if block.is_truncation else -1) * (totals / units) @ totals.T
    free = np.ix_(model.free, model.free)
    return full[free], missing[free]


def _moments(model: Model, state: Array, observed: Observed, mass: Array, rows: int) -> tuple[Array, Array, Array]:
    """Sum over the completions of each row, whose expected numbers are ``mass``, (k, rows * nodes).

    Return minus the Hessian, the score's outer product, and the score of each row, all by a flattened state.
    """
    k, slots = state.shape
    weights, logits = np.exp(state[:, 0]), np.arange(k) * slots
    information, squares = np.zeros((2, state.size, state.size))
    totals = np.zeros((state.size, rows))
    information[np.ix_(logits, logits)] = mass.sum() * (np.diag(weights) - np.outer(weights, weights))
    for j, family in enumerate(model.families):
        own = j * slots + 1 + np.arange(family.size)
        score = np.empty((k + family.size, mass.shape[1]))
        score[:k] = (np.eye(k)[j] - weights)[:, None]
        if family.size:
            seen = take_observed(observed, (0, j)) if observed.at.time.ndim > 1 else observed
            terms = observed_terms(family, state[j, 1 : 1 + family.size], seen, True)
            score[k:] = np.where(mass[j] > 0, terms.score, 0.0)
            hessian = weighted_sums(mass[j], terms.hessian)
            information[np.ix_(own, own)] = -symmetric(hessian, family.size)
        places, counted = np.append(logits, own), score * mass[j]
        squares[np.ix_(places, places)] += counted @ score.T
        totals[places] += counted.reshape(len(places), rows, -1).sum(axis=-1)
    return information, squares, totals


def fractions_missing(full: Array, missing: Array) -> tuple[Array, Array]:
    """Return the eigenvalues of EM's Jacobian, inv(full) @ missing, rising, and its eigenvectors as columns."""
    scale = 1 / np.sqrt(np.diag(full))
    whiten = np.linalg.inv(np.linalg.cholesky(full * scale * scale[:, None])) * scale
    fractions, axes = np.linalg.eigh(whiten @ missing @ whiten.T)
    return np.clip(fractions, 0.0, 1.0), whiten.T @ axes
