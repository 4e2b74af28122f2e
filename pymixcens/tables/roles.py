"""Reading the column of each role, for the layouts."""

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.numbers import Numbers, read_numbers
from pymixcens.tables.options import ROLES, Reading
from pymixcens.tables.status import STATUS_ROLES, read_status
from pymixcens.tables.table import Column, Table
from pymixcens.tables.vocabulary import unit_of


class Columns:
    """The column of each role. Reading one records what was learnt: its coding, or the unit of time."""

    def __init__(self, table: Table, reading: Reading, roles: dict[str, Column], in_formula: list[Column]) -> None:
        self.table, self.reading, self.roles = table, reading, roles
        ignored = [reading.ignore] if isinstance(reading.ignore, str | int) else reading.ignore
        self.set_aside = in_formula + [table.column("ignore", name) for name in ignored]
        self.index = table.index
        self.remarks: dict[str, str] = {}  # by role
        self.unit: str | None = None
        self.status_known = True

    @property
    def free(self) -> list[Column]:
        """The columns that have no role and are not ignored."""
        used = [*self.roles.values(), *self.set_aside]
        return [column for column in self.table.columns if column not in used]

    def __str__(self) -> str:
        parts = []
        for role in sorted(self.roles, key=ROLES.index):
            remark = f" ({self.remarks[role]})" if self.remarks.get(role) else ""
            parts.append(f"{role.replace('_', ' ')} {self.roles[role]}{remark}")
        return ", ".join(parts)

    def refuse_roles(self, reason: str, *roles: str) -> None:
        """Refuse each of ``roles`` that has a column. ``reason`` finishes "x does not apply ..."."""
        refuse_unused(reason, **{role: self.roles.get(role) for role in roles})

    def marked_numbers(self, role: str) -> Numbers:
        """Return a role's numbers with their censoring marks."""
        column = self.roles[role]
        name = column.called(role)
        if column.holds_dates:
            remedy = f"For lifetimes between two dates, pass {option('start_date')} and {option('end_date')}."
            raise DataError(f"{name} holds dates, where numbers belong. {remedy}")
        counts_units = role in {"count", "removals"}
        numbers = read_numbers(name, column.values, self.reading.decimal, whole=counts_units)
        if counts_units and numbers.in_days:
            raise DataError(f"{name} holds durations, where numbers of units belong.")
        unit = "days" if numbers.in_days else unit_of(str(column.name))
        if unit and not counts_units:
            if self.unit not in {None, unit}:
                raise DataError(f"{name} is in {unit}, but the lifetimes are in {self.unit}. Convert one of them.")
            self.unit = unit
        return numbers

    def numbers(self, role: str) -> Array:
        """Return a role's numbers, which must have no marks."""
        numbers, column = self.marked_numbers(role), self.roles[role]
        cause = f"{column.called(role)} has a censoring mark"
        refuse_rows(numbers.marks != 0, self.index, cause, "Only times can have one.", column.values.array)
        return numbers.values

    def failed(self) -> Array | None:
        """Return the status as 1, 0 and NaN, or None if there is no such column."""
        for role in self.roles.keys() & STATUS_ROLES:
            column = self.roles[role]
            failed, self.remarks[role] = read_status(role, column.values, self.reading.event_value, column.called(role))
            return failed
        return None

    def arrays(self, **of_layout: Array | None) -> NamedArrays:
        """Return a layout's own arrays with the count and the entry, which every layout takes."""
        named = {name: values for name, values in of_layout.items() if values is not None}
        shared = {role: self.numbers(role) for role in ("count", "entry") if role in self.roles}
        if "entry" in named and "entry" in shared:
            raise DataError(f"Surv(start, stop, event) already has each unit's entry. Leave out {option('entry')}.")
        return NamedArrays(named | shared, self.index, self.unit)
