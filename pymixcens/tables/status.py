"""Reading a status column: which rows are failures. Any coding that could mean two things is refused."""

from collections.abc import Collection
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.cells import FIRST_CELLS, distinct, fold, is_missing, parse_number, split_label
from pymixcens.common.rows import describe_rows
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option, option_name, show
from pymixcens.errors import DataError, OptionError

STATUS_ROLES = ("event", "censored")

_FAILED = "fail|failed|failure|dead|death|died|deceased|event|exact|broken|uncensored|not censored"
_CENSORED = (
    "censored|censor|cens|right censored|right-censored|suspended|suspension|susp|alive|living|survived|survivor|"
    "running|working|operating|in service|ok|pass|passed|runout|run-out|unfailed|not failed|no failure|no event"
)
# Words that say what happened, whatever their column is called; True is a failure.
_OUTCOMES = dict.fromkeys(_FAILED.split("|"), True) | dict.fromkeys(_CENSORED.split("|"), False)
# A letter has a meaning only beside its partner: F is a failure beside S, but FALSE beside T and female beside M.
_LETTER_PAIRS = ("fs", "fc", "da", "dc", "ec")
_TRUTHS = dict.fromkeys(["true", "t", "yes", "y"], True) | dict.fromkeys(["false", "f", "no", "n"], False)
_MOST_VALUES = 1000  # more than any list of failure modes has
_MOST_SPELLINGS = 20  # a column whose first cells differ more than this is not taken for a status unasked


class _Value(NamedTuple):
    """A status as a number, as a word, or as both where a code has a label."""

    code: float | None
    word: str | None

    @classmethod
    def of(cls, cell: object) -> "_Value":
        if isinstance(cell, bool | np.bool_):
            return cls(float(cell), str(cell).lower())
        if isinstance(cell, Real | Decimal):
            return cls(float(cell), None)
        text = fold(str(cell))
        number = parse_number(text.replace(",", "."), ".")
        return cls(*split_label(text)) if number is None else cls(number, None)

    def matches(self, other: "_Value") -> bool:
        return (self.code is not None and self.code == other.code) or (bool(self.word) and self.word == other.word)


class StatusColumn(NamedTuple):
    """1 for each failure, 0 for each censored row and NaN where missing; and the coding, in words."""

    failed: Array
    coding: str


def refuse_both(event: object, censored: object) -> None:
    """Refuse a status that was given twice."""
    if event is not None and censored is not None:
        raise OptionError(
            f"Give {option_name('event')} or {option_name('censored')}, not both: one is the opposite of the other."
        )


def read_status(role: str, column: pd.Series, event_value: object = None, name: str | None = None) -> StatusColumn:
    """Read ``column`` in the ``role`` of "event" or "censored". ``name`` is what messages call it."""
    name = name or role
    places, cells = distinct(column)
    if len(cells) > _MOST_VALUES:
        raise DataError(f"{name} holds {len(cells):,} different values, so it is no status. Check which column it is.")
    present = [place for place, cell in enumerate(cells) if not is_missing(cell)]
    shown = [cells[place] for place in present]
    values = [_Value.of(cell) for cell in shown]
    failures = _meanings(values, role) if event_value is None else _chosen(values, event_value)
    if failures is None and event_value is not None:
        raise DataError(
            f"{option('event_value', event_value)} is not among the values of {name}: {_sorted(shown)}. "
            "Give the value that marks a failure."
        )
    if failures is None:
        rarest = min(present, key=np.bincount(places + 1)[1:].__getitem__)
        where = f" ({show(cells[rarest])} is in {describe_rows(places == rarest, column.index)})"
        raise DataError(f"{name} holds {_sorted(shown)}{where * (len(shown) > 2)}. {_remedy(values, role)}")
    flags = np.full(len(cells) + 1, np.nan)
    flags[present] = failures
    groups = {
        meaning: [cell for cell, failure in zip(shown, failures, strict=True) if failure == wanted]
        for meaning, wanted in (("failure", True), ("censored", False))
    }
    coding = "; ".join(f"{_sorted(group)} = {meaning}" for meaning, group in groups.items() if group)
    return StatusColumn(flags[places], coding)


def status_kind(column: pd.Series) -> str | None:
    """Say how much ``column`` looks like a status, whatever its name.

    "outcomes" are words such as failed and censored, "truths" are yes/no or TRUE/FALSE, "flags" are 0/1, and "pair"
    is any other two values, or 0, 1 and 2.
    """
    if len(distinct(column.head(FIRST_CELLS))[1]) > _MOST_SPELLINGS:
        return None
    cells = distinct(column)[1][:_MOST_VALUES]
    values = list({_Value.of(cell) for cell in cells if not is_missing(cell)})
    if not values:
        return None
    if _outcomes(values) is not None:
        says_too_little = len(values) == 1 and len(values[0].word or "") <= len("ok")
        return None if says_too_little else "outcomes"
    if all(value.word in _TRUTHS for value in values):
        return "truths"
    codes = {value.code for value in values}
    if codes <= {0, 1}:
        return "flags"
    return "pair" if codes in ({1, 2}, {0, 1, 2}, {-1, 1}) or (len(values) == 2 and None in codes) else None


def _sorted(cells: list[Any]) -> str:
    numbers_first = sorted(cells, key=lambda cell: (0, float(cell)) if isinstance(cell, Real) else (1, str(cell)))
    return listing(numbers_first)


def _outcomes(values: list[_Value]) -> list[bool] | None:
    """Return which values are failures, if each is a word or a letter that says so itself."""
    letters = {value.word for value in values if value.word not in _OUTCOMES}
    pair = next((pair for pair in _LETTER_PAIRS if letters <= set(pair)), None)
    if pair is None:
        return None
    return [_OUTCOMES.get(value.word or "", value.word == pair[0]) for value in values]


def _meanings(values: list[_Value], role: str) -> list[bool] | None:
    """Return which values are failures, or None if that takes a guess."""
    if (outcomes := _outcomes(values)) is not None:
        return outcomes
    failures = []
    for value in values:
        truth = _TRUTHS.get(value.word or "", bool(value.code) if value.code in {0, 1} else None)
        if truth is None:
            return None
        failures.append(truth == (role == "event"))
        if _OUTCOMES.get(value.word or "", failures[-1]) != failures[-1]:  # such as 0 labelled "dead"
            return None
    return failures


def _chosen(values: list[_Value], event_value: object) -> list[bool] | None:
    """Return which values equal ``event_value`` or one of its members, or None if none does."""
    if isinstance(event_value, np.ndarray):
        event_value = event_value.tolist()
    given = event_value if isinstance(event_value, Collection) and not isinstance(event_value, str) else [event_value]
    marks = [_Value.of(mark) for mark in given]
    failures = [any(value.matches(mark) for mark in marks) for value in values]
    return failures if any(failures) or not values else None


def _remedy(values: list[_Value], role: str) -> str:
    if role == "censored":
        return (
            f"Only 0 and 1 (or False and True) can say which rows are censored. Give the column as "
            f"{option_name('event')} instead, with {option('event_value')} and the value that marks a failure."
        )
    if {value.code for value in values} <= {1, 2}:
        return (
            f"If 2 marks a failure, as in R's Surv, pass {option('event_value', 2)}; "
            f"if 1 does, pass {option('event_value', 1)}."
        )
    return f"Say which of these mark a failure with {option('event_value')}, and the others count as censored."
