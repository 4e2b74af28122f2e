import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens import schemes
from tests.support.codes import warns

PLAN = schemes.ProgressiveTypeII([3, 0, 5, 0, 7])
AT_RISK = np.array([20, 16, 15, 9, 8])
WEIBULL = pmc.Component("weibull", shape=2, scale=3)


@pytest.mark.parametrize(
    "run",
    [lambda rng: PLAN.simulate(WEIBULL, seed=rng), lambda rng: PLAN.censor(3 * rng.weibull(2, 20), seed=rng)],
    ids=["simulate", "censor"],
)
def test_spacings_of_the_cumulative_hazard_are_independent_standard_exponentials(run):
    rng = np.random.default_rng(0)
    failures = np.sort([sample.time[sample.event] for sample in (run(rng) for _ in range(1500))])
    spacings = AT_RISK * np.diff((failures / 3) ** 2, prepend=0)
    assert min(stats.kstest(column, "expon").pvalue for column in spacings.T) > 1e-3
    assert np.abs(np.corrcoef(spacings.T) - np.eye(5)).max() < 3.5 / np.sqrt(1500)


def test_times_out_of_order_warn_and_keep_their_own_removals():
    with warns("out-of-order", match=r"out of order.*row 2 \(5\)"):
        sample = schemes.ProgressiveTypeII([0, 2, 4]).observed([1, 9, 5])
    assert sample.to_frame().to_numpy().tolist() == [[1, 1, 1], [9, 1, 1], [9, 0, 2], [5, 1, 1], [5, 0, 4]]


def test_removals_may_be_whole_floats_as_r_gives_them():
    assert schemes.ProgressiveTypeII(np.repeat([0.0, 10.0], [8, 2])) == schemes.ProgressiveTypeII([0] * 8 + [10, 10])


def test_type_i_withdraws_as_planned_or_all_that_are_left():
    plan, rng = schemes.ProgressiveTypeI([2, 3, 4], [4, 4]), np.random.default_rng(0)
    ended_early = 0
    for _ in range(100):
        sample = plan.simulate(WEIBULL, 15, seed=rng)
        for time in (2, 3):
            withdrawn = (sample.time == time).sum()
            assert withdrawn == 4 or (withdrawn < 4 and sample.time.max() <= time)
        ended_early += sample.time.max() <= 3
        record = plan.observed(sample.time[sample.event], n=15)
        assert sorted(np.repeat(record.time, record.count)) == sorted(sample.time)
    assert 0 < ended_early < 100


def test_type_i_withdrawals_ignore_the_lifetimes():
    lifetimes = np.sort(np.random.default_rng(0).exponential(size=20_000))
    sample = schemes.ProgressiveTypeI([0.5, 2], [6000]).censor(lifetimes, seed=1)
    assert stats.kstest(lifetimes[sample.time == 0.5] - 0.5, "expon").pvalue > 1e-3
