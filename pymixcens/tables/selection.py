"""The rows of a table that are data: not past ``last_row``, no summaries, and within ``subset``."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.rows import describe_rows
from pymixcens.common.typing import Mask
from pymixcens.common.wording import option
from pymixcens.errors import DataError, OptionError
from pymixcens.formulas.syntax import parse
from pymixcens.tables.advice import remedy
from pymixcens.tables.computing import columns_in, evaluator_on
from pymixcens.tables.options import Reading
from pymixcens.tables.summary_rows import find_summaries
from pymixcens.tables.table import Table


class Selection(NamedTuple):
    """The rows of data, notes on those that were left out, and any doubt about one that was kept."""

    table: Table
    notes: list[str]
    doubt: str | None


def select_rows(table: Table, reading: Reading) -> Selection:
    """Leave out the rows that are not data. ``last_row`` ends all guessing at the rows' meaning."""
    notes, doubt = [], None
    if reading.last_row is not None:
        left_out = _rows_after(reading.last_row, table.index)
        reason = f"after {option('last_row', reading.last_row)}"
    else:
        left_out, doubtful, statistics = find_summaries(table)
        reason = f"the {statistics} of the others"
        doubt = _doubt(doubtful, table.index) if doubtful.any() else None
    if left_out.any():
        notes.append(f"Skipped: {describe_rows(left_out, table.index)} ({reason}).")
        table = table.only(~left_out)
    if reading.subset is not None:
        chosen = _subset(reading.subset, table, reading)
        condition = f" {reading.subset}" if isinstance(reading.subset, str) else ""
        notes.append(f"The subset{condition} has {chosen.sum():,} of the {len(chosen):,} rows.")
        table = table.only(chosen)
    return Selection(table, notes, doubt)


def _doubt(doubtful: Mask, index: pd.Index) -> str:
    return (
        f"By a label or a value, {describe_rows(doubtful, index)} could be a summary, such as a mean. "
        f"{remedy('so', last_row=index[doubtful.argmax() - 1])} "
        f"{remedy('it is data', last_row=index[-1])}"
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
        truths = evaluator_on(columns_in(tree, table), table, reading).number(tree)
    else:
        truths = table.column("subset", condition).values
    if not truths.dropna().isin([0, 1]).all():
        raise OptionError(f'{option("subset")} must be true or false in each row, as group == "A" is.')
    chosen: Mask = truths.isin([1]).to_numpy(dtype=bool)
    if not chosen.any():
        raise DataError(f"{option('subset')} is true in no row. Check the condition.")
    return chosen
