"""Single cells as people type them: stray characters, missing values, and numbers in either convention."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import option
from pymixcens.samples import validation as check

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", ".", "-", "?"})

# Unicode's own compatibility mapping is not used, because it turns 10 with a footnote's superscript 2 into 102.
_PLAIN: dict[int, int | str | None] = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_PLAIN |= dict.fromkeys([0xA0, 0x2007, 0x2009, 0x202F, 0x3000], " ")
_PLAIN |= dict.fromkeys([0x2013, 0x2014, 0x2212], "-")
_PLAIN |= dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])  # invisible
_PLAIN |= {0x2019: "'", 0x221E: "inf"}


def _number_pattern(point: str, comma: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{comma} '])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    digits = rf"(?:[0-9]+|{grouped})(?:[{point}][0-9]*)?|[{point}][0-9]+"
    return re.compile(rf"[-+]?(?:(?:{digits})(?:e[-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE | re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_CODE_AND_LABEL = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?) ?[:=] ?(?![0-9]+(?::|$))(.+)", re.DOTALL)


def clean(text: str) -> str:
    """Return ``text`` without surrounding spaces, invisible characters or typographic variants."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN)).strip()


def fold(text: str) -> str:
    """Return ``text`` in the form in which words are compared."""
    return " ".join(clean(text).casefold().split()).rstrip(".")


def is_missing(text: str) -> bool:
    """Say whether ``text`` is one of the usual ways to write a missing value."""
    return clean(text).lower() in MISSING


def labelled(code: float, label: str) -> str:
    """Write a code with its value label, as SPSS, Stata and haven hold them, so that either can be matched."""
    return f"{code:.15g}: {label}"


def split_label(text: str) -> tuple[float | None, str]:
    """Undo :func:`labelled`. Other text has no code."""
    match = _CODE_AND_LABEL.fullmatch(text)
    return (float(match[1]), match[2]) if match else (None, text)


def parse_number(text: str, decimal: str) -> float | None:
    """Return the number in clean ``text`` under one decimal mark, or None. Thousands must come in threes."""
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON[decimal]))


def split_mark(text: str) -> tuple[str, int]:
    """Take off a censoring mark: 1 for ``120+`` or ``>120``, -1 for ``120-`` or ``<120``, otherwise 0."""
    if text.endswith(("+", "-")):
        return text[:-1].rstrip(), 1 if text[-1] == "+" else -1
    if text.startswith((">", "<")):
        return text[1:].lstrip(), 1 if text[0] == ">" else -1
    return text, 0


def decimal_marks(text: str) -> set[str]:
    """Return the decimal marks under which ``text`` is a number."""
    bare = split_mark(clean(text))[0]
    return {mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(bare)}


def distinct(column: pd.Series) -> tuple[Integers, list[Any]]:
    """Return each row's place among the distinct values (-1 if missing), and those values."""
    try:
        places, values = pd.factorize(column)
    except (TypeError, NotImplementedError):  # lists and other cells that cannot be hashed
        places, values = pd.factorize(column.map(str, na_action="ignore"))
    return places, values.tolist()


@dataclass(frozen=True)
class Numbers:
    """A column as floats, with each row's censoring mark. ``in_days`` says that it held durations."""

    values: Array
    marks: Integers
    in_days: bool = False


def read_numbers(name: str, column: pd.Series, decimal: str | None = None, *, whole: bool = False) -> Numbers:
    """Read a column of numbers, text or both. ``whole`` says that 1,200 cannot mean 1.2."""
    if column.dtype.kind not in "OSU":
        values = check.as_numbers(name, column, column.index)
        return Numbers(values, np.zeros(len(values), dtype=np.int64), column.dtype.kind == "m")
    places, cells = distinct(column)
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
    if decimal or (not np.isnan(values).any() and not all(map(_NUMBER[","].fullmatch, texts))):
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
