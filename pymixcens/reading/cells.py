"""Single cells as people type them: stray characters, missing values, and numbers in either convention."""

import re
import unicodedata
from typing import Any

import pandas as pd

from pymixcens.common.typing import Integers

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", ".", "-", "?"})
OPEN_BOUND = "*"  # Minitab's missing number. Elsewhere a star is a mark, so it is missing only among numbers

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


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_CODE_AND_LABEL = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?) ?[:=] ?(?![0-9]+(?::|$))(.+)", re.DOTALL)


def clean(text: str) -> str:
    """Return ``text`` without surrounding spaces, invisible characters or typographic variants."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN)).strip()


def fold(text: str) -> str:
    """Return ``text`` in the form in which words are compared."""
    return " ".join(clean(text).casefold().split()).rstrip(".")


def is_missing(cell: object) -> bool:
    """Say whether ``cell`` is text, and one of the usual ways to write a missing value."""
    return isinstance(cell, str) and clean(cell).lower() in MISSING


def is_missing_number(cell: object) -> bool:
    """As :func:`is_missing`, for a cell in a column of numbers."""
    return isinstance(cell, str) and ((text := clean(cell).lower()) in MISSING or text == OPEN_BOUND)


def labelled(code: float, label: str) -> str:
    """Write a code with its value label, as SPSS, Stata and haven hold them, so that either can be matched."""
    return f"{code:.15g}: {label}"


def split_label(text: str) -> tuple[float | None, str]:
    """Undo :func:`labelled`. Other text has no code."""
    match = _CODE_AND_LABEL.fullmatch(text)
    return (float(match[1]), match[2]) if match else (None, text)


def parse_number(text: str, decimal: str) -> float | None:
    """Return the number in clean ``text`` under one decimal mark, or None. Thousands must come in threes."""
    if not NUMBER[decimal].fullmatch(text):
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
    return {mark for mark, pattern in NUMBER.items() if pattern.fullmatch(bare)}


def distinct(column: pd.Series) -> tuple[Integers, list[Any]]:
    """Return each row's place among the distinct values (-1 if missing), and those values."""
    try:
        places, values = pd.factorize(column)
    except (TypeError, NotImplementedError):  # lists and other cells that cannot be hashed
        places, values = pd.factorize(column.map(str, na_action="ignore"))
    return places, values.tolist()
