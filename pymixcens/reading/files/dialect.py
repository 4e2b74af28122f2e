"""What the first lines of a text table show: its separator, and names that are ruled off or written as a comment."""

import csv
import re
from collections import Counter
from itertools import pairwise, takewhile

from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.reading.cells import decimal_marks
from pymixcens.reading.files.contents import Request
from pymixcens.reading.files.header import is_comment, is_units
from pymixcens.reading.files.margins import is_filled, is_value

Rows = list[list[str]]

RULE = re.compile(r"(?=.*(?:---|===))[-=+|: \t]+")
_SEPARATORS = ("\t", ";", "|", ",", " ")  # ties go to the first, since commas and spaces also occur inside cells
_SPACE_HANDICAP = 1 / 4  # of the lines: spaces split prose too, so they must win by this much
_BETWEEN_NAMES = (r"[,;|\t]\s*", r"\s{2,}", r"(?<!\s)\s++(?![(\[])")  # a unit in brackets stays with its name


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


def skip_comments(rows: Rows, start: int) -> int:
    """Return the place of the row after the comments that begin at ``start``, or 0 if none do."""
    filled = [place for place in range(start, len(rows)) if any(map(is_filled, rows[place]))]
    first = next((rows[place] for place in filled if not is_comment(rows[place])), rows[filled[-1]] if filled else [])
    comments = takewhile(lambda place: is_comment(rows[place]) and not could_be_a_unit(rows[place], first), filled)
    return max((place + 1 for place in comments), default=0)


def with_commented_names(rows: Rows, lines: list[str], request: Request) -> tuple[Rows, list[str]]:
    """Split a comment just above the data into their names, whatever separates them: NumPy writes such a header.

    ``lines`` has the first line of each row. Any doubt about the comment is returned too.
    """
    comments, first = _comments_above_data(rows)
    allowed = [place for place in comments if request.header_row in {None, place + 1}]
    lists = {place: names for place in allowed if (names := _names_in(lines[place], rows[place], first, request))}
    known = {place: sum(map(request.recognises, names)) for place, names in lists.items()}
    chosen = max(reversed(known), key=known.__getitem__, default=None)
    if chosen is None or not (known[chosen] or request.header_row):
        return rows, []
    rivals = [place for place in lists if place > chosen and not is_units(lists[place], [], request)]
    # The other comments become remarks of one cell, so that none is taken for the names.
    prose = {place for place in comments if not could_be_a_unit(rows[place], first)}
    rows = [["#"] if place in prose else row for place, row in enumerate(rows)]
    rows[chosen] = lists[chosen]
    if not rivals:
        return rows, []
    finding = f"The names were taken from line {chosen + 1}, but line {rivals[-1] + 1} could hold them too."
    return rows, [f"{finding} Say which does with {option('header_row')}."]


def could_be_a_unit(comment: list[str], first: list[str]) -> bool:
    """Say whether a line that starts like a comment has values where the ``first`` row has, as "#A7,120,1" may."""
    is_prose = not comment[0].strip("#% ") or " " in comment[0]
    if len(comment) != len(first) or (is_prose and is_value(first[0])):
        return False
    return any(is_value(cell) and is_value(below) for cell, below in zip(comment, first, strict=True))


def _comments_above_data(rows: Rows) -> tuple[list[int], list[str]]:
    """Return the places of the first run of comments that has values under it, and the row that holds those."""
    comments: list[int] = []
    for place, row in enumerate(rows):
        if not any(map(is_filled, row)):
            continue
        if is_comment(row):
            comments.append(place)
        elif comments and any(map(is_value, row)):
            return comments, row
        else:
            comments = []
    return [], []


def _names_in(comment: str, as_split: list[str], first: list[str], request: Request) -> list[str]:
    """Return a name for each cell of the ``first`` row, or none if the comment is not such a list."""
    if len(as_split) == len(first) and sum(map(is_filled, as_split)) > 1 and as_split[0].strip("#% "):
        return [] if any(map(is_value, as_split)) else as_split  # a plain header, which may start "# failed"
    widths = {len(first), len(first) - (not is_filled(first[-1]))}  # a line may end in a separator
    splits = (re.split(between, comment.lstrip("#% \t").rstrip(",;| \t")) for between in _BETWEEN_NAMES)
    fitting = [
        names for names in splits if len(names) in widths and (request.header_row or not any(map(is_value, names)))
    ]
    return max(fitting, key=lambda names: any(map(request.recognises, names)), default=[])
