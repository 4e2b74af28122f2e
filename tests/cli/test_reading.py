"""The reading flags, and what messages and the posterior file say of the rows."""

import argparse
import csv
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from pymixcens.cli.reading_flags import add_reading_flags, read_input
from tests.support import tables

ONE_RATE = ["-k", "1", "--family", "exponential"]
pytestmark = pytest.mark.filterwarnings("always::pymixcens.errors.DataWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def flag(keyword):
    return "--" + keyword.replace("_", "-")


def as_flag(keyword, name):
    bare = rf"{flag(keyword)}(?![-\w])"
    return bare if name is None else rf"{bare}(?! q| ')|{flag(keyword)} {re.escape(shlex.quote(name))}"


@pytest.mark.parametrize("layout", tables.LAYOUTS, ids=lambda layout: layout.__name__)
@pytest.mark.ignoring("lack-of-fit")
def test_following_the_advice_gives_the_right_sample(layout, capsys):
    rng = np.random.default_rng(0)
    case = layout(rng).renamed(rng, keep_plain=True)
    case.frame.to_csv("table.csv", index=False)

    def run(options):
        lines = {"last_row": options["last_row"] + 2} if "last_row" in options else {}
        flags = [str(word) for keyword, value in (options | lines).items() for word in (flag(keyword), value)]
        code = main(["fit", "table.csv", *ONE_RATE, "--save", "fit.json", *flags])
        return None if code else pmc.load("fit.json").sample, capsys.readouterr().err

    sample, said = tables.follow_advice(case, run, as_flag)
    assert (tables.units_in(sample), said) == (case.units, "")


@pytest.mark.parametrize(
    ("text", "failures", "units"),
    [
        ("hours,failures,removed,lost\n5,2,1,0\n9,3,0,4\n", 5, 10),
        ("hours,x\n5,2020-01-02\n9,\n12,2020-03-04\n", 2, 3),
        ("USUBJID,PARAMCD,AVAL,event\n" + "".join(f"A{n},OS,{n}9,1\nA{n},PFS,{n},0\n" for n in range(1, 4)), 3, 3),
    ],
)
def test_the_first_remedy_can_be_pasted(text, failures, units, capsys):
    Path("table.csv").write_text(text)
    main(["fit", "table.csv", *ONE_RATE])
    pasted = shlex.split(re.search(r"pass (--.*?)[.,] ", capsys.readouterr().err)[1])
    assert main(["fit", "table.csv", *ONE_RATE, "--save", "fit.json", *pasted]) == 0
    sample = pmc.load("fit.json").sample
    assert (sample.n_failures, sample.n_units, capsys.readouterr().err) == (failures, units, "")


def test_a_message_of_the_fit_gives_the_editors_line(capsys):
    Path("table.csv").write_text("Pump test\n\nhours,status\n5,1\n,1\n0,1\n9,0\n")
    main(["fit", "table.csv", "-k", "1", "--missing", "drop"])
    assert "is in line 6." in capsys.readouterr().err
    with pytest.raises(pmc.DataError, match="entered late in lines 4 "):
        pmc.fit_semiparametric(pmc.read("table.csv", missing="drop", subset="hours > 0", entry=1), method="quantile")


def posterior(text):
    Path("table.csv").write_text(text)
    assert main(["fit", "table.csv", *ONE_RATE, "--posterior", "out.csv"]) == 0
    return list(csv.reader(Path("out.csv").read_text().splitlines()))


@pytest.mark.parametrize("last", ["007", "1e5", "12.10", "NA", "", "12345678901234567891", "TRUE"])
@pytest.mark.ignoring("lack-of-fit")
def test_the_posterior_has_each_id_as_it_came(last):
    ids = [*map(str, range(1000, 1300)), last]
    rows = posterior("id,hours\n" + "".join(f"{each},{place % 17 + 1}\n" for place, each in enumerate(ids)))
    assert [row[0] for row in rows[1:]] == ids


@pytest.mark.ignoring("lack-of-fit")
def test_the_posterior_of_a_life_table_says_which_units_each_row_is_about():
    assert [row[:6] for row in posterior("months,failures,withdrawn\n5,2,1\n9,3,0\n")] == [
        ["months", "failures", "withdrawn", "time", "event", "count"],
        ["5", "2", "1", "5.0", "1", "2"],
        ["5", "2", "1", "5.0", "0", "1"],
        ["9", "3", "0", "9.0", "1", "3"],
    ]


@pytest.mark.parametrize("role", ["mode", "cutoff"])
def test_modes_and_cutoffs_are_read_and_refused_where_they_do_not_apply(role, capsys):
    Path("table.csv").write_text("time,status,why,limit,age\n5,1,seal,9,61\n8,0,,,48\n3,1,axle,7,70\n")
    parser = argparse.ArgumentParser()
    add_reading_flags(parser)
    parser.set_defaults(posterior=None)
    sample = read_input(parser.parse_args(["table.csv", "--mode", "why", "--cutoff", "limit"]), ["~ log(age)"]).sample
    assert (sample.modes, sample.cutoff.tolist()) == (("axle", "seal"), [9, np.inf, 7])
    assert sample.covariates.to_dict("list") == {"age": [61, 48, 70]}
    assert main(["fit", "table.csv", "--semiparametric", flag(role), "limit"]) != 0
    assert f"{flag(role)} does not apply" in capsys.readouterr().err
