"""Limits on rows, and errors that name the rows at fault as the user knows them."""

from collections.abc import Sized
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import option, show
from pymixcens.errors import DataError, warn

MAX_ROWS = 50_000_000  # the arrays of a larger sample take gigabytes before any fit begins
MAX_UNITS = 2**53  # above this, floats skip whole numbers
LINE = "line of the file"  # the name of an index that holds line numbers
NO_UNITS = "counting no units"  # one reason why a row of a table is left out
_SHOWN_ROWS = 5  # enough to show a pattern, on one line


def describe_rows(bad: Mask, index: pd.Index, values: Any = None) -> str:
    """Name the first few rows where ``bad`` holds, by the user's own labels: "rows 3 (-1), 8 (-4)"."""
    where = np.flatnonzero(bad)
    if index.name == LINE:  # one line of a life table gives two rows
        where = where[~index[where].duplicated()]
    named = [str(index[i]) if values is None else f"{index[i]} ({show(values[i])})" for i in where[:_SHOWN_ROWS]]
    rest = f" and {len(where) - _SHOWN_ROWS:,} more" if len(where) > _SHOWN_ROWS else ""
    noun = "line" if index.name == LINE else "row"
    return f"{noun}{'s' * (len(where) != 1)} {', '.join(named)}{rest}"


def refuse_rows(bad: Mask, index: pd.Index, cause: str, remedy: str, values: Any = None) -> None:
    """Raise a DataError if any row is ``bad``."""
    if bad.any():
        raise DataError(f"{cause} in {describe_rows(bad, index, values)}. {remedy}")


def refuse_missing(name: str, absent: Mask, index: pd.Index, note: str = "") -> None:
    """Raise a DataError if ``name`` is ``absent`` from any row."""
    refuse_rows(absent, index, f"{name} is missing", f"Fill it in, or pass {option('missing', 'drop')}. {note}".strip())


def warn_of_other_codes(name: str, others: str, coding: str, remedy: str) -> None:
    """Warn of a status that has a plain coding only because some rows were left out."""
    warn(
        "status-coding",
        f"{name} also holds {others} in rows that were left out, so its coding is in doubt. The others were read as "
        f"{coding}. Say which values are failures with {remedy}.",
    )


def check_size(rows: int) -> None:
    """Refuse more rows than the limit."""
    if rows > MAX_ROWS:
        raise DataError(f"{rows:,} rows are past the limit of {MAX_ROWS:,}. Round the times and give counts.")


def check_length(values: object) -> None:
    """Refuse an array, a list or a table that is past the limit, before anything copies it."""
    if isinstance(values, Sized) and getattr(values, "ndim", None) != 0:  # a single value is refused elsewhere
        check_size(len(values))


def check_times(name: str, values: Array, index: pd.Index, *, may_be_infinite: bool = False) -> None:
    """Refuse negative times, and infinite ones unless they stand for an open interval."""
    remedy = (
        "Lifetimes start at 0: correct any mistakes. For logarithms, or other values of either sign, give exp of "
        "each: a lognormal law of those is a normal law of these."
    )
    refuse_rows(values < 0, index, f"{name} is negative", remedy, values)
    if not may_be_infinite:
        remedy = "For a unit that never failed, give the last time it was seen working, as a censored row."
        refuse_rows(np.isinf(values), index, f"{name} is infinite", remedy)
