"""From prepared rows and checked settings to an estimate: the starts, the search, then the chosen algorithm."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from pymixcens.common.parallel import Jobs, run_tasks
from pymixcens.common.typing import Array
from pymixcens.errors import FitError
from pymixcens.parametric.em import Complete, accelerated, choose_step, run_em
from pymixcens.parametric.likelihood import loglik
from pymixcens.parametric.model import Model
from pymixcens.parametric.newton import TOLERANCE
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.search import Maximum, Search, ranked
from pymixcens.parametric.settling import chain_remedy, judge_chain
from pymixcens.parametric.start_plans import StartPlan, sets_order, starting_states
from pymixcens.parametric.stem import Chain, average
from pymixcens.parametric.verdict import Verdict, holdings_of, spikes

MAX_ITER = 1000
_EM_BEFORE_NEWTON, _GAIN_BEFORE_NEWTON = 60, 1e-3
_SHORT_CHAIN = 100
_CHAIN_VALUES = 112_000  # chains x components x rows in one task


@dataclass(frozen=True)
class Settings:
    """How to fit. ``tol`` and ``accelerate`` concern EM; ``burn_in`` and ``averaged`` concern St-EM."""

    method: Literal["em", "stem"] = "em"
    complete: Complete = "tdz"
    start: StartPlan = "auto"
    n_starts: int | None = None
    max_iter: int = MAX_ITER
    tol: float = TOLERANCE
    accelerate: bool = True
    burn_in: int = 0
    averaged: bool = False


@dataclass(frozen=True)
class Solution:
    state: Array  # the estimate, (k, 1 + width)
    loglik: float
    verdict: Verdict
    path: Array  # the start and each iterate
    maxima: list[Maximum]  # first the one that the estimate is at, or for St-EM is nearest to


def solve(
    model: Model,
    rows: Rows,
    settings: Settings,
    rng: np.random.Generator,
    n_jobs: Jobs = None,
    progress: bool | None = False,
) -> Solution:
    """Fit ``model``. Nothing is said to the user here: the verdict holds what there is to say."""
    with np.errstate(all="ignore"):
        search = Search(rows, keep_order=sets_order(settings.start), n_jobs=n_jobs, progress=progress)
        starts = starting_states(settings.start, settings.n_starts, model, search, rng)
        if settings.method == "stem":
            return _by_stem(model, search, settings, starts, rng)
        found = _by_em(model, search, settings, starts)
        return Solution(found[0].state, found[0].loglik, found[0].verdict, found[0].path, found)


def _by_em(model: Model, search: Search, settings: Settings, starts: Array) -> list[Maximum]:
    if len(starts) > 1 and settings.complete == "tdz" and settings.accelerate:
        return _some(model, search.maxima(model, starts, max_iter=settings.max_iter, tol=settings.tol))
    start, met = _best_start(model, search, starts)
    step = choose_step(model, search.rows, settings.complete)
    if settings.accelerate:
        most, gain = min(settings.max_iter, _EM_BEFORE_NEWTON), max(settings.tol, _GAIN_BEFORE_NEWTON)
        states, _ = run_em(accelerated(model, step), start, max_iter=most, tol=gain)
    else:
        states, _ = run_em(step, start, max_iter=settings.max_iter, tol=settings.tol)
    left = settings.max_iter if settings.accelerate else 0
    own = _some(model, search.finished(model, [np.concatenate(states)], max_iter=left, tol=settings.tol))
    return _with_rivals(own[0], met)


def _best_start(model: Model, search: Search, starts: Array) -> tuple[Array, list[Maximum]]:
    """Return one start, and the maxima met on the way. A single law needs no search to find its way."""
    if len(starts) == 1:
        return starts, []
    if model.k == 1:
        return starts[None, loglik(model, search.levels[0], starts).argmax()], []
    met = _some(model, search.maxima(model, starts, max_iter=MAX_ITER))
    return met[0].state[None], met


def _with_rivals(own: Maximum, met: list[Maximum]) -> list[Maximum]:
    return [own, *(each for each in ranked(met) if abs(each.loglik - own.loglik) > 1e-4)]


def _some(model: Model, found: list[Maximum]) -> list[Maximum]:
    if not found:
        remedy = "Leave start out, or give one whose components lie near the data, in the same unit of time."
        remedy = max(family.overflow_remedy for family in model.families) or remedy
        raise FitError(f"The likelihood could not be computed from any start. {remedy}")
    return found


def _by_stem(model: Model, search: Search, settings: Settings, starts: Array, rng: np.random.Generator) -> Solution:
    rows = search.rows
    if settings.start == "auto" or len(starts) == 1:
        start, met = _best_start(model, search, starts)
    else:
        start, met = _best_short_chain(model, search, settings, starts, rng), []
    chain = Chain(model, rows, settings.complete, rng)
    # A plain burn-in forgets a poor start quickly, but from a maximum it could only wander off.
    averaged_after = None if not settings.averaged else 0 if met else settings.burn_in
    path = chain.run(start, settings.max_iter, averaged_after)[:, 0]
    kept = slice(settings.burn_in + 1, None)
    order = search.order_of(model, average(model, path[kept]))
    path, held = path[:, order], chain.held[order] / settings.max_iter
    state = average(model, path[kept])
    value = float(loglik(model, rows, state[None])[0])
    peak = _some(model, search.finished(model, [state[None]], max_iter=MAX_ITER, keep_order=True))[0]
    verdict = judge_chain(model, path[kept], value, peak, held, settings.averaged)
    if met and met[0].verdict.status != "ok":
        verdict = met[0].verdict
    elif met and verdict.status != "not_converged" and abs(peak.loglik - met[0].loglik) > 0.01:
        verdict = Verdict(
            "not_converged",
            f"The chain left the best maximum (log-likelihood {met[0].loglik:.6g}), which these data support only "
            f"weakly. {chain_remedy(settings.averaged)}",
        )
    return Solution(state, value, verdict, path, _with_rivals(peak, met))


def _best_short_chain(
    model: Model, search: Search, settings: Settings, starts: Array, rng: np.random.Generator
) -> Array:
    """Run a short chain from each start, and return the most likely average that is no spike (the paper's 4.3)."""
    together = max(1, _CHAIN_VALUES // (model.k * search.rows.size))
    batches = np.array_split(starts, -(-len(starts) // together))
    work = partial(_short_chains, model, search.rows, settings)
    tasks = list(zip(batches, rng.spawn(len(batches)), strict=True))
    ends = run_tasks(work, tasks, n_jobs=search.n_jobs, progress=search.progress, description="chains")
    state, value = (np.concatenate(part) for part in zip(*ends, strict=True))
    order = np.argsort(-value, kind="stable")
    for member in order[: np.isfinite(value).sum()]:
        if not spikes(model, holdings_of(model, search.rows, state[None, member]), search.outline).any():
            return state[None, member]
    return state[None, order[0]]


def _short_chains(
    model: Model, rows: Rows, settings: Settings, task: tuple[Array, np.random.Generator]
) -> tuple[Array, Array]:
    starts, rng = task
    iterations = min(_SHORT_CHAIN, settings.max_iter)
    burn_in = min(settings.burn_in, iterations // 2)
    with np.errstate(all="ignore"):
        path = Chain(model, rows, settings.complete, rng).run(
            starts, iterations, burn_in if settings.averaged else None
        )
        state = average(model, path[burn_in + 1 :])
        return state, loglik(model, rows, state)
