"""Covariates as the table holds them: numbers, truth values, text and factors, with missing values marked."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Integers
from pymixcens.common.wording import listing
from pymixcens.errors import DataError, warn
from pymixcens.reading.cells import OPEN_BOUND, clean, distinct, fold, is_missing, labelled, split_label, split_mark
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.formulas.deparsing import quoted_name
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.values.numbers import numbers_in, read_numbers

TRUTHS = {"true": True, "false": False}
_REREAD_ROWS = 100_000  # a longer file is not parsed twice for the sake of a factor that nobody has asked for
_MOST_LEVELS = 12  # a column of numbers and words with more values than this is a measurement with faulty cells


def read_covariates(
    columns: Mapping[str, Column], reading: Reading, factors: Collection[str] = ()
) -> pd.DataFrame | None:
    """Return the columns under the names given, with rows counted from 0. Formulas take the ``factors`` for labels."""
    values = {name: _covariate(column, reading, is_factor=name in factors) for name, column in columns.items()}
    copies = {name: pd.Series(each.array, dtype=each.dtype, copy=True) for name, each in values.items()}
    return pd.DataFrame(copies, copy=False) if copies else None


def _covariate(column: Column, reading: Reading, *, is_factor: bool) -> pd.Series:
    values = column.values
    if is_surv_column(values) or values.dtype.kind == "c":
        raise DataError(f"Column {column} cannot be a covariate, which has one number or one label in each row.")
    if is_factor and (found := _numbers_as_labels(column, reading)) is not None:
        labels, alike = found
        if reading.is_untyped:
            finding = f"Column {column} has levels that are one number written in several ways: {listing(alike)}"
            warn("spellings-apart", f"{finding}. They are kept apart. If they are one level, spell them alike.")
        return labels
    if isinstance(values.dtype, pd.CategoricalDtype) and not reading.is_untyped:
        blanks = [level for level in values.cat.categories if isinstance(level, str) and not level.strip()]
        return values.cat.remove_categories(blanks) if blanks else values
    if values.dtype.kind in "OSU":
        return _from_cells(column, reading, is_factor=is_factor)
    if isinstance(values.dtype, np.dtype) or values.dtype.kind in "mM":
        return values
    if values.dtype.kind == "b":
        return values.astype("boolean")
    return pd.Series(values.to_numpy(np.float64, na_value=np.nan) if values.hasnans else values.to_numpy())


def as_written(column: Column, reading: Reading) -> pd.Series:
    """Return a column's cells before a text file's reader made numbers of them."""
    values = column.values
    if reading.written is None or values.dtype.kind not in "iuf":
        return values
    cells = reading.written().loc[:, [column.name]].iloc[:, 0].reindex(values.index)
    return cells.where(values.notna())


def _numbers_as_labels(column: Column, reading: Reading) -> tuple[pd.Series, list[str]] | None:
    """Return a column as text, and the levels that are one number, if it has any such as 1.1 and 1.10."""
    places, cells = distinct(as_written(column, reading))
    texts = [trimmed(cell) if isinstance(cell, str) else None for cell in with_gaps(cells)]
    labels = pd.Series(list(dict.fromkeys(filter(None, texts))), dtype=object)
    numbers = pd.Series(numbers_in(labels))
    is_alike = numbers.duplicated(keep=False) & numbers.notna()
    if not is_alike.any() or any(text is None for text, cell in zip(texts, cells, strict=True) if not is_missing(cell)):
        return None
    return pd.Series(np.array([*texts, None], dtype=object)[places], dtype=object), list(labels[is_alike])


def may_merge_levels(column: Column, reading: Reading) -> bool:
    """Say whether reading a file's column as numbers may have made one value of 1.1 and 1.10."""
    if not (reading.is_untyped and column.holds_numbers) or column.holds_whole_numbers:
        return False
    if len(column.levels) == len(column.codes):  # a measurement
        return False
    return len(column.values) > _REREAD_ROWS or _numbers_as_labels(column, reading) is not None


def _from_cells(column: Column, reading: Reading, *, is_factor: bool) -> pd.Series:
    """Judge a column of text, or of anything, by its distinct cells."""
    places, cells = distinct(column.values)
    cells = with_gaps(cells)
    filled = [cell for cell in cells if cell is not None]
    if all(str(cell).strip().lower() in TRUTHS for cell in filled):
        truths = [None if cell is None else TRUTHS[str(cell).strip().lower()] for cell in cells]
        return pd.Series(pd.array([*truths, None], dtype="boolean")[places])
    if all(map(is_labelled, filled)):
        return _as_factor(places, cells)
    is_text_by_choice = not reading.is_untyped and all(map(_is_plain_number_as_text, cells))
    if not is_text_by_choice and _holds_numbers(column, filled, is_factor=is_factor):
        return _as_numbers(column, reading.decimal)
    if pd.api.types.infer_dtype(filled) in {"date", "datetime"}:
        return pd.Series(pd.to_datetime([*cells, None])[places])
    # A table's own text is kept to the letter, so that new rows from the same source have the same levels.
    texts = [None if cell is None else trimmed(str(cell)) if reading.is_untyped else str(cell) for cell in cells]
    if not is_factor:
        _doubt_spellings(column, texts)
    return pd.Series(np.array([*texts, None], dtype=object)[places], dtype=object)


def with_gaps(cells: list[Any]) -> list[Any]:
    """Put None for each way to write a missing value. Beside a plus, a minus is a result."""
    texts = [clean(cell) if isinstance(cell, str) else None for cell in cells]
    results = {"-"} if "+" in texts else set()
    return [None if is_missing(text) and text not in results else cell for cell, text in zip(cells, texts, strict=True)]


def trimmed(text: str) -> str:
    """Take off the spaces and invisible characters round a cell, and change nothing within it."""
    return text.strip("".join(character for character in set(text) if not clean(character)))


def is_labelled(cell: object) -> bool:
    """Say whether a cell is a code with its value label, as the readers of SPSS, Stata and haven write them."""
    code, label = split_label(cell) if isinstance(cell, str) and ": " in cell else (None, "")
    return code is not None and labelled(code, label) == cell


def _as_factor(places: Integers, cells: list[Any]) -> pd.Series:
    """The labels are the levels, in the order of their codes. If codes share a label, all keep their numbers."""
    in_order = pd.Index(sorted({cell for cell in cells if cell is not None}, key=split_label))
    labels = pd.Index([split_label(cell)[1] for cell in in_order])
    codes = in_order.get_indexer([*cells, None])
    return pd.Series(pd.Categorical.from_codes(codes[places], labels if labels.is_unique else in_order))


def _is_plain_number_as_text(cell: object) -> bool:
    """Say whether any reader would have made a number of this text, so that someone chose to keep it as text."""
    try:
        return isinstance(cell, str) and bool(np.isfinite(float(cell)))
    except ValueError:
        return False


def _holds_numbers(column: Column, filled: list[Any], *, is_factor: bool) -> bool:
    """Say whether the cells are measurements. A few numbers beside a few words, as in 1, 2, 3a, are labels."""
    cells = [cell for cell in filled if str(cell).strip() != OPEN_BOUND]
    is_unmarked = np.array([not split_mark(clean(str(cell)))[1] for cell in cells], dtype=bool)
    is_number = ~np.isnan(numbers_in(pd.Series(cells, dtype=object))) & is_unmarked
    if is_number.all():
        return True
    if is_factor or not is_number.any() or not column.holds_numbers:
        return False
    if len(cells) > _MOST_LEVELS:
        return True
    words = [cell for cell, number in zip(cells, is_number, strict=True) if not number]
    finding = f"Column {column} holds {listing(words)} among its numbers, so each value is a level of a factor."
    warn("text-in-numbers", f"{finding} If it is a measurement, correct those cells. {_if_meant(column)}")
    return False


def _as_numbers(column: Column, decimal: str | None) -> pd.Series:
    numbers = read_numbers(column.called(""), column.values, decimal)
    cause, remedy = f"Column {column} has a sign such as < or +", "A covariate needs a plain number in each row."
    refuse_rows(numbers.marks != 0, column.values.index, cause, remedy, column.values.array)
    return pd.Series(pd.to_timedelta(numbers.values, "D") if numbers.in_days else numbers.values)


def _doubt_spellings(column: Column, texts: list[str | None]) -> None:
    spellings = defaultdict(set)
    for text in filter(None, texts):
        spellings[spelling_key(text)].add(text)
    if alike := [text for group in spellings.values() if len(group) > 1 for text in sorted(group)]:
        finding = (
            f"Column {column} has levels that differ only in case or spaces: {listing(alike)}. They are kept apart."
        )
        warn("spellings-apart", f"{finding} If they are one level, spell them alike. {_if_meant(column)}")


def spelling_key(text: str) -> str:
    """Return what the spellings of one label share, when they differ only in case, spaces or a final full stop."""
    return fold(text).replace(" ", "")


def _if_meant(column: Column) -> str:
    return f"If that is meant, write factor({quoted_name(column.name)}) in the formula."
