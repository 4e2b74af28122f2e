"""Fits with covariates, and competing modes, beside survreg and the Python peers."""

import os
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.peers import reliability_mixture
from benchmarks.timing import Figure, in_turn, peak_bytes, seconds, time_in_r
from tests.support.designs import cure_regression, two_regressions

_FIVE = "Surv(t, d) ~ x1 + x2 + x3 + x4 + x5"


def _with_errors(formula: str, frame: pd.DataFrame, **options: object) -> pmc.MixtureFit:
    fit = pmc.fit(formula, data=frame, **options)
    fit.summary()
    return fit


def _five_covariates(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    covariates = pd.DataFrame(rng.normal(size=(n, 5)), columns=[f"x{j}" for j in range(1, 6)])
    lifetimes = np.exp(3 + covariates.to_numpy() @ [0.5, -0.3, 0.2, 0, 0.1]) * rng.weibull(1.5, n)
    limits = rng.uniform(0, 80, n)
    return covariates.assign(t=np.minimum(lifetimes, limits), d=(lifetimes <= limits) * 1)


def _one_regression() -> Figure:
    frame, call = _five_covariates(100_000), f"survreg({_FIVE}, sample)"
    ours = seconds(partial(_with_errors, _FIVE, frame, k=1), 9)
    theirs = time_in_r(call, frame["t"], frame["d"], warm_up=call, covariates=frame.drop(columns=["t", "d"]))
    lead = _with_errors(_FIVE, frame, k=1).loglik - theirs["loglik"]
    work = "One Weibull regression, n = 100,000, five covariates"
    return Figure(work, "survreg", theirs["seconds"] / ours, 3, detail=f"{ours * 1000:.0f} ms", sound=lead > -1e-5)


def _cure() -> Figure:
    from surpyval import WeibullMixtureCure

    frame = cure_regression(20_000, np.random.default_rng(1))
    covariates = frame[["age", "group", "dose"]].to_numpy(float)
    ours = partial(_with_errors, cure_regression.formula, frame, family=["weibull", "cured"], mixing="~ .")
    theirs = partial(WeibullMixtureCure.fit, frame["time"].to_numpy(), covariates, c=1 - frame["status"].to_numpy())
    spent, lead = in_turn(ours, theirs, repeats=3), ours().loglik + theirs().neg_ll()
    detail = f"{spent[0] * 1000:.0f} ms; log-likelihood {lead:+.2f} on the peer's"
    return Figure("Cure regression, n = 20,000", "SurPyval", spent[1] / spent[0], 3, detail=detail, sound=lead > -1e-5)


def _two_regressions() -> Figure:
    frame = two_regressions(1000, np.random.default_rng(1))
    theirs = partial(reliability_mixture, frame["time"].to_numpy(), frame["status"].to_numpy())
    spent = in_turn(partial(_with_errors, two_regressions.formula, frame), theirs)
    against = "reliability, without the covariates"
    return Figure("Two regressions, n = 1,000", against, spent[1] / spent[0], 1, detail=f"{spent[0] * 1000:.0f} ms")


def series_sample(n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Early failures and wear-out, which every unit meets."""
    lifetimes, limits = np.minimum(250 * rng.weibull(0.7, n), 100 * rng.weibull(5, n)), rng.uniform(0, 250, n)
    return np.minimum(lifetimes, limits), (lifetimes <= limits) * 1


def _series() -> Iterator[Figure]:
    os.environ.setdefault("MPLBACKEND", "Agg")
    from reliability.Fitters import Fit_Weibull_CR

    def theirs(time: np.ndarray, event: np.ndarray) -> float:
        return Fit_Weibull_CR(
            time[event == 1], time[event == 0], show_probability_plot=False, print_results=False
        ).loglik

    def ours(time: np.ndarray, event: np.ndarray) -> float:
        fit = pmc.fit(time, event, combine="competing")
        fit.summary()
        return fit.loglik

    for n in (100, 1000):
        samples = [series_sample(n, rng) for rng in np.random.default_rng(n).spawn(20)]
        spent = np.median(
            [in_turn(partial(ours, *each), partial(theirs, *each), repeats=1) for each in samples], axis=0
        )
        lead = min(ours(*each) - theirs(*each) for each in samples)
        detail = f"{spent[0] * 1000:.0f} ms; of 20 samples, the least lead in log-likelihood is {lead:+.1g}"
        work = f"Two competing Weibulls, n = {n:,}"
        yield Figure(work, "reliability", spent[1] / spent[0], 10, detail=detail, sound=lead > -1e-6)


def _growth() -> Iterator[Figure]:
    def two(n: int) -> pd.DataFrame:
        return two_regressions(n, np.random.default_rng(1))

    for name, formula, draw, k in (("one", _FIVE, _five_covariates, 1), ("two", two_regressions.formula, two, 2)):
        runs = [partial(_with_errors, formula, draw(n), k=k) for n in (100_000, 1_000_000)]
        times, peaks = in_turn(*runs, repeats=3), [peak_bytes(run) for run in runs]
        work = f"Time of {name} regression{'s' * (k > 1)}, a million rows"
        yield Figure(work, "100,000", times[1] / times[0], at_most=13, detail=f"{times[1]:.1f} s")
        yield Figure("Its memory", "100,000", peaks[1] / peaks[0], at_most=11, detail=f"{peaks[1] / 1e6:.0f} MB")


def figures() -> Iterator[Figure]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield from (_one_regression(), _cure(), _two_regressions(), *_series(), *_growth())
