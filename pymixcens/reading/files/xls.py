"""Excel's old .xls. xlrd gives the cells, but not which of them are formulas: that is taken from the file's records."""

import io
import struct
from collections.abc import Iterator
from typing import Any

from pymixcens.reading.files.sheets import (
    DAY_ZERO_1900,
    DAY_ZERO_1904,
    Book,
    MergedCells,
    Place,
    Sheet,
    as_shown,
    without_results,
)
from pymixcens.reading.files.source import require

# The codes of records.
_FORMULA, _END, _SHEET, _BEGINNING = 0x0006, 0x000A, 0x0085, 0x0809
_CALCULATED_BY = 0x01C1  # names the version of the spreadsheet that last calculated the workbook
_WORKSHEET = 0  # the kind of sheet that holds cells


def open_xls(data: bytes) -> Book:
    """Open a workbook."""
    xlrd = require("xlrd", "excel")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)
    day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO_1900

    def value(cell: Any) -> Any:
        if cell.ctype in {xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE}:
            known = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            unspelled = "yyyy" if cell.ctype == xlrd.XL_CELL_DATE else ""  # as are East Asia's built-in dates
            return as_shown(cell.value, (known and known.format_str) or unspelled, day_zero)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else None if cell.value == "" else cell.value

    def rows_of(name: str) -> Iterator[list[Any]]:
        return ([value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    def sheet(name: str) -> Sheet:
        source = book.sheet_by_name(name)
        document = xlrd.compdoc.CompDoc(data, logfile=io.StringIO())
        stream = document.get_named_stream("Workbook") or b""  # Excel 95 has another name, and leaves no such sign
        formulas = {place: source.cell_value(*place) for place in _formulas_of_script(stream, source.number)}
        return Sheet(
            list(rows_of(name)),
            merged=[
                MergedCells(range(top, bottom), range(left, right)) for top, bottom, left, right in source.merged_cells
            ],
            hidden_rows={row for row, style in source.rowinfo_map.items() if style.hidden},
            hidden_columns={column for column, style in source.colinfo_map.items() if style.hidden},
            uncalculated=without_results(formulas, {"", 0}),
        )

    hidden = {each.name for each in book.sheets() if each.visibility}
    return Book(book.sheet_names(), hidden, day_zero, rows_of, sheet)


def _formulas_of_script(stream: bytes, number: int) -> list[Place]:
    """Return the formulas of one sheet, unless a spreadsheet has calculated the workbook."""
    overall = list(_records(stream, 0))
    if not overall or any(code == _CALCULATED_BY for code, _ in overall):
        return []
    sheets = [struct.unpack_from("<IxB", body) for code, body in overall if code == _SHEET]
    start = [start for start, kind in sheets if kind == _WORKSHEET][number]
    return [struct.unpack_from("<HH", body) for code, body in _records(stream, start) if code == _FORMULA]


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Yield the code and body of each record in the part that begins at ``start``. A chart is a part within it."""
    depth = 0
    while start < len(stream):
        code, size = struct.unpack_from("<HH", stream, start)
        yield code, stream[start + 4 : start + 4 + size]
        start += 4 + size
        depth += (code == _BEGINNING) - (code == _END)
        if not depth:
            return
