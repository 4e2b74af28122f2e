"""The default fit beside the Python peers, survreg and lifelines, and each family beside the Weibull."""

import warnings
from collections.abc import Iterator
from functools import partial
from timeit import timeit

import numpy as np

import pymixcens as pmc
from benchmarks.peers import fastest_python_peer, reliability_mixture
from benchmarks.timing import Figure, in_turn, seconds, time_in_r
from pymixcens.common.typing import Array, Integers
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import loglik
from pymixcens.model.model import Model
from tests.support.designs import satellite, two_weibulls

_OTHER_FAMILIES = (
    "gamma",
    "inverse_gamma",
    "log_gamma",
    "inverse_gaussian",
    "birnbaum_saunders",
    "generalized_exponential",
)


def _with_errors(time: Array, event: Integers, **options: object) -> object:
    return pmc.fit(time, event, **options).summary()


def _two_weibulls() -> Iterator[Figure]:
    for design, n in ((two_weibulls, 500), (satellite, 1400), (two_weibulls, 100_000)):
        time, event = design(n, np.random.default_rng(1))
        peer, theirs, their_loglik = fastest_python_peer(time, event, repeats=3 if n < 10_000 else 1)
        ours, lead = seconds(partial(_with_errors, time, event), 9), pmc.fit(time, event).loglik - their_loglik
        detail = f"{ours * 1000:.0f} ms; log-likelihood {lead:+.2f} on the better peer's"
        yield Figure(f"Default two-Weibull fit, n = {n:,}", peer, theirs / ours, 10, detail=detail, sound=lead > -1e-6)


def _with_all_checks() -> Iterator[Figure]:
    for n, least in ((200, 25), (500, 30), (100_000, 30)):
        time, event = two_weibulls(n, np.random.default_rng(1))
        ours, theirs = partial(_with_errors, time, event), partial(reliability_mixture, time, event)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            theirs()
            ratios = [timeit(theirs, number=1) / seconds(ours) for _ in range(7)]
        detail = f"{seconds(ours) * 1000:.0f} ms; seven runs gave {min(ratios):.0f} to {max(ratios):.0f}"
        work = f"Default fit with its checks and summary, n = {n:,}"
        yield Figure(work, "reliability", float(np.median(ratios)), least, detail=detail)


def _families() -> Iterator[Figure]:
    time, event = two_weibulls(500, np.random.default_rng(1))
    fit = partial(_with_errors, time, event)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)
        for family in _OTHER_FAMILIES:
            weibull, spent = in_turn(fit, partial(fit, family=family))
            yield Figure(f"Time of two {family} laws, n = 500", "two Weibulls", spent / weibull, at_most=10)


def _floor() -> Figure:
    """Compare a likelihood pass with its exp and log calls alone, made on the very same numbers."""
    time, event = two_weibulls(100_000, np.random.default_rng(1))
    fit = pmc.fit(time, event)
    model, rows = Model.of(fit.distribution), rows_of(fit.sample)
    state = model.state_of(fit.distribution)
    numbers = []
    for block in rows.blocks:
        exponents = (block.observed.at.log - state[0, :, 1:2]) * np.exp(-state[0, :, 2:])
        joint = model.terms(state, block.observed).value[0] + state[0, :, :1]
        numbers.append((exponents, joint, np.exp(joint).sum(axis=0)))

    def calls_alone() -> None:
        for exponents, joint, totals in numbers:
            np.exp(exponents), np.exp(joint), np.log(totals)

    ours, floor = in_turn(lambda: loglik(model, rows, state), calls_alone, repeats=21)
    detail = f"{ours / len(time) * 1e9:.0f} ns a row"
    work = "Time of one likelihood pass, n = 100,000"
    return Figure(work, "its exp and log calls", ours / floor, at_most=2, detail=detail)


def _one_weibull() -> Iterator[Figure]:
    from lifelines import WeibullFitter

    time, event = two_weibulls(100_000, np.random.default_rng(1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)  # one law does not fit these data
        fit = partial(_with_errors, time, event, k=1)
        ours, theirs = in_turn(fit, lambda: WeibullFitter().fit(time, event), repeats=9)
    work, detail = "One censored Weibull, n = 100,000", f"{ours * 1000:.0f} ms"
    yield Figure(work, "lifelines", theirs / ours, 10, detail=detail)
    call = "survreg(Surv(t, d) ~ 1)"
    yield Figure(work, "survreg", time_in_r(call, time, event, warm_up=call)["seconds"] / ours, 5, detail=detail)


def figures() -> Iterator[Figure]:
    yield from _two_weibulls()
    yield from _with_all_checks()
    yield from _families()
    yield _floor()
    yield from _one_weibull()
