"""From prepared rows and checked settings to an estimate: the starts, the search, then the chosen algorithm."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from pymixcens.common.parallel import Jobs, run_tasks
from pymixcens.common.typing import Array
from pymixcens.errors import FitError
from pymixcens.fitting.em import Complete, accelerated, choose_step, has_em, run_em
from pymixcens.fitting.newton import TOLERANCE
from pymixcens.fitting.numbering import Fitted, is_renumbered, start_from, with_free_slopes
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.driver import best_maxima, with_residuals
from pymixcens.fitting.search.finishing import climb_and_judge
from pymixcens.fitting.search.problem import MAX_ITER, Copies, Search
from pymixcens.fitting.search.start_plans import StartPlan, sets_order, starting_states
from pymixcens.fitting.search.starts import Starts, likeliest
from pymixcens.fitting.settling import chain_remedy, judge_chain
from pymixcens.fitting.spikes import has_spike, is_unbounded
from pymixcens.fitting.stem import Chain, average
from pymixcens.fitting.summary import tie_size_of
from pymixcens.fitting.thresholds import made_possible
from pymixcens.fitting.together import Work, alone
from pymixcens.fitting.verdict import Verdict
from pymixcens.likelihood.prior import log_evidence
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import derivatives, loglik
from pymixcens.model.constraints import full_name
from pymixcens.model.model import Model

_EM_BEFORE_NEWTON, _GAIN_BEFORE_NEWTON = 60, 1e-3  # by then EM has chosen its maximum, and only creeps
_SHORT_CHAIN = 100  # iterations, as in the paper's section 4.3
_CHAIN_VALUES = 112_000  # chains x components x rows in one task, which then fits the cache
_ANOTHER_MAXIMUM = 1e-4  # in log-likelihood; plain EM may stop this short of the search's own top
_LEFT_THE_MAXIMUM = 0.01  # in log-likelihood; two climbs to one flat top differ by less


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
    maxima: list[Candidate]  # first the one that the estimate is at, or for St-EM is nearest to
    failure_times: int  # distinct ones, among which chance could pick a cluster
    tie_size: float  # how many failures come together
    is_renumbered: bool = False  # a fixed slope is not with the component that has its number when it is free
    binned: Rows | None = None  # the search's coarse copy, for the checks of the fit; a file does not keep it


def solving(
    model: Model,
    rows: Rows,
    settings: Settings,
    rng: np.random.Generator,
    n_jobs: Jobs = None,
    progress: bool | None = False,
) -> Work[Solution]:
    """Fit ``model``. Nothing is said to the user here: the verdict holds what there is to say."""
    search = Search(
        Copies.for_model(model, rows), model, keep_order=sets_order(settings.start), n_jobs=n_jobs, progress=progress
    )
    search = yield from with_residuals(search)
    starts = yield from starting_states(settings.start, settings.n_starts, search, rng)
    solution = yield from _from_starts(search, settings, starts, rng)
    if starts.size > 1 and search.sample.is_binned:
        solution = replace(solution, binned=search.sample.coarse)
    if search.keep_order or (freed := with_free_slopes(model)) is None:
        return solution
    # A fixed shape or weight describes its component, but a slope does not: only its number says which is meant.
    plan = Settings(start=settings.start, n_starts=settings.n_starts)
    free = Fitted(freed, rows, (yield from solving(freed, rows, plan, rng, n_jobs, progress)).state)
    return (yield from _numbered_like(free, solution, search, settings, rng))


def _numbered_like(
    free: Fitted, solution: Solution, search: Search, settings: Settings, rng: np.random.Generator
) -> Work[Solution]:
    """Return a solution whose components are those of the free fit; the given one if no sound solution is."""
    model, rows = search.model, free.rows
    if is_renumbered(Fitted(model, rows, solution.state), free):
        own = yield from _from_starts(
            replace(search, keep_order=True), settings, Starts.of(start_from(free, model, rows)), rng
        )
        if own.maxima[0].is_spike or is_renumbered(Fitted(model, rows, own.state), free):
            return replace(solution, is_renumbered=True)
        solution = own
    peak, *rivals = solution.maxima
    alike = [
        each for each in rivals if each.verdict.has_idle or not is_renumbered(Fitted(model, rows, each.state), free)
    ]
    return replace(solution, maxima=[peak, *alike])


def _from_starts(search: Search, settings: Settings, starts: Starts, rng: np.random.Generator) -> Work[Solution]:
    model, rows = search.model, search.sample.rows
    starts = starts.changed(partial(made_possible, model, rows))
    if not model.size and not np.allclose(loglik(model, rows, starts.first), derivatives(model, rows, starts.first)[0]):
        raise _no_likelihood(model)  # a climb caps what would overflow, and here it cannot move away
    if settings.method == "stem":
        return (yield from _by_stem(search, settings, starts, rng))
    found = yield from (_by_em if model.prior is None else _modes)(search, settings, starts)
    best = found[0]
    return Solution(best.state, best.loglik, best.verdict, best.path, found, rows.failure_times, _tie_size(search))


def best_loglik(model: Model, rows: Rows) -> float:
    """Return the log-likelihood of the default fit, for a comparison with another; -inf if there is no sound one."""
    try:
        found = alone(solving(model, rows, Settings(), np.random.default_rng(0)))
    except FitError:
        return -np.inf
    # A law that has run onto its pole still describes the sample, so its lack of a maximum is no evidence of another.
    is_spike = found.verdict.status == "degenerate" and not is_unbounded(model, found.state[None]).any()
    return -np.inf if is_spike else found.loglik


def _tie_size(search: Search) -> float:
    """Residuals have lost the grid of the times."""
    return search.sample.summary.tie_size if search.slopes is None else tie_size_of(search.sample.rows)


def _by_em(search: Search, settings: Settings, starts: Starts) -> Work[list[Candidate]]:
    model, limited = search.model, replace(search, max_iter=settings.max_iter, tol=settings.tol)
    is_left_to_search = starts.size > 1 and settings.complete == "tdz" and settings.accelerate
    if is_left_to_search or not has_em(model, search.sample.rows):
        return _some(model, (yield from best_maxima(limited, starts)))
    start, met = yield from _best_start(search, starts)
    step = choose_step(model, search.sample.rows, settings.complete)
    if settings.accelerate:
        most, gain = min(settings.max_iter, _EM_BEFORE_NEWTON), max(settings.tol, _GAIN_BEFORE_NEWTON)
        states, _ = run_em(accelerated(model, step), start, max_iter=most, tol=gain)
    else:
        states, _ = run_em(step, start, max_iter=settings.max_iter, tol=settings.tol)
        limited = limited.at_most(0)
    own = _some(model, (yield from climb_and_judge(limited, [Candidate(np.concatenate(states))])))
    return _with_rivals(own[0], met)


def _modes(search: Search, settings: Settings, starts: Starts) -> Work[list[Candidate]]:
    """Return the posterior's modes with their plain log-likelihoods, the one with the most evidence first.

    The highest mode is often a narrow one that holds little of the posterior, and predicts badly.
    """
    model, rows = search.model, search.sample.rows
    modes = _some(
        model, (yield from best_maxima(replace(search, max_iter=settings.max_iter, tol=settings.tol), starts))
    )

    def rank(mode: Candidate) -> tuple[bool, bool, float]:
        evidence = log_evidence(model, mode.state, mode.loglik, mode.information)
        return mode.is_spike, mode.verdict.status == "not_converged", -evidence

    modes.sort(key=rank)
    plain = loglik(model, rows, np.array([mode.state for mode in modes])).tolist()
    return [replace(mode, loglik=value) for mode, value in zip(modes, plain, strict=True)]


def _best_start(search: Search, starts: Starts) -> Work[tuple[Array, list[Candidate]]]:
    """Return one start, and the maxima met on the way. A single law needs no search, unless it has a threshold.

    EM cannot move a threshold past a lifetime that its E-step has filled in.
    """
    if starts.size == 1:
        return starts.first, []
    if search.model.k == 1 and not search.model.families[0].has_threshold:
        return likeliest(search.model, search.sample.coarse, starts.first), []
    met = _some(search.model, (yield from best_maxima(search, starts)))
    return met[0].state[None], met


def _with_rivals(own: Candidate, met: list[Candidate]) -> list[Candidate]:
    return [own, *(each for each in met if abs(each.loglik - own.loglik) > _ANOTHER_MAXIMUM)]


def _some(model: Model, found: list[Candidate]) -> list[Candidate]:
    if not found:
        raise _no_likelihood(model)
    return found


def _no_likelihood(model: Model) -> FitError:
    remedy = "Leave start out, or give one whose components lie near the data, in the same unit of time."
    remedy = _about_fixed(model) or max(family.overflow_remedy for family in model.families) or remedy
    return FitError(f"The likelihood could not be computed from any start. {remedy}")


def _about_fixed(model: Model) -> str:
    """Name the fixed values of the laws; empty if there are none. A weight makes no row impossible."""
    fixed = [each for each in model.constraints.fixed if not each.concerns_weights]
    if not fixed:
        return ""
    values = ", ".join([f"{full_name(stem, j)} = {value:.6g}" for j, stem, value in fixed])
    has_threshold = any(model.families[each.component].has_threshold for each in fixed)
    return (
        f"With {values} fixed, some row is impossible, or too unlikely to compute. "
        + "No unit can fail before its law's threshold. " * has_threshold
        + "Check each fixed value and its unit of time, and any start that you gave."
    )


def _by_stem(search: Search, settings: Settings, starts: Starts, rng: np.random.Generator) -> Work[Solution]:
    model, rows = search.model, search.sample.rows
    if settings.start == "auto" or starts.size == 1:
        start, met = yield from _best_start(search, starts)
    else:
        start, met = _best_short_chain(search, settings, starts.every, rng), []
    chain = Chain(model, rows, settings.complete, rng)
    # A plain burn-in forgets a poor start quickly, but from a maximum it could only wander off.
    plain_steps = 0 if met else settings.burn_in
    path = chain.run(start, settings.max_iter, plain_steps if settings.averaged else None)[:, 0]
    kept = slice(settings.burn_in + 1, None)
    order = search.order_of(average(path[kept])[None])[0]
    path, skipped = path[:, order], chain.skipped[order] / settings.max_iter
    state = average(path[kept])
    value = float(loglik(model, rows, state[None])[0])
    peak = _some(model, (yield from climb_and_judge(replace(search, keep_order=True), [Candidate(state[None])])))[0]
    verdict = judge_chain(model, path[kept], value, peak, skipped, settings.averaged)
    if met and met[0].verdict.status != "ok":
        verdict = met[0].verdict
    elif met and verdict.status != "not_converged" and abs(peak.loglik - met[0].loglik) > _LEFT_THE_MAXIMUM:
        verdict = Verdict(
            "not_converged",
            f"The chain left the best maximum (log-likelihood {met[0].loglik:.6g}), which these data support only "
            f"weakly. {chain_remedy(settings.averaged)}",
        )
    return Solution(state, value, verdict, path, _with_rivals(peak, met), rows.failure_times, _tie_size(search))


def _best_short_chain(search: Search, settings: Settings, starts: Array, rng: np.random.Generator) -> Array:
    """Run a short chain from each start, and return the most likely average that is no spike (the paper's 4.3)."""
    model, rows = search.model, search.sample.rows
    together = max(1, _CHAIN_VALUES // (model.k * rows.size))
    batches = np.array_split(starts, -(-len(starts) // together))
    work = partial(_short_chains, model, rows, settings)
    tasks = list(zip(batches, rng.spawn(len(batches)), strict=True))
    ends = run_tasks(work, tasks, n_jobs=search.n_jobs, progress=search.progress, description="chains")
    state, value = (np.concatenate(part) for part in zip(*ends, strict=True))
    order = np.argsort(-value, kind="stable")
    for member in order[: np.isfinite(value).sum()]:
        if not has_spike(model, rows, search.sample.summary, state[None, member])[0]:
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
        state = average(path[burn_in + 1 :])
        return state, loglik(model, rows, state)
