"""Any kind of table as a list of named columns, looked up as people spell their names."""

import copy
import difflib
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native, without_arrow
from pymixcens.common.rows import check_length
from pymixcens.common.typing import Mask
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.reading.cells import parse_number
from pymixcens.reading.tables.arrays import AGE_ROLES, align, is_one_number
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.values.integer_na import keeping_width, without_integer_na
from pymixcens.reading.tables.vocabulary import name_key
from pymixcens.reading.tables.whole import TablePart

_ONE_NUMBER_ROLES = (*AGE_ROLES, "at_risk")  # the last is the units put on test
_SUMMED_ROLES = ("failures", "suspensions")  # a life table may count each of them in several columns


class Table(TablePart):
    """The columns of a pandas, Polars or Arrow table, a dict of arrays, or a structured array."""

    has_footer = False  # whether the whole table has rows below its data
    _with_summaries: "Table | None" = None

    def __init__(self, frame: Any) -> None:
        frame = _as_frame(to_native(frame))
        if frame.empty:
            raise DataError("The table has no rows. Check that the data were loaded, and not all filtered out.")
        self.index = frame.index
        self.columns = [_column(name, frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
        self.names = [column.name for column in self.columns]

    def only(self, keep: Mask) -> "Table":
        """Return the table with just these rows."""
        if keep.all():
            return self
        table = copy.copy(self)
        table.index = self.index[keep]
        table.columns = [column.only(keep) for column in self.columns]
        table._cut_from = self, keep
        return table

    def above(self, end: int) -> "Table":
        """Return the rows above the summaries as a whole table, since a total says nothing of a column's coding."""
        table = copy.copy(self)
        table.index, table._with_summaries = self.index[:end], self
        table.columns = [replace(column, values=column.values.iloc[:end].infer_objects()) for column in self.columns]
        return table

    def find(self, name: object) -> Column | None:
        """Return the column of that name; failing that, one that differs only in case, spaces or punctuation."""
        found = [column for column in self.columns if column.name == name]
        found = found or [column for column in self.columns if name_key(str(column.name)) == name_key(str(name))]
        if len(found) > 1:
            raise DataError(f"Several columns are called {show(name)}: {listing(self.names)}. Rename all but one.")
        return found[0] if found else None

    def column(self, role: str, given: Any) -> Column:
        """Return the column that ``given`` names, or ``given`` itself if it is an array or a single number."""
        if role in _ONE_NUMBER_ROLES and (number := self._one_number(given)) is not None:
            return Column(None, pd.Series(number, index=self.index), str(given))
        if role in _SUMMED_ROLES and isinstance(given, list | tuple) and {type(name) for name in given} == {str}:
            return _sum_of([self.column(role, name) for name in given])
        if not isinstance(given, str | Integral):
            if self._cut_from is not None:  # an array has a value for each row of the whole table
                wider, keep = self._cut_from
                return wider.column(role, given).only(keep)
            if self._with_summaries is not None and np.shape(given)[:1] == self._with_summaries.index.shape:
                column = self._with_summaries.column(role, given)
                return replace(column, values=column.values.iloc[: len(self.index)])
            series, _ = align({"the table": self.columns[0].values, role: given})
            return _column(None, series[role].set_axis(self.index))
        return self.named(given, option(role, given))

    def named(self, name: object, called: str) -> Column:
        """Return the column of that name, which must exist. ``called`` is how the error speaks of it."""
        column = self.find(name)
        if column is None:
            close = difflib.get_close_matches(str(name), list(map(str, self.names)), n=1)
            hint = f" Did you mean {show(close[0])}?" if close else ""
            raise DataError(f"{called} is not among the columns: {listing(self.names)}.{hint}")
        return column

    def _one_number(self, given: Any) -> Any:
        """Return the number that ``given`` is, or spells as a flag does, unless a column has it for a name."""
        number = parse_number(given, ".") if isinstance(given, str) else given
        return number if is_one_number(number) and str(given) not in map(str, self.names) else None


def is_table(value: object) -> bool:
    """Say whether ``value`` has named columns."""
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    return isinstance(value, Mapping) or hasattr(type(value), "columns")


def _column(name: Any, values: pd.Series) -> Column:
    plain = without_integer_na(values)
    return Column(name, _flat(without_arrow(plain)), had_integer_na=plain is not values)


def _sum_of(parts: list[Column]) -> Column:
    """Add up counts, among which an empty cell is none."""
    if len(parts) == 1:
        return parts[0]
    counts = [part.read_numbers("", None, whole=True).values for part in parts]
    total = pd.Series(np.nansum(counts, axis=0), index=parts[0].values.index)
    return Column(None, total, " + ".join(map(str, parts)), tuple(parts))


def _flat(values: pd.Series) -> pd.Series:
    """Write cells that are lists or the like as text. No role takes them, but every column must bear comparing."""
    if values.dtype.kind != "O" or pd.api.types.infer_dtype(values) not in {"mixed", "mixed-integer", "unknown-array"}:
        return values
    cells = [str(cell) if pd.api.types.is_list_like(cell) else cell for cell in values]
    return pd.Series(cells, index=values.index, dtype=object)


def _from_polars(column: Any) -> Any:
    """Convert a column without pyarrow. Only an Enum has levels in an order that someone chose."""
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(column.to_numpy(), categories=column.dtype.categories.to_list())
    return pd.Series(column.to_list()) if column.dtype.is_nested() else column


def _from_arrow(table: Any) -> pd.DataFrame:
    frame = table.to_pandas()
    for field in table.schema:
        if list(frame.columns).count(field.name) == 1:
            frame[field.name] = keeping_width(frame[field.name], field.type)
    return frame


def to_pandas(frame: Any) -> pd.DataFrame:
    """Return any table as a DataFrame, in which R's integer NA is missing."""
    plain = _as_frame(frame).copy(deep=False)
    for place, (_, values) in enumerate(list(plain.items())):
        if (masked := without_integer_na(values)) is not values:
            plain.isetitem(place, masked)
    return plain


def _as_frame(frame: Any) -> pd.DataFrame:
    if is_polars := type(frame).__module__.startswith("polars") and hasattr(frame, "lazy"):
        frame = frame.lazy().collect()
    if not isinstance(frame, Mapping):
        check_length(frame)
    if isinstance(frame, pd.DataFrame):
        return frame
    if is_polars:
        frame = {column.name: _from_polars(column) for column in frame}
    elif hasattr(frame, "to_pandas") and hasattr(frame, "schema"):
        return _from_arrow(frame)
    elif isinstance(frame, np.ndarray) and frame.dtype.names:
        return pd.DataFrame(frame)
    if not isinstance(frame, Mapping):
        raise DataError(
            f"data must be a pandas, Polars or Arrow table or a dict of columns, not {type(frame).__name__}. "
            "For a file, use pymixcens.read."
        )
    series, index = align(frame)
    return pd.DataFrame({name: column.set_axis(index) for name, column in series.items()})
