import json

import pytest

import pymixcens as pmc
from pymixcens.cli import main


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lives.csv").write_text("time,event,count\n3,1,2\n5,1,3\n8,1,4\n4,0,30\n9,0,20\n")
    (tmp_path / "fleet.csv").write_text("Age;Pumps\n0;100\n2,5;50\n")
    return pmc.fit(pmc.read("lives.csv"), k=1)


def test_the_report_ends_with_the_forecast(fit, capsys, tmp_path):
    assert main(["forecast", "lives.csv", "-k", "1", "--horizon", "2,5", "--plot", "out.svg"]) == 0
    report = capsys.readouterr().out
    assert "among the 50 right-censored units, if all run on, with 95% prediction intervals" in report
    assert list(map(float, report.split()[-3:])) == pytest.approx(fit.forecast(5).iloc[0].tolist(), rel=1e-3)
    assert "Failures from now" in (tmp_path / "out.svg").read_text()


def test_a_warranty_by_period(fit, capsys):
    flags = [
        "forecast",
        "lives.csv",
        "-k",
        "1",
        "--horizon",
        "3",
        "--period",
        "1",
        "--limit",
        "10",
        "--sales",
        "1=90,2=95",
        "--renew",
        "--cost",
        "8",
    ]
    assert main([*flags, "--json", "--plot", "out.png"]) == 0
    table = fit.forecast(3, period=1, limit=10, sales={1: 90, 2: 95}, renew=True, cost=8)
    assert json.loads(capsys.readouterr().out)["forecast"] == table.reset_index().to_dict("records")
    assert main(flags) == 0
    assert "Failures up to the age 10 among" in capsys.readouterr().out


def test_a_saved_fit_and_a_fleet(fit, capsys):
    fit.save("fit.json")
    flags = "--horizon 4 --level 0.8 --fleet fleet.csv --fleet-count Pumps --component 1 --json"
    assert main(["forecast", "fit.json", *flags.split()]) == 0
    table = fit.forecast(4, level=0.8, fleet={"age": [0, 2.5], "count": [100, 50]})
    assert json.loads(capsys.readouterr().out)["forecast"] == table.reset_index().to_dict("records")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("fit.json -k 2", "-k does not apply to a saved fit"),
        ("lives.csv --fleet-age x", "without --fleet"),
        ("fit.json --fleet fleet.csv --fleet-age x", "--fleet-age must name a column"),
        ("fit.json --fleet absent.csv", "absent.csv"),
        ("fit.json --plot out.txt", "must end in"),
    ],
)
def test_refusals(fit, capsys, flags, message):
    fit.save("fit.json")
    assert main(["forecast", "--horizon", "4", *flags.split()])
    assert message in capsys.readouterr().err


def test_a_fleet_s_covariates_are_read_as_a_sample_s_are(tmp_path, capsys):
    table = {"time": range(1, 21), "volts": [1.5, 2, 3, 4] * 5, "line": ["a"] * 7 + ["b", "a"] * 6 + ["b"]}
    fit = pmc.fit("Surv(time) ~ volts + line", data=table, k=1)
    fit.save(tmp_path / "fit.json")
    (tmp_path / "fleet.csv").write_text("Age;Count;VOLTS;Line\n0;100;1,5;a \n2,5;50;3;b\n")
    flags = ["--horizon", "4", "--no-interval", "--json", "--fleet", str(tmp_path / "fleet.csv")]
    assert main(["forecast", str(tmp_path / "fit.json"), *flags]) == 0
    fleet = {"age": [0, 2.5], "count": [100, 50], "volts": [1.5, 3], "line": ["a", "b"]}
    (found,) = json.loads(capsys.readouterr().out)["forecast"]
    assert found["estimate"] == pytest.approx(fit.forecast(4, fleet=fleet, level=None)["estimate"].item())


def test_a_chart_gives_dated_rows(fit, capsys, tmp_path):
    chart = "Month,Shipped,Jul 2024,Aug 2024,Sep 2024\nJun 2024,100,3,3,5\nJul 2024,140,,4,2\nAug 2024,150,,,4\n"
    (tmp_path / "chart.csv").write_text(chart)
    flags = ["chart.csv", "-k", "1", "--horizon", "2", "--period", "1", "--sales", "2024-10=90", "--rounded", "up"]
    assert main(["forecast", *flags, "--json"]) == 0
    table = pmc.fit(pmc.read("chart.csv"), k=1, rounded="up").forecast(2, period=1, sales={1: 90})
    assert json.loads(capsys.readouterr().out)["forecast"] == table.reset_index().to_dict("records")
    assert table["date"].tolist() == ["2024-10", "2024-11"]
