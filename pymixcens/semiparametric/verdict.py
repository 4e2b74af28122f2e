"""Whether a semiparametric fit can be taken at face value, and if not, why."""

import math
from dataclasses import dataclass

import numpy as np

from pymixcens.errors import Status
from pymixcens.semiparametric.evidence import dip_statistic, shape_gap, single_population_loglik
from pymixcens.semiparametric.quantile import QuantileSteps, State
from pymixcens.semiparametric.records import Chain

_FEWEST_TIMES = 5
_FEWEST_FAILURES = 5
_LEAST_SPREAD = 1e-4
_LEAST_REACH = (0.75, 0.2)  # the first component shows the baseline's shape, and the second only its start
_MOST_UNFAILED = 0.2
_LEAST_DIP = 0.2
_MOST_DIP_IN_BASELINE = 0.15
_MOST_SHAPE_GAP, _KOLMOGOROV_5_PERCENT = 0.12, 1.36
_GAIN_PER_LOG_FAILURE = 1.25
_CLEAR_LEAD = 2.0
_FEWEST_ITERATES = 10
_MOST_SHIFT_DRIFT, _MOST_WEIGHT_DRIFT = 0.25, 0.05
MOST_LEFT_AT_CUT_OFF = 0.05
_MOST_DISAGREEMENT = 1.35

_PARAMETRIC = "a parametric mixture with pymixcens.fit"


@dataclass(frozen=True)
class Verdict:
    status: Status = "ok"
    message: str = ""


def judge_start(steps: QuantileSteps, reached: State, searched: State) -> Verdict:
    """Judge where a user's start led, beside where the default search leads."""
    lead = (steps.score(searched) - steps.score(reached)) * steps.cells.distinct_failures / steps.failures
    apart = abs(searched.shift - reached.shift) > _MOST_SHIFT_DRIFT * steps.baseline(searched).spread
    if lead < _CLEAR_LEAD or not (apart or abs(searched.weight - reached.weight) > _MOST_WEIGHT_DRIFT):
        return Verdict()
    return Verdict(
        "not_converged",
        f"From the given start the chain has not reached the best solution: weight {searched.weight:.3g} and scaling "
        f"{math.exp(-searched.shift):.3g} fit clearly better. Leave out split, centers and start to search for it.",
    )


def judge_sample(steps: QuantileSteps, state: State, failure_times: int) -> Verdict:
    """Judge whether the data support two populations, as the quantile method's ``state`` describes them."""
    cells, baseline = steps.cells, steps.baseline(state)
    if failure_times < _FEWEST_TIMES or baseline.spread < _LEAST_SPREAD:
        cause = f"The baseline has collapsed on a few times: the failures have {failure_times:,} distinct times."
        return Verdict("degenerate", f"{cause} Record the times more finely, or try {_PARAMETRIC}.")

    in_first = float(state.first @ cells.failed)
    failures = (in_first, steps.failures - in_first)
    levels = steps.levels(state.first)[:, 1:]
    reach = levels[:, -1]
    if short := [component for component in (1, 0) if reach[component] < _LEAST_REACH[component]]:
        return Verdict(
            "boundary",
            f"Follow-up ends too early to compare the components: only {reach[short[0]]:.0%} of component "
            f"{short[0] + 1} is seen to fail. Follow the units for longer, or try {_PARAMETRIC}, perhaps with a "
            '"cured" component.',
        )
    if min(failures) < _FEWEST_FAILURES:
        return Verdict(
            "boundary",
            f"Component {np.argmin(failures) + 1} has all but emptied: it holds about {min(failures):.0f} of the "
            "failures. The data may come from one population: try pymixcens.fit with k=1.",
        )

    # Ties beyond rounding repeat what one unit says about the shape, and are no further evidence.
    detail = cells.distinct_failures
    gain = (steps.score(state) - single_population_loglik(cells)) * detail / steps.failures
    dip = dip_statistic(baseline, state.weight, state.shift, detail)
    if dip < _LEAST_DIP or gain < _GAIN_PER_LOG_FAILURE * math.log(detail):
        cause = (
            "The scaling has drifted towards 1, where the components cannot be told apart."
            if state.shift < min(2 * baseline.spread, 1)
            else "One population explains the data about as well as these two, so the scaling is not identified."
        )
        unfailed = 1 - state.weight * reach[0] - (1 - state.weight) * reach[1]
        if unfailed > _MOST_UNFAILED:
            cause += f" Follow-up may end too early to show a second: {unfailed:.0%} of the population outlives it."
        return Verdict("boundary", f"{cause} Try pymixcens.fit with k=1, or pymixcens.select.")

    # Populations of unlike shapes either keep them, or slide into one baseline while a component takes only its tail.
    gap, effective = shape_gap(cells, levels, state.shift), detail * math.prod(failures) / steps.failures**2
    if dip_statistic(baseline, 1, 0, detail) > max(_LEAST_DIP, _MOST_DIP_IN_BASELINE * dip):
        cause = "the baseline itself looks like two populations"
    elif gap > max(_MOST_SHAPE_GAP, _KOLMOGOROV_5_PERCENT / math.sqrt(effective)):
        cause = f"after rescaling, their survival curves still differ by {gap:.2f}"
    else:
        return Verdict()
    return Verdict(
        "boundary",
        f"The components do not seem to share one law: {cause}. The weight and the scaling may then be far off. "
        f"Try {_PARAMETRIC}, which gives each component its own shape.",
    )


def judge_cut_off_means(steps: QuantileSteps, reference: State, scaling: float) -> Verdict:
    """Judge the published method's ``scaling`` beside the quantile method's state."""
    left = 1 - steps.levels(reference.first)[:, -1]
    opening = "The published scaling divides two Kaplan-Meier means, each cut off at its last time, and is unreliable"
    found = math.exp(-reference.shift)
    if left.max() > MOST_LEFT_AT_CUT_OFF:
        cause = f"{left.max():.0%} of component {left.argmax() + 1} outlives its follow-up"
    elif abs(math.log(scaling / found)) > math.log(_MOST_DISAGREEMENT):
        cause = "a few long times sway them"
    else:
        return Verdict()
    figures = f"It is {scaling:.3g}, where matching quantiles gives {found:.3g}."
    return Verdict("boundary", f'{opening} here: {cause}. {figures} Use method="quantile".')


def judge_chain(chain: Chain, burn_in: int, spread: float) -> Verdict:
    """Judge whether the iterates after the burn-in have settled."""
    weight, shift = chain.weight[burn_in + 1 :], -np.log(chain.scaling[burn_in + 1 :])
    if chain.refused > len(chain.weight) / 10:
        cause = f"{chain.refused:,} of the {len(chain.weight) - 1:,} draws emptied a component."
        return Verdict("boundary", f"{cause} The data may come from one population: try pymixcens.fit with k=1.")
    if len(weight) < _FEWEST_ITERATES:
        cause = f"Only {len(weight)} iterations follow the burn-in, too few to show that the chain has settled."
        return Verdict("not_converged", f"{cause} Raise max_iter.")
    for name, values, most in (("scaling", shift, _MOST_SHIFT_DRIFT * spread), ("weight", weight, _MOST_WEIGHT_DRIFT)):
        early, late = (float(half.mean()) for half in np.array_split(values, 2))
        if abs(late - early) > most:
            early, late = (math.exp(-early), math.exp(-late)) if name == "scaling" else (early, late)
            cause = f"The {name} still drifts, from {early:.3g} to {late:.3g} between the halves of the chain."
            return Verdict("not_converged", f"{cause} Raise burn_in and max_iter.")
    return Verdict()
