"""Known failure modes: from each row's label to the modes' names, and each failure's place among them."""

from collections import defaultdict
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.cells import clean, distinct, fold, is_missing, parse_number, split_label
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Integers, Mask
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError, DataWarning, warn
from pymixcens.tables.covariates import is_labelled
from pymixcens.tables.status_words import SURELY_CENSORED, Value

NO_MODE = -1
# These say that the mode is not known. Any other word becomes a mode, which every report then names.
_UNKNOWN = frozenset({"unknown", "unk", "not known", "masked", "undetermined", "unidentified", "missing"})
_MOST_MODES = 1000  # more than any list of failure modes has


class Modes(NamedTuple):
    """The sorted names, each row's place among them (None if there are none), and notes on the reading."""

    names: tuple[str, ...]
    codes: Integers | None
    notes: tuple[str, ...]


def read_modes(labels: pd.Series, failed: Mask, holds_units: Mask, index: pd.Index) -> Modes:
    """Read one label for each row. Only a label that some failed unit bears is a mode."""
    places, cells = distinct(labels)
    places = np.where(holds_units, places, -1)
    failures = np.bincount(places[failed] + 1, minlength=len(cells) + 1)[1:]
    if np.count_nonzero(failures) > _MOST_MODES:
        raise DataError(f"{option('mode')} has over {_MOST_MODES:,} different values. Check which column it is.")
    texts = [_text(cell) for cell in cells]
    unknown = sorted({text for text, rows in zip(texts, failures, strict=True) if rows and fold(text) in _UNKNOWN})
    spellings: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for text, rows in zip(texts, failures, strict=True):
        if rows and text and text not in unknown:
            spellings[_key(text)][text] += rows
    name_of = {key: max(sorted(rows), key=rows.__getitem__) for key, rows in spellings.items()}
    names = _in_order(list(name_of.values()))
    place_of = {_key(name): place for place, name in enumerate(names)}
    codes = np.array([place_of.get(_key(text), NO_MODE) for text in [*texts, ""]], dtype=np.int64)[places]
    _refuse_contradictions(names, codes, failed, index, labels)
    notes = [f"A failure whose mode is {listing(unknown)} is taken to be of unknown mode."] if unknown else []
    notes += [_one_mode(sorted(rows), name_of[key]) for key, rows in spellings.items() if len(rows) > 1]
    if not names:
        return Modes((), None, (*notes, "No failure has a known mode."))
    return Modes(names, codes, tuple(notes))


def _text(cell: Any) -> str:
    """Write a label as text, "" if it is blank. A code is the same mode whether it is stored as 1 or as 1.0."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return f"{float(cell) + 0:.15g}"
    text = split_label(cell)[1] if is_labelled(cell) else clean(str(cell))
    return "" if is_missing(text) else text


def _key(text: str) -> str:
    return "".join(text.casefold().split())


def _in_order(names: list[str]) -> tuple[str, ...]:
    """Sort names as text, but codes as numbers, so that 10 follows 9."""
    are_codes = all(parse_number(name, ".") is not None for name in names)
    return tuple(sorted(names, key=lambda name: (parse_number(name, ".") if are_codes else 0, name)))


def _one_mode(spellings: list[str], name: str) -> str:
    message = (
        f"The modes {listing(spellings)} differ only in case or spaces, and are taken for one, {show(name)}. "
        "Spell them alike, or rename them if they are different modes."
    )
    warn(message, DataWarning)
    return message


def _refuse_contradictions(
    names: tuple[str, ...], codes: Integers, failed: Mask, index: pd.Index, labels: pd.Series
) -> None:
    says_censored = np.array([*(Value.of(name).word in SURELY_CENSORED for name in names), False])
    remedy = "Check the status and its coding. The mode of a failure is a name, or blank if it is unknown."
    cause = "The mode says that the unit did not fail, but it is taken for a failure,"
    refuse_rows(says_censored[codes] & failed, index, cause, remedy, labels.array)
    remedy = (
        "Failures bear that label too. Correct the status; or empty those cells, in the failures' rows if the label "
        "stands for an unknown mode."
    )
    refuse_rows((codes != NO_MODE) & ~failed, index, "A right-censored unit has a failure mode", remedy, labels.array)
