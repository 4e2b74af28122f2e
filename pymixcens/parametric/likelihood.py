"""The observed log-likelihood of a batch of mixtures, with its gradient and information."""

from collections.abc import Iterator

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Terms, pairs, symmetric, weighted_sums
from pymixcens.families.observation import mix
from pymixcens.parametric.model import Model
from pymixcens.parametric.posterior import add_prior, log_prior
from pymixcens.parametric.rows import Block, Rows

_CACHED_VALUES = 14_000  # members x components x rows whose temporaries fit the cache
_NOBODY_ENTERS = -1e6  # a log survival at entry this low would leave only rounding beside the exit's term


def pieces(model: Model, rows: Rows, members: int) -> Iterator[tuple[slice, Block]]:
    """Cut the work, members by rows, into pieces that fit the processor's cache."""
    for block in rows.blocks:
        parts = max(1, min(members, round(members * model.k * block.size / _CACHED_VALUES)))
        for part in range(parts):
            chosen = slice(part * members // parts, (part + 1) * members // parts)
            yield chosen, block.take(chosen) if rows.stacked else block


def evaluate(model: Model, state: Array, block: Block, derivatives: bool = False) -> tuple[Array, Array, Terms]:
    """Return the block's log-likelihood (batch,), the posterior (batch, k, rows) of equation (8), and the terms."""
    terms = model.terms(state, block.observed, derivatives)
    log_total, posterior = mix(terms.value + state[:, :, :1] if model.k > 1 else terms.value)
    if block.is_entry:
        log_total = np.where((log_total < _NOBODY_ENTERS) & (block.count[..., 0, :] < 0), np.inf, log_total)
    return np.vecdot(log_total, block.count[..., 0, :]), posterior, terms


def loglik(model: Model, rows: Rows, state: Array) -> Array:
    """Return each member's log-likelihood; -inf where it cannot be computed."""
    total = np.zeros(len(state))
    for chosen, block in pieces(model, rows, len(state)):
        total[chosen] += evaluate(model, state[chosen], block)[0]
    return np.where(np.isfinite(total), total, -np.inf)


def height(model: Model, rows: Rows, state: Array) -> Array:
    """Return what a fit maximises: the log-likelihood, plus the log prior if the model has one."""
    return loglik(model, rows, state) + log_prior(model, state)


def derivatives(model: Model, rows: Rows, state: Array) -> tuple[Array, Array, Array]:
    """Return the `height`, its gradient and the observed information, by the coordinates of a point.

    A row's Hessian is the posterior mean of the labelled row's Hessian, plus the posterior variance of its score.
    """
    members, k, slots = state.shape
    total, gradient = np.zeros(members), np.zeros((members, k, slots))
    within = np.zeros((members, k, len(pairs(slots - 1))))
    between = np.zeros((members, k * slots, k * slots))
    for chosen, block in pieces(model, rows, members):
        value, posterior, terms = evaluate(model, state[chosen], block, True)
        total[chosen] += value
        if k == 1:
            single = weighted_sums(np.broadcast_to(block.count, posterior.shape), (*terms.score, *terms.hessian))
            gradient[chosen, :, 1:] += single[..., : slots - 1]
            within[chosen] += single[..., slots - 1 :]
            continue
        sums = _score_sums(posterior, terms, block.count)
        if not np.isfinite(sums[1]).all():  # a component's terms may overflow on rows that it has no part in
            score, hessian = (tuple(np.where(posterior > 0, each, 0.0) for each in part) for part in terms[1:])
            sums = _score_sums(posterior, Terms(terms.value, score, hessian), block.count)
        gradient[chosen] += sums[0]
        within[chosen] += sums[1]
        between[chosen] += sums[2]

    # A log weight has the score 1 in its own component, and the normalising constant adds a multinomial term.
    own = np.empty((members, k, slots, slots))
    own[:, :, 1:, 1:] = symmetric(within, slots - 1)
    own[:, :, 0, :] = own[:, :, :, 0] = gradient
    weights, units = np.exp(state[:, :, 0]), gradient[:, :, 0].sum(axis=1, keepdims=True)
    own[:, :, 0, 0] -= units * weights
    gradient[:, :, 0] -= units * weights
    information = between.reshape(members, k, slots, k, slots)
    for j in range(k):
        information[:, j, :, j, :] -= own[:, j]
    information[:, :, 0, :, 0] -= (units * weights)[:, :, None] * weights[:, None, :]
    if model.prior is not None:
        total += log_prior(model, state)
        add_prior(model, state, gradient, information)
    free = model.free
    return total, gradient.reshape(members, -1)[:, free], between[:, free[:, None], free]


def _score_sums(posterior: Array, terms: Terms, count: Array) -> tuple[Array, Array, Array]:
    """Sum over rows: posterior * score, posterior * (Hessian + score score'), and the outer product of the first."""
    members, k, size = posterior.shape
    slots = 1 + len(terms.score)
    scores = np.empty((members, k, slots, size))
    scores[:, :, 0] = posterior
    for slot, score in enumerate(terms.score, 1):
        np.multiply(posterior, score, out=scores[:, :, slot])
    counted = scores * count[..., None, :]
    within = np.empty((members, k, len(terms.hessian)))
    for place, ((a, b), hessian) in enumerate(zip(pairs(slots - 1), terms.hessian, strict=True)):
        within[..., place] = np.vecdot(counted[:, :, 0], hessian) + np.vecdot(counted[:, :, 1 + a], terms.score[b])
    between = counted.reshape(members, -1, size) @ scores.reshape(members, -1, size).transpose(0, 2, 1)
    return counted.sum(axis=-1), within, between
