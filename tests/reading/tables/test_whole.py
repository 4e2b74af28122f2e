"""Leaving rows out changes neither how a column is coded nor how it is read."""

import numpy as np
import pandas as pd
import pytest

from tests.support.tables import attempt

SURV = "Surv(time, status) ~ 1"
FIRST_THREE = [
    {"subset": 'arm == "a"'},
    {"subset": np.arange(5) < 3},
    {"last_row": 2},
    {"last_row": 3, "subset": "id < 4"},
]


@pytest.fixture(params=FIRST_THREE, ids=lambda options: "+".join(options))
def first_three(request):
    def read(columns, **options):
        frame = pd.DataFrame({"id": range(1, 6), "arm": list("aaabb")} | columns)
        return attempt(frame, **options, **request.param)

    return read


TIME = {"time": [5.0, 9.0, 14.0, 3.0, 8.0]}


@pytest.mark.parametrize(
    ("status", "options"),
    [
        ([1, 1, 1, 2, 2], {"time": SURV}),
        ([1, 1, 1, 2, 9], {"time": SURV}),
        ([1, 1, 1, 2, "see note"], {"time": SURV}),
        ([1, 1, 1, 2, 2], {"event_value": 2}),
        (["alive"] * 3 + ["dead"] * 2, {"time": 'Surv(time, status == "dead")'}),
        (["F", "F", "F", "T", "T"], {}),
        (["F", "F", "F", "T", "unknown"], {"event": "status"}),
    ],
)
def test_survivors_stay_survivors(first_three, status, options):
    sample, said = first_three(TIME | {"status": status}, **options)
    assert (len(sample), sample.n_failures, said) == (3, 0, "")


def test_a_status_is_found_by_the_words_of_all_its_rows(first_three):
    assert first_three(TIME | {"x": list("SSSFF")})[0].n_failures == 0
    assert "'x' could be a status" in first_three(TIME | {"x": [0, 0, 0, 1, 0]})[1]


@pytest.mark.parametrize(("status", "time"), [([1, 1, 1, 2, 2], "time"), ([1, 1, 1, 2, 0], SURV)])
def test_a_coding_that_the_whole_column_leaves_open_is_refused(first_three, status, time):
    sample, said = first_three(TIME | {"status": status}, time=time)
    assert sample is None
    assert "1, 2" in said


@pytest.mark.parametrize("time", ["time", SURV])
def test_a_third_code_is_named_if_it_could_be_the_failure(first_three, time):
    assert "also holds 2" in first_three(TIME | {"status": [1, 0, 1, 2, 2]}, time=time)[1]
    sample, said = first_three(TIME | {"status": [1, 0, 1, 9, 9]}, time=time)
    assert (sample.n_failures, said) == (2, "")


@pytest.mark.parametrize("time", ["time", "Surv(time)"])
def test_the_decimal_mark(first_three, time):
    cells = ["1,250", "3,500", "2,125", "0,5", "7,25"]
    sample, _ = first_three({"time": cells, "x": cells}, time=time, covariates="x")
    assert sample.time.tolist() == sample.covariates["x"].tolist() == [1.25, 3.5, 2.125]


@pytest.mark.parametrize("time", [None, "Surv(end - start)"])
def test_the_order_of_dates(first_three, time):
    ends = ["02/01/2024", "05/01/2024", "01/02/2024", "25/01/2024", "26/01/2024"]
    assert first_three({"start": "01/01/2024", "end": ends}, time=time)[0].time.tolist() == [1, 4, 31]


def test_rows_that_cannot_be_read_may_be_left_out(first_three):
    sample, said = first_three({"time": [5, 9, 14, "lost", "lost"], "status": [1, 0, 1, "see note", 7]}, time=SURV)
    assert (sample.time.tolist(), sample.n_failures, said) == ([5, 9, 14], 2, "")


def test_a_factor_stays_one_in_a_subset_and_a_footer_makes_none():
    frame = pd.DataFrame(TIME | {"x": [1, 2, 1, "none", "sham"]})
    options = {"time": "Surv(time) ~ x"}
    assert attempt(frame, subset="time != 3 & time != 8", **options)[0].covariates["x"].tolist() == ["1", "2", "1"]
    assert attempt(frame, last_row=2, **options)[0].covariates["x"].tolist() == [1, 2, 1]


def test_dropping_incomplete_rows():
    frame = pd.DataFrame({"time": [5, 9, None], "status": [1, 1, 2]})
    assert attempt(frame, time=SURV, missing="drop")[0].n_failures == 0


def test_text_in_a_frame_is_text_and_a_missing_subset_is_named():
    frame = pd.DataFrame(TIME | {"region": ["EU", "NA", "-", None, "US"]})
    sample, _ = attempt(frame, subset='region != "EU"')
    assert sample.time.tolist() == [9, 14, 8]
    assert "subset is missing there: row 3." in " ".join(sample.notes)
    sample, _ = attempt(frame.to_csv(index=False), subset='region != "EU"')
    assert dict(sample._left_out) == {"outside the subset": 1, "with a missing subset": 3}
