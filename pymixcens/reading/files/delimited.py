"""CSV, TSV and other text tables. The first lines decide the dialect, and pandas' parser reads the rest."""

import io
import re
import warnings
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import LINE, check_size
from pymixcens.common.wording import option, show
from pymixcens.errors import DataError
from pymixcens.reading.cells import decimal_marks
from pymixcens.reading.files import aligned, dialect, margins
from pymixcens.reading.files.contents import Contents, Request, doubt
from pymixcens.reading.files.decoding import to_plain_utf8
from pymixcens.reading.files.header import HEAD_ROWS, Header, find_header
from pymixcens.reading.files.margins import is_filled, is_value
from pymixcens.reading.files.provenance import Provenance
from pymixcens.reading.files.source import raise_if_out_of_memory

_HEAD_BYTES = 2**21  # room for the first rows of even a very wide table
_EXACT_BYTES = 2**23  # past this, pandas' quicker float parser is used, which may miss the last binary digit
_ALWAYS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)  # pandas then has one parser
_MOST_ABSENT_CELLS = 10**7  # those that short lines lack cost memory, though they take no room in the file
_ROUNDING = 1e-6  # far above the error of a float near a million, and far below a fourth decimal
_MISSING = ["", "NA", "NaN", "nan"]
_FENCE = re.compile(rb"\A\s*```[^\n]*|```\s*\Z")
_FEW_VALUES = re.compile(r"[0-9]{1,5}\+|[A-Za-z]")  # columns of such cells are quicker to factorize in C
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)


def read_delimited(data: bytes, request: Request) -> Contents:
    """Read a text table."""
    data, notes = to_plain_utf8(data, request.encoding)
    if data[:100].lstrip().startswith(b"```"):
        data = _FENCE.sub(b"", data)
    if declared := _DECLARED.match(data):
        data, request = data[declared.end() :], replace(request, separator=request.separator or declared[1].decode())
    if not data or data.isspace():
        raise DataError("It is empty. Check that the export finished.")
    frame, later_notes = _read_lines(_without_ending(data), request)
    may_hold_errors = b"#" in data and (b"!" in data or b"?" in data)
    return Contents(Provenance(may_hold_errors).attach(frame), (*notes, *later_notes))


def _without_ending(data: bytes) -> bytes:
    """Cut off empty lines, and the line that closes a table drawn in a frame."""
    data = data.rstrip(b"\n") if data.endswith(b"\n\n") else data
    last = data.rfind(b"\n", 0, -1) + 1
    ending = data[last:].rstrip()
    is_frame = dialect.RULE.fullmatch(ending.decode()) and len(ending) > len("---")
    return data[:last] if last and is_frame else data


def _read_lines(data: bytes, request: Request) -> Contents:
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    check_size(lines - 1)
    head = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")[: HEAD_ROWS + (request.header_row or 0)]
    head = dialect.without_rules(head)
    separator = request.separator or dialect.find_separator(head, request)
    if separator == " " and (tabbed := aligned.with_tabs(data, head, request)) is not None:
        found = _read_lines(tabbed, replace(request, separator="\t"))
        return Contents(found.frame, ("The columns were found by their alignment.", *found.notes))
    rows, starts = dialect.split_lines(head, separator)
    rows, rivals = dialect.with_commented_names(rows, [head[start] for start in starts[:-1]], request)
    notes = [doubt("uncertain-header", rival) for rival in rivals]
    header = find_header(rows, request, "line")
    is_commented = not header.names or head[starts[header.first_row - 1]].startswith(("#", "%"))
    if is_commented and request.header_row != 0 and (below := dialect.skip_comments(rows, header.first_row)):
        notes.append(f"The comments down to line {starts[below]} were skipped.")
        header = header._replace(first_row=below)
    body = [row for row in rows[header.first_row :] if any(map(is_filled, row))]
    if not body and lines <= len(head):
        raise DataError("It has a header but no rows of data. Check that the export finished.")
    names, shifted = _fitted_names(header, body, separator, head[starts[header.first_row] :])
    skipped = starts[header.first_row]
    while skipped < len(head) - 1 and not head[skipped]:  # such as a rule under the names
        skipped += 1
    text = data.split(b"\n", skipped)[-1] if skipped else data
    width = max([len(names), *map(len, body)])
    if width * lines - len(data) > max(_MOST_ABSENT_CELLS, 10 * len(data)):
        raise DataError(f"One line has {width:,} cells, and most have far fewer. Correct it, or save the file again.")
    frame = _parse(text, separator, width, body, request, skipped)
    exact = len(frame) == lines - skipped  # no cell has a line break in it
    frame.index = pd.RangeIndex(skipped + 1, skipped + 1 + len(frame), name=LINE if exact else None)
    notes += shifted if exact else [*shifted, *_report_swallowed_rows(frame, separator)]
    frame, footer = margins.drop_footer(_drop_empty_rows(frame, text, separator, exact))
    extra = frame.iloc[:, len(names) :]
    if names and extra.shape[1] and len(filled := extra.index.difference(margins.empty_rows(extra))):
        raise _too_many_cells(filled[0], len(names), separator)
    is_spaced = separator == " " and exact
    short = aligned.report_short_lines(frame, text, skipped, len(names) or frame.shape[1]) if is_spaced else []
    return Contents(margins.name_columns(frame, names), (*header.report(), *notes, *footer, *short))


def _fitted_names(
    header: Header, body: list[list[str]], separator: str, lines: list[str]
) -> tuple[list[str], list[str]]:
    """Fit the header to the rows, and note any doubt: R gives its row names no name, and NumPy starts with a #."""
    names = header.names
    if names[:1] == ["#"] and all(len(row) == len(names) - 1 for row in body):
        return names[1:], []
    if not names or not body or any(len(row) != len(names) + 1 for row in body):
        return names, []
    labels = [row[0] for row in body]
    if len(set(labels)) < len(labels) or not any(is_filled(row[-1]) for row in body):
        return names, []
    quoted = all(line.startswith('"') for line in islice(filter(str.strip, lines), 1))
    if quoted or any(labels == [str(first + number) for number in range(len(labels))] for first in (0, 1)):
        return ["", *names], []
    if separator == ",":  # an unquoted decimal comma adds a cell as well
        return names, []
    note = "Each row has one cell more than the header, so the first was taken for its name. Give every column a name."
    return ["", *names], [doubt("uncertain-header", note)]


def _report_swallowed_rows(frame: pd.DataFrame, separator: str) -> list[str]:
    """Warn of a quoted cell that holds a row's worth of cells: two stray quotes join all the lines between them."""
    for _, column in frame.select_dtypes(exclude="number").items():
        for cell in column.dropna().unique():
            parts = re.split(f"[\n{re.escape(separator)}]", cell) if isinstance(cell, str) and "\n" in cell else []
            if len(parts) > frame.shape[1] and any(map(is_value, parts)):
                finding = f"The quoted cell {show(cell)} runs over several lines, which look like rows of their own."
                return [doubt("stray-quotes", f"{finding} If they are, take out the stray quotes.")]
    return []


def _decimal_mark(body: list[list[str]], separator: str, request: Request) -> str:
    """Return the mark for pandas to try. Columns that it does not fit stay text, and are judged one by one."""
    if request.decimal is not None:
        return request.decimal
    commas = separator != "," and any(decimal_marks(cell) == {","} for row in body for cell in row)
    return "," if commas else "."


def _read_csv(text: bytes, separator: str, width: int, **options: Any) -> pd.DataFrame:
    options |= {"sep": r"\s+" if separator == " " else separator, "header": None, "names": range(width)}
    options |= {"index_col": False, "skipinitialspace": True, "skip_blank_lines": False}
    options = {"keep_default_na": False, "na_values": _MISSING} | options
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.ParserWarning)
        warnings.simplefilter("error", pd.errors.DtypeWarning)
        try:
            return pd.read_csv(io.BytesIO(text), **options)
        except (pd.errors.DtypeWarning, TypeError):  # its pieces disagree on a column's type: judge the column whole
            return pd.read_csv(io.BytesIO(text), low_memory=False, **options)


def _parse(
    text: bytes, separator: str, width: int, body: list[list[str]], request: Request, skipped: int
) -> pd.DataFrame:
    parse = partial(_read_csv, text, separator, width)
    if request.as_text:
        return parse(dtype=object, na_values=[""])
    decimal = _decimal_mark(body, separator, request)
    precision = "round_trip" if len(text) < _EXACT_BYTES and not _ALWAYS_EXACT else None
    typed = partial(parse, dtype=_text_columns(body), decimal=decimal, float_precision=precision)
    try:
        frame = parse(dtype=object) if decimal == separator else typed()
    except (pd.errors.ParserError, pd.errors.ParserWarning, pd.errors.EmptyDataError) as error:
        raise_if_out_of_memory(error)
        if extra := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise _too_many_cells(int(extra[1]) + skipped, width, separator) from None
        opened = re.search(r"starting at row (\d+)", str(error))
        place = f"A quote opened in line {int(opened[1]) + skipped + 1} is never closed" if opened else str(error)
        raise DataError(f"It cannot be split into cells. {place.strip()}. Correct it, or save it again.") from None
    if request.decimal is None and separator != ",":
        doubtful = [place for place in frame if _could_be_thousands(frame[place])]
        for place, cells in (parse(dtype=object)[doubtful] if doubtful else {}).items():
            # Points between tabs or spaces are the usual English form: doubt them only beside whole numbers.
            if separator == ";" or decimal == "," or not cells.dropna().str.contains(".", regex=False).all():
                frame[place] = cells
    return frame


def _text_columns(body: list[list[str]]) -> dict[int, str]:
    """Return the types that pandas should not choose itself, by column."""
    columns = enumerate(zip_longest(*body, fillvalue=""))
    return {place: "category" for place, cells in columns if any(map(_FEW_VALUES.fullmatch, cells))}


def _could_be_thousands(column: pd.Series) -> bool:
    """Say whether what pandas took for decimals could be thousands, as in 1.234 beside 950."""
    if column.dtype.kind != "f":
        return False
    values = np.abs(column.dropna().to_numpy())
    if not len(values) or values.max() >= 1000 or ((values > 0) & (values < 1)).any():
        return False
    return bool((np.abs(values * 1000 - np.round(values * 1000)) < _ROUNDING).all())


def _drop_empty_rows(frame: pd.DataFrame, text: bytes, separator: str, exact: bool) -> pd.DataFrame:
    """Drop empty rows, but keep those of missing data: NA, or the "" that stands for it in a single column."""
    empty = margins.empty_rows(frame)
    if len(empty) and exact:
        lines, missing = text.split(b"\n"), rb'[Nn"]' if frame.shape[1] == 1 else rb"[Nn]"
        empty = [label for label in empty if not re.search(missing, lines[label - frame.index[0]])]
    elif len(empty):
        written = _read_csv(text, separator, frame.shape[1], dtype=object, na_values=[""])
        empty = margins.empty_rows(written.set_axis(frame.index))
    return frame.drop(index=empty) if len(empty) else frame


def _too_many_cells(line: int, width: int, separator: str) -> DataError:
    return DataError(
        f"Line {line} has more cells than the {width} of the header. Put quotes round any cell that contains "
        f"{separator!r}, or say how the file is laid out with {option('separator')} and {option('header_row')}."
    )
