"""Reading a sample from a file of any usual kind."""

from functools import partial
from typing import Any, NamedTuple, Unpack

import pandas as pd

from pymixcens.errors import DataError
from pymixcens.files.contents import Request
from pymixcens.files.formats import FILE_OPTIONS, read_table
from pymixcens.files.source import Source, name_of
from pymixcens.formulas.surv import is_formula
from pymixcens.formulas.syntax import names_in, parse
from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.tables.options import Reading, TableOptions
from pymixcens.tables.vocabulary import UNIT_OF, could_hold_lifetimes, is_recognised, name_key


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


class FileSample(NamedTuple):
    """A sample, and the whole table that it came from, whose rows its index counts."""

    sample: Lifetimes
    frame: pd.DataFrame


def read_file(source: Source, **options: Any) -> FileSample:
    """Do the work of :func:`read`."""
    of_file = {name: options.pop(name, None) for name in FILE_OPTIONS}
    request = _request(Reading.of(**options), of_file)
    notes: tuple[str, ...] = ()
    try:
        frame, notes = read_table(source, request)
        sample = Lifetimes.from_frame(frame, **options)
    except DataError as error:
        raise DataError(" ".join([f"{name_of(source)}: {error}", *notes])) from error.__cause__
    if sample.scheme is None:  # a plan makes rows of its own
        whole = sample.index.equals(frame.index)
        places = pd.RangeIndex(len(frame)) if whole else pd.Index(frame.index.get_indexer(sample.index))
        sample = sample._with(index=places, _file_rows=frame.index)
    return FileSample(sample._with(notes=(*sample.notes, *notes)), frame.reset_index(drop=True))


def _request(reading: Reading, of_file: dict[str, Any]) -> Request:
    """Tell the file's reader which names to look for: those that the user gave, and those found unasked."""
    names = [name for name in reading.named.values() if isinstance(name, str)]
    time = reading.named.get("time", "")
    if is_formula(time) and "(" in time:
        names += names_in(parse(time))
    wanted = frozenset(map(name_key, names))
    recognises, finds_lifetimes = partial(is_recognised, wanted), partial(could_hold_lifetimes, wanted)
    return Request(recognises, finds_lifetimes, UNIT_OF, decimal=reading.decimal, **of_file)
