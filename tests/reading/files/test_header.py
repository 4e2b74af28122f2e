"""The names are found, and no unit is taken for a title, a comment, a header or a row of units."""

import io

import pytest

import pymixcens as pmc
from tests.support.codes import warns


def read(text, **options):
    return pmc.read(io.StringIO(text), **options)


@pytest.mark.parametrize("separator", [" ", "   ", ",", "\t", ";"])
@pytest.mark.parametrize(
    "top",
    [
        "# hours to failure of lamps\n# status hours",
        "% time, status, count and entry\n%\n% status hours",
        "# Rig A, rig B; rig C\n# status{}hours",
        "# status hours\n# measured at the east rig",
        "# time; status; 3 rigs\nstatus{}hours",
        "Time to failure of lamps\nstatus{}hours",
        "#hours to failure of lamps\n\nstatus{}hours",
        "Time to failure\n# status hours",
    ],
)
def test_prose_with_usual_words_is_not_the_header(top, separator):
    sample = read(f"{top}\n1{{}}120\n0{{}}340\n1{{}}55\n".replace("{}", separator))
    assert (sample.time.tolist(), sample.event.tolist()) == ([120, 340, 55], [True, False, True])


def test_two_comments_that_could_hold_the_names():
    text = "# time status\n# a b\n5 1\n8 0\n"
    with warns("uncertain-header", match="line 2 could hold them too"):
        read(text)
    assert read(text, header_row=1).time.tolist() == read(text, time="a", event="b", header_row=2).time.tolist()


@pytest.mark.parametrize("title", ["", "# Rig A, rig B, rig C\n"])
@pytest.mark.parametrize("separator", ", \t")
@pytest.mark.parametrize("name", ["INF", "-Inf", "NAN", "NA", "E1", "1", "1e3", "2024-01-31"])
def test_a_name_that_reads_as_a_value(name, separator, title):
    text = title + f"{name},LAG\n1,5\n2,8\n3,9\n".replace(",", separator)
    assert read(text, time="LAG", ignore=name).time.tolist() == [5, 8, 9]


@pytest.mark.parametrize("name", ["INF", "NAN", "NA", "E1"])
def test_such_a_name_may_be_the_time(name):
    assert read(f"{name},lot\n5,a\n8,b\n", time=name).time.tolist() == [5, 8]


def test_names_that_are_all_numbers_need_their_row():
    with pytest.raises(pmc.DataError, match="header_row"):
        read("1,2\n5,1\n8,0\n", time="1", event="2")
    assert read("1,2\n5,1\n8,0\n", time="1", event="2", header_row=1).time.tolist() == [5, 8]


@pytest.mark.parametrize("label", ["#12", "#A7", "# a", "%b", "#", "failed"])
@pytest.mark.parametrize("separator", ",\t")
def test_a_first_unit_without_a_header(label, separator):
    text = f"{label},5,1,hours\nB,8,0,hours\nC,9,1,hours\n".replace(",", separator)
    assert read(text, time="column2", event="column3").time.tolist() == [5, 8, 9]


@pytest.mark.parametrize("first", ["12O", "120 h", "NA"])
def test_a_mistyped_first_time_is_not_silently_a_name(first):
    with warns("uncertain-header"):
        read(f"{first}\n5\n8\n")


def test_a_table_above_the_table():
    with warns("uncertain-header", match="Line 1 seems to start another table"):
        read("time,status\n5,F\n6,S\n\ntime,status,count\n7,F,2\n9,S,1\n")


@pytest.mark.parametrize(
    "text", ["time\n(120)\n5\n8\n", "time,unit,status\n,hours,S\n5,hours,F\n", "time,status\n-,s\n5,f\n8,s\n"]
)
def test_a_row_without_a_plain_time_is_not_a_row_of_units(text):
    with pytest.raises(pmc.DataError, match="in line 2"):
        read(text)
