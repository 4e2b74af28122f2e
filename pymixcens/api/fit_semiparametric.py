"""The front door of the semiparametric scale mixture."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, Unpack

from pymixcens.api.checks import positive_times, two_centers
from pymixcens.api.scale_advice import advised_message
from pymixcens.common.options import flag, generator, number_between, one_of, refuse_unused, whole_number
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Seed
from pymixcens.common.wording import option
from pymixcens.errors import DataError, OptionError, warn
from pymixcens.nonparametric.bandwidths import RULES
from pymixcens.nonparametric.kernels import KERNELS
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.semiparametric_fit import SemiparametricFit
from pymixcens.samples.sample import require_whole_counts
from pymixcens.semiparametric.bounded import beyond_right_censoring, distinct_rows
from pymixcens.semiparametric.records import METHODS, SemiparametricOptions
from pymixcens.semiparametric.solve import solve

MOST_ITERATIONS = 1_000_000  # more is surely a slip, and would run for hours
_USUAL_BURN_IN = 50  # a sixth of the default chain


class _Unnamed(str):
    """The default method, which gives way to the sample where the same name from a user does not."""


_DEFAULT_METHOD = _Unnamed("quantile")


def fit_semiparametric(
    time: Any = None,
    event: Any = None,
    *,
    method: str = _DEFAULT_METHOD,
    max_iter: int = 300,
    burn_in: int | None = None,
    averaged: bool = True,
    baseline: str = "average",
    split: Any = None,
    centers: Any = None,
    start: Any = None,
    smoothing: float | None = None,
    kernel: str | None = None,
    bandwidth: float | str | None = None,
    seed: Seed = 0,
    **reading: Unpack[SampleOptions],
) -> SemiparametricFit:
    """Fit two populations that share one unknown lifetime law, up to a scale factor.

    The density is ``w f(t) + (1 - w) s f(s t)``: the second population lives ``1 / s`` times as long as the first.
    Every method is judged by one test, which takes the baseline ``f`` to be log-concave in log time, as the Weibull,
    gamma, lognormal and log-logistic laws are. One population that is not can look like two.

    Parameters
    ----------
    time, event, **reading
        Lifetimes with any censoring and late entry, in any form that :func:`pymixcens.fit` takes.
    method : {"quantile", "logconcave", "bordes-chauveau"}
        ``"logconcave"`` is maximum likelihood with such a baseline. It has no bandwidth, and draws nothing. It alone
        takes late entry and left or interval censoring, and is the default for a sample that has them.
        ``"quantile"`` is stochastic EM from that solution. It matches the components' Kaplan-Meier quantiles, and
        smooths the baseline on the log-time axis.
        ``"bordes-chauveau"`` is the published algorithm, which is biased once follow-up cuts a component off.
    max_iter : int
        The length of the chain, or the most Newton steps of the log-concave method.
    burn_in : int, optional
        The iterations left out of the averages: 50, or half of a chain shorter than 100. This and the next two
        options apply only to chains.
    averaged : bool
        Whether each E-step after the burn-in uses the mean of the iterates so far, or only the latest.
    baseline : {"average", "final"}
        Whether the baseline comes from the chain's mean posterior and scaling, or from its last iteration.
    split : float or sequence of float, optional
        Start with the times up to this one in the first component. Of several cuts, the best is kept. Without
        ``split``, ``centers`` or ``start``, the best solution is searched for.
    centers : pair of float, optional
        Start from k-means on the log times, begun at these two times.
    start : mapping or SemiparametricFit, optional
        Start from ``{"weight": ..., "scaling": ...}``, or from an earlier fit.
    smoothing : float, optional
        Quantile method only: a factor, from 0.1 to 10, on its automatic bandwidth.
    kernel : {"adaptive_triangular", "triangular", "gaussian"}, optional
        Published method only; the first is the default.
    bandwidth : float, "nrd0" or "cv", optional
        Published method only: a time on the first component's scale, R's ``bw.nrd0`` of the first subsample (the
        default), or cross-validation on the first unscaled sample.
    seed : int, numpy.random.Generator or None
        The log-concave method gives the same fit for every seed.

    Returns
    -------
    SemiparametricFit
        Its ``status`` is ``"ok"`` only if its ``evidence`` shows two populations that share a law, and the estimate
        has settled. Any other warns. At ``"boundary"``, its ``message`` names a parametric model that fits the
        sample, or says that none of those tried does.

    Examples
    --------
    >>> import numpy as np, pymixcens as pmc
    >>> rng = np.random.default_rng(1)
    >>> life = rng.lognormal(3, 0.5, 2000) * rng.choice([1, 10], 2000, p=[0.4, 0.6])
    >>> fit = pmc.fit_semiparametric(np.minimum(life, 300), life <= 300)
    >>> fit.status, fit.weights.round(1), round(fit.scaling, 2)
    ('ok', array([0.4, 0.6]), 0.1)
    >>> fit.evidence.supported, fit.evidence.shares_law
    (True, True)
    """
    max_iter, rng = whole_number("max_iter", max_iter, most=MOST_ITERATIONS), generator(seed)
    one_of("method", method, METHODS)
    sample = as_sample(time, event, **reading)
    require_whole_counts(sample, "fit_semiparametric")
    if sample._id is not None:  # the episodes that could be joined have been
        raise DataError(
            "Some subjects have gaps in their follow-up, and fit_semiparametric takes one row for each unit. "
            "Use pymixcens.fit, which keeps a subject's rows in one component."
        )
    if kinds := beyond_right_censoring(sample):
        _refuse_chain(method, sample)
        chain = {"burn_in": burn_in, "smoothing": smoothing, "kernel": kernel, "bandwidth": bandwidth}
        refuse_unused(f"to a sample with {kinds}, which only the log-concave method takes", **chain)
    method = "logconcave" if kinds else str(method)
    options = SemiparametricOptions(
        method=method,
        max_iter=max_iter,
        **_chain_options(method, max_iter, burn_in, averaged, baseline),
        **_smoothing_options(method, smoothing, kernel, bandwidth),
        **_start_options(split, centers, start),
    )

    rows, position = distinct_rows(sample)
    estimate = solve(rows, options, rng)
    estimate = replace(estimate, posterior=estimate.posterior[position], share=estimate.share[position])
    estimate = replace(estimate, message=advised_message(sample, estimate))
    result = SemiparametricFit(sample, options, estimate, int(seed) if isinstance(seed, Integral) else None)
    for finding in result._findings:
        warn(*finding)
    return result


def _refuse_chain(method: str, sample: Lifetimes) -> None:
    if method == "logconcave" or isinstance(method, _Unnamed):
        return
    remedy = (
        f"{option('method', method)} takes only exact and right-censored lifetimes, watched from time 0. "
        f"Leave it out, or use {option('method', 'logconcave')}."
    )
    refuse_rows(sample._has_two_bounds, sample._labels, "The lifetime is left- or interval-censored", remedy)
    refuse_rows(sample.entry > 0, sample._labels, "The unit entered late", remedy, sample.entry)


def _chain_options(method: str, max_iter: int, burn_in: Any, averaged: Any, baseline: Any) -> dict[str, Any]:
    averaged, baseline = flag("averaged", averaged), one_of("baseline", baseline, ("average", "final"))
    if method == "logconcave":
        changed = {"averaged": None if averaged else False, "baseline": None if baseline == "average" else baseline}
        refuse_unused('to method="logconcave", which runs no chain', burn_in=burn_in, **changed)
        return {"burn_in": 0}
    burn_in = min(_USUAL_BURN_IN, max_iter // 2) if burn_in is None else burn_in
    burn_in = whole_number("burn_in (which must be below max_iter)", burn_in, least=0, most=max_iter - 1)
    return {"burn_in": burn_in, "averaged": averaged, "baseline": baseline}


def _smoothing_options(method: str, smoothing: Any, kernel: Any, bandwidth: Any) -> dict[str, Any]:
    if method == "logconcave":
        reason = 'to method="logconcave", which smooths nothing'
        refuse_unused(reason, smoothing=smoothing, kernel=kernel, bandwidth=bandwidth)
        return {"smoothing": None}
    if method == "quantile":
        refuse_unused('to method="quantile", whose bandwidth follows smoothing', kernel=kernel, bandwidth=bandwidth)
        factor = 1.0 if smoothing is None else number_between("smoothing", smoothing)
        if not 0.1 <= factor <= 10:
            raise OptionError(f"smoothing multiplies the automatic bandwidth, and runs from 0.1 to 10, not {factor:g}.")
        return {"smoothing": factor}
    refuse_unused('to method="bordes-chauveau", which takes a bandwidth', smoothing=smoothing)
    bandwidth = "nrd0" if bandwidth is None else bandwidth
    kernel = KERNELS[0] if kernel is None else one_of("kernel", kernel, KERNELS)
    if isinstance(bandwidth, str):
        bandwidth = one_of("bandwidth", bandwidth, RULES)
    else:
        bandwidth = number_between("bandwidth", bandwidth)
    return {"smoothing": None, "kernel": kernel, "bandwidth": bandwidth}


def _start_options(split: Any, centers: Any, start: Any) -> dict[str, Any]:
    if split is not None:
        refuse_unused("when split gives the start", centers=centers, start=start)
        return {"split": positive_times("split", split)}
    if centers is not None:
        refuse_unused("when centers gives the start", start=start)
        return {"centers": two_centers(centers)}
    if start is None:
        return {}
    if isinstance(start, SemiparametricFit):
        return {"start": (float(start.weights[0]), start.scaling)}
    if not isinstance(start, Mapping) or set(start) != {"weight", "scaling"}:
        raise OptionError(f'start must be an earlier fit, or like {{"weight": 0.4, "scaling": 0.1}}, not {start!r}.')
    weight = number_between("The start's weight", start["weight"], 0, 1)
    return {"start": (weight, number_between("The start's scaling", start["scaling"], 1e-100, 1))}
