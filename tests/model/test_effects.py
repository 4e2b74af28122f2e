"""Covariates far from the failures, or from 0."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.support.codes import warns


def doses(farthest):
    dose = np.repeat([0, 2, 8, 300, farthest], 15).astype(float)
    life = 10 * np.exp(np.minimum(0.1 * dose, 50)) * np.random.default_rng(0).weibull(3, len(dose))
    return pd.DataFrame({"t": np.minimum(life, 40), "e": life < 40, "dose": dose})


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
@pytest.mark.parametrize("farthest", [1e4, 1e7])
@pytest.mark.ignoring("lack-of-fit")
def test_far_doses_without_failures_leave_the_slope_as_the_near_ones_show_it(family, farthest):
    data = doses(farthest)
    fits = [pmc.fit("Surv(t, e) ~ dose", data=rows, family=family, k=1) for rows in (data, data[data.dose < 10])]
    assert fits[0].summary().to_numpy() == pytest.approx(fits[1].summary().to_numpy(), rel=1e-5)


def test_a_level_without_failures_still_runs_off_beside_a_far_dose():
    data = doses(1e4).assign(lot=["a", "b", "c"] * 25)
    data.loc[data.lot == "c", ["t", "e"]] = 40, False
    with warns("boundary", match="The slope location_1:lotc has no finite estimate"):
        pmc.fit("Surv(t, e) ~ dose + lot", data=data, k=1)


@pytest.mark.parametrize(("family", "slope"), [("gompertz", 1), ("weibull", -1), ("exponential", 1)])
@pytest.mark.ignoring("lack-of-fit")
def test_parameters_that_overflow_at_the_year_0_are_not_nan(family, slope):
    rng = np.random.default_rng(0)
    x = rng.normal(size=80)
    data = {"t": rng.weibull(2, 80) * np.exp(slope * x), "year": 2020 + x}
    fit = pmc.fit("Surv(t) ~ year", data=data, family=family, k=1)
    assert np.isinf(fit.summary()["estimate"]).any()
    assert fit.summary().notna().all(axis=None)
    assert fit.confint("profile").notna().all(axis=None)
    with warns("overflow"):
        fit.covariance()


def test_one_component_may_have_no_failure_at_the_far_doses():
    rng = np.random.default_rng(0)
    dose, early = np.repeat([0, 1, 10, 100, 3e3, 3e4], 30), np.arange(180) % 2 == 0
    life = np.where(early, 1, 12 * np.exp(np.minimum(0.07 * dose, 50))) * rng.weibull(3, 180)
    fit = pmc.fit("Surv(t, e) ~ dose", data={"t": np.minimum(life, 41), "e": life < 41, "dose": dose})
    estimate, error, *wald = fit.summary().loc["location_2:dose"]
    assert estimate == pytest.approx(0.07, abs=3 * error)
    assert fit.confint("profile").loc["location_2:dose"].tolist() == pytest.approx(wald, abs=error / 2)
