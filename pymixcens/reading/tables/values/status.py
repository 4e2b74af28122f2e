"""Reading a status column: which rows are failures. Any coding that could mean two things is refused."""

from collections.abc import Collection
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.rows import describe_rows, warn_of_other_codes
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option, option_name, show
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.cells import distinct, is_missing
from pymixcens.reading.tables.values.status_words import (
    CENSORED,
    FAILED,
    INTERVAL,
    LEFT,
    TRUTHS,
    StatusValue,
    word_meanings,
)

STATUS_ROLES = ("event", "censored")
BLANK = ""  # as the value of an option, this stands for every empty cell

_MOST_VALUES = 1000  # more than any list of failure modes has
_MOST_SPELLINGS = 20  # a column with more values than this is not taken for a status unasked
_SHOWN_FAILURES = 12  # beyond this the notes say "any other value", as for dates
_NOUNS = {FAILED: "failure", CENSORED: "censored", LEFT: "left-censored", INTERVAL: "interval-censored"}
_OPTIONS = {"event_value": FAILED, "censored_value": CENSORED, "left_censored_value": LEFT}
_TOO_PLAIN = {"ok", "left", "right"}  # also the words of a visual check, or of the side of a machine


class Coding(NamedTuple):
    """What the user said of a status: for each meaning a value, a list of values, or None."""

    event_value: object = None
    censored_value: object = None
    left_censored_value: object = None

    @property
    def given(self) -> dict[str, Any]:
        """Those that are not None, by the option's name."""
        return {name: value for name, value in self._asdict().items() if value is not None}


class StatusColumn(NamedTuple):
    """Each row's CENSORED, FAILED, LEFT or INTERVAL, and NaN where missing; and the coding, in words."""

    codes: Array
    coding: str


class UnknownCodingError(DataError):
    """The values do not say which rows are failures. A table may have more remedies to add."""


def refuse_both(event: object, censored: object) -> None:
    """Refuse a status that was given twice."""
    if event is not None and censored is not None:
        raise OptionError(
            f"Give {option_name('event')} or {option_name('censored')}, not both: one is the opposite of the other."
        )


def read_status(
    role: str, column: pd.Series, coding: Coding | None = None, name: str | None = None, whole: pd.Series | None = None
) -> StatusColumn:
    """Read ``column`` in the ``role`` of "event" or "censored". ``name`` is what messages call it.

    If rows were left out, the ``whole`` column says how it is coded.
    """
    name, coding = name or role, coding or Coding()
    places, cells = distinct(column)
    marks = {name: _listed(given) for name, given in coding.given.items()}
    blank_meaning = next((_OPTIONS[name] for name in marks if any(map(is_missing, marks[name]))), None)
    if len(cells) > _MOST_VALUES and blank_meaning is None:
        raise DataError(f"{name} holds {len(cells):,} different values, so it is no status. Check which column it is.")
    present = [place for place, cell in enumerate(cells) if not is_missing(cell)]
    shown = [cells[place] for place in present]
    known = set(shown)
    others = [] if whole is None else [cell for cell in distinct(whole)[1] if not (is_missing(cell) or cell in known)]
    meanings = _chosen(shown, others, marks, name) if marks else _unaided(shown, others, role, name)
    if meanings is None:
        rarest = min(present, key=np.bincount(places + 1)[1:].__getitem__)
        where = f" ({show(cells[rarest])} is in {describe_rows(places == rarest, column.index)})"
        held = shown if len(shown) > 1 else shown + others
        raise UnknownCodingError(f"{name} holds {_sorted(held)}{where * (len(shown) > 2)}. {_remedy(held, role)}")
    codes = np.full(len(cells) + 1, np.nan if blank_meaning is None else float(blank_meaning))
    codes[present] = meanings
    return StatusColumn(codes[places], _in_words(shown, meanings, blank_meaning))


def status_kind(column: pd.Series) -> str | None:
    """Say how much ``column`` looks like a status, whatever its name.

    "outcomes" are words such as failed and censored, "truths" are yes/no or TRUE/FALSE, "flags" are 0/1, and "pair"
    is any other two values, or 0, 1 and 2.
    """
    cells = distinct(column)[1]
    if len(cells) > _MOST_SPELLINGS:
        return None
    values = list({StatusValue.of(cell) for cell in cells if not is_missing(cell)})
    words = {value.word or "" for value in values}
    if not values:
        return None
    if None not in word_meanings(values):
        one_letter = len(words) == 1 and len(next(iter(words))) == 1
        if not (one_letter or words <= _TOO_PLAIN or words == {"l", "r"}):
            return "outcomes"
        return "pair" if len(values) == 2 else None
    if words <= TRUTHS.keys():
        return "truths"
    codes = {value.code for value in values}
    if codes <= {0, 1}:
        return "flags"
    return "pair" if codes in ({1, 2}, {0, 1, 2}, {-1, 1}) or (len(values) == 2 and None in codes) else None


def _listed(given: object) -> list[Any]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    return list(given) if isinstance(given, Collection) and not isinstance(given, str) else [given]


def _sorted(cells: list[Any]) -> str:
    numbers_first = sorted(cells, key=lambda cell: (0, float(cell)) if isinstance(cell, Real) else (1, str(cell)))
    return listing(numbers_first)


def _in_words(cells: list[Any], meanings: list[int], blank_meaning: int | None) -> str:
    parts = []
    for meaning, noun in _NOUNS.items():
        group = [cell for cell, its in zip(cells, meanings, strict=True) if its == meaning]
        named = [_sorted(group)] if group else []
        if meaning == FAILED and len(group) > _SHOWN_FAILURES:
            named = ["any other value"]
        named += ["empty"] * (meaning == blank_meaning)
        if named:
            parts.append(f"{', '.join(named)} = {noun}")
    return "; ".join(parts)


def _unaided(cells: list[Any], others: list[Any], role: str, name: str) -> list[int] | None:
    """Return what each cell means beside the ``others``, of which only those that belong to no coding are set aside."""
    values, rest = [StatusValue.of(cell) for cell in cells], [StatusValue.of(cell) for cell in others]
    if not values:
        return []
    if meanings := _meanings(values + rest, role):
        return meanings[: len(values)]
    rivals = [value for value in rest if value.code == 2 or value.word in TRUTHS]
    if len(set(values)) == 1:
        meanings = _meanings(values + rivals, role)
        return meanings and meanings[: len(values)]
    meanings = _meanings(values, role)
    if meanings and rivals and None in word_meanings(values):
        warn_of_other_codes(name, _sorted(others), _in_words(cells, meanings, None), option("event_value"))
    return meanings


def _meanings(values: list[StatusValue], role: str) -> list[int] | None:
    """Return what each value means, or None if that takes a guess."""
    by_word = word_meanings(values)
    if None not in by_word:
        return [meaning for meaning in by_word if meaning is not None]
    meanings = []
    for value, said in zip(values, by_word, strict=True):
        truth = TRUTHS.get(value.word or "", bool(value.code) if value.code in {0, 1} else None)
        if truth is None:
            return None
        meanings.append(FAILED if truth == (role == "event") else CENSORED)
        if said not in {None, meanings[-1]}:  # such as 0 labelled "dead"
            return None
    return meanings


def _chosen(kept: list[Any], others: list[Any], marks: dict[str, list[Any]], name: str) -> list[int]:
    """Return what each cell means, given the values that the user marked for each option."""
    cells = kept + others
    values = [StatusValue.of(cell) for cell in cells]
    by_word = word_meanings(values)
    # Left and Interval say when a unit failed, which no choice of failures may turn into an exact or a censored time.
    meanings = [said if said in {LEFT, INTERVAL} else None for said in by_word]
    taken: set[int] = set()
    for keyword, given in marks.items():
        wanted = [StatusValue.of(mark) for mark in given]
        places = {place for place, value in enumerate(values) if value.is_among(wanted)}
        if values and not places and not any(map(is_missing, given)):
            raise DataError(
                f"{option(keyword, given[0] if len(given) == 1 else given)} is not among the values of {name}: "
                f"{_sorted(cells)}. Give the value that marks a {_NOUNS[_OPTIONS[keyword]]} row."
            )
        if twice := places & taken:
            raise OptionError(f"{show(cells[min(twice)])} is given two meanings. Leave it out of one option.")
        taken |= places
        for place in places:
            if keyword != "event_value" or meanings[place] is None:
                meanings[place] = _OPTIONS[keyword]
    rest = _meanings_of_the_rest(marks, by_word)
    meanings = [other if meaning is None else meaning for meaning, other in zip(meanings, rest, strict=True)]
    meanings = meanings[: len(kept)]
    if unknown := [cell for cell, meaning in zip(kept, meanings, strict=True) if meaning is None]:
        raise DataError(
            f"{name} also holds {_sorted(unknown)}. Give each to {option('event_value')} or {option('censored_value')}."
        )
    return [meaning for meaning in meanings if meaning is not None]


def _meanings_of_the_rest(marks: dict[str, list[Any]], by_word: list[int | None]) -> list[int | None]:
    """Naming the failures makes the rest censored, and the reverse. Naming both leaves the rest open."""
    sides = marks.keys() & {"event_value", "censored_value"}
    if len(sides) > 1:  # one of them may only say what an empty cell is
        sides = {side for side in sides if not all(map(is_missing, marks[side]))}
    if not sides:
        return by_word
    rest = None if len(sides) > 1 else CENSORED if "event_value" in sides else FAILED
    return [rest] * len(by_word)


def _remedy(cells: list[Any], role: str) -> str:
    if role == "censored":
        return (
            f"Only 0 and 1 (or False and True) can say which rows are censored. Give the column as "
            f"{option_name('event')} instead, with {option('event_value')} and the value that marks a failure."
        )
    if {StatusValue.of(cell).code for cell in cells} <= {1, 2}:
        return (
            f"If 2 marks a failure, as in R's Surv, pass {option('event_value', 2)}; "
            f"if 1 does, pass {option('event_value', 1)}."
        )
    return f"Say which of these mark a failure with {option('event_value')}, and the others count as right-censored."
