"""A column that holds one of R's Surv objects."""

import numpy as np

from pymixcens.common.rows import check_times, refuse_missing
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.files.surv_column import SurvRows, rows_in
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.roles import Columns


def read(columns: Columns) -> NamedArrays:
    """Return the bounds, and any entry."""
    columns.refuse_roles("to a Surv column, which has its own status", "event", "censored")
    return with_surv(columns.arrays(), rows_in(columns.roles["time"].values), columns.reading.missing)


def with_surv(others: NamedArrays, rows: SurvRows, missing: str) -> NamedArrays:
    """Add a Surv object's rows to a count and an entry. Errors speak of the time that the user wrote, not of bounds."""
    named = others.named | {"left": rows.left, "right": rows.right}
    if rows.entry is not None:
        if "entry" in named:
            raise DataError(f"Surv(start, stop, event) already has each unit's entry. Leave out {option('entry')}.")
        named["entry"] = rows.entry
    if rows.has_status:
        check_times("time", np.where(rows.left == 0, np.minimum(rows.right, 0), rows.left), others.index)
        if missing == "raise":
            refuse_missing("The time or the status", np.isnan(rows.left), others.index)
    return NamedArrays(named, others.index, others.unit)
