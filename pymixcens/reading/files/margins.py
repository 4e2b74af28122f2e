"""What lies round a table's values: its names, its empty rows, and the footnotes under it."""

import re

import numpy as np
import pandas as pd

from pymixcens.common.rows import LINE
from pymixcens.common.wording import show
from pymixcens.reading.cells import clean, decimal_marks, distinct, fold
from pymixcens.reading.dates import is_date
from pymixcens.reading.files.provenance import UNCALCULATED

_SUMMARY = re.compile(
    r"((grand |sub ?)?(totals?|sum|summe|gesamt)|mean|average|median)( (time|units|hours|days))?( ?\(.*\))? ?:?"
)
_FOOTNOTE = re.compile(r"[#*]\W*$|[#*].*[^\W\d]|(source|notes?|exported|generated|printed|end of)\b|\(\d+ rows?")
_QUANTITY = re.compile(r"\W*\d\S*( \S+)?")  # in any notation, as 12:30, 120* and 5 h are


def is_filled(cell: object) -> bool:
    """Say whether a cell holds anything but spaces."""
    return bool(clean(cell)) if isinstance(cell, str) else not pd.isna(cell)


def is_value(cell: object) -> bool:
    """Say whether a cell is a number or a date, as a column's name seldom is. INF, without a digit, may be a name."""
    if not isinstance(cell, str):
        return is_filled(cell)
    return any(map(str.isdigit, clean(cell))) and (bool(decimal_marks(cell)) or is_date(cell))


def is_summary_label(text: str) -> bool:
    """Say whether ``text`` is a word such as Total or Mean."""
    return _SUMMARY.fullmatch(fold(text)) is not None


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
    """Take footnotes off the end of a table without empty rows. A row with a number is no footnote."""
    notes: list[str] = []
    noun = "Line" if frame.index.name == LINE else "Row"
    skipped = []
    for end in range(len(frame), 1, -1):
        if (label := _footer_label(frame.iloc[:end])) is not None:
            skipped.append(frame.index[end - 1])
            notes.insert(0, f"{noun} {skipped[-1]} ({show(clean(label))}) is below the data, and was skipped.")
        elif not any(is_summary_label(str(cell)) for cell in frame.iloc[end - 1]):  # a total may follow a footnote
            break
    return frame.drop(index=skipped) if skipped else frame, notes


def _footer_label(frame: pd.DataFrame) -> str | None:
    """Return the words with which the last row begins, if it holds nothing that could be data."""
    cells = {place: cell for place, cell in enumerate(frame.iloc[-1]) if is_filled(cell)}
    label = next(iter(cells.values()), None)
    if not isinstance(label, str) or is_value(label):
        return None
    if label.startswith("#") and label.upper() == label and len(label) > 1:  # a spreadsheet's error, such as #REF!
        return None
    above = frame.iloc[:-1]
    stands_alone = frame.index[-1] - frame.index[-2] > 1 and frame.shape[1] > 1 and len(cells) == 1
    if not (stands_alone or is_summary_label(label) or _FOOTNOTE.match(fold(label))):
        return None
    return None if any(_could_be_data(cell, above.iloc[:, place]) for place, cell in cells.items()) else label


def _could_be_data(cell: object, above: pd.Series) -> bool:
    """Say whether a cell could be a time, or is a word that its column has already, as a status would be."""
    if not isinstance(cell, str) or is_value(cell):
        return True
    if _FOOTNOTE.match(fold(cell)) or cell == UNCALCULATED:
        return False
    return _QUANTITY.fullmatch(clean(cell)) is not None or bool(above.isin([cell]).any())
