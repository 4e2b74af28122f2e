"""The files of SAS, SPSS and Stata. Each keeps dates and durations as plain numbers, under a display format."""

import re
import tempfile
import warnings
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.reading.dates import SECONDS_A_DAY
from pymixcens.reading.files.clocks import LONGEST_CLOCK_DAYS, durations, moments
from pymixcens.reading.files.contents import Contents, Request, numbered
from pymixcens.reading.files.provenance import Provenance
from pymixcens.reading.files.r_values import with_labels
from pymixcens.reading.files.source import called_damaged, require

STATISTICS_FORMATS = {"sav": "an SPSS file", "dta": "a Stata file", "sas7bdat": "a SAS file", "xport": "a SAS file"}


class _Clock(NamedTuple):
    """How a program counts time, with patterns for its display formats."""

    day_zero: date
    tick: float  # the seconds in one unit of a clock or an instant
    clocks: str
    instants: str
    days: str | None = None  # dates that count whole days, not ticks


_WIDTH = r"\d*\.?\d*"
_SAS = _Clock(
    date(1960, 1, 1),
    1,
    clocks=rf"(TIME|TIMEAMPM|HHMM|HOUR|MMSS|TOD|NLTIME|NLTIMAP|(B|E|IS)8601(TM|TX|TZ|LZ)){_WIDTH}",
    instants=rf"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM\w*|EURDFDT|(B|E|IS)8601(D[NTXZ]|LX))"
    rf"{_WIDTH}",
    days=r"(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(WEEK|WORD)DAT[EX]|MONYY|YYMON|JULIAN|NLDATE\w*"
    rf"|EURDF(DD|DE|MY|WDX|WKX)|(B|E|IS)8601DA){_WIDTH}",
)
_CALENDARS = {
    "sas7bdat": _SAS,
    "xport": _SAS,
    "sav": _Clock(
        date(1582, 10, 14), 1, rf"[DM]?TIME{_WIDTH}", rf"([AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR){_WIDTH}"
    ),
    # Stata's weeks, months and quarters stay numbers: their differences are lifetimes in those units.
    "dta": _Clock(date(1960, 1, 1), 1e-3, r"%-?TC(HH|MM|SS|AM|A\.M\.|[.:_S])+", r"%-?TC.*", r"%-?T?D.*"),
}
_XPORT_RECORD = 80  # bytes
_XPORT_MEMBER = b"HEADER RECORD*******MEMB"
_SAV_LAYOUT, _SAV_WEIGHT = slice(64, 68), slice(76, 80)  # in the header: a small number, and the weight's place
_SAV_SLOT = 8  # bytes: places count these, and long text takes several


def read_statistics(data: bytes, kind: str, request: Request) -> Contents:
    """Read a file of one of the STATISTICS_FORMATS, with its value labels. User-defined missing values are missing."""
    if kind == "xport":
        _check_transport(data)
    frame, details = _load(data, kind, request.encoding)
    calendar = _CALENDARS[kind]
    for name, shown_as in details.original_variable_types.items():
        frame[name] = _with_time(frame[name], (shown_as or "").upper(), calendar)
    for name, labels in details.variable_value_labels.items():
        frame[name] = with_labels(frame[name], labels)
    weight = _weight(data, details.variable_storage_width) if kind == "sav" else None
    return numbered(Provenance(day_zero=calendar.day_zero if calendar.days else None, weight=weight).attach(frame))


def _load(data: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    library = require("pyreadstat", "stats")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of pandas' deprecations
        path = Path(folder, "table")  # older versions of pyreadstat read only from paths
        path.write_bytes(data)
        with called_damaged(STATISTICS_FORMATS[kind]):
            try:
                # Its own conversion wraps durations at 24 hours, and passes over many formats of dates.
                loaded: tuple[pd.DataFrame, Any] = getattr(library, f"read_{kind}")(
                    str(path), encoding=encoding, disable_datetime_conversion=True
                )
            except (library.ReadstatError, UnicodeError) as error:
                if not re.search("encoding|character set|codec", str(error)):
                    raise
                remedy = f"Give the one that it was written in, as in {option('encoding', 'latin1')}."
                raise DataError(f"Its text does not fit the encoding ({error}). {remedy}") from None
    return loaded


def _check_transport(data: bytes) -> None:
    """A transport file does not say how many rows it has, so whatever follows its header would pass for data."""
    if len(data) % _XPORT_RECORD:
        raise DataError("It looks like a SAS file, but is cut short or was copied as text. Copy or save it again.")
    if (members := data.count(_XPORT_MEMBER)) > 1:
        raise DataError(f"It holds {members} SAS data sets. Export the one with the lifetimes to a file of its own.")


def _with_time(column: pd.Series, shown_as: str, calendar: _Clock) -> pd.Series:
    """Return a column as the dates or durations that its display format says it holds, or else as it is."""
    is_clock, is_instant, is_day = (
        bool(pattern and re.fullmatch(pattern, shown_as))
        for pattern in (calendar.clocks, calendar.instants, calendar.days)
    )
    if not (is_clock or is_instant or is_day) or pd.api.types.infer_dtype(column) == "string":
        return column
    seconds = column.to_numpy(np.float64, na_value=np.nan) * (SECONDS_A_DAY if is_day else calendar.tick)
    if is_clock and not _are_dates(seconds):
        return durations(seconds)
    return moments(seconds, calendar.day_zero)


def _are_dates(seconds: np.ndarray) -> bool:
    known = seconds[~np.isnan(seconds)]
    return len(known) > 0 and bool(known.min() > LONGEST_CLOCK_DAYS * SECONDS_A_DAY)


def _weight(data: bytes, widths: dict[str, int]) -> str | None:
    """Return the column that SPSS's WEIGHT BY has chosen, which pyreadstat does not report."""
    is_little_endian = data[_SAV_LAYOUT][0] != 0
    wanted = int.from_bytes(data[_SAV_WEIGHT], "little" if is_little_endian else "big")
    place = 1
    for name, width in widths.items():
        if place == wanted:
            return name
        place += -(-width // _SAV_SLOT)
    return None
