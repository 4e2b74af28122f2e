import io
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.files import BEGAN, DAYS, FAILED, TABLE, is_the_sample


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
        ([["Title"], ["time"], [5], ["#DIV/0!"]], "error in row 4"),
        ([["time"], [5], [BEGAN], [6]], r"not a number in row 3"),
        ([["left", "right"], [1, "=A2+1"], [2, 3]], "never been calculated"),
        ([["left", "right"], [2, 3], [1, "=A3+1"]], "never been calculated"),
        ([["time"]], "no table of data"),
    ],
)
def test_bad_workbooks(rows, message):
    with pytest.raises(pmc.DataError, match=message):
        pmc.read(workbook(data=rows))


def scripted(kind, rows, *, formats=None, merged=(), hidden_rows=(), hidden_columns=(), from_1904=False):
    """Write a workbook as a script would. ``formats`` are by column; a block is (top, bottom, left, right)."""
    file, formats = io.BytesIO(), formats or {}
    cells = {(row, column): cell for row, line in enumerate(rows) for column, cell in enumerate(line)}
    if kind == "xlsx":
        book = xlsxwriter.Workbook(file, {"date_1904": from_1904, "in_memory": True})
        sheet = book.add_worksheet()
        for top, bottom, left, right in merged:
            sheet.merge_range(top, left, bottom, right, "")
        for (row, column), cell in cells.items():
            style = book.add_format({"num_format": formats.get(column, "General")})
            formula, *result = cell if isinstance(cell, tuple) else [cell]
            sheet.write(row, column, formula, style, *result)
        for row in hidden_rows:
            sheet.set_row(row, options={"hidden": True})
        for column in hidden_columns:
            sheet.set_column(column, column, options={"hidden": True})
        book.close()
    else:
        book = xlwt.Workbook()
        book.dates_1904 = from_1904
        book.add_sheet("cover")
        sheet = book.add_sheet("data", cell_overwrite_ok=True)
        for block in merged:
            sheet.merge(*block)
        for (row, column), cell in cells.items():
            style = xlwt.easyxf(num_format_str=formats.get(column, "General"))
            sheet.write(row, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell, style)
        for row in hidden_rows:
            sheet.row(row).hidden = True
        for column in hidden_columns:
            sheet.col(column).hidden = True
        book.save(file)
    return io.BytesIO(file.getvalue())


def with_column(name, cells, rows=TABLE):
    return [[*row, cell] for row, cell in zip(rows, [name, *cells], strict=True)]


@pytest.fixture(params=["xlsx", "xls"])
def kind(request):
    return request.param


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize(
    "shown", ["[h]:mm", "[HH]:MM:SS", "[mm]:ss", "[s]", "h:mm", 'd "d" hh:mm', '0.0 "days"', "0E+00"]
)
def test_durations_under_any_format(kind, shown, from_1904):
    assert is_the_sample(pmc.read(scripted(kind, TABLE, formats={0: shown}, from_1904=from_1904)))


def test_durations_on_both_sides_of_a_day(kind):
    sample = pmc.read(scripted(kind, [["time"], [0.25], [1], [59.5], [60.5], [61]], formats={0: "h:mm"}))
    assert (sample.time.tolist(), sample.unit) == ([0.25, 1, 59.5, 60.5, 61], "days")


@pytest.mark.parametrize("shown", ['0"+"', r"0\+", '">"0'])
def test_a_censoring_mark_that_is_only_a_format(kind, shown):
    assert pmc.read(scripted(kind, [["time"], [10], [25.5]], formats={0: shown})).n_failures == 0


@pytest.mark.parametrize("shown", ["yyyy-mm-dd", "h:mm"])
@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_in_either_system(kind, from_1904, shown):
    rows = [["start", "end"], [43881 - 1462 * from_1904, None], [43881 - 1462 * from_1904, 43891 - 1462 * from_1904]]
    file = scripted(kind, rows, formats={0: shown, 1: shown}, from_1904=from_1904)
    assert pmc.read(file, censor_date="2020-03-11").time.tolist() == [20, 10]


def test_plain_serial_numbers_count_from_1904(kind):
    rows = [["start date", "end date"], [42419, 42429], [42419, None]]
    with warns("date-origin", match="days since 1904-01-01"):
        assert pmc.read(scripted(kind, rows, from_1904=True), censor_date="2020-03-11").time.tolist() == [10, 20]
    assert pmc.read(scripted(kind, rows[:2], from_1904=True)).time.tolist() == [10]
    assert pmc.read(scripted(kind, [["hours"], [42419]], from_1904=True)).time.tolist() == [42419]


def test_formulas_that_a_script_left_uncalculated(kind):
    rows = [*TABLE[:4], [70, "=IF(A5<100,1,0)"], [140, "=IF(A6<100,1,0)"]]
    for options in ({}, {"event_value": 1}, {"missing": "drop"}, {"time": "Surv(time, status == 1) ~ 1"}):
        with pytest.raises(pmc.DataError, match=r"'status' has formulas that have never been calculated in rows 5, 6"):
            pmc.read(scripted(kind, rows), **options)


def test_uncalculated_formulas_in_an_unused_column(kind):
    assert "calculated, in 'x'" in pmc.read(scripted(kind, with_column("x", ["=A2*2"] * 5))).notes[-1]
    times = [row[:1] for row in TABLE]
    with warns("unused-column", match="'x' could matter"):
        pmc.read(scripted(kind, with_column("x", ["=A2<100"] * 5, times)))


def test_uncalculated_formulas_under_the_name_of_a_role(kind):
    with warns("unused-column", match="'entry' could matter"):
        pmc.read(scripted(kind, with_column("entry", ["=A2/2"] * 5)))
    with pytest.raises(pmc.DataError, match="'keep' has formulas"):
        pmc.read(scripted(kind, with_column("keep", [1, 1, 1, 1, "=A6>0"])), subset="keep == 1")


def test_a_failed_lookup_is_noted():
    sample = pmc.read(workbook(data=[["left", "right"], [5, "#N/A"], [6, 7]]))
    assert (sample.right.tolist(), sample.notes[-1]) == ([np.inf, 7], "#N/A was read as an empty cell, in 'right'.")


def test_formulas_with_results():
    assert is_the_sample(pmc.read(scripted("xlsx", [TABLE[0], *([time, ("=B9", flag)] for time, flag in TABLE[1:])])))


def rewritten(file, member, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(result, "w") as target:
        assert old in source.read(member)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == member else source.read(name))
    return io.BytesIO(result.getvalue())


def test_zeros_that_a_spreadsheet_calculated():
    rows = [*TABLE[:5], [140, "=IF(A6<100,1,0)"]]
    flag = b'fullCalcOnLoad="1"'
    assert is_the_sample(pmc.read(rewritten(scripted("xlsx", rows), "xl/workbook.xml", flag, b"")))
    with warns("stored-values", match="'status' holds formulas that may be out of date"):
        pmc.read(rewritten(scripted("xlsx", rows), "xl/workbook.xml", flag, b'calcMode="manual" calcOnSave="0"'))


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#NAME?"])
def test_an_error_is_never_a_status(error):
    rows = [["time", "status"], [5, "F"], [6, error], [7, "S"]]
    for options in ({"event_value": "F"}, {"time": "Surv(time, status == 'F') ~ 1"}):
        with pytest.raises(pmc.DataError, match="'status' holds a spreadsheet's error in row 3"):
            pmc.read(workbook(data=rows), **options)
    assert is_the_sample(pmc.read(workbook(data=with_column("note", [error] * 5))))


def test_a_merged_status_covers_its_rows(kind):
    rows = [["Pumps"], TABLE[0], [10, 1], [25.5, 0], [40, 1], [70], [140, 0]]
    sample = pmc.read(scripted(kind, rows, merged=[(0, 0, 0, 1), (4, 5, 1, 1)]))
    assert is_the_sample(sample)
    assert sample.notes[-1].endswith("cover, in 'status'.")


def test_merges_that_only_make_cells_larger(kind):
    rows = [["time", None, "status"], [], *([time, None, flag] for time, flag in TABLE[1:])]
    blocks = [(0, 1, 0, 1), (0, 1, 2, 2), (6, 7, 0, 1), (6, 7, 2, 2), *((row, row, 0, 1) for row in range(2, 6))]
    sample = pmc.read(scripted(kind, rows, merged=blocks))
    assert is_the_sample(sample)
    assert "Merged" not in str(sample.notes)


def test_a_name_merged_down_a_header_of_two_rows(kind):
    rows = [["Hours", None, "Count"], ["from", "to"], [1, 2, 30], [2, 4, 7]]
    assert pmc.read(scripted(kind, rows, merged=[(0, 0, 0, 1), (0, 1, 2, 2)])).n_units == 37


def test_merged_numbers_warn(kind):
    with warns("stored-values"):
        sample = pmc.read(scripted(kind, [["left", "right"], [1, 2], [3]], merged=[(2, 2, 0, 1)]))
    assert sample.right.tolist() == [2, 3]
    with warns("stored-values", match="'count' has merged cells"):
        pmc.read(scripted(kind, with_column("count", [4, None, 1, 1, 1]), merged=[(1, 2, 2, 2)]))


def test_hidden_rows_warn(kind):
    with warns("hidden-cells", match="hidden or filtered out rows 3, 4, but all 5 rows"):
        assert is_the_sample(pmc.read(scripted(kind, TABLE, hidden_rows=[2, 3])))
    assert is_the_sample(pmc.read(scripted(kind, [["Title"], *TABLE], hidden_rows=[0, 9])))


def test_a_hidden_column_warns_if_it_is_used_unasked(kind):
    with warns("hidden-cells", match="'status' is hidden in the sheet"):
        pmc.read(scripted(kind, TABLE, hidden_columns=[1]))
    assert is_the_sample(pmc.read(scripted(kind, TABLE, hidden_columns=[1]), event="status"))
    assert is_the_sample(pmc.read(scripted(kind, with_column("id", "abcde"), hidden_columns=[2])))


def test_the_only_table_is_on_a_hidden_sheet():
    with pytest.raises(pmc.DataError, match='sheet="hidden"'):
        pmc.read(workbook(cover=[["Pumps"]], hidden=TABLE))
