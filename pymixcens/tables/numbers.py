"""A column of numbers as people type them: as text or durations, with censoring marks, under either decimal mark."""

from datetime import time, timedelta
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.cells import MISSING, NUMBER, clean, distinct, parse_number, split_mark
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import option
from pymixcens.tables.arrays import as_numbers


class Numbers(NamedTuple):
    """A column as floats, with each row's censoring mark. ``in_days`` says that it held durations."""

    values: Array
    marks: Integers
    in_days: bool = False


def read_numbers(name: str, column: pd.Series, decimal: str | None = None, *, whole: bool = False) -> Numbers:
    """Read a column of numbers, text or both. ``whole`` says that 1,200 cannot mean 1.2."""
    if column.dtype.kind not in "OSU":
        values = as_numbers(name, column, column.index)
        return Numbers(values, np.zeros(len(values), dtype=np.int64), column.dtype.kind == "m")
    places, cells = distinct(column)  # each array below has one more slot than cells, for the place -1 of a missing row
    texts = [clean(cell) if isinstance(cell, str) else None for cell in cells]
    written = np.array([text is not None and text.lower() not in MISSING for text in texts] + [False])
    split = [split_mark(text) for text, present in zip(texts, written, strict=False) if text and present]
    values, marks = np.full(len(written), np.nan), np.zeros(len(written), dtype=np.int64)
    values[written], doubtful = _parse_all([bare for bare, _ in split], decimal, whole)
    marks[written] = [mark for _, mark in split]
    others = [place for place, text in enumerate(texts) if text is None]
    values[others] = [_native_number(cells[place]) for place in others]

    def refuse(bad: Mask, cause: str, remedy: str) -> None:
        refuse_rows(bad[places], column.index, f"{name} {cause}", remedy, column.array)

    unreadable = np.isnan(values) & written
    unreadable[others] = np.isnan(values[others])
    marked = f" with {option('decimal', decimal)}" if decimal else ""
    refuse(unreadable, f"is not a number{marked}", "Correct those cells, with one decimal mark throughout.")
    ambiguous = np.zeros(len(written), dtype=bool)
    ambiguous[written] = doubtful
    remedy = f"Say which is the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."
    refuse(ambiguous, "could have a decimal mark or a thousands separator", remedy)
    in_days = any(isinstance(cells[place], timedelta | time) for place in others)
    if in_days:
        plain = ~np.isnan(values) & ~np.array([isinstance(cell, timedelta | time) for cell in [*cells, None]])
        refuse(plain, "mixes durations with plain numbers", "Give the whole column one format.")
    return Numbers(values[places], marks[places], in_days)


def _parse_all(texts: list[str], decimal: str | None, whole: bool) -> tuple[Array, Mask]:
    """Read texts under the one decimal mark that fits most. Also return those that the other would change."""

    def under(mark: str) -> Array:
        return np.array([parse_number(text, mark) for text in texts], dtype=np.float64)

    settled = np.zeros(len(texts), dtype=bool)
    if all(text.isascii() and text.isdigit() for text in texts):  # the usual case, which needs no pattern
        return np.array(list(map(float, texts)), dtype=np.float64), settled
    values = under(decimal or ".")
    if decimal or (not np.isnan(values).any() and not all(map(NUMBER[","].fullmatch, texts))):
        return values, settled
    readings = [values, under(",")]
    faults = [(np.isnan(each).sum(), whole and bool((each != np.floor(each)).any())) for each in readings]
    if faults[0] != faults[1]:
        return readings[faults.index(min(faults))], settled
    return values, np.not_equal(*readings)


def _native_number(cell: object) -> float:
    """Return a cell that is not text as a float, with durations in days; NaN if it is no number."""
    if isinstance(cell, time):  # how a spreadsheet hands over a duration of under a day
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return cell / timedelta(days=1)
    return float(cell) if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else np.nan
