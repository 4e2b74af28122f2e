"""A fixed value is held, and tested, in the component that its name means."""

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns


@pytest.fixture(scope="module")
def data():
    """Only the late component has a slope."""
    rng = np.random.default_rng(3)
    x, early = rng.normal(size=160), rng.random(160) < 0.3
    return {"t": np.where(early, rng.weibull(2, 160), 30 * rng.weibull(4, 160) * np.exp(0.5 * x)), "x": x}


@pytest.fixture(scope="module")
def free(data):
    return pmc.fit("Surv(t) ~ x", data=data)


def from_the_truth(data, fixed):
    laws = [pmc.Component("weibull", shape=2, scale=1), pmc.Component("weibull", shape=4, scale=30)]
    return pmc.fit("Surv(t) ~ x", data=data, fixed=fixed, start=pmc.Mixture([0.3, 0.7], laws))


@pytest.mark.parametrize("fixed", [{"location_2:x": 0}, {"location_1:x": 0.5}, {"location_1:x": 0}])
@pytest.mark.ignoring("one-law-fits")
def test_a_fixed_slope_stays_with_its_component(data, free, fixed):
    held = pmc.fit("Surv(t) ~ x", data=data, fixed=fixed)
    assert held.loglik == pytest.approx(from_the_truth(data, fixed).loglik, abs=1e-6)
    assert free.anova(held)["statistic"].iloc[1] == pytest.approx(2 * (free.loglik - held.loglik))
    assert held.maxima["loglik"].max() == pytest.approx(held.loglik)


@pytest.mark.parametrize("fixed", [{"shape_2": 2}, {"weight_1": 0.7}])
@pytest.mark.ignoring("lack-of-fit", "one-law-fits")
def test_anova_refits_a_shape_or_weight_that_went_to_the_other_component(data, free, fixed):
    held = pmc.fit("Surv(t) ~ x", data=data, fixed=fixed)
    with warns("renumbered"):
        table = free.anova(held)
    assert table["loglik"].iloc[0] == pytest.approx(from_the_truth(data, fixed).loglik, abs=1e-6)
    assert table["loglik"].iloc[0] < held.loglik - 10


def test_numbers_that_cannot_be_matched_are_told_and_saved(data, free, monkeypatch, tmp_path):
    for module in ("fitting.solve", "results.anova"):
        monkeypatch.setattr(f"pymixcens.{module}.is_renumbered", lambda held, free: True)
    with warns("renumbered"):
        held = pmc.fit("Surv(t) ~ x", data=data, fixed={"location_2:x": 0})
    with warns("unmatched-components"):
        free.anova(held)
    held.save(tmp_path / "fit.json")
    assert "not numbered as" in " ".join(repr(pmc.load(tmp_path / "fit.json")).split())
