"""Starts for models with covariates, modes or constraints: those of the plain mixture, and kinds of their own."""

from itertools import islice, permutations

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.fitting.m_step import m_step
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.starts import beyond, share_with_point_masses
from pymixcens.fitting.summary import typical_log_times
from pymixcens.laws.observation import UNKNOWN_MODE

_MOST_ARRANGEMENTS = 6  # all those of three components
_MOST_AXES = 8  # predictors to split on; the random slopes cover the others
_STRAYS = 0.05  # of a split's units go to the other parts, so that every slope can be estimated in each
_STEPS_AFTER_SPLIT = 3  # the brief run does the rest
_NARROWEST_MODE = 0.25  # in spreads of the failures; a mode with one failure shows none


def lifted(search: Search, plain: Array) -> Array:
    """Turn states of the plain mixture, on the residuals, into states of the model."""
    model = search.model
    if model.is_plain:
        return plain
    state = np.zeros((len(plain), model.k, model.depth))
    state[:, :, 0] = plain[:, :, 0]
    if not model.combination.has_weights:
        spread = model.plain.spreads(plain)
        location = model.combination.location_for(np.exp(plain[:, :, 0]), np.log(model.plain.medians(plain)), spread)
        plain = model.plain.placed(np.ones_like(spread), location, spread)
    for j, family in enumerate(model.families):
        own = model.plain.theta(plain, j)
        state[:, j, 1 + family.size - own.shape[-1] : 1 + family.size] = own
    return search.with_common_slopes(state)


def arranged(search: Search, plain: Array) -> Array:
    """Repeat plain states in each order of the components that the model tells apart, and the plain one does not."""
    model = search.model
    kinds = {j: kind for kind, places in enumerate(model.peers) for j in places.tolist()}
    orders = [np.arange(model.k)]
    for _, places in model.groups:
        turns = islice(permutations(places.tolist()), _MOST_ARRANGEMENTS**2)
        distinct = {tuple(kinds[j] for j in turn): turn for turn in reversed(list(turns))}
        for order in list(orders):
            for turn in distinct.values():
                if list(turn) != places.tolist():
                    orders.append(order.copy())
                    orders[-1][list(turn)] = order[places]
    return np.concatenate([plain[:, order] for order in orders[:_MOST_ARRANGEMENTS]])


def with_random_slopes(search: Search, state: Array, rng: np.random.Generator) -> Array:
    """Move each component's slopes by about as much as the residuals scatter, and its log odds or hazard by about 1."""
    model, state = search.model, state.copy()
    for effect, columns, _ in model.layout.slopes.values():
        size = search.scatter if effect.kind.is_on_time_axis else float(not effect.kind.narrows)
        state[:, :, columns] += size * rng.standard_normal((len(state), model.k, effect.size)) / np.sqrt(effect.size)
    return state


def covariate_splits(search: Search) -> Array:
    """Fit the components to the rows of low and of high values of each predictor, and to the arms of a cross."""
    model, summary, rows = search.model, search.sample.summary, search.sample.coarse
    blocks = [block for block in rows.blocks if not block.is_truncation]
    predictors = np.concatenate([np.asarray(block.observed.predictors) for block in blocks], axis=1)
    middle = float(summary.quantile(np.array(0.5)))
    guess = model.placed(*np.full((3, 1, model.k), np.array([1.0, middle, summary.spread])[:, None, None]))
    guess = model.conformed(search.with_common_slopes(guess))
    expected = np.log(model.medians(model.at(guess, predictors.T))[:, model.failing[0]])
    residuals = np.concatenate([typical_log_times(block, summary.first) for block in blocks]) - expected
    axes = _distinct_axes(predictors)
    scores = np.concatenate([axes, axes * np.nan_to_num(residuals)])
    cuts = np.quantile(scores, np.arange(1, len(model.failing)) / len(model.failing), axis=1)
    # A cut at a value that many rows share, as of a factor, goes to its side that is nearer the mean.
    cuts += 1e-9 * np.sign(scores.mean(axis=1) - cuts)
    part = (scores > cuts[:, :, None]).sum(axis=0)
    shares, first = [], 0
    for block in blocks:
        is_own = part[:, None, first : first + block.size] == np.arange(len(model.failing))[:, None]
        mass = np.zeros((len(scores), model.k, block.size))
        mass[:, model.failing] = (is_own + _STRAYS) / (1 + _STRAYS * len(model.failing)) * block.count
        share_with_point_masses(model, block, mass)
        shares.append((block.observed._replace(mode=UNKNOWN_MODE), mass))
        first += block.size
    return m_step(model, shares, guess.repeat(len(scores), axis=0), max_iter=_STEPS_AFTER_SPLIT)


def _distinct_axes(predictors: Array) -> Array:
    """Return the first few predictors, but only once those that two formulas share."""
    first = np.unique(predictors.round(6), axis=0, return_index=True)[1]
    return predictors[np.sort(first)[:_MOST_AXES]]


def labelled_starts(search: Search) -> Array:
    """Return plain states with each mode on its own failures, and the survivors given to each component in turn."""
    model, summary = search.model, search.sample.summary
    moments = np.tile([[0.5], [0.0], [0.0]], model.k)
    for block in search.sample.coarse.blocks:
        if block.observed.mode != UNKNOWN_MODE:
            logs = typical_log_times(block, summary.first) - summary.location
            moments[:, model.labelled[block.observed.mode]] += [block.count[0] @ logs**power for power in range(3)]
    mean = moments[1] / moments[0]
    spread = np.sqrt(np.maximum(moments[2] / moments[0] - mean**2, (_NARROWEST_MODE * summary.spread) ** 2))
    weights = moments[0] / moments[0].sum() * summary.failed[-1]
    takes_survivors = np.eye(model.k + 1, model.k, dtype=bool)[: None if model.combination.has_weights else 0]
    wide = np.maximum(spread, summary.spread)
    far = np.maximum(summary.location + mean, beyond(summary, wide, 1 - weights))
    own = [weights, summary.location + mean, spread]
    with_survivors = [weights + 1 - summary.failed[-1], far, wide]
    values = np.where(takes_survivors, np.array(with_survivors)[:, None], np.array(own)[:, None])
    return model.plain.placed(*np.concatenate([values, np.array([weights, far, wide])[:, None]], axis=1))
