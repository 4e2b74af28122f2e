"""Handing a file to the reader of its format."""

from pymixcens.common.options import refuse_unused
from pymixcens.reading.files.arff import read_arff
from pymixcens.reading.files.arrow import ARROW_FORMATS, read_arrow
from pymixcens.reading.files.contents import Contents, Request
from pymixcens.reading.files.delimited import read_delimited
from pymixcens.reading.files.excel import read_excel
from pymixcens.reading.files.r_files import read_r
from pymixcens.reading.files.source import Source, format_of, read_bytes
from pymixcens.reading.files.statistics import STATISTICS_FORMATS, read_statistics

# The formats to which each option applies.
FILE_OPTIONS = {
    "sheet": {"xlsx", "xls"},
    "r_object": {"r"},
    "header_row": {"text", "xlsx", "xls"},
    "separator": {"text"},
    "encoding": {"text", "arff", *STATISTICS_FORMATS},
}


def read_table(source: Source, request: Request) -> Contents:
    """Return the table in a file of any format."""
    data = read_bytes(source)
    kind = format_of(data)
    misplaced = {name: getattr(request, name) for name, kinds in FILE_OPTIONS.items() if kind not in kinds}
    refuse_unused(f"to this {'R' if kind == 'r' else kind} file", **misplaced)
    if kind == "text":
        return read_delimited(data, request)
    if kind == "arff":
        return read_arff(data, request)
    if kind in ARROW_FORMATS:
        return read_arrow(data, kind)
    if kind == "r":
        return read_r(data, request)
    if kind in STATISTICS_FORMATS:
        return read_statistics(data, kind, request)
    return read_excel(data, kind, request)
