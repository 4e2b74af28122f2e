import re

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.laws import quiet_fit
from tests.support.threshold import draw, profile, reference

LAW = pmc.Component("weibull3", shape=1.6, scale=6, threshold=3)
TIME = LAW.rvs(100, seed=1)
RANKS = (np.arange(60) + 0.5) / 60


@pytest.mark.parametrize("seed", range(12))
def test_the_fit_is_what_a_profile_over_the_threshold_finds(seed):
    time, event = draw(np.random.default_rng(seed))
    (kind, height), fit = reference(time, event), quiet_fit(time, event, family="weibull3", k=1)
    assert fit.status == {"interior": "ok", "at 0": "boundary", "none": "degenerate"}[kind]
    assert kind == "none" or fit.loglik == pytest.approx(height, abs=1e-5)


def test_a_shape_under_1_has_no_maximum():
    with warns("degenerate", match="threshold nears the first failure"):
        pmc.fit(5 + (-np.log(RANKS)) ** 1.5, family="weibull3", k=1)


def test_a_known_threshold_cures_that():
    life = (-np.log(RANKS)) ** 1.5
    fit = pmc.fit(5 + life, family="weibull3", k=1, fixed={"threshold_1": 5})
    assert fit.loglik == pytest.approx(pmc.fit(life, k=1).loglik, abs=1e-8)


def test_a_threshold_that_would_be_negative_runs_to_0():
    time = 10 + np.log(-np.log(RANKS))
    with warns("boundary", match='runs to 0.*"weibull"'):
        fit = pmc.fit(time, family="weibull3", k=1)
    assert fit.loglik == pytest.approx(pmc.fit(time, k=1).loglik, abs=1e-4)


@pytest.mark.parametrize("method", ["em", "stem"])
def test_a_start_past_the_first_failure_is_moved_back(method):
    late = pmc.Component("weibull3", shape=3, scale=6, threshold=np.median(TIME))
    best = pmc.fit(TIME, family="weibull3", k=1)
    assert pmc.fit(TIME, start=late, method=method).loglik == pytest.approx(best.loglik, abs=1e-6)


def test_nothing_fails_before_the_first_threshold():
    assert (LAW.sf(2.9), LAW.pdf(2.9), LAW.hazard(2.9), LAW.restricted_mean(2.9)) == pytest.approx((1, 0, 0, 2.9))
    mixture = pmc.Mixture([0.5, 0.5], [LAW, ("weibull3", {"shape": 3, "scale": 1, "threshold": 90})])
    assert mixture.ppf([0, 0.25, 0.75]) == pytest.approx([3, LAW.median(), mixture.components[1].median()])


@pytest.mark.ignoring("narrow-wald")
def test_the_first_quantile_has_the_thresholds_interval():
    fit = pmc.fit(TIME, family="weibull3", k=1)
    ends = fit.confint().loc["threshold_1"]
    assert fit.band(0, "quantile").iloc[0, 1:].tolist() == pytest.approx(ends.tolist(), rel=1e-6)
    with warns("lost-profile", match="upper end of threshold_1"):  # the test accepts up to the first failure
        lower = fit.confint(method="profile")["lower"]["threshold_1"]
    assert fit.loglik - profile(TIME, TIME > 0, lower) == pytest.approx(3.8415 / 2, abs=1e-3)
    assert re.search(rf"threshold_1 .* {lower:.6g} +- +profile", str(fit))


def test_a_pole_among_the_rivals_is_no_sign_of_outliers():
    life, limit = pmc.Component("weibull3", shape=1.8, scale=6, threshold=3).rvs(200, seed=1), 12
    fit = quiet_fit(np.minimum(life, limit), life <= limit, family=["weibull3", "weibull"])
    assert "degenerate" in set(fit.maxima["status"])
    assert "stands apart" not in " ".join(str(fit).split())


@pytest.mark.ignoring("lack-of-fit")  # the search meets one of several poor maxima
def test_a_maximum_far_below_a_law_that_has_none_is_doubted():
    late = ("weibull3", {"shape": 0.7, "scale": 3, "threshold": 4})
    truth = pmc.Mixture([0.5, 0.5], [("weibull3", {"shape": 3, "scale": 1, "threshold": 1}), late])
    with warns("threshold-pole"):
        pmc.fit(truth.rvs(150, seed=0), family="weibull3")


def test_a_threshold_that_rests_on_an_inspection_time_is_called_a_corner():
    looks = np.floor(2 * pmc.Component("weibull3", shape=0.8, scale=3, threshold=2).rvs(200, seed=0)) / 2
    with warns("not-converged", match="corner"):
        fit = pmc.fit(pmc.Lifetimes.from_intervals(looks, looks + 0.5), family="weibull3", k=1)
    assert fit.components[0].params["threshold"] == pytest.approx(2)
