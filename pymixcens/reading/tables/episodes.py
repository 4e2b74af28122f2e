"""Rows that continue one subject: each starts where an earlier one stopped."""

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.reading.tables.arrays import Episodes, NamedArrays
from pymixcens.reading.tables.column import Column, judged_rows
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.signals import FEWEST_ROWS
from pymixcens.reading.tables.vocabulary import names_a_unit, words_of

_ROUNDING = 1e-12  # a start is often computed apart from the stop before it
_OF_ROWS = {"row", "obs", "index"}  # such a column differs in every row, whatever the subjects


def find_episodes(columns: Columns, arrays: NamedArrays) -> Episodes | None:
    """Return what a column of subjects shows, or None if the table has none. A subject's rows never overlap."""
    entry = arrays.named.get("entry")
    if entry is None or arrays.id is not None or len(entry) != len(columns.index) or not (entry > 0).any():
        return None
    stop = arrays.named["left" if "left" in arrays.named else "time"]
    ids = [column for column in [*columns.unused, *columns.covariates.values()] if _names_subjects(column)]
    others = [column for column in columns.unused if column not in ids and _could_name_subjects(column, entry, stop)]
    for column in [*ids, *others]:
        if len(column.levels) > 1 and (continued := _continued(column, entry, stop, is_id=column in ids)) is not None:
            return Episodes(str(column), continued)
    if ids and all(column.values.is_unique for column in ids):
        return Episodes(str(ids[0]), np.zeros(len(entry), dtype=bool))
    return None


def _names_subjects(column: Column) -> bool:
    return names_a_unit(str(column.name)) and _OF_ROWS.isdisjoint(words_of(str(column.name)))


def _could_name_subjects(column: Column, entry: Array, stop: Array) -> bool:
    """Rule out measurements and groups by the judged rows, since sorting a long table is slow."""
    if column.holds_numbers and not column.holds_whole_numbers:
        return False
    rows = judged_rows(len(entry))
    return not (_steps(column.codes, entry[rows], stop[rows])[1] < -_ROUNDING).any()


def _steps(subject: Integers, entry: Array, stop: Array) -> tuple[Integers, Array]:
    """Return the places of the rows that are not their subject's last, and the relative gap after each."""
    order = np.lexsort((stop, entry, subject))
    is_same = (np.diff(subject[order]) == 0) & (subject[order][1:] >= 0)
    earlier, later = order[:-1][is_same], order[1:][is_same]
    with np.errstate(all="ignore"):
        return earlier, 1 - stop[earlier] / entry[later]


def _continued(column: Column, entry: Array, stop: Array, *, is_id: bool) -> Mask | None:
    """Mark each row that a later one of its subject follows. Under any other name than an id's, they must touch."""
    earlier, gaps = _steps(pd.factorize(column.values)[0], entry, stop)
    is_shown = len(gaps) > 0 if is_id else (gaps <= _ROUNDING).sum() >= FEWEST_ROWS
    if not is_shown or (gaps < -_ROUNDING).any():
        return None
    continued = np.zeros(len(entry), dtype=bool)
    continued[earlier] = True
    return continued
