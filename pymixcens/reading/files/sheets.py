"""A sheet of any workbook, with all that bears on its meaning; and what its number formats make of numbers."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from pymixcens.reading.files.clocks import LONGEST_CLOCK_DAYS

DAY_ZERO_1900, DAY_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)

Place = tuple[int, int]  # row and column, counted from 0

_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]|general|standard|am/pm|a/p')
_DIGITS = re.compile(r"[#?]|(?<![.0])0")  # other than the decimals of a second
_MILLISECONDS_A_DAY = 86_400_000  # a spreadsheet keeps no finer time


class MergedCells(NamedTuple):
    """Merged cells, counted from 0."""

    rows: range
    columns: range


@dataclass
class Sheet:
    """The cells, and what lies behind them. Rows and columns are counted from 0."""

    rows: list[list[Any]]
    merged: list[MergedCells] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    uncalculated: set[Place] = field(default_factory=set)
    stale: set[Place] = field(default_factory=set)  # formulas whose results may be older than their inputs


class Book(NamedTuple):
    """A workbook whose sheets are read on demand, by name."""

    names: list[str]
    hidden: set[str]
    day_zero: date
    rows_of: Callable[[str], Iterator[list[Any]]]
    sheet: Callable[[str], Sheet]


def without_results(formulas: Mapping[Place, Any], placeholders: Collection[Any]) -> set[Place]:
    """Return the formulas of each column in which all of them store one of ``placeholders``.

    Programs that cannot calculate store 0 or nothing. One other result in a column shows that it was calculated.
    """
    calculated = {column for (_, column), result in formulas.items() if result not in placeholders}
    return {place for place in formulas if place[1] not in calculated}


def as_shown(number: float, number_format: str, day_zero: date) -> Any:
    """Return a number as the duration, date or marked time that its format shows, or else as it is."""
    meaning = _meaning(number_format)
    if meaning == "number":
        return number
    if "{}" in meaning:
        return meaning.format(number)
    try:
        span = timedelta(milliseconds=round(number * _MILLISECONDS_A_DAY))
        if meaning == "elapsed" or (meaning == "clock" and number < LONGEST_CLOCK_DAYS):
            return span
        return datetime(day_zero.year, day_zero.month, day_zero.day) + span
    except (OverflowError, ValueError):
        return "#VALUE!"


@lru_cache(maxsize=256)
def _meaning(number_format: str) -> str:
    """Return "elapsed", "clock", "date" or "number"; or a template such as "{}+" if a censoring mark is shown."""
    positive = number_format.lower().split(";")[0]
    if _ELAPSED.search(positive):
        return "elapsed"
    codes = _LITERALS.sub("", positive)
    letters = set() if _DIGITS.search(codes) else set(codes) & set("ymdhs")
    if "y" in letters or "mmm" in codes or letters in ({"m"}, {"m", "d"}):
        return "date"
    if letters:
        return "clock"
    shown = re.sub(r'["\\ ]|_.|\[[^]]*\]', "", positive)
    if shown.endswith("+"):
        return "{}+"
    return shown[0] + "{}" if shown.startswith(("<", ">")) else "number"
