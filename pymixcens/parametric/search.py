"""The search for the best sound maximum: many starts briefly, the promising ones to the end."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from pymixcens.common.parallel import Jobs, run_tasks
from pymixcens.common.typing import Array, Integers
from pymixcens.families.cured import Cured
from pymixcens.parametric import starts as kinds
from pymixcens.parametric.clusters import find_clusters
from pymixcens.parametric.compress import compress
from pymixcens.parametric.likelihood import loglik
from pymixcens.parametric.model import Model
from pymixcens.parametric.newton import TOLERANCE, finish, path_of
from pymixcens.parametric.outline import Outline, outline_of
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.screening import ROUGH_STEPS, End, best_of, screen
from pymixcens.parametric.survivors import past_the_data, widened
from pymixcens.parametric.verdict import Verdict, judge

_RANDOM_STARTS = 16
_CUTS = 10
_LEVELS = ((64, 260), (1000, 6000))  # the bins of each compressed copy, and the rows above which it is made
_BATCH = 192  # starts in one task; fixed, so that n_jobs changes no result
_OUTCLASSED = 25.0  # an end this far below the best is no rival worth finishing
_FIRST_STEPS = 100  # only the leader may go on after these
_NOTICED = 1e-3  # a gain in log-likelihood that is worth a change of answer
_BINNING_GAIN = 1e-3  # for each failure; a copy's own peak tops the true one by less
_CONTENDING = 3.0  # finishing on all the rows adds far less than this to the log-likelihood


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


@dataclass(frozen=True)
class Search:
    """One sample with its compressed copies, and the best fits so far of the smaller models."""

    rows: Rows
    keep_order: bool = False
    n_jobs: Jobs = None
    progress: bool | None = False
    _smaller: dict[Model, list[End]] = field(default_factory=dict)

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
        for place, rest in _without_one(model):
            if rest not in self._smaller:
                ends = self._explore(rest, self.default_starts(rest, rng), ROUGH_STEPS)
                self._smaller[rest] = ([end for end in ends if not end.spike] or ends)[:2]
            bases = [end.path[-1] for end in self._smaller[rest]]
            add = kinds.planted_starts if model.families[place].size else kinds.cure_starts
            found += [add(model, outline, base, place) for base in bases]
            found += [kinds.idle_start(model, outline, base, place) for base in bases[:1]]
        return np.concatenate(found)

    def _explore(self, model: Model, starts: Array, max_iter: int) -> list[End]:
        """Return the distinct ends on the coarsest copy."""
        work = partial(screen, model, self.levels[0], self._coarse_outline, max_iter)
        if len(starts) <= _BATCH:
            return work(starts)
        batches = np.array_split(starts, -(-len(starts) // _BATCH))
        found = run_tasks(work, batches, n_jobs=self.n_jobs, progress=self.progress, description="starts")
        return best_of([end for batch in found for end in batch])

    def _cluster_starts(self, model: Model, height: float) -> list[Array]:
        """Return new paths on the clusters that a smaller fit leaves, where they might lift it to ``height``."""
        found = []
        for place, rest in _without_one(model):
            for base in self._smaller.get(rest, [])[: model.families[place].size > 0]:
                clusters = find_clusters(rest, base.path[-1], self.outline)
                hopeful = base.value + 1.5 * clusters.gain + 2 > height
                if hopeful.any():
                    found += list(kinds.added(model, base.path[-1], place, *clusters[:3])[hopeful, None])
        return found

    def maxima(self, model: Model, starts: Array, *, max_iter: int, tol: float = TOLERANCE) -> list[Maximum]:
        """Return the distinct maxima that the starts lead to, the best first; none if every start broke down."""
        ends = self._explore(model, starts, max_iter)
        if not ends:
            return []
        height = max((end.value for end in ends if not end.spike), default=-np.inf)
        near, far = _contenders(ends, height)
        found = self._carried_on(model, near, max_iter, tol)
        # The highest end may have been a spike in the making, or a false peak of the copy.
        sound = bool(found) and not found[0].is_spike
        height = min(height, loglik(model, self.levels[0], found[0].path[-1:])[0]) if sound else -np.inf
        if sound and self._smaller and len(swapped := kinds.swapped_starts(model, found[0].state)):
            far += self._explore(model, swapped, max_iter)
        if late := _contenders(far, height)[0]:
            found = ranked(found + self._carried_on(model, late, max_iter, tol))
        clusters = self._cluster_starts(model, height)
        found = ranked(found + self.finished(model, clusters, max_iter=min(max_iter, _FIRST_STEPS), tol=tol))
        if max_iter <= _FIRST_STEPS and any(each.verdict.status == "not_converged" for each in found):
            return found  # the user's limit cut some climbs short, and a finished cure fit would beat them unfairly
        if found and self._smaller and len(model.failing) == model.k > 1:
            lost = max(end.value for end in ends) > height + 1 + _BINNING_GAIN * self.outline.n_failures
            if lost or any(each.loglik > found[0].loglik for each in found) or found[0].verdict.status != "ok":
                found = self._with_survivors(model, found, min(max_iter, _FIRST_STEPS), tol)
        if found and found[0].verdict.status == "not_converged" and max_iter > _FIRST_STEPS:
            found = ranked(self.finished(model, [found[0].path], max_iter=max_iter, tol=tol) + found[1:])
        return found

    def _with_survivors(self, model: Model, found: list[Maximum], max_iter: int, tol: float) -> list[Maximum]:
        """Add what spikes may have hidden: a wider late component, or one that is as good as cured."""
        if higher := [each.state for each in found if each.is_spike and each.loglik >= found[0].loglik]:
            starts = widened(model, self.rows, self.outline, np.array(higher))
            found = ranked(found + self.finished(model, list(starts[:, None]), max_iter=max_iter, tol=tol))
        for place, rest in _without_one(model):
            for base in self._smaller.get(rest, [])[:1]:
                state = self._cured_above(rest, base, found[0].loglik + _NOTICED, tol)
                if state is not None:  # it takes no step, since one could lead back to the spike
                    state = past_the_data(model, self.outline, state, place)
                    found = ranked(found + self.finished(model, [state], max_iter=0, tol=tol))
        return found

    def _cured_above(self, rest: Model, base: End, height: float, tol: float) -> Array | None:
        """Search briefly for ``rest`` with a cure fraction. Return the best sound state, if it tops ``height``."""
        cured, outline = Model((*rest.families, Cured())), self.outline
        split = kinds.split_starts(cured, self.levels[0], outline, kinds.grid_of_cuts(outline, rest.k, _CUTS), steps=2)
        added = kinds.cure_starts(cured, outline, base.path[-1], rest.k)
        starts = np.concatenate([added, split, kinds.remainder_starts(cured, outline)])
        paths = [end.path[-1:] for end in self._explore(cured, starts, ROUGH_STEPS) if not end.spike][:2]
        paths = [path for path in paths if loglik(cured, self.rows, path)[0] > height - _OUTCLASSED]
        ends = self.finished(cured, paths, max_iter=_FIRST_STEPS, tol=tol, keep_order=True)
        return next((end.state for end in ends if end.loglik > height and not end.is_spike), None)

    def _carried_on(self, model: Model, ends: list[End], max_iter: int, tol: float) -> list[Maximum]:
        """Take rough ends up through the finer copies. On a large sample, finish only those that could win."""
        paths = [end.path if len(self.levels) == 1 else _reopened(model, end, self._coarse_outline) for end in ends]
        steps, rivals = min(max_iter, _FIRST_STEPS), []
        if len(self.levels) > 2:
            found = self._finer.finished(model, paths, max_iter=steps, tol=1e-7)
            if len(found) > 1:
                heights = loglik(model, self.rows, np.array([each.state for each in found])).tolist()
                found = ranked([replace(e, loglik=h, information=None) for e, h in zip(found, heights, strict=True)])
            peers = [each for each in found[:3] if each.is_spike == found[0].is_spike]
            paths = [each.path[-1:] for each in peers if found[0].loglik - each.loglik < _CONTENDING]
            rivals = found[len(paths) :]
        return ranked(self.finished(model, paths, max_iter=steps, tol=tol) + rivals)

    @cached_property
    def _finer(self) -> "Search":
        return Search(self.levels[1], self.keep_order)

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


def _contenders(ends: list[End], height: float) -> tuple[list[End], list[End]]:
    """Return the ends that are worth finishing beside one of this ``height``, and the others."""
    near: list[End] = []
    far: list[End] = []
    for end in ends:
        (near if end.value >= height - _OUTCLASSED or kinds.is_idle(end.path[-1:])[0] else far).append(end)
    return near, far


def _orders(model: Model) -> list[Integers]:
    """Return orders of the components from early to late: one, unless their families differ. A cure comes last."""
    cured = np.setdiff1d(np.arange(model.k), model.failing)
    turns = [model.failing, model.failing[::-1], *(np.roll(model.failing, by) for by in range(1, len(model.failing)))]
    orders = {tuple(model.families[j] for j in turn): np.r_[turn, cured] for turn in reversed(turns[:4])}
    return list(orders.values())


def _without_one(model: Model) -> list[tuple[int, Model]]:
    """Return the models that lack one component, with its place. Many families would lead to too many subsets."""
    places = [int(places[-1]) for _, places in (model.groups if model.k <= 3 else model.groups[-2:])]
    smaller = [(place, Model(model.families[:place] + model.families[place + 1 :])) for place in places]
    return [(place, rest) for place, rest in smaller if rest.k and rest.width]


def _reopened(model: Model, end: End, outline: Outline) -> Array:
    """Return a new path from an end on a compressed copy, where one row may hide many distinct times."""
    state = end.path[-1:]
    if not end.spike:
        return state
    location = np.log(model.medians(state))
    narrow = (model.spreads(state) < 10 * outline.collapse) & np.isfinite(location)
    opened = model.placed(np.exp(state[:, :, 0]), location, np.full(narrow.shape, 15 * outline.collapse))
    return np.where(narrow[:, :, None], opened, state)


def ranked(found: list[Maximum]) -> list[Maximum]:
    """Sort by height, with spikes last and an interior maximum before its equal, and drop repeats."""

    def rank(each: Maximum) -> tuple[bool, bool, float]:
        return each.is_spike, each.information is None, -each.loglik - 1e-7 * (each.verdict.status == "ok")

    kept: list[Maximum] = []
    for each in sorted(found, key=rank):
        if all(abs(each.loglik - other.loglik) > 1e-5 + 1e-12 * abs(each.loglik) for other in kept):
            kept.append(each)
    return kept
