"""Monthly returns with known causes: competing modes whose failures lie within intervals."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pymixcens as pmc
import r_compat
from tests.support.codes import warns

TRUTH = pmc.CompetingRisks(
    [("weibull", {"shape": 0.7, "scale": 100}), ("weibull", {"shape": 4, "scale": 12})], ["early", "wear"]
)
OPTIONS = {"mode": "cause", "combine": "competing", "rounded": ("up", 1)}


def returns(n=400, masked=0.3, slope=0.0, delay=0.0):
    rng = np.random.default_rng(0)
    x, age = rng.integers(0, 3, n), rng.integers(4, 16, n)
    lives = np.array([100 * rng.weibull(0.7, n), delay + (12 - delay) * rng.weibull(4 - delay / 2, n)])
    lives *= np.exp(slope * x)
    failed = lives.min(axis=0) <= age
    cause = np.where(failed & (rng.random(n) > masked), np.array(TRUTH.labels)[lives.argmin(axis=0)], None)
    month = np.where(failed, np.ceil(lives.min(axis=0)), age)
    return pd.DataFrame({"month": month, "failed": failed, "cause": cause, "x": x})


def fit_to(frame, terms="1", **options):
    return pmc.fit(f"Surv(month, failed) ~ {terms}", data=frame, **OPTIONS | options)


@cache
def usual():
    return fit_to(returns())


def test_the_loglikelihood_and_the_posterior_are_those_of_quad():
    frame, fit = returns(), usual()
    laws = [stats.weibull_min(each.params["shape"], scale=each.params["scale"]) for each in fit.components]

    @cache
    def chance(month, mode):
        return integrate.quad(lambda t: laws[mode].pdf(t) * laws[1 - mode].sf(t), month - 1, month, epsrel=1e-11)[0]

    failures = frame[frame["failed"]]
    may_be = np.array([failures["cause"].isna() | (failures["cause"] == name) for name in fit.modes]).T
    chances = may_be * [[chance(month, mode) for mode in range(2)] for month in failures["month"]]
    survivors = sum(law.logsf(frame["month"][~frame["failed"]]).sum() for law in laws)
    assert fit.loglik == pytest.approx(survivors + np.log(chances.sum(axis=1)).sum(), abs=1e-8)
    np.testing.assert_allclose(fit.posterior[frame["failed"]], chances / chances.sum(axis=1)[:, None], atol=1e-9)


@pytest.mark.ignoring("lack-of-fit")
def test_exponential_modes_share_the_rate_of_all_failures_by_their_numbers():
    frame = returns(masked=0)
    whole = pmc.fit("month", "failed", data=frame, rounded=("up", 1), family="exponential", k=1)
    rates = [each.params["rate"] for each in fit_to(frame, family="exponential").components]
    shares = frame["cause"].value_counts(normalize=True).sort_index()
    np.testing.assert_allclose(rates, whole.components[0].params["rate"] * shares, rtol=1e-6)


@pytest.mark.parametrize("terms", ["1", "z"])
def test_the_search_of_a_small_copy_ends_where_a_climb_from_the_truth_does(terms):
    frame, rng = returns(3500), np.random.default_rng(1)
    left = (frame["month"] - np.where(frame["failed"], 1 + rng.random(len(frame)), 0)).clip(0)
    frame = frame.assign(left=left, right=frame["month"].where(frame["failed"]), z=rng.normal(size=len(frame)))
    formula = f"Surv(left, right, type='interval2') ~ {terms}"
    found, near = (
        pmc.fit(formula, data=frame, mode="cause", combine="competing", start=start) for start in (None, TRUTH)
    )
    assert (found.status, found.loglik) == ("ok", pytest.approx(near.loglik, abs=1e-6))


def test_simulated_returns_name_their_modes_as_often_as_the_sample():
    again = usual().simulate(seed=0)
    failed = ~again.is_right_censored
    assert not again.is_exact.any()
    assert np.average(again.mode.notna()[failed], weights=again.count[failed]) == pytest.approx(0.7, abs=0.1)


def test_the_series_system_is_told_from_a_mixture():
    options = OPTIONS | {"combine": ["mixture", "competing"]}
    ranked = pmc.select("month", "failed", data=returns(), families="weibull", **options)
    table = ranked.table.set_index("combine")
    assert table.loc["competing", "loglik"] == pytest.approx(usual().loglik)
    assert list(table.index) == ["competing", "mixture"]


def test_a_density_that_jumps_within_an_interval_is_warned_of():
    def log_survival(t, rate, change):
        return -rate * (t + 9 * np.maximum(t - change, 0))

    def log_density(t, rate, change):
        return np.log(np.where(t > change, 10 * rate, rate)) + log_survival(t, rate, change)

    stepped = pmc.CustomFamily("stepped", ["rate", "change"], log_density, log_survival)
    start = pmc.CompetingRisks([TRUTH.components[0], pmc.Component(stepped, rate=0.02, change=7.5)])
    with warns("inexact-integral", "not-converged"):
        fit_to(returns(delay=4.5), start=start, max_iter=3)


@pytest.mark.live_r
@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (returns(masked=0), {}),
        (returns(slope=0.2), {"terms": "x", "spread": "~ x"}),
        (returns(delay=4.5), {"family": ["weibull", "weibull3"]}),
    ],
    ids=["all known", "covariates", "threshold"],
)
def test_r_agrees(frame, options):
    report = r_compat.crosscheck(fit_to(frame, **options))
    assert report.passed, report
