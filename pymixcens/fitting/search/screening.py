"""Stages 2 and 3, on the coarse copy: every start runs briefly, and the promising ones climb to a rough end."""

from functools import partial

import numpy as np

from pymixcens.common.parallel import run_tasks
from pymixcens.common.typing import Array, Mask
from pymixcens.families.base import Family
from pymixcens.fitting.em import brief_em
from pymixcens.fitting.newton import ascending, paths_of
from pymixcens.fitting.search.candidates import UNFINISHED, Candidate, from_states
from pymixcens.fitting.search.finishing import OUTCLASSED
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.starts import is_idle
from pymixcens.fitting.spikes import has_spike
from pymixcens.fitting.summary import LogTimeSummary
from pymixcens.fitting.together import Step, Work, alone
from pymixcens.fitting.verdict import Verdict
from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import Model

ROUGH_STEPS = 40  # a climb that needs more is on a ridge, where its likelihood is already known
_BRIEF_STEPS = 6  # enough for the order of the likelihoods to mean something
_ROUGH_GAIN = 1e-4  # in log-likelihood; far below any difference that decides a rank
_BATCH = 192  # starts in one task; fixed, so that n_jobs changes no result
_CARRIED, _FEWEST_CARRIED = 0.45, 12  # a start that will win is seldom in the lower half after the brief run
_SAME_PLACE = 0.25  # in each coordinate's own units; closer starts share a maximum
_SAME_LOGLIK = 2e-3  # rough ends of one maximum differ by less
_BEST_STARTS = 8  # where these met at one sound top, those far behind led no higher in 191 searches
_SOUND_KEPT, _SPIKES_KEPT = 6, 3  # the rivals that a user may want to see
_SPIKE = Verdict("degenerate")


def screen(search: Search, starts: list[Candidate]) -> Work[list[Candidate]]:
    """Return the highest distinct rough ends. A start that breaks down drops out alone."""
    problem = search.model, search.sample.coarse, search.sample.coarse_summary, search.max_iter
    # With three laws the best starts all build on one smaller fit, so that their agreement shows little.
    far = np.inf if search.needs_runner_up or len(search.model.failing) > 2 else OUTCLASSED
    if len(starts) <= _BATCH:
        return (yield from _screening(*problem, far, starts))
    work = partial(_screen_batch, *problem, far)
    parts = np.array_split(np.arange(len(starts)), -(-len(starts) // _BATCH))
    batches = [[starts[place] for place in part] for part in parts]
    found = run_tasks(work, batches, n_jobs=search.n_jobs, progress=search.progress, description="starts")
    return _distinct(search.model, [end for batch in found for end in batch])


def _screen_batch(
    model: Model, rows: Rows, summary: LogTimeSummary, steps: int, far: float, starts: list[Candidate]
) -> list[Candidate]:
    return alone(_screening(model, rows, summary, steps, far, starts))


def _screening(
    model: Model, rows: Rows, summary: LogTimeSummary, steps: int, far: float, starts: list[Candidate]
) -> Work[list[Candidate]]:
    carried = yield from brief_run(model, rows, summary, steps, starts)
    best = max((start.loglik for start in carried), default=0.0)
    behind = [each for each in carried[_BEST_STARTS:] if each.loglik < best - far and not is_idle(each.state)]
    ends = yield from rough_climb(model, rows, summary, steps, [each for each in carried if each not in behind])
    # Starts that are far behind take longest, and matter only if the best ones disagree on the top.
    if behind and not _agree(ends[:_BEST_STARTS]):
        ends += yield from rough_climb(model, rows, summary, steps, behind)
    return _distinct(model, ends)


def _agree(ends: list[Candidate]) -> bool:
    logliks = [end.loglik for end in ends]
    return not any(end.is_spike for end in ends) and max(logliks) - min(logliks) < _SAME_LOGLIK


def brief_run(
    model: Model, rows: Rows, summary: LogTimeSummary, steps: int, starts: list[Candidate]
) -> Work[list[Candidate]]:
    """Stage 2. Take a few EM steps from every start, and keep the highest that are not close to a higher one."""
    state = np.array([start.state for start in starts])
    state = state[np.isfinite(state).all(axis=(1, 2))]
    idle = is_idle(state)
    if model.k == 1 or idle.all():
        return from_states(state)
    moved, value = yield Step(brief_em, model, rows, {"state": state[~idle]}, {"iterations": min(_BRIEF_STEPS, steps)})
    places = max(int(_CARRIED * len(moved)), _FEWEST_CARRIED)
    kept = np.argsort(-value, kind="stable")[: np.isfinite(value).sum()]
    if len(kept):
        kept = kept[_is_novel(model, moved[kept])]
        kept = kept[(np.arange(len(kept)) < places) | _highest_sound(model, rows, summary, moved[kept], places)]
    return [Candidate(moved[None, place], value[place]) for place in kept] + from_states(state[idle])


def _is_novel(model: Model, state: Array) -> Mask:
    """Return which states are not close to an earlier one."""
    tidy = np.take_along_axis(state, model.by_median(state)[:, :, None], axis=1)
    flat = tidy.reshape(len(state), -1).T
    reach = _SAME_PLACE * model.state_units(tidy).reshape(len(state), -1).T
    close = (np.abs(flat[:, :, None] - flat[:, None]) < reach[:, None]).all(axis=0)
    return ~np.asarray(np.tril(close, -1).any(axis=1))


def _highest_sound(model: Model, rows: Rows, summary: LogTimeSummary, state: Array, places: int) -> Mask:
    """On tied times, spikes would take every place."""
    sound = np.zeros(len(state), dtype=bool)
    for part in (slice(_FEWEST_CARRIED + _BEST_STARTS), slice(_FEWEST_CARRIED + _BEST_STARTS, None)):
        if len(state) > places and len(state[part]) and sound.sum() < _FEWEST_CARRIED:
            sound[part] = ~has_spike(model, rows, summary, state[part])
    return sound & (sound.cumsum() <= _FEWEST_CARRIED)


def rough_climb(
    model: Model, rows: Rows, summary: LogTimeSummary, steps: int, starts: list[Candidate]
) -> Work[list[Candidate]]:
    """Stage 3. Climb by Newton steps until the likelihoods can be ranked."""
    if not starts:
        return []
    state = np.array([start.state for start in starts])
    ascent = yield from ascending(model, rows, state, summary.collapse, min(steps, ROUGH_STEPS), _ROUGH_GAIN)
    spike = has_spike(model, rows, summary, model.state(ascent.point))
    ends = zip(paths_of(model, ascent), ascent.value.tolist(), spike, strict=True)
    return [Candidate(path, value, _SPIKE if is_spike else UNFINISHED) for path, value, is_spike in ends]


def _distinct(model: Model, ends: list[Candidate]) -> list[Candidate]:
    """Return the highest few sound ends, then the best of each smaller model, then spikes: one for each likelihood.

    Those with an idle component measure the evidence for it, and are the answer if all the others slide into spikes.
    """
    sound: list[Candidate] = []
    spikes: list[Candidate] = []
    idle: dict[tuple[Family, int], Candidate] = {}
    for end in sorted((end for end in ends if np.isfinite(end.loglik)), key=lambda end: -end.loglik):
        group = spikes if end.is_spike else sound
        if not end.is_spike and is_idle(end.state):
            unused = int(is_idle(end.state[:, None]).sum())  # an end that uses more may yet turn into a spike
            idle.setdefault((model.families[end.state[:, 0].argmin()], unused), end)
        elif not group or group[-1].loglik - end.loglik > _SAME_LOGLIK:
            group.append(end)
    return [*sound[:_SOUND_KEPT], *idle.values(), *spikes[:_SPIKES_KEPT]]
