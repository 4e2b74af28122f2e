"""Factors: reading one from a column, and matching its levels with those of other data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from pymixcens.common.typing import Integers, Mask
from pymixcens.reading.formulas.deparsing import number_text

TRUTH_LEVELS = ("FALSE", "TRUE")
MISSING = -1  # as an index, it picks the last entry of a table by level: such tables end with one for missing rows


@dataclass(frozen=True)
class Factor:
    """Each row's place among ``levels``, or MISSING."""

    codes: Integers
    levels: tuple[str, ...]
    of_numbers: bool = False  # then 3, 3.0 and 03 spell one level; in text they are three
    is_declared: bool = False  # whether R would hold it as a factor, and not as text

    @classmethod
    def of(cls, values: pd.Series) -> "Factor":
        """Take a Categorical's levels in its order. Sort any others: numbers by size, and text by code point."""
        is_declared = isinstance(values.dtype, pd.CategoricalDtype)
        if is_declared:
            codes, cells = values.array.codes, values.array.categories.tolist()
            order = cells
        else:
            codes, found = pd.factorize(values)
            cells = found.tolist()
            order = sorted(cells, key=None if all(map(is_number, cells)) else level_text)
        as_found = cls(codes, tuple(map(level_text, cells)), all(map(is_number, cells)), is_declared)
        return as_found.with_levels(tuple(dict.fromkeys(map(level_text, order))))

    @property
    def missing(self) -> Mask:
        return np.less(self.codes, 0)

    @property
    def used_levels(self) -> tuple[str, ...]:
        counts = np.bincount(self.codes + 1, minlength=len(self.levels) + 1)[1:]
        return tuple(level for level, count in zip(self.levels, counts, strict=True) if count)

    def texts(self) -> np.ndarray:
        """Return each row's level, or None."""
        return np.array([*self.levels, None], dtype=object)[self.codes]

    def with_levels(self, levels: tuple[str, ...], *, are_numbers: bool = False) -> "Factor":
        """Return the same rows on other levels. A row whose level is not among them becomes missing."""
        found = places_among(self.levels, levels, by_value=self.of_numbers or are_numbers)
        return replace(self, codes=np.array([*found, MISSING], dtype=np.int64)[self.codes], levels=levels)


def places_among(texts: Sequence[str], levels: Sequence[str], *, by_value: bool) -> list[int]:
    """Find each text among the levels: as it is written, or else as the one level that has the same value.

    Only truth values are found so, unless ``by_value`` says that one of the two sides holds numbers.
    """
    exact = {level: place for place, level in enumerate(levels)}
    if all(text in exact for text in texts):
        return [exact[text] for text in texts]
    own, theirs = ({text: _value_of(text, by_value) for text in each} for each in (texts, levels))
    shared = {value for each in (own, theirs) for value, count in Counter(each.values()).items() if count > 1}
    alike = {value: exact[level] for level, value in theirs.items() if value not in shared}  # "1.1" is not "1.10"
    return [exact.get(text, alike.get(own[text], MISSING)) for text in texts]


def is_number(cell: object) -> bool:
    """Say whether a cell is a number or a truth value."""
    return isinstance(cell, Real | Decimal | np.bool_)


def level_text(cell: object) -> str:
    """Return a cell as R names a level. The integer 100000 keeps its zeros, and the float is 1e+05."""
    if isinstance(cell, bool | np.bool_):
        return TRUTH_LEVELS[bool(cell)]
    if isinstance(cell, float | np.floating | Decimal):
        return number_text(float(cell))
    return str(cell)


def number_in(text: str) -> int | float | None:
    """Return the number that a level spells, or None."""
    if "_" in text:  # Python reads 1_2 as 12
        return None
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return None


def _value_of(text: str, is_number: bool) -> str | float:
    """Return what 3, 3.0 and 03 have in common, or TRUE and True."""
    if text.upper() in TRUTH_LEVELS:
        return text.upper()
    number = number_in(text) if is_number else None
    return text if number is None else number
