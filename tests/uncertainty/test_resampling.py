import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.model.model import Model
from pymixcens.uncertainty.resampling import OwnUnits, simulator

LAW = pmc.Mixture([0.4, 0.6], [("weibull", {"shape": 1, "scale": 3}), ("weibull", {"shape": 5, "scale": 12})])
SINGLE = pmc.Mixture([1], [("weibull", {"shape": 2, "scale": 10})])


def simulator_of(law, sample):
    return simulator(Model.of(law), Model.of(law).state_of(law)[0], sample)


def replicate(law, sample, seed=0):
    with np.errstate(all="ignore"):
        drawn = simulator_of(law, sample).draw(np.random.default_rng(seed))
    assert drawn.n_units == sample.n_units
    # The public constructor makes every check that a replicate skips.
    left = np.where(drawn.is_left_censored, np.nan, drawn.left)
    return pmc.Lifetimes.from_intervals(left, drawn.right, count=drawn.count, entry=drawn.entry)


def shares(sample):
    kinds = (sample.is_exact, sample.is_left_censored, sample.is_interval_censored, sample.is_right_censored)
    return np.array([sample.count[kind].sum() for kind in kinds]) / sample.n_units


def censored(design, rng, n=4000):
    lifetimes, limits = 10 * rng.weibull(2, n), rng.uniform(2, 25, n)
    if design == "late entry":
        entry = rng.uniform(0, 8, n)
        seen = lifetimes > entry
        return pmc.Lifetimes(np.minimum(lifetimes, entry + 6)[seen], (lifetimes < entry + 6)[seen], entry=entry[seen])
    step = rng.uniform(2, 3, n) if design == "own visits" else np.full(n, 2.0)
    before, last = np.floor(lifetimes / step) * step, np.floor(limits / step) * step
    left, right = {
        "random limits": (np.minimum(lifetimes, limits), np.where(lifetimes < limits, lifetimes, np.inf)),
        "current status": (np.where(lifetimes < limits, 0, limits), np.where(lifetimes < limits, limits, np.inf)),
        "detection limit": (np.where(lifetimes < 5, 0, lifetimes), np.maximum(lifetimes, 5)),
    }.get(design, (np.minimum(before, last), np.where(lifetimes < last, before + step, np.inf)))
    return pmc.Lifetimes.from_intervals(left, right)


@pytest.mark.parametrize(
    "design", ["random limits", "late entry", "shared visits", "own visits", "current status", "detection limit"]
)
def test_a_replicate_is_censored_like_the_sample_and_follows_the_law(design):
    sample = censored(design, np.random.default_rng(1))
    np.testing.assert_allclose(shares(replicate(SINGLE, sample)), shares(sample), atol=0.04)
    # Under another law than the sample's, any censoring that depended on the new lifetimes would show as a bias.
    other = pmc.Mixture([1], [("weibull", {"shape": 1.4, "scale": 7})])
    summary = pmc.fit(replicate(other, sample), k=1).summary().iloc[1:]
    assert (abs(summary["estimate"] - [1.4, 7]) < 3.5 * summary["se"]).all()


def test_limits_follow_the_law_of_the_censoring_times():
    sample = censored("random limits", np.random.default_rng(2))
    limits = replicate(pmc.Mixture([1e-9, 1 - 1e-9], [*SINGLE.components, "cured"]), sample)
    assert stats.kstest(np.repeat(limits.time, limits.count), stats.uniform(2, 23).cdf).statistic < 0.06


def test_late_entrants_are_drawn_given_that_the_mixture_reached_their_entry():
    drawn = replicate(LAW, pmc.Lifetimes([20.0], count=[3000], entry=[4.0]))
    assert stats.kstest(drawn.time, lambda time: 1 - LAW.sf(time) / LAW.sf(4)).pvalue > 0.01


def test_inspection_times_are_the_samples_own():
    sample = pmc.Lifetimes.from_intervals([0, 5, 12], [2, 9, None], count=[30, 50, 400])
    drawn = replicate(LAW, sample)
    assert set(zip(drawn.left, drawn.right, strict=True)) == {(0, 2), (2, 5), (5, 9), (9, 12), (12, np.inf)}


def test_rounded_times_stay_rounded_alike_even_where_the_sample_has_none():
    times = SINGLE.rvs(80, seed=1).round(1)
    drawn = replicate(SINGLE, pmc.Lifetimes.from_intervals(times - 0.05, times + 0.05))
    np.testing.assert_allclose((drawn.right - drawn.left)[drawn.is_interval_censored], 0.1)
    assert drawn.is_interval_censored.sum() > 70


def test_a_life_test_is_run_again():
    sample = pmc.schemes.ProgressiveTypeII([2, 0, 0, 5]).observed([1, 2, 3, 4])
    drawn = replicate(LAW, sample)
    assert (drawn.n_failures, drawn.count[drawn.is_right_censored].tolist()) == (4, [2, 5])
    assert not set(drawn.time) & set(sample.time)


@pytest.mark.parametrize("plan", [None, pmc.schemes.TypeI(t=9)])
def test_negative_lifetimes_are_left_censored_so_that_the_law_stays_true(plan):
    law, times = pmc.Mixture([1], [("normal", {"mean": 3, "sd": 3})]), np.linspace(0.1, 8, 3000)
    drawn = replicate(law, plan.censor(times) if plan else pmc.Lifetimes(times))
    assert shares(drawn)[1] == pytest.approx(stats.norm.cdf(-1), abs=0.025)
    summary = pmc.fit(drawn, family="normal", k=1).summary().iloc[1:]
    assert (abs(summary["estimate"] - 3) < 3.5 * summary["se"]).all()


def test_a_billion_survivors_cost_nothing_and_a_billion_failures_are_refused():
    field = pmc.Lifetimes([0.001, 0.002, 0.003], [1, 1, 0], count=[40, 50, 10**9])
    assert replicate(SINGLE, field).n_failures == pytest.approx(90, abs=35)
    failed = pmc.Lifetimes([1, 2, 3], count=[10**9] * 3)
    assert OwnUnits(failed).draw(np.random.default_rng(0)).count == pytest.approx(10**9, rel=1e-3)
    with pytest.raises(pmc.DataError, match=r'3,000,000,000 failure times.*1,000,000.*resample="rows"'):
        simulator_of(SINGLE, failed)
