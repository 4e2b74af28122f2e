"""Covariates, constraints, modes and predictions, from the shell."""

import io
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.cli import main

FORMULA = "Surv(time, status) ~ load + line"
ONE_LAW = f"fit units.csv --formula '{FORMULA}' -k 1"

pytestmark = pytest.mark.ignoring("lack-of-fit")  # these tests need a fit, and not the right family


def units(size=120):
    rng = np.random.default_rng(3)
    load, line = rng.normal(size=size).round(2), rng.choice(["a", "b, c"], size)
    is_weak = rng.random(size) < 1 / (1 + np.exp(0.5 - load))
    life = np.where(is_weak, 2 * rng.weibull(3, size), 30 * rng.weibull(3, size)) * np.exp(0.2 * load)
    cause = np.where(life < 35, np.where(is_weak, "seal", "wear"), None)
    columns = {"time": np.minimum(life, 35).round(3), "status": (life < 35).astype(int)}
    return pd.DataFrame(columns | {"load": load, "line": line, "cause": cause})


UNITS = units()
with pmc.ignoring("lack-of-fit"):
    FIT = pmc.fit(FORMULA, data=UNITS, k=1)


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    UNITS.to_csv("units.csv", index=False)
    Path("none.csv").write_text("time,status\n100,0\n200,0\n")
    Path("new.csv").write_text("id;Load;line;estimate\n007;1,5;a;=A1\n008;-0,25;b, c;x\n")
    Path("gap.csv").write_text("load,line\n1,a\n,a\n")
    FIT.save("fit.json")

    def run(command):
        code = main(shlex.split(command))
        return code, *capsys.readouterr()

    return run


def json_of(result):
    code, out, err = result
    assert (code, err) == (0, "")
    return json.loads(out, parse_constant=pytest.fail)


def test_every_flag_reaches_the_model_and_every_output_follows(shell):
    flags = "--mixing load --spread '~ line' --shared shape,load --fixed 'spread_1:lineb, c=0' --for load=1,line=a"
    found = json_of(shell(f"fit units.csv --formula '{FORMULA}' {flags} --json --save out.json --posterior out.csv"))
    options = {"mixing": "load", "spread": "line", "shared": ["shape", "load"], "fixed": {"spread_1:lineb, c": 0}}
    fit = pmc.fit(FORMULA, data=UNITS, **options)
    assert found["loglik"] == pytest.approx(fit.loglik) == pmc.load("out.json").loglik
    assert found["coefficients"]["mixing_2:load"] == pytest.approx(fit.coefficients().loc["mixing_2:load"].to_dict())
    assert (found["weights"], found["components"][0]) == (None, {"family": "weibull", "params": None})
    law, (unit,) = fit.distribution_for(load=1, line="a"), found["units"]
    assert unit["weights"] == pytest.approx(law.weights)
    assert unit["components"][1]["params"] == pytest.approx(dict(law.components[1].params))
    np.testing.assert_allclose(pd.read_csv("out.csv")["posterior_2"], fit.posterior[2], atol=1e-8)


def test_competing_modes_go_by_their_names(shell):
    flags = "--mode cause --combine competing --posterior out.csv --what cumulative_incidence --component wear --at 20"
    found = json_of(shell(f"fit units.csv {flags} --json"))
    fit = pmc.fit(UNITS, mode="cause", combine="competing")
    assert (found["weights"], [each["mode"] for each in found["components"]]) == (None, ["seal", "wear"])
    assert found["predictions"][0]["estimate"] == pytest.approx(fit.cumulative_incidence(20)["wear"].item())
    table = pd.read_csv("out.csv").dropna()
    assert table["component"].equals(table["cause"])
    assert table["posterior_seal"].eq(table["cause"] == "seal").all()


def test_select_takes_the_same_flags(shell):
    flags = "--mode cause --family weibull --combine mixture,competing --spread line --shared shape --json"
    found = json_of(shell(f"select units.csv {flags} --for line=a --at 5"))
    ways = ["mixture", "competing"]
    chosen = pmc.select(UNITS, mode="cause", families="weibull", combine=ways, spread="line", shared="shape")
    assert [row["loglik"] for row in found["table"]] == pytest.approx(chosen.table["loglik"].tolist())
    assert found["predictions"][0]["estimate"] == pytest.approx(chosen.best.distribution_for(line="a").sf(5))


@pytest.mark.parametrize("command", ["predict fit.json -o out.csv", f"{ONE_LAW} --predictions out.csv"])
def test_a_table_of_new_units_keeps_its_columns(shell, command):
    assert shell(f"{command} --new new.csv --what quantile --at 0.1,0.5 --level 0.9 --interval profile")[::2] == (0, "")
    table = pd.read_csv("out.csv", dtype={"id": str})
    new = {"load": [1.5, -0.25], "line": ["a", "b, c"]}
    wanted = FIT.predict(new, [0.1, 0.5], "quantile", level=0.9, method="profile")
    np.testing.assert_allclose(table[["estimate", "lower", "upper"]], wanted, rtol=1e-6)
    assert table[["id", "estimate_in_file", "probability"]].iloc[1].tolist() == ["007", "'=A1", 0.5]


def test_a_repeated_name_begins_the_next_unit(shell):
    rows = json_of(shell("predict fit.json --for load=1 --for line=a --for 'line=b, c,LOAD=-2' --at 9 --json"))
    assert [(row["load"], row["line"]) for row in rows] == [(1, "a"), (-2, "b, c")]
    assert rows[1]["estimate"] == pytest.approx(FIT.distribution_for(load=-2, line="b, c").sf(9))


def test_the_report_ends_with_a_units_law(shell):
    code, out, _ = shell(f"{ONE_LAW} --for load=1,line=a")
    assert code == 0
    assert f"median {FIT.distribution_for(load=1, line='a').median():.4g}" in out.partition("For load = 1")[2]


def test_a_refused_prediction_costs_neither_the_report_nor_the_file(shell):
    code, out, err = shell(f"{ONE_LAW} --save out.json --for load=1,line=z --at 9")
    assert (code, pmc.load("out.json").loglik) == (1, pytest.approx(FIT.loglik))
    assert "location_1:load" in out
    assert "The known levels are 'a', 'b, c'" in err


@pytest.mark.filterwarnings("always::pymixcens.FitWarning")
def test_weibayes_is_offered_and_gives_its_bound(shell):
    advice = shell("fit none.csv")[2].partition("lower bound: ")[2].rstrip(".\n")
    code, out, err = shell(f"fit none.csv {advice} --at 100")
    assert (code, advice) == (0, "-k 1 --fixed shape_1=2")
    assert "95% one-sided Weibayes bounds" in out
    assert float(out.split()[-2]) == pytest.approx(0.05 ** (100**2 / (100**2 + 200**2)), rel=1e-5)
    assert "--at and --level give" in err


@pytest.mark.filterwarnings("always::pymixcens.FitWarning")
def test_the_advice_on_an_aliased_column_can_be_pasted(shell):
    command = "fit units.csv --formula 'Surv(time, status) ~ load + I(2 * load)' -k 1 --for load=0 --at 9 --json"
    code, out, err = shell(command)
    assert (code, list(json.loads(out)["predictions"][0])) == (0, ["load", "time", "estimate"])
    assert 'no intervals, which do not apply to this "boundary" fit' in err
    advice = err.partition("say so with ")[2].partition(".\n")[0]
    assert "lower" in json_of(shell(f"{command} {advice}"))["predictions"][0]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--by none --kind hazard", {"kind": "hazard", "by": False}),
        ("--by load --for load=3,line=a", {"by": "load", "covariates": {"load": 3, "line": "a"}}),
        ("--kind life --against load --quantiles 0.01", {"kind": "life", "against": "load", "quantiles": 0.01}),
        ("--kind coefficients --for load=3,line=a", {"kind": "coefficients"}),
    ],
)
def test_the_plot_takes_its_options(shell, monkeypatch, flags, options):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure.axes[0]))
    assert shell(f"{ONE_LAW} --plot out.png {flags}")[::2] == (0, "")
    wanted = FIT.plot(ax=Figure().subplots(), **options)
    for line, other in zip(drawn[0].lines, wanted.lines, strict=True):
        np.testing.assert_allclose(line.get_xydata(), other.get_xydata(), rtol=1e-6)
    assert wanted.lines


def test_simulate_draws_for_a_unit(shell):
    _, out, _ = shell("simulate --from-fit fit.json --for load=2,line=a -n 5 --seed 4")
    wanted = FIT.distribution_for(load=2, line="a").rvs(5, seed=4)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out))["time"], wanted)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit units.csv --fixed shape_1", "not a name and a number"),
        ("fit units.csv --fixed =2", "not a name and a number"),
        ("fit units.csv --fixed shape_1=2,shape_1=3", "--fixed names shape_1 twice"),
        ("fit units.csv --fixed shape=2", "--fixed shape is not known"),
        ("fit units.csv --shared shape -k 1", "--shared shape needs at least two"),
        ("fit units.csv --mixing load --combine competing", "--mixing moves"),
        ("fit units.csv --mixing load --semiparametric", "--mixing does not apply"),
        ("fit units.csv --at 3 --semiparametric", "--at does not apply"),
        ("fit units.csv --plot out.png --kind hazard --semiparametric", "--kind does not apply"),
        ("fit units.csv --by line", "--by does not apply without --plot"),
        ("fit units.csv -k 1 --plot out.png --kind life", "--kind life draws life against a covariate"),
        ("fit units.csv --interval none", "--interval none does not apply without --at"),
        ("fit units.csv --level 0.9 --semiparametric", "--level does not apply with --semiparametric"),
        ("fit units.csv --predictions out.csv", "--predictions does not apply without --at"),
        ("fit units.csv --at 3 --new new.csv --predictions new.csv", "would overwrite the input"),
        ("fit units.csv -k 1 --for load=1", "no covariate 'load'. It has none"),
        ("fit units.csv -k 1 --at 3 --new new.csv", "has no covariates"),
        ("predict fit.json --new new.csv", "Give the times"),
        ("predict fit.json --at 3", "as in --for load=2.04,line=a, or a table of units with --new"),
        ("predict fit.json --at 3 --for load=1", "needs a value of 'line'"),
        ("predict fit.json --at 3 --for load", "not covariates with their values"),
        ("predict fit.json --at 3 --for load=1,5,line=a", "--for load=1,5 needs one number"),
        ("predict fit.json --at 3 --for load=1,line=a --new new.csv", "--new does not apply with --for"),
        ("predict fit.json --at 3 --new none.csv", "none.csv: The covariate 'load' is not among"),
        ("predict fit.json --at 3 --new gap.csv", "missing in line 3. Fill it in, or leave those units out"),
        ("predict fit.json --at 3 --new new.csv -o fit.json", "would overwrite the input"),
        ("predict fit.json --at 3 --new new.csv --seed 1", "--seed does not apply"),
        ("predict fit.json --at 3 --new new.csv --what conditional_sf", "--what conditional_sf needs --age"),
        ("predict fit.json --at 3 --new new.csv --what cumulative_incidence", "with --component."),
        ("simulate --from-fit fit.json -n 3", "Give their values, as in --for"),
        ("simulate --from-fit fit.json -n 3 --for load=1,line=a,load=2,line=a", "several units"),
    ],
)
def test_a_slip_is_answered_in_flags(shell, command, message):
    code, _, err = shell(command)
    assert code in (1, 2)
    assert message in err
