"""A time for each row, censored by a status, by a mark as in 120+, or by both."""

import numpy as np

from pymixcens.common.rows import check_times, describe_rows, refuse_rows
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import option
from pymixcens.errors import warn
from pymixcens.reading.tables.arrays import NamedArrays, with_status
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.status_words import CENSORED, FAILED, LEFT, TRUTHS, StatusValue

_MEANINGS = {1: "+ or > = censored", -1: "- or < = left-censored"}


def read(columns: Columns) -> NamedArrays:
    """Return times and a status; or bounds, where a time is left-censored."""
    time, marks, _ = columns.marked_numbers("time")
    status = columns.status()
    if marks.any():
        columns.remarks["time"] = "; ".join(meaning for mark, meaning in _MEANINGS.items() if mark in marks)
        if status is None:
            status = np.where(marks > 0, float(CENSORED), FAILED)
        check_times("time", time, columns.index)  # a mark on an impossible time is the lesser fault
        status = _with_censored_below(columns, status, marks)
        clash = ((marks > 0) & (status > CENSORED)) | ((marks < 0) & (status == CENSORED))
        cause = "The time's censoring mark contradicts the status"
        refuse_rows(clash, columns.index, cause, "Correct one of them.", columns.roles["time"].values.array)
        status = np.where((marks < 0) & (status == FAILED), LEFT, status)
    columns.status_known = status is not None
    if columns.reading.missing == "raise":
        _refuse_survivors_without_a_time(columns, time, status)
    if status is None and "count" in columns.roles and columns.roles["count"].kind == "tally":
        columns.notes.append(
            f"The times are taken as exact. If the failures were found at inspections, pass "
            f"{option('timing', 'inspections')}. If more units were put on test, give their number as "
            f"{option('at_risk')}."
        )
    return columns.arrays(**with_status(time, status, columns.index))


def _with_censored_below(columns: Columns, status: Array, marks: Integers) -> Array:
    """A status that says only "censored" names no side, so beside <0.006 it means left-censored."""
    event = columns.roles.get("event")
    if event is None:
        names_no_side = "censored" in columns.roles
    else:
        words = {StatusValue.of(cell).word for cell in event.values[status == CENSORED].unique()}
        is_flag = words <= {None, *TRUTHS} and str(event.name).lower().startswith("cens")
        names_no_side = is_flag or words <= {"censored", "censor", "cens", "c"}
    is_below = (marks < 0) & (status == CENSORED)
    if not names_no_side or not is_below.any():
        return status
    if (unmarked := (marks == 0) & (status == CENSORED)).any():
        columns.notes.append(
            f"Censored rows with < are left-censored, but {describe_rows(unmarked, columns.index)} with no mark "
            "count as right-censored. Mark each with < or >."
        )
        warn("unmarked-censoring", columns.notes[-1])
    return np.where(is_below, LEFT, status)


def _refuse_survivors_without_a_time(columns: Columns, time: Array, status: Array | None) -> None:
    """Refuse empty times that may stand for "never failed". Dropping those would leave only the failures."""
    absent = np.isnan(time)
    if status is None or (absent == (status == CENSORED)).all():
        remedy = (
            "A unit that did not fail needs the time at which it was last seen, and a status: leaving it out would "
            f"shorten the lifetimes. For times that are merely lost, pass {option('missing', 'drop')}."
        )
        refuse_rows(absent, columns.index, "time is missing", remedy)
