"""The EM algorithms of Bordes and Chauveau, sections 2.1 and 2.2."""

from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

import numpy as np

from pymixcens.common.newton import bounded_step, usable
from pymixcens.common.quadrature import LEVELS
from pymixcens.common.typing import Array
from pymixcens.families.base import Terms, pairs, symmetric, weighted_sums
from pymixcens.fitting.completion import ExpectedLifetimes
from pymixcens.fitting.kernels.exponential_em import ExponentialStep
from pymixcens.fitting.m_step import m_step
from pymixcens.laws.mixing import Mixing
from pymixcens.laws.observation import Observed
from pymixcens.likelihood.row_terms import MixtureTerms
from pymixcens.likelihood.rows import BLOCK_ROWS, Block, Rows
from pymixcens.likelihood.totals import Shares, derivatives, pieces, total_of
from pymixcens.model.layout import normalised
from pymixcens.model.model import Model

Complete: TypeAlias = Literal["tdz", "xz"]
Iteration: TypeAlias = Callable[[Array], tuple[float, Array]]  # a state -> its log-likelihood, and the next state

_BRIEF_RADIUS = 1.5  # in each coordinate's own units; these steps are not checked, so they stay short


def has_em(model: Model, rows: Rows) -> bool:
    """Whether there are complete data. Under competing modes, a cutoff or a history, Newton steps do it all."""
    return model.combination is Mixing and not rows.needs_newton


def e_step(model: Model, state: Array, block: Block, derivatives: bool = False) -> tuple[Array, Observed, Array, Terms]:
    """Return the log-likelihood, and the rows with each component's expected number of their units.

    Each late entrant stands for others that failed before they could enter. These come back as left-censored rows.
    """
    found = MixtureTerms(model, state, block.observed, derivatives and not block.is_truncation)
    loglik = total_of(block, found.log_total)
    if not block.is_truncation:
        return loglik, block.observed, found.share * block.count.astype(model.precision, copy=False), found.terms
    unseen = block.observed._replace(kind="left")
    terms = model.terms(state, unseen, derivatives)
    return loglik, unseen, -block.count * np.exp(found.log_weights + terms.value - found.log_total[:, None]), terms


def expected_shares(model: Model, rows: Rows, state: Array, complete: Complete) -> tuple[float, Shares]:
    """Run the E-step on a batch of one. With ``"xz"``, the shares are of expected lifetimes, not censored ones."""
    total, shares = 0.0, []
    for block in rows.blocks if complete == "tdz" else _smaller_blocks(rows):
        value, observed, mass, _ = e_step(model, state, block)
        total += float(value[0])
        shares.append((observed, mass))
    return total, ExpectedLifetimes(model, state, shares) if complete == "xz" else shares


def em_step(model: Model, rows: Rows, state: Array, complete: Complete) -> tuple[float, Array]:
    """Run one iteration on a batch of one."""
    total, shares = expected_shares(model, rows, state, complete)
    return total, m_step(model, shares, state)


def _smaller_blocks(rows: Rows) -> Iterator[Block]:
    """Cut censored blocks, so that they still fit the cache once each row has become many lifetimes."""
    for block in rows.blocks:
        size = block.size if block.observed.kind == "exact" else BLOCK_ROWS // len(LEVELS)
        for first in range(0, block.size, size):
            yield block.take((..., slice(first, first + size)))


def choose_step(model: Model, rows: Rows, complete: Complete) -> Iteration:
    """Return `em_step`, or the closed form that equals it."""
    if ExponentialStep.suits(model, rows):
        return ExponentialStep(rows, complete == "xz")
    return lambda state: em_step(model, rows, state, complete)


def run_em(step: Iteration, start: Array, *, max_iter: int, tol: float) -> tuple[list[Array], list[float]]:
    """Iterate until the log-likelihood rises by no more than ``tol``.

    Return the states, the start first, and the log-likelihoods of all but the last.
    """
    states, values = [start], [-np.inf]
    while len(states) <= max_iter:
        value, updated = step(states[-1])
        if not (np.isfinite(value) and np.isfinite(updated).all()):
            break
        states.append(updated)
        values.append(value)
        if value - values[-2] <= tol:
            break
    return states, values[1:]


def accelerated(model: Model, step: Iteration) -> Iteration:
    return squarem(step, model.state_units, normalised, lambda state: bool(model.in_range(state).all()))


def squarem(
    step: Iteration,
    units_of: Callable[[Array], Array],
    tidied: Callable[[Array], Array] = np.asarray,
    in_range: Callable[[Array], bool] = lambda _: True,
) -> Iteration:
    """Return a step that extrapolates from each two EM steps, wherever the likelihood then does not fall.

    This is SQUAREM (Varadhan and Roland, 2008). The first two iterations are plain.
    """
    calls, limit = 0, 4.0
    before = np.empty(0)

    def leap(state: Array) -> tuple[float, Array]:
        nonlocal calls, limit, before
        calls += 1
        value, after = step(state)
        if calls > 2 and calls % 2 == 0:
            move, bend, units = state - before, after - 2 * state + before, units_of(state)
            length = np.fmin(np.linalg.norm(move / units) / np.linalg.norm(bend / units), limit)
            if length > 1:
                reached, settled = step(tidied(before + 2 * length * move + length**2 * bend))
                gained = reached >= value and np.isfinite(settled).all() and in_range(settled)
                after, limit = (settled, limit * 4) if gained else (after, max(length / 4, 2.0))
        before = state
        return value, after

    return leap


def brief_em(model: Model, rows: Rows, state: Array, iterations: int) -> tuple[Array, Array]:
    """Move many starts a little way at once, with a single Newton step for each M-step (Lange, 1995).

    Return the states and the log-likelihoods of the last but one; -inf marks a start that broke down.
    """
    if not model.is_separable or rows.needs_newton:
        return _brief_joint_em(model, rows, state, iterations)
    members, k, width = len(state), model.k, model.width
    state, value = state.copy(), np.zeros(members)
    for _ in range(iterations):
        value, sums = np.zeros(members), np.zeros((members, k, 1 + width + len(pairs(width))))
        for chosen, block in pieces(model, rows, members):
            part, _, mass, terms = e_step(model, state[chosen], block, True)
            value[chosen] += part
            sums[chosen, :, 0] += mass.sum(axis=-1)
            sums[chosen, :, 1:] += weighted_sums(mass, (*terms.score, *terms.hessian))
        flat = sums.reshape(members * k, -1)
        information, units = -symmetric(flat[:, 1 + width :], width), model.state_units(state)[:, :, 1:]
        units = units.reshape(-1, width)
        alive = np.isfinite(value) & usable(flat.sum(axis=1), information, units).reshape(members, k).all(axis=1)
        each = np.repeat(alive, k)
        step = bounded_step(flat[each, 1 : 1 + width], information[each], units[each], _BRIEF_RADIUS)[0]
        state[alive, :, 1:] += step.reshape(-1, k, width)
        state[alive, :, 0] = np.log(np.maximum(sums[alive, :, 0], 1e-12))
        normalised(state)
        value[~alive] = -np.inf
    return state, value


def _brief_joint_em(model: Model, rows: Rows, state: Array, iterations: int) -> tuple[Array, Array]:
    """Take each step in all the parameters at once."""
    point, value = model.point(state), np.zeros(len(state))
    for _ in range(iterations):
        value, gradient, information = derivatives(model, rows, model.state(point), labelled=True)
        units = model.units(point)
        alive = usable(value + gradient.sum(axis=1), information, units)
        point[alive] += bounded_step(gradient[alive], information[alive], units[alive], _BRIEF_RADIUS)[0]
        value[~alive] = -np.inf
    return model.state(point), value
