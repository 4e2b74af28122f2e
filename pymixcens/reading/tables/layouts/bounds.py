"""The two bounds between which each unit failed, perhaps with a column that says Left, Interval or Right."""

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.status_words import CENSORED, FAILED, INTERVAL, LEFT


def read(columns: Columns) -> NamedArrays:
    """Return the bounds. A status must agree with them, and says what a row that has only one time means."""
    columns.refuse_roles("to bounds, of which the left is the last inspection", "last_inspected")
    left, right, status = columns.numbers("left"), columns.numbers("right"), columns.status()
    if status is None:
        return columns.arrays(left=left, right=right)
    has_right = np.isfinite(right)
    one_time = np.where(has_right, right, left)
    has_one_time = ~has_right | (left == right)
    if np.isin(status, (LEFT, INTERVAL)).any():  # such tables put a row's one time in either column
        has_one_time |= np.isnan(left)
        fits = {
            CENSORED: has_one_time,
            FAILED: np.isfinite(one_time),
            LEFT: has_one_time | (left == 0),
            INTERVAL: has_right & (left != right),
        }
        is_exact = has_one_time & (status == FAILED)
        left, right = np.where(is_exact, one_time, left), np.where(is_exact, one_time, right)
    else:
        fits = {CENSORED: has_one_time, FAILED: has_right}
    clash = np.logical_or.reduce([(status == code) & ~rows for code, rows in fits.items()]) & ~np.isnan(one_time)
    remedy = "A censored row has one time, and a failure within an interval has two: correct the status or the bounds."
    refuse_rows(clash, columns.index, "The status contradicts the bounds", remedy)
    undecided = np.isnan(status) & (left == right)  # exact or censored: these rows count as incomplete
    rows = [status == CENSORED, status == LEFT, undecided]
    return columns.arrays(
        left=np.select(rows, [one_time, np.nan, np.nan], left),
        right=np.select(rows, [np.nan, one_time, np.nan], right),
    )
