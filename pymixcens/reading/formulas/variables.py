"""The table's columns that a right side uses: what kind each was when fitted, and reading it as that kind again."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, show
from pymixcens.errors import DataError
from pymixcens.reading.formulas.deparsing import quoted_name
from pymixcens.reading.formulas.factors import TRUTH_LEVELS, Factor, is_number, number_in

VariableKind: TypeAlias = Literal["number", "logical", "factor"]

_FEW_LEVELS = 10  # so many cost few columns, and codes such as "1" to "5" or a small table's groups are common
_ROWS_FOR_A_LEVEL = 2  # with fewer on average, some levels have one row, which their slope would fit exactly
_KINDS: dict[str, VariableKind] = {  # by pandas' name for what a column holds
    **dict.fromkeys(["floating", "integer", "mixed-integer-float", "decimal", "empty"], "number"),
    **dict.fromkeys(["string", "categorical", "mixed", "mixed-integer"], "factor"),
    "boolean": "logical",
}


@dataclass(frozen=True)
class Truths:
    """Truth values as the floats 0, 1 and NaN: numbers in arithmetic, and a factor as a covariate."""

    numbers: Array

    def as_factor(self) -> Factor:
        return Factor(np.nan_to_num(self.numbers, nan=-1).astype(np.int64), TRUTH_LEVELS)


Value: TypeAlias = Array | Truths | Factor


def column_of(frame: pd.DataFrame, name: str) -> pd.Series:
    """Return the one column called ``name``."""
    if name not in frame.columns:
        raise DataError(
            f"The formula needs the covariate {name!r}, which is not among the columns: "
            f"{listing(frame.columns) or 'there are none'}. Add it, or check its spelling."
        )
    column = frame[name]
    if column.ndim > 1:
        raise DataError(f"{column.shape[1]} columns are called {name!r}. Rename all but one.")
    return column


def kind_of(name: str, column: pd.Series) -> VariableKind:
    """Return what a column holds, and refuse what cannot be a covariate."""
    held = pd.api.types.infer_dtype(column, skipna=True)
    if held.startswith(("date", "time", "period")):
        raise DataError(
            f"Covariate {name!r} holds dates or durations, so its slope would have no unit. "
            "Turn it into a number first, such as the years since a date of your choice."
        )
    if held.startswith("mixed"):
        cells = column.dropna()
        if all(map(is_number, cells)):
            return "number"
        held = next((type(cell).__name__ for cell in cells if not (is_number(cell) or isinstance(cell, str))), held)
    if held not in _KINDS:
        raise DataError(f"Covariate {name!r} holds {held} values. Give numbers, truth values, text or a Categorical.")
    return _KINDS[held]


def read_as(kind: VariableKind, column: pd.Series) -> Value:
    """Return the values of a column that is known to suit ``kind``."""
    if kind == "factor":
        return Factor.of(column)
    if column.dtype == object:
        column = column.where(column.notna(), np.nan)
    numbers: Array = column.to_numpy(dtype=float, na_value=np.nan)
    return Truths(numbers) if kind == "logical" else numbers


def read_again(name: str, column: pd.Series, kind: VariableKind, levels: tuple[str, ...], rows: pd.Index) -> Value:
    """Read a column as the ``kind`` that it was when fitted, with the ``levels`` that it had."""
    found = kind_of(name, column)
    if kind == "number":
        if found == "factor" and not all(map(is_number, cells := column.dropna().unique())):
            raise DataError(
                f"Covariate {name!r} held numbers when the model was fitted, but now holds text: {listing(cells)}. "
                "Give it as numbers."
            )
        return read_as(kind, column)
    factor = Factor.of(column)
    if kind == "logical":
        return Truths(_truths(name, factor, rows))
    if found == "number" and factor.levels and all(number_in(level) is None for level in levels):
        raise DataError(
            f"Covariate {name!r} held text when the model was fitted, but now holds numbers. "
            f"Give one of its levels: {listing(levels)}."
        )
    if factor.of_numbers:
        spellings: Counter[float | None] = Counter(number for number in map(number_in, levels) if number is not None)
        is_unclear = np.array([*(spellings[number_in(level)] > 1 for level in factor.levels), False])[factor.codes]
        cause = f"Covariate {name!r} held text when the model was fitted, and several levels spell the number"
        refuse_rows(is_unclear, rows, cause, f"Give it as text: one of {listing(levels)}.", factor.texts())
    # The levels may have been numbers, which text can spell in any way.
    known = on_known_levels(f"Covariate {name!r}", replace(factor, of_numbers=True), levels, rows)
    return replace(known, of_numbers=False)


def on_known_levels(subject: str, factor: Factor, levels: tuple[str, ...], rows: pd.Index) -> Factor:
    """Return a factor on the levels that the fit knows, and refuse any other."""
    known = factor.with_levels(levels)
    unseen = known.missing & ~factor.missing
    if unseen.any():
        cause = f"{subject} has a level that the fitted data did not have"
        refuse_rows(unseen, rows, cause, f"The known levels are {listing(levels)}.", factor.texts())
    return known


def _truths(name: str, factor: Factor, rows: pd.Index) -> Array:
    codes = np.maximum(factor.with_levels(TRUTH_LEVELS).codes, factor.with_levels(("0", "1"), are_numbers=True).codes)
    cause = f"Covariate {name!r} held truth values when the model was fitted, but holds something else"
    refuse_rows((codes < 0) & ~factor.missing, rows, cause, "Give True or False.", factor.texts())
    return np.where(codes < 0, np.nan, codes)


def check_is_grouping(name: str, column: pd.Series, levels: tuple[str, ...]) -> None:
    """Refuse a column that would be taken for a factor, though it looks like measurements or an identifier."""
    if len(levels) <= _FEW_LEVELS:
        return
    insist = f"If these are groups, write factor({quoted_name(name)})."
    words = [level for level in levels if number_in(level) is None]
    is_declared = isinstance(column.dtype, pd.CategoricalDtype) and not words
    if len(levels) - len(words) > max(len(words), _FEW_LEVELS) and not is_declared:
        cause = f"numbers, but also {listing(words, 3)}" if words else f"numbers as text, such as {show(levels[0])}"
        raise DataError(
            f"Covariate {name!r} holds {cause}, so each of its {len(levels):,} values would get a slope. "
            f"Make it a column of numbers, with blanks where they are unknown. {insist}"
        )
    if len(column) < _ROWS_FOR_A_LEVEL * len(levels):
        raise DataError(
            f"Covariate {name!r} has {len(levels):,} levels in {len(column):,} rows ({listing(levels, 3)}), "
            f"like an identifier. Leave it out of the formula. {insist}"
        )
