"""The dot in every right side, and the response kept out of them."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns

rng = np.random.default_rng(0)
TABLE = pd.DataFrame({"time": 1 + 50 * rng.weibull(2, 80), "status": rng.binomial(1, 0.7, 80)})
TABLE = TABLE.assign(dose=rng.normal(size=80), temp=rng.normal(size=80))


@pytest.mark.parametrize(
    "response", [("Surv(time, status) ~ dose",), ("Surv(time, status) ~ 1",), ("time", "status"), ()]
)
def test_a_dot_in_spread_is_every_other_column(response):
    fit = pmc.fit(*response, data=TABLE, k=1, spread="~ .")
    assert fit.loglik == pmc.fit(*response, data=TABLE, k=1, spread="~ dose + temp").loglik
    assert "~ dose + temp" in str(fit)


def test_a_dot_in_the_shell_and_for_a_ready_sample(tmp_path, capsys):
    TABLE.to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["fit", str(path), "-k", "1", "--spread", "~ . - dose"]) == 0
    assert "spread_1:temp" in capsys.readouterr().out
    with pytest.raises(pmc.DataError, match="read without 'temp'"):
        pmc.fit(pmc.read(path, "Surv(time, status) ~ dose"), k=1, spread="~ .")
    for kept, formula in ((".", "~ dose + temp"), (["temp"], "~ temp")):
        assert pmc.fit(pmc.read(path, covariates=kept), k=1, spread="~ .").options["spread"] == formula


@pytest.mark.parametrize(
    ("formula", "spread"),
    [
        ("Surv(time, status) ~ time", None),
        ("Surv(time / 7, status == 1) ~ dose:Time", None),
        ("Surv(time, status) ~ status", None),
        ("Surv(time, status) ~ 1", "~ log(time)"),
        ("Surv(time - entry, status) ~ time", None),
        ("Surv(entry, time, status) ~ time", None),
        ('Surv(entry, time, type = "interval2") ~ entry', None),
        ("time", "~ time"),
        (None, "~ status"),
    ],
)
def test_the_response_is_no_covariate(formula, spread):
    table = TABLE.assign(entry=np.linspace(0.1, 1, 80)) if "entry" in str(formula) else TABLE
    with pytest.raises(pmc.DataError, match="explain itself"):
        pmc.fit(formula, data=table, k=1, spread=spread)


@pytest.mark.parametrize(
    "formula",
    [
        "Surv(entry, time, status) ~ entry",
        "Surv(time - entry, status) ~ entry",
        "Surv(entry, entry + time, status) ~ entry",
        "Surv(time, status) ~ . - time",
    ],
)
def test_an_entry_is_a_covariate(formula):
    assert pmc.fit(formula, data=TABLE.assign(entry=np.linspace(0.1, 1, 80)), k=1).status == "ok"


@pytest.mark.parametrize(
    ("values", "finding"),
    [
        ((TABLE["time"] / 30.4).round(1), "exactly with the time"),
        (1 / TABLE["time"], "exactly with the time"),
        (TABLE["status"].map({0: "kept", 1: "scrapped"}), "which units failed"),
        (TABLE["status"] * TABLE["temp"], "which units failed"),
    ],
)
@pytest.mark.ignoring("lack-of-fit")
def test_a_column_that_restates_the_response_warns(values, finding):
    with pmc.ignoring("boundary", "far-covariate"), warns("outcome-covariate", match=f"'extra'.*{finding}"):
        pmc.fit("Surv(time, status) ~ .", data=TABLE.assign(extra=values), k=1)


@pytest.mark.ignoring("lack-of-fit")
def test_a_named_covariate_warns_only_if_it_is_the_time_in_other_units():
    with warns("outcome-covariate"):
        pmc.fit("Surv(time, status) ~ months", data=TABLE.assign(months=(TABLE["time"] / 30.4).round(2)), k=1)
    stress = np.arange(1.0, 13)
    pmc.fit("Surv(time) ~ stress", data={"stress": stress, "time": np.exp(0.1 * np.sin(stress) - stress / 2)}, k=1)
