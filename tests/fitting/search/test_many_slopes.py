"""Mixtures of regressions whose starts are dear. A lower price for that makes small ones stand in."""

import numpy as np
import pandas as pd
import pytest

from pymixcens.fitting.search import many_slopes, problem
from pymixcens.likelihood.rows import rows_of
from tests.support.designs import many_levels
from tests.support.laws import quiet_fit

LOTS = many_levels(600, 6, np.random.default_rng(0))
FORMULA = "Surv(time, event) ~ lot"


@pytest.fixture
def dear(monkeypatch):
    """Make every start dear, and record how many of the usual ones are tried."""
    tried, evenly = [], many_slopes.evenly

    def counted(states, share):
        tried.append(len(chosen := evenly(states, share)))
        return chosen

    def switch_on():
        monkeypatch.setattr(many_slopes, "_DEAR", 1.0)
        monkeypatch.setattr(many_slopes, "evenly", counted)
        return tried

    return switch_on


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"family": ["lognormal", "weibull"]},
        {"family": ["weibull", "weibull", "cured"]},
        {"fixed": {"location_2:lotlot 1": 0.1}},
        {"mixing": "~ lot"},
        {"effects": "hazard"},
    ],
    ids=str,
)
def test_building_up_from_the_residuals_reaches_the_top_of_all_the_starts(dear, options):
    expected = quiet_fit(FORMULA, data=LOTS, **{"family": ["weibull"] * 2} | options)
    dear()
    assert quiet_fit(FORMULA, data=LOTS, **{"family": ["weibull"] * 2} | options).loglik > expected.loglik - 0.01


def test_only_doubt_calls_up_the_usual_starts(dear):
    tried = dear()
    assert quiet_fit(FORMULA, data=LOTS, k=2).evidence.supported
    assert not tried
    rng = np.random.default_rng(0)
    dose, sign = rng.normal(size=400), rng.choice([-1, 1], 400)
    crossing = pd.DataFrame({"time": np.exp(sign * dose + rng.normal(0, 0.2, 400)), "dose": dose})
    fit = quiet_fit("Surv(time) ~ dose", data=crossing, k=2, family="lognormal")
    slopes = fit.summary()["estimate"].filter(like="dose")
    assert tried
    assert sorted(slopes) == pytest.approx([-1, 1], abs=0.1)


def test_a_copy_keeps_enough_rows_for_its_parameters():
    record = quiet_fit(FORMULA, data=many_levels(6000, 60, np.random.default_rng(0)), k=1)._record
    copy = problem.Copies.for_model(record.model, rows_of(record.sample)).coarse
    assert 20 * record.model.size < copy.size < 3000
