"""FILE and the flags that say how to read it, for every command that takes a sample."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pymixcens.cli.running import given, words
from pymixcens.errors import OptionError

if TYPE_CHECKING:
    from pymixcens.api.read import FileSample

_COLUMNS = {
    "time": "the times; 120+ is censored at 120",
    "event": "the status, in which 1 or TRUE is a failure",
    "censored": "the status, in which 1 or TRUE is censored",
    "count": "the number of units in each row",
    "entry": "each unit's age on entering observation; or one age for all",
    "cutoff": "the age by which each unit had to fail to be in the sample; or one age for all",
    "mode": "each failure's mode, blank where it is unknown",
    "id": "each row's subject, whose episodes are then one unit",
    "background": "the hazard from other causes expected at each unit's exit; the model is then of the excess",
    "left": "the last time at which each unit was seen working",
    "right": "the first time at which it was found failed",
    "start_date": "the date on which each unit started",
    "end_date": "the date on which it failed or was last seen",
    "removals": "the units withdrawn at each failure of a progressive test",
    "last_inspected": "beside --time, when each failed unit was last seen working",
}
_TALLIES = {
    "at_risk": "the units on test before each row's failures; or the number put on test",
    "remaining": "the units still on test after them",
    "examined": "the units examined at each time, where each is examined only once",
}
_SUMMED = {
    "failures": "the failures at each time; without times, a list of the failure times",
    "suspensions": "the units withdrawn at each time; without times, a list of their times",
}
_VALUES = {
    "event_value": "the status that marks a failure; may be repeated, or joined by commas",
    "censored_value": "the status that marks a censored unit, likewise; '' for an empty cell",
    "left_censored_value": "the status that marks a unit found failed at its first inspection",
}
_OTHERS = {
    "censor_date": ("DATE", "censor units with no end date on this day, or on the days in this column"),
    "timing": ("{exact,inspections}", "what the times of a life table are"),
    "layout": ("{nevada,nevada-ages}", "the table is a warranty chart; with nevada-ages, its columns are ages"),
    "subset": ("CONDITION", "use only these rows, as in 'endpoint == \"OS\"'"),
    "missing": ("{raise,drop}", "what to do with rows that lack a value (default: raise)"),
    "date_order": ("{dmy,mdy,ymd}", "how to read dates such as 01/02/2024"),
}
_OF_THE_FILE = {
    "decimal": ("MARK", "the decimal mark, . or ,"),
    "sheet": ("SHEET", "the sheet of a workbook, by name or counted from 1"),
    "r_object": ("NAME", "the object of an .RData file"),
    "separator": ("CHARACTER", "the separator of a text file; also tab or space"),
    "encoding": ("NAME", "the encoding of a text file, such as cp1251"),
}
LAYOUT = (*_OF_THE_FILE, "header_row")


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the reading flags to ``parser``."""
    formats = "CSV, TSV, Excel, .rds, .RData, Parquet, SAS, SPSS or Stata; - for standard input"
    parser.add_argument("file", metavar="FILE", help=formats)
    columns = parser.add_argument_group("columns", "Those with obvious names are found without flags.")
    for name, text in _COLUMNS.items():
        columns.add_argument(_flag(name), metavar="COLUMN", help=text)
    columns.add_argument("--formula", help="in place of --time, as in 'Surv(days, status == 2) ~ age'")
    columns.add_argument("--ignore", action="append", metavar="COLUMN", help="never use this column; may be repeated")
    tallies = parser.add_argument_group("life tables", "Repeat --failures or --suspensions to add up several columns.")
    for name, text in (_SUMMED | _TALLIES).items():
        tallies.add_argument(_flag(name), action="append" if name in _SUMMED else "store", metavar="COLUMN", help=text)
    reading = parser.add_argument_group("reading", "Needed only where a message asks for them.")
    for name, text in _VALUES.items():
        reading.add_argument(_flag(name), action="append", metavar="VALUE", help=text)
    reading.add_argument("--last-row", type=int, metavar="N", help="the last row of data, above any summaries")
    for name, (metavar, text) in _OTHERS.items():
        reading.add_argument(_flag(name), metavar=metavar, help=text)
    add_layout_flags(reading)


def add_layout_flags(group: argparse._ArgumentGroup) -> None:
    """Add the flags that say where a file's table is, and how it is written."""
    group.add_argument("--header-row", type=int, metavar="N", help="the row with the names; 0 if there is none")
    for name, (metavar, text) in _OF_THE_FILE.items():
        group.add_argument(_flag(name), metavar=metavar, help=text)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def read_input(flags: argparse.Namespace, formulas: Sequence[str] = ()) -> FileSample:
    """Read FILE as the reading flags say, with the variables of ``formulas``: a ``sample`` and its ``frame``."""
    from pymixcens.api.read import read_file
    from pymixcens.reading.formulas.surv import is_formula
    from pymixcens.reading.tables.finding.covariates import names_to_keep

    options = given(flags, *_COLUMNS, *_SUMMED, *_TALLIES, *_OTHERS, *LAYOUT, "ignore", "last_row")
    if flags.formula is not None:
        if flags.time is not None or not is_formula(flags.formula):
            raise OptionError("--formula takes the place of --time, and reads like 'Surv(days, status == 2) ~ 1'.")
        options["time"] = flags.formula
    for name, texts in given(flags, *_VALUES).items():
        # A comma followed by a space is part of a value, as in "failed, seal".
        values = [value for text in texts for value in ([text] if ", " in text else words(text))]
        options[name] = values[0] if len(values) == 1 else values
    keep_ids = flags.posterior is not None
    return read_file(flags.file, keep_ids, formulas, covariates=names_to_keep(formulas), **options)
