"""A Surv formula that computes the lifetimes from any of the columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pymixcens.common.cells import distinct, fold, is_missing, split_label
from pymixcens.common.dates import read_dates
from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.files.r_values import is_surv_column
from pymixcens.formulas.expressions import CONSTANTS, Evaluator
from pymixcens.formulas.surv import evaluate_surv
from pymixcens.formulas.syntax import names_in, parse
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.numbers import read_numbers
from pymixcens.tables.roles import Columns
from pymixcens.tables.table import Column, Table


def columns_in(formula: str, table: Table) -> dict[str, Column]:
    """Find a formula's columns, by its names for them. R's constants T and F must not match columns called t and f."""
    names = [name for name in names_in(parse(formula)) if name not in CONSTANTS or name in table.names]
    return {name: column for name in names if (column := table.find(name)) is not None}


def read(columns: Columns) -> NamedArrays:
    """Return the bounds, and any entry. They have no unit, because a formula may rescale them."""
    reading, formula = columns.reading, columns.reading.named["time"]
    given = reading.named | vars(reading)
    others = ("event", "censored", "event_value", "removals", "censor_date")
    refuse_unused("to a formula, which gives the status itself", **{name: given.get(name) for name in others})
    used = columns_in(formula, columns.table)
    dates = {column.called(""): column.values for column in used.values() if column.holds_dates}
    if not dates:
        refuse_unused("to a formula without dates", date_order=reading.date_order)
    seconds = read_dates(dates, reading.date_order)

    def lookup(name: str) -> pd.Series | None:
        if name not in used:
            return None
        if not used[name].holds_dates:
            return _as_in_r(used[name], reading.decimal)
        microseconds = np.round(seconds[used[name].called("")] * 1e6)
        with np.errstate(invalid="ignore"):  # NaN becomes NaT
            return pd.Series(microseconds.astype("datetime64[us]"), index=columns.index)

    columns.status_known = "," in formula or any(is_surv_column(column.values) for column in used.values())
    factors = [name for name, column in used.items() if isinstance(column.values.dtype, pd.CategoricalDtype)]
    evaluator = Evaluator(lookup, columns.index, columns.table.names, factors)
    return replace(columns.arrays(**evaluate_surv(formula, evaluator)), unit=None)


def _as_in_r(column: Column, decimal: str | None) -> pd.Series:
    """Return a column as R would hold it: numbers and truth values as floats, durations, and else text."""
    values = column.values
    if is_surv_column(values) or values.dtype.kind == "m":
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
