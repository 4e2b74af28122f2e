"""The units that a forecast is for, in every form that a user may give them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native
from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError, DataWarning, OptionError, warn
from pymixcens.families.base import NEVER
from pymixcens.families.distribution import flat_numbers
from pymixcens.inference.fleet import Fleet
from pymixcens.inference.record import FitRecord
from pymixcens.results.covariates import frame_of, predictors_for
from pymixcens.samples.lifetimes import Lifetimes
from pymixcens.tables.numbers import read_numbers
from pymixcens.tables.table import is_table
from pymixcens.tables.vocabulary import UNIT_OF, hint_of, kind_of, names_a_unit, words_of

_LARGEST = float(np.finfo(np.float64).max)


def fleet_of(record: FitRecord, units: Any, age: str | None, count: str | None) -> Fleet:
    units = to_native(units)
    if isinstance(units, Mapping) or (is_table(units) and not isinstance(units, Lifetimes)):
        return _from_table(record, frame_of(units), age, count)
    refuse_unused("unless the fleet is a table, whose column it names", age=age, count=count)
    if units is None or isinstance(units, Lifetimes):
        return _survivors(record, record.sample if units is None else units)
    ages = flat_numbers(units, "fleet", _LARGEST)
    return Fleet(ages, np.ones(len(ages)), _predictors(record, pd.DataFrame(index=range(len(ages)))))


def _survivors(record: FitRecord, sample: Lifetimes) -> Fleet:
    rows = np.flatnonzero(sample.is_right_censored & (sample.count > 0))
    if not len(rows):
        raise DataError(
            f"No unit is still running in this sample ({sample}). Give the units to forecast for as "
            f"{option('fleet')}: a table of their ages, with 0 for new ones, and perhaps a count."
        )
    if sample is record.sample:
        predictors = None if sample._predictors is None else sample._predictors[rows]
    else:
        predictors = _predictors(record, pd.DataFrame() if sample.covariates is None else sample.covariates.iloc[rows])
    # A survivor at time 0 was seen working, so it is not dead on arrival.
    return Fleet(np.maximum(sample.left[rows], 1 / NEVER), sample.count[rows].astype(np.float64), predictors)


def _predictors(record: FitRecord, frame: pd.DataFrame) -> Array | None:
    if lacking := [name for name in record.model.variables if name not in frame.columns]:
        raise DataError(
            f"The fit depends on {listing(lacking)}, which the fleet lacks. Give the fleet as a table with each "
            "unit's age and covariates."
        )
    return predictors_for(record, frame) if record.model.variables else None


def _from_table(record: FitRecord, frame: pd.DataFrame, age: str | None, count: str | None) -> Fleet:
    if not frame.columns.is_unique:
        raise DataError("Two columns of the fleet have the same name. Rename one.")
    frame = frame.rename(columns=str)
    spare = [name for name in frame.columns if name not in (*record.model.variables, age, count)]
    _refuse_status([name for name in spare if role_of(name) == "status"])
    age = _column(frame, "age", age, [name for name in spare if role_of(name) == "age"])
    count = _column(frame, "count", count, [name for name in spare if role_of(name) == "count"])
    if age is None:
        raise DataError(
            f"No column of the fleet is plainly each unit's age, its time in service so far. Name it with "
            f"{_column_option('age')}. The columns are {listing(frame.columns)}; a covariate is not taken unless named."
        )
    if count is None:
        _warn_of_possible_counts(frame[[name for name in spare if name != age]])
    counts = np.ones(len(frame)) if count is None else _numbers(frame, count, whole=True)
    fleet = Fleet(_numbers(frame, age, unit=record.sample.unit), counts, _predictors(record, frame))
    if not counts.any():
        raise DataError("The fleet has no units. Give at least one row with a count above 0.")
    return fleet if counts.all() else fleet.take(np.flatnonzero(counts))


def role_of(name: str) -> str | None:
    """Return "age", "count" or "status" if a column's name suggests it."""
    kind = kind_of(name)
    if hint_of(name) == "event" or kind in {"event", "censored"}:
        return "status"
    if kind in {"count", "weak count"}:
        return "count"
    return "age" if kind == "time" or "age" in words_of(name) or set(words_of(name)) & set(UNIT_OF) else None


def _column_option(role: str) -> str:
    """In the shell, --count is already the sample's column."""
    return option(role).replace("--", "--fleet-")


def _column(frame: pd.DataFrame, role: str, given: str | None, likely: list[str]) -> str | None:
    if given is not None:
        if given not in list(frame.columns):
            raise OptionError(
                f"{_column_option(role)} must name a column of the fleet ({listing(frame.columns)}), not {given!r}."
            )
        return given
    if len(likely) > 1:
        raise DataError(
            f"The fleet's {role} could be any of {listing(likely)}. Say which, with {_column_option(role)}."
        )
    return likely[0] if likely else None


def _numbers(frame: pd.DataFrame, name: str, *, unit: str | None = None, whole: bool = False) -> Array:
    column, remedy = frame[name], "Give plain numbers of at least 0, with ages in the sample's unit of time."
    values, marks, in_days = read_numbers(f"The fleet's {name!r}", column, whole=whole)
    if in_days and (whole or unit != "days"):
        raise DataError(f"The fleet's column {name!r} holds durations, and the sample is not in days. {remedy}")
    is_bad = ~np.isfinite(values) | (values < 0) | (marks != 0)
    refuse_rows(is_bad, frame.index, f"The fleet's {name!r} cannot be used", remedy, column.to_numpy())
    return values


def _refuse_status(names: list[str]) -> None:
    if names:
        raise DataError(
            f"The fleet's column {names[0]!r} looks like a status, but every row of a fleet is taken to be running. "
            "Keep only the running units and drop that column, or read the table as a sample (pymixcens.read, or "
            "Lifetimes.from_frame), whose survivors are then taken."
        )


def _warn_of_possible_counts(unused: pd.DataFrame) -> None:
    numeric = [name for name, dtype in unused.dtypes.items() if dtype.kind in "iuf" and not names_a_unit(name)]
    if whole := [name for name in numeric if not (unused[name] % 1).any()]:
        warn(
            f"Each row of the fleet was taken as one unit, and {listing(whole)} went unused. If that is a number of "
            f"units, name it with {_column_option('count')}; if not, drop it.",
            DataWarning,
        )
