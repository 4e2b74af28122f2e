"""Forecasts against closed forms, exact laws and each unit's own distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import two_weibulls

BOUNDS = ["lower", "upper"]


def field(n, seed=0, service=30):
    rng = np.random.default_rng(seed)
    load, line, limit = rng.normal(size=n), rng.choice(["a", "b"], n), rng.uniform(1, service, n)
    life = 60 * rng.weibull(2, n) * np.exp(0.4 * load - 0.3 * (line == "b"))
    return pd.DataFrame({"time": np.minimum(life, limit), "event": life <= limit, "load": load, "line": line})


def expected(law, ages, horizons):
    return (1 - law.conditional_sf(np.array(horizons, dtype=float)[:, None], ages)).sum(axis=1)


@pytest.fixture(scope="module")
def one():
    return pmc.fit("Surv(time, event) ~ 1", data=field(200), k=1)


@pytest.fixture(scope="module")
def two():
    return pmc.fit(*two_weibulls(200, np.random.default_rng(1)))


@pytest.fixture(scope="module")
def regression():
    return pmc.fit("Surv(time, event) ~ load + line", data=field(150), k=1)


@pytest.fixture(scope="module")
def competing():
    rng = np.random.default_rng(2)
    lives = np.array([90 * rng.weibull(0.6, 150), 30 * rng.weibull(5, 150), rng.uniform(1, 45, 150)])
    mode = np.array(["shock", "wear", None])[lives.argmin(axis=0)]
    return pmc.fit(lives.min(axis=0), lives.argmin(axis=0) < 2, mode=mode, combine="competing")


def test_one_weibull_meets_its_closed_form(one):
    shape, scale = one.components[0].params.values()
    age = one.sample.time[~one.sample.event]
    table = one.forecast([30, 10, 0, np.inf, 10])
    closed = [-np.expm1((age / scale) ** shape - ((age + each) / scale) ** shape).sum() for each in table.index]
    assert (table.index.name, list(table)) == ("horizon", ["estimate", *BOUNDS])
    assert table["estimate"].tolist() == pytest.approx(closed, rel=1e-10)
    assert table.loc[[0, np.inf], BOUNDS].to_numpy().tolist() == [[0, 0], [len(age), len(age)]]


def test_a_survivor_of_a_mixture_may_be_of_either_component(two):
    age, horizons = two.sample.time[~two.sample.event], [1, 5, 20]
    parts = [two.forecast(horizons, component=j, level=None)["estimate"].to_numpy() for j in (1, 2)]
    weak = two.components[0]
    assert parts[0] == pytest.approx(
        [two.weights[0] * ((weak.sf(age) - weak.sf(age + h)) / two.sf(age)).sum() for h in horizons]
    )
    assert sum(parts) == pytest.approx(expected(two, age, horizons))
    assert two.forecast(horizons, level=None)["estimate"].to_numpy() == pytest.approx(sum(parts))


@pytest.mark.parametrize(
    "options", [{"k": 1, "spread": "~ line"}, {"family": ["lognormal", "cured"], "mixing": "~ line"}]
)
@pytest.mark.ignoring("lack-of-fit")
def test_each_unit_has_its_own_covariates(options):
    frame = field(300, service=150)
    frame.loc[::3, ["time", "event"]] = 140.0, False
    fit = pmc.fit("Surv(time, event) ~ load", data=frame, **options)
    fleet = frame.head(6).drop(columns="event").assign(count=[1, 0, 3, 4, 5, 6])
    by_unit = [
        row["count"] * expected(fit.distribution_for(row), [row["time"]], [5, 50]) for _, row in fleet.iterrows()
    ]
    assert fit.forecast([5, 50], fleet=fleet, level=None)["estimate"].to_numpy() == pytest.approx(sum(by_unit))
    running = frame[~frame["event"]].drop(columns="event")
    pd.testing.assert_frame_equal(fit.forecast(20, method="wald"), fit.forecast(20, fleet=running, method="wald"))


def test_the_cured_never_fail():
    fit = pmc.fit([1, 2, 2.5, 3, 4, 6, 30], [1, 1, 1, 1, 1, 1, 0], count=[2] * 6 + [40], family=["weibull", "cured"])
    table = fit.forecast(np.inf, fleet={"age": 0, "count": 1000})
    assert table["estimate"].item() == pytest.approx(1000 * 12 / 52)
    assert 100 < table["lower"].item() < table["upper"].item() < 400
    assert not fit.forecast([5, np.inf], component=2).to_numpy().any()


def test_only_a_new_unit_may_be_dead_on_arrival():
    fit = pmc.fit([0, 0, 3, 5, 8, 12, 0], [1, 1, 1, 1, 1, 1, 0], family=["dead_on_arrival", "weibull"])
    new = fit.forecast([0, 4], fleet=[0] * 10)
    assert new["estimate"].tolist() == pytest.approx(10 * fit.cdf([0, 4]))
    assert new.loc[0, "upper"] > 5
    assert fit.forecast(4, level=None)["estimate"].item() == pytest.approx(fit.components[1].cdf(4))


@pytest.mark.parametrize("age", [0, 0.01, 20, 45])
def test_one_mode_fails_only_the_units_that_the_others_leave(competing, age):
    horizons = [0.5, 10, 200]
    for mode, law in zip(competing.modes, competing.components, strict=True):
        flows = [integrate.quad(lambda t, law=law: law.hazard(t) * competing.sf(t), age, age + h)[0] for h in horizons]
        table = competing.forecast(horizons, fleet=[age], component=mode, level=None)
        assert table["estimate"].to_numpy() == pytest.approx(np.array(flows) / competing.sf(age), rel=1e-5)


def test_a_modes_interval_holds_its_estimate(competing):
    estimate, lower, upper = competing.forecast(10, component="wear").iloc[0]
    assert 0 < lower < estimate < upper < competing.forecast(10)["upper"].item()


@pytest.mark.parametrize("method", ["profile", "wald"])
def test_bounds_are_whole_nested_rising_and_repeatable(two, method):
    tables = [two.forecast([1, 3, 9], level=level, method=method) for level in (0.5, 0.9, 0.999)]
    bounds = np.array([table[BOUNDS].to_numpy() for table in tables])
    assert bounds.dtype.kind == "i"
    assert (np.diff(bounds, axis=0) * [-1, 1] >= 0).all()
    assert (np.diff(bounds, axis=1) >= 0).all()
    pd.testing.assert_frame_equal(tables[1], two.forecast([1, 3, 9], level=0.9, method=method))


@pytest.mark.parametrize("method", ["profile", "wald"])
def test_a_huge_fleet_has_the_interval_of_the_curve(one, method):
    table = one.forecast(15, fleet={"age": 0, "count": 1e9}, method=method)
    assert table.to_numpy() / 1e9 == pytest.approx(one.band(15, "cdf", method=method).to_numpy(), rel=0.005)


@pytest.mark.ignoring("lack-of-fit")
def test_a_law_that_is_well_known_leaves_the_binomial_interval():
    fit = pmc.fit([5, 10], [1, 0], count=[10**7, 10**7], family="exponential", k=1)
    table = fit.forecast([3, 40], fleet=[0] * 200, level=0.9)
    assert table[BOUNDS].to_numpy().T.tolist() == np.array(stats.binom.interval(0.9, 200, fit.cdf([3, 40]))).tolist()


def test_counts_order_and_the_unit_of_time_change_nothing(one):
    ages, counts = np.linspace(0, 40, 300), np.arange(300) % 3
    table = one.forecast(8, fleet={"age": ages, "count": counts})
    pd.testing.assert_frame_equal(table, one.forecast(8, fleet=np.repeat(ages, counts)[::-1]))
    pd.testing.assert_frame_equal(table, one.forecast(8, fleet=pmc.Lifetimes(ages, [0] * 300, count=counts)))
    in_seconds = pmc.fit(one.sample.time * 3600, one.sample.event, k=1)
    assert in_seconds.forecast(8 * 3600).to_numpy() == pytest.approx(one.forecast(8).to_numpy())


@pytest.mark.parametrize("terms", ["1", "load + line"])
def test_a_large_fleet_has_an_exact_estimate_and_the_interval_of_all_its_rows(terms, monkeypatch):
    fit = pmc.fit(f"Surv(time, event) ~ {terms}", data=field(32_000, service=5), k=1)
    fleet = field(6000, seed=5).drop(columns="event").assign(count=10)
    table = fit.forecast(20, fleet=fleet)
    monkeypatch.setattr("pymixcens.uncertainty.forecast._FEW_ROWS", 6000)
    monkeypatch.setattr("pymixcens.uncertainty.forecast._MANY_ROWS", 6000)
    monkeypatch.setattr("pymixcens.uncertainty.forecast.Copies.fine", None)
    whole = fit.forecast(20, fleet=fleet)
    assert table["estimate"].item() == whole["estimate"].item()
    assert np.abs(table[BOUNDS] - whole[BOUNDS]).max(axis=None) < 0.02 * np.ptp(whole[BOUNDS].to_numpy())


def test_weibayes_gives_the_geometric_upper_bound():
    with warns("boundary"):
        fit = pmc.fit([100.0], [0], count=[10**5], k=1, fixed={"shape_1": 2})
    with warns("boundary", match="one-sided"):
        table = fit.forecast(200, fleet={"age": 0, "count": 10**5}, level=0.9)
    assert table.iloc[0].tolist() == [0, 0, stats.geom.ppf(0.9, 1 / (1 + 4)) - 1]


def test_a_fit_at_the_boundary_gives_only_estimates():
    with warns("boundary"):
        fit = pmc.fit([1, 3, 5, 6, 7, 9], [0, 1, 1, 1, 1, 1], family=["weibull", "cured"])
    with pytest.raises(pmc.FitError, match="level=None"):
        fit.forecast(5)
    with warns("boundary", match="This forecast"):
        assert fit.forecast(5, level=None)["estimate"].to_numpy() == pytest.approx(expected(fit, [1], [5]))


def test_fractional_counts_give_only_estimates():
    fit = pmc.fit([2, 3, 5, 6], [1, 1, 1, 0], count=[1, 1.5, 1, 2.5], k=1)
    with pytest.raises(pmc.DataError, match="fractional"):
        fit.forecast(1)
    assert fit.forecast(1, level=None)["estimate"].to_numpy() == pytest.approx(2.5 * expected(fit, [6], [1]))
    assert fit.forecast(1, fleet=[6, 6])["upper"].item() == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": -1}, "horizon must lie"),
        ({"level": 90}, "level must be"),
        ({"method": "bootstrap"}, "not known"),
        ({"component": 2}, "component must be"),
        ({"fleet": [3, np.nan]}, "missing value"),
        ({"fleet": pmc.Lifetimes([3, 4])}, "No unit is still running"),
        ({"fleet": {"x": [1.5]}}, "Name it with age="),
        ({"fleet": {"age": [1], "hours": [2]}}, "could be any of"),
        ({"fleet": {"age": [1]}, "count": "n"}, "must name a column"),
        ({"fleet": {"age": [1, -2]}}, "'age' cannot be used"),
        ({"fleet": {"age": [1, 2], "count": [1, None]}}, "'count' cannot be used"),
        ({"fleet": {"age": [1], "count": [0]}}, "no units"),
        ({"fleet": {"age": pd.to_timedelta([1], "D")}}, "plain numbers"),
        ({"fleet": {"time": [1, 2], "status": [1, 0]}}, "looks like a status"),
        ({"fleet": [1e300]}, "No unit reaches"),
        ({"age": "hours"}, "unless the fleet is a table"),
    ],
)
def test_refusals(one, options, message):
    with pytest.raises(pmc.PymixcensError, match=message):
        one.forecast(**{"horizon": 5} | options)


def test_a_column_that_may_be_a_count_is_not_passed_over(one):
    with warns("fleet-counts", match="'pumps' went unused"):
        one.forecast(5, fleet={"age": [1, 2], "pumps": [100, 200]}, level=None)


def test_a_fleet_needs_the_covariates(regression):
    with pytest.raises(pmc.DataError, match="'line', which the fleet lacks"):
        regression.forecast(5, fleet={"age": 0, "load": 1})


def test_a_covariate_called_age_is_not_taken_for_the_time_in_service():
    fit = pmc.fit("Surv(time, event) ~ age", data=field(150).rename(columns={"load": "age"}), k=1)
    with pytest.raises(pmc.DataError, match="covariate is not taken"):
        fit.forecast(5, fleet={"age": [0.5]})
    table = fit.forecast(5, fleet={"age": [0.5], "so far": [9]}, age="so far", level=None)
    assert table["estimate"].to_numpy() == pytest.approx(expected(fit.distribution_for(age=0.5), [9], [5]))


def test_the_plot_shows_the_table(one):
    from matplotlib.figure import Figure

    ax = one.plot_forecast([5, 20], ax=Figure().subplots(), level=0.8)
    table = one.forecast([5, 20], level=0.8)
    assert ax.lines[1].get_ydata() == pytest.approx(table["estimate"].to_numpy())
    assert [bar[:, 1].tolist() for bar in ax.collections[1].get_segments()] == table[BOUNDS].to_numpy().tolist()
    assert "80% prediction interval" in ax.get_legend_handles_labels()[1]
    with pytest.raises(pmc.OptionError, match="finite"):
        one.plot_forecast(np.inf)
