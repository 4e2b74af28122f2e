"""Finding the row of names among the titles, comments and units that people put above a table."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from pymixcens.common.wording import option, show
from pymixcens.errors import DataError
from pymixcens.reading.cells import clean, fold, is_missing
from pymixcens.reading.files.contents import Request, doubt
from pymixcens.reading.files.margins import is_filled, is_value
from pymixcens.reading.periods import axes_of, labels_among

HEAD_ROWS = 200  # the header is sought among these

Row = Sequence[Any]

_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_BRACKETED_UNIT = re.compile(r"[(\[](\D*|[\W\d]*+\w.*)[)\]]")  # (120) and [5, 8] may be times
_NOT_A_COMMENT = re.compile(r"#(\d+|[^\sa-z]+[!?]|N/A)")


class Header(NamedTuple):
    """The columns' names, the place of the first row of data, and notes on what was passed over."""

    names: list[str]
    first_row: int
    notes: list[str]
    doubts: tuple[str, ...] = ()

    def report(self) -> list[str]:
        """Warn of the doubts, and return them with the notes."""
        return [*self.notes, *(doubt("uncertain-header", each) for each in self.doubts)]


class _Merit(NamedTuple):
    """What makes a row the header, with the weightiest first."""

    has_several_cells: bool
    is_no_comment: bool
    known_names: int
    has_no_number: bool
    cells: int


def is_comment(row: Row) -> bool:
    """Tell a comment from a row that starts with a serial number such as #12, or an error such as #REF!."""
    return str(row[0]).startswith(("#", "%")) and not _NOT_A_COMMENT.fullmatch(str(row[0]).strip())


def find_header(rows: Sequence[Row], request: Request, noun: str) -> Header:
    """Find the header among the first ``rows``. ``noun`` is what notes call a row."""
    is_guessed = request.header_row is None
    place = _likeliest_header(rows, request) if request.header_row is None else request.header_row - 1
    if place >= len(rows):
        raise DataError(f"{option('header_row', request.header_row)} is past the last {noun}, {len(rows)}.")
    if place < 0:
        note = "There is no header, so the columns are called column1, column2 and so on."
        return Header(
            [], 0, [f"{note} If numbers are their names, pass {option('header_row')}." if is_guessed else note]
        )
    names = [clean(str(cell)) if is_filled(cell) else "" for cell in rows[place]]
    titled = any(is_filled(cell) for row in rows[:place] for cell in row)
    notes = [f"The header is {noun} {place + 1}; what is above it was skipped."] if titled else []
    if is_guessed:
        refuse_data_above(rows, place, place + 1)
    doubts = _doubts(rows, place, request, noun) if is_guessed else ()
    if place + 1 < len(rows) and is_units(rows[place + 1], rows[place + 2 :], request):
        notes.append(f"{noun.capitalize()} {place + 2} gives units, and was skipped.")
        return Header(names, place + 2, notes, doubts)
    return Header(names, place + 1, notes, doubts)


def refuse_data_above(rows: Sequence[Row], top: int, first_row: int) -> None:
    """Refuse to skip the rows above ``top`` if one has its values in the same columns as a row of data."""
    patterns = [_value_places(row) for row in rows[first_row:] if any(map(is_value, row))]
    for place, row in enumerate(rows[:top]):
        if not any(map(is_value, row)) or _is_remark(row) or _is_spaced_comment(row):
            continue
        # A detail such as "Rows,3" is like a later row with gaps, so it is compared only with the first.
        if _value_places(row) in (patterns if len(_value_places(row)) > 1 else patterns[:1]):
            finding = f"The table seems to start at row {top + 1}, but row {place + 1} above it looks like data."
            raise DataError(f"{finding} {_remedy()}")


def _is_spaced_comment(row: Row) -> bool:
    """Say whether a row starts with a comment's sign that stands by itself, as no unit's label does."""
    return re.match(r"[#%]+(\s|$)", clean(str(row[0]))) is not None


def _remedy() -> str:
    return f"Say which row holds the names with {option('header_row')}, or 0 if none does."


def _value_places(row: Row) -> set[int]:
    return {place for place, cell in enumerate(row) if is_value(cell)}


def _likeliest_header(rows: Sequence[Row], request: Request) -> int:
    """Return the place of the row that is most like a header, or -1 if the data have none."""
    with_values = [place for place, row in enumerate(rows) if any(map(is_value, row))]
    if (chart := _chart_header(rows, with_values)) is not None:
        return chart
    merits = {}
    for place, row in enumerate(rows[: max(with_values, default=len(rows))]):
        below = next((rows[later] for later in with_values if later > place), [])
        if (merit := _merit(row, below, request)) is not None:
            merits[place] = merit
    if not merits:
        return -1
    best = max(merits, key=merits.__getitem__)
    # Prose may hold more usual words than the header under it, but seldom has one for each column.
    first_data = next((place for place in with_values if place > best and place not in merits), best)
    width = len(rows[first_data])
    fitting = [
        place
        for place in range(best, first_data)
        if place in merits and len(rows[place]) == width and _has_names(rows[place], rows[place + 1 :], request)
    ]
    return max(fitting, key=merits.__getitem__, default=best)


def _chart_header(rows: Sequence[Row], with_values: list[int]) -> int | None:
    """Find a row of successive periods, beside cells that name the rest. It is wider than any title above it."""
    widest = 0
    for place, row in enumerate(rows[: max(with_values, default=0)]):
        if (width := sum(map(is_filled, row))) <= widest:
            continue
        widest, labels = width, labels_among(row)
        if len(labels) < 2 or min(labels) < 1:
            continue
        below = next(rows[later] for later in with_values if later > place)
        names_a_number = _value_places(below) - labels.keys() and _value_places(row) <= labels.keys()
        axes = axes_of(list(labels.values())) if names_a_number else []
        if axes and (axes[0].steps == 1).sum() >= max(len(labels) // 2, 1 if axes[0].dates else 2):
            return place
    return None


def _has_names(row: Row, below: Sequence[Row], request: Request) -> bool:
    """Say whether a row has a known name, other than in a row of units."""
    known = [cell for cell in row if not is_value(cell) and request.recognises(cell)]
    is_more_than_units = any(fold(cell) not in request.units and not _BRACKETED.fullmatch(cell) for cell in known)
    return is_more_than_units or (bool(known) and not is_units(row, below, request))


def _merit(row: Row, below: Row, request: Request) -> _Merit | None:
    """Say how much a row is like a header, or None if it cannot be one. ``below`` is the next row with values."""
    filled = [cell for cell in row if is_filled(cell)]
    has_numbers = any(map(is_value, row))
    if not filled or _is_remark(filled) or (has_numbers and not _names_a_value(row, below, request)):
        return None
    known = sum(request.recognises(cell) for cell in row if not is_value(cell))
    is_commented = _is_spaced_comment(filled) and len(row) != len(below)  # "#" and "# failed" may be names
    return _Merit(len(filled) > 1, not is_commented, known, not has_numbers, len(filled))


def _names_a_value(row: Row, below: Row, request: Request) -> bool:
    """Say whether a known name stands above a number. In a row of data, a word such as "failed" stands above words."""
    pairs = zip(row, below, strict=False)
    return any(is_value(value) and not is_value(name) and request.recognises(name) for name, value in pairs)


def _doubts(rows: Sequence[Row], header: int, request: Request, noun: str) -> tuple[str, ...]:
    """Say if the header could be a mistyped row of data, or if another table lies above it."""
    names = [clean(str(cell)) for cell in rows[header] if is_filled(cell)]
    if not any(map(request.recognises, names)) and all(re.match(r"\W*\d", name) or is_missing(name) for name in names):
        return (f"{noun.capitalize()} {header + 1} ({show(names[0])}) was taken for the header. {_remedy()}",)
    for place in range(header - 1):
        row, below = rows[place], rows[place + 1]
        is_names = sum(map(is_filled, row)) == sum(map(is_filled, below)) and not any(map(is_value, row))
        if is_names and _names_a_value(row, below, request) and not is_comment(below):
            finding = f"{noun.capitalize()} {place + 1} seems to start another table, which was skipped."
            return (f"{finding} Keep one table in the file, or choose with {option('header_row')}.",)
    return ()


def _is_remark(row: Row) -> bool:
    """Say whether a row is a comment, or a detail such as "Operator: Ann"."""
    first = clean(str(row[0]))
    is_one_comment = first.startswith("#") and len(row) == 1
    is_detail = first.endswith(":") and len(row) <= 2
    return is_one_comment or is_detail


def is_units(row: Row, below: Sequence[Row], request: Request) -> bool:
    """Recognise a row of units. A row that shares a word with its column is data, though it may lack its time."""
    if any(is_value(cell) or "=" in str(cell) for cell in row):  # a legend such as (1 = censored) must be heeded
        return False
    words = {place: cell for place, cell in enumerate(row) if is_filled(cell) and not is_missing(cell)}
    if any(place < len(later) and later[place] == word for later in below for place, word in words.items()):
        return False
    cells = [clean(cell) for cell in row if is_filled(cell)]
    if any(fold(cell) in {*request.units, "min"} or _BRACKETED_UNIT.fullmatch(cell) for cell in cells):
        return not any(re.search(r"\d", cell) for cell in cells if not _BRACKETED.fullmatch(cell))
    return bool(cells) and set(cells) <= {"-", "s"}  # no unit, or seconds
