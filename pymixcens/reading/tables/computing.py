"""Handing a table's columns to an R expression."""

from functools import cache

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.reading.cells import OPEN_BOUND, distinct, fold, split_label
from pymixcens.reading.dates import read_dates
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.formulas.expressions import CONSTANTS, Interpreter
from pymixcens.reading.formulas.spellings import Written, as_text
from pymixcens.reading.formulas.syntax import Node, names_in
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.values.covariates import as_written, with_gaps
from pymixcens.reading.tables.values.numbers import read_numbers


def columns_in(expression: Node, table: Table) -> dict[str, Column]:
    """Find the columns, by the expression's names for them. R's T and F must not match columns called t and f."""
    names = [name for name in names_in(expression) if name not in CONSTANTS or name in table.names]
    return {name: column for name in names if (column := table.find(name)) is not None}


def interpreter_on(used: dict[str, Column], table: Table, reading: Reading, *, any_case: bool = False) -> Interpreter:
    """Return an interpreter that knows the columns ``used``, as R would hold them."""

    @cache  # and not read unless they are needed: the version "1.2.10" looks like a date
    def seconds() -> dict[str, Array]:
        dates = {column.called(""): column.values for column in used.values() if column.holds_dates}
        return read_dates(dates, reading.date_order)

    def lookup(name: str) -> pd.Series | None:
        if name not in used:
            return None
        if not used[name].holds_dates:
            return _as_in_r(used[name], reading.decimal)
        microseconds = np.round(seconds()[used[name].called("")] * 1e6)
        with np.errstate(invalid="ignore"):  # NaN becomes NaT
            return pd.Series(microseconds.astype("datetime64[us]"), index=table.index)

    def written(name: str) -> Written | None:
        column = _written(used[name], reading, is_text=name in texts) if name in used else None
        # In a status, "N/A" must not pass for one more way of not failing. Elsewhere "NA" may be North America.
        is_literal = column is not None and column.is_text and not any_case and not used[name].holds_numbers
        return column._replace(gaps={""}) if column and is_literal else column

    factors = [name for name, column in used.items() if isinstance(column.values.dtype, pd.CategoricalDtype)]
    texts = [] if reading.is_untyped else [name for name, column in used.items() if _holds_text(column)]
    return Interpreter(lookup, table.index, table.names, factors, written, texts, any_case=any_case)


def _holds_text(column: Column) -> bool:
    return column.values.dtype.kind in "OSU" and any(isinstance(cell, str) for cell in column.levels.values())


def _written(column: Column, reading: Reading, *, is_text: bool) -> Written | None:
    if is_surv_column(column.values) or column.values.dtype.kind == "m":
        return None
    places, cells = distinct(as_written(column, reading))
    texts = list(map(as_text, cells))
    gaps = {text for text, cell in zip(texts, with_gaps(cells), strict=True) if cell is None}
    return Written(places, texts, gaps | {OPEN_BOUND} if column.holds_numbers else gaps, is_text)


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
    words = [None if cell is None else fold(str(cell)) for cell in with_gaps(cells)]
    truths = {"true": 1.0, "false": 0.0, None: np.nan}
    codes = [truths[word] if word in truths else _code(word or "") for word in words]
    column_values = np.array([*words, None], dtype=object) if None in codes else np.array([*codes, np.nan])
    return pd.Series(column_values[places], index=values.index)


def _code(word: str) -> float | None:
    """Return the code of a labelled value, or of an unlabelled one in the same column."""
    return split_label(word if ":" in word else f"{word}: unlabelled")[0]
