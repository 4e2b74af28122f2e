"""Reading a sample from a file of any usual kind."""

from dataclasses import dataclass
from typing import Any, Unpack

import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.errors import DataError
from pymixcens.files.contents import Contents, Request
from pymixcens.files.delimited import read_delimited
from pymixcens.files.excel import read_excel
from pymixcens.files.r_files import read_r
from pymixcens.files.source import Source, format_of, name_of, read_bytes
from pymixcens.files.typed_tables import STATISTICS_FORMATS, read_arrow, read_statistics
from pymixcens.samples.formula import is_formula
from pymixcens.samples.frames import sample_from_frame
from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.samples.reading import Reading, TableOptions
from pymixcens.samples.syntax import names_in, parse
from pymixcens.samples.vocabulary import name_key

# The formats to which each option applies.
FILE_OPTIONS = {
    "sheet": {"xlsx", "xls"},
    "r_object": {"r"},
    "header_row": {"text", "xlsx", "xls"},
    "separator": {"text"},
    "encoding": {"text", *STATISTICS_FORMATS},
}


def read(
    source: Source,
    time: Any = None,
    event: Any = None,
    *,
    sheet: str | int | None = None,
    r_object: str | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    **columns: Unpack[TableOptions],
) -> Lifetimes:
    """Read lifetimes from a CSV, TSV, Excel, .rds, .RData, Parquet, Feather, SAS, SPSS or Stata file.

    The format, the layout and columns with obvious names are found, and ``notes`` on the result says what was used.
    Whatever could be read in two ways is refused, with the keyword that settles it.

    Parameters
    ----------
    source : path, open file or "-"
        The file, which may be compressed. "-" is standard input.
    time : str, optional
        The column of times, or a formula such as ``"Surv(days, status == 2) ~ 1"``. ``120+`` is censored at 120.
    event, censored : str, optional
        The status column: 1 or TRUE marks a failure in ``event``, and a censored unit in ``censored``.
    event_value : optional
        The value of ``event``, or a list of values, that marks a failure. Every other value is then censored.
    count, entry : str, optional
        The columns with the number of units in each row, and with their age on entering observation.
    left, right : str, optional
        In place of ``time``, the bounds between which each unit failed.
    start_date, end_date : str, optional
        In place of ``time``, the dates between which each unit lived. The lifetimes are then in days.
    censor_date : str or date, optional
        The day on which the records end. Units with no end date are censored then.
    removals : str, optional
        The column with the number of units withdrawn at each failure of a progressive Type-II test.
    ignore : str or list of str, optional
        Columns that must not be used, whatever they look like.
    missing : {"raise", "drop"}
        What to do with rows that lack a value.
    decimal : {".", ","}, optional
        The decimal mark of numbers written as text.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read dates such as 01/02/2024.
    sheet : str or int, optional
        The sheet of a workbook, by name or counted from 1.
    r_object : str, optional
        The object of an .RData file.
    header_row : int, optional
        The row that holds the columns' names, counted from 1; 0 if there is none.
    separator, encoding : str, optional
        Those of a text file.

    Returns
    -------
    Lifetimes
        Its index counts the table's rows of data from 0, as pandas would.

    Examples
    --------
    >>> import io, pymixcens as pmc
    >>> sample = pmc.read(io.StringIO("Hours;State\\n120,5;F\\n300;S\\n410;F"))
    >>> sample
    <Lifetimes: 3 units; 2 failures, 1 right-censored>
    >>> print(sample.notes[0])
    Columns used: time 'Hours', event 'State' ('F' = failure; 'S' = censored). They give 3 units; ...
    """
    layout = {"header_row": header_row, "separator": separator, "encoding": encoding}
    return read_file(source, time=time, event=event, sheet=sheet, r_object=r_object, **layout, **columns).sample


@dataclass(frozen=True)
class FileSample:
    """A sample, and the whole table that it came from, whose rows its index counts."""

    sample: Lifetimes
    frame: pd.DataFrame


def read_file(source: Source, **options: Any) -> FileSample:
    """Do the work of :func:`read`."""
    of_file = {name: options.pop(name, None) for name in FILE_OPTIONS}
    reading = Reading.of(**options)
    request = Request(_wanted(reading), decimal=reading.decimal, **of_file)
    notes: tuple[str, ...] = ()
    try:
        contents = _read_table(read_bytes(source), request)
        notes = contents.notes
        sample = sample_from_frame(contents.frame, **options)
    except DataError as error:
        raise DataError(" ".join([f"{name_of(source)}: {error}", *notes])) from error.__cause__
    if sample.scheme is None:
        rows = contents.frame.index
        sample = sample._with(
            index=pd.Index(rows.get_indexer(sample.index)) if sample.dropped else pd.RangeIndex(len(rows))
        )
    return FileSample(sample._with(notes=(*sample.notes, *notes)), contents.frame.reset_index(drop=True))


def _wanted(reading: Reading) -> frozenset[str]:
    names = [name for name in reading.named.values() if isinstance(name, str)]
    if is_formula(reading.time) and "(" in reading.time:
        names += names_in(parse(reading.time))
    return frozenset(map(name_key, names))


def _read_table(data: bytes, request: Request) -> Contents:
    kind = format_of(data)
    misplaced = {name: getattr(request, name) for name, kinds in FILE_OPTIONS.items() if kind not in kinds}
    refuse_unused(f"to this {'R' if kind == 'r' else kind} file", **misplaced)
    if kind == "text":
        return read_delimited(data, request)
    if kind == "r":
        return read_r(data, request)
    if kind in STATISTICS_FORMATS:
        return read_statistics(data, kind, request)
    return read_excel(data, kind, request) if kind in {"xlsx", "xls"} else read_arrow(data, kind)
