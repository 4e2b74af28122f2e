"""A row is skipped only if no unit could look like it."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.support import tables
from tests.support.codes import warns
from tests.support.tables import attempt

TIME = np.array([412.3, 95.1, 1310.8, 640.2, 233.9, 871.4, 1502.6, 57.7, 769.5, 1045.1, 318.2, 566.4])
STATUS = [1, 1, 0, 1, 1, 0, 0, 1, 1, 0, 1, 1]
IDS = [f"U{number:02}" for number in range(12)]
MEAN, DEVIATION, SUM = (round(each, 1) for each in (TIME.mean(), TIME.std(ddof=1), TIME.sum()))


def with_footer(labels, values, statuses=None):
    frame = pd.DataFrame({"id": IDS + labels, "hours": [*TIME, *values]})
    return frame if statuses is None else frame.assign(status=STATUS + statuses)


@pytest.mark.parametrize("as_csv", [False, True])
@pytest.mark.parametrize("form", tables.STATUS_FORMS)
def test_every_unit_of_a_plain_table_arrives_or_something_is_said(form, as_csv):
    rng = np.random.default_rng(0)
    found = Counter(tables.arrival(tables.plain_units(rng, form), as_csv=as_csv) for _ in range(50))
    assert not found["lost"]
    assert found["quiet"] >= 40


@pytest.mark.parametrize(
    ("labels", "values", "statuses", "named"),
    [
        (["Mittel", "Streuung", "Insgesamt"], [MEAN, DEVIATION, SUM], None, "mean, deviation and sum"),
        (["Min", "Max", "Total"], [57.7, 1502.6, SUM], None, "minimum, maximum and sum"),
        (["Total"], [SUM], [8], "sum"),
        (["Mean"], [MEAN], [None], "mean"),
    ],
)
def test_a_footer_that_no_units_could_make_is_skipped_and_noted(labels, values, statuses, named):
    frame = with_footer(labels, values, statuses)
    sample, said = attempt(frame, entry=np.arange(len(frame)))
    assert (sample.time.tolist(), sample.entry.tolist(), said) == (TIME.tolist(), list(range(12)), "")
    assert f"(the {named} of the others)" in " ".join(sample.notes)


@pytest.mark.parametrize("time", [None, "Surv(hours)"])
@pytest.mark.parametrize(
    ("labels", "values"),
    [(["Mean"], [MEAN]), (["Median"], [603.3]), ([None], [SUM]), (["Min", "Moyenne", "CV"], [57.7, MEAN, 0.7])],
)
def test_a_less_certain_footer_is_kept_and_asked_about(labels, values, time):
    frame = with_footer(labels, values)
    sample, said = attempt(frame, time=time)
    assert len(sample) == len(frame)
    assert "pass last_row=11" in said
    assert attempt(frame, time=time, last_row=11)[1] == attempt(frame, time=time, last_row=len(frame) - 1)[1] == ""


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (with_footer(["Total"], [SUM], [1]), {}),
        (with_footer(["Mean", "SD", "Total"], [MEAN, DEVIATION, SUM], [0, 0, 0]), {}),
        (
            with_footer(["Total"], [SUM]).assign(x=["seal", "Suspended"] * 6 + ["Total"]).drop(columns="id"),
            {"mode": "x"},
        ),
        (with_footer(["Total"], [SUM]).assign(x=["seal"] * 12 + [None]), {"event": "x", "censored_value": ""}),
    ],
)
def test_a_row_with_a_time_and_a_status_is_a_unit(frame, options):
    sample, said = attempt(frame, **options)
    assert len(sample) == len(frame)
    assert "could be a summary" in said


def test_subtotals_are_asked_about_but_a_unit_with_an_odd_name_is_not():
    hours = [*TIME[:6], TIME[:6].sum(), *TIME[6:], TIME[6:].sum()]
    frame = pd.DataFrame({"id": [*IDS[:3], "spare", *IDS[4:6], "Somme", *IDS[6:], "Somme"], "hours": hours})
    assert "rows 6, 13 could be a summary" in attempt(frame)[1]
    sample, said = attempt(frame, subset='id != "Somme"')
    assert (sample.time.tolist(), said) == (TIME.tolist(), "")


@pytest.mark.parametrize("time", [None, "Surv(hours, status)"])
@pytest.mark.parametrize("last", ["Total,12,0", "Mean,6,1", "Total,22,1"])
@pytest.mark.parametrize("name", ["id", "dose"])
def test_a_word_among_numbers_takes_no_unit_out_of_a_file(name, last, time):
    sample, said = attempt(f"{name},hours,status\n1,5,1\n2,8,0\n3,9,1\n{last}\n", time=time)
    assert sample is None or len(sample) == 4
    assert "could be a summary" in said


@pytest.mark.parametrize(
    "text",
    [
        "time,status\n5,1\n8,0\nTotal,1\nMean,0.5\n",
        "time,status\n5,1\n8,1\nTotal,2\n",
        "unit,time,status\nA,5,F\nB,8,S\nTotal,13,\n",
        "id,time,status\n1,5,F\n2,8,S\nTotal,99,\nSource: the log\n",
        "id,time,status\n1,5,F\n2,8,S\nSource: the log\nTotal,13,\n",
        "id,time\n1,5\n2,8\nMean,6.5\n",
        "id time status\n1 5 1\n2 8 0\nTotal 13\n",
    ],
)
def test_a_labelled_row_that_is_no_unit_is_skipped_and_bears_on_no_coding(text):
    sample, said = attempt(text, entry=[0, 1])
    assert (sample.time.tolist(), sample.entry.tolist(), said) == ([5, 8], [0, 1], "")


@pytest.mark.parametrize("options", [{}, {"last_row": 4}])
def test_a_total_of_two_failures_is_no_third_code(options):
    sample, said = attempt("id,time,status\n1,5,1\n2,8,0\n3,9,1\nTotal,22,2\n", **options)
    assert (len(sample), said) == (3, "")
    assert "Skipped: line 5" in " ".join(sample.notes)


def test_the_mean_of_two_rows_is_asked_about():
    assert "could be a summary" in attempt("id,time\nA,5\nB,6\nMean,5.5\n")[1]


def test_a_fleet_has_no_total_and_names_what_may_be_a_mean():
    fit = pmc.fit(TIME, STATUS, k=1)

    def forecast(labels, ages):
        return fit.forecast(100, fleet={"id": ["A", "B", "C", *labels], "age": [50, 70, 150, *ages]}, level=None)

    pd.testing.assert_frame_equal(forecast(["Total"], [270]), forecast([], []))
    for label, age in [("Mean", 90), ("Total", 200)]:
        with warns("summary-row", match="row 3 of the fleet"):
            forecast([label], [age])
