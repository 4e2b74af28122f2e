"""The observed log-likelihood of a batch of models, with its gradient and information."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Terms, weighted_sums
from pymixcens.families.observation import Observed, log_sum, mix
from pymixcens.parametric.competing import race
from pymixcens.parametric.model import Model
from pymixcens.parametric.posterior import add_prior, log_prior
from pymixcens.parametric.rows import Block, Rows
from pymixcens.parametric.sums import Sums

# Rows, and the number of their units that each component has, (batch, k, rows). Times are shared or of that shape.
# They can be gone through more than once.
Shares: TypeAlias = Iterable[tuple[Observed, Array]]

_CACHED_VALUES = 14_000  # members x components x rows whose temporaries fit the cache
_NOBODY_ENTERS = -1e6  # a log chance of being seen this low would leave only rounding beside the exit's term


def pieces(model: Model, rows: Rows, members: int) -> Iterator[tuple[slice, Block]]:
    """Cut the work, members by rows, into pieces that fit the processor's cache."""
    for block in rows.blocks:
        parts = max(1, min(members, round(members * model.k * block.size / _CACHED_VALUES)))
        for part in range(parts):
            chosen = slice(part * members // parts, (part + 1) * members // parts)
            yield chosen, block.take(chosen) if rows.stacked else block


def mixed(model: Model, state: Array, observed: Observed, derivatives: bool) -> tuple[Array, Array, Terms, Array]:
    """Return a mixture's log probability of the rows, the posterior of equation (8), the terms and the log weights."""
    terms, log_weights = model.terms(state, observed, derivatives), model.log_weights(state, observed)
    return *mix(terms.value + log_weights if model.k > 1 else terms.value), terms, log_weights


def by_row(model: Model, state: Array, observed: Observed) -> tuple[Array, Array]:
    """Return each row's log probability, (batch, rows), and each component's share of it, (batch, k, rows)."""
    return (race if model.competing else mixed)(model, state, observed, False)[:2]


def _log_probability(model: Model, state: Array, observed: Observed) -> Array:
    """Return the first result of `by_row`, without the work on the shares."""
    if model.competing or model.k == 1:
        return by_row(model, state, observed)[0]
    return log_sum(model.terms(state, observed).value + model.log_weights(state, observed))


def total_of(block: Block, log_total: Array) -> Array:
    """Return the block's log-likelihood, (batch,)."""
    count = block.count[..., 0, :]
    if block.is_truncation:
        log_total = np.where((log_total < _NOBODY_ENTERS) & (count < 0), np.inf, log_total)
    return np.asarray(np.vecdot(log_total, count))


def loglik(model: Model, rows: Rows, state: Array) -> Array:
    """Return each member's log-likelihood; -inf where it cannot be computed."""
    total = np.zeros(len(state))
    for chosen, block in pieces(model, rows, len(state)):
        total[chosen] += total_of(block, _log_probability(model, state[chosen], block.observed))
    return np.where(np.isfinite(total), total, -np.inf)


def height(model: Model, rows: Rows, state: Array) -> Array:
    """Return what a fit maximises: the log-likelihood, plus the log prior if the model has one."""
    return loglik(model, rows, state) + log_prior(model, state)


def derivatives(model: Model, rows: Rows, state: Array, labelled: bool = False) -> tuple[Array, Array, Array]:
    """Return the `height`, its gradient and the observed information, by the coordinates of a point.

    If ``labelled``, the information is what the sample is expected to hold once its units' components are known.
    """
    sums = Sums(model, len(state))
    for chosen, block in pieces(model, rows, len(state)):
        count, predictors = block.count, block.observed.predictors
        if model.competing:
            found = race(model, state[chosen], block.observed, True)
            sums.value[chosen] += total_of(block, found.log_total)
            found.add_to(sums, chosen, count, predictors, labelled)
            continue
        log_total, posterior, terms, log_weights = mixed(model, state[chosen], block.observed, True)
        sums.value[chosen] += total_of(block, log_total)
        if model.k == 1:
            sums.add_known(chosen, terms, np.broadcast_to(count, posterior.shape), predictors)
        elif labelled and not block.is_truncation:
            sums.add_known(chosen, terms, posterior * count, predictors)
        else:
            sums.add_latent(chosen, terms, posterior, count, predictors)
        sums.add_weights(chosen, log_weights, count, predictors)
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
