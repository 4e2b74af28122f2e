"""R's .rds and .RData files, read without R. Nothing in them is ever run."""

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.files.clocks import UNIX_DAY_ZERO
from pymixcens.files.contents import Contents, Request, choose_table, numbered
from pymixcens.files.provenance import Provenance
from pymixcens.files.r_serial import named_parts, unserialize
from pymixcens.files.r_values import RValue, class_doubts, column_from_r, flat_columns, is_matrix, matrix_columns
from pymixcens.files.source import called_damaged

_NO_VALUE = "<list>"  # stands for a cell that is not one value


def read_r(data: bytes, request: Request) -> Contents:
    """Read a data frame, a Surv object, a matrix with column names, or a vector of times."""
    with called_damaged("an R file"):
        stored = unserialize(data)
        if data.startswith(b"RD"):
            return _from_workspace(named_parts(stored), request)
        refuse_unused("to an .rds file, which holds one object", r_object=request.r_object)
        return numbered(_table("time", stored))


def _from_workspace(objects: dict[str, RValue], request: Request) -> Contents:
    name = request.r_object or _choose(objects, request)
    if name not in objects:
        raise DataError(f"{option('r_object', name)} is not among its objects: {listing(objects)}.")
    return numbered(_table(name, objects[name]), f"The object is {show(name)}.")


def _choose(objects: dict[str, RValue], request: Request) -> str:
    visible = {name: value for name, value in objects.items() if not name.startswith(".")}
    tables = {name: value for name, value in objects.items() if value.inherits("data.frame", "Surv")}
    with_data = {name: value for name, value in visible.items() if len(value.values)}
    names = {name: value.attribute("names") or ["time"] for name, value in (tables or with_data).items()}
    return choose_table(dict(names), request, "r_object")


def _table(name: str, value: RValue) -> pd.DataFrame:
    columns = _columns(name, value)
    converted = [_column(column) for _, column in columns]
    if len({len(column) for column in converted}) != 1:
        raise DataError("This R object is not a table: it needs named columns of one length.")
    frame = pd.concat(converted, axis=1).set_axis([name for name, _ in columns], axis=1)
    return Provenance(doubts=class_doubts(columns), day_zero=UNIX_DAY_ZERO).attach(frame)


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
    """Convert a POSIXlt, which strptime returns, to the same instants as a POSIXct."""
    years, months, days, hours, minutes, seconds = (
        fields[name].floats for name in ("year", "mon", "mday", "hour", "min", "sec")
    )
    midnight = pd.to_datetime(pd.DataFrame({"year": years + 1900, "month": months + 1, "day": days}), errors="coerce")
    local = midnight + pd.to_timedelta(np.nan_to_num((hours * 60 + minutes) * 60 + seconds), unit="s")
    try:
        in_zone = local.dt.tz_localize(zone[0], ambiguous=fields["isdst"].floats > 0, nonexistent="shift_forward")
    except (IndexError, KeyError, ValueError):  # the zone was the writer's own, and has no name
        return local
    return in_zone.dt.tz_convert(None)
