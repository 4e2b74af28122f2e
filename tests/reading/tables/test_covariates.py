"""Covariates reach the sample as the table holds them, from every kind of table and file."""

import io
import warnings
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import pymixcens as pmc
from tests.support.codes import warns

FRAME = pd.DataFrame(
    {
        "time": [5.0, 8, 12, 3],
        "status": [1, 0, 1, 1],
        "age": [61.5, 48, 70, 55],
        "arm": ["Drug", "placebo", "Drug", "40\u201349"],
        "stage": pd.Categorical(["II", "I", "X", "I"], ["X", "II", "I"]),
        "smoker": [True, False, False, True],
    },
    index=list("wxyz"),
)


def read(right_side, frame=FRAME, **options):
    return pmc.Lifetimes.from_frame(frame, f"Surv(time, status) ~ {right_side}", **options)


def column(values, right_side="x"):
    return read(right_side, {"time": np.arange(len(values)) ** 2 + 1.5, "status": [1] * len(values), "x": values})


def text(lines, *formula, **options):
    return pmc.read(io.StringIO(lines), *formula, **options)


def test_a_formula_keeps_its_raw_columns():
    sample = read("log(age) * arm + stage + smoker")
    pd.testing.assert_frame_equal(sample.covariates, FRAME.iloc[:, 2:])
    assert sample._right_side == "~ log(age) * arm + stage + smoker"
    assert "covariates 'age', 'arm', 'stage', 'smoker'" in sample.notes[0]
    assert len(sample.notes) == 1
    assert (read("1").covariates, read("1")._right_side) == (None, "")


def test_the_sample_does_not_follow_later_changes_of_the_table():
    frame = FRAME.copy()
    sample = read("age + arm + stage", frame)
    frame.loc["w", ["age", "arm", "stage"]] = 0, "other", "I"
    assert sample.covariates.loc["w"].tolist() == [61.5, "Drug", "II"]


def test_a_dot_is_every_column_without_a_role():
    frame = FRAME.assign(n=2, since=1, why=["a", None, "b", "a"], limit=np.nan, note="")
    sample = read(".", frame, count="n", entry="since", mode="why", cutoff="limit", ignore="note")
    assert list(sample.covariates) == ["age", "arm", "stage", "smoker"]
    assert "." not in sample._right_side
    assert list(read(". - Age").covariates) == ["Age", "arm", "stage", "smoker"]
    with pytest.raises(pmc.DataError, match="there are none"):
        read(".", FRAME[["time", "status"]])


def test_columns_are_kept_without_a_formula():
    sample = pmc.Lifetimes.from_frame(FRAME, covariates=["stage", "age"], subset="time > 4")
    pd.testing.assert_frame_equal(sample.covariates, FRAME[["stage", "age"]].iloc[:3])
    assert sample._right_side == ""
    assert list(read("age", covariates="arm").covariates) == ["age", "arm"]


def test_covariates_beside_arrays_must_match_their_rows():
    sample = pmc.Lifetimes(FRAME["time"].to_numpy(), covariates=FRAME[["age", "stage"]])
    pd.testing.assert_frame_equal(sample.covariates, FRAME[["age", "stage"]])
    assert list(sample.index) == list("wxyz")
    assert pmc.Lifetimes.from_intervals([1, 2], [3, 4], covariates={"x": [7, 9]}).covariates["x"].tolist() == [7, 9]
    with pytest.raises(pmc.DataError, match="different indexes"):
        pmc.Lifetimes(FRAME["time"], covariates=FRAME[["age"]].iloc[::-1])
    with pytest.raises(pmc.DataError, match="lengths differ"):
        pmc.Lifetimes([1, 2], covariates={"x": [1, 2, 3]})
    with pytest.raises(pmc.DataError, match="pass the table too"):
        pmc.Lifetimes([1, 2], covariates=["age", "sex"])


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([1.5, np.nan, 3], "f"),
        (pd.array([1, None, 3], "Int64"), "f"),
        (["a", " ", "b"], "O"),
        (["1.5", "?", "3"], "f"),
        (pd.Categorical(["a", "", "b"]), "O"),
        (pd.array([True, None, False], "boolean"), "b"),
        ([True, None, False], "b"),
        ([date(2020, 1, 1), None, date(2020, 3, 1)], "M"),
    ],
)
def test_a_missing_covariate_is_refused_or_counted(values, kind):
    frame = {"time": [4, 9, 2], "status": [1, 1, 0], "x": values}
    with pytest.raises(pmc.DataError, match=r"covariate 'x' is missing in row 1.*drop"):
        read("x", frame)
    sample = read("x", frame, missing="drop")
    assert (sample.dropped, sample.time.tolist(), list(sample.covariates.index)) == (1, [4, 2], [0, 2])
    assert sample.covariates["x"].dtype.kind == kind


@pytest.mark.parametrize("values", [["1", "2", "2"], ["+", "-", "+"], ["<50", "50-60", ">60"], ["1+", "2+", "3+"]])
def test_labels_that_look_like_numbers_or_gaps_stay_labels(values):
    assert column(values).covariates["x"].tolist() == values


@pytest.mark.parametrize(
    ("values", "doubt"),
    [(["1", "2", "3a", "2"], "text-in-numbers"), (["Male", "male ", "F"], "spellings-apart")],
)
def test_doubtful_levels_warn_unless_declared(values, doubt):
    with warns(doubt, match=r"factor\(x\)"):
        assert column(values).covariates["x"].tolist() == values
    assert column(values, "factor(x)").covariates["x"].tolist() == values


@pytest.mark.parametrize(
    ("last", "cause"), [("6o", r"not a number in row 20 \('6o'\)"), ("<5", "sign such as <"), (np.inf, "infinite")]
)
def test_a_faulty_measurement_is_no_factor(last, cause):
    with pytest.raises(pmc.DataError, match=cause):
        column([*np.arange(20) * 7 % 23 + 0.5, last])


def test_refusals():
    with pytest.raises(pmc.DataError, match=r"covariate 'agee' is not among the columns.*Did you mean 'age'"):
        read("agee")
    with pytest.raises(pmc.OptionError, match="is a covariate, but is given to ignore"):
        read("age", ignore="age")
    with pytest.raises(pmc.DataError, match=r"none is left\. The covariate 'empty' is missing in 4 of the 4"):
        read(".", FRAME.assign(empty=np.nan), missing="drop")
    with pytest.raises(pmc.DataError, match="nothing on its left"):
        pmc.Lifetimes.from_frame(FRAME, "~ age")
    with pytest.raises(pmc.OptionError, match="names its columns"):
        read("1", covariates=FRAME[["age"]])
    with pytest.raises(pmc.OptionError, match="progressive test"):
        pmc.Lifetimes.from_frame({"time": [1, 2], "removals": [0, 3], "age": [5, 7]}, covariates="age")


def test_a_text_file_has_no_declared_types():
    lines = "time;status;dose;arm;ok\n5;1;0,5;b ;TRUE\n\n8;0;1,25;a;FALSE\n12,5;1;2;b;TRUE\n"
    sample = text(lines, "Surv(time, status) ~ dose + arm + ok")
    expected = pd.DataFrame({"dose": [0.5, 1.25, 2], "arm": ["b", "a", "b"], "ok": [True, False, True]})
    pd.testing.assert_frame_equal(sample.covariates, expected)
    sample = text("time,status,x\n5,1,1\n6,1,*\n8,0,3\n", covariates="x", missing="drop")
    assert sample.covariates["x"].to_dict() == {0: 1, 2: 3}


def test_polars_and_arrow_keep_the_order_of_their_levels(tmp_path):
    plain = FRAME[["time", "status"]].to_dict("list")
    enum = pl.DataFrame(plain).with_columns(stage=pl.Series(list(FRAME["stage"]), dtype=pl.Enum(["X", "II", "I"])))
    FRAME.to_parquet(tmp_path / "file")
    from_file = pmc.read(tmp_path / "file", covariates="stage")
    for sample in read("stage", enum), read("stage", pa.table(FRAME)), from_file:
        assert list(sample.covariates["stage"].cat.categories) == ["X", "II", "I"]
        assert list(sample.covariates["stage"]) == list(FRAME["stage"])


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_are_levels_in_the_order_of_their_codes(tmp_path, kind):
    frame = FRAME[["time", "status"]].assign(dose=[10, 2, 1, 2], age=[61, 48, 70, 0], why=[2, 0, 1, 2])
    labels = {"dose": {1: "low", 2: "mid", 10: "high"}, "age": {0: "newborn"}, "why": {0: "-", 1: "seal", 2: "axle"}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of pandas' deprecations, in the writer
        getattr(pyreadstat, f"write_{kind}")(frame, str(tmp_path / "file"), variable_value_labels=labels)
    sample = pmc.read(tmp_path / "file", "Surv(time, status) ~ dose + age", mode="why")
    assert list(sample.covariates["dose"].cat.categories) == ["low", "mid", "high"]
    assert sample.covariates.to_dict("list") == {"dose": ["high", "mid", "low", "mid"], "age": [61, 48, 70, 0]}
    assert (sample.modes, sample._mode.tolist()) == (("axle", "seal"), [0, -1, 1, 0])


def test_a_covariate_raises_no_doubt():
    frame = FRAME[["time", "status"]].assign(count=[1, 3, 1, 2])
    with warns("unused-column"):
        read("1", frame)
    assert read("count", frame).n_units == 4


def test_a_comma_on_the_right_is_no_status():
    with warns("unused-column"):
        pmc.Lifetimes.from_frame(FRAME, "Surv(time) ~ pmin(age, 60)", ignore=["smoker", "arm", "stage"])


def test_a_life_table_gives_its_covariates_to_both_rows():
    sample = text("hours,failures,withdrawn,temp\n6,4,19,80\n12,0,70,120\n", covariates="temp")
    assert sample.to_frame().to_numpy().tolist() == [[6, 1, 4, 80], [6, 0, 19, 80], [12, 0, 70, 120]]


READOUTS = "hours,at risk,failures,temp\n24,50,2,80\n36,30,5,120\n48,48,3,80\n60,25,9,120\n"


def test_each_group_of_readouts_has_its_own_inspections_and_units():
    sample = text(READOUTS, covariates="temp")
    assert sample.n_units == 80
    for temp in (80, 120):
        alone = text(READOUTS, subset=f"temp == {temp}").to_frame()
        pd.testing.assert_frame_equal(sample.to_frame().query("temp == @temp").drop(columns="temp"), alone)
    life_table = READOUTS.replace("at risk", "withdrawn")
    rows = text(life_table, covariates="temp", timing="inspections").to_frame().query("right < inf")
    assert rows[["left", "right"]].to_numpy().tolist() == [[0, 24], [24, 48], [0, 36], [36, 60]]


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (READOUTS.replace("3,80", "3,81"), {}, "changes from row to row"),
        (READOUTS.replace("3,80", "3,"), {"missing": "drop"}, "covariate is missing in line 4"),
        (READOUTS, {"at_risk": 90, "ignore": "at risk"}, "one number, but the covariates make 2 groups"),
    ],
)
def test_unclear_groups_of_readouts_are_refused(lines, options, cause):
    with pytest.raises(pmc.DataError, match=cause):
        text(lines, covariates="temp", **options)
