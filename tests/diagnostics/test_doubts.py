"""Outliers that bend a fit, uneven inspections, repeated rows, and a prior that has the last word."""

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import two_weibulls
from tests.support.laws import quiet_fit

RNG = np.random.default_rng
pytestmark = pytest.mark.ignoring("unsupported-component")


def inspected(life, looks):
    edges = np.r_[0, looks, np.inf]
    count = np.bincount(np.searchsorted(looks, life), minlength=len(looks) + 1)
    return pmc.Lifetimes.from_intervals(edges[:-1], edges[1:], count=count)


@pytest.mark.ignoring("boundary", "one-law-fits")
@pytest.mark.parametrize("seed", range(4))
def test_an_outlier_that_takes_a_component_is_named(seed):
    with warns("outlier", match="What failed at time 9999 stands apart"):
        pmc.fit(np.r_[100 * RNG(seed).weibull(3, 100), 9999])


@pytest.mark.parametrize("seed", range(4))
def test_a_chance_spike_is_no_outlier(seed):
    fit = quiet_fit(np.r_[100 * RNG(seed).weibull(3, 100), 70, 70.0001, 70.0002])
    assert "stands apart" not in repr(fit)
    assert fit.maxima["loglik"].max() > fit.loglik + fit.evidence.needed


@pytest.mark.parametrize("looks", [[24, 48, 96, 168, 500, 1000, 2000], [100, 200, 400, 800, 1600]], ids=str)
def test_uneven_inspections_entered_as_times_warn_and_can_be_read(looks):
    life = 500 * RNG(0).weibull(0.8, 500)
    look = np.searchsorted(looks, life)
    sample = pmc.Lifetimes(np.take(looks, look, mode="clip"), look < len(looks))
    with warns("coarse-grid"):
        pmc.fit(sample, k=1)
    assert pmc.fit(sample, k=1, rounded="up").loglik == pytest.approx(pmc.fit(inspected(life, looks), k=1).loglik)


@pytest.mark.ignoring("boundary")
@pytest.mark.parametrize("seed", range(4))
def test_months_written_as_years_warn_at_a_boundary_too(seed):
    with warns("coarse-grid"):
        pmc.fit((np.ceil(2 * RNG(seed).exponential(size=500)) / 12).round(2))


def test_rows_entered_five_times_prove_no_more_than_once():
    time = 100 * RNG(0).weibull(1.5, 30)
    once, often = quiet_fit(time).evidence, quiet_fit(time, count=np.full(30, 5)).evidence
    assert often.gain / often.needed == pytest.approx(once.gain / once.needed, rel=1e-4)
    assert "come about 5 at a time" in often.message


def test_the_prior_follows_the_data_under_heavy_censoring():
    samples = [pmc.Lifetimes(life.clip(max=14), life <= 14) for life in 100 * RNG(0).weibull(2, (30, 400))]
    plain, weak = (
        np.median([quiet_fit(each, k=1, prior=prior).summary()["estimate"]["shape_1"] for each in samples])
        for prior in (None, "weak")
    )
    assert weak == pytest.approx(plain, rel=0.1)


def test_the_prior_does_not_stand_in_for_data():
    with pytest.raises(pmc.DataError, match="do not determine even one law"):
        pmc.fit(pmc.Lifetimes.from_intervals([0, 10], [10, None], count=[30, 60]), k=1, prior="weak")
    life = np.where(np.arange(300) < 45, 0, 100 * RNG(0).weibull(2.5, 300))
    with warns("strong-prior", match="The prior says more than the data about part of component 1"):
        pmc.fit(inspected(life, np.arange(20, 201, 20)), prior="weak")
    assert pmc.fit(*two_weibulls(100, RNG(0)), prior="weak").status == "ok"


def test_select_tries_the_lump_that_its_best_fit_names():
    life = np.where(np.arange(3000) < 450, 0, 100 * RNG(0).weibull(2.5, 3000))
    best = pmc.select(inspected(life, np.arange(20, 201, 20)), families="weibull", k=[1, 2]).best
    assert [each.family for each in best.components] == ["dead_on_arrival", "weibull"]
    assert best.ppf(best.weights[0]) == 0


def test_the_report_marks_what_lies_before_the_data():
    life = 100 * RNG(0).weibull(1.2, 3000)
    report = repr(pmc.fit(life[life > 120], entry=120, k=1))
    assert report.count("*") == 4
    assert "outside the times seen, 120 to" in report
