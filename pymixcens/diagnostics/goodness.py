"""How well a fit describes a sample: its residuals, and its distances from the Kaplan-Meier estimate."""

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.errors import DataError
from pymixcens.families.exponential import Exponential
from pymixcens.fitting.record import FitRecord
from pymixcens.laws.evaluator import Evaluator
from pymixcens.laws.single import Single
from pymixcens.model.model import Model
from pymixcens.nonparametric.steps import discrete_hazard
from pymixcens.nonparametric.ties import tied
from pymixcens.prediction.residuals import BEFORE_ZERO, residual_bounds
from pymixcens.samples.background import refuse_background
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.samples.sample import Sample, merged, require_whole_counts
from pymixcens.uncertainty.bootstrap import Refitter
from pymixcens.uncertainty.inspections import SharedCells, inspections_of
from pymixcens.uncertainty.resampling import simulator, warn_of_ties

_LARGEST_RESIDUAL = 700.0  # stands for that of a failure at its very cutoff, which is infinite
_LAW_OF_RESIDUALS = Single(Exponential(), np.zeros(1))


@np.errstate(all="ignore")
def distances(law: Evaluator, sample: Sample) -> Array:
    """Return the Kolmogorov-Smirnov and Cramer-von Mises distances, over the times that the sample covers.

    Both curves are taken given survival to the first entry. Failures between shared inspections count at the later one,
    and the curves are compared only at the inspections.
    """
    sample = tied(sample)
    rows = sample.count > 0
    left, right, count, entry = sample._lower[rows], sample.right[rows], sample.count[rows], sample.entry[rows]
    failed = np.isfinite(right)
    leaves = np.where(failed, right, left)
    knots, hazard = discrete_hazard(right, failed, count.astype(np.float64), leaves, entry)
    estimate = 1 - np.cumprod(1 - hazard)
    opened = knots.copy()
    np.minimum.at(opened, knots.searchsorted(right[failed]), left[failed])

    # The path of (fitted cdf, estimate): from the start, up each step, to the last time seen.
    first = entry.min() or -np.inf  # without late entry, a law's mass before time 0 counts too
    last = np.inf if estimate[-1] == 1 else leaves.max()
    times = np.maximum.accumulate(np.concatenate([[first], np.column_stack([opened, knots]).ravel(), [last]]))
    times[1] = times[1] or BEFORE_ZERO
    surviving = law.log("survival", times)
    fitted = -np.expm1(surviving - surviving[0])
    gap = np.repeat(np.append(0.0, estimate), 2) - fitted
    area = np.diff(fitted) @ (gap[:-1] ** 2 + gap[:-1] * gap[1:] + gap[1:] ** 2) / 3
    return np.array([np.abs(gap).max(), sample.n_units * area])


def has_one_law(sample: Sample) -> bool:
    """Whether the units can be pooled as they are. Otherwise only their residuals can."""
    return sample._predictors is None and sample.cutoff is None


def distances_at(model: Model, state: Array, sample: Sample) -> Array:
    if has_one_law(sample):
        return distances(model.laws(state), sample)
    left, right = np.minimum(residual_bounds(model, state, sample), _LARGEST_RESIDUAL)
    left[sample.right == 0] = 0.0  # the dead on arrival share all of the law's first step
    # Bounds that the units share no longer agree as residuals, so each failure is put at its median between them.
    middle = np.where(left == right, left, np.log(2) - np.logaddexp(-left, -right))
    left, right = np.where(sample.is_right_censored, left, middle), np.where(sample.is_right_censored, np.inf, middle)
    return distances(_LAW_OF_RESIDUALS, Sample._unchecked(left, right, sample.count))


def measuring_refitter(record: FitRecord, search: bool) -> Refitter:
    """Return what simulates from the fit, refits, and measures each refit's distances from its own sample."""
    record.require_maximum("A test of fit does")
    if not isinstance(inspections_of(merged(record.sample)), SharedCells):
        raise DataError(
            "The sample's intervals overlap, so it has no Kaplan-Meier estimate to measure a distance from. "
            "Compare models with pymixcens.select or pymixcens.bootstrap_lrt."
        )
    resampler = simulator(record.model, record.solution.state, record.sample)
    warn_of_ties(record.sample)
    return Refitter(record, resampler, search, distances_at)


def kolmogorov_smirnov(model: Model, state: Array, sample: Sample) -> tuple[float, float]:
    """Return the statistic and its exact p-value, for a complete sample."""
    from scipy.stats import kstwo

    require_whole_counts(sample, "The Kolmogorov-Smirnov test")
    refuse_background(sample, "The Kolmogorov-Smirnov test")
    warn_of_clusters(sample, "The Kolmogorov-Smirnov test", "fit.lack_of_fit allows for the clusters.")
    has_units, has_cutoff = sample.count > 0, sample.cutoff is not None and np.isfinite(sample.cutoff)
    partial = (~sample.is_exact | (sample.entry > 0) | has_cutoff) & has_units
    remedy = "This test needs every unit's whole lifetime; for the fitted sample itself, use goodness_of_fit."
    refuse_rows(partial, sample._labels, "The sample is censored or truncated", remedy)
    if not has_one_law(sample):
        remedy = "With covariates the test is one of the residuals, and these would be tied. Use goodness_of_fit."
        refuse_rows((sample.right == 0) & has_units, sample._labels, "A failure is at time 0", remedy)
    statistic = float(distances_at(model, state, sample)[0])
    return statistic, float(kstwo.sf(statistic, sample.n_units))
