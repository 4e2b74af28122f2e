"""Units that are yet to be sold, as further rows of a fleet."""

from collections.abc import Mapping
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
from pymixcens.reading.tables.table import is_table
from pymixcens.results.covariates import covariates_in, frame_of, predictors_for
from pymixcens.samples.calendar import Calendar

_LARGEST = float(np.finfo(np.float64).max)
_MOST_AHEAD = 4000  # periods that a date may lie in the future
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
    if calendar is None or pd.api.types.is_numeric_dtype(starts):
        return flat_numbers(starts, f"A time in {option_name('sales')}", _LARGEST)
    ahead = {calendar.label(each): each for each in range(_MOST_AHEAD)}
    if unknown := [each for each in starts if str(each) not in ahead]:
        raise DataError(
            f"{option_name('sales')} names the period {unknown[0]!r}, which is not ahead in the chart's calendar. The "
            f"next one is {calendar.label(1)!r}, which is the time 1."
        )
    return np.array([ahead[str(each)] for each in starts], dtype=np.float64)
