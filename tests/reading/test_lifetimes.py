import pickle
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from pymixcens import DataError, Lifetimes, OptionError

NAN, INF = np.nan, np.inf


def test_every_kind_of_row():
    sample = Lifetimes.from_intervals([None, 0, -INF, 2, 4, 6, 7], [2, 3, 1, 4, 4, None, INF], count=range(1, 8))
    assert sample.left.tolist() == [0, 0, 0, 2, 4, 6, 7]
    assert sample.right.tolist() == [2, 3, 1, 4, 4, INF, INF]
    kinds = [sample.is_left_censored, sample.is_interval_censored, sample.is_exact, sample.is_right_censored]
    assert np.argmax(kinds, axis=0).tolist() == [0, 0, 0, 1, 2, 3, 3]
    assert (np.sum(kinds, axis=0) == 1).all()
    assert (sample.n_units, sample.n_failures, sample.has_intervals) == (28, 15, True)
    with pytest.raises(DataError, match=r"no single time.*\.left and \.right"):
        _ = sample.time


@pytest.mark.parametrize(
    "time",
    [
        (1, 2, 4),
        np.array([[1], [2], [4]], dtype=np.float32),
        ["1", " 2", "4.0"],
        [Decimal(1), 2, 4.0],
        pd.array([1, 2, 4], dtype="Int64"),
        pd.Categorical([1, 2, 4]),
        pl.Series([1, 2, 4]),
        pa.array([1, 2, 4]),
        [timedelta(days=1), timedelta(hours=48), timedelta(days=4)],
    ],
    ids=lambda time: type(time).__name__,
)
def test_containers_of_times(time):
    assert Lifetimes(time).time.tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    "status",
    [
        {"event": [1, 0, 1]},
        {"event": [True, False, True]},
        {"event": pd.array([True, False, True], dtype="boolean")},
        {"event": pd.Categorical(["1", "0", "1"])},
        {"event": ["Failed", "censored", "FAILED "]},
        {"censored": [0, 1, 0]},
        {"event": [2, 1, 2], "event_value": 2},
        {"event": [0, 1, 0], "event_value": 0},
        {"event": [1, 0, 2], "event_value": [1, 2]},
        {"event": [1, 0, 2], "event_value": np.array([1, 2])},
        {"event": ["Wear", "none", "wear"], "event_value": "wear"},
    ],
    ids=str,
)
def test_codings_of_the_status(status):
    assert Lifetimes([1, 2, 3], **status).event.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, -2, 3]}, r"time is negative in row 1 \(-2\)\. Lifetimes start at 0"),
        ({"time": [1, INF]}, "time is infinite in row 1.*censored row"),
        ({"time": [NAN, 1, None]}, 'time is missing in rows 0, 2.*missing="drop"'),
        ({"time": np.ma.array([1, 2], mask=[0, 1])}, "time is missing in row 1"),
        ({"time": [1, 2], "event": [1, None]}, "event is missing in row 1"),
        ({"time": [1, 2], "count": [1, pd.NA]}, "count is missing in row 1"),
        ({"time": [1, 2], "event": [1]}, "time has 2, event has 1"),
        ({"time": -np.arange(1.0, 9)}, r"4 \(-5\) and 3 more"),
        ({"time": pd.Series([1, -1], index=["a", "b"])}, "row b"),
        ({"time": [1, 2], "event": [1, 2]}, "event_value=2"),
        ({"time": [1, 2], "event": [2, 2]}, "event_value=2"),
        ({"time": [1, 2, 3], "event": [0, 1, 2]}, "holds 0, 1, 2.*event_value="),
        ({"time": [1, 2], "event": [0.5, 1]}, "holds 0.5, 1"),
        ({"time": [1, 2], "censored": [1, 2]}, "as event instead"),
        ({"time": [1, 2], "event": [1, 2], "event_value": 3}, "event_value=3 is not among.*1, 2"),
        ({"time": np.arange(2000), "event": np.arange(2000)}, "2,000 different values"),
        ({"time": [1, 2], "entry": [0, 3]}, r"entry is after the exit in row 1 \(3\)"),
        ({"time": [1, 2], "entry": [0, 2]}, "entry equals the failure time"),
        ({"time": [1, 2], "entry": [0, -1]}, "entry is negative"),
        ({"time": [1, 2], "count": [1, -1]}, "not a finite number.*row 1"),
        ({"time": [1, 2], "count": [1, INF]}, "not a finite number.*row 1"),
        ({"time": [1, 2], "count": [0, 0]}, "add up to 0"),
        ({"time": [1, 2], "count": [1e308, 1e308]}, "add up to inf"),
        ({"time": [1], "count": [timedelta(1)]}, "count holds durations"),
        ({"time": [1, "12+"]}, r"not a number in row 1 \('12\+'\)"),
        ({"time": [1.5, True]}, "not a number in row 1"),
        ({"time": [[1, 2], [3]]}, "not a number"),
        ({"time": [True, False]}, "order of the arguments"),
        ({"time": [1j]}, "complex"),
        ({"time": pd.to_datetime(["2020-01-01"])}, "holds dates"),
        ({"time": np.ones((2, 2))}, r"shape \(2, 2\)"),
        ({"time": 5}, "a single int"),
        ({"time": "days"}, "data="),
        ({"time": None}, "time is None"),
        ({"time": []}, "no rows"),
        ({"time": [NAN], "missing": "drop"}, "Every row"),
        ({"time": pd.Series([1, 2]), "event": pd.Series([1, 0], index=[1, 0])}, "different indexes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_data(arguments, message):
    with pytest.raises(DataError, match=message):
        Lifetimes(**arguments)


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [([3], [2], "left is above right"), ([None], [None], "missing"), ([INF], [INF], "infinite"), ([1], None, "both")],
)
def test_bad_intervals(left, right, message):
    with pytest.raises(DataError, match=message):
        Lifetimes.from_intervals(left, right)


@pytest.mark.parametrize("options", [{"event": [1], "censored": [0]}, {"event_value": 1}, {"missing": "omit"}])
def test_bad_options(options):
    with pytest.raises(OptionError, match=list(options)[-1]):
        Lifetimes([1], **options)


def test_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr("pymixcens.common.rows.MAX_ROWS", 2)
    with pytest.raises(DataError, match="3 rows are past the limit of 2"):
        Lifetimes([1, 2, 3])


def test_dropped_rows_are_counted_and_the_rest_keep_their_labels():
    sample = Lifetimes(pd.Series([1, NAN, 3, 4], index=list("abcd")), [1, 1, None, 0], missing="drop")
    assert (sample.dropped, list(sample.index)) == (2, ["a", "d"])
    assert str(sample) == "2 units; 1 failure, 1 right-censored; 2 incomplete rows dropped"


def test_a_left_censored_unit_was_working_at_entry():
    sample = Lifetimes.from_intervals([None], [5], entry=[2])
    assert sample.to_frame().to_dict("records") == [{"left": 2, "right": 5, "count": 1, "entry": 2}]


def test_a_billion_units_are_one_row():
    assert Lifetimes([1, 2], count=[10**9, 1]).n_units == 10**9 + 1


def test_it_is_immutable_even_after_pickling_and_leaves_the_input_alone():
    time = np.array([1.0, 2.0])
    sample = Lifetimes(time)
    time[0] = 9
    for each in (sample, pickle.loads(pickle.dumps(sample))):
        assert each.time.tolist() == [1, 2]
        with pytest.raises(ValueError, match="read-only"):
            each.left[0] = 3
        with pytest.raises(AttributeError, match="immutable"):
            each.unit = "days"
        with pytest.raises(AttributeError, match="immutable"):
            del each.left


def test_no_edit_of_the_input_or_of_what_is_handed_out_changes_a_sample():
    frame = pd.DataFrame({"t": [5.0, 8, 9], "x": [1.0, 2, 3], "g": pd.Categorical(list("aba"))}, index=[7, 8, 9])
    sample = Lifetimes.from_frame(frame, "Surv(t) ~ x + g")
    before = sample.to_frame().to_csv()
    for each in (frame, sample.covariates, sample.to_frame()):
        each.iloc[0, -1], each.iloc[0, 0] = "b", 0.0
        each["x"] = 0.0
        each.index.name = "edited"
        each.index.array[0] = 0
    sample.index.name = "edited"
    assert sample.to_frame().to_csv() == before


@pytest.mark.parametrize(
    "read",
    [
        Lifetimes,
        lambda many: Lifetimes(range(len(many))),
        lambda many: Lifetimes([1.0], covariates={"x": many}),
        lambda many: Lifetimes.from_intervals(many, many),
        lambda many: Lifetimes.from_frame({"time": many}),
        lambda many: Lifetimes.from_frame(many.view([("time", "f8")])),
    ],
)
def test_too_many_rows_are_refused_before_they_are_copied(read):
    with pytest.raises(DataError, match="past the limit"):
        read(np.broadcast_to(1.0, 10**13))  # a copy could not be made


def test_negative_values_are_told_how_to_fit_them():
    with pytest.raises(DataError, match="give exp of each"):
        Lifetimes.from_intervals([-2, 1], [-1, 2])
