"""A column of numbers as people type them: as text or durations, with censoring marks, under either decimal mark."""

from datetime import time, timedelta
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import option
from pymixcens.reading.cells import NUMBER, clean, distinct, is_missing_number, parse_number, split_mark
from pymixcens.reading.tables.arrays import as_numbers


class Numbers(NamedTuple):
    """A column as floats, with each row's censoring mark. ``in_days`` says that it held durations."""

    values: Array
    marks: Integers
    in_days: bool = False


class _ParsedCells(NamedTuple):
    """What each distinct cell of a column turned out to be."""

    values: Array
    marks: Integers
    is_filled: Mask
    is_duration: Mask
    is_ambiguous: Mask  # the other decimal mark would give another value


def read_numbers(name: str, column: pd.Series, decimal: str | None = None, *, whole: bool = False) -> Numbers:
    """Read a column of numbers, text or both. ``whole`` says that 1,200 cannot mean 1.2."""
    if column.dtype.kind not in "OSU":
        values = as_numbers(name, column, column.index)
        return Numbers(values, np.zeros(len(values), dtype=np.int64), column.dtype.kind == "m")
    places, cells = _read_cells(column, decimal, whole)

    def refuse(bad: Mask, cause: str, remedy: str) -> None:
        refuse_rows(bad[places], column.index, f"{name} {cause}", remedy, column.array)

    unreadable = cells.is_filled & np.isnan(cells.values)
    marked = f" with {option('decimal', decimal)}" if decimal else ""
    refuse(unreadable, f"is not a number{marked}", "Correct those cells, with one decimal mark throughout.")
    remedy = f"Say which is the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."
    refuse(cells.is_ambiguous, "could have a decimal mark or a thousands separator", remedy)
    in_days = bool(cells.is_duration.any())
    if in_days:
        plain = cells.is_filled & ~cells.is_duration
        refuse(plain, "mixes durations with plain numbers", "Give the whole column one format.")
    return Numbers(cells.values[places], cells.marks[places], in_days)


def could_be_fractions(column: pd.Series) -> list[str]:
    """Return the cells, such as 1,250, that are whole numbers only if their column is known to hold such."""
    if column.dtype.kind not in "OSU":
        return []
    places, cells = _read_cells(column, None, whole=False)
    return list(column[cells.is_ambiguous[places]])


def numbers_in(column: pd.Series) -> Array:
    """Return the numbers that any column holds, and NaN for its other cells. They are for judging, not for fitting."""
    if column.dtype.kind in "iufm":
        return as_numbers("", column, column.index)
    if column.dtype.kind not in "OSU":
        return np.full(len(column), np.nan)
    places, cells = _read_cells(column, None, whole=True)
    return cells.values[places]


def _read_cells(column: pd.Series, decimal: str | None, whole: bool) -> tuple[Integers, _ParsedCells]:
    """Return each row's place among the distinct cells, and those cells."""
    places, cells = distinct(column)
    cells.append("")  # for the place -1 of a missing row
    is_filled = np.array([not is_missing_number(cell) for cell in cells])
    is_text = np.array([isinstance(cell, str) for cell in cells])
    is_duration = np.array([isinstance(cell, timedelta | time) for cell in cells])

    values = np.full(len(cells), np.nan)
    values[~is_text] = [_native_number(cell) for cell in cells if not isinstance(cell, str)]
    marks = np.zeros(len(cells), dtype=np.int64)
    is_ambiguous = np.zeros(len(cells), dtype=bool)
    written = np.flatnonzero(is_text & is_filled)
    split = [split_mark(clean(cells[place])) for place in written]
    marks[written] = [mark for _, mark in split]
    values[written], is_ambiguous[written] = _parse_all([bare for bare, _ in split], decimal, whole)
    return places, _ParsedCells(values, marks, is_filled, is_duration, is_ambiguous)


def _parse_all(texts: list[str], decimal: str | None, whole: bool) -> tuple[Array, Mask]:
    """Read texts under the one decimal mark that fits most. Also return those that the other would change."""

    def under(mark: str) -> Array:
        return np.array([parse_number(text, mark) for text in texts], dtype=np.float64)

    def faults(values: Array) -> tuple[int, bool]:
        is_number = ~np.isnan(values)
        has_fractions = bool((values != np.floor(values))[is_number].any())
        return int((~is_number).sum()), whole and has_fractions

    settled = np.zeros(len(texts), dtype=bool)
    if all(text.isascii() and text.isdigit() for text in texts):  # the usual case, which needs no pattern
        return np.array(list(map(float, texts)), dtype=np.float64), settled
    if decimal:
        return under(decimal), settled
    with_point = under(".")
    if not np.isnan(with_point).any() and not all(map(NUMBER[","].fullmatch, texts)):
        return with_point, settled
    with_comma = under(",")
    if faults(with_point) == faults(with_comma):
        return with_point, with_point != with_comma
    return min(with_point, with_comma, key=faults), settled


def _native_number(cell: object) -> float:
    """Return a cell that is not text as a float, with durations in days; NaN if it is no number."""
    if isinstance(cell, time):  # how a spreadsheet hands over a duration of under a day
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return cell / timedelta(days=1)
    return float(cell) if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else np.nan
