"""Conversions of parameters, judged by the other library's own survival function."""

import lifelines
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pymixcens as pmc
import r_compat
from pymixcens.families.registry import FAMILIES

TIMES = np.array([0.4, 1.0, 2.5])
LAWS = {
    name: pmc.Component(name, dict(zip(family.parameters, (1.7, 0.8, 0.6), strict=False)))
    for name, family in FAMILIES.items()
    if family.size
}
IN_SURVREG = ["exponential", "weibull", "lognormal", "loglogistic", "normal"]


def assert_same(found, law):
    assert (found.family, found.params) == (law.family, pytest.approx(law.params, rel=1e-13))


@pytest.mark.parametrize("family", LAWS)
def test_scipy(family):
    frozen = r_compat.to_scipy(LAWS[family])
    assert_allclose(frozen.sf(TIMES), LAWS[family].sf(TIMES), rtol=1e-10)
    assert_same(r_compat.from_scipy(frozen), LAWS[family])


def test_a_negative_q_converts_too():
    law = pmc.Component("generalized_gamma", mu=0.3, sigma=0.8, Q=-1.5)
    assert_allclose(r_compat.to_scipy(law).sf(TIMES), law.sf(TIMES), rtol=1e-10)
    assert_same(r_compat.from_scipy(r_compat.to_scipy(law)), law)


def test_scipy_parameters_may_be_given_either_way():
    law = pmc.Component("weibull", shape=2, scale=5)
    assert (
        r_compat.from_scipy(stats.weibull_min(2, 0, 5)) == r_compat.from_scipy(stats.weibull_min(scale=5, c=2)) == law
    )


@pytest.mark.parametrize("family", [*IN_SURVREG[:4], "gamma", "inverse_gamma", "generalized_gamma"])
def test_lifelines(family):
    name, params = r_compat.to_lifelines(LAWS[family])
    fitter = getattr(lifelines, name)()
    theirs = fitter._cumulative_hazard([params[each] for each in fitter._fitted_parameter_names], TIMES)
    assert_allclose(theirs, LAWS[family].cumulative_hazard(TIMES), rtol=1e-10)
    assert_same(r_compat.from_lifelines(name, params), LAWS[family])


def test_a_fitted_lifelines_fitter_and_its_special_cases():
    sample = pmc.datasets.load("ball_bearings")
    with np.errstate(all="ignore"):
        fitter = lifelines.WeibullFitter().fit(sample.time)
    assert dict(fitter.params_) == pytest.approx(r_compat.to_lifelines(pmc.fit(sample, k=1))[1], rel=1e-4)
    assert r_compat.from_lifelines(fitter).params == {"shape": fitter.rho_, "scale": fitter.lambda_}
    for skew in (0.0, 1.0):
        law = r_compat.from_lifelines("GeneralizedGammaFitter", {"mu_": 0.3, "ln_sigma_": -0.5, "lambda_": skew})
        theirs = lifelines.GeneralizedGammaFitter()._cumulative_hazard([0.3, -0.5, skew or 1e-4], TIMES)
        assert_allclose(law.cumulative_hazard(TIMES), theirs, rtol=1e-10 if skew else 1e-3)  # 0 is only a limit


@pytest.mark.parametrize("family", IN_SURVREG)
def test_survreg_both_ways(family):
    assert_same(r_compat.from_survreg(**r_compat.to_survreg(LAWS[family])), LAWS[family])


@pytest.mark.live_r
@pytest.mark.parametrize("dist", ["rayleigh", "loggaussian", "gaussian", *IN_SURVREG[:4]])
def test_survreg_laws_are_those_of_r(dist):
    from rpy2.robjects import r

    scale = {"rayleigh": 0.5, "exponential": 1.0}.get(dist, 0.7)
    theirs = r("survival::psurvreg")(r_compat.to_r(TIMES), 0.3, scale, dist)
    assert_allclose(r_compat.from_survreg(dist, 0.3, scale).cdf(TIMES), list(theirs), rtol=1e-12)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: r_compat.to_survreg(LAWS["gamma"]), "survreg has no gamma"),
        (lambda: r_compat.to_scipy(pmc.Component("cured")), "SciPy has no cured"),
        (lambda: r_compat.to_lifelines(pmc.Mixture([0.5, 0.5], [LAWS["gamma"]] * 2)), "each of its .components"),
        (lambda: r_compat.to_scipy("weibull"), "not a str"),
        (lambda: r_compat.from_survreg("exponential", 1, 2), "has the scale 1"),
        (lambda: r_compat.from_survreg("weibull", 1), "scale"),
        (lambda: r_compat.from_survreg("t", 1, 1), "not known"),
        (lambda: r_compat.from_scipy(stats.gamma(2, loc=3)), "loc=0, not 3"),
        (lambda: r_compat.from_scipy(stats.weibull_min(2, loc=-3)), "loc=0, not -3"),
        (lambda: r_compat.to_scipy(pmc.Component("gompertz", shape=-1, rate=1)), "only with a positive shape"),
        (lambda: r_compat.to_scipy(pmc.Component("generalized_gamma", mu=0, sigma=1, Q=1e-3)), "lognormal"),
        (lambda: r_compat.from_scipy(stats.exponweib(2, 3)), "c=1, not 3"),
        (lambda: r_compat.from_scipy(stats.gamma), "frozen"),
        (lambda: r_compat.from_lifelines(lifelines.WeibullFitter()), "Fit it first"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(pmc.OptionError, match=words):
        call()
