"""Fits with covariates: what they may depend on, their constraints, their algorithms and their verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import crossing_regressions, cure_regression, two_regressions
from tests.support.laws import LOMAX, quiet_fit
from tests.support.regressions import nearest_the_truth

FORMULA = two_regressions.formula
FRAME = two_regressions(400, np.random.default_rng(0))
CURED = cure_regression(400, np.random.default_rng(0))
UNIT = {"age": 0.5, "group": 1, "dose": -0.2}


@pytest.fixture(scope="module")
def fit():
    return pmc.fit(FORMULA, data=FRAME, mixing="~ age")


def test_rescaling_and_shifting_a_covariate_change_only_its_slopes_and_the_intercepts(fit):
    moved = pmc.fit(FORMULA, data=FRAME.assign(age=2000 + 1e-3 * FRAME["age"]), mixing="~ age")
    assert moved.loglik == pytest.approx(fit.loglik, abs=1e-6)
    before, after = fit.coefficients(), moved.coefficients()
    slopes = ~before.index.str.contains("Intercept")
    factor = np.where(before.index.str.endswith(":age"), 1e3, 1.0)
    np.testing.assert_allclose(after["estimate"][slopes], (factor * before["estimate"])[slopes], rtol=1e-5)
    np.testing.assert_allclose(after["z"][slopes], before["z"][slopes], rtol=1e-5)
    np.testing.assert_allclose(
        moved.band([2, 20], covariates=UNIT | {"age": 2000.0005}), fit.band([2, 20], covariates=UNIT), rtol=1e-5
    )


def test_the_reference_level_and_the_order_of_rows_change_no_prediction(fit):
    lettered = pd.Categorical(FRAME["group"].map({0: "a", 1: "b"}), ["b", "a"])
    other = pmc.fit(FORMULA, data=FRAME.assign(group=lettered).sample(frac=1, random_state=1), mixing="~ age")
    assert other.loglik == pytest.approx(fit.loglik, abs=1e-8)
    assert other.summary().loc["location_1:groupa", "estimate"] == pytest.approx(
        -fit.summary().loc["location_1:group", "estimate"]
    )
    np.testing.assert_allclose(other.band(9, covariates=UNIT | {"group": "b"}), fit.band(9, covariates=UNIT), rtol=1e-6)
    np.testing.assert_allclose(other.posterior.sort_index(), fit.posterior, atol=1e-6)


def test_counts_equal_repeated_rows_and_weights_scale_the_errors():
    count = np.arange(len(FRAME)) % 3 + 1
    counted = pmc.fit(FORMULA, data=FRAME.assign(n=count), count="n")
    repeated = pmc.fit(FORMULA, data=FRAME.loc[FRAME.index.repeat(count)].reset_index(drop=True))
    np.testing.assert_allclose(counted.summary(), repeated.summary(), rtol=1e-6)
    quartered = pmc.fit(FORMULA, data=FRAME.assign(n=count / 4), count="n")
    np.testing.assert_allclose(quartered.summary()["se"], 2 * counted.summary()["se"], rtol=1e-5)
    assert "as frequencies" in " ".join(str(quartered).split())


@pytest.mark.ignoring("lack-of-fit")
def test_powers_of_a_calendar_year_need_no_care():
    frame = FRAME.assign(year=2015 + 3 * FRAME["age"])
    raw = pmc.fit("Surv(time, status) ~ year + I(year^2) + I(year^3)", data=frame, k=1)
    tidy = pmc.fit("Surv(time, status) ~ age + I(age^2) + I(age^3)", data=frame, k=1)
    assert raw.loglik == pytest.approx(tidy.loglik, abs=1e-5)


@pytest.mark.parametrize("family", ["gompertz", "weibull3", "gamma", LOMAX])
@pytest.mark.ignoring("boundary")  # the Lomax law runs to its limit
def test_a_covariate_rescales_time_in_every_family(family):
    fit = quiet_fit(FORMULA, data=CURED.assign(time=CURED["time"] + 1)[CURED["status"] == 1], family=family, k=1)
    factor = np.exp(fit.summary().loc["location_1:group", "estimate"])
    one, other = (fit.distribution_for(UNIT, group=group) for group in (0, 1))
    np.testing.assert_allclose(other.ppf([0.1, 0.7]), factor * one.ppf([0.1, 0.7]), rtol=1e-7)


@pytest.mark.ignoring("lack-of-fit")
def test_the_dead_on_arrival_are_no_heap_beside_covariates():
    frame = FRAME.assign(time=FRAME["time"].where((FRAME.index % 10 > 0) | (FRAME["status"] == 0), 0.0))
    fit = pmc.fit(FORMULA, data=frame, family=["dead_on_arrival", "weibull"])
    assert fit.weights[0] == pytest.approx((frame["time"] == 0).mean())


def test_the_search_finds_lines_that_cross():
    for rng in np.random.default_rng(0).spawn(5):
        found = pmc.fit(FORMULA, data=crossing_regressions(500, rng))
        assert found.loglik > nearest_the_truth(found, crossing_regressions).loglik - 1e-6


@pytest.mark.ignoring("lack-of-fit")
def test_a_large_sample_is_searched_on_some_rows_and_finished_on_all():
    frame = two_regressions(40_000, np.random.default_rng(0))
    frame["group"] = (np.arange(len(frame)) < 40) * 1  # a level that a plain subsample would lose
    found = pmc.fit(FORMULA, data=frame)
    assert found.loglik == pytest.approx(nearest_the_truth(found, two_regressions).loglik, abs=1e-6)
    assert found.evidence.gain == pytest.approx(found.loglik - pmc.fit(FORMULA, data=frame, k=1).loglik, abs=1e-5)


@pytest.mark.parametrize("complete", ["tdz", "xz"])
def test_plain_em_never_falls_and_ends_at_the_maximum(fit, complete):
    start = pmc.Mixture([0.5, 0.5], [("weibull", {"shape": 1, "scale": 3}), ("weibull", {"shape": 3, "scale": 20})])
    own = pmc.fit(FORMULA, data=FRAME, mixing="~ age", start=start, accelerate=False, complete=complete, tol=1e-7)
    assert (np.diff(own.trace["loglik"]) > -1e-7).all()
    assert own.loglik == pytest.approx(fit.loglik, abs=1e-5)


@pytest.mark.parametrize("complete", ["tdz", "xz"])
def test_stochastic_em_averages_near_the_maximum(fit, complete):
    chain = pmc.fit(FORMULA, data=FRAME, mixing="~ age", method="stem", complete=complete, max_iter=150)
    table = chain.summary()
    gap = np.abs(table["estimate"] - fit.summary()["estimate"])
    assert (gap < 0.3 * table["se"]).all()
    assert 0.2 < np.median(gap / table["mc_error"]) < 3
    assert 0 < chain.information().largest_fraction_missing < 1


def test_fixed_and_shared_values_hold_and_count_once():
    fixed = {"shape_2": 4.0, "location_1:dose": -0.8, "weight_1": 0.4}
    held = pmc.fit(FORMULA, data=FRAME, shared=["group"], fixed=fixed)
    table = held.summary()
    assert held.n_parameters == 11 - 4
    np.testing.assert_allclose(table.loc[list(fixed), "estimate"], list(fixed.values()))
    assert (table.loc[[*fixed, "weight_2"], "se"] == 0).all()
    np.testing.assert_allclose(table.loc["location_1:group"], table.loc["location_2:group"])
    ends = held.confint("profile")
    np.testing.assert_allclose(ends.loc["shape_2"], 4.0)
    at_the_end = pmc.fit(
        FORMULA, data=FRAME, shared=["group"], fixed=fixed | {"location_1:age": ends.loc["location_1:age", "upper"]}
    )
    assert held.anova(at_the_end)["p_value"].iloc[1] == pytest.approx(0.05, abs=1e-4)


@pytest.mark.ignoring("lack-of-fit")
def test_a_fixed_shape_of_one_is_the_exponential_law():
    one, other = (
        pmc.fit(FORMULA, data=FRAME, k=1, **own) for own in ({"fixed": {"shape_1": 1}}, {"family": "exponential"})
    )
    assert (one.loglik, one.n_parameters) == (pytest.approx(other.loglik), other.n_parameters)
    np.testing.assert_allclose(one.coefficients().iloc[:4, :4], other.coefficients().iloc[:, :4], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fixed": {"shape": 2}}, "shape_1"),
        ({"fixed": {"shape_1": -2}}, "between 0 and inf"),
        ({"fixed": {"weight_1": 0.3}, "k": 3}, "all but one"),
        ({"shared": ["height"]}, "not known"),
        ({"shared": ["shape"], "k": 1}, "at least two components"),
        ({"shared": ["shape"], "family": ["weibull", "lognormal"]}, "Only one component"),
        ({"mixing": "~ age", "k": 1}, "at least two components"),
        ({"mixing": "~ age", "combine": "competing"}, "have none"),
        ({"spread": "~ age", "family": "exponential"}, "has none"),
        ({"family": ["normal", "weibull"]}, "two kinds"),
        ({"family": "gompertz", "fixed": {"shape_1": 0.1}}, "Its slopes can"),
        ({"prior": "weak"}, "plain mixtures"),
    ],
)
def test_what_does_not_apply_is_refused(options, words):
    with pytest.raises(pmc.OptionError, match=words):
        pmc.fit(FORMULA, data=FRAME, **options)


def test_weibayes_gives_the_exact_lower_bound():
    times, shape = np.array([100.0, 250, 400]), 2.5
    with warns("boundary", match="Weibayes"):
        fit = pmc.fit(times, [0, 0, 0], count=[5, 1, 2], k=1, fixed={"shape_1": shape})
    bound = (2 * times**shape @ [5, 1, 2] / stats.chi2.ppf(0.9, 2)) ** (1 / shape)
    assert fit.confint(level=0.9).loc["scale_1"].tolist() == [pytest.approx(bound), np.inf]
    assert fit.summary(0.9).loc["scale_1", "lower"] == pytest.approx(bound)
    assert fit.band(300, level=0.9).iloc[0].tolist() == pytest.approx([1, np.exp(-((300 / bound) ** shape)), 1])
    assert "Weibayes" in str(fit)


@pytest.mark.parametrize("empty", ["a", "c"])
def test_a_level_without_a_failure_is_named(empty):
    frame = FRAME.assign(line=np.resize(list("abc"), len(FRAME)))
    frame.loc[frame["line"] == empty, "status"] = 0
    with warns("boundary", match=f"No unit failed at line = {empty}.*location_1:linec"):
        pmc.fit("Surv(time, status) ~ age + line", data=frame, k=1)


def test_separation_in_the_weights_is_named():
    frame = CURED[(CURED["group"] == 0) | (CURED["status"] == 1)]
    with warns("boundary", match="mixing_2:group has no finite estimate.*separate"):
        pmc.fit("Surv(time, status) ~ 1", data=frame, family=["weibull", "cured"], mixing="~ group + age")


@pytest.mark.ignoring("lack-of-fit")
def test_an_aliased_column_is_named_and_can_be_fixed():
    frame, formula = FRAME.assign(months=12 * FRAME["age"] + 5), "Surv(time, status) ~ age + months + dose"
    with warns("boundary", match="column months is aliased"):
        aliased = pmc.fit(formula, data=frame, k=1)
    plain = pmc.fit("Surv(time, status) ~ age + dose", data=frame, k=1)
    assert (aliased.loglik, aliased.n_parameters) == (pytest.approx(plain.loglik), plain.n_parameters)
    held = pmc.fit(formula, data=frame, k=1, fixed={"location_1:months": 0})
    np.testing.assert_allclose(held.summary().drop("location_1:months"), plain.summary(), rtol=1e-6)


def test_a_law_through_as_few_failures_as_it_has_parameters_is_degenerate():
    with warns("degenerate", match="only about 3 failures with its 4 parameters"):
        pmc.fit("Surv(t) ~ a + b", data={"t": [3, 8, 5], "a": [0, 1, 3], "b": [1, 0, 2]}, k=1)
    lone = FRAME.assign(line=np.where(FRAME.index == FRAME["status"].idxmax(), "b", "a"))
    with warns("degenerate", match="collapsed for some values"):
        pmc.fit("Surv(time, status) ~ line", data=lone, k=1, spread="~ line")


def test_a_very_close_fit_is_no_collapse():
    x = np.arange(12.0)
    times = np.exp(0.5 * x + 1e-4 * np.random.default_rng(0).standard_normal(12))
    fit = pmc.fit("Surv(t) ~ x", data={"t": times, "x": x}, family="lognormal", k=1)
    assert fit.summary().loc["location_1:x", "estimate"] == pytest.approx(np.polyfit(x, np.log(times), 1)[0], rel=1e-9)


def test_what_needs_covariates_asks_for_them(fit):
    for call in (lambda: fit.sf(5), fit.mean, lambda: fit.band(5), lambda: fit.weights, lambda: fit.components):
        with pytest.raises(pmc.OptionError, match="depends on the covariates 'age', 'group', 'dose'"):
            call()
    with pytest.raises(pmc.DataError, match="dose"):
        fit.distribution_for(age=1, group=0)
    with pytest.raises(pmc.OptionError, match="no covariate 'sex'"):
        fit.distribution_for(UNIT | {"sex": "F"})


@pytest.mark.parametrize("what", ["sf", "hazard", "quantile", "restricted_mean"])
@pytest.mark.ignoring("narrow-wald")
def test_predictions_are_each_units_own_curve(fit, what):
    new, at = FRAME.iloc[[5, 2]], [0.0, 0.3, 0.8]
    table = fit.predict(new, at, what)
    assert table.index.tolist() == [(row, each) for row in (5, 2) for each in at]
    for row, unit in new.iterrows():
        law = fit.distribution_for(unit)
        np.testing.assert_allclose(
            table.loc[row, "estimate"], getattr(law, what.replace("quantile", "ppf"))(at), rtol=1e-8
        )
        np.testing.assert_allclose(table.loc[row], fit.band(at, what, covariates=unit), rtol=1e-7)


@pytest.mark.ignoring("lack-of-fit")
def test_a_profile_band_holds_what_the_test_accepts():
    fit = pmc.fit("Surv(time, status) ~ dose", data=FRAME, family="lognormal", k=1)
    upper = fit.band(0.5, "quantile", covariates={"dose": 2}, method="profile")["upper"].iloc[0]

    def lost(values):
        law = stats.lognorm(np.exp(values[1]), scale=upper * np.exp(values[0] * (FRAME["dose"] - 2)))
        return fit.loglik - np.where(FRAME["status"], law.logpdf(FRAME["time"]), law.logsf(FRAME["time"])).sum()

    assert 2 * optimize.minimize(lost, [0, 0]).fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


@pytest.mark.ignoring("lack-of-fit")
def test_anova_takes_nested_models_under_any_names_and_no_others(fit):
    smaller = pmc.fit("Surv(time, status) ~ I(age + 2 * dose)", data=FRAME)
    table = fit.anova(smaller)
    assert table["df"].iloc[1] == 5
    assert table["p_value"].iloc[1] == pytest.approx(stats.chi2.sf(2 * (fit.loglik - smaller.loglik), 5))
    others = {
        "Neither fit": pmc.fit("Surv(time, status) ~ I(age^2)", data=FRAME),
        "bootstrap_lrt": pmc.fit(FORMULA, data=FRAME, k=1),
        "same sample": pmc.fit(FORMULA, data=FRAME.iloc[1:]),
        "families": pmc.fit(FORMULA, data=FRAME, family="loglogistic"),
    }
    for words, other in others.items():
        with pytest.raises(pmc.OptionError, match=words):
            fit.anova(other)
