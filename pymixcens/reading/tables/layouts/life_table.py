"""A life table: at each time, or in each interval, the failures and the units withdrawn, side by side."""

import numpy as np

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.reading.tables.advice import remedy
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.layouts.groups import read_each
from pymixcens.reading.tables.roles import Columns

SPAN_ROLES = ("time", "left", "right", "entry")


def read(columns: Columns) -> NamedArrays:
    """Return the bounds and their counts."""
    columns.accept_only("to a life table, which counts its own units", *SPAN_ROLES, "failures", "suspensions")
    rests_on_neighbours = columns.reading.timing == "inspections" or columns.roles.keys().isdisjoint({"time", "right"})
    return read_each(columns, _read_group) if rests_on_neighbours else _read_group(columns)


def _read_group(columns: Columns) -> NamedArrays:
    failures = columns.tally("failures")
    columns.status_known = "suspensions" in columns.roles
    withdrawn = columns.tally("suspensions") if columns.status_known else np.zeros(len(failures))
    start, end = spans(columns, usual_timing="exact")
    columns.status_known |= bool(((failures > 0) & ~np.isfinite(end)).any())
    return counted_rows(columns, start, end, failures, withdrawn)


def spans(columns: Columns, usual_timing: str) -> tuple[Array, Array]:
    """Return the bounds on each row's failures, and note what that assumed."""
    if "time" not in columns.roles:
        return _intervals(columns)
    time = columns.numbers("time")
    if (columns.reading.timing or usual_timing) == "exact":
        other = remedy("the failures were found at inspections", timing="inspections")
        columns.notes.append(f"The times are taken as exact. {other}")
        return time, time
    other = remedy("they are the exact times of the failures", timing="exact")
    columns.notes.append(f"The times are taken as inspections: each failure came since the one before. {other}")
    if "failures" in columns.roles:
        at_start = (time == 0) & (columns.tally("failures") > 0)
        named = columns.reading.named.keys() & {"time"}
        starts = remedy("each time begins its interval", instead_of=named, left=columns.roles["time"].name)
        refuse_rows(at_start, columns.index, "Failures are found at time 0", f"{starts} {other}")
    visits = _schedule(time)
    before = np.append(0.0, visits)[np.searchsorted(visits, time)]
    return np.where(np.isnan(time), np.nan, before), time


def _intervals(columns: Columns) -> tuple[Array, Array]:
    refuse_unused("to a table that gives its intervals", timing=columns.reading.timing)
    start = columns.numbers("left")
    columns.notes.append("Units that leave without failing are taken to have lasted to the end of their interval.")
    if "right" in columns.roles:
        return start, columns.numbers("right")
    columns.remarks["left"] = "each interval ends where the next begins, and the last is open"
    starts = _schedule(start)
    return start, np.append(starts, np.nan)[np.searchsorted(starts, start, side="right")]


def _schedule(time: Array) -> Array:
    """Return the distinct times in order. Several groups may share a table only if they share these too."""
    visits, rows = np.unique(time[~np.isnan(time)], return_counts=True)
    if len(set(rows)) > 1:
        raise DataError(
            "Some times are in more rows than others, so the inspection before each is not known. Name the "
            f"column of the groups in {option('covariates')}, choose one group's rows with {option('subset')}, or give "
            f"bounds with {option('left')} and {option('right')}."
        )
    return visits


def counted_rows(columns: Columns, start: Array, end: Array, failures: Array, withdrawn: Array) -> NamedArrays:
    """Make two rows of each: the failures between its bounds, and the units withdrawn at its end. Empty ones go."""
    last_seen = np.where(np.isfinite(end), end, start)
    left = np.column_stack([start, last_seen]).ravel()
    right = np.column_stack([end, np.full(len(end), np.nan)]).ravel()
    count = np.column_stack([failures, withdrawn]).ravel()
    kept = np.flatnonzero(count)
    if not len(kept):
        raise DataError("Every count is 0, so there are no units. Check that the right columns were named.")
    rows = kept // 2
    return columns.arrays(rows, time=last_seen[rows], left=left[kept], right=right[kept], count=count[kept])
