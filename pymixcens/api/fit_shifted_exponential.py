"""The front door of the shifted exponential."""

from typing import Any, Unpack

import numpy as np

from pymixcens.common.options import number_between, one_of, refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.shifted_exponential_fit import ShiftedExponentialFit
from pymixcens.samples.sample import require_whole_counts
from pymixcens.schemes.progressive import ProgressiveTypeII
from pymixcens.schemes.single_stop import TypeII
from pymixcens.uncertainty import shifted_exponential as exact

_REMEDY = (
    "The shifted exponential's formulas hold only for complete, Type-II and progressive Type-II samples. "
    "pymixcens.fit takes any censoring, for laws with no shift."
)


def fit_shifted_exponential(
    time: Any = None,
    event: Any = None,
    *,
    method: str = "ml",
    prior: tuple[float, float] | None = None,
    **reading: Unpack[SampleOptions],
) -> ShiftedExponentialFit:
    """Fit the two-parameter exponential, whose survival is exp(-(t - location) / scale) after ``location``.

    Parameters
    ----------
    time, event, **reading
        A complete, Type-II or progressive Type-II sample, in any form that :func:`pymixcens.fit` takes.
    method : {"ml", "penalized", "bayes"}
        Maximum likelihood; the penalized likelihood, whose estimates are unbiased with the least variance; or
        posterior means.
    prior : (float, float)
        For ``"bayes"``: the shape and the scale of an inverse gamma prior for the scale. The second is in the
        sample's unit of time, so there is no default. The location's prior is flat, with height 1 / scale.

    Returns
    -------
    ShiftedExponentialFit
        The estimates, with exact intervals, bias and mean squared error.

    Raises
    ------
    DataError
        If the sample was censored in any other way, or has too few distinct failure times.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> sample = pmc.schemes.ProgressiveTypeII([0, 0, 0, 10, 15]).observed([6, 8, 10, 12, 16])
    >>> fit = pmc.fit_shifted_exponential(sample, method="bayes", prior=(2, 58))
    >>> round(fit.location, 3), round(fit.scale, 3)
    (4.389, 48.333)
    """
    if one_of("method", method, exact.METHODS) == "bayes":
        prior = _checked_prior(prior)
    else:
        refuse_unused(f'to method="{method}"', prior=prior)
    sample = as_sample(time, event, **reading)
    seen = _statistics(sample)
    if prior is None and seen.exposure == 0:
        raise DataError(
            f"Every failure is at time {seen.first_failure:g}, which says nothing of the scale. At least two distinct "
            'failure times are needed, or method="bayes" with a prior.'
        )
    location, scale = exact.estimate(exact.estimator(method, seen.n_failures, prior), seen)
    notes = list(sample.notes)
    if sample.scheme is None and seen.n_failures < seen.n_units:
        notes.append("Each censored time is a failure time, so the sample is read as progressive Type-II.")
    if location < 0:
        notes.append("The estimated location is negative: the sample shows no failure-free period.")
    estimates: dict[str, Any] = {"location": location, "scale": scale, "method": method, "prior": prior}
    return ShiftedExponentialFit(**vars(seen) | estimates, unit=sample.unit, notes=tuple(notes), sample=sample)


def _checked_prior(prior: Any) -> tuple[float, float]:
    pair = tuple(prior) if isinstance(prior, tuple | list | np.ndarray) and np.iterable(prior) else ()
    if len(pair) != 2:
        raise OptionError(
            f'method="bayes" needs prior=(shape, scale), not {prior!r}. For a guess g at the mean life after the '
            "shift, (2, g) is a weak prior with that mean."
        )
    return number_between("The prior's shape", pair[0]), number_between("The prior's scale", pair[1])


def _statistics(sample: Lifetimes) -> exact.Statistics:
    if not isinstance(sample.scheme, TypeII | ProgressiveTypeII | None):
        raise DataError(f"Under {type(sample.scheme).__name__} the number of failures is random. {_REMEDY}")
    require_whole_counts(sample, "fit_shifted_exponential")
    present, index = sample.count > 0, sample._labels
    bounded = ~(sample.is_exact | sample.is_right_censored)
    refuse_rows(present & bounded, index, "The failure is known only within bounds", _REMEDY)
    refuse_rows(present & (sample.entry > 0), index, "The unit entered late", _REMEDY, sample.entry)
    failures = sample.left[present & sample.is_exact]
    if not len(failures):
        raise DataError("The sample has no failures, so neither the location nor the scale can be estimated.")
    between = present & ~np.isin(sample.left, failures)
    refuse_rows(between, index, "A unit is withdrawn at a time when none failed,", _REMEDY, sample.left)
    first = float(failures.min())
    return exact.Statistics(sample.n_units, sample.n_failures, first, float(sample.count @ (sample.left - first)))
