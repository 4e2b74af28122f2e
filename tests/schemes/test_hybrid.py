import numpy as np
import pytest

import pymixcens as pmc
from pymixcens import schemes

RULES = {
    schemes.TypeI(1): (lambda x: 1, {None}),
    schemes.TypeII(6): (lambda x: x[5], {None}),
    schemes.TypeIHybrid(r=6, t=1): (lambda x: min(x[5], 1), {1, 2}),
    schemes.TypeIIHybrid(r=6, t=1): (lambda x: max(x[5], 1), {1, 2}),
    schemes.GeneralizedTypeIHybrid(k=4, r=6, t=0.6): (lambda x: max(x[3], min(x[5], 0.6)), {1, 2, 3}),
    schemes.GeneralizedTypeIIHybrid(r=6, t1=0.6, t2=1): (lambda x: min(max(x[5], 0.6), 1), {1, 2, 3}),
    schemes.UnifiedHybrid(k=4, r=6, t1=0.4, t2=0.8): (lambda x: max(x[3], min(max(x[5], 0.4), 0.8)), {*range(1, 7)}),
}


@pytest.mark.parametrize("plan", RULES, ids=repr)
def test_each_plan_stops_by_its_rule_and_its_record_gives_the_same_sample(plan):
    rule, every_case = RULES[plan]
    cases = set()
    for lifetimes in np.random.default_rng(0).exponential(size=(100, 10)):
        stop, sample = rule(np.sort(lifetimes)), plan.censor(lifetimes)
        np.testing.assert_array_equal(sample.time, np.minimum(lifetimes, stop))
        np.testing.assert_array_equal(sample.event, lifetimes <= stop)
        record = plan.observed(lifetimes[lifetimes <= stop], n=10)
        assert (sorted(np.repeat(record.time, record.count)), record.case) == (sorted(sample.time), sample.case)
        cases.add(sample.case)
    assert cases == every_case


@pytest.mark.parametrize(
    ("t1", "t2", "k", "r", "case", "stop", "failures"),
    [
        (80, 100, 10, 14, 1, 80, 15),
        (80, 100, 10, 17, 2, 93.12, 17),
        (80, 100, 10, 19, 3, 100, 18),
        (65, 100, 13, 18, 4, 98.64, 18),
        (65, 95, 13, 21, 5, 95, 17),
        (65, 85, 19, 22, 6, 105.12, 19),
    ],
)
def test_the_ball_bearings_meet_all_six_cases(t1, t2, k, r, case, stop, failures):
    sample = schemes.UnifiedHybrid(k=k, r=r, t1=t1, t2=t2).censor(pmc.datasets.load("ball_bearings"))
    assert (sample.case, sample.time.max(), sample.n_failures) == (case, stop, failures)


def test_ties_at_the_stop():
    assert schemes.TypeII(2).censor([1, 2, 2, 3]).event.tolist() == [True, True, False, False]
    assert schemes.TypeI(2).censor([1, 2, 2, 3]).event.tolist() == [True, True, True, False]


def test_a_test_may_see_no_failure_or_no_survivor():
    assert schemes.TypeI(5).observed([], n=7).to_frame().to_numpy().tolist() == [[5, 0, 7]]
    assert schemes.TypeI(5).observed([2], n=1).to_frame().to_numpy().tolist() == [[2, 1, 1]]
