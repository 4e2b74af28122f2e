"""What the rules of the accounting look at, and what they return."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.advice import remedy
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.column import Column, bounded, judged_rows
from pymixcens.reading.tables.roles import Columns


class Grade(IntEnum):
    """How far a doubt goes."""

    FAINT = 0  # ordinary columns often have such values: a note, unless the user named the lifetimes and the status
    GUESS = 1  # from the values alone: a warning, unless the user named the lifetimes and the status
    PLAIN = 2  # from the name too, or from a structure that nothing else has: a warning
    SURE = 3  # a refusal, unless the user named any column; then a warning


class Doubt(NamedTuple):
    """``finding`` finishes "Column x ...", and each remedy is a sentence."""

    finding: str
    remedies: Sequence[str]
    grade: Grade = Grade.GUESS


class AsRead:
    """The sample as it was read, in those of the judged rows that have a time."""

    def __init__(self, columns: Columns, arrays: NamedArrays, *, in_formula: bool) -> None:
        self.columns, self.roles, self.in_formula = columns, columns.roles, in_formula
        self.is_tallied = "failures" in self.roles or "remaining" in self.roles
        left, right = map(bounded, self._bounds(arrays.named))
        self._known = ~(np.isnan(left) & np.isnan(right))
        self.left, self.right = np.nan_to_num(left[self._known]), right[self._known]
        self.failed = np.isfinite(self.right)
        self.time = np.where(self.failed, self.right, self.left)
        self.has_intervals = bool((self.failed & (self.left < self.right)).any())
        self.has_entry = "entry" in arrays.named
        self.has_rows = len(self.time) >= signals.FEWEST_ROWS

    def _bounds(self, named: dict[str, Array]) -> tuple[Array, Array]:
        if self.is_tallied:  # the sample's rows are not the table's
            column = next(self.roles[role] for role in ("time", "right", "left", "failures") if role in self.roles)
            return column.numbers, column.numbers
        rows = judged_rows(len(self.columns.index))
        if "left" in named:
            return named["left"][rows], named["right"][rows]
        time = named["time"][rows]
        return time, np.where(named["failed"][rows] == 0, np.nan, time) if "failed" in named else time

    @cached_property
    def lacks_status(self) -> bool:
        """Whether nothing says which units failed, so that all were taken to. Equal bounds may be censoring times."""
        if "left" in self.roles and not self.is_tallied and not self.columns.has_status:
            return bool(self.failed.all() and (self.left == self.right).any())
        return not self.columns.status_known

    def is_only_quantity(self, column: Column) -> bool:
        """Say whether no other unused column or covariate holds numbers, ids apart."""
        others = [*self.columns.unused, *self.columns.covariates.values()]
        return all(other is column or other.kind == "id" or not other.holds_quantities for other in others)

    def numbers(self, column: Column) -> Array:
        """Return a column's numbers beside ``time``."""
        return column.numbers[self._known]

    def codes(self, column: Column) -> Integers:
        """Return a column's codes beside ``time``."""
        return column.codes[self._known]

    def remedy(self, condition: str, *replaced: str, **options: Any) -> str:
        """Word a reading, in which the options ``replaced`` must go if the user gave them."""
        return remedy(condition, instead_of=self.columns.reading.named.keys() & replaced, **options)
