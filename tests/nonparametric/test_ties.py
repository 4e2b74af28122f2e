"""Times that differ by rounding."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pymixcens as pmc
from pymixcens.nonparametric.ties import tied_times
from pymixcens.plots.observed import Observations

RANDOM = np.random.default_rng(0)
ENTRY = RANDOM.integers(0, 4, 200) * (RANDOM.random(200) < 0.5)
EXIT = ENTRY + RANDOM.integers(1, 9, 200)
FAILED = RANDOM.random(200) < 0.7
BETWEEN = np.arange(12) + 0.5


def by_subtraction(tenths):
    born = np.random.default_rng(tenths.sum()).integers(300, 900, len(tenths))
    return (born + tenths) / 10 - born / 10


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_every_estimate_is_that_of_the_exact_times(unit):
    entry, exit_, later = (by_subtraction(each) * 10 * unit for each in (ENTRY, EXIT, EXIT + 2))
    assert len(np.unique(exit_)) > len(np.unique(EXIT))
    exact, rounded = pmc.Lifetimes(EXIT, FAILED, entry=ENTRY), pmc.Lifetimes(exit_, FAILED, entry=entry)
    for estimate in (pmc.kaplan_meier, pmc.nelson_aalen):
        assert_allclose(estimate(rounded).summary(), estimate(exact).summary())
        assert_allclose(estimate(rounded).band(level=0.8), estimate(exact).band(level=0.8))
        assert estimate(rounded).sample is rounded
    assert_allclose(Observations.of(rounded).survival(BETWEEN * unit), Observations.of(exact).survival(BETWEEN))
    bounds = pmc.Lifetimes.from_intervals(exit_, later), pmc.Lifetimes.from_intervals(EXIT, EXIT + 2)
    assert pmc.turnbull(bounds[0]).loglik == pytest.approx(pmc.turnbull(bounds[1]).loglik)


@pytest.mark.parametrize("times", [[1e-9, 2e-9, 3e-9], [0, 1e-20, 1e-9, 2e-9, 5e3], [1.7e9, 1.7e9 + 1, 1.7e9 + 2]])
def test_real_differences_stay(times):
    assert tied_times(np.array(times))[0].tolist() == times


def test_a_unit_that_fails_a_hair_after_its_entry_still_counts():
    table = pmc.kaplan_meier([0.1 + 0.2, 1, 2], entry=[0.3, 0, 0]).summary()
    assert table[["at_risk", "failures"]].to_numpy().tolist() == [[3, 1], [2, 1], [1, 1]]
