"""The scale mixture with a log-concave baseline, and two likelihood ratios that say whether to believe it.

Both ratios' critical values were set by simulation; docs/validation/semiparametric.md has their error rates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from pymixcens.common.typing import Array
from pymixcens.nonparametric.steps import CensoredRows
from pymixcens.semiparametric import starts
from pymixcens.semiparametric.logconcave import search
from pymixcens.semiparametric.logconcave.active_set import MOST_STEPS, Maximum
from pymixcens.semiparametric.logconcave.groups import Groups
from pymixcens.semiparametric.logconcave.law import ConcaveLaw
from pymixcens.semiparametric.quantile import QuantileSteps, State
from pymixcens.semiparametric.records import ScaleEvidence

FEWEST_FAILURES = 5  # of a component: fewer are a chance cluster or a few outliers, whatever they gain
_CHANCE_GAIN = 7.0  # one population exceeds it about once in a hundred samples, at any size
_CHANCE_SHAPE_GAIN = 10.0  # the same for own laws, where the components do share one
_SLIGHT_DIFFERENCE = 0.01  # per unit compared: what own laws gain when the spreads differ by a tenth, which is harmless
_MOST_DIPS = 3  # two populations leave one dip; the others allow for chance ones that look deeper
_MOST_PER_PROMISE = 3.5  # a climb seldom gains more than so many times what its start promised
_ASIDE = 0.5  # spreads of the baseline: a shift that is off by so much tells another story
_NO_HIGHER = 0.1  # of log-likelihood: two climbs to one top differ by less
_MOST_STRAYS = 0.02  # of the failures, at each end: in a small sample any time can look far from the rest


@dataclass(frozen=True, eq=False)
class ScaleMaximum:
    """A maximum of the scale mixture, with the shorter-lived component first."""

    state: State
    log_odds: float  # of the second component, whose weight can round to 0
    law: ConcaveLaw
    failures: Array  # expected, in each component
    maximum: Maximum

    @property
    def value(self) -> float:
        return self.maximum.likelihood.value

    @property
    def is_populated(self) -> bool:
        return bool(self.failures.min().round() >= FEWEST_FAILURES)

    @property
    def trace(self) -> tuple[Array, Array]:
        """The weight and the scaling, from the start on."""
        path = self.maximum.path
        shift, log_odds = path.T * math.copysign(1, path[-1, 0])
        return expit(-log_odds), np.exp(-shift * self.maximum.likelihood.groups.spread)


@dataclass(frozen=True, eq=False)
class ScaleMaxima:
    """The solutions that the search met, the best first, and the evidence for that one."""

    solutions: list[ScaleMaximum]
    evidence: ScaleEvidence

    @property
    def best(self) -> ScaleMaximum:
        return self.solutions[0]


def examine(
    groups: Groups, steps: QuantileSteps, known: Sequence[ScaleMaximum] = (), max_iter: int = MOST_STEPS
) -> ScaleMaxima:
    """Fit one population, climb to two from its dips, and then let the best pair's shapes differ."""
    single = search.one_population(groups)
    found: list[ScaleMaximum] = []
    for dip in search.dips(single)[:_MOST_DIPS]:
        to_beat = max((each.value for each in found if each.is_populated), default=-math.inf)
        if single.likelihood.value + _MOST_PER_PROMISE * dip.promise < to_beat:
            break
        if start := starts.split_at(steps, dip.log_time):
            found.append(climb(groups, steps, start, max_iter=max_iter))
    if not found:  # there is no dip, or none with failures on both sides
        found.append(climb(groups, steps, starts.search(steps), max_iter=max_iter))
    findings = _weigh(single, [*found, *known], steps)

    # A hard edge that formed on the way can hold a climb below its top, and that looks like unlike shapes.
    if findings.evidence.shares_law or not (afresh := steps.update(findings.best.state.first)):
        return findings
    return _weigh(single, [*findings.solutions, climb(groups, steps, afresh, max_iter=max_iter)], steps)


def examine_widely(groups: Groups, steps: QuantileSteps, known: Sequence[ScaleMaximum], max_iter: int) -> ScaleMaxima:
    """Examine with more starts. Wide bounds blur the dips, and leave several tops along one ridge."""
    own = climb(groups, steps, starts.search(steps), max_iter=max_iter)
    findings = examine(groups, steps, [*known, own], max_iter)
    if not findings.evidence.supported:
        return findings
    beside = [climb(groups, steps, start, max_iter=max_iter) for start in on_either_side(steps, findings.best.state)]
    solutions = [*findings.solutions, *beside]
    if max(each.value for each in beside) < findings.best.value + _NO_HIGHER:
        return replace(findings, solutions=solutions)
    return _weigh(search.one_population(groups), solutions, steps)


def on_either_side(steps: QuantileSteps, state: State) -> list[State]:
    """Return the state with a longer and with a shorter shift."""
    move = _ASIDE * steps.baseline(state).spread
    return [replace(state, shift=state.shift + by) for by in (move, -move)]


def _weigh(single: Maximum, solutions: list[ScaleMaximum], steps: QuantileSteps) -> ScaleMaxima:
    ranked = sorted(solutions, key=lambda each: (each.is_populated, each.value), reverse=True)
    best = ranked[0]
    gain = max(best.value - single.likelihood.value, 0) * worth(steps)
    supported = gain > _CHANCE_GAIN and best.is_populated
    shape_gain = (_own_laws_value(single, best) - best.value) * worth(steps) if supported else 0.0
    compared = float(best.failures.prod() / best.failures.sum()) * worth(steps)
    # However near to chance, what a shared law leaves unexplained must be less than what it explains.
    allowed = min(_CHANCE_SHAPE_GAIN + _SLIGHT_DIFFERENCE * compared, gain)
    return ScaleMaxima(ranked, ScaleEvidence(gain, _CHANCE_GAIN, supported, shape_gain, allowed))


def _own_laws_value(single: Maximum, shared: ScaleMaximum) -> float:
    """Return the highest log-likelihood of two unlike populations: side by side, or a narrow one inside a broad one."""
    value = search.own_laws(shared.maximum).likelihood.value
    bump = search.tallest_bump(single, FEWEST_FAILURES)
    if bump.promise and single.likelihood.value + _MOST_PER_PROMISE * bump.promise > value:
        return max(value, search.bump_on_a_law(single.likelihood.groups, bump).likelihood.value)
    return value


def worth(steps: QuantileSteps) -> float:
    """Return what a failure counts for as evidence: 1, unless times are tied.

    Ties off any grid only repeat what one unit says. Those on a grid count up to a few dozen for each time: with more,
    not knowing whether they were rounded up, down or to the nearest would itself pass for a second population.
    """
    return steps.cells.distinct_failures / steps.failures


def climb(
    groups: Groups, steps: QuantileSteps, start: State, *, held: int = 0, max_iter: int = MOST_STEPS
) -> ScaleMaximum:
    """Return the maximum that ``start`` leads to. The first ``held`` of its shift and its weight stay as they are."""
    baseline = steps.baseline(start)
    guess = search.Guess(start.weight, start.shift, baseline.centre, baseline.spread)
    maximum = search.shared_law(groups, guess, held=held, max_iter=max_iter)
    model, law = maximum.likelihood.model, maximum.likelihood.law()
    shift, log_odds = float(model.shift * groups.spread), float(model.log_odds)
    in_order = slice(None, None, -1 if shift < 0 else 1)
    if shift < 0:
        law, shift, log_odds = ConcaveLaw(law.knots + shift, law.heights), -shift, -log_odds
    cells = steps.cells
    joint = law.log_joint(cells.log_time, cells.failed, log_odds, shift, groups.zero_end)
    first = cells.count * expit(joint[0] - joint[1])
    failures = np.array([first, cells.count - first]) @ cells.failed
    if len(groups.entered):  # the cells then stand for the whole population, with the failures that late entry hid
        failures = maximum.likelihood.failures()[in_order]
    return ScaleMaximum(State(float(expit(-log_odds)), shift, first), log_odds, law, failures, maximum)


def without_strays(rows: CensoredRows) -> CensoredRows:
    """Return the rows less any few failures that lie further from the rest than the rest are wide, in log time.

    Stochastic EM is not swayed by them, but they would pull a log-concave tail all the way out.
    """
    count = rows.count * (rows.failed & (rows.time > 0))
    outermost = min(FEWEST_FAILURES - 1, math.floor(_MOST_STRAYS * count.sum()))
    first, last = rows.time[count.cumsum().searchsorted([outermost + 1, count.sum() - outermost])]
    if not 0 < first < last:
        return rows
    with np.errstate(over="ignore"):
        stray = (count > 0) & ((rows.time < first * (first / last)) | (rows.time > last * (last / first)))
    return CensoredRows(rows.time, rows.failed, np.where(stray, 0, rows.count))
