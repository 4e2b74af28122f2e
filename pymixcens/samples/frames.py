"""From a table to Lifetimes, with notes on which columns were used and what they gave."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.errors import DataError
from pymixcens.samples.building import Builder
from pymixcens.samples.cells import distinct, fold, is_missing, read_numbers, split_label
from pymixcens.samples.dates import read_dates
from pymixcens.samples.detection import Selection
from pymixcens.samples.expressions import CONSTANTS, Evaluator
from pymixcens.samples.formula import is_formula, sample_from_formula
from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.samples.reading import ROLES, Reading
from pymixcens.samples.surv import is_surv_column
from pymixcens.samples.syntax import names_in, parse
from pymixcens.samples.table import Column, Table
from pymixcens.samples.unused import report_unused


def sample_from_frame(frame: Any, time: Any = None, event: Any = None, **columns: Any) -> Lifetimes:
    """Return the sample in ``frame``. The keywords are those of :func:`pymixcens.read`."""
    reading = Reading.of(time=time, event=event, **columns)
    table = Table(frame)
    named = reading.named
    formula = named.pop("time") if is_formula(time) and time not in table.names else None
    roles = {role: table.column(role, given) for role, given in named.items()}
    if formula is None:
        return _from_columns(Selection(table, reading, roles, []))
    used = [column for name in names_in(parse(formula)) if (column := _in_formula(table, name)) is not None]
    return _from_formula(formula, used, Selection(table, reading, roles, used))


def _from_columns(selection: Selection) -> Lifetimes:
    selection.complete()
    builder = Builder(selection.roles, selection.reading, selection.table.frame.index)
    try:
        sample = builder.build()
    except DataError as error:
        if selection.roles.keys() == selection.reading.named.keys():
            raise
        raise DataError(f"{error} (Columns used: {_describe(builder)}.)") from None
    notes = [f"Columns used: {_describe(builder)}. They give {sample}."]
    if not builder.status_known:
        notes.append("There is no status column, so every row is a failure.")
    entry_known = "entry" in selection.roles or sample.is_truncated
    notes += report_unused(selection, status_known=builder.status_known, entry_known=entry_known)
    return sample._with(notes=(*notes, *sample.notes), unit=builder.unit or sample.unit)


def _from_formula(formula: str, used: list[Column], selection: Selection) -> Lifetimes:
    table, reading = selection.table, selection.reading
    others = ("event", "censored", "event_value", "removals", "censor_date")
    refuse_unused("to a formula, which gives the status itself", **{name: getattr(reading, name) for name in others})
    dates = {column.called(""): column.values for column in used if column.holds_dates}
    if not dates:
        refuse_unused("to a formula without dates", date_order=reading.date_order)
    seconds = read_dates(dates, reading.date_order)

    def lookup(name: str) -> pd.Series | None:
        column = _in_formula(table, name)
        if column is None:
            return None
        if column.holds_dates:
            microseconds = np.round(seconds[column.called("")] * 1e6)
            with np.errstate(invalid="ignore"):  # NaN becomes NaT
                return pd.Series(microseconds.astype("datetime64[us]"), index=table.frame.index)
        return _formula_values(column, reading.decimal)

    builder = Builder(selection.roles, reading, table.frame.index)
    sample = sample_from_formula(formula, Evaluator(lookup, table.frame.index, table.names), **builder.common())
    described = f"; {_describe(builder)}" if selection.roles else ""
    notes = [f"Formula used: {formula.strip()}{described}. It gives {sample}."]
    status_known = "," in formula or any(is_surv_column(column.values) for column in used)
    notes += report_unused(selection, status_known=status_known, entry_known=sample.is_truncated, in_formula=True)
    return sample._with(notes=tuple(notes))


def _in_formula(table: Table, name: str) -> Column | None:
    """Find a formula's column. R's constants T and F must not match columns called t and f."""
    return None if name in CONSTANTS and name not in table.names else table.find(name)


def _formula_values(column: Column, decimal: str | None) -> pd.Series:
    """Return a column as R would hold it: numbers and truth values as floats, and anything else as text."""
    values = column.values
    if is_surv_column(values):
        return values
    if column.holds_numbers:
        numbers = read_numbers(column.called(""), values, decimal)
        remedy = "Name the column as the time, without a formula."
        refuse_rows(numbers.marks != 0, values.index, f"Column {column} has a censoring mark", remedy, values.array)
        return pd.Series(numbers.values, index=values.index)
    places, cells = distinct(values)
    words = [None if is_missing(str(cell)) else fold(str(cell)) for cell in cells]
    truths = {"true": 1.0, "false": 0.0, None: np.nan}
    codes = [truths[word] if word in truths else _code(word or "") for word in words]
    column_values = np.array([*words, None], dtype=object) if None in codes else np.array([*codes, np.nan])
    return pd.Series(column_values[places], index=values.index)


def _code(word: str) -> float | None:
    """Return the code of a labelled value, or of an unlabelled one in the same column."""
    return split_label(word if ":" in word else f"{word}: unlabelled")[0]


def _describe(builder: Builder) -> str:
    parts = []
    for role in sorted(builder.roles, key=ROLES.index):
        remark = builder.remarks.get(role)
        parts.append(f"{role.replace('_', ' ')} {builder.roles[role]}" + (f" ({remark})" if remark else ""))
    return ", ".join(parts)
