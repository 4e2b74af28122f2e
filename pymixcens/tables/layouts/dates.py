"""The dates between which each unit lived."""

import numpy as np
import pandas as pd

from pymixcens.common.dates import SECONDS_A_DAY, read_dates
from pymixcens.common.rows import refuse_rows
from pymixcens.common.wording import option
from pymixcens.errors import OptionError
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.roles import Columns


def read(columns: Columns) -> NamedArrays:
    """Return the lifetimes in days. Units with no end date are censored on ``censor_date``."""
    reading, start, end = columns.reading, columns.roles["start_date"], columns.roles["end_date"]
    start_name, end_name = start.called("start_date"), end.called("end_date")
    if start is end:
        raise OptionError(f"{start_name} cannot be both the start date and the end date.")
    dates = {start_name: start.values, end_name: end.values}
    if reading.censor_date is not None:
        dates[option("censor_date")] = pd.Series([reading.censor_date], index=columns.index[:1])
    seconds = read_dates(dates, reading.date_order)
    ended, failed = seconds[end_name], columns.failed()
    running = np.isnan(ended) if failed is None else np.isnan(ended) & (failed != 1)
    if reading.censor_date is not None:
        ended = np.where(running, seconds[option("censor_date")][0], ended)
        failed = np.where(running, 0.0, 1.0 if failed is None else failed)
        columns.remarks["end_date"] = f"empty = censored on {reading.censor_date}"
    elif reading.missing == "raise":
        remedy = (
            f"If those units are still in service, give the day on which the records end, as in "
            f"{option('censor_date', '2024-12-31')}. Otherwise pass {option('missing', 'drop')}."
        )
        refuse_rows(running, columns.index, f"{end_name} is empty", remedy)
    days = (ended - seconds[start_name]) / SECONDS_A_DAY
    refuse_rows(days < 0, columns.index, "The end date is before the start date", "Correct those dates.")
    columns.unit, columns.status_known = "days", failed is not None
    return columns.arrays(time=days, failed=failed)
