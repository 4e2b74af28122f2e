"""Telling the user of columns that look as if they mattered, but were not used."""

from pymixcens.common.wording import option
from pymixcens.errors import DataError, DataWarning, warn
from pymixcens.tables.detection import STATUS_KINDS, status_role
from pymixcens.tables.roles import Columns
from pymixcens.tables.status import STATUS_ROLES
from pymixcens.tables.table import Column
from pymixcens.tables.vocabulary import hint_of

_NOUNS = {"event": "a status", "censored": "a status", "count": "a count", "entry": "an age at entry"}
_NOUNS |= {"removals": "the removals of a progressive test"}
_FEWEST_ROWS = 3  # in fewer, any column has at most two values, as a status has
_COUNTS_SEEN = 1000  # enough distinct values to tell whole numbers from measurements


def report_unused(columns: Columns, *, entry_known: bool, in_formula: bool) -> list[str]:
    """Return a note on each such column, and warn too where nothing else fills its role.

    Without any status, every row is a failure. Then each two-valued column is in doubt, whatever its name.
    """
    filled = {"event": columns.status_known, "censored": columns.status_known, "entry": entry_known}
    notes = []
    for column in columns.free:
        if column.kind in {"id", "covariate"}:
            continue
        role = _lookalike_role(column)
        if role is None and not columns.status_known and column.status_kind:
            role = "event" if column.values.nunique() > 1 and len(column.values) >= _FEWEST_ROWS else None
        if role is None:
            continue
        if filled.get(role, role in columns.roles):
            notes.append(f"Column {column} also looks like {_NOUNS[role]}, and was not used.")
            continue
        is_status = role in STATUS_ROLES
        use = "Add it to Surv" if is_status and in_formula else f"Pass {option(role, column.name)}"
        remedy = f"{use} to use it, or pass {option('ignore', column.name)} if it is not one."
        if is_status and not columns.reading.named and column.status_kind in {"flags", "truths"}:
            raise DataError(f"Column {column} could be a status; without one, every row is a failure. {remedy}")
        notes.append(f"Column {column} looks like {_NOUNS[role]}, but was not used. {remedy}")
        warn(notes[-1], DataWarning)
    return notes


def _lookalike_role(column: Column) -> str | None:
    """Return the role that an unused column's name and values suggest, if any."""
    hint = hint_of(str(column.name))
    if column.holds_dates:
        return None
    if column.kind == "tally" and column.status_kind != "flags":
        return "count"
    if column.kind in STATUS_ROLES or hint == "event" or column.status_kind == "outcomes":
        return status_role(column)
    if column.kind in STATUS_KINDS and column.status_kind:
        return status_role(column)
    if not column.holds_numbers:
        return None
    if column.kind in {"entry", "start", "removals"}:
        return "removals" if column.kind == "removals" else "entry"
    if column.kind in {"count", "weak count", "weight"} or hint == "count":
        values = {str(cell).strip().removesuffix(".0") for cell in column.values.dropna().unique()[:_COUNTS_SEEN]}
        plausible = column.kind in {"count", "weak count"} or (values & {"1", "2"} and all(map(str.isdigit, values)))
        return "count" if plausible and values != {"1"} else None
    return None
