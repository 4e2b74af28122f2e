"""Forecasts with a limit, sales, periods and replacement, against closed forms and simulated units."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pymixcens as pmc
from pymixcens.samples.calendar import Calendar
from tests.support.codes import warns

FLEET = {"age": [0, 3, 11, 30], "count": [40, 25, 10, 5]}
SALES = {0: 4, 2: 30, 7.5: 20, 50: 9}


def weibull(shape, scale):
    return pmc.Component("weibull", shape=shape, scale=scale)


def known(law, **options):
    """Return a fit whose uncertainty is negligible."""
    shares = (np.arange(400) + 0.5) / 400
    return pmc.fit(law.ppf(shares), count=np.full(400, 10**6), start=law, **options)


LAWS = {
    "wear": lambda: known(pmc.Mixture([1], [weibull(4, 8)]), k=1),
    "infant": lambda: known(pmc.Mixture([1], [weibull(0.5, 6)]), k=1),
    "two": lambda: known(pmc.Mixture([0.3, 0.7], [weibull(1.5, 0.05), weibull(3, 25)])),
    "dead": lambda: known(
        pmc.Mixture([0.2, 0.8], ["dead_on_arrival", weibull(2, 15)]), family=["dead_on_arrival", "weibull"]
    ),
    "modes": lambda: known(pmc.CompetingRisks([weibull(0.8, 30), weibull(4, 14)]), combine="competing"),
}


@pytest.fixture(scope="module")
def fit():
    return pmc.fit(pmc.schemes.RandomCensoring((1, 30)).simulate(weibull(1.6, 40), 300, seed=0), k=1)


def lives_after(law, ages, rng):
    """Return further lives and their causes, by drawing until a unit outlives its age. Age 0 is new."""
    lives, causes, waiting = np.empty(len(ages)), np.empty(len(ages), int), np.arange(len(ages))
    while len(waiting):
        each = np.array([part.rvs(len(waiting), seed=rng) for part in law.components])
        cause = rng.choice(len(each), len(waiting), p=law.weights) if hasattr(law, "weights") else each.argmin(axis=0)
        lives[waiting], causes[waiting] = each[cause, np.arange(len(waiting))] - ages[waiting], cause + 1
        waiting = waiting[(lives[waiting] <= 0) & (ages[waiting] > 0)]
    return lives, causes


def simulated(law, ends, limit, renew, component, futures=3000):
    """Return the failures in each period, (futures, periods), for the units of FLEET below the age 12, and SALES."""
    rng, counts = np.random.default_rng(0), [*FLEET["count"][:3], *SALES.values()]
    age = np.tile(np.repeat([*FLEET["age"][:3], *[0] * len(SALES)], counts), futures).astype(float)
    clock = np.tile(np.repeat([0, 0, 0, *SALES], counts), futures).astype(float)
    last, future = np.minimum(clock + limit - age, ends[-1]), np.repeat(np.arange(futures), sum(counts))
    found = np.zeros((futures, len(ends)))
    while len(age):
        lives, causes = lives_after(law, age, rng)
        clock, last, future, causes = (each[clock + lives <= last] for each in (clock + lives, last, future, causes))
        counted = (causes == component) | (component is None)
        np.add.at(found, (future[counted], np.searchsorted(ends, clock[counted])), 1)
        age = np.zeros(len(clock) * renew)
    return found


@pytest.mark.parametrize("renew", [False, True])
@pytest.mark.parametrize(
    ("name", "limit", "component"),
    [
        ("wear", 14, None),
        ("infant", np.inf, None),
        ("two", 18, None),
        ("two", np.inf, 1),
        ("dead", 14, None),
        ("dead", np.inf, 1),
        ("modes", 20, 2),
    ],
)
@pytest.mark.ignoring("lack-of-fit", "coarse-grid", "heap", "outlier")
def test_counts_and_bounds_are_those_of_simulated_units(name, limit, component, renew):
    fit, fleet = LAWS[name](), {key: values[:3] for key, values in FLEET.items()}
    options = {"limit": limit, "sales": SALES, "renew": renew, "component": component}
    table = fit.forecast(24, period=6, level=0.9, fleet=fleet, method="wald", **options)
    within = simulated(fit.distribution, [6, 12, 18, 24], limit, renew, component)
    for prefix, counts in {"period_": within, "": within.cumsum(axis=1)}.items():
        error = counts.std(axis=0) / np.sqrt(len(counts))
        assert (np.abs(table[prefix + "estimate"] - counts.mean(axis=0)) <= 4 * error + 1e-3).all()
        bounds = table[[prefix + "lower", prefix + "upper"]].to_numpy().T
        assert (np.abs(bounds - np.quantile(counts, [0.05, 0.95], axis=0)) <= 1 + 0.15 * counts.std(axis=0)).all()
    assert table["period_estimate"].cumsum().to_numpy() == pytest.approx(table["estimate"].to_numpy(), rel=3e-4)


def test_a_limit_and_sales_meet_their_closed_form(fit):
    age, count = np.array(list(FLEET.values()))
    running = count @ np.where(age < 18, 1 - fit.sf(np.minimum(age + 12, 18)) / fit.sf(age), 0)
    sold = sum(units * fit.cdf(np.clip(12 - start, 0, 18)) for start, units in SALES.items())
    forms = (SALES, pd.Series(SALES), pd.DataFrame({"start": list(SALES), "count": list(SALES.values())}))
    for sales in forms:
        assert fit.forecast(12, fleet=FLEET, limit=18, sales=sales)["estimate"].item() == pytest.approx(running + sold)
    assert fit.forecast(12, fleet=[], limit=18, sales=SALES)["estimate"].item() == pytest.approx(sold)
    assert (
        fit.forecast(np.inf, fleet=[0] * 50, limit=18).to_numpy().tolist()
        == fit.forecast(18, fleet=[0] * 50).to_numpy().tolist()
    )


def test_nothing_is_expected_where_no_unit_is_covered(fit):
    assert not fit.forecast([1, np.inf], fleet=[20, 30], limit=18).to_numpy().any()
    table = fit.forecast(9, period=3, fleet=[16] * 500, sales={6: 500}, limit=18)
    assert table["period_upper"].gt(0).tolist() == [True, False, True]


@pytest.mark.parametrize("horizon", [0.001, 5, 3000])
@pytest.mark.ignoring("lack-of-fit")
def test_replaced_exponential_units_fail_as_a_poisson_process(horizon):
    fit = pmc.fit([5, 10], [1, 0], count=[10**9, 10**9], family="exponential", k=1)
    mean = 80 * horizon / fit.mean()
    row = fit.forecast(horizon, fleet=FLEET, renew=True, level=0.9).iloc[0]
    assert row["estimate"] == pytest.approx(mean, rel=1e-4)
    assert row[["lower", "upper"]].tolist() == pytest.approx(stats.poisson.interval(0.9, mean), abs=0.05 * mean**0.5)


@pytest.mark.parametrize("method", ["profile", "wald", "bayes"])
def test_a_huge_replaced_fleet_has_the_interval_of_its_rate(method):
    fit = pmc.fit(np.random.default_rng(0).exponential(10, 40), family="exponential", k=1)
    table = fit.forecast(50, fleet={"age": 3, "count": 1e9}, renew=True, method=method)
    assert table.to_numpy() / 50e9 == pytest.approx(fit.band(1, "hazard", method=method).to_numpy(), rel=0.01)


def test_a_replacement_has_the_covariates_of_its_place():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"load": rng.normal(size=80)})
    fit = pmc.fit(
        "Surv(time) ~ load", data=frame.assign(time=rng.exponential(np.exp(frame["load"]))), family="exponential", k=1
    )
    sales = {"start": [1, 2], "count": [10, 20], "load": [0, 2]}
    table = fit.forecast(5, fleet={"hours": [4], "load": [-1]}, sales=sales, renew=True)
    means = np.array([fit.distribution_for(load=each).mean() for each in (-1, 0, 2)])
    assert table["estimate"].item() == pytest.approx([5, 40, 60] @ (1 / means), rel=1e-4)
    with pytest.raises(pmc.DataError, match="'load', which sales lacks"):
        fit.forecast(5, fleet=[], sales={1: 10})


def test_weibayes_bounds_the_spares():
    with warns("boundary"):
        fit = pmc.fit([100.0], [0], count=[50], family="exponential", k=1)
    with warns("boundary"):
        table = fit.forecast(1000, fleet=[0] * 20, renew=True, level=0.9)
    assert table.iloc[0].tolist() == [0, 0, stats.geom.ppf(0.9, 1 / (1 + 4)) - 1]


def test_periods_have_their_dates_and_costs(fit):
    origin = type(fit.sample._origin)(calendar=Calendar(date(2026, 11, 1), "months"))
    dated = pmc.fit(fit.sample._with(_origin=origin), k=1)
    table = dated.forecast(np.inf, period=1, limit=3, sales={"2026-12": 100}, cost=80)
    assert table["date"].tolist() == ["2026-12", "2027-01", "2027-02", "2027-03"]
    whole = fit.forecast(4, limit=3, sales={1: 100}).iloc[0]
    assert table[["cost", "cost_lower", "cost_upper"]].iloc[-1].tolist() == pytest.approx(80 * whole.to_numpy())
    assert table["period_cost"].sum() == pytest.approx(80 * whole["estimate"])
    assert "date" not in dated.forecast(2, period=1, fleet=FLEET)
    assert fit.forecast(2.5, period=1).index.tolist() == [1, 2, 2.5]
    ax = dated.plot_forecast(3, Figure().subplots(), period=1)
    assert [bar.get_height() for bar in ax.patches] == dated.forecast(3, period=1)["period_estimate"].tolist()
    assert ax.get_xticklabels()[1].get_text() == "2027-01"
    with pytest.raises(pmc.DataError, match="The next one is '2026-12'"):
        dated.forecast(3, sales={"2025-01": 5})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": -1}, "limit must be"),
        ({"limit": 0}, "limit must be"),
        ({"cost": -5}, "cost must be"),
        ({"sales": {1: -900}}, "A number of units in sales must lie from 0"),
        ({"sales": {-1: 900}}, "A time in sales must lie from 0"),
        ({"sales": {1: np.nan}}, "missing value"),
        ({"sales": {1: 0.5}}, "whole sales"),
        ({"sales": [900, 950]}, "must say when the units start"),
        ({"sales": {"2027-01": 900}}, "plain real numbers"),
        ({"renew": "yes"}, "True or False"),
        ({"renew": True, "horizon": np.inf}, "without end"),
        ({"period": 0}, "period must be"),
        ({"period": 1, "horizon": [3, 6]}, "give one horizon"),
        ({"period": 1, "horizon": np.inf}, "periods"),
    ],
)
def test_refusals(fit, options, message):
    with pytest.raises(pmc.PymixcensError, match=message):
        fit.forecast(**{"horizon": 5} | options)
