"""The papers' real data, against maxima found by direct maximisation with SciPy."""

import numpy as np
import pytest

import pymixcens as pmc

HARD_DISKS = {
    "birnbaum_saunders": ({"shape": 1.222794, "scale": 390525.5}, -315.157780),
    "gamma": ({"shape": 1.347675, "scale": 431192.2}, -315.166996),
    "inverse_gaussian": ({"shape": 313286.0, "mean": 819995.8}, -315.815978),
    "lognormal": ({"meanlog": 12.920219, "sdlog": 1.084003}, -314.841322),
    "weibull": ({"shape": 1.181235, "scale": 616036.0}, -315.349753),
}
FATIGUE = {"shape": 0.173860, "scale": 131.1758}, -248.069232
# (k, r, t1, t2): shape, its se, rate, its se, log-likelihood; the printed pair, and the log-likelihood there.
BALL_BEARINGS = {
    (10, 14, 80, 100): (5.39286, 2.4843, 0.032838, 0.008298, -76.74667, (3.3795, 0.0239), -77.3796),
    (10, 17, 80, 100): (5.04200, 2.1878, 0.031370, 0.007474, -86.56067, (4.0249, 0.0271), -86.7314),
    (10, 19, 80, 100): (4.98553, 2.1103, 0.031128, 0.007186, -91.24738, (4.2837, 0.0282), -91.3331),
    (13, 18, 65, 100): (5.07276, 2.1508, 0.031487, 0.007235, -91.05361, (4.3425, 0.0285), -91.1416),
    (13, 21, 65, 95): (4.89362, 2.1169, 0.030748, 0.007386, -86.87361, (3.9359, 0.0266), -87.0386),
    (19, 22, 65, 85): (5.10101, 2.1170, 0.031592, 0.007021, -95.52500, (4.6243, 0.0297), -95.5621),
}
PAPERS_CHAIN = {"k": 1, "method": "stem", "complete": "xz", "max_iter": 1100, "burn_in": 100}

either_em = pytest.mark.parametrize("complete", ["tdz", "xz"])


def assert_at_maximum(fit, params, loglik):
    assert fit.status == "ok"
    assert fit.components[0].params == pytest.approx(params, rel=2e-5)  # the rates are given to five digits
    assert fit.loglik == pytest.approx(loglik, abs=1e-5)


@either_em
@pytest.mark.parametrize("family", HARD_DISKS)
def test_hard_disks(family, complete):
    fit = pmc.fit(pmc.datasets.load("hard_disks"), family=family, k=1, complete=complete)
    assert_at_maximum(fit, *HARD_DISKS[family])


@either_em
def test_fatigue(complete):
    fit = pmc.fit(pmc.datasets.load("fatigue"), family="birnbaum_saunders", k=1, complete=complete)
    assert_at_maximum(fit, *FATIGUE)


@either_em
@pytest.mark.parametrize("plan", BALL_BEARINGS, ids=str)
def test_ball_bearings_under_unified_hybrid_censoring(plan, complete):
    shape, shape_se, rate, rate_se, loglik, printed, at_printed = BALL_BEARINGS[plan]
    sample = pmc.schemes.UnifiedHybrid(*plan).censor(pmc.datasets.load("ball_bearings"))
    fit = pmc.fit(sample, family="generalized_exponential", k=1, complete=complete)
    assert_at_maximum(fit, {"shape": shape, "rate": rate}, loglik)
    np.testing.assert_allclose(fit.summary().loc[["shape_1", "rate_1"], "se"], [shape_se, rate_se], rtol=1e-4)
    published = pmc.Mixture([1], [pmc.Component("generalized_exponential", shape=printed[0], rate=printed[1])])
    assert published.loglik(sample) == pytest.approx(at_printed, abs=1e-4)


@either_em
def test_ball_bearings_complete(complete):
    fit = pmc.fit(pmc.datasets.load("ball_bearings"), family="generalized_exponential", k=1, complete=complete)
    assert_at_maximum(fit, {"shape": 5.28321, "rate": 0.032296}, -112.97622)


@pytest.mark.parametrize("family", HARD_DISKS)
def test_stochastic_em_ends_near_the_maximum_on_the_hard_disks(family):
    fit = pmc.fit(pmc.datasets.load("hard_disks"), family=family, **PAPERS_CHAIN)
    assert 0 < HARD_DISKS[family][1] - fit.loglik < 0.05


def test_stochastic_em_ends_near_the_maximum_on_the_fatigue_data_from_the_papers_start():
    start = pmc.Component("birnbaum_saunders", shape=1, scale=100)
    fit = pmc.fit(pmc.datasets.load("fatigue"), start=start, **PAPERS_CHAIN)
    assert fit.trace.loc[0, ["shape_1", "scale_1"]].tolist() == pytest.approx([1, 100])
    assert 0 < FATIGUE[1] - fit.loglik < 0.05
