"""The table in an Excel workbook, new or old, as the user sees it on the screen."""

import warnings
from collections.abc import Collection
from itertools import islice, product

import pandas as pd

from pymixcens.common.rows import describe_rows
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.reading.cells import fold
from pymixcens.reading.files.contents import Contents, Request, choose_table, doubt
from pymixcens.reading.files.header import HEAD_ROWS, find_header
from pymixcens.reading.files.margins import drop_footer, empty_rows, is_filled, is_value, name_columns
from pymixcens.reading.files.provenance import UNCALCULATED, Provenance
from pymixcens.reading.files.sheets import DAY_ZERO_1900, Book, MergedCells, Sheet
from pymixcens.reading.files.source import called_damaged
from pymixcens.reading.files.xls import open_xls
from pymixcens.reading.files.xlsx import open_xlsx

_MERGED = (
    "has merged cells, and each cell that they cover was given their value. "
    "If that counts a unit twice, keep one row for it; otherwise unmerge the cells and fill them in."
)
_STALE = "holds formulas that may be out of date, as the workbook was saved uncalculated. Recalculate it, and save it."


def read_excel(data: bytes, kind: str, request: Request) -> Contents:
    """Read one sheet of a workbook of ``kind`` "xlsx" or "xls"."""
    with called_damaged("an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not touch values
        book = open_xlsx(data) if kind == "xlsx" else open_xls(data)
        name = _find_sheet(book, request)
        sheet = book.sheet(name)
    _square(sheet)
    _fill_down(sheet)
    header = find_header(sheet.rows[: HEAD_ROWS + (request.header_row or 0)], request, "row")
    for row, column in sheet.uncalculated:  # only now, since a row of these would look like a header
        sheet.rows[row][column] = UNCALCULATED
    frame = pd.DataFrame(sheet.rows, dtype=object, index=pd.RangeIndex(1, len(sheet.rows) + 1)).iloc[header.first_row :]
    frame, footer = drop_footer(frame.drop(index=empty_rows(frame)))
    names = dict(enumerate(header.names))
    places = [place for place in frame if names.get(place) or any(map(is_filled, frame[place]))]
    frame = _filled_across(frame[places], sheet.merged)
    frame = name_columns(frame, [names.get(place, "") for place in places]).infer_objects()
    columns = dict(zip(places, frame.columns, strict=True))
    notes = [f"The sheet is {show(name)}."] if len(book.names) > 1 else []
    merged = _merged_within(sheet, frame.index, columns)
    provenance = Provenance(
        may_hold_errors=True,
        hidden=_named(sheet.hidden_columns, columns),
        uncalculated=_named({column for row, column in sheet.uncalculated if row + 1 in frame.index}, columns),
        doubts=_doubts(sheet, merged, columns),
        day_zero=None if book.day_zero == DAY_ZERO_1900 else book.day_zero,
    )
    notes += [*header.report(), *footer, *_report_hidden_rows(sheet, frame.index)]
    notes += _report_columns(
        frame, provenance, _named({column for block in merged for column in block.columns}, columns)
    )
    return Contents(provenance.attach(frame), tuple(notes))


def _find_sheet(book: Book, request: Request) -> str:
    if request.sheet is not None:
        numbers = {str(number): name for number, name in enumerate(book.names, 1)}
        found = (numbers | {fold(name): name for name in book.names}).get(fold(str(request.sheet)))
        if found is None:
            raise DataError(
                f"{option('sheet', request.sheet)} is not among its sheets: {listing(book.names)}. "
                "Give a name, or a number counted from 1."
            )
        return found
    shown = [name for name in book.names if name not in book.hidden]
    words: dict[str, Collection[object]] = {}
    for name in shown:
        cells = [cell for row in islice(book.rows_of(name), HEAD_ROWS) for cell in row]
        if any(map(is_value, cells)):
            words[name] = {cell for cell in cells if isinstance(cell, str)}
    if not words and book.hidden:
        hidden = sorted(book.hidden)
        remedy = f"To read a hidden one ({listing(hidden)}), name it, as in {option('sheet', hidden[0])}."
        raise DataError(f"Its visible sheets hold no table of data. {remedy}")
    if not words:  # formulas without results look like empty cells
        words = {name: () for name in shown if book.sheet(name).uncalculated}
    return choose_table(words, request, "sheet")


def _square(sheet: Sheet) -> None:
    """Give all rows one length, and cut the merged blocks to fit."""
    height, width = len(sheet.rows), max(map(len, sheet.rows), default=0)
    for row in sheet.rows:
        row += [None] * (width - len(row))
    cut = (
        MergedCells(range(rows.start, min(rows.stop, height)), range(columns.start, min(columns.stop, width)))
        for rows, columns in sheet.merged
    )
    sheet.merged = [block for block in cut if block.rows and block.columns]


def _fill_down(sheet: Sheet) -> None:
    """Copy each merged value to the rows that it spans. A row with nothing of its own only makes another taller."""
    for block in sheet.merged:
        for row, column in islice(product(*block), 1, None):
            sheet.rows[row][column] = None  # some programs keep the values that a merge covers
    spanned = {row for block in sheet.merged for row in block.rows[1:]}
    filled = {row for row in spanned if any(map(is_filled, sheet.rows[row]))}
    for rows, columns in sheet.merged:
        for row in filled.intersection(rows):
            sheet.rows[row][columns[0]] = sheet.rows[rows[0]][columns[0]]


def _filled_across(frame: pd.DataFrame, merged: list[MergedCells]) -> pd.DataFrame:
    """Copy each merged value to the table's other columns that it spans."""
    frame = frame.copy()
    for rows, columns in merged:
        if columns[0] in frame:
            for row, column in product(rows, columns[1:]):
                if row + 1 in frame.index and column in frame:
                    frame.loc[row + 1, column] = frame.loc[row + 1, columns[0]]
    return frame


def _merged_within(sheet: Sheet, index: pd.Index, columns: dict[int, str]) -> list[MergedCells]:
    """Return the merged blocks that gave a value to more than one cell of the table."""
    return [
        block
        for block in sheet.merged
        if sum(row + 1 in index for row in block.rows) * sum(column in columns for column in block.columns) > 1
    ]


def _named(places: set[int], columns: dict[int, str]) -> tuple[str, ...]:
    return tuple(name for place, name in columns.items() if place in places)


def _doubts(sheet: Sheet, merged: list[MergedCells], columns: dict[int, str]) -> dict[str, str]:
    doubts = {column: _STALE for _, column in sheet.stale}
    for block in merged:
        value = sheet.rows[block.rows[0]][block.columns[0]]
        # A word or a flag describes each row that it spans. A time or a count may be meant once for them all.
        if is_value(value) and value not in (0, 1):
            doubts |= dict.fromkeys(block.columns, _MERGED)
    return {name: doubts[place] for place, name in columns.items() if place in doubts}


def _report_columns(frame: pd.DataFrame, provenance: Provenance, merged: tuple[str, ...]) -> list[str]:
    unavailable = [name for name, cells in frame.items() if cells.dtype.kind == "O" and cells.isin(["#N/A"]).any()]
    findings: dict[str, Collection[str]] = {
        "#N/A was read as an empty cell, in {}.": unavailable,
        "Merged cells gave their value to each cell that they cover, in {}.": merged,
        "Some formulas have never been calculated, in {}.": provenance.uncalculated,
        "Hidden columns were read like the others: {}.": provenance.hidden,
    }
    return [note.format(listing(names)) for note, names in findings.items() if names]


def _report_hidden_rows(sheet: Sheet, index: pd.Index) -> list[str]:
    """Warn of hidden rows: a filter may have been left on by accident, or be the very choice of the sample."""
    hidden = (index - 1).isin(sheet.hidden_rows)
    if not hidden.any():
        return []
    note = (
        f"The sheet has hidden or filtered out {describe_rows(hidden, index)}, but all {len(index):,} rows were read. "
        f"To read only those that show, copy them to a new sheet. Or unhide all, and choose with {option('subset')}."
    )
    return [doubt("hidden-cells", note)]
