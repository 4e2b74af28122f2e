"""A column that holds one of R's Surv objects."""

from dataclasses import replace

from pymixcens.reading.files.r_values import rows_in
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.roles import Columns


def read(columns: Columns) -> NamedArrays:
    """Return the bounds, and any entry."""
    columns.refuse_roles("to a Surv column, which has its own status", "event", "censored", "last_inspected")
    return replace(columns.arrays(**rows_in(columns.roles["time"].values)), zero_is_bound=True)
