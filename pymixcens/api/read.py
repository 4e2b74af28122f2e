"""Reading a sample from a file of any usual kind."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple, Unpack

import pandas as pd

from pymixcens.errors import DataError, DataWarning
from pymixcens.reading.files.contents import Request
from pymixcens.reading.files.formats import FILE_OPTIONS, read_table
from pymixcens.reading.files.source import Source, format_of, name_of, read_bytes
from pymixcens.reading.formulas.right_side import right_side_of
from pymixcens.reading.formulas.surv import is_formula, left_side_of
from pymixcens.reading.formulas.syntax import names_in
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.reading.tables.finding.covariates import covariates_in
from pymixcens.reading.tables.options import Reading, TableOptions
from pymixcens.reading.tables.vocabulary import UNIT_OF, could_hold_lifetimes, is_recognised, kind_of, name_key
from pymixcens.samples.rounding import read_as_rounded

_UNTYPED_FORMATS = {"text", *FILE_OPTIONS["sheet"]}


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
    rounded: str | tuple[str, float] | None = None,
    **columns: Unpack[TableOptions],
) -> Lifetimes:
    """Read lifetimes from a CSV, TSV, Excel, .rds, .RData, Parquet, Feather, SAS, SPSS or Stata file.

    The format, the layout and columns with obvious names are found, and ``notes`` on the result says what was used.
    Every other column and row is shown to be harmless or is named, in a warning or a refusal, with the keywords that
    settle it. Naming the lifetimes and the status ends the guessing.

    Parameters
    ----------
    source : path, open file or "-"
        The file, which may be compressed. "-" is standard input.
    time : str, optional
        The column of times, or a formula such as ``"Surv(days, status == 2) ~ age"``. ``120+`` is censored at 120.
    event, censored : str, optional
        The status column: 1 or TRUE marks a failure in ``event``, and a censored unit in ``censored``.
    event_value : optional
        The value of ``event``, or a list of values, that marks a failure. Every other value is then censored.
    censored_value : optional
        The reverse, as for failure modes: the values that mark a censored unit. ``""`` stands for an empty cell.
    left_censored_value : optional
        The values that mark a unit which had already failed at its time.
    count, entry : str, optional
        The columns with the number of units in each row, and with their age on entering observation. ``entry`` may
        be one age for all. A count that is named may be fractional, as a case weight.
    cutoff : str or float, optional
        The column with the age by which each unit had to fail to be in the sample (right truncation), blank where
        there is none; or one age for all.
    mode : str, optional
        The column with each failure's mode, blank where it is unknown. Without a status, it serves as that too.
    id : str, optional
        The column that names each row's subject. Its rows are then the episodes of one unit.
    background : str or float, optional
        The column with the hazard from other causes that each unit is expected to have at its exit; or one for all.
    covariates : str or list of str, optional
        Columns to keep beside those on the right of a formula, for ``mixing=`` or ``spread=`` of a later fit.
        ``"."`` keeps every other column.
    last_inspected : str, optional
        Beside ``time`` or ``end_date``, when each failed unit was last seen working.
    left, right : str, optional
        In place of ``time``, the bounds between which each unit failed.
    start_date, end_date : str, optional
        In place of ``time``, the dates between which each unit lived. The lifetimes are then in days.
    censor_date : str or date, optional
        The day on which the records end. Units with no end date are censored then. Or a column of such days.
    removals : str, optional
        The column with the number of units withdrawn at each failure of a progressive Type-II test.
    failures, suspensions : str or list of str, optional
        The columns of a life table that count the failures and the units withdrawn; several are added up. Without a
        column of times, two lists of times.
    at_risk, remaining : str, optional
        The column that counts the units on test, before each row's failures or after them. ``at_risk`` may be the
        number put on test.
    examined : str, optional
        The column that counts the units examined at each time, where each unit is examined only once.
    timing : {"exact", "inspections"}, optional
        What the times of a life table are. The notes say which was taken.
    layout : {"nevada", "nevada-ages"}, optional
        The table is a warranty chart: a row for each period's shipments, and a column for each period's returns, or
        with "nevada-ages" for each age. ``start_date`` and ``count`` may name the columns of the periods and the units
        shipped, and ``censor_date`` the last period whose returns are known.
    subset : str or array-like, optional
        The rows to use, as in R: ``'endpoint == "OS"'``.
    last_row : int, optional
        The last row of data, as messages number it. Without it, a row that looks like a total is asked about.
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
    rounded : {"up", "down", "nearest"} or tuple, optional
        How the failure times were rounded, perhaps with the step, as in :func:`pymixcens.fit`. They become intervals.

    Returns
    -------
    Lifetimes
        Its index counts the table's rows of data from 0, as pandas would. A life table's row may come twice.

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
    found = read_file(source, time=time, event=event, sheet=sheet, r_object=r_object, **layout, **columns)
    return read_as_rounded(found.sample, rounded)


class FileSample(NamedTuple):
    """A sample, and the whole table that it came from, whose rows its index counts."""

    sample: Lifetimes
    frame: pd.DataFrame


def read_file(source: Source, keep_ids: bool = False, formulas: Sequence[str] = (), /, **options: Any) -> FileSample:
    """Do the work of :func:`read`. ``keep_ids`` is for a table that will be written out again."""
    of_file = {name: options.pop(name, None) for name in FILE_OPTIONS}
    reading = replace(Reading.of(**options), formulas=tuple(formulas))
    request = _request(reading, of_file)
    notes: tuple[str, ...] = ()
    try:
        data = read_bytes(source)  # standard input can be read only once
        frame, notes = read_table(io.BytesIO(data), request)
        reading = reading_of_file(reading, data, request)
        sample = Lifetimes._from_table(frame, reading)
    except DataError as error:
        raise DataError(" ".join([f"{name_of(source)}: {error}", *notes])) from error.__cause__
    if sample.scheme is None:  # a plan makes rows of its own
        whole = sample.index.equals(frame.index)
        places = pd.RangeIndex(len(frame)) if whole else pd.Index(frame.index.get_indexer(sample.index))
        sample = sample._with(index=places, _file_rows=frame.index)
    if keep_ids:
        frame = _with_ids_as_written(frame, reading)
    if footer := sum("is below the data" in note for note in notes):
        sample = sample._with(_left_out=(*sample._left_out, ("below the data", footer)))
    return FileSample(sample._with(notes=(*sample.notes, *notes)), frame.reset_index(drop=True))


def reading_of_file(reading: Reading, data: bytes, request: Request) -> Reading:
    """Add what a file's format says of its cells. A text file is read again only if their spelling matters."""

    @cache
    def written() -> pd.DataFrame:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # the first reading gave them
            return read_table(io.BytesIO(data), replace(request, as_text=True)).frame

    kind = format_of(data)
    return replace(reading, is_untyped=kind in _UNTYPED_FORMATS, written=written if kind == "text" else None)


def _with_ids_as_written(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Undo the parsing of any column that could hold ids: 007 is not 7, nor 12.10 the same as 12.1."""
    written = reading.written().reindex(frame.index) if reading.written else None
    frame = frame.copy()
    for place, name in enumerate(frame.columns):
        if kind_of(str(name)) not in {None, "id", "covariate"}:
            continue
        if written is None or written.shape != frame.shape:
            if frame.dtypes.iloc[place].kind == "f":  # whole numbers that became floats beside an empty cell
                frame.isetitem(place, frame.iloc[:, place].convert_dtypes(convert_floating=False))
        elif not any(
            "," in cell for cell in written.iloc[:, place].dropna().astype(str)
        ):  # decimal commas are converted
            frame.isetitem(place, written.iloc[:, place])
    return frame


def _request(reading: Reading, of_file: dict[str, Any]) -> Request:
    """Tell the file's reader which names to look for: those that the user gave, and those found unasked."""
    names = [name for name in reading.named.values() if isinstance(name, str)]
    time = reading.named.get("time", "")
    if is_formula(time) and "(" in time:
        names += [*names_in(left_side_of(time)), *covariates_in([right_side_of(time)])]
    wanted = frozenset(map(name_key, names))
    recognises, finds_lifetimes = partial(is_recognised, wanted), partial(could_hold_lifetimes, wanted)
    return Request(recognises, finds_lifetimes, UNIT_OF, decimal=reading.decimal, **of_file)
