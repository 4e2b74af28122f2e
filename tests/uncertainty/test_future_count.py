import numpy as np
import pytest
from scipy import stats

from pymixcens.uncertainty.future_count import FutureCount

FLEETS = {
    "alike": ([0.3], [40]),
    "rare": (np.linspace(0, 0.01, 100), [10] * 100),
    "spread out": (np.linspace(0, 1, 60), [1] * 60),
    "some sure to fail": ([1, 0.002], [1000, 1000]),
    "some cured": ([0, 0.9], [500, 30]),
}


@pytest.mark.parametrize("name", FLEETS)
def test_the_law_is_near_the_exact_convolution(name):
    chance, count = (np.array(each, dtype=float) for each in FLEETS[name])
    exact = np.ones(1)
    for own, units in zip(chance, count, strict=True):
        exact = np.convolve(exact, stats.binom.pmf(np.arange(units + 1), units, own))
    law = FutureCount.of_chances(chance, count, np.array([chance @ count]), np.ones(1))
    assert [law.above(failures) for failures in range(len(exact))] == pytest.approx(1 - exact.cumsum(), abs=0.01)
