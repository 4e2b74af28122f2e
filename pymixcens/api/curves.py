"""The front doors of the nonparametric curves."""

from typing import Any, TypeVar, Unpack

import numpy as np

from pymixcens.api.checks import bandwidth_by_row, refuse_intervals
from pymixcens.common.options import number_between, one_of
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.errors import DataError, warn
from pymixcens.nonparametric import bandwidths, estimates
from pymixcens.nonparametric.kernels import KERNELS
from pymixcens.nonparametric.ties import tied
from pymixcens.nonparametric.turnbull import turnbull as turnbull_estimate
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.reading.formulas.grouping import grouping_of
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.reading.response import check_response
from pymixcens.results.model_free.curves import KaplanMeier, KernelHazard, NelsonAalen, read_only
from pymixcens.results.model_free.curves_by_group import CurvesByGroup
from pymixcens.results.model_free.turnbull import Turnbull
from pymixcens.samples.sample import require_whole_counts
from pymixcens.samples.subjects import continued_rows

_Curve = TypeVar("_Curve", KaplanMeier, NelsonAalen)
_START_LATER = "To estimate it among those who reach a later age, raise the earlier entries to that age."


def kaplan_meier(
    time: Any = None, event: Any = None, *, level: float = 0.95, **reading: Unpack[SampleOptions]
) -> KaplanMeier | CurvesByGroup[KaplanMeier]:
    """Estimate the survival function from exact and right-censored lifetimes, with counts and late entry.

    Parameters
    ----------
    time, event, **reading
        The sample, in any form that :func:`pymixcens.fit` takes. A formula's right side makes groups, as in
        ``"Surv(time, status) ~ arm"``.
    level : float
        The level of the pointwise bounds, which are Greenwood's on the log(-log) scale.

    Returns
    -------
    KaplanMeier
        With ``sf``, ``cdf``, ``ppf``, ``median``, ``restricted_mean``, ``band``, ``summary`` and ``plot``.
    CurvesByGroup
        For groups: such a curve for each, and the log-rank test.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> curve = pmc.kaplan_meier([3, 5, 5, 9], [1, 1, 0, 1], count=[1, 2, 3, 4])
    >>> curve.sf([0, 3, 7]).round(2)
    array([1. , 0.9, 0.7])
    """
    return _step_curves(KaplanMeier, "kaplan_meier", as_sample(time, event, by_group=True, **reading), level)


def nelson_aalen(
    time: Any = None, event: Any = None, *, level: float = 0.95, **reading: Unpack[SampleOptions]
) -> NelsonAalen | CurvesByGroup[NelsonAalen]:
    """Estimate the cumulative hazard. Tied failures add failures / at risk, as in R's ``survfit``.

    Parameters
    ----------
    time, event, **reading
        The sample, in any form that :func:`pymixcens.fit` takes. A formula's right side makes groups.
    level : float
        The level of the pointwise bounds, which are on the log scale.

    Returns
    -------
    NelsonAalen
        With ``cumulative_hazard``, ``band``, ``summary`` and ``plot``.
    CurvesByGroup
        For groups: such a curve for each, and the log-rank test.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> curve = pmc.nelson_aalen([3, 5, 5, 9], [1, 1, 0, 1], count=[1, 2, 3, 4])
    >>> curve.cumulative_hazard([0, 3, 7]).round(3)
    array([0.   , 0.1  , 0.322])
    """
    return _step_curves(NelsonAalen, "nelson_aalen", as_sample(time, event, by_group=True, **reading), level)


def turnbull(time: Any = None, event: Any = None, **reading: Unpack[SampleOptions]) -> Turnbull:
    """Estimate the survival function under any censoring, with counts and late entry.

    This is the nonparametric maximum likelihood estimate. Without left- or interval-censored rows it is Kaplan-Meier's.

    Parameters
    ----------
    time, event, **reading
        The sample, in any form that :func:`pymixcens.fit` takes. An interval holds its right end, and not its left.

    Returns
    -------
    Turnbull
        With ``sf``, ``cdf``, ``ppf``, ``median``, ``loglik``, ``summary`` and ``plot``.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> inspected = pmc.Lifetimes.from_intervals([0, 2, 5, 9], [2, 5, 9, None], count=[10, 30, 40, 20])
    >>> pmc.turnbull(inspected).sf([2, 5, 9]).round(2)
    array([0.9, 0.6, 0.2])
    """
    given = as_sample(time, event, **reading)
    sample = tied(given)
    has_gap, has_units = _check_late_entry(sample), sample.count > 0
    entry = sample.entry[has_units]
    falls = turnbull_estimate(
        sample._lower[has_units], sample.right[has_units], sample.count[has_units].astype(np.float64), entry
    )
    extinct = falls.end[falls.survival == 0].min(initial=np.inf)
    if extinct <= entry.max() and not has_gap:
        warn(
            "late-entry-gap",
            f"The estimate falls to 0 by time {extinct:g}, because no unit is seen to live through the span before it. "
            f"The units that entered later then count for nothing. {_START_LATER}",
        )
    if not falls.converged:
        warn(
            "not-converged",
            "Turnbull's estimate stopped short of its optimality conditions, so its last digits may be wrong. Counts "
            "that differ by many powers of ten can cause this.",
        )
    return Turnbull(given, falls)


def kernel_hazard(
    time: Any = None,
    event: Any = None,
    *,
    kernel: str = "adaptive_triangular",
    bandwidth: Any = "nrd0",
    **reading: Unpack[SampleOptions],
) -> KernelHazard:
    """Estimate the hazard and the density by smoothing the jumps of the Nelson-Aalen curve.

    Parameters
    ----------
    time, event, **reading
        The sample, in any form that :func:`pymixcens.fit` takes.
    kernel : {"adaptive_triangular", "triangular", "gaussian"}
        The adaptive triangle keeps its left foot at 0 or later, so that no mass leaks to negative times.
    bandwidth : float, array-like, "nrd0" or "cv"
        A triangle's half-width or the Gaussian's standard deviation, in the unit of time: one number, one for each
        row, R's ``bw.nrd0`` of all the times, or the choice of a cross-validation that respects censoring.

    Returns
    -------
    KernelHazard
        With ``hazard``, ``pdf``, ``sf``, ``bandwidth``, ``summary`` and ``plot``.

    Examples
    --------
    >>> import numpy as np, pymixcens as pmc
    >>> times = np.random.default_rng(0).exponential(2, 5000)
    >>> round(pmc.kernel_hazard(times, bandwidth=1).hazard(3), 1)
    0.5
    """
    sample, kernel = as_sample(time, event, **reading), one_of("kernel", kernel, KERNELS)
    require_whole_counts(sample, "kernel_hazard")
    columns = _columns(sample, "kernel_hazard")
    if not sample.n_failures:
        raise DataError("The sample has no failure, so there is no hazard to smooth. Check the event column.")
    if isinstance(bandwidth, str):
        width = bandwidths.by_rule(one_of("bandwidth", bandwidth, bandwidths.RULES), kernel, *columns)
        return KernelHazard(sample, kernel, width)
    if np.ndim(bandwidth) == 0:
        return KernelHazard(sample, kernel, number_between("bandwidth", bandwidth))
    return KernelHazard(sample, kernel, read_only(bandwidth_by_row("bandwidth", bandwidth, sample)))


def _step_curves(kind: type[_Curve], name: str, sample: Lifetimes, level: float) -> _Curve | CurvesByGroup[_Curve]:
    level = number_between("level", level, 0, 1)

    def curve_of(own: Lifetimes, where: str = "") -> _Curve:
        return kind(own, level, kind._estimator(*_columns(own, name, where), level))

    if not sample._right_side:
        return curve_of(sample)
    refuse_intervals(sample, name)
    check_response(sample, [])
    grouping = grouping_of(sample)
    groups = zip(grouping.index, grouping.rows, strict=True)
    curves = {key: curve_of(_group(sample, rows), f" in the group {key!r}") for key, rows in groups}
    return CurvesByGroup(sample, grouping, curves)


def _group(sample: Lifetimes, rows: Integers) -> Lifetimes:
    """Return some rows as a sample of their own. A subject that moves to another group ends here."""
    own = sample._take(rows)._with(_right_side="", notes=(), dropped=0)
    return own if own._id is None else own._with(_continued=continued_rows(own))


def _columns(sample: Lifetimes, name: str, where: str = "") -> tuple[Array, Mask, Array, Array]:
    refuse_intervals(sample, name)
    sample = tied(sample)
    _check_late_entry(sample, where)
    return sample.time, sample.event, sample.count.astype(np.float64), sample.entry


def _check_late_entry(sample: Lifetimes, where: str = "") -> bool:
    """Warn of a span in which nobody is at risk, and say whether there is one."""
    if not sample.is_truncated:
        return False
    count, exits = sample.count.astype(np.float64), np.where(sample.is_right_censored, sample.left, sample.right)
    if not count[(exits > sample.entry) | (sample.entry == 0)].any():
        raise DataError(f"Every unit{where} leaves as it enters, so none is ever at risk. Check the entry column.")
    starts, ends = estimates.unobserved_spans(exits, count, sample.entry)
    if len(starts):
        warn(
            "late-entry-gap",
            f"Late entry leaves no unit{where} at risk from time {starts[0]:g} to {ends[0]:g}, so the curve is not "
            f"identified beyond {starts[0]:g}: a failure there takes the survival to 0 for good. {_START_LATER}",
        )
    return bool(len(starts))
