import re

import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from tests.support.codes import warns


def right_censored(law, size, rng):
    life, limit = law.rvs(size, random_state=rng), rng.uniform(0, 4 * law.mean(), size)
    return {"time": np.minimum(life, limit), "event": life <= limit}


def late_entry(law, size, rng):
    life, entry = law.rvs(size, random_state=rng), rng.uniform(0, law.ppf(0.4), size)
    return {"time": life[life > entry], "entry": entry[life > entry]}


def cut_off(law, size, rng):
    life, cutoff = law.rvs(size, random_state=rng), rng.uniform(law.ppf(0.8), law.ppf(0.999), size)
    return {"time": life[life < cutoff], "cutoff": cutoff[life < cutoff]}


def grouped(law, size, rng):
    edges = np.r_[0, law.ppf(np.linspace(0.03, 0.97, 9)), np.inf]
    count = np.histogram(law.rvs(size, random_state=rng), edges)[0]
    return {"time": pmc.Lifetimes.from_intervals(edges[:-1], edges[1:], count=count)}


def regression(law, size, rng):
    x = rng.normal(size=size)
    return {"time": "Surv(t) ~ x", "data": {"t": np.exp(x) * law.rvs(size, random_state=rng), "x": x}}


SCHEMES = [right_censored, late_entry, cut_off, grouped, regression]


@pytest.mark.ignoring("lack-of-fit")
@pytest.mark.parametrize("scheme", SCHEMES)
def test_under_the_true_law_the_statistic_is_chi_squared(scheme):
    samples = (scheme(stats.weibull_min(1.7), 400, rng) for rng in np.random.default_rng(0).spawn(60))
    tests = [pmc.fit(**sample, k=1).lack_of_fit for sample in samples]
    assert {test.df for test in tests} == {2}
    assert stats.kstest([test.p_value for test in tests], "uniform").pvalue > 0.001


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_wrong_family_warns_and_the_right_one_does_not(scheme):
    sample = scheme(stats.lognorm(0.7), 2000, np.random.default_rng(0))
    with warns("lack-of-fit", match="another family") as caught:
        wrong = pmc.fit(**sample, k=1)
    assert caught[0].category is pmc.LackOfFitWarning
    assert list(wrong.warnings["code"]) == ["lack-of-fit"]
    assert pmc.fit(**sample, k=1, family="lognormal").lack_of_fit.p_value > 0.005


def test_the_warning_counts_the_failures_of_the_stretch_that_it_names():
    time = np.random.default_rng(0).lognormal(0, 1, 2000)
    with warns("lack-of-fit") as caught:
        fit = pmc.fit(time, k=1)
    found = re.search(
        r"(?:time (\S+) and |(By) )time (\S+), (\S+) units failed where it expects (\S+)\. ", str(caught[0].message)
    )
    start, end = float(found[1] or 0), float(found[3])
    seen, expected = (float(found[place].replace(",", "")) for place in (4, 5))
    assert seen == pytest.approx(((start < time) & (time <= end)).sum(), abs=2)
    borne = np.log(fit.sf(np.minimum(time, start)) / fit.sf(np.minimum(time, end)))
    assert expected == pytest.approx(borne.sum(), abs=2)


@pytest.mark.ignoring("lack-of-fit")
@pytest.mark.parametrize("size", [300, 40_000])
def test_neither_the_unit_nor_the_order_of_the_rows_counts(size):
    sample = right_censored(stats.gamma(2), size, np.random.default_rng(0))
    plain = pmc.fit(**sample, k=1).lack_of_fit
    other = pmc.fit(3600 * sample["time"][::-1], sample["event"][::-1], k=1).lack_of_fit
    assert other.statistic == pytest.approx(plain.statistic, rel=1e-2)


def test_there_is_no_test_without_a_sound_maximum_or_a_spare_group():
    saturated = pmc.Lifetimes.from_intervals([0, 1, 2], [1, 2, np.inf], count=[30, 40, 30])
    assert pmc.fit(saturated, k=1).lack_of_fit is None
    with warns("boundary"):
        assert pmc.fit([3, 5, 8, 12, 20], family=["exponential", "cured"]).lack_of_fit is None


def test_a_lone_early_failure_makes_no_tiny_p_value():
    life = (-np.log1p(-(np.arange(8) + 0.5) / 8)) ** 0.5
    with pmc.ignoring("lack-of-fit"):
        assert pmc.fit([1e-4, *life[1:]], k=1).lack_of_fit.p_value > 1e-4
