"""A column of failure modes that must serve as the status too."""

from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError, warn
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.formulas.deparsing import quoted_name
from pymixcens.reading.tables.advice import remedy, sentences
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import TALLIES
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.codings import every_value, mark_of_censoring, marks_censoring, words_among
from pymixcens.reading.tables.values.status import BLANK, Coding
from pymixcens.reading.tables.values.status_words import SURELY_CENSORED, StatusValue


def take_modes_for_status(columns: Columns) -> None:
    """Let the modes say which units failed, where nothing else does. A word such as Suspended, or 0, is no mode."""
    mode = columns.roles.get("mode")
    if mode is None or _is_status_elsewhere(columns, mode):
        return
    if columns.coding.given:
        columns.roles["event"] = mode
        return
    every = every_value(mode.values)
    whole = every_value(mode.whole.values)
    marks = words_among(whole, SURELY_CENSORED | {"none"})
    marks = marks or [cell for cell in whole.levels.values() if StatusValue.of(cell).code == 0]
    if marks:
        columns.roles["event"], columns.coding = mode, Coding(censored_value=marks)
    elif (mark := mark_of_censoring(every)) is not None:
        unsure = "is blank" if mark == BLANK else f"says {show(mark)}"
        cause = f"There is no status, so it is not known whether a unit whose mode {unsure} failed."
        raise DataError(sentences([cause, remedy(marks_censoring(mark), censored_value=mark), _if_all_failed(columns)]))
    elif "event" not in columns.roles:
        doubt = f"There is no status, so each mode is taken for a failure: {listing(every.levels.values())}."
        other = f"If one marks the units that did not fail, give it as {option('censored_value')}."
        columns.notes.append(sentences([doubt, other, _if_all_failed(columns)]))
        warn("no-status", columns.notes[-1])


def _is_status_elsewhere(columns: Columns, mode: Column) -> bool:
    roles, time = columns.roles, columns.roles.get("time")
    if columns.has_status:
        return roles.get("event") is not mode
    if not roles.keys().isdisjoint({"left", "removals", *TALLIES}) or columns.reading.censor_date is not None:
        return True
    return time is not None and (time.has_marks or is_surv_column(time.values))


def _if_all_failed(columns: Columns) -> str:
    time = columns.roles.get("time")
    if time is None or time.name is None or "last_inspected" in columns.roles:
        return "If every unit failed, add a status that says so."
    return remedy(
        "every unit failed", instead_of=columns.roles.keys() & {"event"}, time=f"Surv({quoted_name(time.name)})"
    )
