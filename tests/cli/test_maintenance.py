import json

import pytest

import pymixcens as pmc
from pymixcens.cli import main

LAW = pmc.Mixture(
    [0.2, 0.8], [pmc.Component("weibull", shape=1.5, scale=2), pmc.Component("weibull", shape=4, scale=100)]
)
COSTS = {
    "burn-in": (pmc.optimal_burn_in, {"mission": 20, "time_cost": 1, "test_failure_cost": 9, "field_failure_cost": 90}),
    "replacement": (pmc.optimal_replacement, {"planned_cost": 1, "failure_cost": 6}),
}


def flags_of(costs):
    return [f"--{name.replace('_', '-')}={value}" for name, value in costs.items()]


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lives.csv").write_text("time,event\n" + "".join(f"{each},1\n" for each in LAW.rvs(400, seed=0)))
    return pmc.fit(pmc.read("lives.csv"))


@pytest.mark.parametrize("command", COSTS)
def test_a_decision_is_that_of_python(fit, command, capsys, tmp_path):
    decide, costs = COSTS[command]
    best = decide(fit, **costs)
    assert main([command, "lives.csv", *flags_of(costs), "--plot", "cost.svg"]) == 0
    assert str(best) in capsys.readouterr().out
    assert "Cost" in (tmp_path / "cost.svg").read_text()
    fit.save("fit.json")
    assert main([command, "fit.json", *flags_of(costs), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)["decision"]
    assert printed.pop("message") == best.message
    assert printed == pytest.approx(best.summary().to_dict())


def test_a_negative_cost_names_its_flag(fit, capsys):
    assert main(["replacement", "lives.csv", "--planned-cost=1", "--failure-cost=-6"]) != 0
    assert "--failure-cost" in capsys.readouterr().err
