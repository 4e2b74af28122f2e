"""A small copy of a large sample that cannot be binned by time alone: some of its rows, which stand for the others."""

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.likelihood.rows import Rows, row_keys, rows_of
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import Timeline

_FAILURES_SHARE = 0.7  # of the rows that are kept; a failure tells more than a survivor
_TIE_BREAK = 1e-9


def thinned(sample: Sample, size: int) -> tuple[Rows, float]:
    """Keep about ``size`` rows, evenly through time. Also return the share of the information that they hold.

    A row with unusual covariates, or of a rare mode, is more likely to be kept, and then counts for less. The counts
    are not scaled back up to the whole sample's, so that chance on the copy looks like chance.
    """
    count, predictors, failed = sample.count * 1.0 * sample._is_last, sample._predictors, ~sample.is_right_censored
    stratum = np.where(failed, 1 if sample._mode is None else sample._mode + 2, 0)
    claim = count if predictors is None else count * (1 + np.vecdot(predictors, predictors) / predictors.shape[1])
    claims = np.bincount(stratum, claim)
    places = np.r_[1 - _FAILURES_SHARE, np.full(len(claims) - 1, _FAILURES_SHARE / np.count_nonzero(claims[1:]))] * size
    chance = np.minimum(claim * (places / np.maximum(claims, 1e-300))[stratum], 1.0)

    order = np.argsort(stratum + _place_in_time(sample, failed))
    kept = order[np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0]
    share = float(count[kept] @ failed[kept] / (count @ failed))
    share = min(share, float(failed[kept].sum() / np.count_nonzero(count * failed)))
    last = kept
    if sample._id is not None:  # a subject is kept whole
        kept = np.flatnonzero(np.isin(sample._id, sample._id[kept]))
        last = Timeline.of(sample).last[kept]
    copy = sample._with(covariates=None)._take(kept)
    return rows_of(copy._with(count=count[last] / chance[last] * share)), share


def _place_in_time(sample: Sample, failed: Mask) -> Array:
    """Return a number from 0 to 1 that rises with a row's time. Tied rows differ by whatever else they hold."""
    time = np.where(failed, sample.right, sample.left)
    typical = np.median(time[failed]) or 1.0
    others = sample.entry / typical + (0.0 if sample._predictors is None else row_keys(sample._predictors.T))
    return np.asarray(0.1 + 0.8 * time / (time + typical) + _TIE_BREAK * others)
