import pickle

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import two_weibulls
from tests.support.resampled_designs import competing, regression

BEARINGS = pmc.datasets.load("ball_bearings")


@pytest.mark.ignoring("lack-of-fit")
def test_a_real_second_component_is_found():
    sample = pmc.Lifetimes(*two_weibulls(120, np.random.default_rng(1)))
    test = pmc.bootstrap_lrt(sample, replicates=4)
    assert test.statistic == pytest.approx(2 * (pmc.fit(sample).loglik - pmc.fit(sample, k=1).loglik))
    assert test.p_value == 0.2
    assert "least that their number allows" in repr(pickle.loads(pickle.dumps(test)))


def test_a_cure_fraction_that_is_absent_has_half_its_statistics_at_zero():
    sample = pmc.schemes.TypeI(t=1).simulate(pmc.Component("exponential", rate=2), n=200, seed=1)
    test = pmc.bootstrap_lrt(sample, family="exponential", added="cured", replicates=24)
    assert [law.family for law in test.alternative.components] == ["exponential", "cured"]
    assert (test.simulated == 0).mean() == pytest.approx(0.5, abs=0.3)  # Self and Liang's half of a chi-squared law


def test_an_alternative_that_adds_nothing_has_a_p_value_of_one():
    test = pmc.bootstrap_lrt(BEARINGS, family="exponential", replicates=3)
    assert (test.statistic, test.p_value, test.alternative.status) == (0, 1, "boundary")


def test_a_null_at_the_boundary_warns_and_a_degenerate_one_is_refused():
    with warns("boundary", match="fewer than k=2 components"):
        pmc.bootstrap_lrt(BEARINGS, family="exponential", k=2, replicates=1)
    with pytest.raises(pmc.FitError, match="no sound fit to simulate from"):
        pmc.bootstrap_lrt([1, 2, 5], [0, 0, 1], added="cured")


def test_replicates_with_too_few_failures_are_left_out_and_their_effect_is_shown():
    with warns("lost-replicates", match="of 12 replicates were left out"):
        test = pmc.bootstrap_lrt([1, 4, 9], [1, 1, 0], count=[1, 1, 40], family="exponential", replicates=12)
    assert 0 < test.n_failed == 12 - len(test.simulated)
    assert test.p_value == (1 + (test.simulated >= test.statistic).sum()) / (13 - test.n_failed)
    assert "However the failed replicates were counted" in repr(test)


@pytest.mark.parametrize("options", [{"replicates": 0}, {"k": 0}, {"n_jobs": 0}, {"n_starts": -1}])
def test_impossible_options_are_refused(options):
    with pytest.raises(pmc.OptionError, match=next(iter(options))):
        pmc.bootstrap_lrt(BEARINGS, **options)


@pytest.mark.ignoring("boundary")  # the groups are the components
def test_both_models_take_the_formulas_and_the_null_holds_what_is_fixed():
    given = regression(np.random.default_rng(1)) | {"time": "Surv(time, status) ~ x"}
    options = {"mixing": "~ group", "shared": ["x", "shape"], "fixed": {"shape_2": 1.5}}
    test = pmc.bootstrap_lrt(**given, **options, replicates=3)
    null = pmc.fit(**given, k=1, fixed={"shape_1": 1.5})
    assert test.null.options["fixed"] == {"shape_1": 1.5}
    assert test.statistic == pytest.approx(2 * (pmc.fit(**given, **options).loglik - null.loglik))
    assert (test.p_value, test.n_failed) == (0.25, 0)
    with pytest.raises(pmc.OptionError, match="cannot hold a weight"):
        pmc.bootstrap_lrt(**given, fixed={"weight_1": 0.5})
    with pytest.raises(pmc.OptionError, match="two laws that fail"):
        pmc.bootstrap_lrt(**given, added="cured", shared="x")


def test_a_second_competing_mode_is_found_and_known_modes_set_the_null():
    given = competing(np.random.default_rng(1), alike=True)
    named = pmc.bootstrap_lrt(**given, replicates=2)
    assert (named.null.modes, named.null.k, named.n_failed) == (("shock", "wear"), 2, 0)
    unnamed = pmc.bootstrap_lrt(**given | {"mode": None, "data": given["data"].drop(columns="mode")}, replicates=3)
    assert (unnamed.null.k, unnamed.alternative.options["combine"], unnamed.p_value) == (1, "competing", 0.25)
    with pytest.raises(pmc.OptionError, match="has 2 modes"):
        pmc.bootstrap_lrt(**given, k=1)
    with pytest.raises(pmc.DataError, match="Every failure has a known mode"):
        pmc.bootstrap_lrt(np.arange(1, 21), mode=list("ab") * 10)
