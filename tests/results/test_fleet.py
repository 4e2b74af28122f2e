"""Fleets that would be misread, and forecasts at the ends of their range."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.cli import main
from pymixcens.uncertainty.profile import profile_bounds
from tests.support.codes import warns

rng = np.random.default_rng(2)
LIVES = 100 * rng.weibull(2, 60)
TABLE = pd.DataFrame({"hours": LIVES.clip(max=90), "broke": (LIVES < 90) * 1})
TABLE["why"] = np.where(LIVES < 90, rng.choice(["seal", "shaft"], 60), None)
AGES = pd.Series([10, 10, 10, 50], name="age")


@pytest.fixture(scope="module")
def fit():
    return pmc.fit("Surv(hours, broke) ~ 1", data=TABLE, mode="why", combine="competing")


def expected(fit, fleet):
    return fit.forecast(20, fleet=fleet, level=None)["estimate"].item()


def test_counts_by_age_are_not_taken_for_ages(fit):
    by_age = AGES.groupby(AGES)
    for tally in (AGES.value_counts(), AGES.value_counts(normalize=True), by_age.size(), by_age.count()):
        with pytest.raises(pmc.DataError, match="count of the units at each age"):
            expected(fit, tally)
    with warns("fleet-counts"):
        expected(fit, pd.Series({10: 3, 50: 1}))
    tally = AGES.value_counts()
    assert expected(fit, {"age": tally.index, "count": tally.to_numpy()}) == pytest.approx(expected(fit, AGES[::-1]))


def test_another_unit_of_time_is_refused(fit):
    for fleet in ({"age_days": [5]}, pd.Series([5], name="days"), pmc.Lifetimes([5], [0]).with_unit("days")):
        with pytest.raises(pmc.DataError, match="in days, but the fit's lifetimes are in hours"):
            expected(fit, fleet)
    assert expected(fit, {"Age (hrs)": [5]}) == expected(fit, [5])


def test_failed_rows_are_not_taken_for_running(fit):
    words = TABLE["broke"].map({0: "running", 1: "failed"})
    for column in (TABLE["broke"], TABLE["why"], TABLE["why"].fillna("OK").rename("found"), words.rename("condition")):
        with pytest.raises(pmc.DataError, match=f"{column.name!r} .* taken to be running"):
            expected(fit, pd.concat([TABLE["hours"], column], axis=1))
    assert expected(fit, TABLE.query("broke == 0")[["hours", "why"]]) == pytest.approx(expected(fit, None))


@pytest.mark.parametrize("plan", [pmc.schemes.ProgressiveTypeII([1] * 30), pmc.schemes.TypeIHybrid(30, 90)])
def test_withdrawn_units_are_not_counted_in_silence(plan):
    fit = pmc.fit(plan.censor(LIVES, seed=0), k=1)
    with warns("withdrawn-units", match="withdrew its 30 censored units"):
        assert expected(fit, None) == expected(fit, fit.sample)


def test_the_shell_refuses_in_its_own_words(tmp_path, capsys):
    TABLE[["hours", "broke"]].rename(columns={"broke": "status"}).to_csv(path := tmp_path / "a.csv", index=False)
    command = ["forecast", str(path), "-k", "1", "--horizon"]
    assert main([*command, "10", "--fleet", str(path)]) == 1
    assert capsys.readouterr().err.endswith("drop that column.\n")
    for horizon in ("1,000", "5,2,050.5", "0,05"):
        assert main([*command, horizon]) == 2
        assert "comma inside a number" in capsys.readouterr().err
    assert main([*command, "10,0,0.5"]) == 0


def test_a_lost_profile_is_silent_where_it_changes_no_bound(fit):
    assert fit.forecast([1e-12, 1e-11])[["lower", "upper"]].to_numpy().tolist() == [[0, 0], [0, 0]]


@pytest.mark.ignoring("boundary")
def test_weibayes_far_beyond_its_data():
    fit = pmc.fit([100, 200], [0, 0], count=[50, 50], k=1, fixed={"shape_1": 2})
    assert fit.forecast([100, np.inf]).loc[np.inf].tolist() == [100, 100, 100]
    assert fit.band(np.inf, "cdf").iloc[0].tolist() == [1, 1, 1]
    times, scales = np.array([100, 900, 5000]), fit.confint().loc["scale_1", "lower"] * np.geomspace(1, 20, 5000)
    highest = stats.weibull_min.pdf(times[:, None], 2, scale=scales).max(axis=1)
    np.testing.assert_allclose(fit.band(times, "pdf")["upper"], highest, rtol=1e-5)


@pytest.mark.parametrize("side", [0, 1])
def test_a_lost_profile_warns_where_it_could_change_a_bound(fit, monkeypatch, side):
    def losing(*arguments):
        found = profile_bounds(*arguments)
        found.lost[side] = True
        return found

    monkeypatch.setattr("pymixcens.uncertainty.forecast.profile_bounds", losing)
    with warns("lost-profile", match="could not be followed to its end for the horizon 20"):
        fit.forecast([1e-9, 20])


def test_a_column_that_the_formula_converted_is_not_taken_as_it_stands():
    fit = pmc.fit("Surv(hours / 24, broke) ~ 1", data=TABLE[["hours", "broke"]], k=1)
    running = TABLE.loc[TABLE["broke"] == 0, "hours"]
    for fleet in (running, running.to_frame()):
        with pytest.raises(pmc.DataError, match="computed its lifetimes from 'hours'"):
            expected(fit, fleet)
    assert expected(fit, {"age": running / 24}) == pytest.approx(expected(fit, None))
