"""The dates between which each unit lived."""

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import OptionError
from pymixcens.reading.dates import SECONDS_A_DAY, read_dates
from pymixcens.reading.tables.arrays import NamedArrays, with_status
from pymixcens.reading.tables.layouts import last_inspected
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.status_words import CENSORED, FAILED
from pymixcens.reading.tables.whole import Places, first_readable

_ROLES = ("start_date", "end_date", "last_inspected", "censor_date")


def read(columns: Columns) -> NamedArrays:
    """Return the lifetimes in days. Units with no end date are censored on ``censor_date``: a day, or a column."""
    reading, end_name = columns.reading, columns.roles["end_date"].called("end_date")
    if columns.roles["start_date"] is columns.roles["end_date"]:
        raise OptionError(f"{end_name} cannot be both the start date and the end date.")
    ages, status = _ages(columns), columns.status()
    days = ages["end_date"]
    running = np.isnan(days) & ~np.isnan(ages["start_date"])
    if status is not None:
        running &= ~(status > CENSORED)
    if "censor_date" in ages:
        days = np.where(running, ages["censor_date"], days)
        status = np.where(running, float(CENSORED), FAILED if status is None else status)
        when = "" if "censor_date" in columns.roles else f" on {reading.censor_date}"
        columns.remarks["end_date"] = f"empty = censored{when}"
    elif reading.missing == "raise":
        remedy = (
            f"If those units are still in service, give the day on which the records end, as in "
            f"{option('censor_date', '2024-12-31')}, or the column of the days on which they were last seen. "
            f"Otherwise pass {option('missing', 'drop')}."
        )
        refuse_rows(running, columns.index, f"{end_name} is empty", remedy)
    refuse_rows(days < 0, columns.index, "The end date is before the start date", "Correct those dates.")
    columns.unit, columns.status_known = "days", status is not None
    if "last_inspected" in ages:
        return last_inspected.between(columns, ages["last_inspected"], days, status)
    return columns.arrays(**with_status(days, status, columns.index))


def _ages(columns: Columns) -> dict[str, Array]:
    """Return each kind of date as the days since the unit's start."""
    roles, reading = columns.roles, columns.reading
    names = {role: roles[role].called(role) for role in _ROLES if role in roles}
    fixed = {}
    if reading.censor_date is not None and "censor_date" not in roles:
        fixed[option("censor_date")] = pd.Series([reading.censor_date], index=columns.index[:1])

    def read(dates: dict[str, pd.Series], rows: Places) -> dict[str, Array]:
        found = read_dates(dates | fixed, reading.date_order)
        return {name: values if name in fixed else values[rows] for name, values in found.items()}

    sources = [
        ({name: column.values for name, (column, _) in zip(names.values(), each, strict=True)}, each[0][1])
        for each in zip(*(roles[role].widest_first for role in names), strict=True)
    ]
    seconds = first_readable(sources, read)
    if fixed:
        names["censor_date"] = option("censor_date")
    columns.end_days = seconds[names["end_date"]] / SECONDS_A_DAY
    return {role: (seconds[name] - seconds[names["start_date"]]) / SECONDS_A_DAY for role, name in names.items()}
