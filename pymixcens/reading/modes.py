"""Known failure modes: from each row's label to the modes' names, and each failure's place among them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Integers, Mask
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.reading.cells import clean, distinct, is_missing, parse_number, split_label
from pymixcens.reading.files.contents import doubt
from pymixcens.reading.mode_labels import may_say_censored, may_say_unknown, says_unknown
from pymixcens.reading.tables.values.covariates import is_labelled, spelling_key
from pymixcens.reading.tables.values.status_words import CENSORED_WORDS, SURELY_CENSORED, StatusValue
from pymixcens.samples.sample import NO_MODE

_MOST_MODES = 1000  # more than any list of failure modes has


class Modes(NamedTuple):
    """The sorted names, each row's place among them (None if there are none), and notes on the reading."""

    names: tuple[str, ...]
    codes: Integers | None
    notes: tuple[str, ...]
    declared: tuple[str, ...]  # the names in the order of a Categorical's levels, if they came as one


def read_modes(labels: pd.Series, failed: Mask, holds_units: Mask, index: pd.Index) -> Modes:
    """Read one label for each row. Only a label that some failed unit bears is a mode."""
    places, cells = distinct(labels)
    places = np.where(holds_units, places, -1)
    texts = [_text(cell) for cell in cells]
    of_failures, of_censored = (_tally(texts, places[rows]) for rows in (failed, ~failed))
    if len(of_failures) > _MOST_MODES:
        raise DataError(f"{option('mode')} has over {_MOST_MODES:,} different values. Check which column it is.")
    unknown = sorted(text for text in of_failures if says_unknown(text))
    notes = [f"A failure whose mode is {listing(unknown)} is taken to be of unknown mode."] if unknown else []
    spellings = _spellings(Counter({text: rows for text, rows in of_failures.items() if text not in unknown}))
    notes += [doubt("spellings-merged", _one_mode(alike)) for alike in spellings if len(alike) > 1]
    names = modes_in_order([alike[0] for alike in spellings])
    place_of = {spelling_key(name): place for place, name in enumerate(names)}
    codes = np.array([place_of.get(spelling_key(text), NO_MODE) for text in [*texts, ""]], dtype=np.int64)[places]
    _refuse_contradictions(names, codes, failed, index, labels)
    notes += _on_censored_labels(names, sorted(of_censored))
    if not _is_upside_down(names, sorted(of_censored)):
        notes += _on_doubtful_modes(names)
    return Modes(names, codes if names else None, tuple(notes), _declared_order(labels, place_of, names))


def _declared_order(labels: pd.Series, place_of: dict[str, int], names: tuple[str, ...]) -> tuple[str, ...]:
    if not isinstance(labels.dtype, pd.CategoricalDtype):
        return ()
    keys = dict.fromkeys(spelling_key(_text(level)) for level in labels.cat.categories)
    return tuple(names[place_of[key]] for key in keys if key in place_of)


def _on_doubtful_modes(names: tuple[str, ...]) -> list[str]:
    doubts = []
    if unknown := [name for name in names if may_say_unknown(name, names)]:
        doubts.append(
            f"{listing(unknown)} is taken for a failure mode with a law of its own, but may mean that the mode is "
            "unknown. If so, empty those cells; if it is a real mode, rename it."
        )
    if censored := [name for name in names if may_say_censored(name)]:
        doubts.append(
            f"{listing(censored)} is taken for a failure mode, but may mean that the unit did not fail. If so, mark "
            "those units as censored; if the mode is unknown, empty those cells; if it is a real mode, rename it."
        )
    return [doubt("doubtful-mode", each) for each in doubts]


def _tally(texts: list[str], places: Integers) -> Counter[str]:
    """Count the rows that bear each label."""
    tally: Counter[str] = Counter()
    for text, rows in zip(texts, np.bincount(places + 1, minlength=len(texts) + 1)[1:], strict=True):
        if text and rows:
            tally[text] += rows
    return tally


def _spellings(tally: Counter[str]) -> list[list[str]]:
    """Group the labels that differ only in case or spaces, with the most usual of each group first."""
    groups = defaultdict(list)
    for text in sorted(tally, key=lambda text: (-tally[text], text)):
        groups[spelling_key(text)].append(text)
    return list(groups.values())


def _text(cell: Any) -> str:
    """Write a label as text, "" if it is blank. A code is the same mode whether it is stored as 1 or as 1.0."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return f"{float(cell) + 0:.15g}"
    text = split_label(cell)[1] if is_labelled(cell) else clean(str(cell))
    return "" if is_missing(text) else text


def modes_in_order(names: list[str]) -> tuple[str, ...]:
    """Sort names as text, but codes as numbers, so that 10 follows 9."""
    are_codes = _are_codes(names)
    return tuple(sorted(names, key=lambda name: (parse_number(name, ".") if are_codes else 0, name)))


def natural_order(names: tuple[str, ...]) -> tuple[str, ...]:
    """Sort names as a reader would: blind to case and accents, and with M2 before M10."""

    def key(name: str) -> list[str | int]:
        parts = re.split(r"([0-9]+)", unicodedata.normalize("NFKD", name.casefold()))
        return [int(part) if place % 2 else part for place, part in enumerate(parts)]

    return names if _are_codes(names) else tuple(sorted(names, key=key))


def _are_codes(names: Sequence[str]) -> bool:
    return all(parse_number(name, ".") is not None for name in names)


def mode_called(label: object, names: tuple[str, ...]) -> str | None:
    """Return the mode that a label would be read as, if there is one."""
    return next((name for name in names if spelling_key(name) == spelling_key(_text(label))), None)


def _one_mode(spellings: list[str]) -> str:
    return (
        f"The modes {listing(spellings)} differ only in case or spaces, and are taken for one, {show(spellings[0])}. "
        "Spell them alike, or rename them if they are different modes."
    )


def _on_censored_labels(names: tuple[str, ...], of_censored: list[str]) -> list[str]:
    """Name the labels that are no modes. If only they look like modes, the status is probably upside down."""
    named = [text for text in of_censored if not stands_for_no_mode(text)]
    if _is_upside_down(names, of_censored):
        finding = f"No failure has a named mode, but censored units have {listing(named)}."
        return [doubt("status-coding", f"{finding} Check that the status is not coded the other way round.")]
    if not names:
        return ["No failure has a known mode."]
    return [f"Not a mode, since only censored units have it: {listing(named)}."] if named else []


def _is_upside_down(names: tuple[str, ...], of_censored: list[str]) -> bool:
    return all(map(stands_for_no_mode, names)) and not all(map(stands_for_no_mode, of_censored))


def stands_for_no_mode(text: str) -> bool:
    """Whether a label is one that a censored unit would bear."""
    value = StatusValue.of(text)
    return value.code == 0 or value.word in CENSORED_WORDS | {"none"} or says_unknown(text)


def _refuse_contradictions(
    names: tuple[str, ...], codes: Integers, failed: Mask, index: pd.Index, labels: pd.Series
) -> None:
    says_censored = np.array([*(StatusValue.of(name).word in SURELY_CENSORED for name in names), False])
    remedy = "Check the status and its coding. The mode of a failure is a name, or blank if it is unknown."
    cause = "The mode says that the unit did not fail, but it is taken for a failure,"
    refuse_rows(says_censored[codes] & failed, index, cause, remedy, labels.array)
    remedy = (
        "Failures bear that label too. Correct the status; or empty those cells, in the failures' rows if the label "
        "stands for an unknown mode."
    )
    refuse_rows((codes != NO_MODE) & ~failed, index, "A right-censored unit has a failure mode", remedy, labels.array)
