"""Finding the columns that the user did not name. Where two readings are possible, none is chosen."""

import numpy as np

from pymixcens.common.cells import OPEN_BOUND, decimal_marks, split_mark
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.files.r_values import is_surv_column
from pymixcens.tables import rivals, tallies
from pymixcens.tables.advice import sentences
from pymixcens.tables.codings import suspensions_among_modes
from pymixcens.tables.column import Column
from pymixcens.tables.options import FORMS, TALLIES
from pymixcens.tables.roles import Columns
from pymixcens.tables.status import STATUS_ROLES, Coding, read_status
from pymixcens.tables.vocabulary import (
    STATUS_KINDS,
    date_role,
    doubts_one_is_failure,
    names_a_unit,
    tallies_named,
    words_of,
)


class RoleFinder:
    """Gives the free columns of a table the roles that they plainly have."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.table, self.roles = columns, columns.table, columns.roles

    def complete(self) -> None:
        """Fill the roles that obvious columns fit. Once both time and status are named, nothing is added."""
        if self.columns.reading.names_everything and "removals" not in self.roles:
            return
        may_be_tallied = not self.columns.has_status and "removals" not in self.roles
        if not self._has_lifetimes():
            if may_be_tallied and not self.roles.keys() & set().union(*FORMS) and tallies.find_two_lists(self.columns):
                return
            if not self._has_lifetimes():
                self._find_lifetimes()
        time = self.roles.get("time")
        if time is None or not is_surv_column(time.values):
            if may_be_tallied and self._find_life_table():
                return
            self._find_removals()
            if not self.columns.has_status and "removals" not in self.roles:
                self._find_status()
            self._find_last_inspection()
        if "removals" not in self.roles:
            self._find_count()
            entries = [column for column in self._of_kind("entry") if column.holds_quantities]
            self._take("entry", entries)
        self._refuse_times_of_failures_only()

    def _has_lifetimes(self) -> bool:
        starts_suffice = "left" in self.roles and tallies.are_in_sight(self.columns) and not self._of_kind("right")
        return starts_suffice or any(self.roles.keys() >= set(form) for form in FORMS)

    def _find_life_table(self) -> bool:
        if "start_date" in self.roles:
            self.columns.refuse_roles("to dates", *TALLIES)
            return False
        statuses = [*self._of_kind("event"), *self._outcome_columns()]
        has_status = any(column not in tallies.named_as("failures", self.columns) for column in statuses)
        return (not has_status or bool(self.roles.keys() & TALLIES)) and tallies.find_life_table(self.columns)

    def _find_last_inspection(self) -> None:
        if "time" in self.roles and "removals" not in self.roles:
            time = self.roles["time"].numbers
            found = [column for column in self._undated("last inspected") if column.holds_numbers]
            self._take("last_inspected", [column for column in found if not (column.numbers > time).any()])

    def _refuse_times_of_failures_only(self) -> None:
        """Refuse times whose gaps another column fills, for which dropping the empty rows would be bad advice."""
        time = self.roles.get("time")
        if time is None or not time.blank.any() or self.columns.reading.missing == "drop":
            return
        named = self.columns.reading.named.keys()
        advice = (
            [] if self.columns.has_status else rivals.as_two_lists([time, *self.columns.free], named & {"time"}, time)
        )
        advice = advice or rivals.as_time_last_seen(time, self.columns.free, named & set(STATUS_ROLES))
        if advice:
            cause = f"{time.called('time')} is missing where another has a value."
            otherwise = f"Otherwise fill in the times, or pass {option('missing', 'drop')}."
            raise DataError(sentences([cause, *advice, otherwise]))

    def _of_kind(self, *kinds: str) -> list[Column]:
        return [column for column in self.columns.free if column.kind in kinds]

    def _take(self, role: str, candidates: list[Column]) -> bool:
        """Give ``role`` to the only candidate, unless it is filled already; say whether it is filled now."""
        if role not in self.roles and len(candidates) > 1:
            names = listing(column.name for column in candidates)
            advice = rivals.as_day_last_seen(candidates) if role == "end_date" else []
            if role == "time":
                gappiest = max(candidates, key=lambda column: column.blank.sum())
                others = [column for column in candidates if column is not gappiest]
                advice = rivals.as_two_lists(candidates) or rivals.as_time_last_seen(gappiest, others)
            choice = f"{'Otherwise choose' if advice else 'Choose'} one, as in {option(role, candidates[0].name)}."
            raise DataError(
                sentences([f"Several columns could be the {role.replace('_', ' ')}: {names}.", *advice, choice])
            )
        if candidates:
            self.roles.setdefault(role, candidates[0])
        return role in self.roles

    def _find_lifetimes(self) -> None:
        pairs = {"left": self._undated("left", "last inspected"), "right": self._undated("right", "weak removals")}
        pairs |= {role: self._dates(role) for role in ("start_date", "end_date")}
        form = next((form for form in FORMS if self.roles.keys() & form), None)
        if form is None and self._find_time(pairs["left"], pairs["right"]):
            return
        form = form or next((form for form in FORMS[1:] if all(pairs[role] for role in form)), None)
        if form is None:
            self._fall_back_on_the_only_number()
            return
        for role in form:
            if not self._take(role, pairs[role]):
                raise DataError(f"{option(role)} is needed too. The columns are {listing(self.table.names)}.")

    def _undated(self, *kinds: str) -> list[Column]:
        return [column for column in self._of_kind(*kinds) if not column.holds_dates]

    def _dates(self, role: str) -> list[Column]:
        named = [column for column in self.columns.free if date_role(str(column.name)) == role]
        return [column for column in named if column.holds_dates or "date" in words_of(str(column.name))]

    def _find_time(self, lefts: list[Column], rights: list[Column]) -> bool:
        if self._take("time", [column for column in self.columns.free if is_surv_column(column.values)]):
            return True
        times = self._undated("time") or self._undated("unit")
        starts, stops, ends = map(self._undated, ("start", "stop", "end"))
        if times and lefts and rights:
            raise DataError(
                f"The lifetimes could be in {times[0]}, or between {lefts[0]} and {rights[-1]}. Pass "
                f"{option('time', times[0].name)}, or {option('left', lefts[0].name)} and "
                f"{option('right', rights[-1].name)}."
            )
        if times:
            return self._take("time", times + stops)
        if starts and stops + ends and (tallies.are_in_sight(self.columns) or _have_open_ends(starts + stops + ends)):
            return self._take("left", starts) and self._take("right", stops + ends)
        if starts and stops and self._of_kind(*STATUS_KINDS):  # R's Surv(start, stop, event)
            return self._take("entry", starts) and self._take("time", stops)
        if starts and stops + ends:
            first, last = starts[0].name, (stops + ends)[0].name
            raise DataError(
                f"Columns {show(first)} and {show(last)} could be bounds on the failure ({option('left', first)} "
                f"{option('right', last)}), ages at entry and exit ({option('entry', first)} {option('time', last)}) "
                f"or dates ({option('start_date', first)} {option('end_date', last)}). Say which. {_name_the_rest()}"
            )
        return self._take("time", stops + ends)

    def _fall_back_on_the_only_number(self) -> None:
        """Take a column of any name that is the whole table, bears + marks, or is the one number beside a status."""
        numbers = [column for column in self.columns.free if column.holds_numbers and column.kind in {None, "measure"}]
        marked = [column for column in numbers if _has_marks(column)]
        numbers = [column for column in numbers if column.status_kind is None]
        if is_tallied := tallies.are_in_sight(self.columns):
            numbers = [column for column in numbers if not tallies_named(str(column.name))]
        has_dates = any(column.holds_dates for column in self.columns.free)
        beside_status = (is_tallied or self._status_in_sight()) and not has_dates
        alone = len(self.table.columns) == 1 or beside_status
        if not self._take("time", marked or (numbers if len(numbers) == 1 and alone else [])):
            refusal = (
                f"No column is plainly the lifetime, among {listing(self.table.names)}. Name it with {option('time')}, "
                f"or give bounds with {option('left')} and {option('right')}, or dates with {option('start_date')} "
                f"and {option('end_date')}."
            )
            raise DataError(sentences([refusal, _name_the_rest(), *rivals.as_two_lists(self.columns.free)]))

    def _outcome_columns(self) -> list[Column]:
        words = [column for column in self.columns.free if column.values.dtype.kind in "OSU"]
        return [column for column in words if column.status_kind == "outcomes"]

    def _mode_columns(self) -> list[Column]:
        return [column for column in self.columns.free if suspensions_among_modes(column)]

    def _status_in_sight(self) -> bool:
        named = self._of_kind("event", "censored")
        return bool(self.columns.has_status or named or self._outcome_columns() or self._mode_columns())

    def _find_removals(self) -> None:
        if "time" not in self.roles or "removals" in self.roles or self._status_in_sight():
            return
        weak = self._of_kind("weak removals") if self._others() <= 1 else []
        found = [column for column in self._of_kind("removals") or weak if column.holds_numbers]
        if found and found[0].status_kind == "flags" and "removals" not in words_of(str(found[0].name)):
            name = found[0].name
            raise DataError(
                f"Column {show(name)} holds only 0 and 1, so it could count the units withdrawn at each failure "
                f"({option('removals', name)}) or be a status ({option('event', name)} or {option('censored', name)})."
            )
        self._take("removals", found)

    def _others(self) -> int:
        """Return how many free columns are not mere identifiers."""
        return sum(column.kind != "id" and column.holds_quantities for column in self.columns.free)

    def _find_status(self) -> None:
        named = self._undated("event", "censored")
        found = [column for column in named if column.status_kind] or named
        if all(column.kind != "event" for column in found):
            found += [column for column in self._outcome_columns() if column not in found]
        if not found:
            weak = [column for column in self._of_kind(*STATUS_KINDS) if column.status_kind]
            found = [column for column in weak if column.holds_numbers or column.status_kind == "truths"]
        if "left" in self.roles:  # the bounds say it all, so a status is only checked against them
            found = [column for column in found if column.status_kind in {"outcomes", "truths", "flags"}]
            found = [column for column in found if _status_role(column) == "event" or column.status_kind == "outcomes"]
        if not found:
            self._find_modes()
            return
        found.sort(key=lambda column: _status_role(column) != "event")
        if len(found) > 1 and not _agree(found):
            self._take("event", found)
        column = found[0]
        coded_either_way = column.status_kind == "flags" and doubts_one_is_failure(str(column.name))
        plain = _status_role(column) == "event" and not coded_either_way
        if self.columns.coding.given or plain or column.status_kind == "outcomes":
            self.roles["event"] = column
        elif column.status_kind == "truths":
            self.roles["censored"] = column
        else:
            raise DataError(
                f"Column {column} could be coded either way. If its 1 means censored (no failure), as its name "
                f"suggests, pass {option('censored', column.name)}. If its 1 is a failure, pass "
                f"{option('event', column.name)}; for other codes, add {option('event_value')}."
            )

    def _find_modes(self) -> None:
        """Take a column of failure modes that also says Suspended for the status, unless marks or bounds give that."""
        time = self.roles.get("time")
        if "left" in self.roles or (time is not None and _has_marks(time)):
            return
        if self.columns.coding.given:
            self._take("event", self._of_kind("mode"))
        elif self._take("event", self._mode_columns()):
            self.columns.coding = Coding(censored_value=suspensions_among_modes(self.roles["event"]))

    def _find_count(self) -> None:
        has_ids = any(names_a_unit(str(column.name)) for column in self.columns.free)
        weak = self._of_kind("weak count") if has_ids else self._of_kind("weak count", "number of items")
        weak = [column for column in weak if column.holds_quantities and self._others() == 1]
        failures = [
            column for column in self._of_kind("tally") if _counts_units(column) and not self.columns.has_status
        ]
        self._take("count", self._of_kind("count") or failures or weak)


def _counts_units(column: Column) -> bool:
    return column.holds_numbers and column.status_kind != "flags"


def _has_marks(column: Column) -> bool:
    cells = column.levels.values() if column.values.dtype.kind in "OSU" else ()
    return any(split_mark(str(cell).strip())[1] and decimal_marks(str(cell)) for cell in cells)


def _have_open_ends(columns: list[Column]) -> bool:
    """Say whether a start and an end are open somewhere, as only bounds are: by Minitab's *, or by empty cells."""
    cells = [cell for column in columns for cell in column.levels.values()]
    return OPEN_BOUND in cells or bool(np.isnan(columns[0].numbers).any() and np.isnan(columns[-1].numbers).any())


def _name_the_rest() -> str:
    return (
        f"With bounds, or a time and a status, nothing more is sought: so name any {option('event')}, "
        f"{option('count')}, {option('entry')} and {option('last_inspected')} too."
    )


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
