"""Survivors, counts and entries that a table holds where its names do not show them."""

import io

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.reading.tables.test_accounting import BEGAN, ENDED, FAILED, TIME, TRUTH, offers
from tests.support.tables import attempt, right_censored, units_in

ENTRY = np.where(np.arange(12) % 3 > 0, TIME - 40, np.nan)
CLAIMS = [f"crack at {place} mm" for place in range(12)]
VISITS = np.repeat([100, 200, 300, 400], 2)


def said_of(columns, **options):
    return attempt(pd.DataFrame(columns), **options)[1]


@pytest.mark.parametrize(
    "details",
    [np.where(FAILED, CLAIMS, ""), np.where(FAILED, CLAIMS, "i.O."), np.where(FAILED, TIME[::-1] / 700, np.nan)],
    ids=["findings", "findings or one word", "costs"],
)
def test_details_of_the_failures_alone_are_offered_as_the_status(details):
    frame = pd.DataFrame({"hours": TIME, "x": details})
    sample, said = attempt(frame, **offers(attempt(frame)[1])[0])
    assert (units_in(sample), said) == (TRUTH, "")


def test_an_upper_bound_with_open_ends_is_not_offered_as_the_status():
    said = said_of({"hours": TIME, "x": np.where(FAILED, TIME + 50, np.nan)})
    assert offers(said) == [{"left": "hours", "right": "x"}, {"ignore": "x"}]


def test_a_measurement_that_is_lost_now_and_then_raises_nothing():
    assert said_of({"hours": TIME, "x": np.where(TIME == 95, np.nan, TIME[::-1] / 700)}) == ""


def test_letters_under_the_name_of_a_covariate_are_asked_about_and_not_taken():
    sample, said = attempt(pd.DataFrame({"hours": TIME, "grade": np.where(FAILED, "D", "A")}))
    assert sample.n_failures == 12
    assert offers(said) == [{"event": "grade"}, {"ignore": "grade"}]


def test_an_entry_with_empty_cells_warns_and_among_measurements_is_noted():
    columns = {"hours": TIME, "status": FAILED, "x": ENTRY}
    assert 'put 0 in its empty cells and pass entry="x"' in said_of(columns)
    assert "observed from new has an entry of 0" in said_of(columns, entry="x")
    sample, said = attempt(pd.DataFrame(columns | {"age": 40 + TIME % 31}))
    assert said == ""
    assert 'entry="x"' in sample.notes[-1]


@pytest.mark.parametrize(
    ("time", "failed", "count"),
    [
        (VISITS, [1, 0] * 4, [3, 0, 5, 2, 8, 0, 4, 1]),
        (np.tile(VISITS, 2), np.ones(16), [1, 1, 2, 1, 4, 1, 1, 3] * 2),
        (np.tile(VISITS, 2), [1, 0] * 8, [2, 14, 5, 3, 8, 6, 4, 11] * 2),
        (np.tile(VISITS, 2), [1, 0] * 8, [2, 140, 5, 93, 8, 61, 4, 110] * 2),
        ([100, 200, 300], None, [3, 5, 9]),
    ],
    ids=["zeros written out", "repeats, mostly 1", "repeats, small", "repeats, many censored", "three rows"],
)
def test_counts_are_offered(time, failed, count):
    frame = pd.DataFrame({"hours": time, "x": count} | ({} if failed is None else {"status": failed}))
    assert offers(attempt(frame)[1])[0] == {"count": "x"}


def test_a_stage_in_rows_that_repeat_raises_nothing():
    assert said_of({"hours": np.tile(VISITS, 2), "status": [1, 0] * 8, "x": [2, 1, 4, 3, 1, 2, 3, 3] * 2}) == ""


@pytest.mark.parametrize(
    ("columns", "finding"),
    [
        ({"left": TIME, "right": np.where(FAILED, TIME + 50, 1e6)}, "far beyond all others"),
        ({"hours": np.where(FAILED, TIME, 9999), "status": FAILED}, "has 9999 in several rows"),
        ({"start": BEGAN, "end": ENDED.where(FAILED, pd.Timestamp("2099-12-31")), "status": FAILED}, "2099-12-31"),
        ({"time": TIME, "status": FAILED, "x": ["days", "Hours"] * 6}, "different units of time"),
        ({"hours": [100, 200, 300, 400, 500], "x": [0.97, 0.91, 0.8, 0.71, 0.66]}, "a curve alone is no sample"),
        ({"unit": np.repeat([1, 2, 3], [5, 7, 4]), "cycles": np.r_[1:6, 1:8, 1:5]}, "as in a log"),
    ],
)
def test_values_that_are_not_lifetimes_as_they_stand_warn(columns, finding):
    assert finding in said_of(columns)


def test_a_test_that_is_stopped_long_after_its_last_failure_raises_nothing():
    assert said_of({"hours": np.where(FAILED, TIME, 1e6), "status": FAILED}) == ""
    assert said_of({"start": BEGAN, "end": ENDED.where(FAILED, pd.Timestamp("2034-12-31")), "status": FAILED}) == ""


@pytest.mark.parametrize("as_text", [False, True])
def test_the_day_on_which_the_records_were_closed_is_offered_as_censoring(as_text):
    ended = BEGAN + pd.to_timedelta(np.minimum(TIME, 700), "D")
    frame = pd.DataFrame({"start": BEGAN, "end": ended.strftime("%Y-%m-%d") if as_text else ended})
    closed, settled = offers(attempt(frame)[1])
    sample, said = attempt(frame, **closed)
    assert (units_in(sample), said) == (right_censored(np.minimum(TIME, 700), TIME < 700), "")
    assert attempt(frame, **settled)[1] == ""


@pytest.mark.parametrize(
    "columns",
    [
        {"days": np.where(FAILED, TIME, np.nan), "status": FAILED},
        {"days": TIME, "failed": np.where(FAILED, 1, np.nan)},
        {"time to failure": np.where(FAILED, TIME, np.nan)},
        {"start": BEGAN, "end": ENDED.where(FAILED)},
    ],
)
def test_dropping_every_survivor_warns(columns):
    assert "Only failures are left" in said_of(columns, missing="drop")


def test_dropping_a_lost_time_raises_nothing():
    assert said_of({"days": np.where(TIME == 1310, np.nan, TIME), "status": FAILED}, missing="drop") == ""


@pytest.mark.parametrize("value", [np.inf, -np.inf, 1e308])
def test_an_infinite_covariate_raises_nothing(value):
    assert said_of({"hours": TIME, "status": FAILED, "x": np.where(TIME == 95, value, TIME[::-1] * 2.5)}) == ""


@pytest.mark.parametrize("rounded", ["up", ("up", 1)])
def test_rounded_times_are_read_from_a_table_and_from_a_file(rounded):
    frame = pd.DataFrame({"months": [2, 3, 5, 6], "status": [1, 1, 1, 0]})
    from_file = pmc.read(io.StringIO(frame.to_csv(index=False)), rounded=rounded)
    for sample in (from_file, pmc.Lifetimes.from_frame(frame, rounded=rounded)):
        assert (sample.left.tolist(), sample.right.tolist()) == ([1, 2, 4, 6], [2, 3, 5, np.inf])
        assert "rounded up" in sample.notes[-1]
