"""Any kind of table as a list of named columns, looked up as people spell their names."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.cells import FIRST_CELLS, decimal_marks, is_missing, parse_number
from pymixcens.common.dates import is_date
from pymixcens.common.foreign import to_native
from pymixcens.common.rows import check_size
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.tables.arrays import align, is_one_age
from pymixcens.tables.status import status_kind
from pymixcens.tables.vocabulary import kind_of, name_key

_FIRST_DATES = 50  # enough to tell a column of dates, which are slow to parse


@dataclass(eq=False)
class Column:
    """One column, with what its name and its values suggest. An array given in place of a name has no name."""

    name: Any
    values: pd.Series
    source: str = "the array given"  # in place of a name

    def __str__(self) -> str:
        return self.source if self.name is None else show(self.name)

    def called(self, role: str) -> str:
        """Return what a message calls this column."""
        return role if self.name is None else f"Column {self}"

    @cached_property
    def kind(self) -> str | None:
        """The kind of column that the name suggests."""
        return kind_of(str(self.name))

    @cached_property
    def status_kind(self) -> str | None:
        """How much the values look like a status."""
        return status_kind(self.values)

    @cached_property
    def holds_dates(self) -> bool:
        """Whether most of the first values are dates."""
        if self.values.dtype.kind not in "OSU":
            return bool(self.values.dtype.kind == "M")
        cells = [cell for cell in self.values.dropna().head(_FIRST_DATES) if not is_missing(cell)]
        return 2 * sum(map(is_date, cells)) > len(cells)

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most of the first values are numbers, perhaps written as text."""
        if self.values.dtype.kind not in "OSU":
            return self.values.dtype.kind in "iufm"
        cells = self.values.head(FIRST_CELLS).dropna()
        return 2 * sum(bool(decimal_marks(str(cell))) for cell in cells) > len(cells)

    @cached_property
    def holds_quantities(self) -> bool:
        """Whether the values are numbers that do more than count the rows, upwards or downwards."""
        if not self.holds_numbers:
            return False
        steps = np.diff(pd.to_numeric(self.values.head(FIRST_CELLS).astype(str), errors="coerce"))
        return len(steps) < 2 or not ((steps == 1).all() or (steps == -1).all())


class Table:
    """The columns of a pandas, Polars or Arrow table, a dict of arrays, or a structured array."""

    def __init__(self, frame: Any) -> None:
        frame = _to_pandas(to_native(frame))
        check_size(len(frame))
        if frame.empty:
            raise DataError("The table has no rows. Check that the data were loaded, and not all filtered out.")
        self.index = frame.index
        self.columns = [Column(name, frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
        self.names = [column.name for column in self.columns]

    def find(self, name: object) -> Column | None:
        """Return the column of that name; failing that, one that differs only in case, spaces or punctuation."""
        found = [column for column in self.columns if column.name == name]
        found = found or [column for column in self.columns if name_key(str(column.name)) == name_key(str(name))]
        if len(found) > 1:
            raise DataError(f"Several columns are called {show(name)}: {listing(self.names)}. Rename all but one.")
        return found[0] if found else None

    def column(self, role: str, given: Any) -> Column:
        """Return the column that ``given`` names, or ``given`` itself if it is an array or one age at entry."""
        if role == "entry" and (age := self._one_age(given)) is not None:
            return Column(None, pd.Series(age, index=self.index), f"{age} for every unit")
        if not isinstance(given, str | Integral):
            series, _ = align({"the table": self.columns[0].values, role: given})
            return Column(None, series[role].set_axis(self.index))
        column = self.find(given)
        if column is None:
            close = difflib.get_close_matches(str(given), list(map(str, self.names)), n=1)
            hint = f" Did you mean {show(close[0])}?" if close else ""
            raise DataError(f"{option(role, given)} is not among the columns: {listing(self.names)}.{hint}")
        return column

    def _one_age(self, given: Any) -> Any:
        """Return the number that ``given`` is, or spells as a flag does, unless a column has it for a name."""
        age = parse_number(given, ".") if isinstance(given, str) else given
        return age if is_one_age(age) and str(given) not in map(str, self.names) else None


def _to_pandas(frame: Any) -> pd.DataFrame:
    if isinstance(frame, pd.DataFrame):
        return frame
    if type(frame).__module__.startswith("polars") and hasattr(frame, "lazy"):
        frame = {column.name: column.to_numpy() for column in frame.lazy().collect()}  # needs no pyarrow
    elif hasattr(frame, "to_pandas") and hasattr(frame, "schema"):
        return frame.to_pandas()
    elif isinstance(frame, np.ndarray) and frame.dtype.names:
        return pd.DataFrame(frame)
    if not isinstance(frame, Mapping):
        raise DataError(
            f"data must be a pandas, Polars or Arrow table or a dict of columns, not {type(frame).__name__}. "
            "For a file, use pymixcens.read."
        )
    series, index = align(frame)
    return pd.DataFrame({name: column.set_axis(index) for name, column in series.items()})
