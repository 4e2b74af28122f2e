"""Units that are yet to be sold, as further rows of a fleet."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.arguments import flat_numbers
from pymixcens.common.foreign import to_native
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option_name
from pymixcens.errors import DataError
from pymixcens.fitting.record import FitRecord
from pymixcens.prediction.fleet import Fleet
from pymixcens.reading.periods import periods_after
from pymixcens.reading.tables.table import is_table
from pymixcens.results.covariates import covariates_in, frame_of, predictors_for
from pymixcens.samples.calendar import Calendar

_LARGEST = float(np.finfo(np.float64).max)
_FIRST_YEAR, _FIRST_LABEL = 1950, 19501
_COLUMNS = ("start", "count")


def sales_of(record: FitRecord, sales: Any, calendar: Calendar | None) -> Fleet:
    frame, name = _as_table(to_native(sales)), option_name("sales")
    if lacking := [each for each in record.model.variables if each not in covariates_in(record, frame, _COLUMNS)]:
        raise DataError(
            f"The fit depends on {listing(lacking)}, which {name} lacks. Give it as a table with the columns start and "
            "count, and the covariates."
        )
    count = flat_numbers(frame["count"], f"A number of units in {name}", _LARGEST)
    predictors = predictors_for(record, frame) if record.model.variables else None
    return Fleet(np.zeros(len(count)), count, _delays(frame["start"], calendar), predictors).take(np.flatnonzero(count))


def _as_table(sales: Any) -> pd.DataFrame:
    if isinstance(sales, pd.Series) or (isinstance(sales, Mapping) and "start" not in sales):
        return pd.DataFrame(list(sales.items()), columns=_COLUMNS)
    if (isinstance(sales, Mapping) or is_table(sales)) and set(_COLUMNS) <= set(frame := frame_of(sales)):
        return frame
    raise DataError(
        f"{option_name('sales')} must say when the units start, as in {{1: 900, 2: 950}} for 900 at time 1 from now, "
        "or be a table with the columns start and count."
    )


def _delays(starts: pd.Series, calendar: Calendar | None) -> Array:
    """Return times from now, which a chart's calendar can give for the names of periods."""
    times = starts if calendar is None else [_delay(each, calendar) for each in starts]
    return flat_numbers(times, f"A time in {option_name('sales')}", _LARGEST)


def _delay(start: object, calendar: Calendar) -> object:
    """A number is a time, unless it can only be a label such as 202408, or in a chart of years 2026."""
    if isinstance(start, Real) and not float(start) >= (_FIRST_YEAR if calendar.unit == "years" else _FIRST_LABEL):
        return start
    readings = periods_after(start, calendar)
    if len(ahead := {each for each in readings if each >= 0}) != 1:
        raise DataError(
            f"{option_name('sales')} names the period {start!r}, which is {'unclear' if ahead else 'not ahead'} in "
            f"the chart's calendar. The next one is {calendar.label(1)!r}, which is the time 1."
        )
    return max(ahead.pop() - calendar.head_start, 0.0)
