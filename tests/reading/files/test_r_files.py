import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.reading.files.r_values import RValue, column_from_r, matrix_columns
from tests.support.codes import warns
from tests.support.files import FILES, INF, is_the_sample


@pytest.mark.parametrize("name", ["lung.csv", "lung_csv2.csv", "lung_table.txt", "lung.rds", "lung.RData"])
def test_lung_as_r_writes_it(name):
    with pytest.raises(pmc.DataError, match="event_value=2"):
        pmc.read(FILES / name)
    surv = pmc.read(FILES / "lung_surv.rds")
    assert (surv.n_units, surv.n_failures, surv.time.sum()) == (228, 165, 69593)
    for sample in (pmc.read(FILES / name, event_value=2), pmc.read(FILES / name, "Surv(time, status) ~ 1")):
        pd.testing.assert_frame_equal(sample.to_frame(), surv.to_frame())
    meals = pmc.read(FILES / name, "meal.cal", "status", event_value=2, missing="drop")
    assert (meals.dropped, meals.time[0]) == (47, 1.175)


@pytest.mark.parametrize(
    "options",
    [
        {"time": "right"},
        {"time": "weeks", "event": "logical"},
        {"time": "days", "event": "factor"},
        {"time": "days", "event": "digits"},
        {"time": "days", "event": "labelled"},
        {"time": "days", "event": "labelled", "event_value": 1},
        {"time": "days", "event": "labelled", "event_value": "dead"},
        {"time": "Surv(seen - installed, labelled == 1) ~ 1"},
        {"start_date": "installed", "end_date": "seen", "event": "logical"},
    ],
    ids=str,
)
def test_kinds_of_r_column(options):
    assert is_the_sample(pmc.read(FILES / "kinds.rds", **options))


@pytest.mark.parametrize("column", ["gaps", "maybe", "words"])
def test_r_missing_values(column):
    with pytest.raises(pmc.DataError, match=r"missing in row 2\."):
        pmc.read(FILES / "kinds.rds", "days", column)


def test_types_of_surv_and_long_integers():
    path = FILES / "kinds.rds"
    assert pmc.read(path, "left").left.tolist() == [10, 0, 40, 70, 0]
    assert pmc.read(path, "counting").entry.tolist() == [5, 12.75, 20, 35, 70]
    interval = pmc.read(path, "interval", missing="drop")
    assert (interval.left.tolist(), interval.right.tolist(), interval.dropped) == ([0, 2, 4, 6], [2, 4, 4, INF], 1)
    assert pmc.read(path, "right", count="long").n_units == 5 * 10**9 + 10


def test_a_workspace_with_several_tables():
    path = FILES / "several.RData"
    with pytest.raises(pmc.DataError, match=r"'other', 'tibble'.*r_object="):
        pmc.read(path)
    with pytest.raises(pmc.DataError, match="not a table"):
        pmc.read(path, r_object="helper")
    assert is_the_sample(pmc.read(path, r_object="tibble"))
    assert pmc.read(path, "hours").time.tolist() == [1, 2, 3]


def test_rs_missing_date_gives_no_numpy_warning():
    missing = np.array([0x7FF00000000007A2, 0], dtype=np.uint64).view(np.float64)
    assert column_from_r(RValue(missing, {"class": RValue(np.array(["Date"]), {})})).isna().tolist() == [True, False]


@pytest.mark.parametrize("name", ["session.RData", "session_ascii.RData"])
def test_a_workspace_that_also_holds_models_and_code(name):
    assert is_the_sample(pmc.read(FILES / name))


@pytest.mark.parametrize(
    "options",
    [{"time": name, "event": "failed"} for name in ("period", "duration", "interval", "hms", "chron", "listed")]
    + [{"time": "labelled", "event": "failed"}, {"time": "inner.days", "event": "inner.failed"}]
    + [{"time": "listed", "event": name} for name in ("text_codes", "deferred", "foreign")]
    + [{"start_date": "began", "end_date": "calendar", "event": "failed"}],
    ids=str,
)
def test_classes_of_other_packages(options):
    assert is_the_sample(pmc.read(FILES / "classes.rds", **options))


def test_a_period_of_months_and_years():
    assert pmc.read(FILES / "classes.rds", "long_period", "failed").time.tolist() == [365.25 + 365.25 / 2] * 5


def test_an_unknown_class_warns_when_it_is_used():
    with warns("stored-values", match="'odd' has the R class 'log_scale'"):
        pmc.read(FILES / "classes.rds", "odd", "failed")


def test_a_list_is_no_time():
    with pytest.raises(pmc.DataError, match="'ragged' is not a number in rows 2"):
        pmc.read(FILES / "classes.rds", "ragged", "failed")


@pytest.mark.parametrize("column", ["user_missing", "deferred_gap"])
def test_values_that_r_holds_as_missing(column):
    with pytest.raises(pmc.DataError, match=r"missing in row 5\."):
        pmc.read(FILES / "classes.rds", column, "failed")


def test_dates_that_have_lost_their_class():
    with warns("date-origin", match="days since 1970-01-01"):
        assert is_the_sample(pmc.read(FILES / "classes.rds", start_date="began", end_date="bare", event="failed"))
    assert is_the_sample(pmc.read(FILES / "classes.rds", start_date="began", end_date="serial", event="failed"))


@pytest.mark.parametrize("name", ["corners.rds", "corners_ascii.rds"])
def test_na_levels_and_latin1_are_as_r_shows_them(name):
    found = pmc.read(FILES / name, "time", "status", covariates=["lot", "region", "label"], ignore=["start", "end"])
    assert found.covariates["lot"].tolist() == ["a", "NA", "b", "NA", "a"]
    assert list(found.covariates["lot"].cat.categories) == ["a", "b", "NA"]
    assert found.covariates["region"].tolist() == ["NA", "<NA>", "NA", "<NA>", "EU"]
    assert found.covariates["label"].tolist() == ["cœur", "€", "\x81", "\x8d", 'a\\b\t"?']


def test_calendar_fields_out_of_range_carry_over():
    found = pmc.read(FILES / "corners.rds", start_date="start", end_date="end", event="status", ignore="time")
    in_r = pmc.read(FILES / "corners.rds", "days_in_r", "status", ignore=["start", "end"])
    assert found.time == pytest.approx(in_r.time, rel=1e-12)


def test_a_matrix_that_claims_more_columns_than_it_holds():
    with pytest.raises(pmc.DataError, match="does not fit its values"):
        matrix_columns(RValue(np.zeros(4), {"dim": RValue(np.array([2, 2**31 - 1]))}))


def test_factor_of_a_column_with_na_for_a_level_is_doubted():
    with warns("factor-levels"):
        pmc.read(FILES / "corners.rds", "Surv(time, status) ~ factor(lot)")
