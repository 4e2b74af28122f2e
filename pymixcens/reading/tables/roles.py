"""Reading the column of each role, for the layouts."""

import copy
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import option, show
from pymixcens.errors import DataError, warn
from pymixcens.reading.tables.advice import sentences
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import ROLES, Reading
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.values.codings import other_codings, refuse_blanks_as_a_code
from pymixcens.reading.tables.values.covariates import read_covariates
from pymixcens.reading.tables.values.numbers import Numbers, could_be_fractions
from pymixcens.reading.tables.values.status import STATUS_ROLES, UnknownCodingError, read_status
from pymixcens.reading.tables.vocabulary import unit_of
from pymixcens.reading.tables.whole import Places, first_readable

_SHARED = ("count", "entry", "cutoff", "background")


class Columns:
    """The column of each role. Reading one records what was learnt: its coding, or the unit of time."""

    def __init__(self, table: Table, reading: Reading, roles: dict[str, Column], in_formula: list[Column]) -> None:
        self.table, self.reading, self.roles = table, reading, roles
        ignored = [reading.ignore] if isinstance(reading.ignore, str | int) else reading.ignore
        self.ignored = [table.column("ignore", name) for name in ignored]
        self.in_formula = in_formula  # on its left
        self.covariates: dict[str, Column] = {}  # by the names under which they were asked for
        self.swept_in: tuple[str, ...] = ()  # the covariates that only a dot asked for
        self.right_side = ""
        self.factors: set[str] = set()  # the covariates that a formula declares to be factors
        self.index = table.index
        self.coding = reading.coding
        self.remarks: dict[str, str] = {}  # by role
        self.notes: list[str] = []  # on what a layout had to assume
        self.unit: str | None = None
        self.status_known = True
        self.end_days: Array | None = None  # each end date, as a number of days

    @property
    def unused(self) -> list[Column]:
        """The columns that play no part in the sample."""
        used = [*self.in_formula, *self.covariates.values()]
        used += [part for column in self.roles.values() for part in column.parts or [column]]
        return [column for column in self.table.columns if column not in used]

    @property
    def free(self) -> list[Column]:
        """The columns that have no role and are not ignored."""
        return [column for column in self.unused if column not in self.ignored]

    @property
    def beside(self) -> list[Column]:
        """The free columns and the covariates: all that may tell of the rows, beside the lifetimes."""
        return [*self.free, *self.covariates.values()]

    @property
    def has_status(self) -> bool:
        """Whether a status column has been chosen."""
        return not self.roles.keys().isdisjoint(STATUS_ROLES)

    @cached_property
    def covariate_values(self) -> pd.DataFrame | None:
        """The covariates as they were read, by position."""
        each = [self._covariate(name, column) for name, column in self.covariates.items()]
        return pd.concat(each, axis=1) if each else None

    def _covariate(self, name: str, column: Column) -> pd.DataFrame:
        def read(source: Column, rows: Places) -> pd.DataFrame:
            values = cast(pd.DataFrame, read_covariates({name: source}, self.reading, self.factors))
            return values.iloc[rows].reset_index(drop=True)

        sources = column.widest_first
        if self.table.has_footer:  # a word in it must not make a factor of numbers, so it only settles a refusal
            sources = [sources[1], sources[0], sources[-1]]
        return first_readable(sources, read)

    def only(self, keep: Mask) -> "Columns":
        """Return the roles and the covariates in some rows. What a layout notes of them is noted here too."""
        part, covariates = copy.copy(self), self.covariate_values
        part.index = self.index[keep]
        part.roles = {role: column.only(keep) for role, column in self.roles.items()}
        part.covariate_values = None if covariates is None else covariates[keep]
        return part

    def of_kind(self, *kinds: str) -> list[Column]:
        """Return the free columns whose names suggest one of these kinds."""
        return [column for column in self.free if column.kind in kinds]

    def __str__(self) -> str:
        parts = []
        for role in sorted(self.roles, key=[*ROLES, "censor_date"].index):
            remark = f" ({self.remarks[role]})" if self.remarks.get(role) else ""
            parts.append(f"{role.replace('_', ' ')} {self.roles[role]}{remark}")
        return ", ".join(parts)

    def refuse_roles(self, reason: str, *roles: str) -> None:
        """Refuse each of ``roles`` that has a column. ``reason`` finishes "x does not apply ..."."""
        refuse_unused(reason, **{role: self.roles.get(role) for role in roles})

    def accept_only(self, reason: str, *roles: str) -> None:
        """Refuse every role but these."""
        self.refuse_roles(reason, *(role for role in self.roles if role not in roles))

    def marked_numbers(self, role: str, *, counts_units: bool = False) -> Numbers:
        """Return a role's numbers with their censoring marks."""
        column = self.roles[role]
        name = column.called(role)
        if column.holds_dates:
            remedy = f"For lifetimes between two dates, pass {option('start_date')} and {option('end_date')}."
            raise DataError(f"{name} holds dates, where numbers belong. {remedy}")
        numbers = column.read_numbers(role, self.reading.decimal, whole=counts_units)
        if counts_units and numbers.in_days:
            raise DataError(f"{name} holds durations, where numbers of units belong.")
        unit = "days" if numbers.in_days else unit_of(str(column.name))
        if unit and not counts_units:
            if self.unit not in {None, unit}:
                raise DataError(f"{name} is in {unit}, but the lifetimes are in {self.unit}. Convert one of them.")
            self.unit = unit
        return numbers

    def numbers(self, role: str, *, counts_units: bool = False) -> Array:
        """Return a role's numbers, which must have no marks."""
        numbers, column = self.marked_numbers(role, counts_units=counts_units), self.roles[role]
        cause = f"{column.called(role)} has a censoring mark"
        refuse_rows(numbers.marks != 0, self.index, cause, "Only times can have one.", column.values.array)
        return numbers.values

    def tally(self, role: str) -> Array:
        """Return the units that a life table counts in each row. An empty cell of failures or suspensions is none."""
        units = self.numbers(role, counts_units=True)
        if role in {"failures", "suspensions"} and np.isnan(units).any():
            units, self.remarks[role] = np.where(np.isnan(units), 0.0, units), "empty = 0"
        bad = ~np.isfinite(units) | (units < 0) | (units != np.floor(units))
        cause = f"{self.roles[role].called(role)} is not a whole number of 0 or more"
        refuse_rows(bad, self.index, cause, "A life table counts units: correct those cells.", units)
        return units

    def status(self) -> Array | None:
        """Return each row's CENSORED, FAILED, LEFT or INTERVAL, or NaN; or None if there is no such column."""
        role = next((role for role in STATUS_ROLES if role in self.roles), None)
        if role is None:
            return None
        column = self.roles[role]
        try:
            whole = None if column.whole is column else column.whole.values
            codes, self.remarks[role] = read_status(role, column.values, self.coding, column.called(role), whole)
        except UnknownCodingError as error:
            raise DataError(sentences([str(error), *other_codings(column, role, self.reading)])) from None
        if self.reading.missing == "raise":
            refuse_blanks_as_a_code(column, role, codes, self.reading, self.coding)
        return codes

    def arrays(self, rows: Integers | None = None, /, **of_layout: Array | None) -> NamedArrays:
        """Return a layout's own arrays with all that any layout may have beside them.

        A layout that makes rows of its own gives the place in the table from which each of these ``rows`` came.
        """
        named = {name: values for name, values in of_layout.items() if values is not None}
        shared = {role: self.numbers(role, counts_units=role == "count") for role in _SHARED if role in self.roles}
        if "entry" in named and "entry" in shared:
            raise DataError(f"Surv(start, stop, event) already has each unit's entry. Leave out {option('entry')}.")
        if "entry" in shared and self.reading.missing == "raise":
            remedy = f"A unit observed from new has an entry of 0. Fill it in, or pass {option('missing', 'drop')}."
            refuse_rows(np.isnan(shared["entry"]), self.index, "entry is missing", remedy)
        if "count" in shared:
            self._check_weights(shared["count"])
        taken = slice(None) if rows is None else rows
        covariates = self.covariate_values
        return NamedArrays(
            named | {role: values[taken] for role, values in shared.items()},
            self.index if rows is None else self.index[rows],
            self.unit,
            mode=self.roles["mode"].values.iloc[taken] if "mode" in self.roles else None,
            id=self.roles["id"].values.iloc[taken] if "id" in self.roles else None,
            covariates=None if covariates is None else covariates.iloc[taken],
            right_side=self.right_side,
            formulas=self.reading.formulas,
        )

    def _check_weights(self, count: Array) -> None:
        """Only a count that the user named may hold case weights. In such a one, 1,250 may be a fraction."""
        column = self.roles["count"]
        if "count" not in self.reading.named:
            advice = f"If it holds case weights, pass {option('count', column.name)}; otherwise correct those cells."
            cause = f"{column.called('count')} is not a whole number"
            refuse_rows(count > np.floor(count), self.index, cause, advice, count)
        elif self.reading.decimal is None and (cells := could_be_fractions(column.whole.values)):
            self.notes.append(
                f"{column.called('count')} has {show(cells[0])}, which is read as thousands of units but could be a "
                f"case weight. Say which is the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."
            )
            warn("decimal-mark", self.notes[-1])
