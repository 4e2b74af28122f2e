"""The observed log-likelihood of a batch of models, with its gradient and information."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import weighted_sums
from pymixcens.laws.mixing import Mixing
from pymixcens.laws.observation import Observed
from pymixcens.likelihood.competing import competing_terms_for
from pymixcens.likelihood.histories import NOBODY_ENTERS
from pymixcens.likelihood.prior import add_prior, log_prior
from pymixcens.likelihood.row_terms import MixtureTerms, RowTerms
from pymixcens.likelihood.rows import Block, Rows
from pymixcens.likelihood.subjects import CompetingSubjectTerms, MixtureSubjectTerms
from pymixcens.likelihood.sums import Sums
from pymixcens.model.model import Model

# Rows, and the number of their units that each component has, (batch, k, rows). Times are shared or of that shape.
# They can be gone through more than once.
Shares: TypeAlias = Iterable[tuple[Observed, Array]]

_CACHED_BYTES = 160_000  # of one array, members x components x rows, whose temporaries then fit the cache


def pieces(model: Model, rows: Rows, members: int) -> Iterator[tuple[slice, Block]]:
    """Cut the work, members by rows, into pieces that fit the processor's cache."""
    width = model.k * np.dtype(model.precision).itemsize
    for block in rows.blocks:
        parts = max(1, min(members, round(members * width * block.size / _CACHED_BYTES)))
        for part in range(parts):
            chosen = slice(part * members // parts, (part + 1) * members // parts)
            yield chosen, rows.part_of(block, chosen)


def _terms_for(model: Model, observed: Observed) -> type[RowTerms]:
    if model.combination is Mixing:
        return MixtureTerms if observed.history is None else MixtureSubjectTerms
    return competing_terms_for(model, observed) if observed.history is None else CompetingSubjectTerms


def row_terms(model: Model, state: Array, observed: Observed, derivatives: bool = False) -> RowTerms:
    return _terms_for(model, observed)(model, state, observed, derivatives)


def total_of(block: Block, log_total: Array) -> Array:
    """Return the block's log-likelihood, (batch,)."""
    count = block.count[..., 0, :]
    if block.is_truncation:
        log_total = np.where((log_total < NOBODY_ENTERS) & (count < 0), np.inf, log_total)
    return np.asarray(np.vecdot(log_total, count))


def loglik(model: Model, rows: Rows, state: Array) -> Array:
    """Return each member's log-likelihood; -inf where it cannot be computed."""
    total = np.zeros(len(state))
    for chosen, block in pieces(model, rows, len(state)):
        logs = _terms_for(model, block.observed).log_probability(model, state[chosen], block.observed)
        total[chosen] += total_of(block, logs)
    return np.where(np.isfinite(total), total, -np.inf)


def objective(model: Model, rows: Rows, state: Array) -> Array:
    """Return what a fit maximises: the log-likelihood, plus the log prior if the model has one."""
    return loglik(model, rows, state) + log_prior(model, state)


def derivatives(model: Model, rows: Rows, state: Array, labelled: bool = False) -> tuple[Array, Array, Array]:
    """Return the `objective`, its gradient and the observed information, by the coordinates of a point.

    If ``labelled``, the information is what the sample is expected to hold once its units' components are known.
    """
    sums = Sums(model, len(state))
    for chosen, block in pieces(model, rows, len(state)):
        terms = row_terms(model, state[chosen], block.observed, True)
        sums.value[chosen] += total_of(block, terms.log_total)
        terms.add_to(sums, chosen, block, labelled)
    return _by_point(model, state, sums)


def complete_derivatives(model: Model, shares: Shares, state: Array) -> tuple[Array, Array, Array]:
    """As `derivatives`, for the Q of Bordes and Chauveau's equation (10)."""
    sums, every = Sums(model, len(state)), slice(None)
    for observed, mass in shares:
        terms, log_weights = model.terms(state, observed, True), model.log_weights(state, observed)
        sums.value += weighted_sums(mass, [terms.value + log_weights]).sum(axis=(1, 2))
        sums.add_known(every, terms, mass, observed.predictors)
        sums.add_weights(every, log_weights, mass.sum(axis=1, keepdims=True), observed.predictors)
    return _by_point(model, state, sums)


def _by_point(model: Model, state: Array, sums: Sums) -> tuple[Array, Array, Array]:
    gradient, information = sums.totals(state)
    if model.prior is not None:
        sums.value += log_prior(model, state)
        add_prior(model, state, gradient, information)
    members, length = len(state), model.k * model.depth
    flat = gradient.reshape(members, length), information.reshape(members, length, length)
    return sums.value, *model.layout.map.by_point(*flat)
