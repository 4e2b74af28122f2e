"""Covariates as the table holds them: numbers, truth values, text and factors, with missing values marked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.cells import clean, distinct, is_missing, labelled, split_label
from pymixcens.common.foreign import to_native
from pymixcens.common.rows import refuse_rows
from pymixcens.common.wording import listing
from pymixcens.errors import DataError, DataWarning, warn
from pymixcens.files.r_values import is_surv_column
from pymixcens.tables.arrays import NamedArrays, align, read_arrays
from pymixcens.tables.column import Column
from pymixcens.tables.numbers import numbers_in, read_numbers
from pymixcens.tables.table import Table, is_table

_TRUTHS = {"true": True, "false": False}
_MOST_LEVELS = 12  # a column of numbers and words with more values than this is a measurement with faulty cells


def read_covariates(
    columns: Mapping[str, Column], decimal: str | None = None, *, is_untyped: bool = False
) -> pd.DataFrame | None:
    """Return the columns under the names given, with rows counted from 0.

    ``is_untyped`` says that they come from a text file or a sheet, where nobody chose to store a number as text.
    """
    values = {name: _covariate(column, decimal, is_untyped).array for name, column in columns.items()}
    return pd.DataFrame(values) if values else None


def read_with_covariates(given: Mapping[str, Any], covariates: Any, event_value: object = None) -> NamedArrays:
    """Read arrays that were given one by one, and beside them any table of covariates."""
    if covariates is None:
        return read_arrays(given, event_value)
    covariates = to_native(covariates)
    if not is_table(covariates):
        raise DataError(
            'Beside arrays, covariates must be a table or a dict of columns, as in {"age": [61, 48]}. To give '
            "their names, pass the table too, as data=."
        )
    table = Table(covariates)
    is_indexed = isinstance(covariates, pd.DataFrame) or not table.index.equals(pd.RangeIndex(len(table.index)))
    rows = pd.Series(0, table.index) if is_indexed else np.zeros(len(table.index))
    _, index = align({role: values for role, values in given.items() if np.ndim(values)} | {"covariates": rows})
    columns = {str(name): table.named(name, "") for name in table.names}
    return replace(read_arrays(given, event_value), index=index, covariates=read_covariates(columns))


def _covariate(column: Column, decimal: str | None, is_untyped: bool) -> pd.Series:
    values = column.values
    if is_surv_column(values) or values.dtype.kind == "c":
        raise DataError(f"Column {column} cannot be a covariate, which has one number or one label in each row.")
    if isinstance(values.dtype, pd.CategoricalDtype) and not is_untyped:
        blanks = [level for level in values.cat.categories if isinstance(level, str) and not level.strip()]
        return values.cat.remove_categories(blanks) if blanks else values
    if values.dtype.kind in "OSU":
        return _from_cells(column, decimal, is_untyped)
    if isinstance(values.dtype, np.dtype) or values.dtype.kind in "mM":
        return values
    if values.dtype.kind == "b":
        return values.astype("boolean")
    return pd.Series(values.to_numpy(np.float64, na_value=np.nan) if values.hasnans else values.to_numpy())


def _from_cells(column: Column, decimal: str | None, is_untyped: bool) -> pd.Series:
    """Judge a column of text, or of anything, by its distinct cells."""
    places, cells = distinct(column.values)
    cells = _with_gaps(cells)
    filled = [cell for cell in cells if cell is not None]
    if all(str(cell).lower() in _TRUTHS for cell in filled):
        truths = [None if cell is None else _TRUTHS[str(cell).lower()] for cell in cells]
        return pd.Series(pd.array([*truths, None], dtype="boolean")[places])
    if all(map(is_labelled, filled)):
        return _as_factor(places, cells)
    is_chosen = not is_untyped and decimal is None and all(map(_is_plain_number_as_text, cells))
    if not is_chosen and _holds_numbers(column, filled):
        numbers = read_numbers(column.called(""), column.values, decimal)
        cause, remedy = f"Column {column} has a sign such as < or +", "A covariate needs a plain number in each row."
        refuse_rows(numbers.marks != 0, column.values.index, cause, remedy, column.values.array)
        return pd.Series(pd.to_timedelta(numbers.values, "D") if numbers.in_days else numbers.values)
    kept = pd.Series([*cells, None], dtype=object)
    if pd.api.types.infer_dtype(kept) in {"date", "datetime"}:
        return pd.Series(pd.to_datetime(kept).array[places])
    return pd.Series(kept.map(str, na_action="ignore").to_numpy()[places], dtype=object)


def _with_gaps(cells: list[Any]) -> list[Any]:
    """Return text without its stray spaces, and None for a missing value. Beside a plus, a minus is a result."""
    cells = [clean(cell) if isinstance(cell, str) else cell for cell in cells]
    results = {"-"} if any(isinstance(cell, str) and set(cell) == {"+"} for cell in cells) else set()
    return [None if is_missing(cell) and cell not in results else cell for cell in cells]


def is_labelled(cell: object) -> bool:
    """Say whether a cell is a code with its value label, as the readers of SPSS, Stata and haven write them."""
    code, label = split_label(cell) if isinstance(cell, str) else (None, "")
    return code is not None and labelled(code, label) == cell


def _as_factor(places: np.ndarray, cells: list[Any]) -> pd.Series:
    """The labels are the levels, in the order of their codes. Codes that share a label keep their numbers."""
    in_order = sorted({cell for cell in cells if cell is not None}, key=split_label)
    labels = [split_label(cell)[1] for cell in in_order]
    codes = np.array([-1 if cell is None else in_order.index(cell) for cell in [*cells, None]])
    return pd.Series(pd.Categorical.from_codes(codes[places], labels if len({*labels}) == len(labels) else in_order))


def _is_plain_number_as_text(cell: object) -> bool:
    """Say whether any reader would have made a number of this text, so that someone chose to keep it as text."""
    try:
        return isinstance(cell, str) and bool(np.isfinite(float(cell)))
    except ValueError:
        return False


def _holds_numbers(column: Column, filled: list[Any]) -> bool:
    """Say whether the cells are measurements. A few numbers beside a few words, as in 1, 2, 3a, are labels."""
    is_plain = [not isinstance(cell, str) or (cell[-1].isdigit() and cell[0] not in "<>") for cell in filled]
    is_number = ~np.isnan(numbers_in(pd.Series(filled, dtype=object))) & is_plain
    if is_number.all() or not column.holds_numbers:
        return bool(is_number.all())
    if len(filled) > _MOST_LEVELS:
        return True
    words = [cell for cell, number in zip(filled, is_number, strict=True) if not number]
    warn(
        f"Column {column} holds {listing(words)} among its numbers, so each value is taken for a level of a factor. "
        "If it is a measurement, correct or empty those cells.",
        DataWarning,
    )
    return False
