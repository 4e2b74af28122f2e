import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.doubtful_designs import censored, no_effect, no_effect_on_spread


def with_slope(x, typed):
    return censored(np.exp(x) * np.random.default_rng(1).weibull(2, len(x)), np.inf, "x", x=typed) | {"k": 1}


@pytest.mark.parametrize(
    ("rows", "named"), [([3], "row 3 "), ([3, 40, 77], "rows 3, 40, 77 "), (range(0, 100, 4), "rows 0, 4")]
)
@pytest.mark.parametrize("code", [20, 999, -1e6])
def test_a_far_value_that_erases_a_slope_is_named(rows, named, code):
    x = np.linspace(0, 2, 100)
    with warns("far-covariate", match=f"x is so far out in {named}"):
        pmc.fit(**with_slope(x, np.where(np.isin(np.arange(100), rows), code, x)))


def test_a_far_value_that_agrees_and_a_rare_level_are_silent():
    for x in (np.r_[np.linspace(0, 1, 99), 30], np.r_[np.zeros(98), 1, 1]):
        assert pmc.fit(**with_slope(x, x)).coefficients().loc["location_1:x", "estimate"] == pytest.approx(1, abs=0.7)


def test_the_stated_coverage_is_that_of_a_normal_regression():
    # Six failures and two coefficients: P(|t4| < 1.96 sqrt(4 / 6)) = 0.815.
    with warns("few-failures", match="about 6, of which the location takes up 2.* 82% of the time"):
        pmc.fit(**no_effect(np.random.default_rng(0), 6, 1), k=1)


def test_a_small_level_in_the_spread_warns_in_a_large_sample():
    with warns("few-failures", match="covariates in spread=.*about 3, of which the location takes up 1"):
        pmc.fit(**no_effect_on_spread(np.random.default_rng(0), lambda _: np.arange(100) < 3), k=1)


def test_enough_failures_or_a_known_shape_are_silent():
    rng = np.random.default_rng(0)
    for call in (
        no_effect(rng, 12, 1),
        no_effect(rng, 6, 1) | {"fixed": {"shape_1": 2}},
        no_effect(rng, 200, 1) | {"count": np.full(200, 1 / 200)},
        no_effect(rng, 6, 1) | {"family": "exponential"},
        no_effect_on_spread(rng, lambda _: np.arange(100) < 10),
    ):
        assert pmc.fit(**call, k=1).status == "ok"
