"""Names in ``fixed`` and ``shared`` that could be misread, and a cure fraction that no sample of failures shows."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc


def units():
    rng = np.random.default_rng(0)
    late, x = np.arange(120) % 2 == 0, rng.normal(size=120)
    time = np.exp(0.2 * x) * np.where(late, 100, 10) * rng.weibull(4, 120)
    return pd.DataFrame({"time": time, "status": 1, "x": x, "shape": x})


@pytest.mark.parametrize(
    ("family", "name", "instead"),
    [
        ("weibull", "location_1:(Intercept)", "scale_1"),
        ("lognormal", "location_2:(Intercept)", "meanlog_2"),
        ("exponential", "location_1:(Intercept)", "rate_1"),
        ("gamma", "location_1:(Intercept)", "shape_1', 'scale_1"),
        ("weibull3", "location_1:(Intercept)", "scale_1"),
        ("weibull", "spread_2:(Intercept)", "shape_2"),
        ("lognormal", "spread_1:(Intercept)", "sdlog_1"),
        ("weibull", "mixing_2:(Intercept)", "weight_2"),
    ],
)
def test_fixing_an_intercept_names_the_parameter_behind_it(family, name, instead):
    with pytest.raises(pmc.OptionError, match=f"Fix '{instead}' instead"):
        pmc.fit("Surv(time, status) ~ x", data=units(), family=family, fixed={name: 3})


def test_a_covariate_named_like_a_parameter_is_shared_only_by_a_clear_name():
    def shared(covariate, name):
        return pmc.fit(f"Surv(time, status) ~ {covariate}", data=units(), shared=[name]).loglik

    with pytest.raises(pmc.OptionError, match="'parameter:shape' for the parameter, or 'location:shape'"):
        shared("shape", "shape")
    assert shared("shape", "parameter:shape") == pytest.approx(shared("x", "shape"), abs=1e-8)
    assert shared("shape", "location:shape") == pytest.approx(shared("x", "x"), abs=1e-8)


def test_a_cure_fraction_needs_a_unit_without_a_cutoff():
    time = units()["time"].to_numpy()[::2]
    with pytest.raises(pmc.DataError, match='says nothing of the share that is "cured"'):
        pmc.fit(time, cutoff=time + 100, family=["weibull", "cured"])
    followed = np.arange(60) < 30
    failed = ~followed | (np.arange(60) % 6 > 0)
    fit = pmc.fit(
        np.where(failed, time, 900), failed, cutoff=np.where(followed, np.inf, 900), family=["weibull", "cured"]
    )
    assert fit.weights[1] == pytest.approx(1 / 6, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("x", {"location:x", "location:I(x^2)", "location:x:lotb", "location:I(x^2):lotb", "spread:x"}),
        ("lot", {"location:lotb", "location:x:lotb", "location:I(x^2):lotb"}),
        ("I(x^2)", {"location:I(x^2)", "location:I(x^2):lotb"}),
        ("location:x", {"location:x"}),
    ],
)
def test_a_covariate_is_shared_in_every_term_that_holds_it(name, terms):
    data = units().assign(lot=list("aabb") * 30)
    fit = pmc.fit("Surv(time, status) ~ (x + I(x^2)) * lot", data=data, spread="~ x", shared=name, start="bins")
    assert set(fit.options["shared"]) == terms
    assert fit.n_parameters == 17 - len(terms)


EARLY, LATE = {"shape_1": 3, "scale_1": 11}, {"shape_2": 3, "scale_2": 100}


@pytest.mark.parametrize(
    "options", [{}, {"method": "stem", "max_iter": 30}, {"complete": "xz"}], ids=["em", "stem", "xz"]
)
@pytest.mark.parametrize("fixed", [LATE, EARLY | LATE, EARLY | LATE | {"weight_1": 0.5}], ids=len)
def test_whole_laws_may_be_fixed(fixed, options):
    fit = pmc.fit(units()["time"], fixed=fixed, **options)
    assert (fit.status, fit.n_parameters) == ("ok", 5 - len(fixed))
    assert fit.loglik == pytest.approx(np.log(fit.pdf(units()["time"].to_numpy())).sum())
    assert fit.summary().loc[list(fixed), "se"].eq(0).all()


@pytest.mark.ignoring("lack-of-fit")
def test_a_model_with_nothing_free_has_no_uncertainty(tmp_path):
    times = [3.0, 5.0, 8.0, 12.0]
    pmc.fit(times, family="exponential", k=1, fixed={"rate_1": 0.5}).save(tmp_path / "fit.json")
    given = pmc.load(tmp_path / "fit.json")
    for method in ("wald", "profile"):
        assert given.band(2, method=method).iloc[0].tolist() == pytest.approx([np.exp(-1)] * 3)
    statistic = pmc.fit(times, family="exponential", k=1).anova(given)["statistic"].iloc[1]
    assert statistic == pytest.approx(2 * (4 * np.log(1 / 7 / 0.5) - 4 + 14))


@pytest.mark.parametrize(
    ("family", "fixed"), [("weibull3", {"threshold_1": 50}), ("weibull", {"shape_1": 90, "scale_1": 1e-9})]
)
def test_a_fixed_value_that_makes_a_row_impossible_is_named(family, fixed):
    with pytest.raises(pmc.FitError, match=f"With {next(iter(fixed))} = .* fixed, some row is impossible"):
        pmc.fit(units()["time"], family=family, k=1, fixed=fixed)
