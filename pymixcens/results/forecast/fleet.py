"""The units that a forecast is for, in every form that a user may give them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.arguments import flat_numbers
from pymixcens.common.foreign import to_native
from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import describe_rows, refuse_rows
from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import listing, option, option_name
from pymixcens.errors import DataError, OptionError, warn
from pymixcens.families.base import NEVER
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood.histories import histories_of
from pymixcens.prediction.fleet import Fleet
from pymixcens.reading.cells import distinct, is_missing
from pymixcens.reading.modes import mode_called, stands_for_no_mode
from pymixcens.reading.tables.summary_rows import find_summaries
from pymixcens.reading.tables.table import Table, is_table
from pymixcens.reading.tables.values.numbers import read_numbers
from pymixcens.reading.tables.values.status import status_kind
from pymixcens.reading.tables.values.status_words import CENSORED, StatusValue, word_meanings
from pymixcens.reading.tables.vocabulary import UNIT_OF, hint_of, kind_of, name_key, names_a_unit, unit_of, words_of
from pymixcens.results.covariates import covariates_in, frame_of, predictors_for
from pymixcens.samples.counts import show_units
from pymixcens.samples.episodes import warn_of_episodes
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import Timeline
from pymixcens.schemes.progressive import ProgressiveTypeI, ProgressiveTypeII
from pymixcens.schemes.single_stop import SingleStop, TypeI, TypeII

_LARGEST = float(np.finfo(np.float64).max)


def fleet_of(record: FitRecord, units: Any, age: str | None, count: str | None) -> Fleet:
    units = to_native(units)
    if isinstance(units, Mapping) or (is_table(units) and not isinstance(units, Sample)):
        return _from_table(record, frame_of(units), age, count)
    refuse_unused("unless the fleet is a table, whose column it names", age=age, count=count)
    if units is None:
        fleet = _survivors(record, record.sample)
        _warn_of_withdrawals(record.sample)
        return fleet
    if isinstance(units, Sample):
        _require_same_unit(record, "The fleet", _unit_of_sample(units))
        return _survivors(record, units)
    if isinstance(units, pd.Series):
        _check_series(record, units)
    ages = flat_numbers(units, "fleet", _LARGEST)
    return Fleet(
        ages, np.ones(len(ages)), np.zeros(len(ages)), _predictors(record, pd.DataFrame(index=range(len(ages))))
    )


def _warn_of_withdrawals(sample: Sample) -> None:
    """Under the other plans, the censored units had simply not failed when the record was closed."""
    plan = sample.scheme
    is_hybrid = isinstance(plan, SingleStop) and not isinstance(plan, TypeI | TypeII)
    if is_hybrid or isinstance(plan, ProgressiveTypeI | ProgressiveTypeII):
        warn(
            "withdrawn-units",
            f"The sample's plan, {type(plan).__name__}, withdrew its {show_units(sample.n_units - sample.n_failures)} "
            "censored units from the test, but the forecast counts them all as running on. Give the units that do "
            f"run as {option('fleet')}{_in_python('; if these do, give the sample itself')}.",
        )


def _check_series(record: FitRecord, units: pd.Series) -> None:
    """A tally, as from value_counts or groupby, has the ages in its index."""
    name = "" if units.name is None else str(units.name)
    is_indexed_by_age = any(role_of(str(level)) == "age" for level in units.index.names)
    is_named_as_age = role_of(name) == "age" and name not in units.index.names
    as_tally = 'If the index holds the ages, give {"age": series.index, "count": series.to_numpy()}'
    remedy = f"{as_tally}; if the values are the ages, give series.to_numpy()."
    if not is_named_as_age and (role_of(name) == "count" or name == "proportion" or is_indexed_by_age):
        raise DataError(f"The fleet is a Series that looks like a count of the units at each age. {remedy}")
    has_own_numbers = units.index.dtype.kind in "iuf" and not units.index.equals(pd.RangeIndex(len(units)))
    if not is_named_as_age and has_own_numbers and units.dtype.kind in "iu":
        warn("fleet-counts", f"The fleet's values were taken for ages, but could be counts. {remedy}")
    _require_same_clock(record, name)


def _unit_of_sample(sample: Sample) -> str | None:
    return unit_of(sample.unit) if sample.unit else sample._origin.unit


def _require_same_clock(record: FitRecord, name: str) -> None:
    if name_key(name) in map(name_key, record.sample._origin.converted):
        raise DataError(
            f"The fit's formula computed its lifetimes from {name!r}, so the fleet's {name!r} is not on their scale. "
            "Compute the ages in the same way, and rename them."
        )
    _require_same_unit(record, f"The fleet's {name!r}", unit_of(name))


def _require_same_unit(record: FitRecord, subject: str, unit: str | None) -> None:
    """Nothing is converted, since a day in service is seldom 24 hours of use."""
    own = _unit_of_sample(record.sample)
    if unit and own and unit != own:
        raise DataError(
            f"{subject} is in {unit}, but the fit's lifetimes are in {own}. Convert the ages, and rename them."
        )


def _survivors(record: FitRecord, sample: Sample) -> Fleet:
    is_fitted = sample is record.sample
    running = sample.is_right_censored & (sample.count > 0) & sample._is_last
    if sample._continued is None:
        warn_of_episodes(sample, f"Each censored row is taken for a running unit, unless you give {option('fleet')}.")
    elif (running & sample._continued).any():
        running &= ~sample._continued
        warn(
            "episodes",
            f"The fleet leaves out the rows that a later row of the same subject in column {sample._subject} "
            f"continues, and has {show_units(sample.count[running].sum())} running units.",
        )
    rows = np.flatnonzero(running)
    if not len(rows):
        raise DataError(
            f"No unit is still running in this sample ({sample}). Give the units to forecast for as "
            f"{option('fleet')}: a table of their ages, with 0 for new ones, and perhaps a count."
        )
    sample = sample._take(rows if sample._id is None else np.isin(sample._id, sample._id[rows]))
    if not is_fitted:
        frame = pd.DataFrame() if sample.covariates is None else sample.covariates
        sample = sample._with(_predictors=_predictors(record, frame))
        for effect, _, own in record.model.layout.slopes.values():
            effect.refuse_changes(sample, effect.centred(np.asarray(sample._predictors)[:, own]))
    rows, has_past = np.flatnonzero(sample._is_last), sample._id is not None and record.model.k > 1
    return Fleet(
        np.maximum(sample.left[rows], 1 / NEVER),  # a survivor at time 0 was seen working: it is not dead on arrival
        sample.count[rows].astype(np.float64),
        np.zeros(len(rows)),
        None if sample._predictors is None else sample._predictors[rows],
        histories_of(sample, Timeline.of(sample), rows) if has_past else None,
    )


def _predictors(record: FitRecord, frame: pd.DataFrame) -> Array | None:
    frame = covariates_in(record, frame)
    if lacking := [name for name in record.model.variables if name not in frame.columns]:
        raise DataError(
            f"The fit depends on {listing(lacking)}, which the fleet lacks. Give the fleet as a table with each "
            "unit's age and covariates."
        )
    return predictors_for(record, frame) if record.model.variables else None


def _from_table(record: FitRecord, frame: pd.DataFrame, age: str | None, count: str | None) -> Fleet:
    if not frame.columns.is_unique:
        raise DataError("Two columns of the fleet have the same name. Rename one.")
    frame, doubtful = without_summaries(frame, age)
    if doubtful.any():
        warn(
            "summary-row",
            f"By a label or a value, {describe_rows(doubtful, frame.index)} of the fleet could be a summary, such as "
            "a total, but is taken for a running unit. If it is a summary, delete it; if not, drop its label.",
        )
    frame = covariates_in(record, frame, others=(age, count)).rename(columns=str)
    spare = [name for name in frame.columns if name not in (*record.model.variables, age, count)]
    _refuse_failures(record.sample, frame[spare])
    age = _column(frame, "age", age, [name for name in spare if role_of(name) == "age"])
    count = _column(frame, "count", count, [name for name in spare if role_of(name) == "count"])
    if age is None:
        raise DataError(
            f"No column of the fleet is plainly each unit's age, its time in service so far. Name it with "
            f"{_column_option('age')}. The columns are {listing(frame.columns)}; a covariate is not taken unless named."
        )
    _require_same_clock(record, age)
    if count is None:
        _warn_of_possible_counts(frame[[name for name in spare if name != age]])
    counts = np.ones(len(frame)) if count is None else _numbers(frame, count, whole=True)
    ages = _numbers(frame, age, unit=_unit_of_sample(record.sample))
    fleet = Fleet(ages, counts, np.zeros(len(ages)), _predictors(record, frame))
    if not counts.any():
        raise DataError("The fleet has no units. Give at least one row with a count above 0.")
    return fleet if counts.all() else fleet.take(np.flatnonzero(counts))


def without_summaries(frame: pd.DataFrame, age: str | None) -> tuple[pd.DataFrame, Mask]:
    """Return a table of units without the summaries under it, and the rows left that may be summaries too."""
    if frame.empty:
        return frame, np.zeros(len(frame), dtype=bool)
    table = Table(frame)
    ages = [each for each in table.columns if (each.name == age if age else role_of(str(each.name)) == "age")]
    end, _, doubtful = find_summaries(table, ages)
    return frame.iloc[:end].infer_objects() if end < len(frame) else frame, doubtful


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


def _refuse_failures(sample: Sample, spare: pd.DataFrame) -> None:
    as_sample = _in_python(", or read the table as a sample (pymixcens.read), whose survivors are then taken")
    for name, values in spare.items():
        if finding := _sign_of_failures(sample, name, values):
            raise DataError(
                f"The fleet's column {name!r} {finding}, but every row of a fleet is taken to be running. Keep only "
                f"the running units and drop that column{as_sample}."
            )


def _sign_of_failures(sample: Sample, name: str, values: pd.Series) -> str | None:
    """Judge a column by its name, by the part that it had in the sample's table, and by its words."""
    origin, key = sample._origin, name_key(name)
    is_of_modes = key in map(name_key, origin.modes) or kind_of(name) == "mode"
    is_own_status = any(key in map(name_key, names) for names in origin.statuses) and not is_of_modes
    if is_own_status or (role_of(name) == "status" and not is_of_modes):
        return "looks like a status"
    if values.dtype.kind in "iufb" and not is_of_modes:
        return None
    cells = [cell for cell in distinct(values)[1] if not is_missing(cell)]
    if is_of_modes:
        marks = [cell for cell in cells if mode_called(cell, sample.modes) or not stands_for_no_mode(str(cell))]
    elif (named := [cell for cell in cells if mode_called(cell, sample.modes)]) and _has_only(named, values):
        marks = named
    else:
        is_status = status_kind(values) == "outcomes"
        meanings = word_meanings([StatusValue.of(cell) for cell in cells]) if is_status else []
        marks = [cell for cell, meaning in zip(cells, meanings, strict=False) if meaning != CENSORED]
    return f"marks failures ({listing(marks, 3)})" if marks else None


def _has_only(modes: list[Any], values: pd.Series) -> bool:
    """Whether the other rows are marked as having no mode. Without such rows, A and B could as well be lots."""
    others = values[~values.isin(modes)]
    return bool(len(others)) and all(is_missing(cell) or stands_for_no_mode(str(cell)) for cell in distinct(others)[1])


def _in_python(advice: str) -> str:
    """Return advice that a user of the shell could not follow, or for them nothing."""
    return advice if option_name("fleet") == "fleet" else ""


def _warn_of_possible_counts(unused: pd.DataFrame) -> None:
    numeric = [name for name, dtype in unused.dtypes.items() if dtype.kind in "iuf" and not names_a_unit(name)]
    if whole := [name for name in numeric if not (unused[name] % 1).any()]:
        warn(
            "fleet-counts",
            f"Each row of the fleet was taken as one unit, and {listing(whole)} went unused. If that is a number of "
            f"units, name it with {_column_option('count')}; if not, drop it.",
        )
