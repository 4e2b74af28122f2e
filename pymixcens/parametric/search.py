"""The search for the best sound maximum: many starts briefly, the promising ones to the end."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pymixcens._parallel import Jobs, run_tasks
from pymixcens._typing import Array, Integers, Mask
from pymixcens.parametric import starts as kinds
from pymixcens.parametric.compress import compress
from pymixcens.parametric.em import brief_em
from pymixcens.parametric.likelihood import loglik
from pymixcens.parametric.model import Model
from pymixcens.parametric.newton import TOLERANCE, finish, path_of
from pymixcens.parametric.outline import Outline, outline_of
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.verdict import Verdict, holdings_of, judge, spikes

_RANDOM_STARTS = 16
_CUTS = 10
_LEVELS = ((64, 260), (1000, 6000))  # the bins of each compressed copy, and the rows above which it is made
_BRIEF_STEPS = 6
_ROUGH_STEPS, _ROUGH_GAIN = 40, 1e-4
_BATCH = 128  # starts in one task; fixed, so that n_jobs changes no result
_CARRIED = 0.45  # the share of a batch that goes on after the brief run
_SOUND_KEPT, _SPIKES_KEPT = 6, 3
_SAME_HEIGHT = 2e-3


@dataclass(frozen=True)
class Maximum:
    """Where a run ended. ``path`` holds the states that it passed on all the rows, (steps + 1, k, 1 + width)."""

    path: Array
    loglik: float
    verdict: Verdict
    information: Array | None  # by the coordinates of a point; None for a rival that was not finished on all rows

    @property
    def state(self) -> Array:
        last: Array = self.path[-1]
        return last

    @property
    def is_spike(self) -> bool:
        return self.verdict.status == "degenerate"


class _End(NamedTuple):
    path: Array
    value: float
    spike: bool


@dataclass(frozen=True)
class Search:
    """One sample with its compressed copies, and the best fits so far of the smaller models."""

    rows: Rows
    keep_order: bool = False
    n_jobs: Jobs = None
    progress: bool | None = False
    _smaller: dict[Model, list[Array]] = field(default_factory=dict)

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.rows)

    @cached_property
    def levels(self) -> list[Rows]:
        """The sample from its coarsest copy to itself."""
        levels = [self.rows]
        for bins, above in reversed(_LEVELS):
            if levels[0].size > above:
                levels.insert(0, compress(levels[0], self.outline, bins))
        return levels

    @cached_property
    def _coarse_outline(self) -> Outline:
        coarse = outline_of(self.levels[0]) if len(self.levels) > 1 else self.outline
        return replace(self.outline, collapse=coarse.collapse)

    def default_starts(self, model: Model, rng: np.random.Generator, n_random: int | None = None) -> Array:
        """Return starts of every kind. Those that add a component build on a search without it."""
        outline = self.outline
        if model.k == 1:
            extra = [kinds.random_starts(model, outline, n_random, rng)] if n_random else []
            return np.concatenate([kinds.single_starts(model, outline), *extra])
        found = [kinds.random_starts(model, outline, n_random or _RANDOM_STARTS, rng)]
        for order in _orders(model):
            turned, back = Model(tuple(model.families[j] for j in order)), np.argsort(order)
            cuts = kinds.grid_of_cuts(outline, len(model.failing), _CUTS)
            found.append(kinds.split_starts(turned, self.levels[0], outline, cuts, steps=2)[:, back])
            found.append(kinds.remainder_starts(turned, outline)[:, back])
        # Dropping each family in turn would search every subset of them.
        for family, places in model.groups if model.k <= 3 else model.groups[-2:]:
            place = int(places[-1])
            rest = Model(model.families[:place] + model.families[place + 1 :])
            if rest.width:
                bases = self._fits_of(rest, rng)
                add = kinds.planted_starts if family.size else kinds.cure_starts
                found += [add(model, outline, base, place) for base in bases]
                found += [kinds.idle_start(model, outline, base, place) for base in bases[:1]]
        return np.concatenate(found)

    def _fits_of(self, model: Model, rng: np.random.Generator) -> list[Array]:
        if model not in self._smaller:
            ends = self._explore(model, self.default_starts(model, rng), _ROUGH_STEPS)
            self._smaller[model] = [end.path[-1] for end in [end for end in ends if not end.spike] or ends][:2]
        return self._smaller[model]

    def _explore(self, model: Model, starts: Array, max_iter: int) -> list[_End]:
        """Return the distinct ends on the coarsest copy."""
        work = partial(_rough_ends, model, self.levels[0], self._coarse_outline, max_iter)
        batches = np.array_split(starts, -(-len(starts) // _BATCH))
        if len(batches) == 1:
            return work(starts)
        found = run_tasks(work, batches, n_jobs=self.n_jobs, progress=self.progress, description="starts")
        ends = [end for batch in found for end in batch]
        return [
            ends[i]
            for i in _distinct(np.array([end.value for end in ends]), np.array([end.spike for end in ends], bool))
        ]

    def maxima(self, model: Model, starts: Array, *, max_iter: int, tol: float = TOLERANCE) -> list[Maximum]:
        """Return the distinct maxima that the starts lead to, the best first; none if every start broke down."""
        ends = self._explore(model, starts, min(max_iter, _ROUGH_STEPS))
        if len(self.levels) == 1 or not ends:
            return self.finished(model, [end.path for end in ends], max_iter=max_iter, tol=tol)
        state = _widened(model, ends, self._coarse_outline)
        state, rivals = self._contenders(model, state, max_iter) if len(self.levels) > 2 else (state, [])
        return ranked(self.finished(model, list(state[:, None]), max_iter=max_iter, tol=tol) + rivals)

    def _contenders(self, model: Model, state: Array, max_iter: int) -> tuple[Array, list[Maximum]]:
        """On a large sample, finish only those that could win, and merely measure the rest on all the rows."""
        finer = Search(self.levels[1], self.keep_order)
        found = finer.finished(model, list(state[:, None]), max_iter=min(max_iter, 100), tol=1e-7)
        best, rivals = found[0], []
        close: list[Array] = []
        for each in found:
            near = abs(best.loglik - each.loglik) < 1.0 + 1e-5 * abs(best.loglik)
            if near and len(close) < 3 and each.is_spike == best.is_spike:
                close.append(each.state)
            else:
                rivals.append(
                    Maximum(each.path[-1:], float(loglik(model, self.rows, each.path[-1:])[0]), each.verdict, None)
                )
        return np.array(close), rivals

    def order_of(self, model: Model, state: Array) -> Integers:
        """Return the order in which to report the components of one state."""
        order: Integers = np.arange(model.k) if self.keep_order or model.k == 1 else model.by_median(state[None])[0]
        return order

    def finished(
        self, model: Model, paths: list[Array], *, max_iter: int, tol: float = TOLERANCE, keep_order: bool = False
    ) -> list[Maximum]:
        """Extend paths by Newton steps on all the rows, to ``max_iter`` steps in all; then judge and rank them."""
        if not paths:
            return []
        if not keep_order:
            paths = [path[:, self.order_of(model, path[-1])] for path in paths]
        left = np.array([max_iter + 1 - len(path) for path in paths])
        state = np.array([path[-1] for path in paths])
        ascent = finish(model, self.rows, state, self.outline.collapse, max_iter=left, tol=tol)
        found = []
        for member, verdict in enumerate(judge(model, self.rows, self.outline, ascent, tol)):
            if np.isfinite(ascent.value[member]):
                path = np.concatenate([paths[member][:-1], path_of(model, ascent, member)])
                order = np.arange(model.k) if keep_order else self.order_of(model, path[-1])
                if (np.diff(order) < 0).any():  # medians crossed on the way, and the verdict names components
                    found += self.finished(model, [path[:, order]], max_iter=0, tol=tol, keep_order=True)
                else:
                    found.append(Maximum(path, float(ascent.value[member]), verdict, ascent.information[member]))
        return ranked(found)


def _orders(model: Model) -> list[Integers]:
    """Return orders of the components from early to late: one, unless their families differ. A cure comes last."""
    cured = np.setdiff1d(np.arange(model.k), model.failing)
    turns = [model.failing, model.failing[::-1], *(np.roll(model.failing, by) for by in range(1, len(model.failing)))]
    orders = {tuple(model.families[j] for j in turn): np.r_[turn, cured] for turn in reversed(turns[:4])}
    return list(orders.values())


def _rough_ends(model: Model, rows: Rows, outline: Outline, max_iter: int, starts: Array) -> list[_End]:
    with np.errstate(all="ignore"):
        state = starts[np.isfinite(starts).all(axis=(1, 2))]
        if model.k > 1 and len(state):
            state, value = brief_em(model, rows, state, min(_BRIEF_STEPS, max_iter))
            state = state[_promising(model, state, value)] if np.isfinite(value).any() else state[:0]
        if not len(state):
            return []
        ascent = finish(model, rows, state, outline.collapse, max_iter=max_iter, tol=_ROUGH_GAIN)
        spike = np.asarray(spikes(model, holdings_of(model, rows, model.state(ascent.point)), outline).any(axis=1))
        return [_End(path_of(model, ascent, i), ascent.value[i], spike[i]) for i in _distinct(ascent.value, spike)]


def _promising(model: Model, state: Array, value: Array) -> Integers:
    """Return the highest states that are not close to a higher one, and any with an idle component."""
    order = np.argsort(-value, kind="stable")[: np.isfinite(value).sum()]
    tidy = np.take_along_axis(state, model.by_median(state)[:, :, None], axis=1)[order]
    apart = (np.abs(tidy[:, None] - tidy) / model.state_units(tidy)).max(axis=(2, 3), initial=0.0)
    novel = order[~np.tril(apart < 0.25, -1).any(axis=1)]
    idle = order[state[order, :, 0].min(axis=1) < -25]
    return np.union1d(novel[: max(int(_CARRIED * len(state)), 12)], idle[:2])


def _distinct(value: Array, spike: Mask) -> Integers:
    """Return the places of the highest few sound ends and spikes, one for each height."""
    kept = []
    for chosen, most in ((~spike, _SOUND_KEPT), (spike, _SPIKES_KEPT)):
        places = np.flatnonzero(chosen & np.isfinite(value))
        places = places[np.argsort(-value[places], kind="stable")]
        kept.append(places[np.diff(value[places], prepend=np.inf) < -_SAME_HEIGHT][:most])
    return np.concatenate(kept)


def _widened(model: Model, ends: list[_End], outline: Outline) -> Array:
    """Reopen components that collapsed on a compressed row, which may hold many distinct times."""
    state = np.array([end.path[-1] for end in ends])
    narrow = (model.spreads(state) < 10 * outline.collapse) & np.array([[end.spike] for end in ends])
    location = np.log(model.medians(state))
    opened = model.placed(np.exp(state[:, :, 0]), location, np.full(narrow.shape, 15 * outline.collapse))
    return np.where((narrow & np.isfinite(location))[:, :, None], opened, state)


def ranked(found: list[Maximum]) -> list[Maximum]:
    """Sort by height, with spikes last and an interior maximum before its equal, and drop repeats."""

    def rank(each: Maximum) -> tuple[bool, bool, float]:
        return each.is_spike, each.information is None, -each.loglik - 1e-7 * (each.verdict.status == "ok")

    kept: list[Maximum] = []
    for each in sorted(found, key=rank):
        if all(abs(each.loglik - other.loglik) > 1e-5 + 1e-12 * abs(each.loglik) for other in kept):
            kept.append(each)
    return kept
