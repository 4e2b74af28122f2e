"""Each layout on a table small enough to work by hand: found unnamed, named by hand, and refused when impossible."""

import io

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.tables import INF, units_in, units_of


def read(text, **options):
    return pmc.read(io.StringIO(text.replace(" / ", "\n")), **options)


def units(*rows):
    return units_of(*np.transpose(rows))


EXACT = units((5, 5, 2), (5, INF, 1), (9, 9, 3), (20, INF, 14))
INSPECTED = units((0, 5, 2), (5, INF, 1), (5, 9, 3), (20, INF, 14))
NONE_LOST = units((0, 5, 2), (5, 9, 3), (20, INF, 15))
ONE_BY_ONE = units((5, 5, 1), (9, 9, 1), (12, 12, 1), (20, INF, 1))
TYPED = units((0, 5, 1), (9, 9, 1), (20, INF, 1))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("months,failures,survivors / 5,2,1 / 9,3,0 / 20,0,14", EXACT),
        ("mois,No. failed,Withdrawn / 5,2,1 / 9,3,0 / 20,0,14", EXACT),
        ("days,deaths,lost / 20,,14 / 5,2,1 / 9,3,-", EXACT),
        ("time,n.risk,n.event,n.censor / 5,20,2,1 / 9,17,3,0 / 20,14,0,0", EXACT),
        ("start,end,deaths,withdrawn / 0,5,2,1 / 5,9,3,0 / 9,20,0,14", INSPECTED),
        ("hours,at risk,failures / 5,20,2 / 9,17,3 / 20,14,0", INSPECTED),
        ("hours,failures,survivors / 5,2,18 / 9,3,15 / 20,0,15", NONE_LOST),
        ("hours,survivors / 0,20 / 5,18 / 9,15 / 20,14", NONE_LOST - units((20, INF, 1)) + units((9, 20, 1))),
        ("hours,a,b / 5,20,2 / 9,18,3 / 11,15,0 / 15,15,0 / 20,15,0", NONE_LOST),
        ("hours,inspected,failed / 5,10,2 / 9,12,3", units((0, 5, 2), (5, INF, 8), (0, 9, 3), (9, INF, 9))),
        ("Number in State,Last Inspected,State F or S,State End Time / 2,0,F,5 / 3,5,F,9 / 15,,S,20", NONE_LOST),
        ("Start,End,Frequency / *,5,2 / 5,9,3 / 20,*,15", NONE_LOST),
        ("lower,upper,event,count / 5,5,Left,2 / 5,9,Interval,3 / 20,20,Right,15", NONE_LOST),
        ("HoursL,HoursU,x,count / 5,,L,2 / 5,9,I,3 / ,20,R,15", NONE_LOST),
        ("hours,status / 5,Left / 9,Failed / 20,Right", TYPED),
        ("hours,x / 5,left-censored / 9,exact / 20,right_censored", TYPED),
        ("Failure times,Suspension times / 5,20 / 9, / 12,", ONE_BY_ONE),
        ("id,failures,right_censored / 1,5, / 2,,20 / 3,9, / 4,12,", ONE_BY_ONE),
        ("hours,Failure mode / 5,Seal / 9,Shaft / 12,Seal / 20,Suspended", ONE_BY_ONE),
        ("hours,status,No. of items / 5,F,2 / 5,S,1 / 9,F,3 / 20,S,14", EXACT),
    ],
    ids=lambda value: value.split(" / ")[0] if isinstance(value, str) else "",
)
def test_a_layout_is_found(text, expected):
    assert units_in(read(text)) == expected


LIFE_TABLE = "a,b,c / 5,2,1 / 9,3,0 / 20,0,14"
COUNTS = {"time": "a", "failures": "b"}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (LIFE_TABLE, COUNTS | {"suspensions": "c"}, EXACT),
        (LIFE_TABLE, COUNTS | {"suspensions": "c", "timing": "inspections"}, INSPECTED),
        ("a,b,c,d / 5,2,1,0 / 9,3,0,0 / 20,0,4,10", COUNTS | {"suspensions": ["c", "d"]}, EXACT),
        ("a,b,c / 5,2,20 / 9,3,17 / 20,0,14", COUNTS | {"at_risk": "c", "timing": "exact"}, EXACT),
        ("a,b / 5,2 / 9,3 / 20,0", COUNTS | {"at_risk": 20}, NONE_LOST),
        ("a,b,c / 0,2,20 / 5,3,18 / 9,0,15 / 20,15,15", {"left": "a", "failures": "b", "at_risk": "c"}, NONE_LOST),
        (
            "a,b,c,d / 0,5,1,2 / 5,9,1,3 / 9,20,0,15",
            {"time": "b", "last_inspected": "a", "event": "c", "count": "d"},
            NONE_LOST,
        ),
        ("a,b / 5,20 / 9, / 12,", {"failures": "a", "suspensions": "b"}, ONE_BY_ONE),
        ("a,b / 5,x / 9,y / 12,x / 20,z", {"time": "a", "event": "b", "censored_value": "z"}, ONE_BY_ONE),
        ("a,b / 5,x / 9,y / 12,x / 20,", {"time": "a", "event": "b", "censored_value": ""}, ONE_BY_ONE),
        ("a,b / 5,-1 / 9,0 / 20,1", {"time": "a", "event": "b", "censored_value": 1, "left_censored_value": -1}, TYPED),
        ("hours,status / 5,Left / 9,Failed / 20,Right", {"event_value": "Failed"}, TYPED),
        ("hours,status / 5,Left / 9,Failed / 20,Right", {"event_value": ["Left", "Failed"]}, TYPED),
        (
            "a,b,c / 2020-01-01,2020-01-06,2020-01-10 / 2020-01-01,2020-01-21,",
            {"start_date": "a", "last_inspected": "b", "end_date": "c", "censor_date": "b"},
            units((5, 9, 1), (20, INF, 1)),
        ),
    ],
    ids=lambda value: ",".join(value) if type(value) is dict else "",
)
def test_a_layout_is_named_by_hand(text, options, expected):
    assert units_in(read(text, **options)) == expected


def test_the_notes_say_whether_times_are_exact_or_inspections():
    assert "taken as exact" in read("months,failures,withdrawn / 5,2,1 / 9,3,0").notes[1]
    assert "taken as inspections" in read("hours,at risk,failures / 5,20,2 / 9,17,3").notes[1]


def test_the_index_leads_back_to_the_tables_rows():
    assert list(read("months,failures,withdrawn / 5,2,1 / 9,3,0 / 20,0,14").index) == [0, 0, 1, 2]


def test_types_of_censoring_in_arrays():
    assert units_in(pmc.Lifetimes([5, 9, 20], ["Left", "Failed", "Right"])) == TYPED
    with pytest.raises(pmc.DataError, match="with event_value="):  # this one may have left the study
        pmc.Lifetimes([5, 9, 20], ["left", "dead", "alive"])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("hours,at risk,failures / 5,20,2 / 9,19,3", {}, "does not fall by at least the failures in line 2"),
        ("hours,at risk,failures / 5,20,2 / 5,18,3", {}, "comes again in line 3.*subset="),
        ("age,lx,dx / 0,20,2 / 5,18,3", {}, 'time 0 in line 2.*left="age"'),
        ("hours,survivors / 5,18 / 9,15 / 20,11", {}, "Add a row for time 0"),
        ("hours,failures,survivors / 5,2,18 / 9,3,12 / 20,1,4", {}, "suspensions=.*remaining="),
        ("hours,failures,removed,lost / 5,2,1,0 / 9,3,0,4", {}, r"suspensions=\['removed', 'lost'\]"),
        ("Failure time,Censoring time / 5,20 / 9,7 / 12,30", {}, "two lists of times.*each row is one unit"),
        ("Monat,failures,withdrawn,x / 5,2,1,7 / 9,3,4,1 / 20,1,9,3", {}, 'counts or times.*time="Monat"'),
        ("Last Inspected,State,time / ,F,5 / 5,S,9", {}, "empty for a failure in line 2"),
        ("hours,status / 5,Interval / 9,Right", {}, "only one time, in line 2"),
        ("lower,upper,event / 1,5,Right / 5,9,Interval", {}, "contradicts the bounds in line 2"),
        ("a,b / 5,2 / 9,3", COUNTS | {"at_risk": 4}, "count 5 units"),
        ("a,b,c / 5,2.5,1", COUNTS | {"suspensions": "c"}, "not a whole number"),
        ("a,b,c / 5,0,0", COUNTS | {"suspensions": "c"}, "Every count is 0"),
        ("a,b,c / 5,2,1", COUNTS | {"examined": "c"}, "More units failed"),
        ("a,b,c / 5,2,20 / 9,3,17", {"time": "a", "at_risk": "c"}, "needs failures= too"),
        (
            "a,b,c,d / 5,2,20,0 / 9,3,17,0",
            COUNTS | {"at_risk": "c", "suspensions": "d"},
            "failures and the withdrawals",
        ),
        ("hours,status / 5,x / 9,y / 12,z", {"event_value": "x", "censored_value": "y"}, "also holds 'z'"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else value[:24],
)
def test_refusals(text, options, message):
    with pytest.raises(pmc.DataError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"time": "a", "timing": "exact", "event": "b"},
        {"time": "a", "failures": "b", "suspensions": "c", "count": "c"},
        {"time": "a", "event": "b", "failures": "c"},
        {"time": "a", "event": "b", "suspensions": "c"},
        {"left": "a", "right": "a", "last_inspected": "c"},
        {"time": "Surv(a, b)", "at_risk": "c"},
        {"time": "a", "ignore": ["b", "c"], "censored_value": 0},
    ],
    ids=",".join,
)
def test_options_that_do_not_apply(options):
    with pytest.raises(pmc.OptionError, match="does not apply"):
        read("a,b,c / 5,1,3 / 9,0,2", **options)
