"""R's .rds and .RData files, read without R. Nothing in them is ever run."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.reading.dates import SECONDS_A_DAY
from pymixcens.reading.files.clocks import UNIX_DAY_ZERO, moments
from pymixcens.reading.files.contents import Contents, Request, choose_table, numbered
from pymixcens.reading.files.provenance import Provenance
from pymixcens.reading.files.r_serial import named_parts, unserialize
from pymixcens.reading.files.r_values import (
    RValue,
    class_doubts,
    column_from_r,
    flat_columns,
    is_matrix,
    matrix_columns,
)
from pymixcens.reading.files.source import called_damaged

_NO_VALUE = "<list>"  # stands for a cell that is not one value
_NEARBY_DAYS = (0, -90, 90, -180, 180)  # one of these days is in summer time, and one is not


def read_r(data: bytes, request: Request) -> Contents:
    """Read a data frame, a Surv object, a matrix with column names, or a vector of times."""
    with called_damaged("an R file"), np.errstate(all="ignore"):  # a date that overflows is missing
        stored = unserialize(data)
        if data.startswith(b"RD"):
            return _from_workspace(named_parts(stored), request)
        refuse_unused("to an .rds file, which holds one object", r_object=request.r_object)
        return numbered(table_of("time", stored))


def _from_workspace(objects: dict[str, RValue], request: Request) -> Contents:
    name = request.r_object or _choose(objects, request)
    if name not in objects:
        raise DataError(f"{option('r_object', name)} is not among its objects: {listing(objects)}.")
    return numbered(table_of(name, objects[name]), f"The object is {show(name)}.")


def _choose(objects: dict[str, RValue], request: Request) -> str:
    visible = {name: value for name, value in objects.items() if not name.startswith(".")}
    tables = {name: value for name, value in objects.items() if value.inherits("data.frame", "Surv")}
    with_data = {name: value for name, value in visible.items() if len(value.values)}
    names = {name: value.attribute("names") or ["time"] for name, value in (tables or with_data).items()}
    return choose_table(dict(names), request, "r_object")


def table_of(name: str, value: RValue) -> pd.DataFrame:
    """``name`` is that of the column, if the object is a vector."""
    columns = _columns(name, value)
    converted = [_column(column) for _, column in columns]
    if len({len(column) for column in converted}) != 1:
        raise DataError("This R object is not a table: it needs named columns of one length.")
    frame = pd.concat(converted, axis=1).set_axis([name for name, _ in columns], axis=1)
    with_na = tuple(name for name, column in columns if None in column.attribute("levels"))
    return Provenance(doubts=class_doubts(columns), with_na_level=with_na, day_zero=UNIX_DAY_ZERO).attach(frame)


def _columns(name: str, value: RValue) -> list[tuple[str, RValue]]:
    if value.inherits("data.frame"):
        return flat_columns(value)
    if isinstance(value.values, list):
        return [(name, part) for name, part in named_parts(value).items() if not isinstance(part.values, list)]
    if not is_matrix(value):
        return [(name, value)]
    labels = value.attribute("dimnames")
    if len(labels) != 2 or not len(labels[1].values):
        raise DataError("It holds a matrix without column names. Save a data frame instead.")
    return matrix_columns(value)


def _column(column: RValue) -> pd.Series:
    """Convert a vector, or a list with an element for each row."""
    if not isinstance(column.values, list):
        return column_from_r(column)
    if column.inherits("POSIXlt"):
        return _from_calendar_fields(named_parts(column), column.attribute("tzone"))
    if column.inherits("vctrs_rcrd"):  # a list of fields, each with a value for every row
        return pd.Series([_NO_VALUE] * len(column.values[0].values), dtype=object)
    return pd.Series([_cell(element) for element in column.values], dtype=object).infer_objects()


def _cell(element: RValue) -> object:
    if isinstance(element.values, list) or len(element.values) != 1:
        return _NO_VALUE if len(element.values) else None
    if element.attributes:
        return column_from_r(element).iloc[0]
    return None if np.ma.is_masked(element.values) else element.values[0]


def _from_calendar_fields(fields: dict[str, RValue], zone: list[str]) -> pd.Series:
    """Convert a POSIXlt, which strptime returns, to the same instants as a POSIXct.

    As in R, short fields are recycled, and a field that is out of range carries over into the next.
    """
    parts = [fields[name].floats for name in ("year", "mon", "mday", "hour", "min", "sec", "isdst")]
    rows = max(map(len, parts))
    year, month, day, hour, minute, second, is_summer = (np.resize(part, rows) for part in parts)
    year, month, day, hour, minute = np.trunc([year, month, day, hour, minute])
    months = (year - 70) * 12 + month  # since 1970, for R counts years from 1900
    first_day = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]")
    days = np.where(np.isfinite(months), first_day.astype("datetime64[D]").astype(np.int64), np.nan) + day - 1
    clock = days * SECONDS_A_DAY + (hour * 60 + minute) * 60 + second
    try:
        rules = ZoneInfo(zone[0])
    except (IndexError, KeyError, ValueError, OSError):  # the zone was the writer's own, and has no name
        return moments(clock)
    return moments(clock - [_utc_offset(*row, rules) for row in zip(clock, is_summer, strict=True)])


def _utc_offset(clock: float, is_summer: float, zone: ZoneInfo) -> float:
    """Return the seconds by which a clock is ahead of UTC. R believes ``is_summer`` unless it is negative or NA."""
    try:
        local = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=clock)
        nearby = ((local + timedelta(days)).replace(fold=fold) for days in _NEARBY_DAYS for fold in (0, 1))
        agreeing = (each for each in nearby if ((each.dst() or timedelta()) > timedelta()) == (is_summer > 0))
        moment = next(agreeing, local) if is_summer >= 0 else local
    except (OverflowError, ValueError):  # missing, or beyond the calendar
        return np.nan
    return (moment.utcoffset() or timedelta()).total_seconds()
