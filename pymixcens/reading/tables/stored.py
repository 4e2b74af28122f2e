"""Heeding how a file stored its columns, once it is known which of them are used."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.wording import listing, option
from pymixcens.reading.cells import distinct, split_label
from pymixcens.reading.dates import SECONDS_A_DAY, is_serial
from pymixcens.reading.files.clocks import moments
from pymixcens.reading.files.contents import doubt
from pymixcens.reading.files.provenance import UNCALCULATED, Provenance
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import ROLES
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.covariates import is_labelled
from pymixcens.reading.tables.values.status import STATUS_ROLES

_DATE_ROLES = ("start_date", "end_date", "censor_date")
_ERROR = re.compile(r"#[^\Wa-z_0-9][^\sa-z]*[!?]")  # in any language; #N/A is a missing value
_CODE_FOR_UNKNOWN = re.compile(r"[789]{2,}(\.9+)?")  # as codebooks have 99, 998 and 999.9
_IDLE_KINDS = {None, "id", "covariate", "time", "unit"}  # of names that claim no part once time and status are found
_FAR_FUTURE = 2050  # numbers that would reach this year came from a spreadsheet, which counts from 1900
_RECALCULATE = "Open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it."


def heed_storage(columns: Columns, provenance: Provenance) -> list[str]:
    """Give the used columns the values that their file meant, and return notes. Doubts warn, and errors refuse."""
    unused = columns.unused
    used = [column for column in columns.table.columns if column not in unused]
    refuse_errors(used, provenance)
    numeric = [column for role, column in columns.roles.items() if role not in {*STATUS_ROLES, "mode", *_DATE_ROLES}]
    numeric += [column for column in columns.in_formula if column.holds_numbers]
    numeric += [column for column in columns.covariates.values() if _is_partly_labelled(column.whole)]
    notes = [note for column in numeric for note in _unlabel(column)]
    if provenance.day_zero is not None:
        notes += _count_from(provenance.day_zero, columns)
    for column in used:
        if column.name in provenance.doubts:
            notes.append(doubt("stored-values", f"Column {column} {provenance.doubts[column.name]}"))
    for name, column in columns.covariates.items():
        if name in columns.factors and column.name in provenance.with_na_level:
            finding = f"Column {column} has NA for a level, which is kept. R's factor() would make those rows missing."
            notes.append(doubt("factor-levels", f"{finding} To keep it, write just {name}; if not, drop the rows."))
    for role, column in columns.roles.items():
        if column.name in provenance.hidden and role in ROLES and role not in columns.reading.named:
            remedy = f"Pass {option(role, column.name)} if that is meant, or else {option('ignore', column.name)}."
            notes.append(doubt("hidden-cells", f"Column {column} is hidden in the sheet, but was used. {remedy}"))
    return notes


def report_stored_but_unused(columns: Columns, provenance: Provenance) -> list[str]:
    """Warn of unused columns that their file marks as a weight, or whose values cannot be seen."""
    notes = []
    for column in columns.free:
        if column.name == provenance.weight and provenance.weight is not None:
            remedy = f"Pass {option('count', column.name)} to do the same, or else {option('ignore', column.name)}."
            notes.append(
                doubt(
                    "unused-column",
                    f"SPSS weights the rows of this file by column {column}, which was not used. {remedy}",
                )
            )
        elif column.name in provenance.uncalculated and (not columns.status_known or column.kind not in _IDLE_KINDS):
            cause = f"Column {column} could matter, but its formulas have never been calculated."
            notes.append(doubt("unused-column", f"{cause} {_RECALCULATE} Or pass {option('ignore', column.name)}."))
    return notes


def refuse_errors(used: Iterable[Column], provenance: Provenance) -> None:
    """Refuse a spreadsheet's errors, which in a status could pass for one more way of not failing."""
    for column in used:
        if provenance.may_hold_errors and column.values.dtype.kind == "O":
            _refuse_errors_in(column)


def _refuse_errors_in(column: Column) -> None:
    places, cells = distinct(column.values)
    texts = [cell.strip() if isinstance(cell, str) else "" for cell in [*cells, None]]
    index = column.values.index
    cause = f"Column {column} has formulas that have never been calculated"
    refuse_rows(np.array([text == UNCALCULATED for text in texts])[places], index, cause, _RECALCULATE)
    errors = np.array([bool(_ERROR.fullmatch(text)) for text in texts])[places]
    remedy = "Correct the formulas in the spreadsheet."
    refuse_rows(errors, index, f"Column {column} holds a spreadsheet's error", remedy, column.values.array)


def _replace(column: Column, new: dict[Any, Any]) -> None:
    for each, _ in column.widest_first:
        places, cells = distinct(each.values)
        values = np.array([*(new.get(cell, cell) for cell in cells), None], dtype=object)[places]
        each.values = pd.Series(values, each.values.index).infer_objects()


def _is_partly_labelled(column: Column) -> bool:
    """Say whether a column has numbers without a label, as a measurement has. One with none is a factor."""
    if column.values.dtype != object:
        return False
    cells = list(column.levels.values())
    if any(map(is_labelled, cells)):  # the rows that are judged may miss a rare number
        cells = distinct(column.values)[1]
    return any(isinstance(cell, int | float) for cell in cells)


def _unlabel(column: Column) -> list[str]:
    """Read a number that has a value label, such as a time of 60 labelled "end of study", as that number."""
    if column.values.dtype.kind != "O" or isinstance(column.values.dtype, pd.CategoricalDtype):
        return []
    every = {cell: split_label(cell)[0] or 0.0 for cell in filter(is_labelled, distinct(column.whole.values)[1])}
    if not every:
        return []
    cells = distinct(column.values)[1]
    _replace(column, every)
    codes = {cell: every[cell] for cell in cells if cell in every}
    if not codes:
        return []
    note = f"Column {column} has value labels ({listing(codes)}), and their numbers were used."
    largest = max(codes.values())
    others = [cell for cell in cells if isinstance(cell, int | float)]
    if others and largest > max(others) and (largest > 2 * max(others) or _CODE_FOR_UNKNOWN.fullmatch(f"{largest:g}")):
        return [
            doubt(
                "stand-in-value",
                f"{note} If {largest:g} is a code for an unknown value, declare it as missing in the file.",
            )
        ]
    return [note]


def _count_from(day_zero: date, columns: Columns) -> list[str]:
    """Turn plain numbers into the dates that the file's own program would show for them."""
    dated = [columns.roles[role] for role in _DATE_ROLES if role in columns.roles]
    dated += [column for column in columns.in_formula if column.holds_dates]
    has_true_date = columns.reading.censor_date is not None and "censor_date" not in columns.roles
    counted = []
    for column in dated:
        cells = distinct(column.values)[1]
        serials = {cell: float(cell) for cell in cells if is_serial(cell)}
        has_true_date |= len(serials) < len(cells)
        dates = moments(np.array(list(serials.values())) * SECONDS_A_DAY, day_zero)
        if serials and dates.max().year < _FAR_FUTURE:
            _replace(column, dict(zip(serials, dates.dt.round("ms"), strict=True)))
            counted.append(column.name)
        else:
            has_true_date |= bool(serials)
    if not counted:
        return []
    note = f"The plain numbers in {listing(counted)} were read as days since {day_zero}, as this file counts its dates."
    if not has_true_date:  # the start of the count then cancels
        return [note]
    return [
        doubt(
            "date-origin",
            f"{note} If they came from elsewhere the lifetimes are wrong: give them a date format, and check.",
        )
    ]
