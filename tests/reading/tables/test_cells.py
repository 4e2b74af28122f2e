import contextlib
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pymixcens import DataError
from pymixcens.reading.dates import read_dates
from pymixcens.reading.tables.values.numbers import read_numbers
from pymixcens.reading.tables.values.status import read_status


def numbers(*cells, **options):
    return read_numbers("x", pd.Series(cells, dtype=object), **options).values.tolist()


def seconds(*cells, order=None):
    return read_dates({"x": pd.Series(cells, dtype=object)}, order)["x"].tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["0,234", "1,234"], [0.234, 1.234]),
        (["1\u00a0234,5", "1'000"], [1234.5, 1000]),
        (["1,5E+03", " 2 ", 7], [1500, 2, 7]),
        (["\uff11\uff12.5", "\u22121"], [12.5, -1]),
    ],
)
def test_numbers(cells, expected):
    assert numbers(*cells) == expected


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_thousands_or_decimals_is_never_guessed(cell):
    with pytest.raises(DataError, match=r'row 1.*decimal="\." or decimal=","'):
        numbers("950", cell)
    assert sorted(numbers(cell, decimal=mark)[0] for mark in ".,") == [1.234, 1234]
    assert numbers(cell, whole=True) == [1234]


@pytest.mark.parametrize("cell", ["12\u00b2", "1 2", "1,23,4", "1_000", "12 h", "#DIV/0!", "12++", "+", "2,5", True])
def test_not_numbers(cell):
    with pytest.raises(DataError, match="x is not a number in row 2"):
        numbers("1.5", "2.5", cell)


@given(
    st.lists(st.tuples(st.integers(0, 10**12), st.booleans()), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\u202f", ",")]),
)
def test_a_written_number_is_read_back_or_refused_but_never_misread(rows, places, marks):
    style = str.maketrans({",": marks[0], ".": marks[1]})
    values = [number / 10**places for number, _ in rows]
    cells = [f"{value:,.{places}f}".translate(style) + "+" * row[1] for value, row in zip(values, rows, strict=True)]
    told = read_numbers("x", pd.Series(cells), marks[1])
    assert told.values.tolist() == values
    assert told.marks.tolist() == [plus for _, plus in rows]
    with contextlib.suppress(DataError):
        assert numbers(*cells) == values


@given(st.text("0123456789.,+-<e /:T\u00b2", max_size=12) | st.text(max_size=5))
def test_any_text_is_read_or_refused(text):
    for parse in (numbers, seconds, lambda cell: read_status("event", pd.Series([cell])).codes):
        with contextlib.suppress(DataError):
            assert len(parse(text)) == 1


FORMATS = {"%Y-%m-%d": "ymd", "%Y/%m/%d": "ymd", "%Y%m%d": "ymd", "%y-%m-%d": "ymd", "%d/%m/%Y": "dmy"}
FORMATS |= {"%d.%m.%y": "dmy", "%m/%d/%Y": "mdy", "%m/%d/%y": "mdy", "%d %b %Y": "dmy", "%d-%b-%y": "dmy"}
FORMATS |= {"%B %d, %Y": "mdy", "%d%b%Y": "dmy"}


@given(st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), min_size=1, max_size=4), st.sampled_from(list(FORMATS)))
def test_a_written_date_is_read_back_or_refused_but_never_misread(dates, form):
    cells = [each.strftime(form) for each in dates]
    expected = [(each - date(1970, 1, 1)).days * 86400 for each in dates]
    assert seconds(*cells, order=FORMATS[form]) == expected
    with contextlib.suppress(DataError):
        assert seconds(*cells) == expected


@pytest.mark.parametrize(
    "cell", ["2024-01-31T18:00:00Z", "2024-01-31 19:30+01:30", "1/31/2024 6:00 PM", "31JAN2024:18:00:00", 45322.75]
)
def test_times_of_day(cell):
    assert seconds(cell) == [datetime(2024, 1, 31, 18, tzinfo=UTC).timestamp()]


def test_day_or_month_first_is_never_guessed():
    with pytest.raises(DataError, match=r"'01/02/2024' could be day-first or month-first.*date_order="):
        seconds("01/02/2024", "03/03/2024")
    assert np.diff(seconds("01/02/2024", "13/02/2024")) == 12 * 86400
    with pytest.raises(DataError, match="not a date in row"):
        seconds("13/02/2024", "02/13/2024")


@pytest.mark.parametrize("cell", ["2023-02-29", "2024", "soon", "2024-01-31 25:00"])
def test_not_dates(cell):
    with pytest.raises(DataError, match="not a date in row 1"):
        seconds("2024-01-31", cell)


@pytest.mark.parametrize(
    "pair",
    ["F S", "f c", "Dead alive", "failed. Suspended", "TRUE false", "T F", "yes NO", "1.0 0,0", "1:dead 2:alive"],
)
def test_status_words(pair):
    failed = read_status("event", pd.Series([*pair.split(), "NA"])).codes
    np.testing.assert_array_equal(failed, [1, 0, np.nan])


@pytest.mark.parametrize("cells", ["F M", "failed faild", "T F S", "0:dead 1:well", "1:one 2:two"])
def test_unclear_status_words(cells):
    with pytest.raises(DataError, match="event_value="):
        read_status("event", pd.Series(cells.split()))
