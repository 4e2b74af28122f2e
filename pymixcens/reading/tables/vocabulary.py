"""What a column's name says about its role."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, lru_cache

from pymixcens.reading.cells import clean

_UNITS = {
    "seconds": "seconds second secs sec",
    "minutes": "minutes minute mins",
    "hours": "hours hour hrs hr h",
    "days": "days day",
    "weeks": "weeks week wks",
    "months": "months month",
    "years": "years year yrs",
    "cycles": "cycles cycle",
    "kilocycles": "kilocycles kcycles",
    "revolutions": "revolutions",
    "km": "km kilometers kilometres",
    "miles": "miles",
}
UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_ANY_UNIT = " ".join(UNIT_OF)
ORDINARY_KINDS = ("id", "covariate", "measure")
STATUS_KINDS = ("event", "censored", "weak event", "weak censored")
_LONGEST_NAME = 200  # a longer cell is prose, on which the search for brackets would be slow
_FILLER = "of to in at the or and s surv os pfs dfs rfs"
_AGES = f"time times age bound limit interval endpoint value min {_ANY_UNIT}"
_MULTIPLES = "hundred hundreds thousand thousands million millions"
_EVENTS = "status event failed failure fail dead death died fustat uncensored"
_CENSORS = "censored censor censoring cens cnsr suspended suspension alive survived runout"
_UNITS_COUNTED = "unit units item items parts pieces samples specimens devices cases patients subjects"
_NUMBER_OF = f"n no nr num number count qty quantity total {_UNITS_COUNTED}"
_LIFE = (
    "failure fail failed event death survival follow up followup fu operating operation service observed observation "
    "run running total test life overall exit end stop last seen until on power "
    f"censoring suspension state f min ms d y {_MULTIPLES} {_ANY_UNIT}"
)


@cache
def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


@dataclass(frozen=True)
class _Names:
    """Names made of at least one ``core`` word and otherwise only ``extra`` words; and ``whole`` names."""

    core: str = ""
    extra: str = ""
    whole: str = ""
    needs: str = ""  # a second list, of which one word must be there too

    def accept(self, words: tuple[str, ...]) -> bool:
        if "".join(words) in _set(self.whole):
            return True
        allowed = _set(f"{self.core} {self.extra} {_FILLER}")
        has_core = all(not _set(group).isdisjoint(words) for group in (self.core, self.needs) if group)
        return bool(self.core) and has_core and allowed.issuperset(words)


# A name takes the first kind that accepts it. A "weak" kind needs support from the column's values.
_KINDS = {
    "id": _Names(
        "id index serial sn",
        "unit patient subject case row number no item",
        "unit subject patient obs row specimen",
    ),
    "last inspected": _Names(
        "inspected inspection readout good ok", f"last previous prior {_AGES}", needs="last previous prior"
    ),
    "left": _Names("left lower lo low from l", f"{_AGES} {_MULTIPLES}", "lb tl"),
    "right": _Names("right upper hi high u", f"{_AGES} {_MULTIPLES}", "ub tr to timeto"),
    "entry": _Names("entry truncation trunc tstart", f"left delayed {_AGES}", "agein timein t0 ageentry"),
    "start": _Names("start begin", _AGES, "time1"),
    "stop": _Names("stop tstop", _AGES, "time2"),
    "end": _Names("end", _AGES),
    "time": _Names(
        "time times lifetime lifetimes duration futime survtime stime ttf tte lifespan",
        _LIFE,
        "t aval life survival followup exit ageout exitage ageatexit ageatfailure failureage ageatdeath",
    ),
    "unit": _Names(" ".join(_UNITS) + " hrs wks yrs kcycles kilometers kilometres mileage distance", f"count {_LIFE}"),
    "censored": _Names(_CENSORS, "is right flag indicator ind code status"),
    "event": _Names(_EVENTS, "is has flag indicator ind code vital observed occurred survival unit censored suspended"),
    "weak event": _Names(whole="d e delta state outcome observed indicator flag fs fors statefors"),
    "weak censored": _Names(whole="c"),
    "mode": _Names("mode cause mechanism", f"type code {_EVENTS}", "failuretype typeoffailure"),
    "count": _Names("count counts freq frequency qty quantity", _UNITS_COUNTED, "nobs"),
    "tally": _Names("failures deaths events failed", "n num number"),
    "weak count": _Names(whole="n num number units"),
    "weight": _Names(whole="w wt wts weight weights caseweight caseweights"),
    "removals": _Names("removals removed withdrawn withdrawals removal", "n number units count r"),
    "weak removals": _Names(whole="r ri"),
    # The last two only keep an ordinary column from being asked about. A name that they lack costs a warning, no more.
    "covariate": _Names(
        "sex gender male female group arm treatment trt rx batch lot site component label stage grade race smoker "
        "supplier vendor manufacturer make model material design operator machine rig plant line shift side position "
        "brand variant version category class cohort alloy heat fixture chamber bench station technician colour color "
        "centre center hospital clinic species strain diet drug "
        "location region country city customer product name note notes comment comments remark remarks",
        "id no number code type test",
    ),
    "measure": _Names("age dose temp temperature stress load voltage pressure humidity speed", "level test c kv mpa"),
}
# The columns of a life table. A name may suit several, and the values then choose.
_TALLIES = {
    "failures": _Names("failures failure failed fail fails deaths death dead died events event", _NUMBER_OF, "d dx"),
    "suspensions": _Names(
        f"{_CENSORS} suspensions survivors unfailed withdrawn withdrawals removed removals lost",
        f"right follow up {_NUMBER_OF}",
    ),
    "at_risk": _Names("risk entering test", f"on start {_NUMBER_OF}", "lx atrisk nrisk"),
    "remaining": _Names("survivors surviving survived alive remaining running working", f"still end {_NUMBER_OF}"),
    "examined": _Names("inspected examined tested", _NUMBER_OF),
}
# Here the order matters: "No. of items" counts them, and "Item no." names one.
_NUMBER_OF_UNITS = re.compile(rf"(n|no|nr|num|number)(of|in)?(?P<what>{_UNITS_COUNTED.replace(' ', '|')}|state|group)")
_STARTS = "start begin install installed installation entry enrolled enrolment enrollment diagnosis dx commissioned"
_ENDS = "end stop exit failure failed fail removal removed last fu followup follow death event"


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """Split a name into plain lower-case words: ``timeToFailure (h)`` gives time, to, failure, h."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", clean(name))
    letters = (each for each in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(each))
    return tuple(re.findall(r"[^\W_]+", "".join(letters)))


def name_key(name: str) -> str:
    """Return the form in which names are compared, free of case, spaces and punctuation."""
    return "".join(words_of(name)) or clean(name)


@lru_cache(maxsize=4096)
def kind_of(name: str) -> str | None:
    """Return the kind of column that ``name`` suggests. A remark in brackets, such as a unit, may follow it."""
    bare = _without_brackets(name)
    for words in (words_of(bare), words_of(bare.lower())):
        if counted := _NUMBER_OF_UNITS.fullmatch("".join(words)):  # items and samples may be a unit's own
            return "count" if counted["what"] in {"units", "state", "group"} else "number of items"
        for kind, names in _KINDS.items():
            if names.accept(words):
                return kind
    return None


def tallies_named(name: str, *, or_their_times: bool = False) -> set[str]:
    """Return the roles in a life table that ``name`` would suit; if asked, also as in "Failure times (h)"."""
    words = words_of(_without_brackets(name))
    if or_their_times:
        words = tuple(word for word in words if word not in _set(_AGES))
    return {role for role, names in _TALLIES.items() if names.accept(words)}


def _without_brackets(name: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]", " ", name[:_LONGEST_NAME])


def is_recognised(wanted: frozenset[str], name: object) -> bool:
    """Say whether the key of a column's name is among those ``wanted``, or it is of a kind that is found unasked."""
    if not isinstance(name, str):
        return False
    return name_key(name) in wanted or kind_of(name) is not None or bool(tallies_named(name))


def could_hold_lifetimes(wanted: frozenset[str], names: Collection[object]) -> bool:
    """Say whether a table with these columns could hold what was asked for."""
    if wanted:
        return any(name_key(str(name)) in wanted for name in names)
    return any(kind_of(str(name)) in {"time", "unit", "left", "stop", "event", "censored", "tally"} for name in names)


def hint_of(name: str) -> str | None:
    """Return "event", "entry" or "count" if any word of ``name`` recalls that role."""
    words = set(words_of(name))
    if words & {*_EVENTS.split(), *_CENSORS.split(), "failures", "events", "deaths", "suspensions"}:
        return "event"
    return next((role for role in ("entry", "count") if words & _set(_KINDS[role].core)), None)


def names_a_unit(name: str) -> bool:
    """Say whether ``name`` is that of a column which tells one unit from another."""
    words = words_of(name)
    is_abbreviated = name.isupper() and name.endswith("ID")  # as in USUBJID
    return kind_of(name) == "id" or is_abbreviated or not _set("id serial patient subject").isdisjoint(words)


def names_truncation(name: str) -> bool:
    """Say whether ``name`` speaks of truncation, and not of a status."""
    return any(word.startswith("trunc") for word in words_of(name)) and hint_of(name) != "event"


def names_censoring(name: str) -> bool:
    """Say whether any word of ``name`` speaks of censoring."""
    return not {*_set(_CENSORS), "suspensions"}.isdisjoint(words_of(name))


def doubts_one_is_failure(name: str) -> bool:
    """Say whether a status column's name puts its coding in doubt, as ``status (0 = failed)`` does."""
    legend = re.findall(r"([01]) ?[=:] ?([a-z]+)", name.lower())
    failures, others = {*_set(_EVENTS), "yes", "true", "f"}, {*_set(_CENSORS), "no", "false", "s"}
    if legend:
        return not all(word in (failures if code == "1" else others) for code, word in legend)
    return names_censoring(name) or bool(re.search(r"[(\[].*\b(if|for)\b", name.lower()))


def date_role(name: str) -> str | None:
    """Return "start_date" or "end_date" if that is what a column of dates with this name would be."""
    words = set(words_of(name))
    if words & _set(_ENDS) or {"out", "service"} <= words:
        return "end_date"
    return "start_date" if words & _set(_STARTS) or {"in", "service"} <= words else None


def unit_of(name: str) -> str | None:
    """Return the unit of time that ``name`` states, if it states exactly one and no multiple of it."""
    words = words_of(name)
    units = {UNIT_OF[word] for word in words if word in UNIT_OF}
    scaled = any(word.isdigit() or word.startswith("x1") or word in _set(f"k {_MULTIPLES}") for word in words)
    return units.pop() if len(units) == 1 and not scaled else None
