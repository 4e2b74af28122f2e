"""How far a law lies from a sample's Kaplan-Meier estimate."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.distribution import Distribution
from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.samples.lifetimes import Lifetimes


def distances(law: Distribution, sample: Lifetimes) -> Array:
    """Return the Kolmogorov-Smirnov and Cramer-von Mises distances, over the times that the sample covers.

    Both curves are taken given survival to the first entry. Failures between shared inspections count at the later one,
    and the curves are compared only at the inspections.
    """
    held = sample.count > 0
    left, right, count, entry = sample.left[held], sample.right[held], sample.count[held], sample.entry[held]
    failed = np.isfinite(right)
    leaves = np.where(failed, right, left)
    knots, place = np.unique(right[failed], return_inverse=True)
    at_risk = units_at_risk(knots, leaves, entry, count.astype(np.float64))
    estimate = 1 - np.cumprod(1 - np.bincount(place, count[failed]) / at_risk)
    opened = knots.copy()
    np.minimum.at(opened, place, left[failed])

    # The path of (fitted cdf, estimate): from the start, up each step, to the last time seen.
    first, last = entry.min(), np.inf if estimate[-1] == 1 else leaves.max()
    times = np.maximum.accumulate(np.concatenate([[first], np.column_stack([opened, knots]).ravel(), [last]]))
    log_survival = np.where(times > 0, law.logsf(times), 0.0)
    if right.min() == 0:  # a failure at time 0, where a normal law has some of its mass behind it
        log_survival[1:] = law.logsf(times[1:])
    fitted = -np.expm1(log_survival - log_survival[0])
    gap = np.repeat(np.append(0.0, estimate), 2) - fitted
    area = np.diff(fitted) @ (gap[:-1] ** 2 + gap[:-1] * gap[1:] + gap[1:] ** 2) / 3
    return np.array([np.abs(gap).max(), sample.n_units * area])
