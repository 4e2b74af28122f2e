"""Reading the rows that were chosen as their whole column is read, so that leaving rows out recodes nothing."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Self, TypeAlias, TypeVar

import numpy as np

from pymixcens.common.typing import Integers, Mask
from pymixcens.errors import DataError

Places: TypeAlias = Integers | slice
Source = TypeVar("Source")
Result = TypeVar("Result")


class TablePart:
    """A table or a column, which may be some rows of a wider one."""

    _cut_from: tuple[Self, Mask] | None = None

    @property
    def widest_first(self) -> list[tuple[Self, Places]]:
        """All that it was cut from, and last itself, each with the places that its rows have there."""
        if self._cut_from is None:
            return [(self, slice(None))]
        wider, keep = self._cut_from
        chosen = np.flatnonzero(keep)
        above = [(each, chosen if isinstance(rows, slice) else rows[chosen]) for each, rows in wider.widest_first]
        return [*above, (self, slice(None))]

    @property
    def whole(self) -> Self:
        """Itself before any row was left out."""
        return self if self._cut_from is None else self._cut_from[0].whole


def first_readable(sources: Sequence[tuple[Source, Places]], read: Callable[[Source, Places], Result]) -> Result:
    """Read the first source that can be read. Rows are often left out just because they cannot."""
    for source in sources[:-1]:
        with suppress(DataError):
            return read(*source)
    return read(*sources[-1])
