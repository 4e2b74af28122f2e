"""The search for the best sound maximum, stage by stage. docs/methods.md describes each."""

from dataclasses import replace

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.fitting.search import many_slopes, regression_starts, starts
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.finishing import FIRST_STEPS, finish, let_leader_go_on
from pymixcens.fitting.search.problem import Copies, Search
from pymixcens.fitting.search.residuals import plain_rows
from pymixcens.fitting.search.scan import scan
from pymixcens.fitting.search.screening import ROUGH_STEPS, screen
from pymixcens.fitting.search.second_look import second_look
from pymixcens.fitting.search.starts import Starts
from pymixcens.fitting.together import Work
from pymixcens.model.model import Model

_RANDOM_STARTS = 16  # beside the other kinds, more find little
_STARTS_FOR_ONE_LAW = 3  # about so many of each kind, beside a point mass
_BASES = 2  # the runner-up of a smaller model may be the better one to build on


def best_maxima(search: Search, field: Starts) -> Work[list[Candidate]]:
    """Return the distinct maxima that the starts lead to, the best first; none if every start broke down."""
    brief = search.at_most(FIRST_STEPS)
    candidates = yield from screen(brief, field)  # stages 2 and 3: the brief run, then the rough climb
    candidates = yield from finish(brief, candidates)
    candidates = yield from scan(brief, candidates)
    candidates = yield from second_look(brief, candidates)
    return (yield from let_leader_go_on(search, candidates))


def with_residuals(search: Search) -> Work[Search]:
    """Fit one regression roughly. Starts for several laws are placed on what it leaves."""
    model = search.model
    if len(model.failing) == 1 or model.right_side is None:
        return search
    law, effect = model.families[model.failing[0]], model.right_side.effect
    point_mass = [DEAD_ON_ARRIVAL] * model.has_mass_at_zero
    one = Model((law, *point_mass), effects=model.effects)
    ends = yield from screen(replace(search, model=one), Starts.of(starts.single_starts(one, search.sample.summary)))
    if not ends or ends[0].is_spike:
        return search
    slopes = ends[0].state[0, one.layout.slopes[effect.target].columns]
    residuals = Copies(plain_rows(search.sample.rows, one, ends[0].state))
    return replace(search, sample=replace(search.sample, residuals=residuals), slopes=slopes)


def default_starts(search: Search, rng: np.random.Generator, n_random: int | None = None) -> Work[Starts]:
    """Stage 1. Return starts of every kind. A user who gives the number of random ones has them all run."""
    model, summary = search.model, search.sample.summary
    if model.k == 1:
        asked = [starts.random_starts(model, summary, n_random, rng)] if n_random else []
        alone = np.concatenate([starts.single_starts(model, summary), *asked])
        return Starts.of(model.conformed(search.with_common_slopes(alone)))
    if _may_stop_early(search) and not n_random:
        drawn = starts.random_starts(model, summary, _RANDOM_STARTS, rng)
        in_order = starts.early_to_late_starts(model, search.sample.coarse, summary, steps=0)
        return Starts.joined([in_order, Starts(drawn[:0], drawn), (yield from _on_smaller_fits(search, rng))])
    if many_slopes.has_many_slopes(search) and not n_random:
        return Starts.of(model.conformed((yield from _dear_starts(search, rng))))
    fresh = _fresh_starts(search, rng, n_random or _RANDOM_STARTS)
    return Starts.of(model.conformed(np.concatenate([fresh, (yield from _on_smaller_fits(search, rng)).every])))


def _on_smaller_fits(search: Search, rng: np.random.Generator) -> Work[Starts]:
    """Return the starts that add a component to a rough search without it."""
    model, summary = search.model, search.sample.summary
    found = [Starts.of(np.empty((0, model.k, model.depth)))]
    for place, rest in model.reduced:
        has_one_top = _may_stop_early(search) and rest.size <= 2  # with a third parameter, a law can have several
        bases = yield from _rough_fits(replace(search, model=rest), rng, has_one_top)
        found += [starts.planted_starts(model, summary, base.state, place) for base in bases]
        if model.can_idle:
            found += [Starts.of(starts.idle_start(model, summary, base.state, place)) for base in bases[:1]]
    return Starts.joined(found)


def _dear_starts(search: Search, rng: np.random.Generator) -> Work[Array]:
    """Return what the residuals' mixtures lead to, and as many of the usual starts as time allows."""
    planted = (yield from _on_smaller_fits(search, rng)).every
    plain_fits = yield from _rough_fits(search.plain, np.random.default_rng(0))  # rng is for the usual starts
    ends = yield from many_slopes.built_up(search, plain_fits)
    found = [end.path[-1:] for end in ends]
    for place, _, base in search.smaller_fits() if search.model.can_idle else ():
        found.append(starts.idle_start(search.model, search.sample.summary, base.state, place))
    if share := many_slopes.usual_share(search, ends):
        usual = np.concatenate([_fresh_starts(search, rng, _RANDOM_STARTS), planted[~starts.is_idle(planted)]])
        found.append(many_slopes.evenly(usual, share))
    return np.concatenate(found)


def _may_stop_early(search: Search) -> bool:
    """More components and covariates have tops that only one kind of start finds. A prior ranks tops by their mass."""
    model = search.model
    return model.k == 2 and model.is_plain and model.can_idle and not search.needs_runner_up


def _fresh_starts(search: Search, rng: np.random.Generator, n_random: int) -> Array:
    """Return the starts that need no smaller fit."""
    model, plain = search.model, search.plain
    drawn = starts.random_starts(plain.model, plain.sample.summary, n_random, rng)
    remainders, splits = starts.early_to_late_starts(plain.model, plain.sample.coarse, plain.sample.summary)
    in_order = np.concatenate([splits, remainders])
    if model.is_plain:
        return np.concatenate([drawn, in_order])
    if len(model.failing) == 1:  # one law has few maxima, and every start costs a pass over rows that cannot be binned
        drawn, in_order = (
            drawn[:: _RANDOM_STARTS // _STARTS_FOR_ONE_LAW],
            in_order[:: len(in_order) // _STARTS_FOR_ONE_LAW],
        )
    placed = [regression_starts.arranged(search, in_order)]
    placed += [regression_starts.labelled_starts(search)] if model.modes else []
    found = [regression_starts.with_random_slopes(search, regression_starts.lifted(search, drawn), rng)]
    found.append(regression_starts.lifted(search, np.concatenate(placed)))
    if model.effects and len(model.failing) > 1:
        found.append(regression_starts.covariate_splits(search))
    return np.concatenate(found)


def _rough_fits(search: Search, rng: np.random.Generator, has_one_top: bool = False) -> Work[list[Candidate]]:
    if search.model not in search.explored:
        search = replace(search, max_iter=ROUGH_STEPS, needs_runner_up=True)
        field = yield from default_starts(search, rng)
        if has_one_top:
            field = Starts.of(starts.likeliest(search.model, search.sample.coarse, field.first))
        ends = yield from screen(search, field)
        sound = [end for end in ends if not end.is_spike]
        search.explored[search.model] = (sound or ends)[:_BASES]
    return search.explored[search.model]
