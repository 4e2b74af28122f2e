"""Dates and durations, from the plain numbers in which files keep them."""

from datetime import date

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.reading.dates import SECONDS_A_DAY

# A format that shows only a time of day may hold a duration or a whole date. Past 27 years, it is a date.
LONGEST_CLOCK_DAYS = 10_000
UNIX_DAY_ZERO = date(1970, 1, 1)
_NANOSECOND_RANGE = 9e9  # the seconds that 64 bits of nanoseconds can hold
_MICROSECOND_RANGE = 9e12


def durations(seconds: Array) -> pd.Series:
    """Return a column of durations, with nanoseconds where they can reach far enough."""
    seconds = np.where(np.abs(seconds) < _MICROSECOND_RANGE, seconds, np.nan)
    unit, per_second = ("us", 1e6) if (np.abs(seconds) > _NANOSECOND_RANGE).any() else ("ns", 1e9)
    with np.errstate(invalid="ignore"):  # NaN becomes NaT
        return pd.Series(np.round(seconds * per_second).astype(f"timedelta64[{unit}]"))


def moments(seconds: Array, day_zero: date = UNIX_DAY_ZERO) -> pd.Series:
    """Return a column of dates, from the seconds since the start of ``day_zero``."""
    since_1970 = seconds + (day_zero - UNIX_DAY_ZERO).days * SECONDS_A_DAY
    return pd.Timestamp(0).as_unit("s") + durations(since_1970)
