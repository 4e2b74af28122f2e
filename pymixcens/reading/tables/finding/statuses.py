"""Finding the column that says which units failed."""

from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.finding.choice import take, undated
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.codings import suspensions_among_modes
from pymixcens.reading.tables.values.status import Coding, read_status
from pymixcens.reading.tables.vocabulary import ORDINARY_KINDS, STATUS_KINDS, doubts_one_is_failure


def find_status(columns: Columns) -> None:
    """Take the column whose name, or else whose words, are those of a status."""
    named = undated(columns, "event", "censored")
    found = [column for column in named if column.status_kind] or named
    if all(column.kind != "event" for column in found):
        found += [column for column in outcome_columns(columns) if column not in found]
    if not found:
        weak = [column for column in columns.of_kind(*STATUS_KINDS) if column.status_kind]
        found = [column for column in weak if column.holds_numbers or column.status_kind == "truths"]
    if "left" in columns.roles:  # the bounds say it all, so a status is only checked against them
        found = [column for column in found if column.status_kind in {"outcomes", "truths", "flags"}]
        found = [column for column in found if _status_role(column) == "event" or column.status_kind == "outcomes"]
    if not found:
        _find_modes(columns)
        return
    if len(found) > 1 and not _agree(found):
        take(columns, "event", sorted(found, key=lambda column: column.status_kind != "outcomes"))
    column = min(found, key=lambda column: _status_role(column) != "event")
    coded_either_way = column.status_kind == "flags" and doubts_one_is_failure(str(column.name))
    plain = _status_role(column) == "event" and not coded_either_way
    if columns.coding.given or plain or column.status_kind == "outcomes":
        columns.roles["event"] = column
    elif column.status_kind == "truths":
        columns.roles["censored"] = column
    else:
        raise DataError(
            f"Column {column} could be coded either way. If its 1 means censored (no failure), as its name "
            f"suggests, pass {option('censored', column.name)}. If its 1 is a failure, pass "
            f"{option('event', column.name)}; for other codes, add {option('event_value')}."
        )


def status_in_sight(columns: Columns) -> bool:
    """Say whether the table has a status, found yet or not."""
    named = columns.of_kind("event", "censored")
    return bool(
        columns.has_status or "mode" in columns.roles or named or outcome_columns(columns) or _mode_columns(columns)
    )


def outcome_columns(columns: Columns) -> list[Column]:
    """Return the free columns of words such as failed and censored."""
    words = [column for column in columns.free if column.values.dtype.kind in "OSU"]
    return [column for column in words if column.status_kind == "outcomes" and not _may_be_labels(column)]


def _may_be_labels(column: Column) -> bool:
    """Say whether a covariate's name stands over mere letters, which may be grades A and D, not alive and dead."""
    return column.kind in ORDINARY_KINDS and all(len(str(cell).strip()) == 1 for cell in column.levels.values())


def _mode_columns(columns: Columns) -> list[Column]:
    return [column for column in columns.free if suspensions_among_modes(column)]


def _find_modes(columns: Columns) -> None:
    """Take a column of failure modes that also says Suspended for the status, unless marks or bounds give that."""
    time = columns.roles.get("time")
    if "left" in columns.roles or (time is not None and time.has_marks):
        return
    if "mode" in columns.roles:  # the column that the user named comes first
        return
    if columns.coding.given:
        take(columns, "event", columns.of_kind("mode"))
    elif take(columns, "event", _mode_columns(columns)):
        columns.coding = Coding(censored_value=suspensions_among_modes(columns.roles["event"]))


def _status_role(column: Column) -> str:
    """Return the role that a status column's name suggests."""
    return "censored" if column.kind in {"censored", "weak censored"} else "event"


def _agree(columns: list[Column]) -> bool:
    """Say whether several status columns mark the same rows as failures."""
    try:
        readings = {read_status(_status_role(column), column.values).codes.tobytes() for column in columns}
    except DataError:
        return False
    return len(readings) == 1
