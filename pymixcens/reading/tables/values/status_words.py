"""The values of a status column, and the words among them that say by themselves what happened."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np

from pymixcens.reading.cells import fold, parse_number, split_label

CENSORED, FAILED, LEFT, INTERVAL = 0, 1, 2, 3  # as in R's Surv(type = "interval")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split("|"))


_FAILED = _words("fail|failed|failure|dead|death|died|deceased|event|exact|broken|uncensored|not censored")
# These mean a censored unit wherever they stand. The others do so only beside a word for a failure.
SURELY_CENSORED = _words(
    "censored|censor|cens|right censored|suspended|suspension|susp|alive|survived|survivor|still running|"
    "runout|run out|unfailed|not failed|did not fail|no failure|no event"
)
CENSORED_WORDS = SURELY_CENSORED | _words("living|running|working|operating|in service|ok|pass|passed")
_OUTCOMES = dict.fromkeys(_FAILED, FAILED) | dict.fromkeys(CENSORED_WORDS, CENSORED)
_OUTCOMES |= {"left censored": LEFT, "interval censored": INTERVAL, "interval": INTERVAL, "right": CENSORED}
# Elsewhere, "left" may mean that a patient left the study.
_BESIDE_LEFT = _words("right|right censored|interval|interval censored|censored|suspended|exact")
_IN_PROSE = SURELY_CENSORED | _words("removed|withdrawn|stopped|running|lost to")
# A letter has a meaning only beside its partner: F is a failure beside S, but FALSE beside T and female beside M.
_LETTER_PAIRS = ("fs", "fc", "da", "dc", "ec")
_TYPE_LETTERS = {"l": LEFT, "r": CENSORED, "i": INTERVAL, "f": FAILED, "e": FAILED}
TRUTHS = dict.fromkeys(["true", "t", "yes", "y"], True) | dict.fromkeys(["false", "f", "no", "n"], False)


class StatusValue(NamedTuple):
    """A status as a number, as a word, or as both where a code has a label."""

    code: float | None
    word: str | None

    @classmethod
    def of(cls, cell: object) -> "StatusValue":
        """Read a cell, or the value of an option."""
        if isinstance(cell, bool | np.bool_):
            return cls(float(cell), str(cell).lower())
        if isinstance(cell, Real | Decimal):
            return cls(float(cell), None)
        text = fold(str(cell))
        number = parse_number(text.replace(",", "."), ".")
        if number is not None:
            return cls(number, None)
        code, word = split_label(text)
        return cls(code, re.sub(r"(?<=[a-z])[-_](?=[a-z])", " ", word))

    def is_among(self, others: Collection["StatusValue"]) -> bool:
        """Say whether its code or its word is that of one of ``others``."""
        same_code = self.code is not None and any(self.code == other.code for other in others)
        return same_code or (bool(self.word) and any(self.word == other.word for other in others))


def word_meanings(values: Sequence[StatusValue]) -> list[int | None]:
    """Return what each value says by itself, or None where it is no known word."""
    words = {value.word or "" for value in values}
    known = dict(_OUTCOMES)
    if words & _BESIDE_LEFT:
        known["left"] = LEFT
    letters = words - known.keys()
    pair = next((pair for pair in _LETTER_PAIRS if letters <= set(pair)), None)
    if pair is not None:
        known |= {pair[0]: FAILED, pair[1]: CENSORED}
    elif "r" in letters and letters <= _TYPE_LETTERS.keys() and letters & {"l", "i"}:
        known |= _TYPE_LETTERS
    return [known.get(value.word or "") for value in values]


def mentions_censoring(text: str) -> bool:
    """Say whether prose, such as a note on a unit, has a word for censoring."""
    spaced = " " + " ".join(re.findall(r"\w+", text.casefold())) + " "
    return any(f" {words} " in spaced for words in _IN_PROSE)
