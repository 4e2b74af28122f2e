"""The order in which the roles are filled."""

from pymixcens.common.wording import option, show
from pymixcens.errors import DataError
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.tables.finding import tallies
from pymixcens.reading.tables.finding.choice import take, undated
from pymixcens.reading.tables.finding.lifetimes import find_lifetimes, refuse_times_of_failures_only
from pymixcens.reading.tables.finding.statuses import find_status, outcome_columns, status_in_sight
from pymixcens.reading.tables.options import FORMS, TALLIES
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.vocabulary import names_a_unit, words_of


def complete(columns: Columns) -> None:
    """Fill the roles that obvious columns fit. Once both time and status are named, nothing is added."""
    roles = columns.roles
    if columns.reading.names_everything:
        return
    may_be_tallied = not columns.has_status and "removals" not in roles
    if may_be_tallied and not any(roles.keys() & form for form in FORMS) and tallies.find_two_lists(columns):
        return
    if not _has_lifetimes(columns):
        find_lifetimes(columns)
    if "removals" in roles:
        return
    if "time" not in roles or not is_surv_column(roles["time"].values):
        if may_be_tallied and (_find_life_table(columns) or _find_removals(columns)):
            return
        if not columns.has_status:
            find_status(columns)
        _find_last_inspection(columns)
    _find_count(columns)
    take(columns, "entry", [column for column in columns.of_kind("entry") if column.holds_quantities])
    refuse_times_of_failures_only(columns)


def _has_lifetimes(columns: Columns) -> bool:
    """Say whether a form is complete. In a life table, each interval may end where the next begins."""
    starts_suffice = "left" in columns.roles and tallies.are_in_sight(columns) and not columns.of_kind("right")
    return starts_suffice or any(columns.roles.keys() >= set(form) for form in FORMS)


def _find_life_table(columns: Columns) -> bool:
    if "start_date" in columns.roles:
        columns.refuse_roles("to dates", *TALLIES)
        return False
    statuses = [*columns.of_kind("event"), *outcome_columns(columns)]
    has_status = any(column not in tallies.named_as("failures", columns) for column in statuses)
    return (not has_status or bool(columns.roles.keys() & TALLIES)) and tallies.find_life_table(columns)


def _find_removals(columns: Columns) -> bool:
    if "time" not in columns.roles or status_in_sight(columns):
        return False
    weak = columns.of_kind("weak removals") if _others(columns) <= 1 else []
    found = [column for column in columns.of_kind("removals") or weak if column.holds_numbers]
    if found and found[0].status_kind == "flags" and "removals" not in words_of(str(found[0].name)):
        name = found[0].name
        raise DataError(
            f"Column {show(name)} holds only 0 and 1, so it could count the units withdrawn at each failure "
            f"({option('removals', name)}) or be a status ({option('event', name)} or {option('censored', name)})."
        )
    return take(columns, "removals", found)


def _find_last_inspection(columns: Columns) -> None:
    if "time" in columns.roles:
        time = columns.roles["time"].numbers
        found = [column for column in undated(columns, "last inspected") if column.holds_numbers]
        take(columns, "last_inspected", [column for column in found if not (column.numbers > time).any()])


def _find_count(columns: Columns) -> None:
    has_ids = any(names_a_unit(str(column.name)) for column in columns.free)
    weak = columns.of_kind("weak count") if has_ids else columns.of_kind("weak count", "number of items")
    weak = [column for column in weak if column.holds_quantities and _others(columns) == 1]
    failures = [] if columns.has_status else columns.of_kind("tally")
    failures = [column for column in failures if column.holds_numbers and column.status_kind != "flags"]
    take(columns, "count", columns.of_kind("count") or failures or weak)


def _others(columns: Columns) -> int:
    """Return how many other columns hold numbers that are not mere identifiers."""
    return sum(column.kind != "id" and column.holds_quantities for column in columns.beside)
