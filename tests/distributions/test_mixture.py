import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pymixcens as pmc
from tests.support.laws import LOMAX, TYPICAL

EARLY, LATE = stats.weibull_min(0.5, scale=1), stats.lognorm(0.3, scale=20)
MIXTURE = pmc.Mixture(
    [0.3, 0.5, 0.2],
    [("weibull", {"shape": 0.5, "scale": 1}), pmc.Component("lognormal", meanlog=np.log(20), sdlog=0.3), "cured"],
)


def sf(t):
    return 0.3 * EARLY.sf(t) + 0.5 * LATE.sf(t) + 0.2


def pdf(t):
    return 0.3 * EARLY.pdf(t) + 0.5 * LATE.pdf(t)


def test_functions_are_the_weighted_sums():
    time = np.array([[0.01, 1], [18, 60]])
    np.testing.assert_allclose(MIXTURE.sf(time), sf(time), rtol=1e-12)
    np.testing.assert_allclose(MIXTURE.pdf(time), pdf(time), rtol=1e-12)
    np.testing.assert_allclose(MIXTURE.hazard(time), pdf(time) / sf(time), rtol=1e-12)
    np.testing.assert_allclose(MIXTURE.conditional_sf(time, age=5), sf(time + 5) / sf(5), rtol=1e-12)
    assert MIXTURE.restricted_mean(25) == pytest.approx(integrate.quad(sf, 0, 25, epsabs=1e-12)[0], rel=1e-9)
    assert MIXTURE.cumulative_hazard(1e-60) == pytest.approx(0.3e-30, rel=1e-10)


def test_quantiles_stop_at_the_cure_fraction():
    levels = np.array([1e-12, 0.1, 0.3, 0.79])
    np.testing.assert_allclose(MIXTURE.cdf(MIXTURE.ppf(levels)), levels, rtol=1e-9)
    assert MIXTURE.ppf([0, 0.81, 1]).tolist() == [0, np.inf, np.inf]
    assert MIXTURE.mean() == MIXTURE.restricted_mean(np.inf) == np.inf


@pytest.mark.parametrize("other", TYPICAL)
def test_quantiles_of_far_apart_components(other):
    mixture = pmc.Mixture([0.4, 0.6], [TYPICAL[other], pmc.Component("weibull", shape=30, scale=1e6)])
    levels = np.array([1e-6, 0.2, 0.399, 0.401, 0.999])
    np.testing.assert_allclose(mixture.cdf(mixture.ppf(levels)), levels, rtol=1e-8)


def test_the_hazard_far_out_is_the_hardiest_components():
    mixture = pmc.Mixture([0.5, 0.5], [pmc.Component("exponential", rate=rate) for rate in (1, 3)])
    np.testing.assert_allclose(mixture.hazard([0, 1e4, 1e200, np.inf]), [2, 1, 1, 1])


def test_loglik_takes_every_kind_of_row_and_divides_by_the_mixtures_survival():
    sample = pmc.Lifetimes.from_intervals(
        [2, 30, 0, 4, 0], [2, None, 1, 9, None], count=[1, 2, 3, 4, 5], entry=[1, 0, 0, 3, 0]
    )
    expected = [pdf(2) / sf(1), sf(30), 1 - sf(1), (sf(4) - sf(9)) / sf(3), 1]
    assert MIXTURE.loglik(sample) == pytest.approx(np.log(expected) @ [1, 2, 3, 4, 5], rel=1e-12)


def test_intervals_keep_their_precision_in_both_tails():
    steep = pmc.Mixture([1], [pmc.Component("weibull", shape=200, scale=1)])
    assert steep.loglik(pmc.Lifetimes.from_intervals([0.005], [0.01])) == pytest.approx(200 * np.log(0.01))
    assert steep.loglik(pmc.Lifetimes.from_intervals([1.05], [1.06])) == pytest.approx(-(1.05**200))


@pytest.mark.parametrize("law", TYPICAL.values(), ids=TYPICAL)
@pytest.mark.parametrize("width", [1e-3, 1e-5, 1e-9, 1e-14])
def test_a_very_short_interval_keeps_its_precision(law, width):
    ends = np.array([6.0, 6.0 + width])
    found = pmc.Mixture([1], [law]).loglik(pmc.Lifetimes.from_intervals(ends[:1], ends[1:]))
    assert found == pytest.approx(np.log(integrate.fixed_quad(law.pdf, *ends)[0]), abs=1e-8)


def test_posterior_keeps_the_index():
    posterior = MIXTURE.posterior(pd.Series([3.0, 3.0], index=["a", "b"]), [1, 0])
    np.testing.assert_allclose(posterior.loc["a"], np.array([0.3 * EARLY.pdf(3), 0.5 * LATE.pdf(3), 0]) / pdf(3))
    np.testing.assert_allclose(posterior.loc["b"], np.array([0.3 * EARLY.sf(3), 0.5 * LATE.sf(3), 0.2]) / sf(3))
    assert list(posterior.columns) == [1, 2, 3]


def test_draws_are_seeded_and_follow_the_mixture():
    draws = MIXTURE.rvs(5000, seed=3)
    assert np.array_equal(draws, MIXTURE.rvs(5000, seed=3))
    assert np.isinf(draws).mean() == pytest.approx(0.2, abs=0.02)
    assert stats.kstest(draws[np.isfinite(draws)], lambda t: (1 - sf(t)) / 0.8).pvalue > 1e-3


def test_is_frozen_and_pickles():
    copy = pickle.loads(pickle.dumps(MIXTURE))
    assert copy == MIXTURE
    assert hash(copy) == hash(MIXTURE)
    copy.components[0].params["shape"] = 9
    assert copy.components[0].params["shape"] == 0.5
    with pytest.raises(ValueError, match="read-only"):
        copy.weights[0] = 1
    with pytest.raises(AttributeError, match="immutable"):
        copy.weights = [1]


def test_a_users_family_has_quantiles_and_a_mean():
    law, peer = pmc.Component(LOMAX, shape=3, scale=1e6), stats.lomax(3, scale=1e6)
    np.testing.assert_allclose(law.ppf([1e-6, 0.5, 0.999]), peer.ppf([1e-6, 0.5, 0.999]), rtol=1e-9)
    assert law.mean() == pytest.approx(peer.mean(), rel=1e-8)
    assert pmc.Component(LOMAX, shape=0.9, scale=1).mean() == np.inf


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: pmc.Component("weibul", shape=1, scale=1), "Did you mean 'weibull'"),
        (lambda: pmc.Component("weibull", shape=1), "takes shape, scale"),
        (lambda: pmc.Component("weibull", shape=-1, scale=1), "shape must be a finite, positive"),
        (lambda: pmc.Component("weibull", [1, 2]), "by name"),
        (lambda: pmc.Mixture([0.5, 0.6], MIXTURE.components[:2]), "add up to 1.1"),
        (lambda: pmc.Mixture([1], MIXTURE.components), "1 weights for 3"),
        (lambda: pmc.Mixture([1], [3.0]), "not a component"),
        (lambda: MIXTURE.ppf(10), "from 0 to 1, but holds 10"),
        (lambda: MIXTURE.sf([1, np.nan]), "missing"),
        (lambda: MIXTURE.sf(np.timedelta64(3, "D")), "plain real numbers"),
        (lambda: MIXTURE.loglik([0, 1]), "failure at time 0"),
        (lambda: pmc.CustomFamily("mine", ["a", "a"], np.log, np.log), "distinct"),
        (lambda: pmc.Component(pmc.CustomFamily("gamma", ["a"], np.log, np.log), a=1), "built-in"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(pmc.PymixcensError, match=words):
        call()
