"""Arrays that were given one by one, with no table to find them in."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native
from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import check_size
from pymixcens.common.typing import Array
from pymixcens.common.wording import show
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.tables.arrays import AGE_ROLES, NamedArrays, align, as_numbers, is_one_number, with_status
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.table import Table, is_table
from pymixcens.reading.tables.values.codings import every_value, mark_of_censoring
from pymixcens.reading.tables.values.covariates import read_covariates
from pymixcens.reading.tables.values.integer_na import without_integer_na
from pymixcens.reading.tables.values.status import BLANK, STATUS_ROLES, Coding, read_status, refuse_both


def read_times(given: Mapping[str, Any], covariates: Any, event_value: object) -> NamedArrays:
    """Read the times, which may be SciPy's CensoredData, and the array of each other role."""
    time, event, censored = map(given.get, ("time", *STATUS_ROLES))
    if time is None:
        raise DataError("time is None. Give the time at which each unit failed or was last seen.")
    refuse_both(event, censored)
    if event is None and event_value is not None:
        raise OptionError("event_value names a value of event, but no event was given.")
    if not isinstance(time, getattr(sys.modules.get("scipy.stats"), "CensoredData", ())):  # which is slow to load
        return read_given(given, covariates, event_value)
    refuse_unused("to CensoredData, which has its own status", event=event, censored=censored)
    unordered = "does not keep the order of its rows"
    by_row = {"count": given.get("count"), "mode": given.get("mode"), "id": given.get("id"), "covariates": covariates}
    refuse_unused(f"to CensoredData, which {unordered}", **by_row)
    ages = {role: given.get(role) for role in AGE_ROLES}
    for role, age in ages.items():
        if np.ndim(age):  # type: ignore[arg-type]
            raise OptionError(f"CensoredData {unordered}, so {role} must be one number for all.")
    return read_given(_bounds_in(time) | ages, None)


def _bounds_in(data: Any) -> dict[str, Array]:
    """Return left and right: first the exact rows, then the left-, the right- and the interval-censored."""
    # SciPy offers no public way to get the values back.
    exact, before, after, between = data._uncensored, data._left, data._right, data._interval
    check_size(len(data))
    return {
        "left": np.concatenate([exact, np.full(len(before), np.nan), after, between[:, 0]]),
        "right": np.concatenate([exact, before, np.full(len(after), np.inf), between[:, 1]]),
    }


def read_arrays(given: Mapping[str, object], event_value: object = None) -> NamedArrays:
    """Read lists, arrays or Series that were given one by one, each under the name of its role."""
    for_all = {role: given[role] for role in AGE_ROLES if is_one_number(given.get(role))}
    aligned, index = align({role: values for role, values in given.items() if role not in for_all})
    columns = {role: without_integer_na(values) for role, values in aligned.items()}
    with_na = tuple(role for role in columns if columns[role] is not aligned[role])
    columns |= {role: pd.Series(age, index=index) for role, age in for_all.items()}
    labels = {role: columns.pop(role, None) for role in ("mode", "id")}
    named: dict[str, Array] = {}
    for role, column in columns.items():
        if role in STATUS_ROLES:
            named |= with_status(named["time"], read_status(role, column, Coding(event_value)).codes, index)
        else:
            named[role] = as_numbers(role, column, index)
    durations = any(column.dtype.kind == "m" for column in columns.values())
    status_name = "censored" if "censored" in columns else "event"
    return NamedArrays(
        named,
        index,
        "days" if durations else None,
        status_name,
        with_integer_na=with_na,
        mode=labels["mode"],
        id=labels["id"],
    )


def read_given(given: Mapping[str, Any], covariates: Any, event_value: object = None) -> NamedArrays:
    """Read the array of each role, and beside them any table of covariates."""
    arrays = read_arrays(given, event_value)
    if arrays.mode is not None and arrays.named.keys().isdisjoint({"failed", "left"}):
        _refuse_modes_as_status(arrays.mode)
    if covariates is None:
        return arrays
    covariates = to_native(covariates)
    if not is_table(covariates):
        raise DataError(
            'Beside arrays, covariates must be a table or a dict of columns, as in {"age": [61, 48]}. To give '
            "their names, pass the table too, as data=."
        )
    table = Table(covariates)
    is_labelled = isinstance(covariates, pd.DataFrame) or not table.index.equals(pd.RangeIndex(len(table.index)))
    rows = pd.Series(0, table.index) if is_labelled else np.zeros(len(table.index))
    _, index = align({role: values for role, values in given.items() if np.ndim(values)} | {"covariates": rows})
    columns = {str(name): table.named(name, "") for name in table.names}
    with_na = (*arrays.with_integer_na, *(str(column) for column in table.columns if column.had_integer_na))
    return replace(arrays, index=index, covariates=read_covariates(columns, Reading({})), with_integer_na=with_na)


def _refuse_modes_as_status(mode: pd.Series) -> None:
    if (mark := mark_of_censoring(every_value(mode))) is not None:
        held = "a blank mode" if mark == BLANK else f"the mode {show(mark)}"
        raise DataError(
            f"There is no event, so every unit is taken to have failed, but some have {held}. Give event "
            "too: 1 for a failure, of known mode or not, and 0 for a censored unit."
        )
