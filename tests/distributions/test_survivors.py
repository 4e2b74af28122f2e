"""What a law says of the units that have reached an age."""

import mpmath
import numpy as np
import pytest
from scipy import integrate

import pymixcens as pmc

EARLY, WEAR_OUT = pmc.Component("weibull", shape=0.5, scale=1), pmc.Component("weibull", shape=5, scale=20)
BATHTUB = pmc.Mixture([0.4, 0.6], [EARLY, WEAR_OUT])


@pytest.fixture(scope="module")
def fit():
    return pmc.fit(pmc.datasets.load("ball_bearings"), k=1)


def test_times_broadcast_against_ages(fit):
    ages, times = np.array([10.0, 15, 25]), np.array([0.0, 1, 4])
    for law in (WEAR_OUT, BATHTUB, fit):
        table = law.sf(ages + times[:, None]) / law.sf(ages)
        np.testing.assert_allclose(law.conditional_sf(times[:, None], ages), table)
        np.testing.assert_allclose(law.conditional_sf(1, age=list(ages)), table[1])
        np.testing.assert_allclose(law.conditional_sf(times, ages), table.diagonal())
        assert type(law.conditional_sf(1, 10)) is type(law.mean_remaining_life(10)) is float


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BATHTUB.conditional_sf([1, 2], [1, 2, 3]), r"shape \(2,\) and age \(3,\)"),
        (lambda: BATHTUB.conditional_sf(1, [1, np.nan]), "age holds a missing value"),
        (lambda: BATHTUB.conditional_sf(-1, [1, 2]), "time must lie from 0"),
        (lambda: WEAR_OUT.conditional_sf(1, [1, 1e99]), r"No unit reaches age=1e\+99"),
        (lambda: BATHTUB.mean_remaining_life([1, np.inf]), "No unit reaches age=inf"),
        (lambda: BATHTUB.mean_remaining_life(-1), "age must lie from 0"),
    ],
)
def test_bad_ages_are_refused(call, message):
    with pytest.raises(pmc.DataError, match=message):
        call()


def weibull(age, shape, scale):
    hazard = (age / scale) ** shape
    return scale / shape * mpmath.gammainc(1 / shape, hazard) * mpmath.exp(hazard)


def lognormal(age, meanlog, sdlog):
    score = (mpmath.log(age) - meanlog) / sdlog
    return mpmath.exp(meanlog + sdlog**2 / 2) * mpmath.ncdf(sdlog - score) / mpmath.ncdf(-score) - age


def gamma(age, shape, scale):
    return scale * mpmath.gammainc(shape + 1, age / scale) / mpmath.gammainc(shape, age / scale) - age


def normal(age, mean, sd):
    score = (age - mean) / sd
    return sd * (mpmath.npdf(score) / mpmath.ncdf(-score) - score)


def loglogistic(age, shape, scale):
    survival = 1 / (1 + (age / scale) ** shape)
    return scale / shape * mpmath.betainc(1 - 1 / shape, 1 / shape, 0, survival) / survival


@pytest.mark.parametrize(
    ("exact", "params"),
    [
        *((weibull, {"shape": shape, "scale": 3e4}) for shape in (0.1, 1, 3, 200)),
        *((lognormal, {"meanlog": -3, "sdlog": sdlog}) for sdlog in (0.01, 1, 5)),
        *((gamma, {"shape": shape, "scale": 2}) for shape in (0.2, 40)),
        *((normal, {"mean": mean, "sd": 2}) for mean in (-1, 1e4)),
        *((loglogistic, {"shape": shape, "scale": 7}) for shape in (1.02, 1.5, 9)),
    ],
)
def test_the_mean_remaining_life_keeps_its_digits_far_in_the_tail(exact, params):
    law = pmc.Component(exact.__name__, params)
    ages = law.isf([0.999, 0.5, 0.05, 1e-3, 1e-6, 1e-20, 1e-100]).clip(0)
    ages = np.append(ages, 1.1 * ages[-1])
    with mpmath.workdps(60):
        expected = [float(exact(*map(mpmath.mpf, (age, *params.values())))) for age in ages]
    np.testing.assert_allclose(law.mean_remaining_life(ages), expected, rtol=1e-8)


def test_where_survival_underflows_it_is_one_over_the_hazard():
    assert WEAR_OUT.mean_remaining_life(2e4) == pytest.approx(1 / WEAR_OUT.hazard(2e4), rel=1e-12)
    assert BATHTUB.mean_remaining_life(1e8) == pytest.approx(2 * (1e4 + 1), rel=1e-12)


def test_a_mixtures_is_the_area_under_its_conditional_survival(fit):
    for law in (BATHTUB, fit):
        areas = [integrate.quad(law.conditional_sf, 0, np.inf, args=(age,))[0] for age in (5, 25)]
        np.testing.assert_allclose(law.mean_remaining_life([0, 5, 25]), [law.mean(), *areas], rtol=1e-7)


def test_cured_units_make_it_infinite_and_those_dead_on_arrival_do_not_count():
    assert pmc.Mixture([0.999, 0.001], [WEAR_OUT, "cured"]).mean_remaining_life([0, 1e3]).tolist() == [np.inf] * 2
    assert pmc.Component("loglogistic", shape=0.9, scale=1).mean_remaining_life(3) == np.inf
    assert pmc.Mixture([1, 0], [WEAR_OUT, "cured"]).mean_remaining_life(0) == pytest.approx(WEAR_OUT.mean())
    arrived = pmc.Mixture([0.3, 0.7], ["dead_on_arrival", WEAR_OUT])
    np.testing.assert_allclose(arrived.mean_remaining_life([0, 30]), WEAR_OUT.mean_remaining_life([0, 30]))


def test_a_far_horizon_does_not_spoil_the_restricted_mean_at_a_near_one():
    law = pmc.Component("loglogistic", shape=2, scale=1)
    horizons = np.array([1e-200, 1, 1e3, 1e200])
    np.testing.assert_allclose(law.restricted_mean(horizons), np.arctan(horizons), rtol=1e-12)
