"""Every column and row is used, harmless or named; and doing what a message says gives the right sample."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.support import tables
from tests.support.tables import INF, attempt, follow_advice, outcome, right_censored, units_in, units_of

DRAWS = 3
TIME = np.array([412, 95, 1310, 640, 233, 871, 1502, 57, 769, 1045, 318, 566])
FAILED = np.array([1, 1, 0, 1, 1, 0, 0, 1, 1, 0, 1, 1]) == 1
TRUTH = right_censored(TIME, FAILED)
BEGAN = pd.Timestamp("2020-01-01")
ENDED = BEGAN + pd.to_timedelta(TIME, "D")
IDS = [f"U{number:02}" for number in range(12)]


@pytest.mark.parametrize("layout", tables.LAYOUTS, ids=lambda layout: layout.__name__)
def test_no_layout_is_misread_in_silence_under_any_names_and_the_advice_is_right(layout):
    rng = np.random.default_rng(0)
    for _ in range(DRAWS):
        written = layout(rng)
        by_hand, said = attempt(written.frame, **written.options)
        assert (units_in(by_hand), said) == (written.units, "")
        for case in (written, written.renamed(rng, keep_plain=True), written.renamed(rng, keep_plain=False)):
            assert outcome(case) in {"read", "asked"}
            sample, said = follow_advice(case)
            assert (units_in(sample), said) == (case.units, "")


def test_ordinary_covariates_ids_and_notes_raise_nothing():
    rng = np.random.default_rng(0)
    for _ in range(40):
        case = tables.ordinary(rng, has_status=True)
        assert outcome(case) == "read"


def test_ordinary_columns_raise_nothing_where_every_unit_failed():
    columns = {
        "id": IDS,
        "hours": TIME,
        "operator": np.where(FAILED, "Ann", "Bo"),
        "x": np.tile(["red", "green", "blue"], 4),
        "y": np.where(FAILED, "Lot 1", "Lot 2")[::-1],
        "z": np.where(FAILED, "M", "F")[::-1],
        "log": np.log(TIME),
        "other unit": (TIME / 24).round(1),
        "built": ENDED[::-1],
        "notes": [""] * 10 + ["label torn", "checked twice"],
    }
    sample = pmc.Lifetimes.from_frame(pd.DataFrame(columns))
    assert sample.n_failures == 12
    assert sample.notes[-1] == f"Not used: {', '.join(repr(name) for name in columns if name != 'hours')}."


def offers(message):
    """Return the options of each "pass ..." in a message, as Python would read them."""
    value = r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|-?\d+(?:\.\d+)?)"""
    calls = re.findall(rf"pass ((?:\w+={value}(?:, (?=\w+=))?)+)", message)
    parsed = (ast.parse(f"f({call})", mode="eval").body.keywords for call in calls)
    return [{keyword.arg: ast.literal_eval(keyword.value) for keyword in keywords} for keywords in parsed]


POOLED = {"patient": IDS * 2, "which": ["OS"] * 12 + ["PFS"] * 12, "status": np.tile(FAILED, 2)}
STOPPED = np.minimum(TIME, 700)


@pytest.mark.parametrize(
    ("columns", "finding", "expected"),
    [
        ({"hours": TIME, "x": np.where(FAILED, "Seal", "Suspended")}, "'x' holds 'Suspended'", TRUTH),
        ({"hours": TIME, "status": np.where(FAILED, "Seal", "Suspended")}, "'status' holds", TRUTH),
        ({"hours": TIME, "x": np.where(FAILED, "Lager", "läuft")}, "'x' has", TRUTH),
        ({"hours": TIME, "x": FAILED * (1 + TIME % 3)}, "'x' has", TRUTH),
        ({"hours": TIME, "x": np.where(FAILED, "", "*")}, "'x' has a few values", TRUTH),
        ({"hours": TIME, "notes": np.where(FAILED, "", "test stopped")}, "'notes' says", TRUTH),
        ({"hours": TIME, "mode": np.where(FAILED, ["Seal", ""] * 6, "Suspended")}, "'mode' is missing", TRUTH),
        ({"hours": TIME, "mode": np.where(FAILED, "Seal", "running")}, "'mode' says 'running'", TRUTH),
        ({"hours": TIME, "event": FAILED + 1, "lost": TIME % 2}, "'event' holds 1, 2", TRUTH),
        ({"hours": TIME, "failed": np.where(FAILED, "yes", "")}, "'failed' is missing", TRUTH),
        ({"hours": TIME, "censored": np.where(FAILED, "", "yes")}, "'censored' is missing", TRUTH),
        ({"hours": TIME, "x": ENDED.where(FAILED)}, "'x' has a date in some rows only", TRUTH),
        ({"start": BEGAN, "last seen": ENDED, "x": ENDED.where(FAILED)}, "'x' has a date", TRUTH),
        ({"start": BEGAN, "last seen": ENDED, "failed on": ENDED.where(FAILED)}, "could be the end date", TRUTH),
        ({"hours": TIME, "failure time": np.where(FAILED, TIME, np.nan)}, "missing where another", TRUTH),
        ({"hours": TIME, "x": np.where(FAILED, TIME, np.nan)}, "'x' repeats the time", TRUTH),
        (
            {"hours": TIME, "x": np.where(FAILED, TIME + 50, np.nan)},
            "'x' is never below",
            units_of(TIME, np.where(FAILED, TIME + 50, INF)),
        ),
        (
            {"hours": [2, 5, 7, 9], "qty": [1, 2, 1, 30]},
            "longest time, 9",
            units_of([2, 5, 7, 9], [2, 5, 7, INF], [1, 2, 1, 30]),
        ),
        ({"hours": pd.Series(TIME[FAILED]), "x": pd.Series(TIME[~FAILED])}, "'x' could be a second list", TRUTH),
        ({"time": TIME * 3 + TIME % 7 * 99, "status": FAILED, "cycles": TIME}, "'cycles'", TRUTH),
        (
            {"time": TIME + TIME % 7 * 40, "status": FAILED, "x": TIME * 9},
            "second clock",
            right_censored(TIME * 9, FAILED),
        ),
        (POOLED | {"time": [*TIME, *STOPPED]}, "'patient' has a row for each value of column 'which'", TRUTH),
        ({"hours": STOPPED}, "share the longest time, 700", right_censored(STOPPED, TIME < 700)),
        ({"hours": [*TIME, round(TIME.mean())]}, "row 12 could be a summary", units_of(TIME, TIME)),
        ({"id": [*IDS, "eta"], "hours": [*TIME, 700]}, "row 12 could be a summary", units_of(TIME, TIME)),
        ({"days": [5, 9, 20], "fail": [2, 3, 4]}, "'fail' holds", units_of([5, 9, 20], [5, 9, 20], [2, 3, 4])),
        (
            {"hours": [5, 9], "x": [20, 20], "failures": [2, 3]},
            "'x' holds whole numbers beside the failures",
            units_of([0, 5, 9], [5, 9, INF], [2, 3, 15]),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_names_its_cause_and_offers_options_that_give_the_right_sample(columns, finding, expected):
    frame = pd.DataFrame(columns)
    _, said = attempt(frame)
    assert finding in said
    results = [attempt(frame, **options) for options in offers(said)]
    assert any(sample and not again and units_in(sample) == expected for sample, again in results)


def test_naming_the_time_and_the_status_ends_the_guessing():
    frame = pd.DataFrame({"time": TIME, "status": FAILED, "x": np.where(FAILED, 1, 30), "y": TIME - 20 - TIME % 30})
    assert re.findall(r"Column '(.)'", attempt(frame)[1]) == ["x", "y"]
    for options in ({"time": "time", "event": "status"}, {"time": "Surv(time, status)"}, {"ignore": ["x", "y"]}):
        sample, said = attempt(frame, **options)
        assert (units_in(sample), said, sample.notes[-1]) == (TRUTH, "", "Not used: 'x', 'y'.")


def test_one_censored_unit_in_a_long_table_is_seen():
    frame = pd.DataFrame({"hours": np.arange(1.5, 20_001), "x": "Failed"})
    frame.loc[12_345, "x"] = "Suspended"
    assert pmc.Lifetimes.from_frame(frame).n_failures == 19_999


def test_repeated_units():
    visits = pd.DataFrame({"id": IDS * 2, "time": [*TIME // 2, *TIME], "status": [False] * 12 + [*FAILED]})
    assert "as if each row were a visit" in attempt(visits)[1]
    assert "repeats the same lifetime" in attempt(visits.assign(time=[*TIME, *TIME]))[1]
    eyes = pd.DataFrame(POOLED | {"which": ["left"] * 12 + ["right"] * 12, "time": [*TIME, *TIME[::-1]]})
    assert "'patient' has a row for each value of column 'which'" in attempt(eyes)[1]
    assert "'patient' have several rows" in pmc.Lifetimes.from_frame(eyes, covariates="which").notes[-1]


def test_a_subset():
    frame = pd.DataFrame({"time": TIME, "status": FAILED, "lot": ["a", "b", None] * 4})
    for subset in ('lot == "a"', frame["lot"] == "a"):
        sample = pmc.Lifetimes.from_frame(frame, subset=subset, count=np.arange(1, 13))
        assert (list(sample.index), sample.count.tolist()) == ([0, 3, 6, 9], [1, 4, 7, 10])
    with pytest.raises(pmc.OptionError, match="true or false"):
        pmc.Lifetimes.from_frame(frame, subset="time")
    with pytest.raises(pmc.DataError, match="true in no row"):
        pmc.Lifetimes.from_frame(frame, subset="time < 0")


@pytest.mark.parametrize("labels", [["leak", "crack"], ["leak", "crack", "wear"]])
@pytest.mark.parametrize("name", ["id", "pump", "machine"])
def test_an_id_that_is_crossed_with_a_label_is_named(name, labels):
    rng, size = np.random.default_rng(0), 20 * len(labels)
    columns = {name: np.repeat(np.arange(20), len(labels)), "which": labels * 20, "time": rng.exponential(size=size)}
    frame = pd.DataFrame(columns | {"status": rng.integers(0, 2, size)}).sample(frac=1, random_state=0)
    assert f"{name!r} has a row for each value of column 'which'" in attempt(frame, time="Surv(time, status)")[1]
    assert not attempt(frame, time="Surv(time, status)", subset='which == "leak"')[1]


def test_running_totals_are_not_added_up():
    dead = np.array([0, 1, 4, 9, 15])
    frame = pd.DataFrame({"days": [0, 5, 10, 15, 20], "dead": dead, "alive": 20 - dead})
    sample, said = attempt(frame)
    assert sample is None
    sample, again = attempt(frame, **offers(said)[0])
    assert (sample.n_units, sample.n_failures, again) == (20, 15, "")
    groups = pd.concat([frame.assign(lot="a"), frame.assign(lot="b", alive=30 - dead)])
    assert "running totals" in attempt(groups, covariates="lot")[1]


@pytest.mark.parametrize("name", ["Censoring Indicator", "status", "censored"])
@pytest.mark.parametrize("words", [["Left", "Right"], ["L", "R"]])
def test_a_status_of_only_left_and_right(name, words):
    sample, said = attempt(pd.DataFrame({"Months": [3, 3, 6, 6], name: words * 2, "Count": [2, 90, 5, 80]}))
    assert (units_in(sample), said) == (units_of([0, 3, 0, 6], [3, INF, 6, INF], [2, 90, 5, 80]), "")


def test_bounds_with_longer_names_are_read_or_offered():
    bounds = [[0, 1, 2, 3], [1, 2, 3, None]]
    for stem in ("Thousands of Hours", "Shocks"):
        frame = pd.DataFrame(dict(zip([f"{stem} Lower", f"{stem} Upper"], bounds, strict=True)))
        sample, said = attempt(frame)
        assert (sample is None) == (stem == "Shocks")
        sample = sample or attempt(frame, **offers(said)[0])[0]
        assert (units_in(sample), sample.unit) == (units_of([0, 1, 2, 3], [1, 2, 3, INF]), None)


def test_a_truncation_indicator_is_no_status():
    columns = {"Censoring Indicator": np.where(FAILED, "Failed", "Censored"), "Truncation Time": TIME // 4}
    for words in (["Left", "Right"], ["Left", "Interval"], ["Right"] * 2):
        sample, said = attempt(pd.DataFrame({"hours": TIME, **columns, "Truncation Indicator": words * 6}))
        assert sample.n_failures == FAILED.sum()
        assert ("cutoff=" in said, "event=" in said) == ("Right" in words, False)


def test_censored_beside_a_less_than_sign_is_left_censored():
    frame = pd.DataFrame({"x": ["<0.006", "0.02", "0.5", ">2"], "Censored": [True, False, False, True]})
    sample, said = attempt(frame, time="x")
    assert (units_in(sample), said) == (units_of([0, 0.02, 0.5, 2], [0.006, 0.02, 0.5, INF]), "")
    assert units_in(attempt(frame, time="x", event="Censored", censored_value=True)[0]) == units_in(sample)
    assert "no mark" in attempt(frame.replace(">2", "2"), time="x")[1]
    assert "contradicts" in attempt(frame.assign(Censored=["alive", "dead", "dead", "alive"]), time="x")[1]
