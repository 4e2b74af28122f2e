"""Robust standard errors that rest on too few clusters."""

import numpy as np
from scipy import special

from pymixcens.common.covariance import covariance_of, normal_score
from pymixcens.errors import Finding
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood import by_row
from pymixcens.prediction.parameters import Parameters
from pymixcens.samples.clusters import cluster_sums, n_clusters

_LEAST_COVERAGE = 0.9  # of a 95% interval: twice the stated misses


@np.errstate(all="ignore")
def doubt_about_clusters(record: FitRecord) -> Finding | None:
    """A cluster counts by its share of the failures, and for a slope by its rows' share of the information on it.

    The coverage is exact for a difference between so many equal, normal clusters.
    """
    sample, model, inverse = record.sample, record.model, covariance_of(record.peak.information)
    if sample._cluster is None or record.verdict.status != "ok" or inverse is None:
        return None
    entries = zip(model.layout.entries, model.layout.is_held, strict=True)
    slopes = np.flatnonzero([entry.column > model.width and not held for entry, held in entries])
    jacobian = Parameters(model, slopes).jacobian(record.peak.state)
    influence = by_row.scores(model, record.peak.state, sample) @ inverse @ jacobian.T
    shares = cluster_sums(sample, np.column_stack([~sample.is_right_censored, influence**2]))
    effective = np.nan_to_num(shares.sum(axis=0) ** 2 / (shares**2).sum(axis=0), nan=np.inf)
    fewest, name = min(zip(effective, ["the failures", *(model.names[each] for each in slopes)], strict=True))
    spare = max(fewest - 2, 1e-9)
    coverage = 2 * special.stdtr(spare, normal_score(1 - LEVEL) * np.sqrt(spare / fewest)) - 1
    if coverage >= _LEAST_COVERAGE:
        return None
    return Finding(
        "few-clusters",
        f"Robust standard errors need many clusters. There are {n_clusters(sample):,}, which for {name} count as about "
        f"{fewest:.0f} equal ones, so errors and p-values may be much too small, and a bootstrap is little better. If "
        "the units can be compared within each cluster, put factor() in place of cluster().",
    )
