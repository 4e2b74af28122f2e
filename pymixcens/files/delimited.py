"""CSV, TSV and other text tables. The first lines decide the dialect, and pandas' parser reads the rest."""

import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.cells import decimal_marks
from pymixcens.common.rows import LINE, check_size
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.files import margins
from pymixcens.files.contents import Contents, Request
from pymixcens.files.decoding import to_plain_utf8
from pymixcens.files.margins import HEAD_ROWS, Header, is_filled, is_value

_SEPARATORS = ("\t", ";", "|", ",", " ")  # ties go to the first, since commas and spaces also occur inside cells
_HEAD_BYTES = 2**21  # room for the first rows of even a very wide table
_EXACT_BYTES = 2**23  # past this, pandas' quicker float parser is used, which may miss the last binary digit
_SPACE_HANDICAP = 1 / 4  # of the lines: spaces split prose too, so they must win by this much
_ROUNDING = 1e-6  # far above the error of a float near a million, and far below a fourth decimal
_MISSING = ["", "NA", "NaN", "nan"]
_FENCE = re.compile(rb"\A\s*```[^\n]*|```\s*\Z")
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
    data = data.rstrip(b"\n") if data.endswith(b"\n\n") else data
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    check_size(lines - 1)
    head = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")[: HEAD_ROWS + (request.header_row or 0)]
    separator = request.separator or _find_separator(head)
    rows, starts = _split(head, separator)
    header = margins.find_header(rows, request, "line")
    body = [row for row in rows[header.first_row :] if any(map(is_filled, row))]
    if not body and lines <= len(head):
        raise DataError("It has a header but no rows of data. Check that the export finished.")
    names = _aligned_names(header, body, separator, head[starts[header.first_row] :])
    skipped = starts[header.first_row]
    text = data.split(b"\n", skipped)[-1] if skipped else data
    frame = _parse(text, separator, max([len(names), *map(len, body)]), body, request, skipped)
    exact = len(frame) == lines - skipped  # no cell has a line break in it
    frame.index = pd.RangeIndex(skipped + 1, skipped + 1 + len(frame), name=LINE if exact else None)
    frame, footer = margins.drop_footer(_drop_empty_rows(frame, text, exact))
    extra = frame.iloc[:, len(names) :]
    if names and extra.shape[1] and len(filled := extra.index.difference(margins.empty_rows(extra))):
        raise _too_many_cells(filled[0], len(names), separator)
    return Contents(margins.name_columns(frame, names), (*notes, *header.notes, *footer))


def _split(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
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


def _find_separator(head: list[str]) -> str:
    """Return the separator that splits most rows of data into the same number of cells."""
    lines = [line for line in head if line.strip()]
    if _is_one_column(lines):
        return "\t"

    def merit(separator: str) -> tuple[bool, float]:
        rows = [row for row in _split(lines, separator)[0] if len(row) > 1]
        if not rows:
            return False, 0
        with_values = [row for row in rows if any(map(is_value, row))]
        regular = max(Counter(map(len, with_values)).values(), default=0)
        # A separator that is in the header too, and in nearly every row, is right even if the rows are ragged.
        headed = len(with_values) < len(rows) and separator != " "
        score = len(with_values) + 0.5 if headed else regular  # the half breaks ties
        return True, score - (_SPACE_HANDICAP * len(lines) if separator == " " else 0)

    return max(_SEPARATORS, key=merit)


def _is_one_column(lines: list[str]) -> bool:
    """Recognise a single column under one name, whose commas and spaces must then be inside its numbers."""
    numbers = [bool(decimal_marks(line.strip(' "'))) for line in lines]
    if not any(numbers):
        return False
    first = numbers.index(True)
    if first == 0:
        return not any(re.search(r"[,;|\t]|\S +\S", line) for line in lines if line.count('"') != 2)
    header = lines[first - 1]
    return not re.search(r"[,;|\t]", header) and (" " not in header.strip() or not all(" " in x for x in lines[first:]))


def _aligned_names(header: Header, body: list[list[str]], separator: str, lines: list[str]) -> list[str]:
    """Fit the header to the rows: R's write.table gives its row names no name, and NumPy starts with a #."""
    names = header.names
    if names[:1] == ["#"] and all(len(row) == len(names) - 1 for row in body):
        return names[1:]
    if not names or not body or any(len(row) != len(names) + 1 for row in body):
        return names
    labels = [row[0] for row in body]
    quoted = all(line.startswith('"') for line in islice(filter(str.strip, lines), 1))
    # An unquoted decimal comma adds a cell as well, so after commas only unmistakable row names count.
    plain = separator != "," or quoted or labels == [str(number + 1) for number in range(len(labels))]
    is_named = plain and len(set(labels)) == len(labels) and any(is_filled(row[-1]) for row in body)
    return ["", *names] if is_named else names


def _decimal_mark(body: list[list[str]], separator: str, request: Request) -> str:
    """Return the mark for pandas to try. Columns that it does not fit stay text, and are judged one by one."""
    if request.decimal is not None:
        return request.decimal
    commas = separator != "," and any(decimal_marks(cell) == {","} for row in body for cell in row)
    return "," if commas else "."


def _read_csv(text: bytes, separator: str, width: int, **options: Any) -> pd.DataFrame:
    options |= {"sep": r"\s+" if separator == " " else separator, "header": None, "names": range(width)}
    options |= {"index_col": False, "skipinitialspace": True, "skip_blank_lines": False}
    options |= {"keep_default_na": False, "na_values": _MISSING}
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
    decimal = _decimal_mark(body, separator, request)
    precision = "round_trip" if len(text) < _EXACT_BYTES else None
    typed = partial(parse, dtype=_text_columns(body), decimal=decimal, float_precision=precision)
    try:
        frame = parse(dtype=object) if decimal == separator else typed()
    except (pd.errors.ParserError, pd.errors.ParserWarning, pd.errors.EmptyDataError) as error:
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
    types = {}
    for place, cells in enumerate(zip_longest(*body, fillvalue="")):
        if any(re.fullmatch("0[0-9]+", cell) for cell in cells):  # serial numbers such as 007
            types[place] = "object"
        elif any(re.fullmatch(r"[0-9]{1,5}\+|[A-Za-z]", cell) for cell in cells):  # few values: factorized in C
            types[place] = "category"
    return types


def _could_be_thousands(column: pd.Series) -> bool:
    """Say whether what pandas took for decimals could be thousands, as in 1.234 beside 950."""
    if column.dtype.kind != "f":
        return False
    values = np.abs(column.dropna().to_numpy())
    if not len(values) or values.max() >= 1000 or ((values > 0) & (values < 1)).any():
        return False
    return bool((np.abs(values * 1000 - np.round(values * 1000)) < _ROUNDING).all())


def _drop_empty_rows(frame: pd.DataFrame, text: bytes, exact: bool) -> pd.DataFrame:
    """Drop empty rows, but keep rows of NA, which are missing data."""
    empty = margins.empty_rows(frame)
    if len(empty) and exact:
        lines = text.split(b"\n")
        empty = [label for label in empty if not re.search(rb"[Nn]", lines[label - frame.index[0]])]
    return frame.drop(index=empty) if len(empty) else frame


def _too_many_cells(line: int, width: int, separator: str) -> DataError:
    return DataError(
        f"Line {line} has more cells than the {width} of the header. Put quotes round any cell that contains "
        f"{separator!r}, or say how the file is laid out with {option('separator')} and {option('header_row')}."
    )
