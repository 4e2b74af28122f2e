"""The rows of a table that are data: not past ``last_row``, no summaries, and within ``subset``."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.rows import describe_rows
from pymixcens.common.typing import Mask
from pymixcens.common.wording import option
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.formulas.surv import is_formula, left_side_of, parts_of_response
from pymixcens.reading.formulas.syntax import parse
from pymixcens.reading.tables.advice import remedy
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.computing import columns_in, interpreter_on
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.summary_rows import find_summaries
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.values.status import BLANK, STATUS_ROLES


class ChosenRows(NamedTuple):
    """The rows of data, how many others were left out for each reason, notes on those, and any doubt about the rest."""

    table: Table
    left_out: dict[str, int]
    notes: list[str]
    doubt: str | None


def select_rows(table: Table, reading: Reading) -> ChosenRows:
    """Leave out the rows that are not data. ``last_row`` ends all guessing at the rows' meaning."""
    if reading.last_row is not None:
        skipped, doubtful = _rows_after(reading.last_row, table.index), np.zeros(len(table.index), dtype=bool)
        cause, reason = "after last_row", f"after {option('last_row', reading.last_row)}"
    else:
        blank_is_status = any(BLANK in np.ravel(np.array(marks, object)) for marks in reading.coding.given.values())
        skipped, doubtful, held = find_summaries(table, _statuses(table, reading), blank_is_status=blank_is_status)
        statistics = " and ".join(filter(None, [", ".join(held[:-1]), *held[-1:]]))
        cause, reason = "summing up the others", f"the {statistics} of the others"
    left_out, notes = {}, []
    if skipped.any():
        left_out[cause] = int(skipped.sum())
        notes.append(f"Skipped: {describe_rows(skipped, table.index)} ({reason}).")
        table, doubtful = table.only(~skipped), doubtful[~skipped]
        table.has_footer = True
    index = table.index
    if reading.subset is not None:
        chosen = _subset(reading.subset, table, reading)
        condition = f" {reading.subset}" if isinstance(reading.subset, str) else ""
        left_out["outside the subset"] = int((~chosen).sum())
        notes.append(f"The subset{condition} has {chosen.sum():,} of the {len(chosen):,} rows.")
        table, doubtful = table.only(chosen), doubtful & chosen
    return ChosenRows(table, left_out, notes, _doubt(doubtful, index) if doubtful.any() else None)


def _statuses(table: Table, reading: Reading) -> list[Column]:
    """Return the columns that the user gave as the status or the modes, or in a formula."""
    named = reading.named
    if is_formula(named.get("time")) and named["time"] not in table.names:
        _, status = parts_of_response(left_side_of(named["time"]))
        return [column for node in status for column in columns_in(node, table).values()]
    return [table.column(role, named[role]) for role in (*STATUS_ROLES, "mode") if role in named]


def _doubt(doubtful: Mask, index: pd.Index) -> str:
    first = doubtful.argmax()
    if first and doubtful[first:].all():
        if_so = remedy("so", last_row=index[first - 1])
    else:
        if_so = f"If so, delete each summary, or leave it out with {option('subset')}."
    return (
        f"By a label or a value, {describe_rows(doubtful, index)} could be a summary, such as a mean, but is taken "
        f"for data. {if_so} {remedy('it is data', last_row=index[-1])}"
    )


def _rows_after(label: Any, index: pd.Index) -> Mask:
    """Return the rows after the one that messages call ``label``, which in a file may be an empty one."""
    if isinstance(label, Integral) and index.dtype.kind in "iu" and index.is_monotonic_increasing:
        last = int(index.searchsorted(label, side="right")) - 1
    else:
        last = max((place for place, each in enumerate(index) if each == label), default=-1)
    if last < 0:
        raise OptionError(f"{option('last_row', label)} is not among the rows, {index[0]} to {index[-1]}.")
    return np.arange(len(index)) > last


def _subset(condition: Any, table: Table, reading: Reading) -> Mask:
    """Return the rows in which an R expression or an array is true. As in R, those in which it is missing go."""
    if isinstance(condition, str):
        tree = parse(condition)
        truths = interpreter_on(columns_in(tree, table), table, reading).number(tree)
    else:
        truths = table.column("subset", condition).values
    if not truths.dropna().isin([0, 1]).all():
        raise OptionError(f'{option("subset")} must be true or false in each row, as group == "A" is.')
    chosen: Mask = truths.isin([1]).to_numpy(dtype=bool)
    if not chosen.any():
        raise DataError(f"{option('subset')} is true in no row. Check the condition.")
    return chosen
