"""What the first lines of a text table show: its separator, and names that are ruled off or written as a comment."""

import csv
import re
from collections import Counter
from itertools import pairwise, takewhile

from pymixcens.common.cells import decimal_marks
from pymixcens.errors import DataError
from pymixcens.files.contents import Request
from pymixcens.files.margins import is_filled, is_value

Rows = list[list[str]]

RULE = re.compile(r"(?=.*(?:---|===))[-=+|: \t]+")
_SEPARATORS = ("\t", ";", "|", ",", " ")  # ties go to the first, since commas and spaces also occur inside cells
_SPACE_HANDICAP = 1 / 4  # of the lines: spaces split prose too, so they must win by this much
_BETWEEN_NAMES = (r"\s*[,;|\t]\s*", r"\s{2,}", r"\s+(?![(\[])")  # a unit in brackets stays with its name


def split_lines(lines: list[str], separator: str) -> tuple[Rows, list[int]]:
    """Return the rows, and the number of lines before each of them and after the last."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, starts = [], [0]
    try:
        for row in reader:
            rows.append(row)
            starts.append(reader.line_num)
    except csv.Error as error:
        raise DataError(f"Line {starts[-1] + 1} cannot be split into cells ({error}). Check its quotes.") from None
    return rows, starts


def find_separator(head: list[str], request: Request) -> str:
    """Return the separator that splits most rows of data into the same number of cells."""
    lines = [line for line in head if line.strip()]
    if _is_one_column(lines, request):
        return "\t"

    def merit(separator: str) -> tuple[bool, float]:
        rows = [row for row in split_lines(lines, separator)[0] if len(row) > 1]
        if not rows:
            return False, 0
        with_values = [row for row in rows if any(map(is_value, row))]
        regular = max(Counter(map(len, with_values)).values(), default=0)
        # A separator that is in the header too, and in nearly every row, is right even if the rows are ragged.
        headed = len(with_values) < len(rows) and separator != " "
        score = len(with_values) + 0.5 if headed else regular  # the half breaks ties
        return True, score - (_SPACE_HANDICAP * len(lines) if separator == " " else 0)

    return max((each for each in _SEPARATORS if each != "," or not _has_padded_decimals(lines)), key=merit)


def _has_padded_decimals(lines: list[str]) -> bool:
    """Recognise columns padded with spaces, in which every comma is inside a number."""
    with_commas = [line.strip() for line in lines if "," in line]
    return bool(with_commas) and all("  " in line and not re.search(r"(?<!\d),|,(?!\d)", line) for line in with_commas)


def _is_one_column(lines: list[str], request: Request) -> bool:
    """Recognise a single column under one name, whose commas and spaces must then be inside its numbers."""
    numbers = [bool(decimal_marks(line.strip(' "'))) for line in lines]
    if not any(numbers):
        return False
    first = numbers.index(True)
    if first == 0:
        return not any(re.search(r"[,;|\t]|\S +\S", line) for line in lines if line.count('"') != 2)
    header = lines[first - 1]
    words, below = header.lstrip("#% ").split(), "\n".join(line.strip() for line in lines[first:])
    is_padded = any("  " in line.rstrip() for line in lines[first:]) or all(map(is_value, words))
    if "  " in header.strip() and is_padded:  # several columns, with some cells blank
        return False
    if len(words) > 1 and header.startswith(("#", "%")) and "," in below:  # programs that write so use decimal points
        return False
    if len(words) > 1 and " " in below and all(map(request.recognises, words)) and not request.recognises(header):
        return False
    return not re.search(r"[,;|\t]", header) and (" " not in header.strip() or not all(" " in x for x in lines[first:]))


def without_rules(head: list[str]) -> list[str]:
    """Blank the lines drawn round the names. Under a row of data, dashes may stand for a missing value."""
    return [
        "" if RULE.fullmatch(line) and not any(map(is_value, re.split(r"[\s,;|]+", above))) else line
        for above, line in pairwise(["", *head])
    ]


def leading_comments(rows: Rows) -> list[int]:
    """Return the places of the comments above all else."""
    filled = (place for place, row in enumerate(rows) if any(map(is_filled, row)))
    return list(takewhile(lambda place: _is_comment(rows[place]), filled))


def _is_comment(row: list[str]) -> bool:
    """Tell a comment from a row that starts with a serial number such as #12, or an error such as #REF!."""
    return row[0].startswith(("#", "%")) and not re.fullmatch(r"#(\d+|[^\sa-z]+[!?]|N/A)", row[0].strip())


def with_commented_names(rows: Rows, lines: list[str], request: Request) -> Rows:
    """Split a comment just above the data into their names, whatever separates them: NumPy writes such a header.

    ``lines`` has the first line of each row.
    """
    filled = [place for place, row in enumerate(rows) if any(map(is_filled, row))]
    for place, below in pairwise(filled):
        is_last_comment = _is_comment(rows[place]) and not _is_comment(rows[below]) and any(map(is_value, rows[below]))
        if is_last_comment and (names := _names_in(lines[place], rows[place], rows[below], request)):
            return [*rows[:place], names, *rows[place + 1 :]]
    return rows


def _names_in(comment: str, as_split: list[str], first: list[str], request: Request) -> list[str]:
    """Return a name for each cell of the ``first`` row, or none if the comment is not such a list."""
    if len(as_split) == len(first) and sum(map(is_filled, as_split)) > 1 and as_split[0].strip("#% "):
        return []  # a plain header, which may start "# failed"
    widths = {len(first), len(first) - (not is_filled(first[-1]))}  # a line may end in a separator
    for between in _BETWEEN_NAMES:
        names = re.split(between, comment.lstrip("#% \t").rstrip(",;| \t"))
        if len(names) in widths and any(map(request.recognises, names)) and not any(map(is_value, names)):
            return names
    return []
