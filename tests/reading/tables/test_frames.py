import numpy as np
import pandas as pd
import pytest

from pymixcens import DataError, Lifetimes, OptionError
from pymixcens.schemes.progressive import ProgressiveTypeII
from tests.support.codes import warns

INF = np.inf
TIMES, FAILED, COUNTS = [5, 8, 12], [1, 0, 1], [2, 30, 1]
BEGAN, ENDED = ["2020-02-25"] * 3, ["2020-03-01", "2020-03-04", "2020-03-08"]


def read(columns, *names, **options):
    return Lifetimes.from_frame(pd.DataFrame(columns), *names, **options)


@pytest.mark.parametrize(
    "columns",
    [
        {"t": TIMES, "d": FAILED},
        {"time": TIMES, "status (1=failed, 0=censored)": FAILED},
        {"time": TIMES, "status": FAILED, "failure type": ["seal", None, "shaft"]},
        {"futime": TIMES, "fustat": FAILED, "age": [60, 70, 50], "sex": ["F", "M", "F"]},
        {" Time to Failure (h) ": TIMES, "FAILED?": ["yes", "no", "yes"]},
        {"survivalMonths": TIMES, "vital_status": ["dead", "alive", "dead"]},
        {"State End Time": TIMES, "State F or S": list("FSF")},
        {"cycle_count": TIMES, "anything": ["failed", "censored", "failed"]},
        {"id": [3, 9, 4], "Laufzeit": TIMES, "status": FAILED},
        {"age": TIMES, "event": FAILED, "state": ["NY", "CA", "NY"]},
        {"time": TIMES, "censored": [False, True, False]},
        {"time": TIMES, "censored": list("FSF")},
        {"time": TIMES, "event": FAILED, "censored": [0, 1, 0]},
        {"id": [1, 2, 3], "x": ["5", "8+", "12"]},
        {"time": ["5", ">8", "12"], "status": FAILED},
        {"time": pd.to_timedelta(TIMES, "D"), "status": FAILED},
        {"lower": TIMES, "upper": [5, None, 12]},
        {"L": TIMES, "R": ["5", "Inf", "12"]},
        {"left": TIMES, "right": TIMES, "status": FAILED},
        {"install date": BEGAN, "last seen": ENDED, "failed": FAILED},
        {"start": pd.to_datetime(BEGAN), "end": pd.to_datetime(ENDED, utc=True), "failed": FAILED},
        {"start_date": [43886] * 3, "end_date": [43891, 43894, 43898], "failed": FAILED},
        {"entry": BEGAN, "days": TIMES, "death": ENDED, "status": FAILED},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_obvious_columns(columns):
    sample = read(columns)
    assert (sample.left.tolist(), sample.right.tolist()) == (TIMES, [5, INF, 12])
    assert (sample.n_units, sample.is_truncated) == (3, False)


@pytest.mark.parametrize("name", ["count", "Qty", "n", "Number in State"])
def test_obvious_counts(name):
    assert read({"time": TIMES, "status": FAILED, name: COUNTS}).count.tolist() == COUNTS


@pytest.mark.parametrize("names", [("entry", "exit"), ("start", "stop"), ("tstart", "tstop"), ("age_in", "age_out")])
def test_obvious_entry(names):
    sample = read({names[0]: [1, 0, 4], names[1]: TIMES, "event": FAILED})
    assert (sample.entry.tolist(), sample.time.tolist()) == ([1, 0, 4], TIMES)


def test_a_number_of_failures_is_a_count():
    assert read({"time": TIMES, "n_failed": COUNTS}).n_failures == 33
    assert read({"from": [0, 5, 8], "to": TIMES, "failures": COUNTS}).n_failures == 33


def test_the_notes_say_what_was_used_and_what_it_gave():
    sample = read({"Hours": TIMES, "status": [2, 1, 2], "qty": COUNTS}, event_value=2)
    assert sample.notes == (
        "Columns used: time 'Hours', event 'status' (2 = failure; 1 = censored), count 'qty'. "
        "They give 33 units in 3 rows; 3 failures, 30 right-censored.",
    )
    assert sample.unit == "hours"
    assert "every row is a failure" in read({"x": TIMES}).notes[1]


@pytest.mark.parametrize(
    ("columns", "message", "answer"),
    [
        ({"status": [2, 1, 2]}, "event_value=2", {"event_value": 2}),
        ({"status": [2, 0, 1]}, "holds 0, 1, 2.*event_value=", {"event_value": [1, 2]}),
        ({"censored": [0, 1, 0]}, 'censored="censored".*event="censored"', {"censored": "censored"}),
        ({"CNSR": [0, 2, 0]}, "1 means censored", {"event_value": 0}),
        ({"status (1=censored)": [0, 1, 0]}, "either way", {"censored": "status (1=censored)"}),
        ({"status [0 = failed]": [0, 1, 0]}, "either way", {"event_value": 0}),
        ({"time2": [6, 9, 13], "status": FAILED}, "'time', 'time2'", {"time": "time"}),
        ({"cens": FAILED}, "either way", {"event": "cens"}),
        ({"relapse": FAILED}, 'could be a status.*event="relapse"', {"event": "relapse"}),
        ({"status": FAILED, "dead": [0, 0, 1]}, "Several columns.*'status', 'dead'", {"event": "status"}),
        ({"status": FAILED, "duration": [1, 2, 3]}, "Several columns.*time=", {"time": "time"}),
        ({"status": FAILED, "lower": TIMES, "upper": TIMES}, "or between", {"time": "time"}),
        ({"status": FAILED, "frequency": [0.5, 1, 2]}, "count 'frequency'", {"ignore": "frequency"}),
        ({"removed": FAILED}, "removals=.*event=", {"event": "removed"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_ambiguity_names_the_option_that_settles_it(columns, message, answer):
    columns = {"time": TIMES} | columns
    with pytest.raises(DataError, match=message):
        read(columns)
    assert read(columns, **answer).event.tolist() == FAILED


def test_naming_only_the_time_still_finds_status_and_count():
    sample = read({"x": TIMES, "status": FAILED, "count": COUNTS}, "x")
    assert (sample.n_failures, sample.n_units) == (3, 33)


@pytest.mark.parametrize(
    ("columns", "names", "role"),
    [
        ({"status": FAILED, "count": COUNTS}, ("time", "status"), "count"),
        ({"status": FAILED, "count": COUNTS}, ("Surv(time, status) ~ 1",), "count"),
        ({"status": FAILED, "entry": [1, 0, 1]}, ("time", "status"), "entry"),
        ({"status": FAILED, "age": [50, 61, 40], "n": COUNTS}, (), "count"),
        ({"status": FAILED, "n": [1, 2, 3]}, (), "count"),
        ({"status": FAILED, "weights": COUNTS}, (), "count"),
        ({"status": FAILED, "removals": COUNTS}, (), "removals"),
        ({"relapse": FAILED}, ("time",), "event"),
        ({"Zustand": ["defekt", "gut", "defekt"]}, (), "event"),
        ({"failure mode": ["seal", "shaft", None]}, (), "event"),
    ],
)
def test_a_lookalike_is_never_silently_unused(columns, names, role):
    name, columns = list(columns)[-1], {"time": TIMES} | columns
    with warns("unused-column", match=f'{role}="{name}".*ignore="{name}"'):
        assert "was not used" in read(columns, *names).notes[-1]
    assert read(columns, *names, ignore=name).n_units == 3


def test_ordinary_covariates_give_no_warning():
    columns = {"time": TIMES, "sex": FAILED, "weight": [70, 81, 65], "cd4_count": [410, 220, 300]}
    assert read(columns).n_failures == 3


def test_arrays_beside_names_and_the_users_index():
    frame = pd.DataFrame({0: TIMES, 1: FAILED}, index=list("xyx"))
    sample = Lifetimes.from_frame(frame, 0, 1, count=COUNTS, entry=frame[0] / 2)
    assert (list(sample.index), sample.n_units, sample.entry.tolist()) == (list("xyx"), 33, [2.5, 4, 6])


def test_left_censoring_marks():
    sample = read({"time": ["<5", "8-", "12", "NA"]}, missing="drop")
    assert (sample.left.tolist(), sample.right.tolist(), sample.dropped) == ([0, 0, 12], TIMES, 1)


def test_units_without_an_end_date():
    columns = {"installed": BEGAN, "failure date": [ENDED[0], None, ENDED[2]]}
    with pytest.raises(DataError, match=r"empty in row 1.*censor_date="):
        read(columns)
    sample = read(columns, censor_date="2020-03-10")
    assert (sample.time.tolist(), sample.event.tolist(), sample.unit) == ([5, 14, 12], FAILED, "days")


@pytest.mark.parametrize("name", ["removals", "R", "withdrawn"])
def test_a_progressive_test(name):
    sample = read({"time": TIMES, name: [0, 2, 5]})
    assert (sample.scheme, sample.n_units, sample.n_failures) == (ProgressiveTypeII([0, 2, 5]), 10, 3)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"x": TIMES, "y": COUNTS}, {}, "No column is plainly the lifetime, among 'x', 'y'"),
        ({"days": TIMES}, {"time": "dais"}, "Did you mean 'days'"),
        ({"Time": TIMES, "TIME": TIMES}, {"time": "time"}, "Several columns are called"),
        ({"start": TIMES, "end": TIMES}, {}, "bounds.*entry and exit.*dates"),
        ({"time": ["5+", "8", "12"], "status": FAILED}, {}, "contradicts the status in row 0"),
        ({"left": TIMES, "right": [6, 9, 13], "status": FAILED}, {}, "contradicts the bounds in row 1"),
        ({"time": TIMES, "count": ["1", "2+", "3"]}, {}, "censoring mark in row 1"),
        ({"start": ENDED, "end": BEGAN}, {}, "before the start date"),
        ({"x": BEGAN}, {"time": "x"}, "holds dates.*start_date="),
        ({"x": TIMES}, {"left": "x"}, "right= is needed too"),
        ({"days": TIMES, "entry_months": FAILED}, {}, "is in months, but the lifetimes are in days"),
        ({"time": TIMES, "removals": [0, 0.5, 1]}, {}, "not a whole number.*row 1"),
        ({"time": TIMES}, {"count": [1, 2]}, "lengths differ"),
        ({"time": []}, {}, "no rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(columns, options, message):
    with pytest.raises(DataError, match=message):
        read(columns, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"time": "time", "left": "time"},
        {"event_value": 1},
        {"date_order": "dmy"},
        {"decimal": ";"},
        {"removals": COUNTS, "count": COUNTS},
        {"colour": "red"},
    ],
)
def test_options_that_do_not_apply(options):
    with pytest.raises(OptionError, match=list(options)[-1]):
        read({"time": TIMES}, **options)
