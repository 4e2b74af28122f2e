"""Stages 2 and 3, on the coarse copy: the starts run briefly, and the promising ones climb to a rough end.

They run in heats, the likeliest first. A later heat runs only if the ends so far leave doubt.
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from pymixcens.common.parallel import run_tasks
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import Family
from pymixcens.fitting.em import brief_em
from pymixcens.fitting.newton import ascending, paths_of
from pymixcens.fitting.search.candidates import UNFINISHED, Candidate
from pymixcens.fitting.search.finishing import OUTCLASSED
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.starts import Starts, is_idle
from pymixcens.fitting.spikes import any_spike, has_spike
from pymixcens.fitting.summary import LogTimeSummary
from pymixcens.fitting.together import Step, Work, alone
from pymixcens.fitting.verdict import Verdict
from pymixcens.likelihood.precision import in_fewer_digits
from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import Model

ROUGH_STEPS = 40  # a climb that needs more is on a ridge, where its likelihood is already known
_BRIEF_STEPS = 6  # enough for the order of the likelihoods to mean something
_ROUGH_GAIN = 1e-4  # in log-likelihood; far below any difference that decides a rank
_BATCH = 192  # starts in one task; fixed, so that n_jobs changes no result
_CARRIED, _FEWEST_CARRIED = 0.45, 12  # a start that will win is seldom in the lower half after the brief run
_SAME_PLACE = 0.25  # in each coordinate's own units; closer starts share a maximum
_SAME_LOGLIK = 2e-3  # rough ends of one maximum differ by less
_AGREEING, _CLEAR_LEAD = 4, 15.0  # starts on one top, and its lead over all others: twice what chance gives a law
_BEST_STARTS = 8  # where these met at one sound top, those far behind led no higher in 191 searches
_SOUND_KEPT, _SPIKES_KEPT = 6, 3  # the rivals that a user may want to see
_SPIKE = Verdict("degenerate")


class _Course(NamedTuple):
    """What the starts run on."""

    model: Model
    rows: Rows
    summary: LogTimeSummary
    steps: int
    far: float  # a start that is so far behind after the brief run may wait
    to_beat: float  # the log-likelihood of the best smaller model


def screen(search: Search, starts: Starts) -> Work[list[Candidate]]:
    """Return the highest distinct rough ends. A start that breaks down drops out alone."""
    course = _course_of(search, starts.size)
    if starts.size <= _BATCH:
        return (yield from _raced(course, starts))
    batches = np.array_split(starts.every, -(-starts.size // _BATCH))
    work = partial(_screen_batch, course)
    found = run_tasks(work, batches, n_jobs=search.n_jobs, progress=search.progress, description="starts")
    return _distinct(search.model, [end for batch in found for end in batch])


def rough_ends(search: Search, states: Array) -> Work[list[Candidate]]:
    """As `screen`, for states that are nearly fitted. The brief run's unchecked steps could lead them astray."""
    race = _Race(_course_of(search, len(states)))
    yield from race.enter(states, are_fitted=True)
    yield from race.climb(race.leaders())
    return race.result()


def _course_of(search: Search, n_starts: int) -> _Course:
    # With three laws the best starts all build on one smaller fit, so that their agreement shows little.
    far = np.inf if search.needs_runner_up or len(search.model.failing) > 2 else OUTCLASSED
    to_beat = max((base.loglik for _, _, base in search.smaller_fits()), default=-np.inf)
    sample = search.sample
    return _Course(_for_ranking(search, n_starts), sample.coarse, sample.coarse_summary, search.max_iter, far, to_beat)


def _for_ranking(search: Search, n_starts: int) -> Model:
    """Return the model in single precision, where that loses no top."""
    if n_starts <= _FEWEST_CARRIED:  # a far start overflows sooner, and of so few none can be spared
        return search.model
    if search.model.k > 2 or search.needs_runner_up:  # an idle component can find a top, and its weight would be 0
        return search.model
    return in_fewer_digits(search.model, search.sample.coarse, 2 * _ROUGH_GAIN)


def _screen_batch(course: _Course, states: Array) -> list[Candidate]:
    return alone(_raced(course, Starts.of(states)))


def _raced(course: _Course, starts: Starts) -> Work[list[Candidate]]:
    race = _Race(course)
    yield from race.enter(starts.first)
    if len(starts.reserve):
        # Starts that gain little on the smaller model are slow to leave its ridge.
        if len(ahead := race.leaders(above=course.to_beat + _CLEAR_LEAD)) >= _AGREEING:
            yield from race.climb(ahead[:_FEWEST_CARRIED])
            if _has_clear_winner(course.model, race.ends.values()):
                return race.result()
        yield from race.enter(starts.reserve)
    leaders = race.leaders()
    carried = leaders[: max(int(_CARRIED * len(race.state)), _FEWEST_CARRIED)]
    # Starts that are far behind take longest, and matter only if the best ones disagree on the top.
    yield from race.climb(carried[: max(_BEST_STARTS, np.sum(race.value[carried] >= race.best - course.far))])
    if not _agree([race.ends[place] for place in carried[:_BEST_STARTS]]):
        yield from race.climb(carried)
        if sum(not end.is_spike for end in race.ends.values()) < _FEWEST_CARRIED:  # as on tied times
            yield from race.climb(race.without_spikes(leaders)[:_FEWEST_CARRIED])
    return race.result()


def _has_clear_winner(model: Model, ends: Iterable[Candidate]) -> bool:
    """Whether several starts met at one sound top, with no other end nearly as high. A ridge is no such top."""
    top = max(end.loglik for end in ends)
    near = [end for end in ends if end.loglik > top - _CLEAR_LEAD]
    if len(near) < _AGREEING or not _agree(near):
        return False
    return not _is_novel(model, np.array([end.state for end in near]))[1:].any()


def _agree(ends: list[Candidate]) -> bool:
    return all(not end.is_spike and abs(end.loglik - ends[0].loglik) < _SAME_LOGLIK for end in ends)


class _Race:
    """The starts that have been entered, and the ends of those that have climbed, by their places."""

    def __init__(self, course: _Course) -> None:
        self._course = course
        self.state = np.empty((0, course.model.k, course.model.depth))
        self.value = np.empty(0)  # after the brief run; -inf if it broke down, or took no part
        self.ends: dict[int, Candidate] = {}
        self._exempt = np.empty(0, dtype=bool)  # from the brief run, and from the choice after it

    @property
    def best(self) -> float:
        return float(self.value.max(initial=-np.inf))

    def enter(self, starts: Array, are_fitted: bool = False) -> Work[None]:
        """Stage 2. Take a few EM steps from each start. A lone law needs none, and an idle one must stay idle."""
        model, rows, _, steps, *_ = self._course
        state = starts[np.isfinite(starts).all(axis=(1, 2))]
        exempt, value = is_idle(state) | (are_fitted or model.k == 1), np.full(len(state), -np.inf)
        if not exempt.all():
            brief = Step(brief_em, model, rows, {"state": state[~exempt]}, {"iterations": min(_BRIEF_STEPS, steps)})
            state[~exempt], value[~exempt] = yield brief
        self.state = np.concatenate([self.state, state])
        self.value = np.concatenate([self.value, value])
        self._exempt = np.concatenate([self._exempt, exempt])

    def leaders(self, above: float = -np.inf) -> Integers:
        """Return the places of the starts that are not close to a higher one, the highest first."""
        order = np.argsort(-self.value, kind="stable")[: np.count_nonzero(self.value > above)]
        return order[_is_novel(self._course.model, self.state[order])] if len(order) else order

    def without_spikes(self, chosen: Integers) -> Integers:
        model, rows, summary, *_ = self._course
        return chosen[~has_spike(model, rows, summary, self.state[chosen])]

    def climb(self, chosen: Integers) -> Work[None]:
        """Stage 3. Climb by Newton steps until the likelihoods can be ranked. No start does so twice."""
        model, rows, summary, steps, *_ = self._course
        places = [place for place in (*chosen.tolist(), *self._exempt.nonzero()[0].tolist()) if place not in self.ends]
        if not places:
            return
        ascent, memberships = yield from ascending(
            model, rows, self.state[places], summary.collapse, min(steps, ROUGH_STEPS), _ROUGH_GAIN
        )
        spike = any_spike(model, memberships, summary, model.padded(ascent.point))
        ends = zip(places, paths_of(model, ascent), ascent.value.tolist(), spike.tolist(), strict=True)
        for place, path, value, is_spike in ends:
            self.ends[place] = Candidate(path, value, _SPIKE if is_spike else UNFINISHED)

    def result(self) -> list[Candidate]:
        return _distinct(self._course.model, list(self.ends.values()))


def _is_novel(model: Model, state: Array) -> Mask:
    """Return which states are not close to an earlier one."""
    tidy = np.take_along_axis(state, model.by_median(state)[:, :, None], axis=1)
    flat = tidy.reshape(len(state), -1).T.copy()
    reach = _SAME_PLACE * model.state_units(tidy).reshape(len(state), -1).T.copy()
    apart = flat[:, :, None] - flat[:, None]
    close = (np.abs(apart, out=apart) < reach[:, None]).all(axis=0)
    return ~np.asarray(np.tril(close, -1).any(axis=1))


def _distinct(model: Model, ends: list[Candidate]) -> list[Candidate]:
    """Return the highest few sound ends, then the best of each smaller model, then spikes: one for each likelihood.

    Those with an idle component measure the evidence for it, and are the answer if all the others slide into spikes.
    """
    sound: list[Candidate] = []
    spikes: list[Candidate] = []
    idle: dict[tuple[Family, int], Candidate] = {}
    ends = sorted((end for end in ends if math.isfinite(end.loglik)), key=lambda end: -end.loglik)
    states = np.reshape([end.state for end in ends], (-1, model.k, 1, model.depth))
    for end, unused in zip(ends, is_idle(states).sum(axis=1).tolist(), strict=True):
        group = spikes if end.is_spike else sound
        if unused and not end.is_spike:  # an end that uses more components may yet turn into a spike
            idle.setdefault((model.families[end.state[:, 0].argmin()], unused), end)
        elif not group or group[-1].loglik - end.loglik > _SAME_LOGLIK:
            group.append(end)
    return [*sound[:_SOUND_KEPT], *idle.values(), *spikes[:_SPIKES_KEPT]]
