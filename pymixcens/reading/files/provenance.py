"""What a file says of its columns, beyond their values. Whether it matters depends on which columns are then used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula without a result, in the manner of a spreadsheet's own errors
_KEY = "pymixcens.provenance"


@dataclass(frozen=True)
class Provenance:
    """Travels with a table, in its ``attrs``. Columns are given by name."""

    may_hold_errors: bool = False  # such as #REF!; False saves a search of every cell
    hidden: tuple[str, ...] = ()
    uncalculated: tuple[str, ...] = ()
    doubts: Mapping[str, str] = field(default_factory=dict)  # each finishes "Column 'x' ..."
    with_na_level: tuple[str, ...] = ()  # the factors of R that have NA among their levels
    day_zero: date | None = None  # of dates stored as plain numbers, if not the usual spreadsheet's
    weight: str | None = None  # the column by which the file's own program counts each row

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return ``frame``, which now carries this record."""
        frame.attrs[_KEY] = self
        return frame

    @classmethod
    def of(cls, frame: object) -> "Provenance":
        """Return the record that ``frame`` carries, or an empty one."""
        found: Provenance = frame.attrs.get(_KEY, cls()) if isinstance(frame, pd.DataFrame) else cls()
        return found
