"""The covariates of new units, found and read as the fitted ones were."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.foreign import without_arrow
from pymixcens.common.rows import refuse_rows
from pymixcens.common.wording import listing, show
from pymixcens.errors import DataError
from pymixcens.reading.cells import OPEN_BOUND, clean, distinct, is_missing, parse_number, split_label
from pymixcens.reading.formulas.factors import is_number
from pymixcens.reading.tables.values.covariates import TRUTHS, is_labelled, trimmed, with_gaps
from pymixcens.reading.tables.vocabulary import name_key


def find_covariates(frame: pd.DataFrame, names: Collection[str], others: Collection[str]) -> dict[str, Any]:
    """Return what a new table calls each covariate that it has. The names of ``others`` stand for no covariate."""
    spare = [name for name in frame.columns if name not in names and name not in others]
    found = {}
    for name in names:
        alike = [each for each in spare if name_key(str(each)) == name_key(name)]
        spellings = [each for each in frame.columns if str(each) == name] or alike
        if len(spellings) > 1:
            raise DataError(
                f"{len(spellings)} columns are called {show(name)}: {listing(spellings)}. Rename all but one."
            )
        if spellings:
            found[name] = spellings[0]
    return found


def read_like(fitted: pd.Series, values: pd.Series) -> pd.Series:
    """Read new cells as those of a covariate were read. What does not fit is left for the formula to refuse."""
    values = without_arrow(values)
    if values.dtype.kind not in "OSU":
        return values
    places, cells = distinct(values)
    if values.dtype == "category" and not any(isinstance(cell, str) for cell in cells):
        return values
    if fitted.dtype.kind in "iuf":
        cells = _like_numbers(
            fitted, [split_label(cell)[0] if is_labelled(cell) else cell for cell in with_gaps(cells)]
        )
    else:
        levels = set(distinct(fitted)[1])
        cells = [_like_level(levels, cell) for cell in cells]
        if all(isinstance(level, str) for level in levels):  # then "1.10" is not "1.1"
            is_unseen = np.array([*(isinstance(cell, str) and cell not in levels for cell in cells), False])[places]
            cause = f"Covariate {fitted.name!r} has a level that the fitted data did not have"
            refuse_rows(
                is_unseen, values.index, cause, f"The known levels are {listing(sorted(levels))}.", values.array
            )
    return pd.Series(np.array([*cells, None], dtype=object)[places], index=values.index, dtype=object)


def _like_numbers(fitted: pd.Series, cells: list[Any]) -> list[Any]:
    """Read text under the one decimal mark that fits. If both do, the fitted values may show which the table has."""
    texts = [clean(cell) for cell in cells if isinstance(cell, str)]
    readings = {tuple(np.nan if text == OPEN_BOUND else parse_number(text, mark) for text in texts) for mark in ".,"}
    readings = {numbers for numbers in readings if None not in numbers}
    if len(readings) > 1:
        readings = {numbers for numbers in readings if fitted.isin(numbers).any()}
        if len(readings) != 1:
            raise DataError(
                f"Covariate {show(fitted.name)} holds {listing(texts)}, which could have a decimal mark or a thousands "
                "separator. Give it as numbers."
            )
    number_of = dict(zip(texts, readings.pop(), strict=True)) if readings else {}
    return [number_of.get(clean(cell), cell) if isinstance(cell, str) else cell for cell in cells]


def _like_level(levels: set[Any], cell: Any) -> Any:
    """Return the level that the reader made of such a cell: itself, without stray spaces, or its value label."""
    if not isinstance(cell, str):
        return str(cell) if str(cell) in levels and not is_number(cell) else cell  # such as a Period
    text = trimmed(cell)
    forms = [cell, text, TRUTHS.get(text.lower(), cell), split_label(cell)[1] if is_labelled(cell) else cell]
    return next((form for form in forms if form in levels), None if is_missing(cell) else cell)
