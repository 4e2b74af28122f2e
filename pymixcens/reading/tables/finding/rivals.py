"""Two columns that could each be the lifetime may hold it together. Choosing one of those would lose units."""

from collections.abc import Collection

from pymixcens.reading.formulas.deparsing import quoted_name
from pymixcens.reading.tables import signals
from pymixcens.reading.tables.advice import remedy
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.vocabulary import ORDINARY_KINDS, words_of

_UPPER = {"lower": "upper", "left": "right", "low": "high"}


def readings_together(role: str, candidates: list[Column]) -> list[str]:
    """Return each reading that uses two of the candidates for one role."""
    if role != "time":
        return _as_day_last_seen(candidates) if role == "end_date" else []
    emptiest = max(candidates, key=lambda column: column.blank.sum())
    others = [column for column in candidates if column is not emptiest]
    return as_two_lists(candidates) or as_time_last_seen(emptiest, others)


def as_two_lists(columns: list[Column], replaced: Collection[str] = (), among: Column | None = None) -> list[str]:
    """Return the readings of the only two columns of numbers as lists of times, if they have that shape."""
    lists = _could_be_times(columns)
    if len(lists) != 2 or among not in (None, *lists) or not signals.are_two_lists(lists[0].blank, lists[1].blank):
        return []
    return [
        remedy(
            f"{first} lists the failures and {second} the suspensions",
            instead_of=replaced,
            failures=first.name,
            suspensions=second.name,
        )
        for first, second in (lists, lists[::-1])
    ]


def as_bounds(columns: list[Column]) -> list[str]:
    """Return the reading of two columns whose names differ only as lower and upper do."""
    by_name = {words_of(str(column.name)): column for column in columns if column.holds_numbers}
    return [
        remedy(f"{left} and {right} are the bounds", left=left.name, right=right.name)
        for words, left in by_name.items()
        if (right := by_name.get(tuple(_UPPER.get(word, word) for word in words), left)) is not left
    ]


def _as_day_last_seen(columns: list[Column]) -> list[str]:
    """Return the reading of two end dates in which one fills the other's gaps."""
    if len(columns) != 2:
        return []
    return [
        remedy(f"{end} is the day of failure, and empty if there was none", end_date=end.name, censor_date=seen.name)
        for end, seen in (columns, columns[::-1])
        if end.blank.any() and not (end.blank & seen.blank).any()
    ]


def as_time_last_seen(time: Column, others: list[Column], replaced: Collection[str] = ()) -> list[str]:
    """Return the reading in which ``time`` is empty for the units that did not fail, and another column has theirs."""
    for other in _could_be_times(others):
        both = ~time.blank & ~other.blank
        failed, seen = time.numbers[both], other.numbers[both]
        agrees = (failed == seen).all() or signals.is_held_below(failed, seen)
        if agrees and time.blank.any() and time.name is not None and not (time.blank & other.blank).any():
            first, second = quoted_name(time.name), quoted_name(other.name)
            formula = f"Surv(ifelse(is.na({first}), {second}, {first}), !is.na({first}))"
            return [remedy(f"{time} is empty for the units that did not fail", instead_of=replaced, time=formula)]
    return []


def _could_be_times(columns: list[Column]) -> list[Column]:
    quantities = [column for column in columns if column.holds_quantities and not column.status_kind]
    return [column for column in quantities if column.kind not in ORDINARY_KINDS]
