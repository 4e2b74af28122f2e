"""From chosen columns to Lifetimes: times with marks, bounds, dates, or a progressive test."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import check_times, refuse_missing, refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import DataError, OptionError
from pymixcens.samples.cells import Numbers, read_numbers
from pymixcens.samples.dates import SECONDS_A_DAY, read_dates
from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.samples.reading import Reading
from pymixcens.samples.status import read_status
from pymixcens.samples.surv import is_surv_column, sample_from_surv_column
from pymixcens.samples.table import Column
from pymixcens.samples.vocabulary import unit_of


class Builder:
    """Reads the column of each role, and records what it learnt on the way."""

    def __init__(self, roles: dict[str, Column], reading: Reading, index: pd.Index) -> None:
        self.roles, self.reading, self.index = roles, reading, index
        self.remarks: dict[str, str] = {}  # by role
        self.unit: str | None = None
        self.status_known = True

    def build(self) -> Lifetimes:
        """Return the sample."""
        if "start_date" not in self.roles:
            reading = self.reading
            refuse_unused("without start and end dates", censor_date=reading.censor_date, date_order=reading.date_order)
        if "event" not in self.roles:
            refuse_unused("without an event column", event_value=self.reading.event_value)
        if "removals" in self.roles:
            return self._progressive()
        if "left" in self.roles:
            return self._from_bounds()
        if "start_date" in self.roles:
            return self._from_dates()
        if is_surv_column(self.roles["time"].values):
            self._refuse_roles("to a Surv column, which has its own status", "event", "censored")
            return sample_from_surv_column(self.roles["time"].values, **self.common())
        return self._from_times()

    def common(self) -> dict[str, Any]:
        """Return count, entry and missing, which every form of sample takes."""
        found = {role: self._plain(role) for role in ("count", "entry") if role in self.roles}
        return found | {"missing": self.reading.missing}

    def _refuse_roles(self, reason: str, *roles: str) -> None:
        refuse_unused(reason, **{role: self.roles.get(role) for role in roles})

    def _numbers(self, role: str) -> Numbers:
        column, whole = self.roles[role], role in {"count", "removals"}
        if column.holds_dates:
            remedy = f"For lifetimes between two dates, pass {option('start_date')} and {option('end_date')}."
            raise DataError(f"{column.called(role)} holds dates, where numbers belong. {remedy}")
        numbers = read_numbers(column.called(role), column.values, self.reading.decimal, whole=whole)
        unit = "days" if numbers.in_days else unit_of(str(column.name))
        if whole and numbers.in_days:
            raise DataError(f"{column.called(role)} holds durations, where numbers of units belong.")
        if unit and not whole:
            self._set_unit(unit, column.called(role))
        return numbers

    def _set_unit(self, unit: str, name: str) -> None:
        if self.unit not in {None, unit}:
            raise DataError(f"{name} is in {unit}, but the lifetimes are in {self.unit}. Convert one of them.")
        self.unit = unit

    def _plain(self, role: str) -> pd.Series:
        numbers, column = self._numbers(role), self.roles[role]
        cause = f"{column.called(role)} has a censoring mark"
        refuse_rows(numbers.marks != 0, self.index, cause, "Only times can have one.", column.values.array)
        return self._series(numbers.values)

    def _series(self, values: Array) -> pd.Series:
        return pd.Series(values, index=self.index)

    def _failed(self) -> Array | None:
        """Return the status as 1, 0 and NaN, or None if there is no such column."""
        role = next((role for role in ("event", "censored") if role in self.roles), None)
        if role is None:
            return None
        column = self.roles[role]
        status = read_status(role, column.values, self.reading.event_value, column.called(role))
        self.remarks[role] = status.coding
        return status.failed

    def _from_times(self) -> Lifetimes:
        times, failed = self._numbers("time"), self._failed()
        if not times.marks.any():
            self.status_known = failed is not None
            return Lifetimes(self._series(times.values), failed, **self.common())
        meanings = {1: "+ or > = censored", -1: "- or < = left-censored"}
        self.remarks["time"] = "; ".join(meaning for mark, meaning in meanings.items() if mark in times.marks)
        if failed is None and times.marks.min() >= 0:
            return Lifetimes(self._series(times.values), times.marks == 0, **self.common())
        check_times("time", times.values, self.index)
        if failed is None:
            failed = (times.marks <= 0).astype(np.float64)
        clash = ((times.marks > 0) & (failed == 1)) | ((times.marks < 0) & (failed == 0))
        cause = "The time's censoring mark contradicts the status"
        refuse_rows(clash, self.index, cause, "Correct one of them.", self.roles["time"].values.array)
        absent = np.isnan(times.values) | np.isnan(failed)
        if self.reading.missing == "raise":
            refuse_missing("The time or the status", absent, self.index)
        left = np.where(absent, np.nan, np.where(times.marks < 0, 0.0, times.values))
        right = np.where(absent | (failed == 0), np.nan, times.values)
        return Lifetimes.from_intervals(self._series(left), right, **self.common())

    def _from_bounds(self) -> Lifetimes:
        left, right, failed = self._plain("left"), self._plain("right").to_numpy(), self._failed()
        if failed is not None:
            right = np.where((failed == 0) & (left.to_numpy() == right), np.inf, right)
            remedy = "A censored row has an empty right bound and a failure has a finite one: correct one of them."
            refuse_rows(failed == ~np.isfinite(right), self.index, "The status contradicts the bounds", remedy)
        return Lifetimes.from_intervals(left, right, **self.common())

    def _from_dates(self) -> Lifetimes:
        first, last = (self.roles[role].called(role) for role in ("start_date", "end_date"))
        if self.roles["start_date"] is self.roles["end_date"]:
            raise OptionError(f"{first} cannot be both the start date and the end date.")
        columns = {first: self.roles["start_date"].values, last: self.roles["end_date"].values}
        if self.reading.censor_date is not None:
            columns[option("censor_date")] = pd.Series([self.reading.censor_date], index=self.index[:1])
        seconds = read_dates(columns, self.reading.date_order)
        end, failed = seconds[last], self._failed()
        running = np.isnan(end) if failed is None else np.isnan(end) & (failed != 1)
        if self.reading.censor_date is not None:
            end = np.where(running, seconds[option("censor_date")][0], end)
            failed = np.where(running, 0.0, 1.0 if failed is None else failed)
            self.remarks["end_date"] = f"empty = censored on {self.reading.censor_date}"
        elif self.reading.missing == "raise":
            remedy = (
                f"If those units are still in service, give the day on which the records end, as in "
                f"{option('censor_date', '2024-12-31')}. Otherwise pass {option('missing', 'drop')}."
            )
            refuse_rows(running, self.index, f"{last} is empty", remedy)
        days = (end - seconds[first]) / SECONDS_A_DAY
        refuse_rows(days < 0, self.index, "The end date is before the start date", "Correct those dates.")
        self.unit, self.status_known = "days", failed is not None
        return Lifetimes(self._series(days), failed, **self.common())

    def _progressive(self) -> Lifetimes:
        from pymixcens.schemes.progressive import ProgressiveTypeII

        reason = "to a progressive test, in which each row is one failure"
        self._refuse_roles(reason, "left", "start_date", "event", "censored", "count", "entry")
        times, removals = self._plain("time").to_numpy(), self._plain("removals").to_numpy()
        remedy = "A progressive test needs each failure's time and the number of units withdrawn then, 0 for none."
        refuse_rows(np.isnan(times + removals), self.index, "The time or the removals are missing", remedy)
        fractional = (removals < 0) | (removals != np.floor(removals)) | np.isinf(removals)
        refuse_rows(fractional, self.index, "The removals are not a whole number of 0 or more", remedy, removals)
        return ProgressiveTypeII([int(each) for each in removals]).observed(self._series(times))
