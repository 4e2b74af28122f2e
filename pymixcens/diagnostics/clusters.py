"""Robust standard errors that rest on too few clusters."""

import numpy as np
from scipy import special

from pymixcens.common.covariance import normal_score
from pymixcens.errors import Finding
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.record import FitRecord
from pymixcens.samples.clusters import cluster_sums, n_clusters

_LEAST_COVERAGE = 0.9  # of a 95% interval: twice the stated misses


def doubt_about_clusters(record: FitRecord) -> Finding | None:
    """A cluster counts by its share of the failures; for a slope, each failure weighs by its leverage.

    The coverage is exact for a difference between so many equal, normal clusters.
    """
    sample = record.sample
    if sample._cluster is None or record.verdict.status != "ok":
        return None
    names, leverages = ["the failures"], [np.ones((len(sample), 1))]
    for effect, _, own in record.model.layout.slopes.values():
        names += effect.design.columns
        leverages.append((np.asarray(sample._predictors)[:, own] @ effect.turn.T) ** 2)
    shares = cluster_sums(sample, np.hstack(leverages) * ~sample.is_right_censored[:, None])
    with np.errstate(all="ignore"):
        effective = np.nan_to_num(1 / ((shares / shares.sum(axis=0)) ** 2).sum(axis=0), nan=np.inf)
    fewest, name = min(zip(effective, names, strict=True))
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
