import numpy as np
import pytest
from scipy import optimize

from pymixcens.nonparametric.estimates import kaplan_meier
from pymixcens.nonparametric.turnbull import turnbull


def estimate(left, right, count=None, entry=None):
    left, right = np.asarray(left, dtype=float), np.asarray(right, dtype=float)
    count = np.ones(len(left)) if count is None else np.asarray(count, dtype=float)
    return turnbull(left, right, count, np.zeros(len(left)) if entry is None else np.asarray(entry, dtype=float))


def test_a_case_worked_by_hand():
    # With p on (0, 1] and the rest on (2, 3], the likelihood is p**3 * 1 * (1 - p).
    falls = estimate([0, 0, 2], [1, 3, 4], [3, 5, 1])
    assert (falls.start.tolist(), falls.end.tolist()) == ([0, 2], [1, 3])
    np.testing.assert_allclose(falls.survival, [0.25, 0], atol=1e-5)


@pytest.mark.parametrize("late", [False, True])
def test_without_intervals_it_is_kaplan_meier(late):
    rng = np.random.default_rng(1)
    time, failed, count = np.ceil(rng.exponential(10, 200)), rng.random(200) < 0.6, rng.integers(1, 9, 200) * 1.0
    entry = np.floor(time * rng.random(200)) * late
    falls, steps = (
        estimate(time, np.where(failed, time, np.inf), count, entry),
        kaplan_meier(time, failed, count, entry, 0.95),
    )
    np.testing.assert_array_equal(falls.end, steps.time[steps.failures > 0])
    np.testing.assert_allclose(falls.survival, steps.estimate[steps.failures > 0], atol=1e-9)


def test_on_current_status_data_it_is_the_isotonic_regression():
    rng = np.random.default_rng(2)
    seen = np.sort(rng.uniform(0, 3, 150))
    failed = rng.exponential(1, 150) < seen
    falls = estimate(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    survival = np.append(1, falls.survival)[falls.end.searchsorted(seen, "right")]
    np.testing.assert_allclose(1 - survival, optimize.isotonic_regression(failed * 1.0).x, atol=2e-3)


def test_many_inspections_with_late_entry_recover_the_law():
    rng = np.random.default_rng(3)
    life, entry = rng.weibull(2, 20_000), rng.uniform(-0.5, 1, 20_000).clip(0)
    life, entry = life[life > entry], entry[life > entry]
    step = rng.uniform(0.05, 0.3, len(life))
    left = entry + np.floor((life - entry) / step) * step
    falls = estimate(left, left + step, entry=entry)
    assert len(falls.end) <= 300
    assert np.abs(falls.survival - np.exp(-(falls.end**2))).max() < 0.04


def test_a_billion_survivors_leave_the_failures_their_digits():
    falls = estimate([0, 1, 2], [1, 2, np.inf], [3, 4, 1e9 - 7])
    np.testing.assert_allclose(1 - falls.survival, [3e-9, 7e-9], rtol=1e-6)
