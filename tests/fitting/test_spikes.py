"""A narrow component stands if chance could not give it."""

import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.common.grid import grid_step, tie_size
from tests.support.codes import warns
from tests.support.laws import quiet_fit


def evenly(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


BROAD = 1000 * np.random.default_rng(0).weibull(1.5, 100)


@pytest.mark.parametrize("failures", [8, 12, 18])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_sharp_mode_of_a_few_failures_is_kept(failures, unit):
    time = unit * np.r_[BROAD, evenly(stats.weibull_min(400, scale=600), failures)]
    truth = {"weights": [0.1, 0.9], "shape": [400, 1.5], "scale": [600 * unit, 1000 * unit]}
    fit, from_truth = pmc.fit(time), pmc.fit(time, start=truth)
    assert (fit.status, from_truth.status) == ("ok", "ok")
    assert fit.loglik >= from_truth.loglik - 1e-6
    assert fit.components[0].params["scale"] == pytest.approx(600 * unit, rel=3e-3)


@pytest.mark.parametrize("copies", [2, 5, 1000])
def test_rows_entered_many_times_make_no_cluster_real(copies):
    once, often = quiet_fit(BROAD), quiet_fit(BROAD, count=np.full(100, copies))
    np.testing.assert_allclose(often.summary()["estimate"], once.summary()["estimate"], rtol=1e-4)


@pytest.mark.ignoring("lack-of-fit")
def test_a_needle_gives_way_to_a_wider_component_that_does_nearly_as_well():
    early = evenly(stats.weibull_min(0.8, scale=25), 30).clip(max=60)
    late = np.r_[63, 67, 67.5, 68, 72, 75, 79, 82, evenly(stats.norm(84.5, 1.2), 12)]
    fit = pmc.fit(np.r_[early, late])
    assert fit.components[1].params["shape"] < 20
    needle = fit.maxima.query("status == 'degenerate' and shape_2 > 50 and shape_2 < 200")
    assert 0 < needle["loglik"].max() - fit.loglik < fit.evidence.needed


def test_a_mode_inside_one_interval_is_returned_as_undetermined():
    edges = np.arange(21.0)
    count = (400 * np.diff(stats.weibull_min(1.2, scale=15).cdf(np.r_[edges, np.inf]))).round()
    count[9] += 150
    sample = pmc.Lifetimes.from_intervals(edges, np.r_[edges[1:], np.inf], count=count)
    with warns("boundary"):
        fit = pmc.fit(sample)
    assert fit.cdf(10) - fit.cdf(9) == pytest.approx(count[9] / count.sum(), abs=0.005)


@pytest.mark.parametrize(
    ("times", "step"),
    [
        ([2, 8, 9, 20], 1),
        ([0.5, *range(1, 20)], 1),
        (np.arange(1, 30) * 0.1, 0.1),
        ((np.arange(1, 30) / 12).round(3), 1 / 12),
        (np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]), 31),
        (np.sort(BROAD), 0),
        ([3], 0),
    ],
)
def test_the_grid_is_found_from_the_times(times, step):
    assert grid_step(np.array(times, dtype=float)) == pytest.approx(step, rel=0.01)


@pytest.mark.parametrize("mean", [0.3, 3, 30])
@pytest.mark.parametrize("copies", [1, 4])
def test_ties_count_only_beyond_what_the_grid_explains(mean, copies):
    counts = copies * np.random.default_rng(0).poisson(mean, 3000).astype(float)
    assert tie_size(np.flatnonzero(counts).astype(float), counts[counts > 0]) == pytest.approx(copies, rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_a_fit_that_was_cut_short_is_no_boundary(seed):
    truth = pmc.Mixture([0.3, 0.7], [("weibull", {"shape": 1, "scale": 1}), ("weibull", {"shape": 2, "scale": 60})])
    life = truth.rvs(2000, seed=seed)
    sample = pmc.Lifetimes(np.minimum(life, 5), life <= 5)
    with warns("not-converged", match="Raise max_iter"):
        pmc.fit(sample, max_iter=1)
    statuses = {quiet_fit(sample, max_iter=most).status for most in (2, 3, 5)}
    assert statuses <= {"not_converged", quiet_fit(sample).status}
