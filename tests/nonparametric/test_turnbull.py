import pickle

import numpy as np
import pytest
from scipy import optimize

import pymixcens as pmc
from pymixcens.nonparametric import jumps
from pymixcens.nonparametric.estimates import kaplan_meier
from pymixcens.nonparametric.turnbull import turnbull
from tests.support.codes import warns


def estimate(left, right, count=None, entry=None):
    left, right = np.asarray(left, dtype=float), np.asarray(right, dtype=float)
    count = np.ones(len(left)) if count is None else np.asarray(count, dtype=float)
    return turnbull(left, right, count, np.zeros(len(left)) if entry is None else np.asarray(entry, dtype=float))


def inspected(seed, units, late, exact):
    """Rows with their own inspections, of which some are exact and some right-censored."""
    rng = np.random.default_rng(seed)
    life, entry = rng.weibull(1.5, units), rng.uniform(-1, 1, units).clip(0) * late
    life, entry = life[life > entry], entry[life > entry]
    step, kind = rng.uniform(0.05, 0.8, len(life)), rng.random(len(life))
    left = np.where(kind < exact, life, entry + np.floor((life - entry) / step) * step)
    right = np.select([kind < exact, kind > 0.8], [life, np.inf], left + step)
    return pmc.Lifetimes.from_intervals(left, right, entry=entry, count=rng.integers(1, 6, len(life)))


def test_a_case_worked_by_hand():
    # With p on (0, 1] and the rest on (2, 3], the likelihood is p**3 * 1 * (1 - p).
    falls = estimate([0, 0, 2], [1, 3, 4], [3, 5, 1])
    assert (falls.start.tolist(), falls.end.tolist()) == ([0, 2], [1, 3])
    np.testing.assert_allclose(falls.survival, [0.25, 0], atol=1e-9)
    assert falls.loglik == pytest.approx(np.log(0.75**3 * 0.25))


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
    np.testing.assert_allclose(1 - survival, optimize.isotonic_regression(failed * 1.0).x, atol=1e-8)


def test_many_inspections_with_late_entry_recover_the_law():
    rng = np.random.default_rng(3)
    life, entry = rng.weibull(2, 20_000), rng.uniform(-0.5, 1, 20_000).clip(0)
    life, entry = life[life > entry], entry[life > entry]
    step = rng.uniform(0.05, 0.3, len(life))
    left = entry + np.floor((life - entry) / step) * step
    falls = estimate(left, left + step, entry=entry)
    assert falls.converged
    assert np.abs(falls.survival - np.exp(-(falls.end**2))).max() < 0.04


def test_a_billion_survivors_leave_the_failures_their_digits():
    falls = estimate([0, 1, 2], [1, 2, np.inf], [3, 4, 1e9 - 7])
    np.testing.assert_allclose(1 - falls.survival, [3e-9, 7e-9], rtol=1e-6)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("exact", [0, 0.3])
@pytest.mark.parametrize("band_cells", [1, jumps._BAND_CELLS])  # as for a very large sample, and as usual
def test_no_probability_moved_to_any_time_raises_the_likelihood(late, exact, band_cells, monkeypatch):
    monkeypatch.setattr(jumps, "_BAND_CELLS", band_cells)
    sample = inspected(4, 300, late, exact)
    curve, table = pmc.turnbull(sample), pmc.turnbull(sample).summary()
    bounds = np.unique([sample.left, sample.entry, np.minimum(sample.right, 99)])
    times = np.union1d(bounds[1:], bounds[1:] - np.diff(bounds) / 2)
    mass = np.zeros(len(times))
    mass[times.searchsorted(table["right"])] = table["probability"]
    mass[-1] += curve.sf(99)
    left, right = sample.left[:, None], sample.right[:, None]
    within, entered = (times <= right) & ((times > left) | (times == right)), times > sample.entry[:, None]
    assert curve.loglik == pytest.approx(sample.count @ np.log(within @ mass / (entered @ mass)), rel=1e-12)
    slope = (sample.count / (within @ mass)) @ within / ((sample.count / (entered @ mass)) @ entered) - 1
    assert slope.max() < 1e-8
    assert np.abs(slope[mass > 0]).max() < 1e-8


def test_counts_order_and_unit_change_nothing():
    sample = inspected(5, 80, late=True, exact=0.2)
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(len(sample)), sample.count))
    left, right, entry = (1e9 * column[rows] for column in (sample.left, sample.right, sample.entry))
    curve, other = pmc.turnbull(sample), pmc.turnbull(pmc.Lifetimes.from_intervals(left, right, entry=entry))
    np.testing.assert_allclose(other.sf(1e9 * curve.time), curve.estimate, atol=1e-9)
    assert other.loglik == pytest.approx(curve.loglik)
    weighted = pmc.Lifetimes.from_intervals(sample.left, sample.right, entry=sample.entry, count=sample.count / 7)
    assert pmc.turnbull(weighted).loglik == pytest.approx(curve.loglik / 7)


def test_the_result_goes_straight_across_an_interval_and_steps_at_an_exact_failure():
    curve = pmc.turnbull(pmc.Lifetimes.from_intervals([0, 3, 5, 9], [2, 3, 9, None], count=[1, 3, 4, 2]))
    np.testing.assert_allclose(curve.sf([-1, 1, 2.9, 3, 7, np.inf]), [1, 0.95, 0.9, 0.6, 0.4, 0.2])
    np.testing.assert_allclose(curve.ppf([0, 0.05, 0.2, 0.4, 0.8, 0.9]), [0, 1, 3, 3, 9, np.inf])
    assert (curve.median(), curve.cdf(7)) == pytest.approx((6, 0.6))
    np.testing.assert_allclose(curve.summary(), [[0, 2, 0.1, 0.9], [3, 3, 0.3, 0.6], [5, 9, 0.4, 0.2]])
    assert repr(pickle.loads(pickle.dumps(curve))) == repr(curve)


def test_left_censored_units_may_have_been_dead_on_arrival():
    curve = pmc.turnbull(pmc.Lifetimes.from_intervals([0, None, 4], [0, 4, None], count=[1, 2, 3]))
    assert (curve.sf(0), curve.loglik) == pytest.approx((0.5, 6 * np.log(0.5)))


def test_without_failures_or_without_survivors():
    assert (pmc.turnbull([1, 2], [0, 0]).sf(5), pmc.turnbull([1, 2], [0, 0]).median()) == (1, np.inf)
    assert pmc.turnbull(pmc.Lifetimes.from_intervals([0, 1], [3, 4])).summary().to_numpy().tolist() == [[1, 3, 1, 0]]


@pytest.mark.parametrize(("right", "message"), [(1, "no unit at risk from time 1 to 2"), (3, "falls to 0 by time 2")])
def test_late_entry_that_empties_the_curve_warns(right, message):
    with warns("late-entry-gap", match=message):
        curve = pmc.turnbull(pmc.Lifetimes.from_intervals([0, 4, 6], [right, 5, None], entry=[0, 2, 2]))
    assert curve.sf(3) == 0


def test_stopping_short_warns(monkeypatch):
    monkeypatch.setattr(jumps, "_MOST_STEPS", 2)
    with warns("not-converged", match="optimality"):
        pmc.turnbull(inspected(6, 100, late=False, exact=0))
