"""The rows of a table that are data: not past ``last_row``, no summaries, and within ``subset``."""

from itertools import chain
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
from pymixcens.reading.tables.options import FORMS, Reading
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
    whole = table.index
    blank_is_status = any(BLANK in np.ravel(np.array(marks, object)) for marks in reading.coding.given.values())
    end, held, doubtful = find_summaries(table, *_response(table, reading), blank_is_status=blank_is_status)
    statistics = " and ".join(filter(None, [", ".join(held[:-1]), *held[-1:]]))
    cause, reason = "summing up the others", f"the {statistics or 'summary'} of the others"
    kept = end
    if reading.last_row is not None:
        kept = rows_through(reading.last_row, whole)
        end, doubtful = max(end, kept), np.zeros(kept, dtype=bool)
        cause, reason = "after last_row", f"after {option('last_row', reading.last_row)}"
    table = table.above(end) if end < len(whole) else table
    if kept < end:
        table = table.only(np.arange(end) < kept)
        table.has_footer = True
    index = table.index
    left_out, notes = {cause: len(whole) - len(index)}, []
    if left_out[cause]:
        notes.append(f"Skipped: {describe_rows(np.arange(len(whole)) >= len(index), whole)} ({reason}).")
    if reading.subset is not None:
        chosen, unknown = rows_in_subset(reading.subset, table, reading)
        condition = f" {reading.subset}" if isinstance(reading.subset, str) else ""
        left_out["outside the subset"] = int((~chosen & ~unknown).sum())
        notes.append(f"The subset{condition} has {chosen.sum():,} of the {len(chosen):,} rows.")
        if unknown.any():
            left_out["with a missing subset"] = int(unknown.sum())
            notes.append(f"Left out, since the subset is missing there: {describe_rows(unknown, index)}.")
        table, doubtful = table.only(chosen), doubtful & chosen
    return ChosenRows(table, left_out, notes, _doubt(doubtful, index) if doubtful.any() else None)


def _response(table: Table, reading: Reading) -> list[list[Column]]:
    """Return the columns that the user gave as the lifetimes, and those given as the status or the modes."""
    named = reading.named
    if is_formula(named.get("time")) and named["time"] not in table.names:
        parts = parts_of_response(left_side_of(named["time"]))
        return [[column for node in nodes for column in columns_in(node, table).values()] for nodes in parts]
    # An array may have a value for each row of data, and none for the summaries.
    fitting = {role for role, given in named.items() if np.shape(given)[:1] in {(), table.index.shape}}
    groups = chain(*FORMS), (*STATUS_ROLES, "mode")
    return [[table.column(role, named[role]) for role in roles if role in fitting] for roles in groups]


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


def rows_through(label: Any, index: pd.Index) -> int:
    """Count the rows down to the one that messages call ``label``, which in a file may be an empty one."""
    if isinstance(label, Integral) and index.dtype.kind in "iu" and index.is_monotonic_increasing:
        last = int(index.searchsorted(label, side="right")) - 1
    else:
        last = max((place for place, each in enumerate(index) if each == label), default=-1)
    if last < 0:
        raise OptionError(f"{option('last_row', label)} is not among the rows, {index[0]} to {index[-1]}.")
    return last + 1


def rows_in_subset(condition: Any, table: Table, reading: Reading) -> tuple[Mask, Mask]:
    """Return the rows in which an R expression or an array is true, and those in which it is missing."""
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
    return chosen, truths.isna().to_numpy()
