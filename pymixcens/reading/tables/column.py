"""One column of a table, with what its name and its values suggest."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import show
from pymixcens.reading.cells import OPEN_BOUND, decimal_marks, distinct, is_missing, split_mark
from pymixcens.reading.dates import is_date
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.values.numbers import Numbers, numbers_in, read_numbers
from pymixcens.reading.tables.values.status import status_kind
from pymixcens.reading.tables.values.status_words import StatusValue, word_meanings
from pymixcens.reading.tables.vocabulary import hint_of, kind_of, names_truncation
from pymixcens.reading.tables.whole import Places, TablePart, first_readable

JUDGED_ROWS = 1000  # a pattern that holds in so many rows, drawn from the whole table, fails in under 0.5% of the rest
_LARGEST = 1e100  # its square is still finite
_FIRST_DATES = 50  # enough to tell a column of dates, which are slow to parse


@lru_cache(maxsize=8)
def judged_rows(rows: int) -> Integers:
    """Return the places, in order, of the rows by which columns are judged: all, or a fixed random draw."""
    if rows <= JUDGED_ROWS:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, JUDGED_ROWS, replace=False))


def bounded(numbers: Array) -> Array:
    """Return numbers on which any statistic can be computed: NaN takes the place of the infinite and the huge."""
    return np.where(np.abs(numbers) < _LARGEST, numbers, np.nan)


@dataclass(eq=False)
class Column(TablePart):
    """An array that was given in place of a name has no name. The properties that are arrays hold the judged rows."""

    name: Any
    values: pd.Series
    source: str = "the array given"  # in place of a name
    parts: tuple["Column", ...] = ()  # the columns of which this is the sum
    had_integer_na: bool = False

    def only(self, keep: Mask) -> "Column":
        """Return the column with just these rows."""
        part = replace(self, values=self.values[keep])
        part._cut_from = self, keep
        return part

    def __str__(self) -> str:
        return self.source if self.name is None else show(self.name)

    def called(self, role: str) -> str:
        """Return what a message calls this column."""
        return role if self.name is None else f"Column {self}"

    def read_numbers(self, role: str, decimal: str | None, *, whole: bool = False) -> Numbers:
        """Read its numbers, under the decimal mark of the whole column. ``whole`` says that 1,200 cannot mean 1.2."""

        def read(column: Column, rows: Places) -> Numbers:
            values, marks, in_days = read_numbers(self.called(role), column.values, decimal, whole=whole)
            return Numbers(values[rows], marks[rows], in_days)

        return first_readable(self.widest_first, read)

    @cached_property
    def kind(self) -> str | None:
        """The kind of column that the name suggests."""
        return kind_of(str(self.name))

    @cached_property
    def judged(self) -> pd.Series:
        """The cells by which it is judged."""
        rows = len(self.values)
        return self.values if rows <= JUDGED_ROWS else self.values.iloc[judged_rows(rows)]

    @cached_property
    def _any_numbers(self) -> Array:
        return numbers_in(self.judged)

    @cached_property
    def numbers(self) -> Array:
        """Each cell's number, or NaN. An infinite one, which stands for an open end, is NaN too."""
        return bounded(self._any_numbers)

    @cached_property
    def _distinct(self) -> tuple[Integers, list[Any]]:
        return distinct(self.judged)

    @cached_property
    def codes(self) -> Integers:
        """A number for each distinct value, and -1 for an empty cell."""
        places, cells = self._distinct
        if self.values.dtype.kind in "iufb":
            return places
        return np.where(np.array([*map(is_missing, cells), True])[places], -1, places)

    @property
    def blank(self) -> Mask:
        """The cells that are empty."""
        return self.codes < 0

    @cached_property
    def levels(self) -> dict[int, Any]:
        """The distinct values, by their codes."""
        if self.values.dtype.kind in "iufb":
            return dict(enumerate(self._distinct[1]))
        return {code: cell for code, cell in enumerate(self._distinct[1]) if not is_missing(cell)}

    @cached_property
    def status_kind(self) -> str | None:
        """How much the values look like a status. One rare value changes that, so a likely column is read whole."""
        if self.whole is not self and self.whole.status_kind in {"outcomes", "truths"}:
            return self.whole.status_kind
        if names_truncation(str(self.name)):  # its Left and Right are no types of censoring
            return None
        kind = status_kind(self.judged)
        if kind == "pair" and hint_of(str(self.name)) == "event" and self._says_what_happened:
            return "outcomes"
        is_settled = len(self.judged) == len(self.values) or (kind is None and len(self.levels) > 1)
        return kind if is_settled else status_kind(self.values)

    @property
    def _says_what_happened(self) -> bool:
        """Whether all its words have a meaning as a status, as Left and Right have under the name of one."""
        return None not in word_meanings([StatusValue.of(cell) for cell in self.levels.values()])

    @cached_property
    def holds_dates(self) -> bool:
        """Whether most values are dates."""
        if self.values.dtype.kind not in "OSU":
            return bool(self.values.dtype.kind == "M")
        cells = list(self.levels.values())[:_FIRST_DATES] or self.values.dropna().head(_FIRST_DATES).tolist()
        return 2 * sum(map(is_date, cells)) > len(cells)

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most values are numbers, perhaps written as text."""
        if self.values.dtype.kind not in "OSU":
            return self.values.dtype.kind in "iufm"
        open_bounds = [code for code, cell in self.levels.items() if str(cell).strip() == OPEN_BOUND]
        filled = ~self.blank & ~np.isin(self.codes, open_bounds)
        return bool(2 * (~np.isnan(self._any_numbers)).sum() > filled.sum())

    @cached_property
    def has_marks(self) -> bool:
        """Whether some numbers bear a censoring mark, as 120+ does."""
        texts = [cell.strip() for cell in self.levels.values() if isinstance(cell, str)]
        return any(split_mark(text)[1] and decimal_marks(text) for text in texts)

    @cached_property
    def holds_whole_numbers(self) -> bool:
        """Whether the values could count units."""
        return self.holds_numbers and self.values.dtype.kind != "m" and signals.is_whole(self.numbers)

    @cached_property
    def holds_quantities(self) -> bool:
        """Whether the values are numbers that do more than count the rows, upwards or downwards."""
        if not self.holds_numbers:
            return False
        steps = np.diff(
            self.numbers if len(self.values) <= JUDGED_ROWS else bounded(numbers_in(self.values.head(JUDGED_ROWS)))
        )
        return len(steps) < 2 or not ((steps == 1).all() or (steps == -1).all())
