"""The Kaplan-Meier, Nelson-Aalen and Aalen-Johansen estimates that users see, from lifelines."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymixcens.common.covariance import normal_score
from pymixcens.common.typing import Array, Mask
from pymixcens.nonparametric.steps import CensoredRows, from_here_on, merge_ties, totals, units_at_risk

_LARGEST_EXPONENT = 700  # short of overflow


@dataclass(frozen=True, eq=False)
class StepEstimate:
    """A step function and its pointwise bounds, at each time when a unit failed or was censored."""

    time: Array
    at_risk: Array
    failures: Array
    censored: Array
    estimate: Array
    lower: Array
    upper: Array


def kaplan_meier(time: Array, failed: Mask, count: Array, entry: Array, level: float) -> StepEstimate:
    """Return the survival, with Greenwood's bounds on the log(-log) scale."""
    from lifelines import KaplanMeierFitter

    knots, at_risk, failures, censored = _risk_table(time, failed, count, entry)
    survival = _at_knots(_fit(KaplanMeierFitter(), time, failed, count, entry).survival_function_)
    # The bounds are lifelines' too, but in floats: it squares the units at risk as integers, which overflow at 4e9.
    variance = _greenwood_terms(failures, at_risk).cumsum()
    inside = (survival > 0) & (survival < 1)
    spread = np.sqrt(variance) / -np.log(np.where(inside, survival, 0.5))
    power = _error_factor(spread, level)
    return StepEstimate(knots, at_risk, failures, censored, survival, survival**power, survival ** (1 / power))


def restricted_mean(steps: StepEstimate, horizons: Array) -> tuple[Array, Array]:
    """Return the area under a Kaplan-Meier curve up to each finite horizon, and its standard error.

    The variance is the sum, over the failure times, of Greenwood's term times the square of the area still to come.
    """
    terms = _greenwood_terms(steps.failures, steps.at_risk)
    area, variance = np.empty((2, len(horizons)))
    for place, horizon in enumerate(horizons):
        widths = np.diff(np.minimum(steps.time, horizon), prepend=0.0, append=horizon)
        to_come = from_here_on(widths * np.append(1.0, steps.estimate))
        area[place], variance[place] = to_come[0], terms @ to_come[1:] ** 2
    return area, np.sqrt(variance)


def nelson_aalen(time: Array, failed: Mask, count: Array, entry: Array, level: float) -> StepEstimate:
    """Return the cumulative hazard, with Aalen's bounds on the log scale."""
    from lifelines import NelsonAalenFitter

    knots, at_risk, failures, censored = _risk_table(time, failed, count, entry)
    # By default lifelines spreads tied failures out, with an array as long as the units at risk.
    fitter = _fit(NelsonAalenFitter(nelson_aalen_smoothing=False), time, failed, count, entry)
    hazard = _at_knots(fitter.cumulative_hazard_)
    # This is survfit's variance. lifelines' binomial one gains nothing from a time at which all at risk fail.
    variance = (failures / at_risk**2).cumsum()
    factor = _error_factor(np.sqrt(variance) / np.where(hazard > 0, hazard, 1.0), level)
    return StepEstimate(knots, at_risk, failures, censored, hazard, hazard / factor, hazard * factor)


def aalen_johansen(time: Array, claimed: Array, count: Array, entry: Array) -> tuple[Array, Array]:
    """Return the times of failure, and each cause's cumulative incidence at them, (times, causes).

    ``claimed``, (rows, causes), shares each failure among the causes, and is 0 for a censored row. lifelines moves tied
    failures apart at random. Here they are put in order of cause instead, which leaves the estimate exactly as it is.
    """
    from lifelines import AalenJohansenFitter

    causes = claimed.shape[1]
    units = count[:, None] * np.column_stack([claimed, ~claimed.any(axis=1)])
    row, turn = np.nonzero((units > 0) & _ever_at_risk(time, count, entry)[:, None])
    knots, position = np.unique(time[row], return_inverse=True)
    turns = causes + 2  # at each time: every cause, then the censored units, then those that enter
    rank = position * turns + turn + 1
    entry_rank = np.where(entry[row] > 0, knots.searchsorted(entry[row], "right"), 0) * turns
    event, weights = np.where(turn < causes, turn + 1, 0), np.maximum(_as_whole(units[row, turn]), 1)
    fell = np.unique(position[event > 0])
    found = np.zeros((len(fell), causes))
    for cause in np.unique(event[event > 0]):
        fitter = AalenJohansenFitter(calculate_variance=False)
        with np.errstate(all="ignore"):
            fitter.fit(rank, event, cause, entry=entry_rank if entry_rank.any() else None, weights=weights)
        curve = fitter.cumulative_density_.iloc[:, 0].ffill()
        found[:, cause - 1] = curve.to_numpy()[curve.index.searchsorted((fell + 1) * turns) - 1]
    return knots[fell], found


def weighted_survival(rows: CensoredRows) -> tuple[Array, Array]:
    """Return the knots and values of the Kaplan-Meier estimate of rows whose counts may be fractions."""
    from lifelines import KaplanMeierFitter

    count = _as_whole(rows.count)
    knots = np.unique(rows.time[count > 0])
    fitter = _fit(KaplanMeierFitter(), rows.time, rows.failed, count, np.zeros(len(count)))
    return knots, _at_knots(fitter.survival_function_)


def _as_whole(count: Array) -> Array:
    """Scale counts to whole numbers, whose sums are exact. Fractions can leave more failures than units at risk."""
    whole: Array = np.round(count * 2.0 ** (51 - np.ceil(np.log2(count.sum()))))
    return whole


def unobserved_spans(time: Array, count: Array, entry: Array) -> tuple[Array, Array]:
    """Return the starts and ends of the spans, after the first entry, in which late entry leaves nobody at risk."""
    observed = _ever_at_risk(time, count, entry)
    order = entry[observed].argsort()
    starts, ends = np.maximum.accumulate(time[observed][order])[:-1], entry[observed][order][1:]
    return starts[starts < ends], ends[starts < ends]


def _ever_at_risk(time: Array, count: Array, entry: Array) -> Mask:
    return np.asarray((count > 0) & ((time > entry) | (entry == 0)))


def _risk_table(time: Array, failed: Mask, count: Array, entry: Array) -> tuple[Array, Array, Array, Array]:
    observed = _ever_at_risk(time, count, entry)
    knots, position = np.unique(time[observed], return_inverse=True)
    failures, censored = (totals(position, (count * kind)[observed]) for kind in (failed, ~failed))
    return knots, units_at_risk(knots, time, entry, count), failures, censored


def _greenwood_terms(failures: Array, at_risk: Array) -> Array:
    """Return each time's part in the variance of the log survival; 0 where the curve falls to 0."""
    surviving = at_risk - failures
    return failures / at_risk / np.where(surviving > 0, surviving, np.inf)


def _error_factor(error_of_log: Array, level: float) -> Array:
    """Return the factor between an estimate and its bounds."""
    return np.exp(np.minimum(normal_score(level) * error_of_log, _LARGEST_EXPONENT))


def _fit(fitter: Any, time: Array, failed: Mask, count: Array, entry: Array) -> Any:
    """Fit by the times' ranks, from 1. An entry gets the rank of the last time that the unit was not at risk for.

    On the times themselves, lifelines refuses a risk set that empties, and has other rules for the first time.
    """
    observed = _ever_at_risk(time, count, entry)
    time, failed, count, entry = time[observed], failed[observed], count[observed], entry[observed]
    if (count % 1).any():
        count = np.maximum(_as_whole(count), 1)
    if not entry.any():
        rows, _ = merge_ties(time, failed, count)
        time, failed, count, entry = rows.time, rows.failed, rows.count, np.zeros(len(rows.time))
    knots, position = np.unique(time, return_inverse=True)
    entry_rank = np.where(entry > 0, knots.searchsorted(entry, "right"), 0)
    with np.errstate(all="ignore"):  # this also undoes lifelines' calls of np.seterr
        return fitter.fit(position + 1, failed, entry=entry_rank if entry_rank.any() else None, weights=count)


def _at_knots(curve: Any) -> Array:
    """Return a curve of `_fit` without its rank 0."""
    values: Array = curve.to_numpy(dtype=float)[1:, 0]
    return values
