"""From a table to named arrays: choose rows and columns, let their layout read them, and account for the rest."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import NO_UNITS
from pymixcens.errors import DataError
from pymixcens.reading.files.provenance import Provenance
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.formulas.surv import is_formula, left_side_of
from pymixcens.reading.formulas.syntax import parse
from pymixcens.reading.tables.accounting.report import account
from pymixcens.reading.tables.advice import sentences
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.computing import columns_in
from pymixcens.reading.tables.episodes import find_episodes
from pymixcens.reading.tables.finding.covariates import choose_covariates, keep_free_columns
from pymixcens.reading.tables.finding.modes import take_modes_for_status
from pymixcens.reading.tables.finding.order import complete
from pymixcens.reading.tables.layouts import (
    bounds,
    dates,
    examined_once,
    formula,
    last_inspected,
    life_table,
    progressive,
    readouts,
    times,
    two_lists,
)
from pymixcens.reading.tables.options import TALLIES, Reading
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.selection import select_rows
from pymixcens.reading.tables.stored import heed_storage, refuse_errors, report_stored_but_unused
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.values.integer_na import integer_na_note

# The roles that mark each layout. The first whose roles are all filled reads the table.
_LAYOUTS: dict[tuple[str, ...], Callable[[Columns], NamedArrays]] = {
    ("removals",): progressive.read,
    ("examined",): examined_once.read,
    ("at_risk",): readouts.read,
    ("remaining",): readouts.read,
    ("failures", "time"): life_table.read,
    ("failures", "left"): life_table.read,
    ("failures",): two_lists.read,
    ("left",): bounds.read,
    ("start_date",): dates.read,
    ("last_inspected",): last_inspected.read,
    ("time",): times.read,
}


class TableReader:
    """One reading of one table. Its notes quote the sample, so they are asked for once the arrays are validated."""

    def __init__(self, whole: Table, provenance: Provenance, reading: Reading) -> None:
        self.provenance = provenance
        if isinstance(reading.subset, str):
            refuse_errors(columns_in(parse(reading.subset), whole).values(), self.provenance)
        self.selection = select_rows(whole, reading)
        table, named = self.selection.table, dict(reading.named)
        is_computed = is_formula(named.get("time")) and named["time"] not in table.names
        self.formula: str | None = named.pop("time") if is_computed else None
        roles = {role: table.column(role, given) for role, given in named.items()}
        if isinstance(reading.censor_date, str) and (last_seen := table.find(reading.censor_date)):
            roles["censor_date"] = last_seen
        in_formula = columns_in(left_side_of(self.formula), table) if self.formula else {}
        self.columns = Columns(table, reading, roles, list(in_formula.values()))
        choose_covariates(self.columns, self.formula)
        if not self.formula:
            complete(self.columns)
            take_modes_for_status(self.columns)
        keep_free_columns(self.columns)
        self.columns.notes += heed_storage(self.columns, self.provenance)

    def arrays(self) -> NamedArrays:
        """Read the columns in the layout that their roles imply."""
        arrays = self._in_layout()
        return replace(arrays, episodes=find_episodes(self.columns, arrays))

    def left_out(self, arrays: NamedArrays) -> dict[str, int]:
        """Count the rows of the table that gave no row of the arrays, by the reason."""
        index = self.columns.index
        is_tallied = not self.columns.roles.keys().isdisjoint(TALLIES)
        empty = int((~index.isin(arrays.index)).sum()) if is_tallied else 0
        return {reason: rows for reason, rows in (self.selection.left_out | {NO_UNITS: empty}).items() if rows}

    def _in_layout(self) -> NamedArrays:
        roles, reading = self.columns.roles, self.columns.reading
        if self.formula:
            return formula.read(self.columns)
        if "start_date" not in roles:
            date_order = None if reading.subset is not None else reading.date_order
            refuse_unused("without start and end dates", censor_date=reading.censor_date, date_order=date_order)
        if "event" not in roles:
            refuse_unused("without an event column", **reading.coding.given)
        if "failures" not in roles and "remaining" not in roles:
            self.columns.refuse_roles("without a column that counts failures", *TALLIES)
            refuse_unused("without a column that counts failures", timing=reading.timing)
        layout = next(layout for marks, layout in _LAYOUTS.items() if roles.keys() >= set(marks))
        is_surv = layout in (times.read, last_inspected.read) and is_surv_column(roles["time"].values)
        return formula.read_column(self.columns) if is_surv else layout(self.columns)

    @property
    def _integer_na(self) -> str:
        columns = self.columns
        used = [*columns.roles.values(), *columns.in_formula, *columns.covariates.values()]
        return integer_na_note([*dict.fromkeys(str(column) for column in used if column.had_integer_na)])

    @contextmanager
    def naming_found_columns(self) -> Iterator[None]:
        """Add to any DataError the doubt about a row, and the columns, unless the user named them all."""
        try:
            yield
        except DataError as error:
            is_all_named = self.columns.roles.keys() <= {*self.columns.reading.named, "censor_date"}
            used = "" if is_all_named else f"(Columns used: {self.columns}.)"
            raise DataError(sentences([str(error), self._integer_na, self.selection.doubt or "", used])) from None

    def notes(self, arrays: NamedArrays, summary: str) -> tuple[str, ...]:
        """Say what was used, that it gave ``summary``, and what was left out. That may warn, or refuse the table."""
        columns = self.columns
        if self.formula:
            others = f"; {columns}" if columns.roles else ""
            notes = [f"Formula used: {self.formula.strip()}{others}. It gives {summary}."]
        else:
            notes = [f"Columns used: {columns}. They give {summary}."]
            if not columns.status_known:
                notes.append("There is no status column, so every row is a failure.")
        notes += filter(None, [self._integer_na])
        notes += report_stored_but_unused(columns, self.provenance)
        left_out = account(columns, arrays, self.selection.doubt, in_formula=self.formula is not None)
        return (*notes, *dict.fromkeys(columns.notes), *self.selection.notes, *left_out)
