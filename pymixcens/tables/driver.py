"""From a table to named arrays: choose the columns, let their layout read them, and say what was done."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pymixcens.common.options import refuse_unused
from pymixcens.errors import DataError
from pymixcens.files.r_values import is_surv_column
from pymixcens.formulas.surv import is_formula
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.detection import RoleFinder
from pymixcens.tables.layouts import bounds, dates, formula, progressive, surv, times
from pymixcens.tables.options import Reading
from pymixcens.tables.roles import Columns
from pymixcens.tables.table import Table
from pymixcens.tables.unused import report_unused

# The role that marks each layout; the first that is filled decides. With none of them, the lifetimes are in "time".
_LAYOUTS = {"removals": progressive.read, "left": bounds.read, "start_date": dates.read}


class TableReader:
    """One reading of one table. Its notes quote the sample, so they are asked for once the arrays are validated."""

    def __init__(self, frame: Any, reading: Reading) -> None:
        table, named = Table(frame), dict(reading.named)
        is_computed = is_formula(named.get("time")) and named["time"] not in table.names
        self.formula: str | None = named.pop("time") if is_computed else None
        roles = {role: table.column(role, given) for role, given in named.items()}
        in_formula = formula.columns_in(self.formula, table) if self.formula else {}
        self.columns = Columns(table, reading, roles, list(in_formula.values()))
        if not self.formula:
            RoleFinder(self.columns).complete()

    def arrays(self) -> NamedArrays:
        """Read the columns in the layout that their roles imply."""
        roles, reading = self.columns.roles, self.columns.reading
        if self.formula:
            return formula.read(self.columns)
        if "start_date" not in roles:
            refuse_unused("without start and end dates", censor_date=reading.censor_date, date_order=reading.date_order)
        if "event" not in roles:
            refuse_unused("without an event column", event_value=reading.event_value)
        for role, layout in _LAYOUTS.items():
            if role in roles:
                return layout(self.columns)
        return surv.read(self.columns) if is_surv_column(roles["time"].values) else times.read(self.columns)

    @contextmanager
    def naming_found_columns(self) -> Iterator[None]:
        """Add the columns to any DataError, unless the user named them all."""
        try:
            yield
        except DataError as error:
            if self.columns.roles.keys() <= self.columns.reading.named.keys():
                raise
            raise DataError(f"{error} (Columns used: {self.columns}.)") from None

    def notes(self, summary: str, *, is_truncated: bool) -> tuple[str, ...]:
        """Say what was used, that it gave ``summary``, and what was left out. That may warn, or refuse the table."""
        columns, in_formula = self.columns, self.formula is not None
        if self.formula:
            others = f"; {columns}" if columns.roles else ""
            notes = [f"Formula used: {self.formula.strip()}{others}. It gives {summary}."]
        else:
            notes = [f"Columns used: {columns}. They give {summary}."]
            if not columns.status_known:
                notes.append("There is no status column, so every row is a failure.")
        entry_known = is_truncated or ("entry" in columns.roles and not in_formula)
        return (*notes, *report_unused(columns, entry_known=entry_known, in_formula=in_formula))
