"""Samples in which many units outlive the data, and a late component can narrow onto the last failures."""

import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.fitting.search.compress import compress
from pymixcens.fitting.summary import summary_of
from pymixcens.likelihood.rows import rows_of
from tests.support.codes import warns
from tests.support.laws import quiet_fit

EARLY = stats.weibull_min(2.5).ppf((np.arange(600) + 0.5) / 600)


def with_survivors(failures, end, survivors=1400):
    ones = np.ones(len(failures), dtype=int)
    return pmc.Lifetimes(np.r_[failures, end], np.r_[ones, 0], count=np.r_[ones, survivors])


def test_the_compressed_copy_keeps_survivors_beyond_the_last_failure():
    rows = rows_of(with_survivors(EARLY, 1.001 * EARLY[-1]))
    failed, survived = compress(rows, summary_of(rows), 64).blocks
    assert survived.times[0].time == pytest.approx([1.001 * EARLY[-1]])
    assert failed.times[0].time.max() <= EARLY[-1] * (1 + 1e-12)


def test_the_compressed_copy_keeps_the_first_failure():
    rows = rows_of(pmc.Lifetimes(5 + EARLY))
    (failed,) = compress(rows, summary_of(rows), 8).blocks
    assert failed.times[0].time[0] == pytest.approx(5 + EARLY[0], rel=1e-12)


@pytest.mark.parametrize("late", [[8.0], [7.8, 8.0]], ids=str)
@pytest.mark.ignoring("lack-of-fit")
def test_a_spike_on_the_last_failures_gives_way_to_a_cure_fraction(late):
    sample = with_survivors(np.r_[EARLY, late], 8.2)
    with warns("outlier"), warns("boundary", match='Put "cured" in'):
        fit = pmc.fit(sample)
    assert fit.loglik == pytest.approx(pmc.fit(sample, family=["weibull", "cured"]).loglik, abs=1e-6)
    assert fit.loglik == pytest.approx(fit.distribution.loglik(sample), abs=1e-6)
    assert fit.maxima.query("status == 'degenerate'")["loglik"].max() > fit.loglik


@pytest.mark.parametrize("families", [["weibull"] * 2, ["birnbaum_saunders"] * 2, ["gamma", "lognormal"]], ids="+".join)
@pytest.mark.parametrize(
    "sample",
    [with_survivors(np.r_[EARLY, 8], 8.2), with_survivors(np.ceil(np.r_[0.8 * EARLY, 4 * EARLY[::15] ** 2.5]), 20, 60)],
    ids=["late failure", "ties"],
)
def test_two_laws_are_never_worse_than_either_with_a_cure_fraction(families, sample):
    fit = quiet_fit(sample, family=families)
    assert all(fit.loglik >= quiet_fit(sample, family=[name, "cured"]).loglik - 1e-6 for name in families)


@pytest.mark.parametrize("seed", range(8))
def test_a_fit_that_was_cut_short_does_not_give_way_to_a_cure_fraction(seed):
    truth = pmc.Mixture([0.3, 0.7], [("weibull", {"shape": 1, "scale": 1}), ("weibull", {"shape": 2, "scale": 60})])
    life = truth.rvs(2000, seed=seed)
    sample = pmc.Lifetimes(np.minimum(life, 5), life <= 5)
    statuses = quiet_fit(sample, max_iter=1).maxima["status"].tolist()
    assert statuses[0] == "not_converged" or "not_converged" not in statuses
