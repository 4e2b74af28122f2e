"""Only what cannot be a unit is taken off the end of a table."""

import io

import pytest

from pymixcens.reading.files.contents import Request
from pymixcens.reading.files.formats import read_table

TABLE = "unit,time,status\nA,5,F\nB,8,S\n"


def rows_in(text):
    return len(read_table(io.StringIO(text), Request({"time", "status"}.__contains__, any, ())).frame)


@pytest.mark.parametrize(
    "last",
    [
        "Total,13,",
        "Mean,7,F",
        "Total,9,S",
        "#12,7,F",
        "#b,,S",
        "*,,S",
        "Note 3,12:30,X",
        "\n,,S",
        "\n,7 h,",
        "Source,7*,",
    ],
)
def test_a_last_row_that_could_be_a_unit_is_kept(last):
    assert rows_in(TABLE + last) == 3


@pytest.mark.parametrize("last", ["Source: the log, east plant", "(2 rows)", "* 3 were lost", "\nAll new", "Total,,"])
def test_a_footnote_is_skipped(last):
    assert rows_in(TABLE + last) == 2
