"""Bands of one component, and of survivors of several ages."""

import numpy as np
import pytest
from scipy import optimize, stats

import pymixcens as pmc
from tests.support.designs import two_weibulls

METHODS = [{"method": "wald"}, {"method": "profile"}, {"method": "bootstrap", "replicates": 39}]


@pytest.fixture(scope="module")
def fit():
    return pmc.fit(*two_weibulls(150, np.random.default_rng(4)))


@pytest.mark.parametrize("options", METHODS, ids=lambda options: options["method"])
@pytest.mark.ignoring("narrow-wald")
def test_a_weibulls_characteristic_life_has_the_interval_of_its_scale(fit, options):
    scales = fit.confint(**options).loc[["scale_1", "scale_2"]].to_numpy()
    bands = [fit.band(-np.expm1(-1), "quantile", component=j, **options).iloc[0, 1:] for j in (1, 2)]
    assert np.array(bands) == pytest.approx(scales, rel=1e-3)


@pytest.mark.parametrize("what", ["sf", "cdf", "hazard", "cumulative_hazard", "pdf", "quantile", "restricted_mean"])
@pytest.mark.ignoring("narrow-wald")
def test_the_estimate_is_the_components_own(fit, what):
    at = [0, 0.1, 0.9, 1] if what == "quantile" else [0, 0.5, 18, np.inf]
    for j, law in enumerate(fit.components, 1):
        estimate, lower, upper = fit.band(at, what, component=j).to_numpy().T
        assert estimate == pytest.approx(getattr(law, "ppf" if what == "quantile" else what)(at))
        assert (lower <= estimate).all()
        assert (estimate <= upper).all()


def test_the_profile_of_a_b10_life_ends_where_the_test_rejects(fit):
    def deviance(free, b10):
        weight, shape, other_shape, other_scale = free
        weak = pmc.Component("weibull", shape=shape, scale=b10 / (-np.log(0.9)) ** (1 / shape))
        other = pmc.Component("weibull", shape=other_shape, scale=other_scale)
        return 2 * (fit.loglik - pmc.Mixture([weight, 1 - weight], [weak, other]).loglik(fit.sample))

    start = fit.summary().loc[["weight_1", "shape_1", "shape_2", "scale_2"], "estimate"].to_numpy()
    for end in fit.band(0.1, "quantile", component=1, method="profile").iloc[0, 1:]:
        least = optimize.minimize(deviance, start, (end,), bounds=np.outer(start, [0.6, 1.6])).fun
        assert least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


@pytest.mark.parametrize("options", METHODS, ids=lambda options: options["method"])
def test_times_broadcast_against_ages(fit, options):
    paired = fit.band([2, 5], "conditional_sf", age=[0, 10], **options)
    one_time = fit.band(5, "conditional_sf", age=[3, 10], **options)
    one_age = fit.band([2, 5], "conditional_sf", age=10, **options)
    assert paired.index.tolist() == [(0, 2), (10, 5)]
    assert paired["estimate"].to_numpy() == pytest.approx(fit.conditional_sf([2, 5], [0, 10]))
    assert one_time.loc[10, 5].to_numpy() == pytest.approx(paired.loc[10, 5].to_numpy(), rel=1e-4)
    assert one_age.loc[5].to_numpy() == pytest.approx(paired.loc[10, 5].to_numpy(), rel=1e-4)


def test_times_and_ages_that_do_not_pair_up_are_refused(fit):
    with pytest.raises(pmc.DataError, match="2 times and age has 3"):
        fit.band([1, 2], "conditional_sf", age=[1, 2, 3])
