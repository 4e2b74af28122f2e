"""Stages 2 and 3, on the coarse copy: every start runs briefly, and the promising ones climb to a rough end."""

from dataclasses import replace
from functools import partial

import numpy as np

from pymixcens.common.parallel import run_tasks
from pymixcens.common.typing import Array, Mask
from pymixcens.families.base import Family
from pymixcens.parametric.em import brief_em
from pymixcens.parametric.model import Model
from pymixcens.parametric.newton import ascending, path_of
from pymixcens.parametric.outline import Outline
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.search.candidates import UNFINISHED, Candidate, from_states
from pymixcens.parametric.search.problem import Search
from pymixcens.parametric.search.starts import is_idle
from pymixcens.parametric.spikes import has_spike
from pymixcens.parametric.together import Step, Work, alone
from pymixcens.parametric.verdict import Verdict

ROUGH_STEPS = 40  # a climb that needs more is on a ridge, where its height is already known
_BRIEF_STEPS = 6  # enough for the order of the heights to mean something
_ROUGH_GAIN = 1e-4  # in log-likelihood; far below any difference that decides a rank
_BATCH = 192  # starts in one task; fixed, so that n_jobs changes no result
_CARRIED, _FEWEST_CARRIED = 0.45, 12  # a start that will win is seldom in the lower half after the brief run
_SAME_PLACE = 0.25  # in each coordinate's own units; closer starts share a maximum
_SAME_HEIGHT = 2e-3  # rough ends of one maximum differ by less
_SOUND_KEPT, _SPIKES_KEPT = 6, 3  # the rivals that a user may want to see
_SPIKE = Verdict("degenerate")


def screen(search: Search, starts: list[Candidate]) -> Work[list[Candidate]]:
    """Return the highest distinct rough ends. A start that breaks down drops out alone."""
    problem = search.model, search.sample.coarse, search.sample.coarse_outline, search.max_iter
    if len(starts) <= _BATCH:
        return (yield from _screening(*problem, starts))
    work = partial(_screen_batch, *problem)
    parts = np.array_split(np.arange(len(starts)), -(-len(starts) // _BATCH))
    batches = [[starts[place] for place in part] for part in parts]
    found = run_tasks(work, batches, n_jobs=search.n_jobs, progress=search.progress, description="starts")
    return _distinct(search.model, [end for batch in found for end in batch])


def _screen_batch(model: Model, rows: Rows, outline: Outline, steps: int, starts: list[Candidate]) -> list[Candidate]:
    return alone(_screening(model, rows, outline, steps, starts))


def _screening(
    model: Model, rows: Rows, outline: Outline, steps: int, starts: list[Candidate]
) -> Work[list[Candidate]]:
    carried = yield from brief_run(model, rows, outline, steps, starts)
    return (yield from rough_climb(model, rows, outline, steps, carried))


def brief_run(model: Model, rows: Rows, outline: Outline, steps: int, starts: list[Candidate]) -> Work[list[Candidate]]:
    """Stage 2. Take a few EM steps from every start, and keep the highest that are not close to a higher one."""
    state = np.array([start.state for start in starts])
    state = state[np.isfinite(state).all(axis=(1, 2))]
    idle = is_idle(state)
    if model.k == 1 or idle.all():
        return from_states(state)
    moved, value = yield Step(brief_em, model, rows, {"state": state[~idle]}, {"iterations": min(_BRIEF_STEPS, steps)})
    places = max(int(_CARRIED * len(moved)), _FEWEST_CARRIED)
    moved = moved[np.argsort(-value, kind="stable")[: np.isfinite(value).sum()]]
    if len(moved):
        moved = moved[_is_novel(model, moved)]
        moved = moved[(np.arange(len(moved)) < places) | _highest_sound(model, rows, outline, moved)]
    return from_states(np.concatenate([moved, state[idle]]))


def _is_novel(model: Model, state: Array) -> Mask:
    """Return which states are not close to an earlier one."""
    tidy = np.take_along_axis(state, model.by_median(state)[:, :, None], axis=1)
    flat = tidy.reshape(len(state), -1).T
    reach = _SAME_PLACE * model.state_units(tidy).reshape(len(state), -1).T
    close = (np.abs(flat[:, :, None] - flat[:, None]) < reach[:, None]).all(axis=0)
    return ~np.asarray(np.tril(close, -1).any(axis=1))


def _highest_sound(model: Model, rows: Rows, outline: Outline, state: Array) -> Mask:
    """On tied times, spikes would take every place."""
    sound = ~has_spike(model, rows, outline, state)
    return sound & (sound.cumsum() <= _FEWEST_CARRIED)


def rough_climb(
    model: Model, rows: Rows, outline: Outline, steps: int, starts: list[Candidate]
) -> Work[list[Candidate]]:
    """Stage 3. Climb by Newton steps until the heights can be ranked."""
    if not starts:
        return []
    state = np.array([start.state for start in starts])
    ascent = yield from ascending(model, rows, state, outline.collapse, min(steps, ROUGH_STEPS), _ROUGH_GAIN)
    state = model.state(ascent.point)
    spike = has_spike(model, rows, outline, state)
    members = {
        Candidate(state[None, member], value, _SPIKE if spike[member] else UNFINISHED): member
        for member, value in enumerate(ascent.value)
    }
    return [replace(end, path=path_of(model, ascent, members[end])) for end in _distinct(model, list(members))]


def _distinct(model: Model, ends: list[Candidate]) -> list[Candidate]:
    """Return the highest few sound ends, then the best of each smaller model, then spikes: one for each height.

    Those with an idle component measure the evidence for it, and are the answer if all the others slide into spikes.
    """
    sound: list[Candidate] = []
    spikes: list[Candidate] = []
    idle: dict[Family, Candidate] = {}
    for end in sorted((end for end in ends if np.isfinite(end.loglik)), key=lambda end: -end.loglik):
        group = spikes if end.is_spike else sound
        if not end.is_spike and is_idle(end.state):
            idle.setdefault(model.families[end.state[:, 0].argmin()], end)
        elif not group or group[-1].loglik - end.loglik > _SAME_HEIGHT:
            group.append(end)
    return [*sound[:_SOUND_KEPT], *idle.values(), *spikes[:_SPIKES_KEPT]]
