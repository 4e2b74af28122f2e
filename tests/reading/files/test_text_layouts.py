"""Text whose columns or names are not simply separated: fixed widths, commented headers and ARFF."""

import io

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.files import DAYS, FAILED, INF, is_the_sample

FRAME = pd.DataFrame(
    {
        "Unit ID": ["P 1", "P 2", "spare pump", "P 4", ""],
        "Time to failure": DAYS,
        "Event status": ["Failed" if failed else "Right censored" for failed in FAILED],
    }
)


def read(text, **options):
    return pmc.read(io.StringIO(text), **options)


def lined_up(rows, side, gap=2):
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    padded = ([f"{cell!s:{side}{width}}" for cell, width in zip(row, widths, strict=True)] for row in rows)
    return "".join((" " * gap).join(cells).rstrip() + "\n" for cells in padded)


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
NAMES, BODY = lined_up(ROWS, "<").split("\n", 1)
ALIGNED = {
    "left": lined_up(ROWS, "<"),
    "right": lined_up(ROWS, ">"),
    "centred": lined_up(ROWS, "^", 3),
    "pandas": FRAME.to_string(),
    "pandas without an index": FRAME.to_string(index=False),
    "title, rule and footnote": f"Pump test of 2024\n\n{NAMES}\n{'-' * 44}\n{BODY}\nSource: the log of the plant\n",
    "ruled columns": lined_up([ROWS[0], ["---"] * 3, *ROWS[1:], ["---"] * 3], "<"),
    "as many words in each line": lined_up(
        [["lot", "Time (h)", "failed"], *zip(["Lot A"] * 5, DAYS, FAILED, strict=True)], ">"
    ),
    "a status that looks like names": lined_up([["time", "status"], *(row[1:] for row in ROWS[1:])], "<"),
    "a first value that outgrows its name": lined_up([["status", "time"], *(row[:0:-1] for row in ROWS[1:])], ">"),
    "two words beside a blank": lined_up(
        [["lot", "time", "note", "failed"], *(["Lot A", t, "", f] for t, f in zip(DAYS, FAILED, strict=True))], "<"
    ),
    "decimal commas": lined_up(ROWS, "<").replace(".", ","),
    "dates with times": lined_up(
        [["seen", "time", "failed"], *zip([f"2024-01-0{day} 18:00" for day in range(1, 6)], DAYS, FAILED, strict=True)],
        "<",
    ),
    "markdown": "| time | failed |\n|---:|:---|\n"
    + "".join(f"| {t} | {f} |\n" for t, f in zip(DAYS, FAILED, strict=True)),
    "framed": "+---+---+\n| time | failed |\n+---+---+\n"
    + "".join(f"| {t} | {f} |\n" for t, f in zip(DAYS, FAILED, strict=True))
    + "+---+---+\n",
}


@pytest.mark.parametrize("name", ALIGNED)
def test_columns_that_are_lined_up(name):
    assert is_the_sample(read(ALIGNED[name]))


@pytest.mark.parametrize("side", "<>")
@pytest.mark.parametrize("above", [1, 500])
def test_a_blank_cell_keeps_its_place(side, above):
    sample = read(lined_up([["left", "right"], *[[10, 200]] * above, ["", 30], [40, ""]], side))
    assert (sample.left[-2:].tolist(), sample.right[-2:].tolist()) == ([0, 40], [30, INF])


def test_bounds_that_are_never_both_given():
    assert read("left  right\n      3\n5\n").right.tolist() == [3, INF]


def test_padding_that_is_not_alignment():
    assert read("time   status\n5 F\n6  S\n12345  F\n").time.tolist() == [5, 6, 12345]
    assert read("time   status\n5 F\n6 S\n").n_failures == 1


def test_lines_keep_their_numbers():
    with pytest.raises(pmc.DataError, match="missing in line 7"):
        read(ALIGNED["title, rule and footnote"].replace("40.0", "    "))


def test_a_short_line_that_is_not_lined_up_warns():
    with warns("short-rows", match="Cells are lacking in line 3"):
        read("left right\n10 200\n30\n")
    assert read("left right\n10 200\n30 NA\n").right.tolist() == [200, INF]


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ";"])
@pytest.mark.parametrize("comments", ["# ", "#", "% "])
@pytest.mark.parametrize(
    "header",
    ["time status", "time,status", "time, status", "time\tstatus", "Run 3\ntime (d) status", "time to failure  status"],
)
def test_a_header_as_numpy_writes_it(header, comments, delimiter):
    text = io.StringIO()
    np.savetxt(text, np.column_stack([DAYS, FAILED]), delimiter=delimiter, header=header, comments=comments)
    assert is_the_sample(read(text.getvalue()))


def test_what_is_and_is_not_a_commented_header():
    assert read("# hours\n5\n8\n").unit == "hours"
    assert read("# from the log\n5,1\n8,0\n", time="column1", event="column2").n_failures == 1
    assert read("# a b\n5,1\n8,0\n", time="a", event="b").n_failures == 1
    assert read("Pumps\n\n# time status,\n5.5,1,\n8,0,\n").n_failures == 1
    assert read("#,time,status\n1,5,1\n2,8,0\n").time.tolist() == [5, 8]


ARFF = """% Pumps
@RELATION pumps
@attribute 'time to failure' numeric
@attribute site string
@ATTRIBUTE status{failed,'right censored'}

@data
10,'Bay 1, north',failed
% a remark
25.5, "it's", 'right censored'
40\t'5\\' 3%'\tfailed % another
70,?,failed
140,x,'right censored'
"""


def test_arff():
    assert is_the_sample(read(ARFF))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("?,x,failed", "missing in line 14"),
        ("{0 5}", "sparse"),
        ("5,x,failed,{3}", "weight"),
        ("5,x", "2 values for 3"),
    ],
)
def test_arff_rows_that_are_refused(row, message):
    with pytest.raises(pmc.DataError, match=message):
        read(ARFF + row)
