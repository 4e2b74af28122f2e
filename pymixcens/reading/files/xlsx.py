"""Excel's .xlsx. openpyxl streams the cells; what it does not stream is taken from the sheet's XML."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any
from xml.etree import ElementTree

from pymixcens.errors import DataError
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

_YES, _NO = {"1", "true"}, {"0", "false"}
# Without any of these, the sheet need not be parsed twice. A zero byte means UTF-16, in which they cannot be seen.
_STRUCTURE = re.compile(rb"hidden|mergeCell|[<:]f[\s>/]|\sht=.0|width=.0|\x00")


def open_xlsx(data: bytes) -> Book:
    """Open a workbook, without yet reading its sheets."""
    openpyxl = require("openpyxl", "excel")
    archive = zipfile.ZipFile(io.BytesIO(data))
    contents = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    if contents.get("conformance") == "strict":
        raise DataError("It is a Strict Open XML workbook, which cannot be read. Save it as an ordinary .xlsx.")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    book._date_formats = ()  # it would take 36 hours under h:mm for a day in 1900, and no option stops that
    day_zero = DAY_ZERO_1904 if book.epoch.year == DAY_ZERO_1904.year else DAY_ZERO_1900
    # openpyxl fills in defaults of its own for these settings.
    calculation = next((element.attrib for element in contents.iterfind("{*}calcPr")), {})

    def value(cell: Any) -> Any:
        is_styled_number = type(cell.value) in {int, float} and cell.has_style
        return as_shown(cell.value, cell.number_format, day_zero) if is_styled_number else cell.value

    def rows_of(name: str) -> Iterator[list[Any]]:
        book[name].reset_dimensions()  # some programs write a wrong size, which would cut the table short
        return ([value(cell) for cell in row] for row in book[name].iter_rows())

    def sheet(name: str) -> Sheet:
        found = Sheet(list(rows_of(name)))
        source = archive.read(_member(archive, contents, name))
        if _STRUCTURE.search(source):
            _judge_formulas(found, _read_structure(found, io.BytesIO(source), openpyxl.utils), calculation)
        return found

    hidden = {each.title for each in book.worksheets if each.sheet_state != "visible"}
    return Book([each.title for each in book.worksheets], hidden, day_zero, rows_of, sheet)


def _member(archive: zipfile.ZipFile, contents: ElementTree.Element, name: str) -> str:
    """Return the path in the archive of the sheet of this name."""
    entry = next(each for each in contents.iterfind("{*}sheets/{*}sheet") if each.get("name") == name)
    link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _read_structure(sheet: Sheet, source: IO[bytes], utilities: Any) -> dict[Place, str | None]:
    """Record what is merged or hidden. Return the result that each formula stores, or None."""
    formulas: dict[Place, str | None] = {}
    row = -1
    for _, element in ElementTree.iterparse(source):
        if element.tag.endswith("}row"):
            row = int(float(element.get("r", row + 2))) - 1
            if _is_hidden(element, "ht"):
                sheet.hidden_rows.add(row)
            formulas |= {(row, column): result for column, result in _formulas_in(element, utilities)}
            element.clear()
        elif element.tag.endswith("}col") and _is_hidden(element, "width"):
            sheet.hidden_columns.update(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
        elif element.tag.endswith("}mergeCell"):
            left, top, right, bottom = utilities.range_boundaries(element.attrib["ref"])
            if None not in (left, top):  # as they are for whole rows and columns
                sheet.merged.append(MergedCells(range(top - 1, bottom), range(left - 1, right)))
    return formulas


def _is_hidden(element: ElementTree.Element, size: str) -> bool:
    return element.get("hidden") in _YES or float(element.get(size) or 1) == 0


def _formulas_in(row: ElementTree.Element, utilities: Any) -> Iterator[tuple[int, str | None]]:
    """Yield the column and the stored result of each formula in a row."""
    namespace = row.tag.removesuffix("row")
    if next(row.iter(f"{namespace}f"), None) is None:
        return
    column = 0
    for cell in row:
        column = utilities.coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        if cell.find(f"{namespace}f") is not None:
            result = cell.findtext(f"{namespace}v")
            is_text = cell.get("t") == "str"  # only then can an empty result be a result
            yield column - 1, result if result or is_text else None


def _judge_formulas(sheet: Sheet, formulas: dict[Place, str | None], calculation: dict[str, str]) -> None:
    sheet.uncalculated = {place for place, result in formulas.items() if result is None}
    if calculation.get("fullCalcOnLoad") in _YES:  # asked for by scripts, and cleared when a spreadsheet saves
        sheet.uncalculated |= without_results(formulas, {None, "", "0"})
    is_left_undone = calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _NO
    if is_left_undone or calculation.get("calcCompleted") in _NO:
        sheet.stale = set(formulas)
