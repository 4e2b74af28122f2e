"""Telling a Nevada chart by its structure: a column of periods, one of units shipped, and many of returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.rows import LINE
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError
from pymixcens.reading.periods import UNIT_OF_WORD, Label, axes_of, label_of, labels_among
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.vocabulary import STATUS_KINDS, tallies_named, words_of

AGE_WORDS = frozenset(["mis", "age", "service", "after"])
RETURN_WORDS = frozenset(["return", "returns", "returned", "claim", "claims", "failed", "failures"])
TOTAL_WORDS = frozenset(["total", "totals", "subtotal", "sum", "all", "summe", "gesamt"])
_PERIOD_WORDS = frozenset({*UNIT_OF_WORD, "period", "p", "date", "cohort"})
_HEADING_WORDS = _PERIOD_WORDS | AGE_WORDS | RETURN_WORDS | {"in", "x"}  # R puts an X before a number
_SHIPPED = frozenset(
    [
        "ship",
        "shipped",
        "shipment",
        "shipments",
        "sold",
        "sales",
        "delivered",
        "produced",
        "production",
        "built",
        "installed",
    ]
)
_UNITS = frozenset(["units", "qty", "quantity", "volume", "count", "n", "number"])
_LIFETIME_KINDS = {"time", "left", "right", "stop", "end", "removals", *STATUS_KINDS}
_ROLES = ("start_date", "count")
_STRAYS = 0.1  # the share of a triangle that may hold returns by mistake, and still count as empty


@dataclass(frozen=True)
class Chart:
    """A chart's columns. Without ``periods``, its rows are successive periods."""

    table: Table
    reading: Reading
    periods: Column | None
    shipped: Column
    returns: list[Column]
    headings: list[Label]
    others: list[Column]


def find_chart(table: Table, reading: Reading) -> Chart | None:
    """Return None for any other table."""
    is_declared = reading.layout is not None
    unfit = {role: given for role, given in reading.named.items() if role not in _ROLES}
    unfit |= reading.coding.given | ({"timing": reading.timing} if reading.timing else {})
    if is_declared:
        refuse_unused("to a Nevada chart", **unfit)
    if unfit or not (is_declared or len(labels_among(table.names)) > 1):
        return None
    ignored = [reading.ignore] if isinstance(reading.ignore, str | int) else reading.ignore
    ignored = [table.column("ignore", name) for name in ignored]
    named = {role: table.column(role, given) for role, given in reading.named.items()}
    free = [column for column in table.columns if column not in [*ignored, *named.values()]]
    headings = labels_among(column.name for column in free)
    if not headings:
        if not is_declared:
            return None
        raise DataError(
            f"No column is headed by a period or an age, such as Feb 2021 or 3: {listing(table.names)}. If the "
            f"headings are in another row, give it as {option('header_row')}."
        )
    returns, labels = [free[place] for place in headings], list(headings.values())
    others = [column for column in free if column not in returns]
    levels = _index_of(table, reading)
    others += filter(_names_shipments, levels)
    periods = named.get("start_date") or _periods([*levels, *others], others, "count" in named)
    others = [column for column in others if column is not periods]
    counts = [named["count"]] if "count" in named else _shipments(others, returns)
    if not (is_declared or _is_chart(periods, counts, returns, labels, others)):
        return None
    if len(counts) != 1:
        found = f"It could be any of {listing(column.name for column in counts)}" if counts else "None was found"
        raise DataError(f"A Nevada chart needs a column of the units shipped. {found}. Name it with {option('count')}.")
    others = [column for column in others if column is not counts[0]]
    return Chart(table, reading, periods, counts[0], returns, labels, others)


def words_in(column: Column) -> set[str]:
    return set(words_of(str(column.name)))


def _index_of(table: Table, reading: Reading) -> list[Column]:
    """Return the levels of an index that does more than number the rows."""
    index = table.index
    is_numbering = index.name == LINE or (
        index.name is None and (reading.is_untyped or isinstance(index, pd.RangeIndex))
    )
    levels = [] if is_numbering else [index.get_level_values(level) for level in range(index.nlevels)]
    return [Column(level.name, pd.Series(level, index=index), "the index") for level in levels]


def _names_shipments(column: Column) -> bool:
    words = words_in(column)
    is_count = bool(words & _UNITS or (words & _SHIPPED and not words & _PERIOD_WORDS))
    return is_count and not words & RETURN_WORDS


def _periods(candidates: list[Column], others: list[Column], has_count: bool) -> Column | None:
    """Return the column most like labels. Plain numbers are so only if another column could be the shipments."""
    merits = {}
    for column in candidates:
        cells = list(column.levels.values())
        if 2 * sum(label_of(cell) is not None for cell in cells) <= len(cells) or words_in(column) & (
            TOTAL_WORDS | RETURN_WORDS
        ):
            continue
        is_dated = not column.holds_numbers and _is_dated(column)
        is_named = bool(words_in(column) & _PERIOD_WORDS)
        is_spare = has_count or any(each.holds_numbers for each in others if each is not column)
        is_first = column not in others or column is others[0]
        if is_dated or (is_spare and (is_named or is_first) and not _names_shipments(column)):
            merits[column] = is_dated, is_named, column in others
    return max(merits, key=merits.__getitem__, default=None)


def _shipments(others: list[Column], returns: list[Column]) -> list[Column]:
    """Return the columns that could count the units shipped, narrowed down by their names."""
    returned = np.nansum([column.numbers for column in returns], axis=0)
    counts = [each for each in others if each.holds_numbers and np.nansum(each.numbers) > 0]
    named = [column for column in counts if _names_shipments(column)]
    surely = [column for column in named if words_in(column) & _SHIPPED]
    unnamed = [each for each in counts if each.holds_whole_numbers and np.nansum(each.numbers) > returned.sum()]
    return surely or named or [column for column in unnamed if not words_in(column) & RETURN_WORDS]


def _is_chart(
    periods: Column | None, counts: list[Column], returns: list[Column], labels: list[Label], others: list[Column]
) -> bool:
    """Say whether the names or the triangle tell of a chart, and no column tells of another layout."""
    axes = axes_of(labels)
    are_numbers = axes[0].order == "n" if axes else labels[0].is_number
    if are_numbers and not labels[0].words <= _HEADING_WORDS:
        return False
    cells = np.column_stack([column.numbers for column in returns])
    rest = [column for column in others if not np.array_equal(column.numbers, np.nansum(cells, axis=1))]
    if any(column.kind in _LIFETIME_KINDS or column.has_marks for column in rest):
        return False
    says_shipped = any(words_in(column) & _SHIPPED for column in counts)
    has_dates = periods is not None and _is_dated(periods)
    if says_shipped and has_dates and not are_numbers:
        return True
    if any(column.kind == "unit" or column.holds_dates for column in rest):
        return False
    if says_shipped or any(tallies_named(str(column.name)) for column in rest):
        return says_shipped
    return has_dates or (bool(periods and counts) and _has_empty_triangle(cells))


def _is_dated(column: Column) -> bool:
    """Say whether a column's labels name periods, as plain numbers need not."""
    labels = [label for label in map(label_of, column.levels.values()) if label]
    if column.holds_numbers:
        return any(axis.dates and 2 * axis.gaps < len(labels) - 1 for axis in axes_of(labels))
    return any(label.unit or not label.is_number for label in labels)


def _has_empty_triangle(cells: Array) -> bool:
    """Say whether any corner is empty up to the diagonal, with or without a last row of totals."""
    for rows in (cells, cells[:-1]):
        size = min(rows.shape)
        corners = [(rows > 0)[::down, ::across][:size, :size] for down in (1, -1) for across in (1, -1)]
        triangle = np.add.outer(np.arange(size), np.arange(size)) < size - 1
        if size > 2 and any(corner[triangle].mean() <= _STRAYS < corner[~triangle].mean() for corner in corners):
            return True
    return False
