"""Stage 4: the ends that could win climb on all the rows, and are judged."""

from dataclasses import replace

import numpy as np

from pymixcens.fitting.newton import ascending, paths_of
from pymixcens.fitting.search.candidates import Candidate, ranked
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.starts import is_idle
from pymixcens.fitting.together import Work
from pymixcens.fitting.verdict import Verdict, judge
from pymixcens.likelihood.totals import objective

FIRST_STEPS = 100  # a rival that needs more is on a ridge; only the leader goes on
OUTCLASSED = 25.0  # in log-likelihood; the coarse copy errs by less
_CONTENDING, _MOST_CONTENDERS = 3.0, 3  # the fine copy errs by far less, and each climb on all the rows is dear
_FINE_GAIN = 1e-7  # a copy's own error is larger
_PINCHED, _REOPENED = 10, 15  # in widths of collapse: narrowed onto one bin, and wide enough to see past it
_RIVALS_RISING = Verdict("not_converged", "The iterations ended while other starts were still rising. Raise max_iter.")


def finish(search: Search, ends: list[Candidate]) -> Work[list[Candidate]]:
    """Return the maxima that the high rough ends lead to.

    The highest end may be a spike in the making, or a false peak of the copy. So it sets the bar only until there is
    a sound leader, which may let lower ends in.
    """
    found: list[Candidate] = []
    while ends:
        bar = search.coarse_objective(found)
        if bar == -np.inf:
            bar = max((end.loglik for end in ends if not end.is_spike), default=bar)
        contenders = [end for end in ends if end.loglik >= bar - OUTCLASSED or is_idle(end.state)]
        if not contenders:
            break
        found = ranked(found + (yield from _through_the_copies(search, contenders)))
        ends = [end for end in ends if end not in contenders]
    return found


def _through_the_copies(search: Search, ends: list[Candidate]) -> Work[list[Candidate]]:
    """On a large sample, the fine copy picks the few that climb on all the rows."""
    sample = search.sample
    if sample.coarse is not sample.rows:
        ends = [_reopened(search, end) if sample.is_binned else Candidate(end.path[-1:]) for end in ends]
    if sample.fine is None:
        return (yield from climb_and_judge(search, ends))
    found = yield from climb_and_judge(replace(search, sample=sample.fine, tol=_FINE_GAIN), ends)
    if search.model.prior is not None:  # the mode with the most evidence need not be among the highest
        return (yield from climb_and_judge(search, [Candidate(each.path[-1:]) for each in found]))
    if len(found) > 1 and sample.fine.share == 1 and found[0].loglik > found[1].loglik + OUTCLASSED:
        leader = yield from climb_and_judge(search, [Candidate(found[0].path[-1:])])  # which measures it too
        rivals = _measured(search, found[1:])
        if leader and all(each.is_spike or each.loglik < leader[0].loglik for each in rivals):
            return leader + rivals
    found = _measured(search, found) if len(found) > 1 else found
    peers = [each for each in found[:_MOST_CONTENDERS] if each.is_spike == found[0].is_spike]
    margin = _CONTENDING + search.model.size * (1 / sample.fine.share - 1)  # twice what chance costs a thinned copy
    contenders = [Candidate(each.path[-1:]) for each in peers if found[0].loglik - each.loglik < margin]
    return (yield from climb_and_judge(search, contenders)) + found[len(contenders) :]


def _measured(search: Search, found: list[Candidate]) -> list[Candidate]:
    """Rank the maxima of a copy by their heights on all the rows."""
    objectives = objective(search.model, search.sample.rows, np.array([each.state for each in found])).tolist()
    measured = zip(found, objectives, strict=True)
    return ranked([replace(each, loglik=value, information=None) for each, value in measured])


def _reopened(search: Search, end: Candidate) -> Candidate:
    """Widen what collapsed on a row of the coarse copy, which may hide many distinct times."""
    model, state, collapse = search.model, end.path[-1:], search.sample.coarse_summary.collapse
    if not end.is_spike:
        return Candidate(state)
    location = np.log(model.medians(state))
    pinched = (model.spreads(state) < _PINCHED * collapse) & np.isfinite(location)
    opened = model.placed(np.exp(state[:, :, 0]), location, np.full(pinched.shape, _REOPENED * collapse))
    return Candidate(np.where(pinched[:, :, None], opened, state))


def climb_and_judge(search: Search, candidates: list[Candidate]) -> Work[list[Candidate]]:
    """Extend each path by Newton steps on all the rows, to ``max_iter`` steps in all; then judge and rank them."""
    if not candidates:
        return []
    model, rows, summary = search.model, search.sample.rows, search.sample.summary
    orders = search.order_of(np.array([each.state for each in candidates]))
    paths = [each.path[:, order] for each, order in zip(candidates, orders, strict=True)]
    steps_left = np.array([search.max_iter + 1 - len(path) for path in paths])
    state = np.array([path[-1] for path in paths])
    ascent, memberships = yield from ascending(model, rows, state, summary.collapse, steps_left, search.tol)
    verdicts = judge(model, rows, summary, ascent, memberships, search.tol)
    found, climbed = [], paths_of(model, ascent)
    orders = search.order_of(model.padded(ascent.point))
    has_crossed = (np.diff(orders) < 0).sum(axis=1) > 0
    for member in np.flatnonzero(np.isfinite(ascent.value)).tolist():
        path = np.concatenate([paths[member][:-1], climbed[member]])
        if has_crossed[member]:  # medians crossed on the way, and the verdict names components
            found += yield from climb_and_judge(
                replace(search, max_iter=0, keep_order=True), [Candidate(path[:, orders[member]])]
            )
        else:
            found.append(Candidate(path, float(ascent.value[member]), verdicts[member], ascent.information[member]))
    return ranked(found)


def let_leader_go_on(search: Search, maxima: list[Candidate]) -> Work[list[Candidate]]:
    """Give an unfinished leader the rest of ``max_iter``. If there is none, an edge may lead only by arriving first."""
    statuses = [each.verdict.status for each in maxima]
    if search.max_iter > FIRST_STEPS:
        if statuses[:1] != ["not_converged"]:
            return maxima
        return ranked((yield from climb_and_judge(search, maxima[:1])) + maxima[1:])
    if statuses[:1] == ["boundary"] and "not_converged" in statuses:
        return [replace(maxima[0], verdict=_RIVALS_RISING), *maxima[1:]]
    return maxima
