"""A fit that the smooth test rejects: where it leaves the data, how far, and what to try."""

from functools import partial
from itertools import combinations

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.diagnostics.smooth_test import Smooth, smooth_test, spans_of
from pymixcens.errors import Finding
from pymixcens.families.point_masses import CURED
from pymixcens.families.spline import Spline
from pymixcens.fitting.record import FitRecord, once_for_a_fit

_LEVEL = 0.005  # every fit is tested, and nobody asked, so false alarms must be rarer than at the usual 5%
_SHARES = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98])  # of the failures
_ENOUGH = 10_000  # failures, to place the stretches' ends


@once_for_a_fit
def lack_of_fit(record: FitRecord) -> Smooth | None:
    """Test the likelihood's maximum; None if that is not sound, or leaves nothing to test."""
    return smooth_test(record.model, record.peak.state, record.sample) if record.peak.verdict.status == "ok" else None


def doubt_about_fit(record: FitRecord) -> Finding | None:
    test = lack_of_fit(record)
    if test is None or test.p_value >= _LEVEL:
        return None
    p_value = f"p = {test.p_value:.1g}" if test.p_value > 1e-15 else "p < 1e-15"
    return Finding(
        "lack-of-fit", f"The model does not fit the data ({p_value}). {_worst_stretch(record)} {_remedy(record)}"
    )


@np.errstate(all="ignore")
def _worst_stretch(record: FitRecord) -> str:
    """Say where the failures lie furthest, in standard errors, from those that the fit expects of the units at risk."""
    sample, laws = record.sample, record.model.laws(record.peak.state)
    spans, failed = spans_of(record.model, record.peak.state, sample), ~sample.is_right_censored & (sample.count > 0)
    lower, upper, count = spans.lower[failed], spans.upper[failed], (sample.count * spans.own)[failed]
    some = slice(None, None, 1 + len(count) // _ENOUGH)
    ends = np.quantile(upper[some], _SHARES, weights=count[some], method="inverted_cdf")
    edges = np.unique([0.0, *ends[1:], np.inf])
    failures, excess = np.zeros((2, len(edges)))
    for place, edge in enumerate(edges[1:], 1):
        failures[place] = _failed_by(edge, lower, upper) @ count
        excess[place] = spans.score(partial(_score_up_to, edge)) @ sample.count
    first, last = np.array(list(combinations(range(len(edges)), 2))).T
    seen = failures[last] - failures[first]
    expected = np.maximum(seen - (excess[last] - excess[first]), 0.0)
    worst = np.abs(np.sqrt(seen) - np.sqrt(expected)).argmax()
    hazards = edges[[first[worst], last[worst]]]
    if record.model.variables:
        start, end = (f"their own B{-100 * np.expm1(-each):.2g} life" for each in hazards)
    else:
        start, end = (f"time {each:.4g}" for each in laws.inverse_log_survival(-hazards))
    where = f"After {start}" if np.isinf(hazards[1]) else f"Between {start} and {end}" if hazards[0] else f"By {end}"
    counted = "an estimated " * (sample.has_intervals or sample.background is not None) + f"{seen[worst]:,.0f}"
    failed_how = "failed" + " beyond the background," * (sample.background is not None)
    return f"{where}, {counted} units {failed_how} where it expects {expected[worst]:,.{int(expected[worst] < 10)}f}."


def _failed_by(edge: float, lower: Array, upper: Array) -> Array:
    """Return the chance that a failure between two cumulative hazards came by a third."""
    chance, cut = (upper <= edge).astype(np.float64), np.flatnonzero((lower < edge) & (edge < upper))
    chance[cut] = np.expm1(lower[cut] - edge) / np.expm1(lower[cut] - upper[cut])
    return chance


def _score_up_to(edge: float, lower: Array, upper: Array) -> Array:
    """Return the spans' failures less the hazard that they bore, both as far as the cumulative hazard ``edge``."""
    score = ((lower == upper) & (upper <= edge)) - np.minimum(lower, edge)
    wide = np.flatnonzero((lower < np.minimum(upper, edge)) & (upper < np.inf))
    score[wide] += (np.minimum(upper[wide], edge) - lower[wide]) / np.expm1(upper[wide] - lower[wide])
    return np.asarray(score)


def _remedy(record: FitRecord) -> str:
    model = record.model
    has_spline = any(isinstance(family, Spline) for family in model.plain.families)
    ways = ["more knots"] if has_spline else ["another family"] + ["one more component"] * (not model.modes)
    ways += ["a cure fraction"] * (model.could_take(CURED) and bool(record.sample.is_right_censored.any()))
    varies = f"the spread may vary: see {option('spread')}"
    varies = "the hazards may not be proportional" if "hazard" in model.layout.slopes else varies
    terms = f" A term may be missing too, or {varies}." * bool(model.variables)
    held = " Check the fixed and shared parameters." * bool(model.constraints)
    choice = " or ".join(filter(None, [", ".join(ways[:-1]), ways[-1]]))
    return (
        f"Its intervals and forecasts do not allow for that. Try {choice}: pymixcens.select compares them.{terms}{held}"
    )
