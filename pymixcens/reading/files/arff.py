"""Weka's ARFF: the names come one to a line, above rows that are nearly CSV."""

import csv
import io
import re
from dataclasses import replace

from pymixcens.errors import DataError
from pymixcens.reading.files.contents import Contents, Request
from pymixcens.reading.files.decoding import to_plain_utf8
from pymixcens.reading.files.delimited import read_delimited

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ATTRIBUTE = re.compile(rf"\s*@attribute\s+({_QUOTED}|[^\s{{]+)", re.IGNORECASE)
_CELL = re.compile(rf"""{_QUOTED}|%.*|[^\s,%]+""")


def read_arff(data: bytes, request: Request) -> Contents:
    """Read the file as the CSV that has the same rows on the same lines."""
    data, notes = to_plain_utf8(data, request.encoding)
    lines = data.decode().split("\n")
    start = next((number for number, line in enumerate(lines, 1) if line.strip().lower().startswith("@data")), None)
    if start is None:
        raise DataError("It is an ARFF file without an @data line. Check that the export finished.")
    names = [_unquoted(found[1]) for line in lines[:start] if (found := _ATTRIBUTE.match(line))]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([*[[]] * (start - 1), names])
    for number, line in enumerate(lines[start:], start + 1):
        cells = [cell for cell in _CELL.findall(line) if not cell.startswith("%")]
        if any(cell.startswith("{") for cell in cells):
            raise DataError(f"Line {number} of this ARFF file is sparse or has a weight. Export the data as CSV.")
        if cells and len(cells) != len(names):
            raise DataError(f"Line {number} has {len(cells)} values for {len(names)} ARFF attributes. Correct it.")
        writer.writerow(["NA" if cell == "?" else _unquoted(cell) for cell in cells])
    as_csv = replace(request, encoding=None, separator=",", header_row=start, decimal=request.decimal or ".")
    frame, later_notes = read_delimited(text.getvalue().encode(), as_csv)
    return Contents(frame, (*notes, *later_notes))


def _unquoted(cell: str) -> str:
    return re.sub(r"\\(.)", r"\1", cell[1:-1]) if cell.startswith(("'", '"')) else cell
