"""Labels in a column of modes that may be no mode: they say that the cause is unknown, or that nothing failed."""

import re
from collections.abc import Collection

from pymixcens.reading.cells import fold, parse_number
from pymixcens.reading.tables.values.status_words import CENSORED_WORDS, StatusValue


def _any_of(words: str) -> str:
    return f"(?:{'|'.join(words.split())})"


# What is done to find a failure's cause. To negate that says nothing of the failure, as "not charging" does.
_FOUND_OUT = _any_of(
    "known determin(?:ed|able|ate) identifi(?:ed|able) classifi(?:ed|able) specified examined analy[sz]ed diagnosed "
    "investigated recorded reported stated given assigned categori[sz]ed coded explained established ascertained "
    "confirmed verified available applicable defined inspected evaluated assessed documented clear certain sure"
)
_UNKNOWN = rf"(?:(?:un|in|non ?|(?:not|never)(?: yet| be)? |to be |cannot be ){_FOUND_OUT}|unkn?|tb[acd]|masked)"
_OF_THE_CAUSE = _any_of("cause causes root mode failure failed fault reason mechanism origin type death of is could")
_ONLY_UNKNOWN = re.compile(rf"(?:{_OF_THE_CAUSE} )*(?:{_UNKNOWN}|missing|n a|n k)(?: {_OF_THE_CAUSE})*")
_PERHAPS_UNKNOWN = re.compile(
    rf"\b(?:{_UNKNOWN}|(?:don t|do not) know|no \w+ (?:found|given|recorded)"
    r"|(?:cannot|not) (?:duplicate|reproduce)\w*)\b"
    r"|^(?:pending|awaiting|under) (?:analysis|investigation|review|teardown)|^no (?:cause|reason|info\w*)\b"
    r"|^(?:pending|blank|not found|no data|n ?d|nff|ntf|inconclusive|not (?:tested|returned|entered))$"
)
_TAKEN_OUT = re.compile(
    r"(?:withdrawn?|withdrawal|removed|retired|censored|suspended|lost to|preventa?t?ive|scheduled|planned|still"
    r"|scrapped|sold|replaced|test (?:stopped|ended)"
    r"|end of (?:test|study)|no (?:fault|defect|failure)s?$|none$|nil$|good$)\b"
)
_NINES = re.compile(r"99+")


def _in_words(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(label)))


def says_unknown(label: str) -> bool:
    """Whether a label says only that the mode is not known, as one without a letter or a digit does."""
    words = _in_words(label)
    return not words or bool(_ONLY_UNKNOWN.fullmatch(words))


def may_say_unknown(label: str, modes: Collection[str]) -> bool:
    """Whether it has such words among others, or is a code that stands apart: negative, or 99 beside small ones."""
    code = parse_number(label, ".")
    if code is None:
        return bool(_PERHAPS_UNKNOWN.search(_in_words(label)))
    others = [parse_number(mode, ".") or 0.0 for mode in modes if mode != label]
    return code < 0 or (bool(_NINES.fullmatch(label)) and 2 * max(others, default=code) < code)


def may_say_censored(label: str) -> bool:
    """Whether a status would read it as censored, or it begins by saying that the unit was taken out."""
    return StatusValue.of(label).word in CENSORED_WORDS or bool(_TAKEN_OUT.match(_in_words(label)))
