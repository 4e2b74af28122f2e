import gzip
import io
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.files.r_values import RValue, column_from_r

FILES = Path(__file__).parent / "examples"
DAYS, FAILED, INF = [10, 25.5, 40, 70, 140], [True, False, True, True, False], np.inf
TABLE = [["time", "status"], *zip(DAYS, map(int, FAILED), strict=True)]
BEGAN = datetime(2020, 2, 20)


def is_the_sample(sample):
    return sample.time.tolist() == pytest.approx(DAYS, rel=1e-12) and sample.event.tolist() == FAILED


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("name", ["lung.csv", "lung_csv2.csv", "lung_table.txt", "lung.rds", "lung.RData"])
def test_lung_as_r_writes_it(name):
    with pytest.raises(pmc.DataError, match="event_value=2"):
        pmc.read(FILES / name)
    surv = pmc.read(FILES / "lung_surv.rds")
    assert (surv.n_units, surv.n_failures, surv.time.sum()) == (228, 165, 69593)
    for sample in (pmc.read(FILES / name, event_value=2), pmc.read(FILES / name, "Surv(time, status) ~ 1")):
        pd.testing.assert_frame_equal(sample.to_frame(), surv.to_frame())
    meals = pmc.read(FILES / name, "meal.cal", "status", event_value=2, missing="drop")
    assert (meals.dropped, meals.time[0]) == (47, 1.175)


@pytest.mark.parametrize(
    "options",
    [
        {"time": "right"},
        {"time": "weeks", "event": "logical"},
        {"time": "days", "event": "factor"},
        {"time": "days", "event": "digits"},
        {"time": "days", "event": "labelled"},
        {"time": "days", "event": "labelled", "event_value": 1},
        {"time": "days", "event": "labelled", "event_value": "dead"},
        {"time": "Surv(seen - installed, labelled == 1) ~ 1"},
        {"start_date": "installed", "end_date": "seen", "event": "logical"},
    ],
    ids=str,
)
def test_kinds_of_r_column(options):
    assert is_the_sample(pmc.read(FILES / "kinds.rds", **options))


@pytest.mark.parametrize("column", ["gaps", "maybe", "words"])
def test_r_missing_values(column):
    with pytest.raises(pmc.DataError, match=r"missing in row 2\."):
        pmc.read(FILES / "kinds.rds", "days", column)


def test_types_of_surv_and_long_integers():
    path = FILES / "kinds.rds"
    assert pmc.read(path, "left").left.tolist() == [10, 0, 40, 70, 0]
    assert pmc.read(path, "counting").entry.tolist() == [5, 12.75, 20, 35, 70]
    interval = pmc.read(path, "interval", missing="drop")
    assert (interval.left.tolist(), interval.right.tolist(), interval.dropped) == ([0, 2, 4, 6], [2, 4, 4, INF], 1)
    assert pmc.read(path, "right", count="long").n_units == 5 * 10**9 + 10


def test_a_workspace_with_several_tables():
    path = FILES / "several.RData"
    with pytest.raises(pmc.DataError, match=r"'other', 'tibble'.*r_object="):
        pmc.read(path)
    with pytest.raises(pmc.DataError, match="not a table"):
        pmc.read(path, r_object="helper")
    assert is_the_sample(pmc.read(path, r_object="tibble"))
    assert pmc.read(path, "hours").time.tolist() == [1, 2, 3]


OTHERS = ["matrix.rds", "ascii.rds", "coded.sav", "coded.dta", "plain.xpt", "plain.sas7bdat.gz", "dates.xls.gz"]


@pytest.mark.parametrize("name", OTHERS)
def test_other_formats_are_known_by_their_contents(name):
    assert is_the_sample(pmc.read(io.BytesIO((FILES / name).read_bytes())))


@pytest.mark.parametrize("name", OTHERS)
def test_a_file_cut_short(name):
    data = (FILES / name).read_bytes()
    data = gzip.decompress(data) if name.endswith(".gz") else data
    with pytest.raises(pmc.DataError, match="cut short"):
        pmc.read(io.BytesIO(data[: len(data) // 3]))


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, pd.DataFrame.to_feather])
def test_parquet_and_feather(write, tmp_path):
    write(pd.DataFrame({"time": pd.to_timedelta(DAYS, "D"), "failed": FAILED}, index=list("abcde")), tmp_path / "file")
    assert is_the_sample(pmc.read(tmp_path / "file"))


WORKBOOKS = {
    "plain": {"data": TABLE},
    "title and offset": {"data": [["Pumps"], [], *([None, *row] for row in TABLE)]},
    "units, gaps and totals": {"data": [TABLE[0], ["days"], *TABLE[1:3], [], *TABLE[3:], ["Total", "=SUM(B3:B8)"]]},
    "numbers as text": {"data": [[str(cell).replace(".", ",") + " " for cell in row] for row in TABLE]},
    "marks": {"data": [["hours"], [10], ["25.5+"], [40], [70], ["140+"]]},
    "durations": {"data": [TABLE[0], *([timedelta(days), failed] for days, failed in zip(DAYS, FAILED, strict=True))]},
    "dates": {"data": [["Start", "End", "Failed"], *([BEGAN, BEGAN + timedelta(t), f] for t, f in TABLE[1:])]},
    "other sheets": {"notes": [["Time is in days"], ["Version", 2]], "hidden": TABLE[:2], "data": TABLE, "empty": []},
}


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_as_people_save_it(name):
    assert is_the_sample(pmc.read(workbook(**WORKBOOKS[name])))


def test_choosing_a_sheet():
    sheets = {"Old": TABLE[:3], "New": TABLE}
    with pytest.raises(pmc.DataError, match=r"'Old', 'New'.*sheet="):
        pmc.read(workbook(**sheets))
    with pytest.raises(pmc.DataError, match="counted from 1"):
        pmc.read(workbook(**sheets), sheet=0)
    assert is_the_sample(pmc.read(workbook(**sheets), sheet=2))
    assert pmc.read(workbook(**sheets), sheet="new").notes[-1] == "The sheet is 'New'."


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Title"], ["time"], [5], ["#DIV/0!"]], r"not a number in row 4"),
        ([["time"], [5], [BEGAN], [6]], r"not a number in row 3"),
        ([["left", "right"], [1, "=A2+1"], [2, 3]], "never been calculated"),
        ([["left", "right"], [2, 3], [1, "=A3+1"]], "never been calculated"),
        ([["time"]], "no table of data"),
    ],
)
def test_bad_workbooks(rows, message):
    with pytest.raises(pmc.DataError, match=message):
        pmc.read(workbook(data=rows))


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(pmc.MissingDependencyError, match=r"pip install 'pymixcens\[stats\]'"):
        pmc.read(FILES / "coded.sav")


def test_rs_missing_date_gives_no_numpy_warning():
    missing = np.array([0x7FF00000000007A2, 0], dtype=np.uint64).view(np.float64)
    assert column_from_r(RValue(missing, {"class": RValue(np.array(["Date"]), {})})).isna().tolist() == [True, False]
