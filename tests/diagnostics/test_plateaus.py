import warnings

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.doubtful_designs import truncated, two_modes, with_threshold


def test_weights_that_the_data_do_not_reach_are_warned_of_unless_their_interval_holds():
    silent_misses = warned = 0
    for rng in np.random.default_rng(0).spawn(12):
        with warnings.catch_warnings(record=True, action="always") as seen:
            fit = pmc.fit(**two_modes(rng, 500, 600))
        weight = fit.summary().loc["weight_1"]
        silent_misses += not seen and not weight["lower"] < 0.3 < weight["upper"]
        if seen:
            warned += 1
            lower, upper = fit.confint("profile").loc["weight_1"]
            assert f"the likelihood accepts {lower:.3g} to {upper:.3g}" in str(seen[0].message)
    assert warned >= 3
    assert silent_misses <= 2


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_early_cutoffs_warn_even_where_the_profile_ends(family):
    with warns("boundary", match="right-truncated"):
        pmc.fit(**truncated(np.random.default_rng(0), 5), family=family)


def test_a_threshold_on_few_failures_warns():
    times = 50 + 100 * (-np.log1p(-(np.arange(20) + 0.5) / 20)) ** 0.5
    with warns("level-likelihood"):
        assert pmc.fit(times, family="weibull3", k=1).status == "ok"


def test_samples_that_show_enough_are_silent():
    rng = np.random.default_rng(0)
    for call in (two_modes(rng, 20_000, 1200), truncated(rng, 25), with_threshold(rng, 500)):
        assert pmc.fit(**call).status == "ok"
