"""Text whose columns are lined up with spaces, so that a name or a value may hold spaces and a cell may be blank."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.rows import describe_rows
from pymixcens.reading.cells import decimal_marks
from pymixcens.reading.dates import is_date
from pymixcens.reading.files.contents import Request, doubt
from pymixcens.reading.files.dialect import skip_comments, with_commented_names
from pymixcens.reading.files.header import find_header
from pymixcens.reading.files.margins import is_summary_label, is_value

_INK = bytes(byte if byte in b" \n" else ord("x") for byte in range(256))


class _Span(NamedTuple):
    """The positions of a column in each line, and what it holds."""

    start: int
    stop: int
    has_name: bool
    has_values: bool


def with_tabs(data: bytes, head: list[str], request: Request) -> bytes | None:
    """Return the text with tabs between its columns, if they are lined up and its spaces alone do not tell them."""
    if not any("  " in line for line in head) or b"\t" in data:
        return None
    rows, _ = with_commented_names([line.split() for line in head], head, request)
    header = find_header(_without_words_of_data(rows, request), request, "line")
    first_row = skip_comments(rows, header.first_row) or header.first_row
    width = len(header.names) or max(map(len, rows[first_row:]), default=0)
    top = next((place for place in reversed(range(first_row)) if len(rows[place]) == width), first_row)
    names = re.sub("^# ", "  ", head[top]) if header.names else ""
    rest = data.split(b"\n", len(head))[len(head) :]
    if _is_even(rows[first_row:], rest, width) and not _contradicts_spaces(names, head[first_row:]):
        return None
    lines = data.decode().split("\n")
    lines[: len(head) - 1] = head[:-1]  # whose rules are blank; its last line may be cut short
    end = len(lines)
    while end > first_row and not any(map(is_value, lines[end - 1].split())):  # a footnote keeps to no column
        end -= 1
    lines[top] = names or lines[top]
    cuts = _cuts(names, lines[first_row:end])
    if len(cuts) < 2:
        return None
    lines[top:end] = ["\t".join([line[cut].strip() for cut in cuts]) for line in lines[top:end]]
    return "\n".join(lines).encode()


def report_short_lines(frame: pd.DataFrame, text: bytes, skipped: int, width: int) -> list[str]:
    """Warn of lines that lack a cell, since spaces that are not lined up cannot show which."""
    short = frame.iloc[:, width - 1].isna().to_numpy(copy=True)
    if short.any():
        lines = text.split(b"\n")
        rows = (lines[label - skipped - 1].split() or [b""] for label in frame.index[short])
        short[short] = [len(row) < width and not is_summary_label(row[0].decode()) for row in rows]
    if not short.any():
        return []
    note = (
        f"Cells are lacking in {describe_rows(short, frame.index)}, and were taken to be the last of the {width}. "
        "Write NA in each empty cell."
    )
    return [doubt("short-rows", note)]


def _without_words_of_data(rows: list[list[str]], request: Request) -> list[list[str]]:
    """Keep only the numbers of rows below a likely header, where "Right censored" would pass for two names."""
    for place, row in enumerate(rows):
        if any(map(request.recognises, row)) and not any(map(is_value, row)):
            return [*rows[: place + 1], *(list(filter(is_value, later)) or later for later in rows[place + 1 :])]
    return rows


def _is_even(rows: list[list[str]], rest: list[bytes], width: int) -> bool:
    """Say whether each line has ``width`` words. Past the first rows only their sum is counted, which is quick."""
    text = b"".join(rest).rstrip()
    blank = np.frombuffer(b" " + text, np.uint8) <= ord(" ")
    words = np.count_nonzero(blank[:-1] > blank[1:])
    return all(len(row) in {0, width} for row in rows) and (not text or words == width * (text.count(b"\n") + 1))


def _contradicts_spaces(names: str, body: list[str]) -> bool:
    """Say whether padded lines have aligned cells of several words, as when one makes up for a blank one."""
    cuts = _cuts(names, body) if any("  " in line for line in body) else []
    return any(" " in line[cut].strip() for line in body for cut in cuts)


def _cuts(names: str, body: list[str]) -> list[slice]:
    """Return each column's part of a line, or none if the lines only seem to be aligned."""
    spans = _spans(names, body)
    if any(span.has_name != bool(names) for span in spans[1:]):
        return []
    for span in spans:
        cells = {line[span.start : span.stop].strip() for line in body}
        if any(map(_is_not_one_cell, cells)):
            return []
    return [slice(span.start, span.stop) for span in spans]


def _is_not_one_cell(text: str) -> bool:
    """Recognise quoted text, which needs no alignment, and a number that has run into its neighbour."""
    if text.startswith('"'):
        return True
    if " " not in text or is_date(text):
        return False
    values = [is_value(word) or bool(decimal_marks(word)) for word in text.split()]
    return all(values) or ("  " in text and any(values))


def _spans(names: str, body: list[str]) -> list[_Span]:
    """Cut wherever every line has a space, then rejoin the words of one name or one value."""
    shapes = set("\n".join(body).encode("ascii", "replace").translate(_INK).split(b"\n"))
    inked = np.zeros(max(len(names), *map(len, shapes)), dtype=bool)
    for shape in shapes:
        inked[: len(shape)] |= np.frombuffer(shape, np.uint8) != ord(" ")
    outline = "".join("x" if ink or names[place : place + 1].strip() else " " for place, ink in enumerate(inked))
    runs = [run.span() for run in re.finditer("x+", outline)]
    spans = [_Span(start, stop, bool(names[start:stop].strip()), any(inked[start:stop])) for start, stop in runs]
    if not names:
        return spans
    # Row names have no name above them, and no row lacks one.
    if not spans[0].has_name and all(b"x" in shape[: spans[0].stop] for shape in shapes - {b""}):
        return [spans[0], *_rejoined(spans[1:], inked)]
    return _rejoined(spans, inked)


def _rejoined(spans: list[_Span], inked: np.ndarray) -> list[_Span]:
    place = 0
    while place < len(spans):
        partner = _partner(spans, place, inked)
        if partner is None:
            place += 1
            continue
        place = min(place, partner)
        left, right = spans[place : place + 2]
        whole = _Span(left.start, right.stop, left.has_name or right.has_name, left.has_values or right.has_values)
        spans[place : place + 2] = [whole]
    return spans


def _partner(spans: list[_Span], place: int, inked: np.ndarray) -> int | None:
    """Return the place of the span that this one continues, if it lacks a name or values and is one space away."""
    span = spans[place]
    if span.has_name == span.has_values:
        return None
    joins_left = place > 0 and span.start - spans[place - 1].stop == 1
    joins_right = place + 1 < len(spans) and spans[place + 1].start - span.stop == 1
    if joins_left and joins_right:  # a name outgrows its values on the side on which they are not flush
        before = spans[place - 1]
        joins_left = span.has_values or not inked[before.stop - 1]
    return place - 1 if joins_left else place + 1 if joins_right else None
