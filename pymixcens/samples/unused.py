"""Telling the user of columns that look as if they mattered, but were not used."""

from pymixcens._wording import option
from pymixcens.errors import DataError, DataWarning, warn
from pymixcens.samples.detection import Selection, lookalike_role

_NOUNS = {"event": "a status", "censored": "a status", "count": "a count", "entry": "an age at entry"}
_NOUNS |= {"removals": "the removals of a progressive test"}


def report_unused(
    selection: Selection, *, status_known: bool, entry_known: bool, in_formula: bool = False
) -> list[str]:
    """Return a note on each such column, and warn too where nothing else fills its role.

    Without any status, every row is a failure. Then each two-valued column is in doubt, whatever its name.
    """
    filled = {"event": status_known, "censored": status_known, "entry": entry_known}
    notes = []
    for column in selection.free:
        role = lookalike_role(column)
        if role is None and not status_known and column.kind not in {"id", "covariate"} and column.status_kind:
            role = "event" if column.values.nunique() > 1 and len(column.values) > 2 else None
        if role is None:
            continue
        if filled.get(role, role in selection.roles):
            notes.append(f"Column {column} also looks like {_NOUNS[role]}, and was not used.")
            continue
        is_status = role in {"event", "censored"}
        use = "Add it to Surv" if is_status and in_formula else f"Pass {option(role, column.name)}"
        remedy = f"{use} to use it, or pass {option('ignore', column.name)} if it is not one."
        if is_status and not selection.reading.named and column.status_kind in {"flags", "truths"}:
            raise DataError(f"Column {column} could be a status; without one, every row is a failure. {remedy}")
        notes.append(f"Column {column} looks like {_NOUNS[role]}, but was not used. {remedy}")
        warn(notes[-1], DataWarning)
    return notes
