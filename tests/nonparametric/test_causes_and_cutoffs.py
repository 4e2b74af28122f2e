"""The Aalen-Johansen and reverse-time estimates, against their defining sums and products."""

import numpy as np
import pytest

from pymixcens.nonparametric.estimates import aalen_johansen
from pymixcens.nonparametric.turnbull import in_reverse_time


@pytest.mark.parametrize("latest_entry", [0, 3])
def test_aalen_johansen_is_exact_with_ties_shares_and_late_entry(latest_entry):
    rng = np.random.default_rng(0)
    entry = rng.integers(0, latest_entry + 1, 80).astype(float)
    time, count = entry + rng.integers(1, 7, 80), rng.uniform(0.5, 3, 80)
    claimed = np.array([[1, 0], [0, 1], [0.3, 0.7], [0, 0]])[rng.integers(0, 4, 80)]
    knots, found = aalen_johansen(time, claimed, count, entry)
    hazards = np.array([(count * (time == t)) @ claimed / count[(entry < t) & (t <= time)].sum() for t in knots])
    before = np.append(1, np.cumprod(1 - hazards.sum(axis=1))[:-1])
    np.testing.assert_array_equal(knots, np.unique(time[claimed.any(axis=1)]))
    np.testing.assert_allclose(found, (before[:, None] * hazards).cumsum(axis=0), atol=1e-12)


def test_the_reverse_time_estimate_is_lynden_bells_product():
    rng = np.random.default_rng(0)
    time, cutoff = rng.integers(1, 9, (2, 200)).astype(float)
    time, cutoff = time[time <= cutoff], cutoff[time <= cutoff]
    knots = np.unique(time)
    kept = [1 - (time == t).sum() / ((time <= t) & (t <= cutoff)).sum() for t in knots]
    falls = in_reverse_time(time, time, np.ones(len(time)), cutoff)
    np.testing.assert_allclose(1 - falls.at(knots), [np.prod(kept[j + 1 :]) for j in range(len(knots))], atol=1e-8)


def test_in_reverse_time_an_interval_keeps_its_ends():
    # Of the 4 watched to 2, half failed by 1; of the 8 watched to 3, a quarter failed after 2.
    left, right, count, cutoff = np.array([[0, 1, 2, 2], [1, 2, 2, 2], [0, 2, 6, 3], [2, 3, 2, 3]], dtype=float).T
    falls = in_reverse_time(left, right, count, cutoff)
    expected = [[0, 1, 2], [1, 2, 3], [0.625, 0.25, 0]]
    np.testing.assert_allclose([falls.start, falls.end, falls.survival], expected, atol=1e-6)
