import csv
import io
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.cli import datasets, fit, main, predict, select, simulate
from pymixcens.cli.running import in_flags

HEART = Path(__file__).parents[2] / "data" / "stanford_heart.csv"
SMALL = "time,status\n3,1\n5,1\n8,0\n12,1\n20,0\n"
ONE_RATE = "--family exponential -k 1"  # whose estimate on SMALL is 3 failures in 48 units of time


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.csv").write_text(SMALL)
    Path("heart.csv").write_bytes(HEART.read_bytes())

    def run(command):
        code = main(shlex.split(command))
        return code, *capsys.readouterr()

    return run


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_fit_prints_the_report_and_the_columns_used(shell):
    code, out, err = shell("fit heart.csv")
    assert (code, err) == (0, "")
    assert "-858.764" in out
    assert "Columns used: time 'time', event 'status'" in out


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--interval profile", {"method": "profile", "level": 0.95}),
        ("--level 0.8", {"method": "wald", "level": 0.8}),
        ("--interval bootstrap --seed 3", {"method": "bootstrap", "level": 0.95, "seed": 3}),
    ],
)
@pytest.mark.ignoring("lack-of-fit")
def test_without_times_the_intervals_are_those_of_the_parameters(shell, flags, options):
    found = strict_json(shell(f"fit heart.csv {ONE_RATE} {flags} --json")[1])["intervals"]
    same = pmc.fit(pmc.read(HEART), family="exponential", k=1)
    limits = same.confint(**options).loc["rate_1"].to_dict()
    assert (found["method"], found["level"]) == (options["method"], options["level"])
    assert found["parameters"]["rate_1"] == pytest.approx({"estimate": same.components[0].params["rate"], **limits})


def test_the_report_opens_with_the_files_written_and_ends_with_the_intervals(shell):
    out = shell("select small.csv --family exponential -k 1 --interval profile --save a.json --posterior b.csv")[1]
    first, *_, title, table = out.split("\n\n")
    assert (first, title) == ("Wrote a.json, b.csv", "Parameters, with 95% profile intervals")
    assert table.splitlines()[-1].split()[:2] == ["rate_1", "0.0625"]
    assert strict_json(shell(f"fit small.csv {ONE_RATE} --save a.json --json")[1])["status"] == "ok"
    assert sorted(os.listdir()) == ["a.json", "b.csv", "heart.csv", "small.csv"]


def test_a_folder_that_denies_writing_is_asked_once(shell, monkeypatch):
    asked = []

    def deny(path, *_, **__):
        asked.append(path)
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        code, _, err = shell("fit small.csv --save fit.json")
    assert (code, len(asked)) == (2, 1)
    assert "cannot be written: Permission denied" in err


def test_the_rivals_that_the_report_mentions_are_in_the_json(shell):
    assert "See --json." in " ".join(shell("fit heart.csv")[1].split())
    result = strict_json(shell("fit heart.csv --json")[1])
    own, rival, *others = result["maxima"]
    assert (own["loglik"], own["shape_1"]) == (result["loglik"], result["components"][0]["params"]["shape"])
    assert own["loglik"] - rival["loglik"] == pytest.approx(0.059, abs=5e-4)
    assert any(each["status"] == "degenerate" and each["loglik"] > own["loglik"] for each in others)


def test_json_from_standard_input(shell, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(SMALL))
    result = strict_json(shell(f"fit {ONE_RATE} --json -")[1])
    assert (result["status"], result["weights"]) == ("ok", [1])
    assert result["loglik"] == pytest.approx(3 * np.log(3 / 48) - 3)
    assert result["components"] == [{"family": "exponential", "params": {"rate": pytest.approx(3 / 48)}}]


@pytest.mark.filterwarnings("default::pymixcens.errors.FitWarning")
def test_a_doubtful_fit_warns_on_stderr_and_its_json_stays_valid(shell):
    code, out, err = shell("fit small.csv --family exponential --json")
    assert (code, strict_json(out)["status"], strict_json(out)["parameters"]["rate_1"]["se"]) == (0, "boundary", None)
    assert err.startswith("pymixcens: warning: ")
    assert err.count("\n") == 1


@pytest.mark.parametrize("families", ["--family weibull,cured", "--family weibull --family cured"])
@pytest.mark.ignoring("unsupported-component", "lack-of-fit")
def test_several_families(shell, families):
    result = strict_json(shell(f"fit heart.csv {families} --json")[1])
    assert [each["family"] for each in result["components"]] == ["weibull", "cured"]


@pytest.mark.ignoring("boundary")
def test_method_options_reach_the_library(shell):
    result = strict_json(shell("fit heart.csv --method stem --max-iter 40 --burn-in 5 --averaged --seed 3 --json")[1])
    same = pmc.fit(pmc.read(HEART), method="stem", max_iter=40, burn_in=5, averaged=True, seed=3)
    assert result["weights"] == same.weights.tolist()
    result = strict_json(shell("fit heart.csv --semiparametric --max-iter 20 --split 90 --json --posterior p.csv")[1])
    same = pmc.fit_semiparametric(pmc.read(HEART), max_iter=20, split=90)
    assert (result["weights"], result["scaling"]) == (same.weights.tolist(), same.scaling)
    assert (result["evidence"]["gain"], result["evidence"]["supported"]) == (same.evidence.gain, False)
    np.testing.assert_allclose(pd.read_csv("p.csv")[["posterior_1", "posterior_2"]], same.posterior)


@pytest.mark.parametrize(
    "flags",
    ["--event-value 2", "--event-value 2,9", "--event-value 9 --event-value 2", "--formula 'Surv(time, status) ~ 1'"],
)
def test_reading_flags(shell, flags):
    Path("r.csv").write_text(SMALL.replace(",1", ",2").replace(",0", ",1"))
    assert strict_json(shell(f"fit r.csv {ONE_RATE} {flags} --json")[1])["sample"]["failures"] == 3


def test_plot_and_save(shell):
    assert shell(f"fit small.csv {ONE_RATE} --plot fit.png --save fit.json")[0] == 0
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert pmc.load("fit.json").components[0].params["rate"] == pytest.approx(3 / 48)
    drawn = pd.read_csv(io.StringIO(shell("simulate --from-fit fit.json -n 4000")[1]))
    assert drawn["time"].mean() == pytest.approx(16, abs=4 * 16 / np.sqrt(4000))


def test_the_posterior_keeps_the_users_rows_and_their_text_stays_text(shell):
    Path("odd.csv").write_text("id,time,=name,component\n007,3,=1+1,a\n008,,x,b\n009,5,@SUM(A1),c\n010,8,-2.5,d\n")
    assert shell(f"fit odd.csv {ONE_RATE} --missing drop --posterior p.csv")[0] == 0
    assert list(csv.reader(Path("p.csv").read_text().splitlines())) == [
        ["id", "time", "'=name", "component_in_file", "posterior_1", "component"],
        ["007", "3.0", "'=1+1", "a", "1.0", "1"],
        ["009", "5.0", "'@SUM(A1)", "c", "1.0", "1"],
        ["010", "8.0", "-2.5", "d", "1.0", "1"],
    ]


def test_the_posterior_of_a_progressive_test_has_the_withdrawn_units(shell):
    Path("test.csv").write_text("time,removals\n3,0\n5,4\n")
    shell(f"fit test.csv {ONE_RATE} --posterior p.csv")
    assert pd.read_csv("p.csv")["count"].tolist() == [1, 1, 4]


@pytest.mark.ignoring("one-law-fits", "lack-of-fit")
def test_select(shell):
    result = strict_json(shell("select heart.csv --family weibull+cured,weibull -k 1 --json")[1])
    assert [row["family"] for row in result["table"]] == ["weibull", "weibull + cured"]
    assert result["best"]["bic"] == result["table"][0]["bic"]
    assert "ranked by AIC" in shell("select small.csv --family exponential -k 1 --criterion aic")[1]


@pytest.mark.parametrize(
    ("flags", "plan"),
    [
        ("--stop-time 8", pmc.schemes.TypeI(8)),
        ("--stop-failures 5", pmc.schemes.TypeII(5)),
        ("--stop-time 8 --stop-failures 5", pmc.schemes.TypeIHybrid(r=5, t=8)),
        ("--uniform-censoring 0,20", pmc.schemes.RandomCensoring((0, 20))),
        ("--removals 0,7,10", pmc.schemes.ProgressiveTypeII([0, 7, 10])),
        ("--inspections 4,8", pmc.schemes.Inspection([4, 8])),
    ],
)
def test_a_simulated_file_reads_back_as_the_librarys_sample(shell, flags, plan):
    laws = "--component weibull:shape=2,scale=10 --component cured --weights 0.9,0.1"
    assert shell(f"simulate -n 20 {laws} {flags} --seed 4 -o drawn.csv")[:2] == (0, "")
    truth = pmc.Mixture([0.9, 0.1], [("weibull", {"shape": 2, "scale": 10}), ("cured", {})])
    pd.testing.assert_frame_equal(pmc.read("drawn.csv").to_frame(), plan.simulate(truth, 20, seed=4).to_frame())


def test_datasets(shell):
    assert all(name in shell("datasets")[1] for name in pmc.datasets.names())
    _, out, err = shell("datasets hard_disks")
    assert pmc.read(io.StringIO(out)).n_failures == 22
    assert "Credit" in err


@pytest.mark.parametrize("command", [fit, select, predict, simulate, datasets], ids=lambda module: module.__name__)
def test_the_examples_in_the_help_are_valid(shell, command, monkeypatch):
    name = command.__name__.rpartition(".")[2]
    assert command.EXAMPLES in shell(f"{name} --help")[1]
    monkeypatch.setattr(command, "work", lambda _: 0)
    for example in command.EXAMPLES.replace("\\\n", "").split("\n  pymixcens ")[1:]:
        assert shell(example.split(" |")[0].split(" >")[0]) == (0, "", "")


def test_version(shell):
    assert shell("--version") == (0, f"pymixcens {pmc.__version__}\n", "")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "required: COMMAND"),
        ("fit absent.csv", "absent.csv: There is no such file"),
        ("fit small.csv --time days", "--time days is not among the columns"),
        ("fit small.csv --time status --event time", "--event-value"),
        ("fit small.csv -k two", "invalid int"),
        ("fit small.csv -k 0", "-k must be a whole number from 1 to"),
        ("fit small.csv -k 3", "too few distinct"),
        ("fit small.csv --family weibul", "Did you mean 'weibull'"),
        ("fit small.csv --family weibull gamma", "with commas"),
        ("fit small.csv --burn-in 5", "--burn-in does not apply to --method em"),
        ("fit small.csv --sheet 1", "--sheet does not apply"),
        ("fit small.csv --semiparametric -k 3", "-k does not apply with --semiparametric"),
        ("fit small.csv --kernel gaussian", "--kernel does not apply without"),
        ("fit small.csv --formula time", "--formula takes the place"),
        ("fit absent.csv --plot fit.doc", "must end in"),
        ("fit absent.csv --plot nowhere/fit.png", "cannot be written"),
        ("fit absent.csv --save .", "not a plain file"),
        ("fit absent.csv --save a --posterior ./a", "the same file"),
        ("fit small.csv --posterior ./small.csv", "would overwrite the input"),
        ("select small.csv --save link.csv", "would overwrite the input"),
        ("select small.csv -k 1,x", "numbers joined by commas"),
        ("simulate -n 5", "Give the mixture"),
        ("simulate --component exponential:rate=1", "number of units"),
        ("simulate -n 5 --component weibull:2,10", "must read like"),
        ("simulate -n 5 --component weibull:shape=2", "takes shape, scale"),
        ("simulate -n 5 --component exponential:rate=1 --component cured", "needs an end"),
        ("simulate -n 5 --component exponential:rate=1 --stop-time 0", "--stop-time must be"),
        ("simulate -n 5 --component exponential:rate=1 --stop-time 1 --removals 4", "different plans"),
        ("datasets heart", "Choose from stanford_heart"),
    ],
)
def test_a_slip_is_one_line_on_stderr(shell, command, message):
    os.link("small.csv", "link.csv")
    code, out, err = shell(command)
    assert code in {1, 2}
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert Path("small.csv").read_text() == SMALL


def test_a_file_on_standard_input_is_not_overwritten(shell, monkeypatch):
    with Path("small.csv").open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert "would overwrite the input" in shell("fit - --posterior small.csv")[2]


def test_advice_is_given_in_flags():
    advice = 'Try family=["weibull", "cured"] or k=1, or raise max_iter. Column \'k=1\' stays.'
    assert in_flags(advice) == "Try --family weibull,cured or -k 1, or raise --max-iter. Column 'k=1' stays."


def test_ctrl_c(shell, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(fit, "read_input", interrupted)
    assert shell("fit small.csv") == (130, "", "pymixcens: interrupted\n")


def test_a_closed_pipe_ends_the_process_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "pymixcens", "--help"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.filterwarnings("default::pymixcens.errors.FitWarning")
def test_unasked_intervals_are_the_profiles_where_walds_are_too_narrow(shell):
    Path("few.csv").write_text("time,status,count\n230,1,1\n420,1,1\n990,1,1\n1510,1,1\n700,0,1600\n2000,0,20\n")
    question = "--at 0.5 --what quantile"
    code, out, err = shell(f"fit few.csv -k 1 {question} --save fit.json")
    assert (code, err) == (0, "")
    assert "with 95% profile intervals" in out
    unasked, asked = (shell(f"predict fit.json {question} {flag}") for flag in ("", "--interval profile"))
    tables = [pd.read_csv(io.StringIO(each[1])) for each in (unasked, asked)]
    pd.testing.assert_frame_equal(tables[0], tables[1].assign(interval="profile"))
    assert "Give --interval profile." in shell(f"predict fit.json {question} --interval wald")[2]
