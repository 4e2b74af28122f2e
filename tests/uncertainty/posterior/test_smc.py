import numpy as np
import pytest

from pymixcens.uncertainty.posterior.smc import effective_size


@pytest.mark.parametrize(("blur", "worth"), [(0, 200), (1, 400), (1000, 2000)])
def test_relatives_count_only_as_far_as_they_have_moved_apart(blur, worth):
    rng, family = np.random.default_rng(0), np.arange(2000) // 10
    values = rng.normal(size=(200, 1))[family] + blur * rng.normal(size=(2000, 1))
    assert effective_size(values, family) == pytest.approx(worth, rel=0.25)


def test_one_family_is_worth_one_draw():
    assert effective_size(np.arange(50.0)[:, None], np.zeros(50, dtype=int)) == 1
