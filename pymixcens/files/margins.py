"""Finding the table among the titles, units, totals and footnotes that people put round it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.cells import clean, decimal_marks, distinct, fold
from pymixcens.common.dates import is_date
from pymixcens.common.rows import LINE
from pymixcens.common.wording import option, show
from pymixcens.errors import DataError
from pymixcens.files.contents import Request

HEAD_ROWS = 200  # the header is sought among these
_KNOWN_BESIDE_A_NUMBER = 2  # names: a header may hold a year, and a row of data one word such as "failed"

Row = Sequence[Any]

# Summaries in any language are known by their values, in tables/summary_rows.py. These hold even with stale values.
_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|sum|summe|gesamt|mean|average|median)( (time|units|hours|days))?( ?\(.*\))? ?:?"
)
_FOOTNOTE = re.compile(r"[#*]|(source|notes?|exported|generated|printed|end of)\b|\(\d+ rows?")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")


class Header(NamedTuple):
    """The columns' names, the place of the first row of data, and notes on what was passed over."""

    names: list[str]
    first_row: int
    notes: list[str]


class _Merit(NamedTuple):
    """What makes a row the header, with the weightiest first."""

    has_several_cells: bool
    is_no_comment: bool
    known_names: int
    cells: int


def is_filled(cell: object) -> bool:
    """Say whether a cell holds anything but spaces."""
    return bool(clean(cell)) if isinstance(cell, str) else not pd.isna(cell)


def is_value(cell: object) -> bool:
    """Say whether a cell is a number or a date, as a column's name seldom is."""
    return bool(decimal_marks(cell)) or is_date(cell) if isinstance(cell, str) else is_filled(cell)


def is_summary_label(text: str) -> bool:
    """Say whether ``text`` is a word such as Total or Mean."""
    return _SUMMARY.fullmatch(fold(text)) is not None


def find_header(rows: Sequence[Row], request: Request, noun: str) -> Header:
    """Find the header among the first ``rows``. ``noun`` is what notes call a row."""
    place = _likeliest_header(rows, request) if request.header_row is None else request.header_row - 1
    if place >= len(rows):
        raise DataError(f"{option('header_row', request.header_row)} is past the last {noun}, {len(rows)}.")
    if place < 0:
        return Header([], 0, ["There is no header, so the columns are called column1, column2 and so on."])
    names = [clean(str(cell)) if is_filled(cell) else "" for cell in rows[place]]
    titled = any(is_filled(cell) for row in rows[:place] for cell in row)
    notes = [f"The header is {noun} {place + 1}; what is above it was skipped."] if titled else []
    if place + 1 < len(rows) and _is_units(rows[place + 1], request):
        return Header(names, place + 2, [*notes, f"{noun.capitalize()} {place + 2} gives units, and was skipped."])
    return Header(names, place + 1, notes)


def _likeliest_header(rows: Sequence[Row], request: Request) -> int:
    """Return the place of the row that is most like a header, or -1 if the data have none."""
    values = [[is_value(cell) for cell in row] for row in rows]
    last_data = max((place for place, row in enumerate(values) if any(row)), default=len(rows))
    merits = {}
    for place, row in enumerate(rows[:last_data]):
        if (merit := _merit(row, values[place], request)) is not None:
            merits[place] = merit
    if not merits:
        return -1
    header = max(merits, key=merits.__getitem__)
    below = next((row for row in values[header + 1 :] if any(row)), None)
    for place in range(header):
        if values[place] == below and not _is_remark(rows[place]):
            raise DataError(
                f"Row {header + 1} looks like the header, but row {place + 1} above it looks like data. "
                f"Say which row holds the names with {option('header_row')}, or 0 if none does."
            )
    return header


def _merit(row: Row, values: list[bool], request: Request) -> _Merit | None:
    """Say how much a row is like a header, or None if it cannot be one. ``values`` marks its numbers and dates."""
    filled = [cell for cell in row if is_filled(cell)]
    known = sum(request.recognises(cell) for cell, is_a_value in zip(row, values, strict=True) if not is_a_value)
    is_data = any(values) and known < _KNOWN_BESIDE_A_NUMBER
    if not filled or is_data or _is_remark(filled):
        return None
    is_comment = str(filled[0]).startswith("# ")
    return _Merit(len(filled) > 1, not is_comment, known, len(filled))


def _is_remark(row: Row) -> bool:
    """Say whether a row is a comment, or a detail such as "Operator: Ann"."""
    first = clean(str(row[0]))
    is_comment = first.startswith("#") and len(row) == 1
    is_detail = first.endswith(":") and len(row) <= 2
    return is_comment or is_detail


def _is_units(row: Row, request: Request) -> bool:
    if any(is_value(cell) or "=" in str(cell) for cell in row):  # a legend such as (1 = censored) must be heeded
        return False
    cells = [clean(cell) for cell in row if is_filled(cell)]
    if any(fold(cell) in {*request.units, "min"} or _BRACKETED.fullmatch(cell) for cell in cells):
        return not any(re.search(r"\d", cell) for cell in cells if not _BRACKETED.fullmatch(cell))
    return bool(cells) and set(cells) <= {"-", "s"}  # no unit, or seconds


def name_columns(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Name the columns. Those with neither name nor values go, and the row names of R and pandas become "row"."""
    names = names + [""] * (frame.shape[1] - len(names))
    kept = [place for place, name in enumerate(names) if name or any(map(is_filled, frame.iloc[:, place].dropna()))]
    if any(names) and kept and not names[kept[0]] and frame.iloc[:, kept[0]].dropna().is_unique:
        names[kept[0]] = "row"
    frame = frame.iloc[:, kept] if len(kept) < len(names) else frame
    return frame.set_axis([names[place] or f"column{number}" for number, place in enumerate(kept, 1)], axis=1)


def empty_rows(frame: pd.DataFrame) -> pd.Index:
    """Return the labels of the rows that hold nothing."""
    for place in np.argsort([dtype.kind == "O" for dtype in frame.dtypes]):  # numbers rule out most rows quickly
        column = frame.iloc[:, place]
        blank = [cell for cell in distinct(column)[1] if not is_filled(cell)] if column.dtype.kind == "O" else []
        frame = frame[column.isna() | column.isin(blank) if blank else column.isna()]
    return frame.index


def drop_footer(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Take totals and footnotes off the end of a table without empty rows."""
    notes: list[str] = []
    noun = "Line" if frame.index.name == LINE else "Row"
    while len(frame) > 1 and (label := _footer_label(frame)) is not None:
        notes.insert(0, f"{noun} {frame.index[-1]} ({show(clean(label))}) is below the data, and was skipped.")
        frame = frame.iloc[:-1]
    return frame, notes


def _footer_label(frame: pd.DataFrame) -> str | None:
    """Return the words with which the last row begins, if it is a footnote or a total."""
    cells = {place: cell for place, cell in enumerate(frame.iloc[-1]) if is_filled(cell)}
    place, label = next(iter(cells.items()), (0, None))
    if not isinstance(label, str) or is_value(label):
        return None
    if label.startswith("#") and label.upper() == label and len(label) > 1:  # a spreadsheet's error, such as #REF!
        return None
    follows_a_gap = frame.index[-1] - frame.index[-2] > 1 and frame.shape[1] > 1
    is_prose = not any(map(is_value, cells.values()))
    is_footnote = is_prose and (_FOOTNOTE.match(fold(label)) or (follows_a_gap and len(cells) == 1))
    is_total = is_summary_label(label) and not (frame.iloc[:-1, place] == label).any()
    return label if is_footnote or is_total else None
