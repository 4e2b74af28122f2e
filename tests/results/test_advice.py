"""Answers that must not travel without a caveat, and advice that must name the true cause."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.fitting.verdict import Verdict
from pymixcens.results.anova import anova
from tests.support.codes import warns

TEST = pd.DataFrame({"hours": [50, 50, 50, 9, 14, 20, 3, 4, 7], "failed": [0] * 3 + [1] * 6, "line": list("aaabbbccc")})


def test_predictions_from_a_slope_that_runs_off_warn():
    with warns("boundary"):
        fit = pmc.fit("Surv(hours, failed) ~ line", data=TEST, k=1)
    unit = {"line": "a"}
    for ask in (
        lambda: fit.predict(unit, 0.5, "quantile", level=None),
        lambda: fit.distribution_for(unit),
        lambda: fit.cumulative_incidence(5, unit),
    ):
        with warns("boundary", match="No unit failed at line = a"):
            ask()
    with pytest.raises(pmc.FitError, match="give level=None"):
        fit.predict(unit, 5)


def test_weibayes_predicts_in_silence():
    with warns("boundary"):
        fit = pmc.fit([100, 200], [0, 0], k=1, fixed={"shape_1": 2})
    assert fit.predict(pd.DataFrame(index=[0]), 50, level=None)["estimate"].item() == fit.distribution_for().sf(50)


def test_the_bootstrap_names_a_level_that_was_not_drawn():
    table = {"hours": np.random.default_rng(0).weibull(2, 40), "line": ["a"] * 39 + ["b"]}
    with warns("lost-replicates"):
        pmc.fit("Surv(hours) ~ line", data=table, k=1).bootstrap(60)


@pytest.mark.ignoring("few-failures")
def test_anova_asks_for_more_starts_only_if_no_higher_maximum_was_found():
    small, large = (pmc.fit(f"Surv(hours, failed) ~ {terms}", data=TEST[3:], k=1)._record for terms in ("1", "line"))
    lower = replace(large.peak, loglik=small.peak.loglik - 1)
    spike = replace(large.peak, verdict=Verdict("degenerate"))
    for maxima, advice in (([lower], "raise n_starts"), ([lower, spike], "aside as a spike")):
        with pytest.raises(pmc.FitError, match=advice):
            anova(small, replace(large, solution=replace(large.solution, maxima=maxima)))


def test_a_quantile_has_no_infinite_lower_bound():
    found = pmc.kaplan_meier([1, 2, 3], [0, 0, 0]).band(0.1, "quantile").iloc[0]
    np.testing.assert_array_equal(found, [np.inf, np.nan, np.inf])


@pytest.mark.parametrize("estimate", [pmc.kaplan_meier, pmc.nelson_aalen])
def test_a_curves_band_takes_another_level(estimate):
    sample = pmc.Lifetimes(TEST["hours"], TEST["failed"], entry=[0, 1, 2] * 3)
    pd.testing.assert_frame_equal(estimate(sample).band([5, 15], level=0.8), estimate(sample, level=0.8).band([5, 15]))


@pytest.mark.parametrize("name", ["weights", "weights_col", "sample_weight"])
def test_other_packages_names_for_case_weights_are_answered_with_count(name):
    with pytest.raises(TypeError, match="Did you mean 'count'"):
        pmc.fit([1, 2, 3], k=1, **{name: [1, 1, 2]})


def test_a_plateau_without_a_second_population_is_pointed_to_a_cure_fraction():
    life = np.where(np.arange(200) % 2, np.random.default_rng(0).lognormal(0, 0.5, 200), np.inf)
    with warns("boundary", match='"cured"'):
        pmc.fit_semiparametric(np.minimum(life, 8), life < 8)
