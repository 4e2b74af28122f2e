"""Burn-in and replacement against their definitions, minimised by brute force."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import integrate

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns

OVEN = {"time_cost": 0.02, "test_failure_cost": 20, "field_failure_cost": 500}
SWAP = {"planned_cost": 1, "failure_cost": 5}


def weibull(shape, scale):
    return pmc.Component("weibull", shape=shape, scale=scale)


def random_law(rng):
    makers = [
        lambda median: weibull(np.exp(rng.uniform(-0.7, 3)), median),
        lambda median: pmc.Component("lognormal", meanlog=np.log(median), sdlog=np.exp(rng.uniform(-3, 0.3))),
        lambda median: pmc.Component("gamma", shape=(shape := rng.uniform(0.5, 20)), scale=median / shape),
    ]
    parts = [makers[rng.integers(3)](10 ** rng.uniform(0.5, 4.5)) for _ in range(rng.integers(1, 4))]
    return pmc.Mixture(rng.dirichlet(np.ones(len(parts))), parts) if rng.random() < 0.7 else pmc.CompetingRisks(parts)


def burn_in_cost(law, times, mission, time_cost, test_failure_cost, field_failure_cost):
    in_field = law.sf(times) - law.sf(times + mission)
    return time_cost * times + test_failure_cost * law.cdf(times) + field_failure_cost * in_field


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.ignoring("scrapped-units")
def test_no_time_on_a_fine_grid_is_cheaper(seed):
    rng, times = np.random.default_rng(seed), np.r_[0, np.geomspace(1e-12, 1e9, 40_000)]
    law, mission, failure = random_law(rng), 10 ** rng.uniform(1, 4), 10 ** rng.uniform(0.1, 2)
    best, costs = pmc.optimal_burn_in(law, mission, **OVEN), burn_in_cost(law, times, mission, **OVEN)
    assert best.cost == pytest.approx(costs.min(), rel=1e-4, abs=1e-10)
    assert best.cost == pytest.approx(burn_in_cost(law, best.time, mission, **OVEN), abs=1e-10)
    best = pmc.optimal_replacement(law, planned_cost=1, failure_cost=failure)
    rates = (1 + (failure - 1) * law.cdf(times[1:])) / integrate.cumulative_trapezoid(law.sf(times), times)
    assert best.cost == pytest.approx(rates.min(), rel=1e-4)
    assert best.cost_without == pytest.approx(failure / law.mean())


@pytest.mark.parametrize(("planned", "low", "high"), [(0.01, 50, 100), (0.3, 500, 1000)])
def test_the_lower_of_two_dips_is_found(planned, low, high):
    law = pmc.Mixture([0.3, 0.7], [weibull(20, 100), weibull(20, 1000)])
    assert low < pmc.optimal_replacement(law, planned_cost=planned, failure_cost=1).time < high


def test_none_is_said():
    never = pmc.optimal_burn_in(weibull(2, 1e5), 1e4, **OVEN)
    assert (never.time, never.saving, never.saving_interval, never.message) == (0, 0, None, "No burn-in pays.")
    for law, costs in [(weibull(1, 50), SWAP), (weibull(3, 50), {"planned_cost": 2, "failure_cost": 2})]:
        best = pmc.optimal_replacement(law, **costs)
        assert (best.time, best.saving) == (np.inf, 0)
        assert "No planned replacement pays" in str(best)


def test_the_dead_on_arrival_are_found_by_switching_on():
    best = pmc.optimal_burn_in(pmc.Mixture([0.01, 0.99], ["dead_on_arrival", weibull(2, 1e5)]), 1e4, **OVEN)
    assert (best.time, best.saving) == (0, pytest.approx(0.01 * 480))
    assert best.message.startswith("Switch each unit on")


def test_a_saving_from_scrapping_every_unit_warns():
    with warns("scrapped-units", match="shipping fewer"):
        pmc.optimal_burn_in(weibull(2, 100), 1000, **OVEN)


def test_no_unit_of_time_or_money_is_special():
    def best(hour, coin):
        law = pmc.Mixture([0.05, 0.95], [weibull(0.8, 40 * hour), "cured"])
        costs = {name: each * coin / (hour if name == "time_cost" else 1) for name, each in OVEN.items()}
        return pmc.optimal_burn_in(law, 8760 * hour, **costs).summary() / [hour, coin, coin, coin]

    pd.testing.assert_series_equal(best(1, 1), best(1e-9, 1e12), rtol=1e-5)


@pytest.fixture(scope="module")
def fit():
    return pmc.fit(weibull(3, 100).rvs(40, seed=0), k=1)


def test_the_interval_is_the_range_of_the_saving_over_the_likely_laws(fit):
    best, (shape, scale) = pmc.optimal_replacement(fit, **SWAP), fit.components[0].params.values()
    shapes, scales = (
        each.ravel() for each in np.meshgrid(shape * np.linspace(0.6, 1.5, 150), scale * np.linspace(0.8, 1.2, 150))
    )
    ratio = fit.sample.time[:, None] / scales
    likely = (np.log(shapes / scales) + (shapes - 1) * np.log(ratio) - ratio**shapes).sum(
        axis=0
    ) > fit.loglik - 3.8415 / 2
    ages = np.linspace(0, 8 * best.time, 801)[:, None]
    survival = np.exp(-((ages / scales[likely]) ** shapes[likely]))
    use = integrate.cumulative_trapezoid(survival, ages, axis=0)
    savings = 5 / use[-1] - (5 - 4 * survival[100]) / use[99]
    assert best.saving_interval == pytest.approx((savings.min(), savings.max()), rel=0.01)
    for method in ("wald", "bootstrap", "bayes"):
        assert pmc.optimal_replacement(fit, method=method, **SWAP).saving_interval == pytest.approx(
            best.saving_interval, rel=0.2
        )
    assert pmc.optimal_replacement(fit, level=None, **SWAP).saving_interval is None


def test_a_fit_with_covariates_decides_for_given_units():
    volts = np.repeat([10.0, 20], 30)
    fit = pmc.fit("Surv(life) ~ volts", data={"life": weibull(3, 1000).rvs(60, seed=1) / volts, "volts": volts}, k=1)
    best = pmc.optimal_replacement(fit, covariates={"volts": 12}, **SWAP)
    assert best.time == pytest.approx(pmc.optimal_replacement(fit.distribution_for(volts=12), **SWAP).time, rel=1e-5)
    assert best.saving_interval[0] < best.saving < best.saving_interval[1]
    with pytest.raises(pmc.PymixcensError, match="covariates"):
        pmc.optimal_replacement(fit, **SWAP)


def test_the_plot_has_the_cost_and_its_lowest_point(fit):
    best = pmc.optimal_replacement(fit, **SWAP)
    curve, without, lowest = best.plot(Figure().subplots()).lines
    assert curve.get_ydata() == pytest.approx(best.cost_at(curve.get_xdata()))
    assert (without.get_ydata()[0], *lowest.get_xydata()[0]) == pytest.approx((best.cost_without, best.time, best.cost))
    assert len(pmc.optimal_burn_in(fit, 1, **OVEN).plot(Figure().subplots()).lines) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pmc.optimal_burn_in(weibull(1, 9), -1, **OVEN), "mission must be"),
        (lambda: pmc.optimal_burn_in(weibull(1, 9), 5, **OVEN | {"time_cost": -1}), "time_cost must be"),
        (
            lambda: pmc.optimal_burn_in(weibull(1, 9), 5, **OVEN | {"field_failure_cost": np.nan}),
            "field_failure_cost must",
        ),
        (lambda: pmc.optimal_burn_in(pmc.Component("cured"), 5, **OVEN), "none ever does"),
        (lambda: pmc.optimal_burn_in(pmc.Mixture([0, 1], [weibull(1, 9), "cured"]), 5, **OVEN), "none ever does"),
        (lambda: pmc.optimal_replacement(weibull(2, 9), planned_cost=-1, failure_cost=5), "planned_cost must be"),
        (lambda: pmc.optimal_replacement(weibull(2, 9), planned_cost=1, failure_cost=-5), "failure_cost must be"),
        (lambda: pmc.optimal_replacement(pmc.Mixture([0.9, 0.1], [weibull(2, 9), "cured"]), **SWAP), "0.1 never fails"),
        (lambda: pmc.optimal_replacement("weibull", **SWAP), "law must be"),
        (lambda: pmc.optimal_replacement(weibull(2, 9), method="wald", **SWAP), "needs a fit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(pmc.OptionError, match=message):
        call()


def test_the_shell(fit, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.json")
    fit.sample.to_frame().to_csv("lives.csv", index=False)
    assert (
        main(["replacement", "fit.json", "--planned-cost", "1", "--failure-cost", "5", "--json", "--plot", "cost.svg"])
        == 0
    )
    found = json.loads(capsys.readouterr().out)["decision"]
    assert found.pop("message").startswith("Replace at")
    assert found == pytest.approx(pmc.optimal_replacement(fit, **SWAP).summary().to_dict())
    flags = [
        "burn-in",
        "lives.csv",
        "-k",
        "1",
        "--mission",
        "5",
        "--test-failure-cost",
        "20",
        "--field-failure-cost",
        "500",
        "--time-cost",
    ]
    assert main([*flags, "0.1"]) == 0
    assert "No burn-in pays." in capsys.readouterr().out
    assert main([*flags, "-1"]) == 2
    assert "--time-cost must be" in capsys.readouterr().err


@pytest.mark.parametrize(("end", "said"), [(30, "these costs rest"), (80, "the saving, rests"), (300, None)])
def test_a_decision_says_what_lies_past_the_data(end, said):
    fit = pmc.fit(pmc.schemes.TypeI(end).simulate(weibull(3, 100), 3000, seed=0), k=1)
    message = pmc.optimal_replacement(fit, **SWAP).message
    assert said in message if said else "family" not in message


def test_a_warning_points_at_the_call():
    with warns("scrapped-units") as caught:
        pmc.optimal_burn_in(weibull(3, 100), 200, time_cost=0, test_failure_cost=1, field_failure_cost=50)
    assert caught[0].filename == __file__
