"""A left bound of 0 that was read as no bound, under a law to which that makes a difference."""

import numpy as np

from pymixcens.common.rows import describe_rows
from pymixcens.errors import Finding
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.fitting.record import FitRecord
from pymixcens.laws.combination import Combination
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import derivatives
from pymixcens.samples.sample import Sample
from pymixcens.samples.zeros import Zero

_MATERIAL = 0.25  # in standard errors; a smaller bias costs a 95% interval under one point of its coverage


def readings_differ(laws: Combination, sample: Sample) -> bool:
    """Say whether taking the zeros that were read as open for bounds would change the likelihood."""
    if sample.left.all() or not sample.count[sample._has_unsaid_zero].any():
        return False
    if DEAD_ON_ARRIVAL in laws.families and (sample.right == 0).any():
        return True
    return laws.fails_before_zero()


def doubt_about_zero_bounds(record: FitRecord) -> Finding | None:
    """Return what is at stake in reading the sample's zeros as left-censoring; None if nothing."""
    sample, covariance = record.sample, record.covariance
    if covariance is None or not readings_differ(record.laws, sample):
        return None
    unsaid = sample._has_unsaid_zero & (sample.count > 0)
    bounded = sample._with(_zeros=np.where(unsaid, Zero.BOUND, sample._zeros))
    state = record.peak.state[None]
    with np.errstate(all="ignore"):
        as_read, as_bounded = (derivatives(record.model, rows_of(each), state)[1][0] for each in (sample, bounded))
        pull = as_bounded - as_read
        shift = np.sqrt(pull @ covariance @ pull)  # the length of one Newton step
    if shift <= _MATERIAL:
        return None
    return Finding(
        "zero-bound",
        f"A left bound of 0 is read as left-censored in {describe_rows(unsaid, sample._labels)}, and this law can fail "
        f"by time 0. Taking 0 as a bound would move the estimates by about {shift:.1f} standard errors. If the "
        "units were working at time 0, give the bounds in a formula, \"Surv(left, right, type='interval2') ~ 1\". "
        "If they may have failed earlier, leave their left bound empty.",
    )
