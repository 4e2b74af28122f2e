import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens import schemes

WEIBULL = pmc.Component("weibull", shape=2, scale=10)
MOSTLY_CURED = pmc.Mixture([0.02, 0.98], [WEIBULL, "cured"])
AWAIT_FAILURES = [
    schemes.TypeII(8),
    schemes.ProgressiveTypeII([2, 0, 0, 3, 0, 0, 0, 7]),
    schemes.TypeIIHybrid(8, 7),
    schemes.GeneralizedTypeIHybrid(6, 10, 7),
    schemes.UnifiedHybrid(6, 10, 6, 8),
]
END_IN_TIME = [
    schemes.TypeI(9),
    schemes.ProgressiveTypeI([4, 8, 12], [3, 3]),
    schemes.TypeIHybrid(8, 7),
    schemes.GeneralizedTypeIIHybrid(8, 6, 8),
    schemes.Inspection([4, 8, 12]),
    schemes.RandomCensoring((0, 30)),
    schemes.RandomCensoring(stats.gamma(2, scale=7)),
    schemes.RandomCensoring(WEIBULL),
    schemes.RandomCensoring(pmc.Mixture([0.5, 0.5], [WEIBULL, ("exponential", {"rate": 0.1})])),
]
every_plan = pytest.mark.parametrize("plan", AWAIT_FAILURES + END_IN_TIME, ids=lambda plan: type(plan).__name__)


def test_every_public_plan_is_tried_here():
    assert {type(plan).__name__ for plan in AWAIT_FAILURES + END_IN_TIME} == set(schemes.__all__) - {"Scheme"}


@every_plan
@pytest.mark.parametrize("law", [WEIBULL, pmc.Mixture([0.5, 0.5], [WEIBULL, WEIBULL]), stats.expon(2, 5)])
def test_a_simulated_sample_is_valid_and_can_be_repeated(plan, law):
    sample = plan.simulate(law, n=20, seed=3)
    assert (sample.n_units, sample.scheme) == (20, plan)
    assert (sample.case is not None) == ("Hybrid" in type(plan).__name__)
    checked = pmc.Lifetimes.from_intervals(sample.left, sample.right, count=sample.count)
    again = sample.scheme.simulate(law, n=sample.n_units, seed=np.random.default_rng(3))
    for other in (checked, again, pickle.loads(pickle.dumps(sample))):
        pd.testing.assert_frame_equal(other.to_frame(), sample.to_frame())


@every_plan
def test_simulating_agrees_with_censoring_complete_samples(plan):
    rng = np.random.default_rng(0)
    simulated = [plan.simulate(WEIBULL, 20, seed=rng) for _ in range(150)]
    censored = [plan.censor(10 * rng.weibull(2, 20), seed=rng) for _ in range(150)]
    time_on_test = ([sample.left @ sample.count for sample in samples] for samples in (simulated, censored))
    assert stats.ttest_ind(*time_on_test).pvalue > 1e-3


@every_plan
def test_censoring_keeps_each_unit_in_its_row_and_within_its_bounds(plan):
    lifetimes = pd.Series(WEIBULL.rvs(20, seed=1), index=list("abcdefghijklmnopqrst"))
    sample = plan.censor(lifetimes, seed=2)
    assert sample.index.equals(lifetimes.index)
    assert ((sample.left <= lifetimes) & (lifetimes <= sample.right)).all()
    assert 0 < sample.n_failures < 20


@every_plan
def test_a_plan_survives_pickle(plan):
    assert len({plan, pickle.loads(pickle.dumps(plan))}) == 1


@every_plan
def test_cured_units_are_censored_unless_the_plan_must_wait_for_them(plan):
    lifetimes = [1.0] + [np.inf] * 19
    for run in (lambda: plan.simulate(MOSTLY_CURED, 20, seed=0), lambda: plan.censor(lifetimes, seed=0)):
        if plan in END_IN_TIME:
            assert np.isfinite(run().left).all()
        else:
            with pytest.raises(pmc.DataError, match="cannot end"):
                run()


@every_plan
def test_negative_lifetimes_are_refused(plan):
    with pytest.raises(pmc.OptionError, match="came out negative"):
        plan.simulate(pmc.Component("normal", mean=0, sd=1), 20, seed=0)
    with pytest.raises(pmc.DataError, match=r"negative in row 0 \(-1\)"):
        plan.censor([-1.0] + [1.0] * 19)


def test_censoring_expands_counts_and_refuses_a_censored_sample():
    assert schemes.TypeI(2).censor(pmc.Lifetimes([1, 3], count=[2, 1])).time.tolist() == [1, 1, 2]
    with pytest.raises(pmc.DataError, match="already censored or truncated in row 1"):
        schemes.TypeI(2).censor(pmc.Lifetimes([1, 3], [1, 0]))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: schemes.TypeI(0), "t must be a finite number above 0"),
        (lambda: schemes.TypeII(2.5), "r must be a whole number"),
        (lambda: schemes.UnifiedHybrid(5, 5, 1, 2), "k must be below r, but 5 >= 5"),
        (lambda: schemes.GeneralizedTypeIIHybrid(5, 3, 2), "t1 must be below t2, but 3 >= 2"),
        (lambda: schemes.ProgressiveTypeII([1, -1]), r"removals\[1\]"),
        (lambda: schemes.ProgressiveTypeII([]), "empty"),
        (lambda: schemes.ProgressiveTypeII(3), "list of numbers"),
        (lambda: schemes.ProgressiveTypeI([1, 2], [1, 1]), "2 - 1 = 1 removals, not 2"),
        (lambda: schemes.Inspection([2, 2]), "times must rise"),
        (lambda: schemes.Inspection([]), "empty"),
        (lambda: schemes.RandomCensoring((5, 1)), "low < high"),
        (lambda: schemes.RandomCensoring(5), "use TypeI"),
        (lambda: schemes.RandomCensoring(stats.poisson(3)), "continuous law"),
        (lambda: schemes.RandomCensoring(stats.expon), "must be a distribution"),
        (lambda: schemes.RandomCensoring(stats.norm()).simulate(WEIBULL, 20, seed=0), "limits came out negative"),
        (lambda: schemes.TypeI(1).simulate("weibull", 5), "must be a distribution"),
        (lambda: schemes.TypeI(1).simulate(WEIBULL), "needs n"),
        (lambda: schemes.TypeII(6).simulate(WEIBULL, 5), "r = 6, but only n = 5"),
        (lambda: schemes.ProgressiveTypeII([1, 2]).simulate(WEIBULL, 6), r"2 failures \+ 3 removals = 5 units"),
        (lambda: schemes.ProgressiveTypeI([1, 2, 3], [4, 5]).simulate(WEIBULL, 8), r"4 \+ 5 = 9 units"),
    ],
)
def test_an_impossible_plan_shows_its_arithmetic(build, message):
    with pytest.raises(pmc.OptionError, match=message):
        build()


@pytest.mark.parametrize(
    ("plan", "record", "message"),
    [
        (schemes.TypeI(5), ([1, 6], 4), "2 - 1 = 1 too many"),
        (schemes.TypeI(5), ([1, 2, 3], 2), "3 failures among n = 2"),
        (schemes.TypeI(5), ([1, None], 4), "missing in row 1"),
        (schemes.TypeII(3), ([1, 2], 4), "3 - 2 = 1 missing"),
        (schemes.TypeIHybrid(2, 9), ([1, 2, 3], 4), "stops at time 2, after 2 failures"),
        (schemes.UnifiedHybrid(2, 3, 1, 2), ([1.5], 4), "until failure 2"),
        (schemes.ProgressiveTypeII([1, 1]), ([1, 2, 3],), "at 2 failures, but the record has 3"),
        (schemes.ProgressiveTypeII([1, 1]), ([1, 2], 5), "= 4 units, but n = 5"),
        (schemes.ProgressiveTypeI([2, 4], [3]), ([1, 3, 3], 5), r"3 failures \+ 3 withdrawn = 6 units"),
        (schemes.ProgressiveTypeI([2, 4], [3]), ([5], 5), "after the test's end at 4"),
        (schemes.Inspection([1, 2]), ([3, 4], 6), r"3 \+ 4 = 7 failures among n = 6"),
        (schemes.Inspection([1, 2]), ([3], 6), "2 inspections"),
        (schemes.RandomCensoring((2, 5)), ([1, 1, 6], [1, 0, 1]), r"rows 1 \(1\), 2 \(6\)"),
    ],
)
def test_a_record_that_contradicts_its_plan_shows_its_arithmetic(plan, record, message):
    with pytest.raises(pmc.DataError, match=message):
        plan.observed(*record)


def test_an_inspection_finds_a_failure_at_its_own_time():
    sample = schemes.Inspection([1, 2]).censor([0, 1, 1.5, 2, 3])
    assert (sample.left.tolist(), sample.right.tolist()) == ([0, 0, 1, 1, 2], [1, 1, 2, 2, np.inf])


@pytest.mark.parametrize("limits", [pmc.Component("exponential", rate=1), stats.expon()])
def test_random_limits_censor_the_share_that_theory_gives(limits):
    sample = schemes.RandomCensoring(limits).simulate(pmc.Component("exponential", rate=3), 20_000, seed=0)
    assert stats.binomtest(sample.n_failures, 20_000, 0.75).pvalue > 1e-3


@pytest.mark.parametrize("plan", AWAIT_FAILURES + END_IN_TIME, ids=repr)
def test_competing_modes_are_recorded_if_they_have_names(plan):
    modes = [("exponential", {"rate": 0.15}), ("exponential", {"rate": 0.05})]
    assert plan.simulate(pmc.CompetingRisks(modes), 20, seed=0).modes == ()
    law, rng = pmc.CompetingRisks(modes, ["wear", "shock"]), np.random.default_rng(0)
    samples = [plan.simulate(law, 20, seed=rng) for _ in range(60)]
    assert all(each.scheme == plan and (each.mode.isna() == each.is_right_censored).all() for each in samples)
    assert np.mean([name == "wear" for each in samples for name in each.mode.dropna()]) == pytest.approx(0.75, abs=0.07)
    assert max(each.modes for each in samples if len(each.modes) == 2) == ("shock", "wear")
