"""Finding the columns that hold the lifetimes: a time, two bounds or two dates."""

import numpy as np

from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.reading.cells import OPEN_BOUND
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.tables.advice import sentences
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.finding import rivals, tallies
from pymixcens.reading.tables.finding.choice import take, undated
from pymixcens.reading.tables.finding.statuses import status_in_sight
from pymixcens.reading.tables.options import FORMS
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.values.status import STATUS_ROLES
from pymixcens.reading.tables.vocabulary import STATUS_KINDS, date_role, tallies_named, words_of


def find_lifetimes(columns: Columns) -> None:
    """Complete the form that the user began to name, or else find one."""
    pairs = {"left": undated(columns, "left", "last inspected"), "right": undated(columns, "right", "weak removals")}
    pairs |= {role: _dates(columns, role) for role in ("start_date", "end_date")}
    form = next((form for form in FORMS if columns.roles.keys() & form), None)
    if form is None and _find_time(columns, pairs["left"], pairs["right"]):
        return
    form = form or next((form for form in FORMS[1:] if all(pairs[role] for role in form)), None)
    if form is None:
        _fall_back_on_the_only_number(columns)
        return
    for role in form:
        if not take(columns, role, pairs[role]):
            raise DataError(f"{option(role)} is needed too. The columns are {listing(columns.table.names)}.")


def _dates(columns: Columns, role: str) -> list[Column]:
    named = [column for column in columns.free if date_role(str(column.name)) == role]
    return [column for column in named if column.holds_dates or "date" in words_of(str(column.name))]


def _find_time(columns: Columns, lefts: list[Column], rights: list[Column]) -> bool:
    if take(columns, "time", [column for column in columns.free if is_surv_column(column.values)]):
        return True
    times = undated(columns, "time") or undated(columns, "unit")
    starts, stops, ends = (undated(columns, kind) for kind in ("start", "stop", "end"))
    if times and lefts and rights:
        raise DataError(
            f"The lifetimes could be in {times[0]}, or between {lefts[0]} and {rights[-1]}. Pass "
            f"{option('time', times[0].name)}, or {option('left', lefts[0].name)} and "
            f"{option('right', rights[-1].name)}."
        )
    if times:
        return take(columns, "time", times + stops)
    if starts and stops + ends and (tallies.are_in_sight(columns) or _have_open_ends(starts + stops + ends)):
        return take(columns, "left", starts) and take(columns, "right", stops + ends)
    if starts and stops and columns.of_kind(*STATUS_KINDS):  # R's Surv(start, stop, event)
        return take(columns, "entry", starts) and take(columns, "time", stops)
    if starts and stops + ends:
        first, last = starts[0].name, (stops + ends)[0].name
        raise DataError(
            f"Columns {show(first)} and {show(last)} could be bounds on the failure ({option('left', first)} "
            f"{option('right', last)}), ages at entry and exit ({option('entry', first)} {option('time', last)}) "
            f"or dates ({option('start_date', first)} {option('end_date', last)}). Say which. {_name_the_rest()}"
        )
    return take(columns, "time", stops + ends)


def _fall_back_on_the_only_number(columns: Columns) -> None:
    """Take a column of any name that is the whole table, bears + marks, or is the one number beside a status."""
    numbers = [column for column in columns.free if column.holds_numbers and column.kind in {None, "measure"}]
    marked = [column for column in numbers if column.has_marks]
    numbers = [column for column in numbers if column.status_kind is None]
    if is_tallied := tallies.are_in_sight(columns):
        numbers = [column for column in numbers if not tallies_named(str(column.name))]
    has_dates = any(column.holds_dates for column in columns.free)
    beside_status = (is_tallied or status_in_sight(columns)) and not has_dates
    alone = len(columns.table.columns) == 1 or beside_status
    if not take(columns, "time", marked or (numbers if len(numbers) == 1 and alone else [])):
        refusal = (
            f"No column is plainly the lifetime, among {listing(columns.table.names)}. Name it with {option('time')}, "
            f"or give bounds with {option('left')} and {option('right')}, or dates with {option('start_date')} "
            f"and {option('end_date')}."
        )
        raise DataError(
            sentences([refusal, *rivals.as_bounds(columns.free), _name_the_rest(), *rivals.as_two_lists(columns.free)])
        )


def _have_open_ends(columns: list[Column]) -> bool:
    """Say whether a start and an end are open somewhere, as only bounds are: by Minitab's *, or by empty cells."""
    cells = [cell for column in columns for cell in column.levels.values()]
    return OPEN_BOUND in cells or bool(np.isnan(columns[0].numbers).any() and np.isnan(columns[-1].numbers).any())


def _name_the_rest() -> str:
    return (
        f"With bounds, or a time and a status, nothing more is sought: so name any {option('event')}, "
        f"{option('count')}, {option('entry')} and {option('last_inspected')} too."
    )


def refuse_times_of_failures_only(columns: Columns) -> None:
    """Refuse times whose gaps another column fills, for which dropping the empty rows would be bad advice."""
    time = columns.roles.get("time")
    if time is None or not time.blank.any() or columns.reading.missing == "drop":
        return
    named = columns.reading.named.keys()
    advice = [] if columns.has_status else rivals.as_two_lists([time, *columns.free], named & {"time"}, time)
    advice = advice or rivals.as_time_last_seen(time, columns.free, named & set(STATUS_ROLES))
    if advice:
        cause = f"{time.called('time')} is missing where another has a value."
        otherwise = f"Otherwise fill in the times, or pass {option('missing', 'drop')}."
        raise DataError(sentences([cause, *advice, otherwise]))
