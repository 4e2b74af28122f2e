"""Excel workbooks, new and old."""

import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from pymixcens.common.cells import fold
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.files.contents import Contents, Request, choose_table
from pymixcens.files.margins import HEAD_ROWS, Row, drop_footer, empty_rows, find_header, is_value, name_columns
from pymixcens.files.source import called_damaged, require

# Each sheet's rows on demand, and the names of the hidden sheets.
_Book = tuple[dict[str, Callable[[], Iterator[Row]]], set[str]]
_UNCALCULATED = re.compile(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_excel(data: bytes, kind: str, request: Request) -> Contents:
    """Read one sheet of a workbook of ``kind`` "xlsx" or "xls"."""
    library = require("openpyxl" if kind == "xlsx" else "xlrd", "excel")
    with called_damaged("an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not touch values
        sheets, hidden = (_open_xlsx if kind == "xlsx" else _open_xls)(library, data)
        name = _find_sheet(sheets, hidden, request)
        stored = list(sheets[name]())
        rows = _with_uncalculated(library, data, name, stored) if kind == "xlsx" else stored
    header = find_header(rows[: HEAD_ROWS + (request.header_row or 0)], request, "row")
    frame = pd.DataFrame(rows, dtype=object, index=pd.RangeIndex(1, len(rows) + 1)).iloc[header.first_row :]
    frame, footer = drop_footer(frame.drop(index=empty_rows(frame)))
    notes = [f"The sheet is {show(name)}."] if len(sheets) > 1 else []
    if rows is not stored and list(map(tuple, stored)) != rows:
        notes.append("Some formulas have never been calculated: open the workbook in a spreadsheet, and save it.")
    return Contents(name_columns(frame, header.names).infer_objects(), (*notes, *header.notes, *footer))


def _open_xlsx(openpyxl: Any, data: bytes, *, formulas: bool = False) -> _Book:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.worksheets}, hidden


def _with_uncalculated(openpyxl: Any, data: bytes, name: str, rows: list[Row]) -> list[Row]:
    """Put back the formulas that have no value, as in a workbook that a script wrote. They would pass for empty."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (archive.read(member) for member in archive.namelist() if member.startswith("xl/worksheets/"))
        if not any(map(_UNCALCULATED.search, sheets)):
            return rows
    formulas = _open_xlsx(openpyxl, data, formulas=True)[0][name]()
    return [
        tuple(cell if value is None else value for value, cell in zip(values, cells, strict=True))
        for values, cells in zip(rows, formulas, strict=True)
    ]


def _open_xls(xlrd: Any, data: bytes) -> _Book:
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else None if cell.value == "" else cell.value

    def rows_of(sheet: Any) -> Callable[[], Iterator[Row]]:
        return lambda: ([value(cell) for cell in row] for row in sheet.get_rows())

    hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
    return {sheet.name: rows_of(sheet) for sheet in book.sheets()}, hidden


def _find_sheet(sheets: dict[str, Callable[[], Iterator[Row]]], hidden: set[str], request: Request) -> str:
    if request.sheet is not None:
        numbers = {str(number): name for number, name in enumerate(sheets, 1)}
        found = (numbers | {fold(name): name for name in sheets}).get(fold(str(request.sheet)))
        if found is None:
            raise DataError(
                f"{option('sheet', request.sheet)} is not among its sheets: {listing(sheets)}. "
                "Give a name, or a number counted from 1."
            )
        return found
    words: dict[str, Collection[object]] = {}
    for name, rows in sheets.items():
        cells = [] if name in hidden else [cell for row in islice(rows(), HEAD_ROWS) for cell in row]
        if any(map(is_value, cells)):
            words[name] = {cell for cell in cells if isinstance(cell, str)}
    return choose_table(words, request, "sheet")
