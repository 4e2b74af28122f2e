"""The options that say how a table is read."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

import pandas as pd

from pymixcens.common.options import one_of
from pymixcens.common.wording import option_name
from pymixcens.errors import OptionError
from pymixcens.reading.dates import DATE_ORDERS
from pymixcens.reading.tables.values.status import Coding, refuse_both

# The columns of a life table: the failures, and the counts that tell of the units which did not fail.
BESIDE_FAILURES = ("suspensions", "at_risk", "remaining", "examined")
TALLIES = ("failures", *BESIDE_FAILURES)
ROLES = (
    *("time", "last_inspected", "left", "right", "start_date", "end_date"),
    *("event", "censored", "count", "entry", "cutoff", "background", "mode", "id", "removals"),
    *TALLIES,
)
TIMINGS = ("exact", "inspections")
LAYOUTS = ("nevada", "nevada-ages")  # those that no column's role can declare
# Each group is one way to give the lifetimes.
FORMS = (("time",), ("left", "right"), ("start_date", "end_date"))


class TableOptions(TypedDict, total=False):
    """The keywords, after time and event, of every function that reads a table. :func:`pymixcens.read` has them."""

    event_value: object
    censored_value: object
    left_censored_value: object
    censored: Any
    count: Any
    entry: Any
    cutoff: Any
    background: Any
    mode: Any
    id: Any
    covariates: Any
    left: Any
    right: Any
    start_date: Any
    end_date: Any
    censor_date: Any
    removals: Any
    last_inspected: Any
    failures: Any
    suspensions: Any
    at_risk: Any
    remaining: Any
    examined: Any
    timing: str | None
    layout: str | None
    subset: Any
    last_row: Any
    ignore: Any
    missing: str | None
    decimal: str | None
    date_order: str | None


# What R, lifelines and scikit-learn call our options.
_ELSEWHERE = dict.fromkeys(("weights", "weight", "weights_col", "sample_weight", "freq"), "count")
_ELSEWHERE |= {"bhazard": "background", "id_col": "id"}


class UnknownOptionError(OptionError, TypeError):
    """A keyword that the function does not have, for which Python itself would raise a TypeError."""


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse any keyword that is not a reading option, and return those that are not None."""
    known = ["time", "event", *TableOptions.__annotations__]
    for name in options:
        if name not in known:
            close = [_ELSEWHERE[name]] if name in _ELSEWHERE else difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise UnknownOptionError(f"There is no option {name!r}.{hint}")
    return {name: value for name, value in options.items() if value is not None}


@dataclass(frozen=True, eq=False)
class Reading:
    """What the user said about a table, checked. ``named`` has a column's name, or an array, for each role filled."""

    named: dict[str, Any]
    event_value: object = None
    censored_value: object = None
    left_censored_value: object = None
    timing: str | None = None
    layout: str | None = None
    subset: Any = None
    last_row: Any = None
    censor_date: Any = None
    ignore: Any = ()
    missing: str = "raise"
    decimal: str | None = None
    date_order: str | None = None
    covariates: Any = None
    formulas: tuple[str, ...] = ()  # further right sides, whose variables are kept too
    is_untyped: bool = False  # whether the table is a text file's or a sheet's, whose columns have no declared types
    written: Callable[[], pd.DataFrame] | None = None  # gives a text file's table with its cells as they were written

    @classmethod
    def of(cls, **options: Any) -> "Reading":
        """Build it from keywords, of which None means "not given"."""
        given = given_options(options)
        named = {role: given.pop(role) for role in ROLES if role in given}
        return cls(named, **given)

    @property
    def names_everything(self) -> bool:
        """Whether the user named the lifetimes, and all that says which of them are censored."""
        named = self.named.keys()
        has_lifetimes = any(named >= set(form) for form in FORMS)
        if not named.isdisjoint(TALLIES):
            return has_lifetimes and "failures" in named and not named.isdisjoint(BESIDE_FAILURES)
        return named >= {"left", "right"} or (has_lifetimes and not named.isdisjoint({"event", "censored", "removals"}))

    @property
    def coding(self) -> Coding:
        """What was said of the values of the status."""
        return Coding(self.event_value, self.censored_value, self.left_censored_value)

    def __post_init__(self) -> None:
        if self.timing is not None:
            one_of("timing", self.timing, TIMINGS)
        if self.layout is not None:
            one_of("layout", self.layout, LAYOUTS)
        one_of("missing", self.missing, ("raise", "drop"))
        if self.decimal is not None:
            one_of("decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            one_of("date_order", self.date_order, DATE_ORDERS)
        refuse_both(self.named.get("event"), self.named.get("censored"))
        forms = [next(role for role in form if role in self.named) for form in FORMS if self.named.keys() & form]
        if len(forms) > 1:
            first, second = map(option_name, forms[:2])
            raise OptionError(f"{first} and {second} are two ways to give the lifetimes. Use one of them.")
