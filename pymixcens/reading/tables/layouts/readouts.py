"""A readout table: at each time the failures, and the units on test, counted before those failures or after them."""

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.reading.tables.advice import remedy
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.layouts.groups import read_each
from pymixcens.reading.tables.layouts.life_table import SPAN_ROLES, counted_rows, spans
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.signals import unexplained_losses


def read(columns: Columns) -> NamedArrays:
    """Return the bounds and their counts. Units that leave without failing are censored where last counted."""
    return read_each(columns, _read_group)


def _read_group(columns: Columns) -> NamedArrays:
    role = "at_risk" if "at_risk" in columns.roles else "remaining"
    columns.accept_only("to a readout table, which counts its own units", *SPAN_ROLES, role, "failures", "suspensions")
    order = _in_order_of_time(columns)
    start, end = spans(columns, usual_timing="exact" if "suspensions" in columns.roles else "inspections")
    if role == "at_risk" and len(columns.roles[role].levels) == 1:
        return _from_the_total(columns, start, end, last=order[-1])
    on_test = columns.tally(role)[order]
    failures = columns.tally("failures")[order] if "failures" in columns.roles else _falls(columns, on_test, end[order])
    lost = unexplained_losses(on_test, failures, counted_after=role == "remaining")
    withdrawn = np.append(lost, on_test[-1] - failures[-1] * (role == "at_risk"))

    column, index = columns.roles[role], columns.index[order]
    advice = remedy("it counts the units withdrawn in each row", instead_of=[role], suspensions=column.name)
    if role == "at_risk":
        advice += " " + remedy("each row is of other units, examined once", instead_of=[role], examined=column.name)
    refuse_rows(withdrawn < 0, index, f"{column.called(role)} does not fall by at least the failures", advice)
    if "suspensions" in columns.roles:
        stated = columns.tally("suspensions")[order]
        differs = np.append(lost != (stated[1:] if role == "remaining" else stated[:-1]), False)
        cause = f"{column.called(role)} does not fall by the failures and the withdrawals"
        refuse_rows(differs, index, cause, f"Correct the counts, or set one column aside with {option('ignore')}.")
        withdrawn = np.append(stated[:-1], withdrawn[-1] + stated[-1] * (role == "remaining"))
    back = np.argsort(order)
    return counted_rows(columns, start, end, failures[back], withdrawn[back])


def _from_the_total(columns: Columns, start: Array, end: Array, last: int) -> NamedArrays:
    """Read one number as the units put on test. Those that no row accounts for were working at the ``last`` row."""
    total, failures = np.nanmax(columns.numbers("at_risk", counts_units=True)), columns.tally("failures")
    withdrawn = columns.tally("suspensions") if "suspensions" in columns.roles else np.zeros(len(failures))
    counted = failures.sum() + withdrawn.sum()
    if counted > total:
        raise DataError(f"The rows count {counted:,.0f} units, but {option('at_risk')} has {total:,.0f}. Check both.")
    withdrawn[last] += total - counted
    columns.remarks["at_risk"] = "at the start"
    return counted_rows(columns, start, end, failures, withdrawn)


def _in_order_of_time(columns: Columns) -> Integers:
    time = columns.numbers("time" if "time" in columns.roles else "left")
    if "time" in columns.roles:
        refuse_rows(np.isnan(time), columns.index, "The time is missing", "Each count rests on the last: fill it in.")
    order = np.argsort(np.nan_to_num(time), kind="stable")
    advice = (
        f"If the table holds several groups, name their column in {option('covariates')}, or choose the rows of one "
        f"with {option('subset')}."
    )
    refuse_rows(
        np.append(False, time[order][1:] == time[order][:-1]), columns.index[order], "A time comes again", advice
    )
    return order


def _falls(columns: Columns, remaining: Array, time: Array) -> Array:
    """Without a column of failures, take every fall in the count for failures."""
    if time[0] != 0:
        raise DataError(
            "The table does not say how many units failed before its first row. Add a row for time 0, with the number "
            f"put on test, or name the column of failures with {option('failures')}."
        )
    columns.remarks["remaining"] = "each fall = failures"
    return np.maximum(-np.diff(remaining, prepend=remaining[0]), 0)
