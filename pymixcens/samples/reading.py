"""The options that say how a table is read."""

import difflib
from dataclasses import dataclass, fields
from typing import Any, TypedDict

from pymixcens.common.options import one_of
from pymixcens.common.wording import option_name
from pymixcens.errors import OptionError
from pymixcens.samples.dates import DATE_ORDERS
from pymixcens.samples.status import refuse_both

ROLES = ("time", "left", "right", "start_date", "end_date", "event", "censored", "count", "entry", "removals")
# Each group is one way to give the lifetimes.
FORMS = (("time",), ("left", "right"), ("start_date", "end_date"))


class TableOptions(TypedDict, total=False):
    """The keywords, after time and event, of every function that reads a table. :func:`pymixcens.read` has them."""

    event_value: object
    censored: Any
    count: Any
    entry: Any
    left: Any
    right: Any
    start_date: Any
    end_date: Any
    censor_date: Any
    removals: Any
    ignore: Any
    missing: str | None
    decimal: str | None
    date_order: str | None


class UnknownOptionError(OptionError, TypeError):
    """A keyword that the function does not have, for which Python itself would raise a TypeError."""


def refuse_unknown(options: dict[str, Any]) -> None:
    """Refuse any keyword that is not a reading option."""
    known = [field.name for field in fields(Reading)]
    for name in options:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            raise UnknownOptionError(
                f"There is no option {name!r}." + (f" Did you mean {close[0]!r}?" if close else "")
            )


@dataclass(frozen=True, eq=False)
class Reading:
    """What the user said about a table, checked. Each role is a column's name, an array, or None."""

    time: Any = None
    event: Any = None
    event_value: object = None
    censored: Any = None
    count: Any = None
    entry: Any = None
    left: Any = None
    right: Any = None
    start_date: Any = None
    end_date: Any = None
    censor_date: Any = None
    removals: Any = None
    ignore: Any = ()
    missing: str = "raise"
    decimal: str | None = None
    date_order: str | None = None

    @classmethod
    def of(cls, **options: Any) -> "Reading":
        """Build it from keywords, of which None means "not given"."""
        refuse_unknown(options)
        return cls(**{name: value for name, value in options.items() if value is not None})

    def __post_init__(self) -> None:
        one_of("missing", self.missing, ("raise", "drop"))
        if self.decimal is not None:
            one_of("decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            one_of("date_order", self.date_order, DATE_ORDERS)
        refuse_both(self.event, self.censored)
        forms = [next(role for role in form if role in self.named) for form in FORMS if self.named.keys() & form]
        if len(forms) > 1:
            first, second = map(option_name, forms[:2])
            raise OptionError(f"{first} and {second} are two ways to give the lifetimes. Use one of them.")

    @property
    def named(self) -> dict[str, Any]:
        """The roles that the user filled."""
        return {role: value for role in ROLES if (value := getattr(self, role)) is not None}

    @property
    def ignored(self) -> list[Any]:
        """The names of the columns that must not be used."""
        return [self.ignore] if isinstance(self.ignore, str | int) else list(self.ignore)
