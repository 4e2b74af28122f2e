"""Giving a role to its only candidate."""

from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError
from pymixcens.reading.tables.advice import sentences
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.finding import rivals
from pymixcens.reading.tables.roles import Columns


def take(columns: Columns, role: str, candidates: list[Column]) -> bool:
    """Give ``role`` to the only candidate, unless it is filled already; say whether it is filled now."""
    if role not in columns.roles and len(candidates) > 1:
        cause = f"Several columns could be the {role.replace('_', ' ')}: {listing(each.name for each in candidates)}."
        together = rivals.readings_together(role, candidates)
        choice = f"{'Otherwise choose' if together else 'Choose'} one, as in {option(role, candidates[0].name)}."
        raise DataError(sentences([cause, *together, choice]))
    if candidates:
        columns.roles.setdefault(role, candidates[0])
    return role in columns.roles


def undated(columns: Columns, *kinds: str) -> list[Column]:
    """Return the free columns of these kinds that hold no dates."""
    return [column for column in columns.of_kind(*kinds) if not column.holds_dates]
