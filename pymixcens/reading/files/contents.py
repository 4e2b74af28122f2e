"""What every reader takes and returns."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from pymixcens.common.options import whole_number
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError, OptionError, warn


@dataclass(frozen=True)
class Request:
    """The user's options for a file, and the knowledge of names by which its table and its header are found."""

    recognises: Callable[[object], bool]  # a column's name
    finds_lifetimes: Callable[[Collection[object]], bool]  # among a table's names
    units: Collection[str]  # the words of a row of units
    sheet: str | int | None = None
    r_object: str | None = None
    header_row: int | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    as_text: bool = False  # leave the cells of a text file as they were written

    def __post_init__(self) -> None:
        if self.header_row is not None:
            object.__setattr__(self, "header_row", whole_number("header_row", self.header_row, least=0))
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(self.separator), self.separator)
        if separator is not None and (len(str(separator).encode()) != 1 or separator in '"\r\n'):
            raise OptionError(f"{option('separator', self.separator)} must be one character, or tab or space.")
        object.__setattr__(self, "separator", separator)


class Contents(NamedTuple):
    """A file's table, indexed by the numbers that the user sees beside its rows; and how it was read."""

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()


def doubt(code: str, note: str) -> str:
    """Warn of a note, and return it."""
    warn(code, note)
    return note


def numbered(frame: pd.DataFrame, *notes: str) -> Contents:
    """Return a table whose rows messages count from 1."""
    return Contents(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), notes)


def choose_table(tables: dict[str, Collection[object]], request: Request, keyword: str) -> str:
    """Return the only one of a file's tables that could be meant, given the names of each one's columns."""
    if not tables:
        raise DataError("It holds no table of data. Check that the right file was saved.")
    likely = [name for name, columns in tables.items() if request.finds_lifetimes(columns)] or list(tables)
    if len(likely) > 1:
        raise DataError(f"It holds several tables: {listing(likely)}. Choose one, as in {option(keyword, likely[0])}.")
    return likely[0]
