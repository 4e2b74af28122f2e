"""The codings that only a table's options can describe: failure modes, empty cells, and left-censored rows."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import option, show
from pymixcens.reading.tables.advice import remedy
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.values.status import BLANK, Coding
from pymixcens.reading.tables.values.status_words import (
    CENSORED,
    CENSORED_WORDS,
    FAILED,
    SURELY_CENSORED,
    StatusValue,
    word_meanings,
)
from pymixcens.reading.tables.vocabulary import tallies_named

_NO_MODE = CENSORED_WORDS | {"none"}


def every_value(values: pd.Series) -> Column:
    """Return a column's distinct values. The column itself is judged by a draw of rows, which may miss a rare one."""
    return Column(None, values.drop_duplicates())


def censoring_words(column: Column, words: frozenset[str] = SURELY_CENSORED) -> list[Any]:
    """Return those of a column's values that are among ``words``."""
    return [] if column.holds_numbers else words_among(column, words)


def words_among(column: Column, words: frozenset[str]) -> list[Any]:
    """As :func:`censoring_words`, but also beside numbers, which the codes of modes may be."""
    return [cell for cell in column.levels.values() if StatusValue.of(cell).word in words]


def mark_of_censoring(column: Column) -> Any:
    """Return what usually stands for "no failure" among modes or causes: a word for it, 0, or an empty cell."""
    marks = censoring_words(column, _NO_MODE) or [
        cell for cell in column.levels.values() if StatusValue.of(cell).code == 0
    ]
    if marks:
        return marks[0] if len(marks) == 1 else marks
    return BLANK if column.blank.any() else None


def marks_censoring(mark: Any) -> str:
    """Word the condition on which ``mark`` is the censored value."""
    return f"only {'an empty cell' if mark == BLANK else show(mark)} marks the units that did not fail"


def suspensions_among_modes(column: Column) -> list[Any]:
    """Return the values that mark censored units, if the column is named for modes and the rest could be modes."""
    if column.kind != "mode":
        return []
    marks = censoring_words(column.whole, SURELY_CENSORED | {"none"})  # "running" may be a mode of operation
    others = [cell for cell in column.levels.values() if cell not in marks]
    # Beside "Failed", a word such as "Retired" is no mode; nor is "Removed" beside anything.
    says_more = any(StatusValue.of(cell).word and "suspensions" in tallies_named(str(cell)) for cell in others)
    return [] if says_more or any(word_meanings([StatusValue.of(cell) for cell in others])) else marks


def other_codings(column: Column, role: str, reading: Reading) -> list[str]:
    """Return the remedies, beside naming the failures, for a status whose values do not explain themselves."""
    found = []
    if column.holds_whole_numbers and role not in reading.named and "failures" in tallies_named(str(column.name)):
        found.append(remedy("it counts the failures in each row", failures=column.name))
    if role != "event":
        return found
    if (mark := mark_of_censoring(column)) is not None:
        found.append(remedy(marks_censoring(mark), censored_value=mark))
    elif not column.holds_numbers or len(column.levels) > 2:
        found.append(f"Or name those that mark a censored unit with {option('censored_value')}.")
    if len(column.levels) > 2 or any(StatusValue.of(cell).word == "left" for cell in column.levels.values()):
        found.append(
            f"If one marks units that had failed before their time, give it as {option('left_censored_value')}."
        )
    if len(column.levels) > 2 and "mode" not in reading.named:
        found.append(f"To fit failure modes apart, give their column as {option('mode')} too.")
    return found


def refuse_blanks_as_a_code(column: Column, role: str, codes: Array, reading: Reading, coding: Coding) -> None:
    """Refuse empty cells that may be an outcome, and must then not be dropped: the one not seen, or an unknown mode."""
    absent, has_censored = np.isnan(codes), (codes == CENSORED).any()
    has_modes = has_censored and coding.given.keys() == {"censored_value"}
    if not absent.any() or absent.all() or (has_censored and (codes == FAILED).any() and not has_modes):
        return
    noun, keyword = ("a failure", "event_value") if has_censored else ("censored", "censored_value")
    options = ({"event": column.name} if role == "censored" else {}) | (coding.given if has_modes else {})
    options[keyword] = BLANK
    replaced = (reading.named.keys() & {"censored"}) | (reading.coding.given.keys() - options.keys())
    advice = remedy(f"an empty cell means {noun}", instead_of=replaced, **options)
    advice += f" Otherwise fill it in, or pass {option('missing', 'drop')}."
    refuse_rows(absent, column.values.index, f"{column.called(role)} is missing", advice)
