"""Rows that may depend on each other, as ``cluster()`` says."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import warn
from pymixcens.samples.sample import Sample

ROBUST_METHODS = 'Wald intervals, the tests of coefficients() and method="bootstrap" allow for the clusters.'


def cluster_sums(sample: Sample, values: Array) -> Array:
    """Add up the units' values, (rows, m), within each cluster."""
    counted = np.where(sample.count[:, None] > 0, values, 0.0) * sample.count[:, None]
    return np.column_stack([np.bincount(np.asarray(sample._cluster), column) for column in counted.T])


def n_clusters(sample: Sample) -> int:
    return int(np.count_nonzero(np.bincount(np.asarray(sample._cluster), sample.count)))


def warn_of_clusters(sample: Sample, subject: str, remedy: str = ROBUST_METHODS) -> None:
    if sample._cluster is not None:
        warn(
            "clusters-ignored",
            f"{subject} takes the units as independent, in spite of cluster(), and so may claim too much. {remedy}",
        )
