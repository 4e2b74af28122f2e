"""The plain records that the semiparametric algorithms take and return."""

from dataclasses import asdict, dataclass
from typing import Any

from pymixcens.common.typing import Array
from pymixcens.errors import Status
from pymixcens.semiparametric.logconcave.law import ConcaveLaw

METHODS = ("quantile", "logconcave", "bordes-chauveau")
CHAIN_OPTIONS = ("burn_in", "averaged", "baseline")


@dataclass(frozen=True)
class SemiparametricOptions:
    """The checked options of a fit. The smoothing options that do not apply to its method are None."""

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

    def applied(self) -> dict[str, Any]:
        """Return the options by name, as a user gives them, with None for those that do not apply."""
        options = asdict(self) | {"start": self.start and {"weight": self.start[0], "scaling": self.start[1]}}
        return options | (dict.fromkeys(CHAIN_OPTIONS) if self.method == "logconcave" else {})


@dataclass(frozen=True, eq=False)
class Iterates:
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


@dataclass(frozen=True)
class ScaleEvidence:
    """What the data say of a scale mixture, by ratios of likelihoods whose laws are log-concave in log time.

    Attributes
    ----------
    gain, needed : float
        The log-likelihood that two populations gain over one, and the most that is put down to chance.
    supported : bool
        Whether ``gain`` is above ``needed``, with five failures or more in each population.
    shape_gain, shape_allowed : float
        The further gain when each population has a law of its own, and the most that a shared law is allowed. The
        first is 0 unless two populations are supported.

    Examples
    --------
    >>> import numpy as np, pymixcens as pmc
    >>> rng = np.random.default_rng(1)
    >>> found = pmc.fit_semiparametric(rng.weibull(2, 500) * rng.choice([1, 10], 500)).evidence
    >>> found.gain > found.needed, found.supported, found.shares_law
    (True, True, True)
    """

    gain: float
    needed: float
    supported: bool
    shape_gain: float
    shape_allowed: float

    @property
    def shares_law(self) -> bool:
        """Whether one law, rescaled, will do for both populations."""
        return self.shape_gain <= self.shape_allowed


@dataclass(frozen=True, eq=False)
class ScaleEstimate:
    """All that a fit found. Arrays by row are in the order in which the rows were given.

    The baseline is built from the rows: the part ``share`` of each as it is, and the rest times ``baseline_scaling``.
    ``bandwidth`` is a time for the published method, and a multiple of the baseline's spread for the quantile method.
    The log-concave method has none: its baseline is ``law``.
    """

    weight: float
    scaling: float
    loglik: float
    separation: float
    posterior: Array
    share: Array
    baseline_scaling: float
    bandwidth: float
    weight_trace: Array
    scaling_trace: Array
    law: ConcaveLaw | None = None
    status: Status = "ok"
    message: str = ""
    evidence: ScaleEvidence | None = None  # None in a replicate, and in a file from a release that gave none
