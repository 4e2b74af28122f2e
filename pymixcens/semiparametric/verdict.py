"""Whether a semiparametric fit can be taken at face value, and if not, why."""

import math
from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import Status
from pymixcens.nonparametric.steps import totals
from pymixcens.semiparametric.bounded import BoundedRows, ScaleRows, distinct_failures
from pymixcens.semiparametric.evidence import ScaleMaxima, ScaleMaximum, climb, on_either_side, worth
from pymixcens.semiparametric.quantile import QuantileSteps, State
from pymixcens.semiparametric.records import Iterates, ScaleEvidence

_FEWEST_TIMES = 5  # fewer distinct failure times show no shape
_LEAST_SPREAD = 1e-4  # in log time: a narrower baseline is a single time
_MOST_ON_ONE_TIME = 0.5  # of a component's failures: with more, its median is known only to the rounding
_LEAST_REACH = (0.75, 0.2)  # the first component shows the baseline's shape, and the second only its start
_FEWEST_WATCHED, _LEAST_LEFT_AT_ENTRY = 10, 0.2  # with less left, the weight is mostly of units that nobody saw
_FLAT = 0.5  # of log-likelihood: what a move by one standard error costs
_MOST_UNFAILED = 0.2  # if more outlive follow-up, a second population may hide among them
_CLEAR_LEAD = 3.0  # of log-likelihood: the edge of a 95% region for the weight and the scaling
_SAME_WEIGHT, _SAME_SHIFT = 0.05, 0.25  # nearer estimates tell the same story; the shift is in spreads of the baseline
_FEWEST_ITERATES = 10  # fewer cannot be split into halves that show a drift
_MOST_REFUSED = 0.1  # of the draws: with more, the chain is held off an empty component by force
MOST_LEFT_AT_CUT_OFF = 0.05  # a larger share beyond follow-up biases a cut-off mean by more than its sampling error
_MOST_DISAGREEMENT = 1.35  # between two scalings: the published method's usual bias is a third of this

_PARAMETRIC = "a parametric mixture with pymixcens.fit"
# It ends each message that finds the model unsuited, and the front door puts a model by name in its place.
OTHER_MODELS = "pymixcens.select compares parametric models."


@dataclass(frozen=True)
class ScaleVerdict:
    status: Status = "ok"
    message: str = ""

    def __bool__(self) -> bool:
        """Whether it objects, so that ``or`` gives the first objection."""
        return self.status != "ok"


def judge_detail(rows: ScaleRows, spread: float) -> ScaleVerdict:
    """Judge whether the times are fine enough to show a baseline."""
    failure_times = distinct_failures(rows)
    if failure_times >= _FEWEST_TIMES and spread >= _LEAST_SPREAD:
        return ScaleVerdict()
    cause = f"The baseline has collapsed on a few times: the failures have {failure_times:,} distinct times."
    return ScaleVerdict("degenerate", f"{cause} Record the times more finely, or try {_PARAMETRIC}.")


def judge_gain(steps: QuantileSteps, evidence: ScaleEvidence) -> ScaleVerdict:
    """Judge whether two populations gain more over one than chance would give."""
    if evidence.gain > evidence.needed:
        return ScaleVerdict()
    cause = (
        f"The data do not show two populations: two gain {evidence.gain:.1f} in log-likelihood over one, and chance "
        f"can give {evidence.needed:g}. So the weight and the scaling are not identified."
    )
    unfailed = 1 - steps.levels(steps.cells.count)[0, -1]
    if unfailed > _MOST_UNFAILED:
        cause += f" Follow-up may end too early to show a second: {unfailed:.0%} of the population outlives it."
    return _unsuited(cause)


def judge_sizes(best: ScaleMaximum) -> ScaleVerdict:
    """Judge whether each component is a population, and not a few outliers."""
    if best.is_populated:
        return ScaleVerdict()
    emptied = f"Component {best.failures.argmin() + 1} has all but emptied"
    return _unsuited(f"{emptied}: it holds about {best.failures.min():.0f} of the failures, which may be outliers.")


def judge_ties(rows: ScaleRows, posterior: Array) -> ScaleVerdict:
    """Judge whether each component spreads over several recorded times. Within one, such as 0, it has no scale."""
    exact = rows.is_exact if isinstance(rows, BoundedRows) else rows.failed
    times, place = np.unique(rows.time[exact], return_inverse=True)
    for component, share in enumerate((posterior, 1 - posterior), 1):
        failures = rows.count * rows.failed * share
        tied = totals(place, failures[exact], 1)
        if tied.max() > _MOST_ON_ONE_TIME * failures.sum():
            return ScaleVerdict(
                "degenerate",
                f"Component {component} has collapsed on the time {times[tied.argmax()]:g}, so the scaling "
                "depends on where those units really failed. Record the times more finely, or leave those units out.",
            )
    return ScaleVerdict()


def judge_follow_up(steps: QuantileSteps, state: State) -> ScaleVerdict:
    """Judge whether enough of each component is seen to fail, to tell how far apart they lie."""
    reach = _reach(steps, state)
    for component in (1, 0):
        if reach[component] < _LEAST_REACH[component]:
            return _unsuited(
                f"Follow-up ends too early to compare the components: only {reach[component]:.0%} of component "
                f"{component + 1} is seen to fail. Follow the units for longer, or assume a family."
            )
    return ScaleVerdict()


def judge_entry(best: ScaleMaximum) -> ScaleVerdict:
    """Judge whether enough of the first component is left when units come under watch."""
    groups = best.maximum.likelihood.groups
    cohorts = len(groups.entered)
    watched = groups.count.sum() + np.append(0, groups.entered.sum(axis=1).cumsum())
    ages = np.append(-np.inf, groups.centre + groups.spread * groups.low[len(groups.low) - cohorts :])
    age = ages[watched >= min(_FEWEST_WATCHED, groups.units / 2)][:1]
    left = math.exp(best.law.log_survival(age)[0])
    if left >= _LEAST_LEFT_AT_ENTRY:
        return ScaleVerdict()
    return _unsuited(
        f"The units enter too late to compare the components: few are watched before time {math.exp(age[0]):.3g}, and "
        f"only {left:.0%} of component 1 lives so long. Add units that entered earlier, or assume a family."
    )


def judge_bounds(steps: QuantileSteps, best: ScaleMaximum) -> ScaleVerdict:
    """Judge whether the likelihood falls on both sides of the shift. Between few inspections it can be flat.

    A bootstrap would not show that, since each replicate stays where it starts.
    """
    for start in on_either_side(steps, best.state):
        other = climb(best.maximum.likelihood.groups, steps, start, held=1)
        if (best.value - other.value) * worth(steps) < _FLAT:
            return _unsuited(
                f"The data leave the scaling open: {_named(other.state)} fit as well as {_named(best.state)}. Watch "
                "the units more closely while the first component fails, or assume a family."
            )
    return ScaleVerdict()


def judge_shared_law(evidence: ScaleEvidence) -> ScaleVerdict:
    """Judge whether one law, rescaled, will do for both components."""
    if evidence.shares_law:
        return ScaleVerdict()
    return _unsuited(
        f"The components do not seem to share one law: a law for each gains {evidence.shape_gain:.1f} in "
        f"log-likelihood, and a shared one allows {evidence.shape_allowed:.1f}. The weight and the scaling may then be "
        "far off."
    )


def judge_rivals(steps: QuantileSteps, findings: ScaleMaxima) -> ScaleVerdict:
    """Judge whether the best solution stands clear of those that tell another story."""
    best, *others = findings.solutions
    for other in others:
        close = (best.value - other.value) * worth(steps) < _CLEAR_LEAD
        if close and other.is_populated and _apart(steps, best.state, other.state):
            return _unsuited(
                f"The data do not decide between two solutions: {_named(best.state)}, or {_named(other.state)}. "
                "Collect more failures, or assume a family."
            )
    return ScaleVerdict()


def judge_estimate(steps: QuantileSteps, findings: ScaleMaxima, estimate: State, remedy: str) -> ScaleVerdict:
    """Judge where a chain, or a climb from the user's start, ended, by the likelihood of its weight and scaling."""
    best = findings.best
    if not _apart(steps, best.state, estimate):
        return ScaleVerdict()
    there = climb(best.maximum.likelihood.groups, steps, estimate, held=2)
    if (best.value - there.value) * worth(steps) < _CLEAR_LEAD:
        return ScaleVerdict()
    cause = f"The fit has ended away from the best solution: {_named(best.state)} fit clearly better."
    return ScaleVerdict("not_converged", f"{cause} {remedy}")


def judge_cut_off_means(steps: QuantileSteps, best: State, scaling: float) -> ScaleVerdict:
    """Judge the published method's ``scaling`` beside the best log-concave solution."""
    left = 1 - _reach(steps, best)
    opening = "The published scaling divides two Kaplan-Meier means, each cut off at its last time, and is unreliable"
    found = math.exp(-best.shift)
    if left.max() > MOST_LEFT_AT_CUT_OFF:
        cause = f"{left.max():.0%} of component {left.argmax() + 1} outlives its follow-up"
    elif abs(math.log(scaling) + best.shift) > math.log(_MOST_DISAGREEMENT):
        cause = "a few long times sway them"
    else:
        return ScaleVerdict()
    figures = f"It is {scaling:.3g}, where maximum likelihood gives {found:.3g}."
    return ScaleVerdict("boundary", f'{opening} here: {cause}. {figures} Use method="quantile".')


def judge_climb(converged: bool, steps: int) -> ScaleVerdict:
    """Judge whether the log-concave method has reached its maximum."""
    if converged:
        return ScaleVerdict()
    return ScaleVerdict("not_converged", f"The likelihood still rises after {steps:,} steps. Raise max_iter.")


def judge_chain(chain: Iterates, burn_in: int, spread: float) -> ScaleVerdict:
    """Judge whether the iterates after the burn-in have settled."""
    weight, shift = chain.weight[burn_in + 1 :], -np.log(chain.scaling[burn_in + 1 :])
    if chain.refused > _MOST_REFUSED * len(chain.weight):
        cause = f"{chain.refused:,} of the {len(chain.weight) - 1:,} draws emptied a component."
        return _unsuited(f"{cause} The data may come from one population.")
    if len(weight) < _FEWEST_ITERATES:
        cause = f"Only {len(weight)} iterations follow the burn-in, too few to show that the chain has settled."
        return ScaleVerdict("not_converged", f"{cause} Raise max_iter.")
    for name, values, most in (("scaling", shift, _SAME_SHIFT * spread), ("weight", weight, _SAME_WEIGHT)):
        early, late = (float(half.mean()) for half in np.array_split(values, 2))
        if abs(late - early) > most:
            early, late = (math.exp(-early), math.exp(-late)) if name == "scaling" else (early, late)
            cause = f"The {name} still drifts, from {early:.3g} to {late:.3g} between the halves of the chain."
            return ScaleVerdict("not_converged", f"{cause} Raise burn_in and max_iter.")
    return ScaleVerdict()


def _unsuited(cause: str) -> ScaleVerdict:
    return ScaleVerdict("boundary", f"{cause} {OTHER_MODELS}")


def _reach(steps: QuantileSteps, state: State) -> Array:
    """Return the share of each component that fails within follow-up."""
    return steps.levels(state.first)[:, -1]


def _apart(steps: QuantileSteps, best: State, other: State) -> bool:
    same_shift = _SAME_SHIFT * steps.baseline(best).spread
    return abs(best.weight - other.weight) > _SAME_WEIGHT or abs(best.shift - other.shift) > same_shift


def _named(state: State) -> str:
    return f"weight {state.weight:.3g} and scaling {math.exp(-state.shift):.3g}"
