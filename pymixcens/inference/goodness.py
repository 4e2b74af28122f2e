"""How well a fit describes a sample: its distances from the Kaplan-Meier estimate, and its residuals."""

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import DataError
from pymixcens.families.distribution import Distribution
from pymixcens.inference.bootstrap import Refitter
from pymixcens.inference.inspections import SharedCells, inspections_of
from pymixcens.inference.record import FitRecord
from pymixcens.inference.resampling import simulator, warn_of_ties
from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.parametric.model import Model
from pymixcens.samples.lifetimes import Lifetimes, merged

_BEFORE_ZERO = np.nextafter(0, -1)  # where a step from 0 begins: the dead on arrival make the law itself jump at 0


def distances(law: Distribution, sample: Lifetimes) -> Array:
    """Return the Kolmogorov-Smirnov and Cramer-von Mises distances, over the times that the sample covers.

    Both curves are taken given survival to the first entry. Failures between shared inspections count at the later one,
    and the curves are compared only at the inspections.
    """
    held = sample.count > 0
    left, right, count, entry = sample._lower[held], sample.right[held], sample.count[held], sample.entry[held]
    failed = np.isfinite(right)
    leaves = np.where(failed, right, left)
    knots, place = np.unique(right[failed], return_inverse=True)
    at_risk = units_at_risk(knots, leaves, entry, count.astype(np.float64))
    estimate = 1 - np.cumprod(1 - np.bincount(place, count[failed]) / at_risk)
    opened = knots.copy()
    np.minimum.at(opened, place, left[failed])

    # The path of (fitted cdf, estimate): from the start, up each step, to the last time seen.
    first = entry.min() or -np.inf  # without late entry, a law's mass before time 0 counts too
    last = np.inf if estimate[-1] == 1 else leaves.max()
    times = np.maximum.accumulate(np.concatenate([[first], np.column_stack([opened, knots]).ravel(), [last]]))
    times[1] = times[1] or _BEFORE_ZERO
    log_survival = np.where(times > -np.inf, law.logsf(times), 0.0)
    fitted = -np.expm1(log_survival - log_survival[0])
    gap = np.repeat(np.append(0.0, estimate), 2) - fitted
    area = np.diff(fitted) @ (gap[:-1] ** 2 + gap[:-1] * gap[1:] + gap[1:] ** 2) / 3
    return np.array([np.abs(gap).max(), sample.n_units * area])


def distances_at(model: Model, state: Array, sample: Lifetimes) -> Array:
    return distances(model.mixture(state), sample)


def measuring_refitter(record: FitRecord, search: bool) -> Refitter:
    """Return what simulates from the fit, refits, and measures each refit's distances from its own sample."""
    record.require_maximum("A test of fit does")
    if not isinstance(inspections_of(merged(record.sample)), SharedCells):
        raise DataError(
            "The sample's intervals overlap, so it has no Kaplan-Meier estimate to measure a distance from. "
            "Compare models with pymixcens.select or pymixcens.bootstrap_lrt."
        )
    resampler = simulator(record.distribution, record.sample)
    warn_of_ties(record.sample)
    return Refitter(record, resampler, search, distances_at)


def kolmogorov_smirnov(law: Distribution, sample: Lifetimes) -> tuple[float, float]:
    """Return the statistic and its exact p-value, for a complete sample."""
    from scipy.stats import kstwo

    partial = (~sample.is_exact | (sample.entry > 0)) & (sample.count > 0)
    remedy = "This test needs every unit's whole lifetime; for the fitted sample itself, use goodness_of_fit."
    refuse_rows(partial, sample._labels, "The sample is censored or truncated", remedy)
    statistic = float(distances(law, sample)[0])
    return statistic, float(kstwo.sf(statistic, sample.n_units))


def cox_snell_residuals(record: FitRecord) -> dict[str, Array | Integers]:
    """Return the columns of the sample, with the cumulative hazard since each row's entry in place of time."""
    sample, hazard = record.sample, record.distribution.cumulative_hazard
    before = np.where(sample.entry > 0, hazard(sample.entry), 0.0)
    lower = sample._lower
    if (sample.right > 0).all():  # the first interval then holds any dead on arrival
        lower = np.where(sample.is_left_censored & (lower == 0), _BEFORE_ZERO, lower)
    left = np.where(np.isinf(lower), 0.0, hazard(lower) - before)
    if not sample.has_intervals:
        return {"residual": left, "event": sample.event.astype(np.int64), "count": sample.count}
    right = np.where(sample.is_right_censored, np.inf, hazard(sample.right) - before)
    return {"left": left, "right": right, "count": sample.count}
