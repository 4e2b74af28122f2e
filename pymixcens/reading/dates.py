"""Dates as people write them, turned into seconds since 1970."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from numbers import Real

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError, warn
from pymixcens.reading.cells import clean, distinct, is_missing

DATE_ORDERS = ("dmy", "mdy", "ymd")
SECONDS_A_DAY = 86_400

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {
    spelling: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for spelling in (name[:3], name[:4], name)
}
_DATE = re.compile(
    r"""(?P<first>[0-9]{1,4}|[a-z]{3,9}) (?P<between>[-/.\ ]|(?<=[0-9])(?=[a-z]))\ ?
    (?P<second>[0-9]{1,2}|[a-z]{3,9}) (?:[-/.,\ ]\ ?|(?<=[a-z])) (?P<third>[0-9]{1,4})
    (?:(?:,?\ +|[t:]) (?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9]) (?::(?P<seconds>[0-5][0-9](?:\.[0-9]+)?))?
    \ ?(?P<half>[ap]m)? \ ?
    (?P<zone>z|utc|gmt|(?P<sign>[-+])(?P<zone_hours>[01][0-9]):?(?P<zone_minutes>[0-5][0-9])?)?)?""",
    re.VERBOSE,
)
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})")
_SERIAL = re.compile(r"[1-7][0-9]{4}(?:\.[0-9]+)?")  # 1927 to 2119: a bare year is not taken for one
_SERIAL_OF_1970 = 25_569
_SHORT_YEAR, _FULL_YEAR = 2, 4  # digits
_LAST_SHORT_YEAR = 68  # 68 is 2068 and 69 is 1969, as in POSIX


def is_date(cell: object) -> bool:
    """Say whether ``cell`` is a date, or text that is written like one."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    shaped = _DATE.fullmatch(clean(cell).lower()) is not None
    return shaped and any(not np.isnan(parse_date(cell, order)) for order in DATE_ORDERS)


def is_serial(cell: object) -> bool:
    """Say whether ``cell`` is a plain number that could count the days to a date."""
    return _SERIAL.fullmatch(f"{float(cell):.15g}" if isinstance(cell, Real) else str(cell)) is not None


def parse_date(cell: object, order: str, *, short_year_first: bool = True) -> float:
    """Return the seconds since 1970, or NaN. ``order`` decides only what the cell itself leaves open."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    text = f"{float(cell):.15g}" if isinstance(cell, Real) else clean(str(cell)).lower()
    if _SERIAL.fullmatch(text):
        return (float(text) - _SERIAL_OF_1970) * SECONDS_A_DAY
    compact = _COMPACT.fullmatch(text)
    match = _DATE.fullmatch("-".join(compact.groups()) if compact else text)
    if match is None:
        return np.nan
    order_here = _order_in(match, order, short_year_first)
    return np.nan if order_here is None else _midnight(match, order_here) + _clock(match)


def _order_in(match: re.Match[str], order: str, short_year_first: bool) -> str | None:
    """Return the order that a date shows by a month's name or a full year; else ``order``, if it can have that."""
    if match["first"].isalpha():
        return "mdy"
    if len(match["first"]) == _FULL_YEAR:
        return "ymd"
    if order == "ymd" and short_year_first:
        return order
    if match["second"].isalpha():
        return "dmy"
    return None if order == "ymd" and match["between"] != "-" else order  # unasked, 24/01/31 is not year-first


def _midnight(match: re.Match[str], order: str) -> float:
    """Return the seconds from 1970 to the start of the day, or NaN if there is no such day."""
    parts = dict(zip(order, (match["first"], match["second"], match["third"]), strict=True))
    if len(parts["y"]) not in {_SHORT_YEAR, _FULL_YEAR}:
        return np.nan
    try:
        year, month, day = full_year(parts["y"]), MONTHS.get(parts["m"]) or int(parts["m"]), int(parts["d"])
        return datetime(year, month, day, tzinfo=UTC).timestamp()
    except ValueError:
        return np.nan


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) != _SHORT_YEAR else year + (2000 if year <= _LAST_SHORT_YEAR else 1900)


def _clock(match: re.Match[str]) -> float:
    """Return the seconds since midnight, in UTC where a zone is given."""
    hour, minute, seconds = (float(match[part] or 0) for part in ("hour", "minute", "seconds"))
    if hour > (12 if match["half"] else 24):
        return np.nan
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    return (hour * 60 + minute) * 60 + seconds - _offset(match).total_seconds()


def _offset(match: re.Match[str]) -> timedelta:
    offset = timedelta(hours=int(match["zone_hours"] or 0), minutes=int(match["zone_minutes"] or 0))
    return -offset if match["sign"] == "-" else offset


def _zone_of(cell: object) -> tzinfo | None:
    if not isinstance(cell, str):
        return getattr(cell, "tzinfo", None)
    match = _DATE.fullmatch(clean(cell).lower()) if ":" in cell else None
    return timezone(_offset(match)) if match and match["zone"] else None


def read_dates(columns: Mapping[str, pd.Series], order: str | None = None) -> dict[str, Array]:
    """Return each column as seconds since 1970. One order of day and month must fit them all.

    Beside dates that have a zone, one that has none is on the clock of that zone.
    """
    seconds, written = {}, {}
    zones: dict[str, dict[tzinfo | None, Mask]] = {}  # each column's rows in each zone
    for name, column in columns.items():
        if column.dtype.kind == "M":
            elapsed = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC").as_unit("s")
            seconds[name] = elapsed.dt.total_seconds().to_numpy(dtype=np.float64, na_value=np.nan)
            zones[name] = {column.dt.tz: ~np.isnan(seconds[name])}
        else:
            written[name] = distinct(column)
    cells = list({cell: None for _, values in written.values() for cell in values if not is_missing(str(cell))})
    readings = {
        each: np.array([parse_date(cell, each, short_year_first=order is not None) for cell in cells])
        for each in ([order] if order else DATE_ORDERS)
    }
    best = min(readings, key=lambda each: np.isnan(readings[each]).sum())
    value_of = dict(zip(cells, readings[best], strict=True))
    for name, (places, values) in written.items():
        seconds[name] = np.array([value_of.get(cell, np.nan) for cell in values] + [np.nan])[places]
        unreadable = np.array([cell in value_of for cell in values] + [False])[places] & np.isnan(seconds[name])
        remedy = "Write every date one way, best like 2024-01-31."
        refuse_rows(unreadable, columns[name].index, f"{name} is not a date", remedy, columns[name].array)
        own = [*map(_zone_of, values), None]
        is_known = ~np.isnan(seconds[name])
        zones[name] = {zone: np.array([each == zone for each in own])[places] & is_known for zone in dict.fromkeys(own)}
    _refuse_rival_orders(cells, readings, best)
    zoned = [(zone, seconds[name][rows]) for name in zones for zone, rows in zones[name].items() if zone and rows.any()]
    for name, rows in zones.items():
        if zoned and None in rows and rows[None].any():
            seconds[name] = seconds[name].copy()
            seconds[name][rows[None]] = _in_nearest_zone(name, seconds[name][rows[None]], zoned)
    return seconds


def _in_nearest_zone(name: str, clock: Array, zoned: list[tuple[tzinfo, Array]]) -> Array:
    """Place readings of a clock in the zone of the dates nearest in time, since offsets change with the season."""
    instants = np.array([_instants(clock, zone) for zone, _ in zoned])
    if (instants != instants[0]).any():
        zones = listing(dict.fromkeys(str(zone) for zone, _ in zoned))
        warn(
            "time-zone",
            f"{name} has dates without a zone, and the others are in several: {zones}. Each is taken in the zone of "
            "the date nearest to it. Write its zone, as in 2024-01-31 00:00+01:00.",
        )
    nearest = np.argmin([_distances(clock, np.sort(dates)) for _, dates in zoned], axis=0)
    return np.asarray(instants[nearest, np.arange(len(clock))])


def _instants(clock: Array, zone: tzinfo) -> Array:
    """Return when the zone's clocks first showed each reading, or jumped past it."""
    whole = np.floor(clock)
    readings = pd.DatetimeIndex(whole.astype("datetime64[s]"))
    local = readings.tz_localize(zone, ambiguous=np.ones(len(clock), dtype=bool), nonexistent="shift_forward")
    return np.asarray(local.tz_convert(None).to_numpy().astype(np.float64) + (clock - whole))


def _distances(points: Array, in_order: Array) -> Array:
    after = in_order.searchsorted(points)
    return np.asarray(np.abs(in_order.take([after - 1, after], mode="clip") - points).min(axis=0))


def _refuse_rival_orders(cells: list[object], readings: dict[str, Array], best: str) -> None:
    """Refuse dates that another order fits as well as the ``best``, with other values."""
    for rival, reading in readings.items():
        if not np.isnan(reading).any() and (differs := reading != readings[best]).any():
            meanings = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}
            raise DataError(
                f"Dates such as {show(cells[int(differs.argmax())])} could be {meanings[best]} or {meanings[rival]}. "
                f"Say which with {option('date_order', best)} or {option('date_order', rival)}."
            )
