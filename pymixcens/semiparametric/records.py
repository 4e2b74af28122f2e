"""The plain records that the semiparametric algorithms take and return."""

from dataclasses import dataclass

from pymixcens.common.typing import Array
from pymixcens.errors import Status

METHODS = ("quantile", "bordes-chauveau")


@dataclass(frozen=True)
class SemiparametricOptions:
    """The checked options of a fit. Those that do not apply to its method are None."""

    method: str = "quantile"
    max_iter: int = 300
    burn_in: int = 50
    averaged: bool = True
    baseline: str = "average"
    smoothing: float | None = 1.0
    kernel: str | None = None
    bandwidth: float | str | None = None
    split: tuple[float, ...] | None = None
    centers: tuple[float, ...] | None = None
    start: tuple[float, ...] | None = None  # the first weight and the scaling


@dataclass(frozen=True, eq=False)
class Chain:
    """The raw iterates from the start on, and each row's part in the first component.

    ``last_share`` is the last draw and ``mean_share`` the mean posterior after the burn-in. ``last_scaling`` unscaled
    the last draw. ``refused`` counts the draws that left a component without a failure, and were not used.
    """

    weight: Array
    scaling: Array
    last_share: Array
    mean_share: Array
    last_scaling: float
    refused: int


def working_value(iterates: Array, iteration: int, first_kept: int, averaged: bool) -> float:
    """Return the latest iterate or, in an averaged chain, the mean of those kept so far. The start is iterate 0."""
    if averaged and iteration > first_kept:
        return float(iterates[first_kept : iteration + 1].sum()) / (iteration + 1 - first_kept)
    return float(iterates[iteration])


@dataclass(frozen=True, eq=False)
class ScaleEstimate:
    """All that a fit found. Arrays by row are in the order in which the rows were given.

    The baseline is built from the rows: the part ``share`` of each as it is, and the rest times ``baseline_scaling``.
    ``bandwidth`` is a time for the published method, and a multiple of the baseline's spread for the quantile method.
    """

    weight: float
    scaling: float
    loglik: float
    separation: float
    status: Status
    message: str
    posterior: Array
    share: Array
    baseline_scaling: float
    bandwidth: float
    weight_trace: Array
    scaling_trace: Array
