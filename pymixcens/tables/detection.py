"""Finding the columns that the user did not name. Where two readings are possible, none is chosen."""

from pymixcens.common.cells import FIRST_CELLS, decimal_marks, distinct, split_mark
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.files.r_values import is_surv_column
from pymixcens.tables.options import FORMS
from pymixcens.tables.roles import Columns
from pymixcens.tables.status import read_status
from pymixcens.tables.table import Column
from pymixcens.tables.vocabulary import date_role, doubts_one_is_failure, hint_of, names_censoring, words_of

STATUS_KINDS = ("event", "censored", "weak event", "weak censored")


class RoleFinder:
    """Gives the free columns of a table the roles that they plainly have."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.table, self.roles = columns, columns.table, columns.roles

    @property
    def has_status(self) -> bool:
        """Whether a status column has been chosen."""
        return "event" in self.roles or "censored" in self.roles

    def complete(self) -> None:
        """Fill the roles that obvious columns fit. Once both time and status are named, nothing is added."""
        if self.roles.keys() >= {"left", "right"} or (self.has_status and self._has_lifetimes()):
            return
        if not self._has_lifetimes():
            self._find_lifetimes()
        time = self.roles.get("time")
        if time is None or not is_surv_column(time.values):
            self._find_removals()
            if not self.has_status and "removals" not in self.roles:
                self._find_status()
        if "removals" not in self.roles:
            self._find_count()
            entries = [column for column in self._of_kind("entry") if column.holds_quantities]
            self._take("entry", entries)

    def _has_lifetimes(self) -> bool:
        return any(self.roles.keys() >= set(form) for form in FORMS)

    def _of_kind(self, *kinds: str) -> list[Column]:
        return [column for column in self.columns.free if column.kind in kinds]

    def _take(self, role: str, candidates: list[Column]) -> bool:
        """Give ``role`` to the only candidate, unless it is filled already; say whether it is filled now."""
        if role not in self.roles and len(candidates) > 1:
            names = listing(column.name for column in candidates)
            raise DataError(
                f"Several columns could be the {role.replace('_', ' ')}: {names}. "
                f"Choose one, as in {option(role, candidates[0].name)}."
            )
        if candidates:
            self.roles.setdefault(role, candidates[0])
        return role in self.roles

    def _find_lifetimes(self) -> None:
        pairs = {"left": self._undated("left"), "right": self._undated("right", "weak removals")}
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
        if starts and stops and self._of_kind(*STATUS_KINDS):  # R's Surv(start, stop, event)
            return self._take("entry", starts) and self._take("time", stops)
        if starts and stops + ends:
            first, last = starts[0].name, (stops + ends)[0].name
            raise DataError(
                f"Columns {show(first)} and {show(last)} could be bounds on the failure ({option('left', first)} "
                f"{option('right', last)}), ages at entry and exit ({option('entry', first)} {option('time', last)}) "
                f"or dates ({option('start_date', first)} {option('end_date', last)}). Say which."
            )
        return self._take("time", stops + ends)

    def _fall_back_on_the_only_number(self) -> None:
        """Take a column of any name that is the whole table, bears + marks, or is the one number beside a status."""
        numbers = [column for column in self.columns.free if column.holds_numbers and column.kind is None]
        marked = [column for column in numbers if _has_marks(column)]
        numbers = [column for column in numbers if column.status_kind is None]
        beside_status = self._status_in_sight() and not any(column.holds_dates for column in self.columns.free)
        alone = len(self.table.columns) == 1 or beside_status
        if not self._take("time", marked or (numbers if len(numbers) == 1 and alone else [])):
            raise DataError(
                f"No column is plainly the lifetime, among {listing(self.table.names)}. Name it with {option('time')}, "
                f"or give bounds with {option('left')} and {option('right')}, or dates with {option('start_date')} "
                f"and {option('end_date')}."
            )

    def _outcome_columns(self) -> list[Column]:
        return [column for column in self.columns.free if column.status_kind == "outcomes"]

    def _status_in_sight(self) -> bool:
        return bool(self.has_status or self._of_kind("event", "censored") or self._outcome_columns())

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
        _refuse_life_table(self.columns.free)
        named = self._undated("event", "censored")
        found = [column for column in named if column.status_kind] or named
        if all(column.kind != "event" for column in found):
            found += [column for column in self._outcome_columns() if column not in found]
        if not found:
            weak = [column for column in self._of_kind(*STATUS_KINDS) if column.status_kind]
            found = [column for column in weak if column.holds_numbers or column.status_kind == "truths"]
        if "left" in self.roles:  # the bounds say it all, so a status is only checked against them
            found = [column for column in found if column.status_kind in {"outcomes", "truths", "flags"}]
            found = [column for column in found if status_role(column) == "event" or column.status_kind == "outcomes"]
        if not found:
            return
        found.sort(key=lambda column: status_role(column) != "event")
        if len(found) > 1 and not _agree(found):
            self._take("event", found)
        column = found[0]
        coded_either_way = column.status_kind == "flags" and doubts_one_is_failure(str(column.name))
        plain = status_role(column) == "event" and not coded_either_way
        if self.columns.reading.event_value is not None or plain or column.status_kind == "outcomes":
            self.roles["event"] = column
        elif column.status_kind == "truths":
            self.roles["censored"] = column
        else:
            raise DataError(
                f"Column {column} could be coded either way. If its 1 means censored (no failure), as its name "
                f"suggests, pass {option('censored', column.name)}. If its 1 is a failure, pass "
                f"{option('event', column.name)}; for other codes, add {option('event_value')}."
            )

    def _find_count(self) -> None:
        weak = [column for column in self._of_kind("weak count") if column.holds_quantities]
        tallies = [] if self.has_status else [column for column in self._of_kind("tally") if _counts_units(column)]
        self._take("count", self._of_kind("count") or tallies or (weak if self._others() == 1 else []))


def _counts_units(column: Column) -> bool:
    return column.holds_numbers and column.status_kind != "flags"


def _refuse_life_table(columns: list[Column]) -> None:
    """Refuse a table whose rows count both failures and censored units, which no status could describe."""
    tallies = [column for column in columns if hint_of(str(column.name)) == "event" and column.holds_numbers]
    tallies = [column for column in tallies if {0, "0"} & set(distinct(column.values)[1])]
    censoring = [column for column in tallies if names_censoring(str(column.name))]
    if 0 < len(censoring) < len(tallies) and any(map(_counts_units, tallies)):
        raise DataError(
            f"Columns {listing(column.name for column in tallies)} seem to count failures and censored units side by "
            f"side. Give each its own row, with a status and a count; or if one is a status, pass {option('event')}."
        )


def _has_marks(column: Column) -> bool:
    cells = column.values.head(FIRST_CELLS) if column.values.dtype.kind in "OSU" else []
    return any(split_mark(str(cell).strip())[1] and decimal_marks(str(cell)) for cell in cells)


def status_role(column: Column) -> str:
    """Return the role that a status column's name suggests."""
    return "censored" if column.kind in {"censored", "weak censored"} else "event"


def _agree(columns: list[Column]) -> bool:
    """Say whether several status columns mark the same rows as failures."""
    try:
        readings = {read_status(status_role(column), column.values).failed.tobytes() for column in columns}
    except DataError:
        return False
    return len(readings) == 1
