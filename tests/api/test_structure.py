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
