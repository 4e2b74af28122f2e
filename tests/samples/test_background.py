import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import STATUSES, warns
from tests.support.cohorts import TRIAL, trial

FRAME = trial(500, np.random.default_rng(2), background=True)
TIME, FAILED, RATE = (FRAME[name].to_numpy() for name in ("time", "status", "rate"))
CURE = {"family": ["weibull", "cured"]}


@pytest.mark.ignoring("lack-of-fit", "unsupported-component", "one-law-fits")
@pytest.mark.parametrize("family", [["exponential"], ["gamma"], ["spline"], ["lognormal", "cured"], ["weibull"] * 2])
def test_the_background_adds_to_the_hazard_of_each_failure(family):
    with pmc.ignoring(*STATUSES):
        fit = pmc.fit(TIME, FAILED, background=RATE, family=family)
    expected = (FAILED * np.log(fit.hazard(TIME) + RATE) + np.log(fit.sf(TIME))).sum()
    assert fit.loglik == pytest.approx(expected, abs=1e-7)
    assert "net survival" in repr(fit)


def test_a_constant_background_comes_off_an_exponential_rate():
    with pmc.ignoring("lack-of-fit"):
        fit = pmc.fit(TIME, FAILED, background=0.03, family="exponential", k=1)
        for options in ({"accelerate": False}, {"method": "stem", "max_iter": 20}):
            other = pmc.fit(TIME, FAILED, background=0.03, family="exponential", k=1, **options)
            assert other.loglik == pytest.approx(fit.loglik, abs=1e-6)
    assert fit.components[0].params["rate"] == pytest.approx(FAILED.sum() / TIME.sum() - 0.03)


def test_between_two_bounds_the_background_is_constant():
    up = np.ceil(TIME)
    fit = pmc.fit(np.where(FAILED, up, TIME), FAILED, background=RATE, rounded="up", **CURE)
    chance = np.where(FAILED, fit.sf(up - 1) - fit.sf(up) * np.exp(-RATE), fit.sf(TIME))
    assert fit.loglik == pytest.approx(np.log(chance).sum(), abs=1e-7)


def test_no_unit_of_time_is_special_and_tied_rows_keep_their_own_rates():
    tied = FRAME.assign(time=FRAME["time"].round(2) + 0.01, x=FRAME["x"].round())
    years, seconds = (
        pmc.fit(TRIAL, data=tied.assign(time=tied["time"] * unit, rate=tied["rate"] / unit), background="rate", **CURE)
        for unit in (1, 3.2e7)
    )
    assert seconds.loglik == pytest.approx(years.loglik - FAILED.sum() * np.log(3.2e7), abs=1e-6)
    np.testing.assert_allclose(seconds.coefficients()["z"][1:], years.coefficients()["z"][1:], rtol=1e-5)


@pytest.mark.ignoring(*STATUSES, "lack-of-fit")
@pytest.mark.parametrize(("factor", "remedy"), [(365.25, "divide"), (52, "divide"), (1 / 365.25, "multiply")])
def test_a_rate_in_another_unit_is_caught(factor, remedy):
    with warns("background-unit", match=remedy):
        pmc.fit(TIME, FAILED, background=RATE * factor, k=1)


def test_a_rate_whose_name_gives_another_unit_is_refused():
    with pytest.raises(pmc.DataError, match="in years, but the lifetimes are in days"):
        pmc.fit(
            "days", "status", data=FRAME.rename(columns={"time": "days", "rate": "per_year"}), background="per_year"
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pmc.fit(TIME, FAILED, background=-RATE), "not a finite number of 0 or more in rows 0"),
        (lambda: pmc.fit(TIME, FAILED, background=np.r_[np.nan, RATE[1:]]), "background is missing in row 0"),
        (lambda: pmc.fit(TIME, FAILED, bhazard=RATE), "Did you mean 'background'"),
        (lambda: pmc.fit(TIME, cutoff=99, background=RATE), "at all times"),
        (lambda: pmc.fit(TIME, FAILED, background=RATE, combine="competing"), "cause is not known"),
        (lambda: pmc.kaplan_meier(TIME, FAILED, background=RATE), "from all causes"),
        (lambda: pmc.fit_semiparametric(TIME, FAILED, background=RATE), "from all causes"),
        (lambda: pmc.fit(TIME, FAILED, background=RATE, **CURE).residuals(), "at all times"),
        (lambda: pmc.fit(TIME, FAILED, background=RATE, **CURE).simulate(), "at all times"),
        (
            lambda: pmc.fit(TRIAL, data=FRAME, background="rate", **CURE).ks_test(TRIAL, data=FRAME, background="rate"),
            "at all times",
        ),
    ],
)
def test_what_the_background_cannot_give_is_refused(call, message):
    with pytest.raises(pmc.PymixcensError, match=message):
        call()
