"""Comparing a column with quoted text, in ``Surv`` and in a subset: "1.10" is not "1.1", nor "a" the same as "A"."""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Integers, Mask
from pymixcens.common.wording import listing, show
from pymixcens.errors import warn
from pymixcens.reading.cells import clean, fold, parse_number, split_label


class Written(NamedTuple):
    """A column as it is written: each row's place among ``texts``, or -1."""

    places: Integers
    texts: list[str]
    gaps: set[str]  # the texts that stand for a missing value
    is_text: bool  # whether the table says so. A text file does not, and there 2.0 may be the number 2

    def rows_with(self, texts: set[str]) -> Mask:
        """Return the rows that hold any of ``texts``."""
        return np.array([*(text in texts for text in self.texts), False])[self.places]

    def absent(self, named: frozenset[str] = frozenset()) -> Mask:
        """Return the rows without a value. A text that is ``named``, such as the region "NA", is one."""
        return (self.places < 0) | self.rows_with(self.gaps - named)

    def cells(self) -> np.ndarray:
        """Return each row's text, or None."""
        return np.array([*self.texts, None], dtype=object)[self.places]


def as_text(cell: object) -> str:
    """Return a cell as people would write it, without stray spaces."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    return f"{cell + 0:.15g}" if isinstance(cell, float) else clean(str(cell))


def spellings_meant(subject: str, column: Written, quoted: list[str], *, any_case: bool) -> set[str]:
    """Return the column's texts that are ``quoted``. One that it lacks stands for its other spellings there.

    With ``any_case``, as for a status, so does one that it has. Several spellings are never taken, or left, in silence.
    """
    named = set(map(clean, quoted))
    held = named.intersection(column.texts)
    others = [each for each in dict.fromkeys(column.texts) if each not in named and each not in column.gaps]
    meant = set(held)
    for text in sorted(named):
        words = [each for each in others if _is_same_word(each, text)]
        numbers = [] if column.is_text else [each for each in others if _is_same_number(each, text)]
        alike = list(dict.fromkeys(words + numbers))
        taken = alike if text not in held else words if any_case else []
        meant.update(taken)
        if apart := [each for each in alike if each not in taken]:
            finding = f"Beside {show(text)}, {subject} holds {listing(apart)}, which is kept apart."
            warn("spellings-apart", f"{finding} If they are one value, spell them alike, or name them all with %in%.")
        elif numbers or len(taken) + (text in held) > 1:
            finding = f"In {subject}, {listing(taken)} was taken for {show(text)}."
            warn(
                "spellings-merged", f"{finding} If that is meant, name each as the table writes it; if not, recode it."
            )
    return meant


def _is_same_word(cell: str, text: str) -> bool:
    """Say whether only case and spaces differ, or ``text`` is the code of a labelled value."""
    code, _ = split_label(cell)
    return fold(cell) == fold(text) or (code is not None and code == parse_number(text, "."))


def _is_same_number(cell: str, text: str) -> bool:
    number = parse_number(text, ".")
    return number is not None and number in (parse_number(cell, "."), parse_number(cell, ","))
