"""Finding the Wald intervals that the profile likelihood reaches well beyond.

The curvature at the maximum cannot show that a likelihood levels off, as it does with few failures, overlapping
components, short follow-up, a cutoff or a threshold. One Newton step at each Wald end clears most intervals, and the
profile is followed for the others.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymixcens.common.covariance import errors_of, normal_score
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.fitting.matching import matched
from pymixcens.fitting.record import FitRecord, once_for_a_fit
from pymixcens.fitting.search.problem import Copies
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import derivatives
from pymixcens.prediction.parameters import Parameters
from pymixcens.prediction.quantities import Quantities
from pymixcens.uncertainty.profile import profile_bounds
from pymixcens.uncertainty.wald import wald_bounds

FURTHER = 1.25  # times the Wald interval's reach: a 95% interval then errs on that side over twice as often as it says
_SUSPECT = 1.1  # the same ratio as one step foresees it, from which the profile is worth following
_PRECISE = 0.03  # a standard error, in moderate moves, within which any likelihood is quadratic
_MOST_PROBED, _PROBE_BUDGET = 300, 1e7  # intervals; and intervals x rows x parameters
_SIDES = np.array([[-1.0], [1.0]])


class Shortfall(NamedTuple):
    """The places of the intervals that fall short, the worst first, with the profile's linked ends, (2, places)."""

    places: Integers
    ends: Array
    lost: Mask  # the profile reaches at least so far


NO_SHORTFALL = Shortfall(np.empty(0, dtype=np.int64), np.empty((2, 0)), np.empty((2, 0), dtype=bool))


@np.errstate(all="ignore")
def shortfall(record: FitRecord, quantities: Quantities, wald: Array, level: float, most: int) -> Shortfall:
    """Check the linked ``wald`` ends, and follow at ``most`` so many profiles. Of very many ends, a few are probed."""
    model, covariance, peak = record.model, record.covariance, record.peak
    if covariance is None or peak.verdict.status != "ok" or not model.size or record.sample._cluster is not None:
        return NO_SHORTFALL
    if _largest_error(covariance, model.units(model.point(peak.state[None]))[0]) < _PRECISE:
        return NO_SHORTFALL
    sample = Copies(record.rows())
    rows = sample.fine.rows if sample.fine and sample.is_binned else sample.rows
    places = _probed(quantities, wald, int(np.clip(_PROBE_BUDGET / (rows.size * model.size), 2, _MOST_PROBED)))
    if not len(places):
        return NO_SHORTFALL
    foreseen = _foreseen_reach(record, rows, replace(quantities, at=quantities.at[places]), level)
    places = places[np.argsort(-foreseen, kind="stable")[: (foreseen > _SUSPECT).sum()]]
    if not len(places):
        return NO_SHORTFALL
    if len(places) > most:  # the likeliest few may all be neighbours on one curve
        places = places[np.unique(np.geomspace(1, len(places), most).astype(np.int64) - 1)]
    ends, lost = profile_bounds(replace(quantities, at=quantities.at[places]), rows, record.solution.maxima, level)
    reach = _reach(ends, wald[:, places])
    worst_first = np.argsort(-reach, kind="stable")[: (reach > FURTHER).sum()]
    return Shortfall(places[worst_first], ends[:, worst_first], lost[:, worst_first])


@once_for_a_fit
@np.errstate(all="ignore")
def parameters_that_fall_short(record: FitRecord) -> tuple[Integers, Array]:
    """Return the places of those whose 95% interval does, and the profile's ends, (2, places); NaN where it is lost."""
    parameters = Parameters.all(record.model)
    wald = wald_bounds(parameters, record.solution.state, record.covariance, 0.95)
    short = shortfall(record, parameters, wald, 0.95, len(parameters.at))
    return short.places, np.where(short.lost, np.nan, Parameters(record.model, short.places).unlinked(short.ends))


def _largest_error(covariance: Array, units: Array) -> float:
    return float((np.sqrt(np.diag(covariance)) / units).max())


def _probed(quantities: Quantities, wald: Array, most: int) -> Integers:
    """Return the places of intervals with two finite ends: all, or some from the widest to the narrowest."""
    width = wald[1] - wald[0]
    places = np.flatnonzero(np.isfinite(width) & (width > 0) & ~quantities.certain)
    by_width = places[np.unique(-width[places], return_index=True)[1]] if len(places) > most else places
    return by_width[np.unique(np.linspace(0, len(by_width) - 1, min(most, len(by_width))).astype(np.int64))]


def _reach(ends: Array, wald: Array) -> Array:
    """Return how far the further of two ends lies from the estimate, in halves of the Wald interval."""
    return np.asarray(np.fmax.reduce(_SIDES * (ends - wald.mean(axis=0))) / ((wald[1] - wald[0]) / 2))


def _foreseen_reach(record: FitRecord, rows: Rows, quantities: Quantities, level: float) -> Array:
    """Foresee `_reach` from the likelihood at each Wald end, and from the rival maxima that the test accepts."""
    model, covariance, score = record.model, np.asarray(record.covariance), normal_score(level)
    peak = model.point(record.peak.state[None])
    (values,), (gradient,) = quantities.with_gradient(peak)
    errors = errors_of(gradient, covariance)
    axes = gradient @ covariance / errors[:, None]  # a move of one standard error, with all else at its best
    states = model.state(np.vstack([peak, *(peak + side * score * axes for side in _SIDES)]))
    logliks, slopes, _ = derivatives(model, rows, states)
    slopes = slopes[1:].reshape(2, *axes.shape)
    to_gain = (np.vecdot(slopes @ covariance, slopes) - np.vecdot(slopes, axes) ** 2) / 2  # by the other parameters
    fall = logliks[0] - logliks[1:].reshape(2, -1) - to_gain
    moved = _SIDES * (quantities.of(states[1:], np.tile(quantities.at, 2)[:, None]).reshape(2, -1) - values)
    reach = np.nan_to_num(np.where(fall > 0, moved / errors / np.sqrt(2 * fall), np.inf), nan=np.inf)
    lopsided = 1 / np.abs(reach).min(axis=0)  # a steep side often has a level one, along a ridge that bends away
    return np.asarray(np.max([*reach, lopsided, *_reach_of_rivals(record, quantities, values, errors, score)], axis=0))


def _reach_of_rivals(record: FitRecord, quantities: Quantities, values: Array, errors: Array, score: float) -> Array:
    """Return how far the fit's interval would reach around each rival maximum that the test accepts."""
    floor = record.peak.loglik - score**2 / 2
    rivals = [each for each in record.solution.maxima[1:] if not each.is_spike and each.loglik > floor]
    if not rivals:
        return np.empty((0, len(values)))
    states = matched(record.model, np.array([each.state for each in rivals]), record.peak.state)
    apart = np.nan_to_num(np.abs(quantities.of(states) - values) / errors, nan=np.inf)
    return np.asarray(apart / score + 1)
