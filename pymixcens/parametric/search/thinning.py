"""A small copy of a large sample that cannot be binned by time alone: some of its rows, which stand for the others."""

import numpy as np

from pymixcens.parametric.rows import Rows, rows_of, scrambled
from pymixcens.samples.lifetimes import Lifetimes

_FAILURES_SHARE = 0.7  # of the rows that are kept; a failure tells more than a survivor


def thinned(sample: Lifetimes, size: int) -> tuple[Rows, float]:
    """Keep about ``size`` rows, evenly through time. Also return the share of the information that they hold.

    A row with unusual covariates, or of a rare mode, is more likely to be kept, and then counts for less. The counts
    are not scaled back up to the whole sample's, so that chance on the copy looks like chance.
    """
    count, predictors, failed = sample.count.astype(np.float64), sample._predictors, ~sample.is_right_censored
    stratum = np.where(failed, 1 if sample._mode is None else sample._mode + 2, 0)
    claim = count if predictors is None else count * (1 + np.vecdot(predictors, predictors) / predictors.shape[1])
    claims = np.bincount(stratum, claim)
    places = np.r_[1 - _FAILURES_SHARE, np.full(len(claims) - 1, _FAILURES_SHARE / np.count_nonzero(claims[1:]))] * size
    chance = np.minimum(claim * (places / np.maximum(claims, 1e-300))[stratum], 1.0)

    ties = [] if predictors is None else [scrambled(predictors.T)]
    order = np.lexsort([*ties, sample.entry, np.where(failed, sample.right, sample.left), stratum])
    kept = order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0]
    share = float(count[kept] @ failed[kept] / (count @ failed))
    share = min(share, float(failed[kept].sum() / np.count_nonzero(count * failed)))
    copy = sample._with(covariates=None)._take(kept)
    return rows_of(copy._with(count=count[kept] / chance[kept] * share)), share
