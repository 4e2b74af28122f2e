import lifelines
import numpy as np
import pytest

from pymixcens.nonparametric import steps
from pymixcens.nonparametric.estimates import kaplan_meier, nelson_aalen, weighted_survival


def in_order(time, failed, count):
    order = steps.in_order(time, failed)
    return steps.CensoredRows(time[order], failed[order], count[order])


@pytest.mark.parametrize("digits", [8, 0])
@pytest.mark.parametrize("merged", [False, True])
def test_array_versions_equal_lifelines(digits, merged):
    rng = np.random.default_rng(0)
    time, failed, count = rng.exponential(5, 80).round(digits), rng.random(80) < 0.7, rng.integers(1, 4, 80) * 1.0
    rows = steps.merge_ties(time, failed, count)[0] if merged else in_order(time, failed, count)
    at = np.unique(time)
    with np.errstate(all="ignore"):
        survival = lifelines.KaplanMeierFitter().fit(time, failed, weights=count).predict(at)
        hazard = lifelines.NelsonAalenFitter(nelson_aalen_smoothing=False).fit(time, failed, weights=count).predict(at)
    ours = steps.step_values(rows.time, steps.product_limit(rows.failed, rows.count), at, 1)
    np.testing.assert_allclose(ours, survival, atol=1e-13)
    np.testing.assert_allclose(steps.step_values(rows.time, steps.hazard_jumps(rows).cumsum(), at, 0), hazard)


@pytest.mark.parametrize("seed", range(4))
def test_fractional_counts_go_through_lifelines_to_exactly_zero(seed):
    rng = np.random.default_rng(seed)
    rows = in_order(np.arange(50.0), np.append(rng.random(49) < 0.7, True), rng.random(50))
    knots, survival = weighted_survival(rows)
    np.testing.assert_array_equal(knots, rows.time)
    np.testing.assert_allclose(survival, steps.product_limit(rows.failed, rows.count), atol=1e-11)
    assert survival[-1] == 0


def test_failures_come_before_censored_rows_and_minus_zero_is_zero():
    time, failed = np.array([2.0, -0.0, 2.0, 0.0, 1e-300, 2.0]), np.array([False, False, True, True, True, True])
    rows, position = steps.merge_ties(time, failed, np.ones(6))
    assert rows.failed.tolist() == [True, False, True, True, False]
    assert rows.count.tolist() == [1, 1, 1, 2, 1]
    assert position.tolist() == [4, 1, 3, 0, 2, 3]


@pytest.mark.parametrize("digits", [8, 0])
def test_the_discrete_hazard_gives_the_users_curves_under_late_entry(digits):
    rng = np.random.default_rng(1)
    entry = (rng.exponential(2, 200) * (rng.random(200) < 0.5)).round(digits)
    time = entry + rng.exponential(5, 200).round(digits) + 1
    failed, count = rng.random(200) < 0.7, rng.integers(1, 4, 200) * 1.0
    knots, hazard = steps.discrete_hazard(time, failed, count, time, entry)
    survival, cumulative = (each(time, failed, count, entry, 0.95) for each in (kaplan_meier, nelson_aalen))
    fell = survival.failures > 0
    np.testing.assert_array_equal(knots, survival.time[fell])
    np.testing.assert_allclose(np.cumprod(1 - hazard), survival.estimate[fell], atol=1e-13)
    np.testing.assert_allclose(hazard.cumsum(), cumulative.estimate[fell])
