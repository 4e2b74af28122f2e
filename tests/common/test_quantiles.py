import numpy as np
import pytest

from pymixcens.common.quantiles import weighted_quantiles

LEVELS = np.linspace(0, 1, 23)


@pytest.mark.parametrize("size", [1, 2, 7, 300])
def test_counts_equal_repeated_values(size):
    rng = np.random.default_rng(size)
    values, count = rng.normal(size=size).round(1), rng.integers(0, 5, size) + (np.arange(size) == 0)
    expected = np.quantile(np.repeat(values, count), LEVELS)
    np.testing.assert_allclose(weighted_quantiles(values, count, LEVELS), expected, atol=1e-12)


def test_weights_that_add_up_to_one_are_like_no_weights():
    values = np.random.default_rng(0).normal(size=40)
    found = weighted_quantiles(values, np.full(40, 1 / 40), LEVELS)
    np.testing.assert_allclose(found, np.quantile(values, LEVELS), atol=1e-12)
