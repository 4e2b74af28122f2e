"""Rows that sum up the others: a total, a mean, a deviation. A row that could be a unit is at most asked about."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.reading.cells import is_missing, split_label
from pymixcens.reading.files.margins import is_filled, is_summary_label
from pymixcens.reading.files.r_values import is_surv_column
from pymixcens.reading.tables.column import JUDGED_ROWS, Column, bounded
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.values.numbers import numbers_in
from pymixcens.reading.tables.values.status_words import StatusValue
from pymixcens.reading.tables.vocabulary import STATUS_KINDS

_FEWEST_ROWS = 3  # of data: one of two numbers is too often the sum or the mean of others
_LONGEST_FOOTER = 12  # rows
_TYPED_ROWS = 100_000  # each try costs a pass, so in longer tables only the last row is tried without a label
_USUAL_SHARE = 0.6  # of a column's cells: a form that is this common makes the others stand out
_MOST_DECIMALS = 9
_SURE = 1e-8  # a footer that units would imitate less often than this is skipped
_SURE_IF_CALLED_SO = 1e-4  # or than this, if it also has a word such as Mean that no row above has
_DOUBTFUL = 0.01  # and one that they would imitate less often than this is asked about
_NUMBER, _WORD = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?\+?", re.IGNORECASE), re.compile(r"[^\W\d]+")


class Summaries(NamedTuple):
    """The rows that are surely summaries, those that may be, and the statistics that the sure ones hold."""

    sure: Mask
    doubtful: Mask
    statistics: list[str]


def find_summaries(table: Table, statuses: Collection[Column], *, blank_is_status: bool) -> Summaries:
    """Find the summaries. ``statuses`` are the columns that the user named as the status, or in a formula."""
    rows = _RowStatistics(table, statuses, blank_is_status)
    first, footer = rows.footer()
    in_footer = np.arange(rows.size) >= first
    if footer and _is_sure(rows, first, footer):
        return Summaries(in_footer, rows.doubted_labels() & ~in_footer, list(footer))
    is_doubted = math.prod(map(min, footer.values())) < _DOUBTFUL
    return Summaries(np.zeros(rows.size, dtype=bool), rows.doubted_labels() | (in_footer & is_doubted), [])


def _is_sure(rows: "_RowStatistics", first: int, footer: dict[str, list[float]]) -> bool:
    """Say whether no units could end a table so. The weakest column counts, since a covariate may be set to a mean."""
    places = range(first, rows.size)
    if any(len(rows.texts(place)) > 1 for place in places):
        return False
    labels = [label for label, at in rows.labels.items() if at[0] >= first and is_summary_label(label)]
    if labels and ("sum" in footer or any(column.kind in STATUS_KINDS for column in rows.statuses)):
        return True
    return math.prod(map(max, footer.values())) < (_SURE_IF_CALLED_SO if labels else _SURE)


class _RowStatistics:
    """Compares single rows with the statistics of the others."""

    def __init__(self, table: Table, named: Collection[Column], blank_is_status: bool) -> None:
        self.table, self.size = table, len(table.index)
        self._named, self._blank_is_status = named, blank_is_status
        self._numbers: dict[Column, Array] = {}

    @cached_property
    def _quantities(self) -> list[Column]:
        """The columns of numbers, with text last, since it is slow to read and most rows fail at the first column."""
        columns = [column for column in self.table.columns if column.holds_numbers]
        return sorted(columns, key=lambda column: column.values.dtype.kind == "O")

    @cached_property
    def statuses(self) -> list[Column]:
        """Every column that may turn out to be the status."""
        likely = [
            column
            for column in self.table.columns
            if column.kind in {*STATUS_KINDS, "mode"} or column.status_kind or is_surv_column(column.values)
        ]
        return [*self._named, *likely]

    def has_status(self, place: int) -> bool:
        """Say whether a row has a word or a code in such a column. A status has no sum or mean among its codes."""
        for column in self.statuses:
            cell = column.values.iloc[place]
            if _is_empty(cell):
                if self._blank_is_status:
                    return True
            elif StatusValue.of(cell).code in {None, 0, 1, 2} or (column.values == cell).sum() > 1:
                return True
        return False

    def texts(self, place: int) -> list[object]:
        """Return those cells of a row that are no numbers: of a summary, only its label."""
        cells = (column.values.iloc[place] for column in self.table.columns if not column.holds_numbers)
        return [cell for cell in cells if not _is_empty(cell)]

    @cached_property
    def labels(self) -> dict[str, list[int]]:
        """The places of each word such as Mean, and of each word among numbers or serial numbers."""
        first, places = max(self.size - JUDGED_ROWS, 0), defaultdict(list)
        for column in self.table.columns:
            if column.values.dtype.kind == "O":
                for place, label in _odd_labels(column.values.iloc[first:].tolist()):
                    places[label].append(first + place)
        return dict(places)

    def doubted_labels(self) -> Mask:
        """Mark the labels that head only statistics, and single ones that are a word such as Mean or end the table."""
        doubted, plain = np.zeros(self.size, dtype=bool), np.ones(self.size, dtype=bool)
        plain[[place for places in self.labels.values() for place in places]] = False
        if plain.sum() < _FEWEST_ROWS:
            return doubted
        end = np.flatnonzero(plain)[-1] + 1
        for label, places in self.labels.items():
            is_called_so = is_summary_label(label)
            if not is_called_so and any(map(self.has_status, places)):
                continue
            stands_out = len(places) == 1 and (is_called_so or places[0] >= end) and not self.has_status(places[0])
            doubted[places] |= stands_out or all(
                self._sums_up(place, before + 1, plain) for before, place in pairwise([-1, *places])
            )
        return doubted

    def _sums_up(self, place: int, first: int, plain: Mask) -> bool:
        """Say whether a row holds the sum, mean or spread of the plain rows, their last run, or all from ``first``."""
        above = np.flatnonzero(plain[:place])
        run = np.split(above, np.flatnonzero(np.diff(above) > 1) + 1)[-1]
        groups = np.flatnonzero(plain), run, np.arange(first, place)
        matches = (self._match(place, others, skipping=self.statuses) for others in groups)
        return any(min(chances) < 1 for match in matches for chances in match.values())

    def footer(self) -> tuple[int, dict[str, list[float]]]:
        """Return the last rows, without a status, that each hold another statistic of all the rows above them."""
        longest = _LONGEST_FOOTER if self.size <= _TYPED_ROWS else 1
        best: tuple[int, dict[str, list[float]]] = self.size, {}
        for first in range(self.size - 1, max(self.size - longest, _FEWEST_ROWS) - 1, -1):
            if self.has_status(first):
                break
            footer: dict[str, list[float]] = {}
            for place in range(first, self.size):
                match = self._match(place, slice(first))
                new = next((name for name in match if name not in footer), None)
                if new is None:
                    break
                footer[new] = match[new]
            else:
                is_labelled = [first] in self.labels.values()
                if is_labelled or math.prod(map(min, footer.values())) < math.prod(map(min, best[1].values())):
                    best = first, footer
        return best

    def _match(
        self, place: int, others: slice | np.ndarray, skipping: Collection[Column] = ()
    ) -> dict[str, list[float]]:
        """Return each statistic that all a row's numbers are, with the chance in each column that a unit would be."""
        found: dict[str, list[float]] | None = None
        for column in self._quantities:
            if column in skipping or _is_empty(column.values.iloc[place]):
                continue
            if column not in self._numbers:
                self._numbers[column] = bounded(numbers_in(column.values))
            value, rest = self._numbers[column][place], self._numbers[column][others]
            if np.isfinite(value):
                held = _statistics(value, rest[np.isfinite(rest)])
                before = {name: list[float]() for name in held} if found is None else found
                found = {name: [*before[name], held[name]] for name in held if name in before}
                if not found:
                    break
        return found or {}


def _is_empty(cell: object) -> bool:
    return not is_filled(cell) or is_missing(cell)


def _odd_labels(cells: list[object]) -> list[tuple[int, str]]:
    """Return the place and the text of each word among numbers or serial numbers, and of any word such as Mean."""
    texts = [cell.strip() if isinstance(cell, str) else "" if _is_empty(cell) else "0" for cell in cells]
    forms = {text: _form(text) for text in set(texts)}
    usual, times = Counter(forms[text] for text in texts).most_common(1)[0]
    labels = set(filter(is_summary_label, forms))
    if "9" in usual and times >= _USUAL_SHARE * len(cells):
        labels |= {text for text, form in forms.items() if form != usual and "a" in form}
    return [(place, text) for place, text in enumerate(texts) if text in labels]


def _form(text: str) -> str:
    """Write each number as 9 and each word as a: "Pump 12" is "a 9". A number with a value label is a number."""
    if is_missing(text):
        return ""
    if split_label(text)[0] is not None:
        return "9"
    return _WORD.sub("a", _NUMBER.sub("9", text))


def _statistics(value: float, others: Array) -> dict[str, float]:
    """Return the statistics that ``value`` is, to as many decimals as it has, each with the chance that a unit is."""
    if len(others) < _FEWEST_ROWS:
        return {}
    last_digit = _last_digit(np.array([value]))
    with np.errstate(all="ignore"):
        mean, spread = others.mean(), others.std(ddof=1)
        computed = {"sum": [others.sum()], "mean": [mean], "variance": [spread**2]}
        computed |= {"deviation": [spread, others.std()], "standard error": [spread / math.sqrt(len(others))]}
    ordinary = {"maximum": [others.max()], "minimum": [others.min()], "count": [len(others)]}
    ordinary |= {"median": [np.median(others)]} if len(others) <= JUDGED_ROWS else {}
    held = [
        name
        for name, candidates in (computed | ordinary).items()
        if any(abs(value - candidate) <= last_digit / 2 * (1 + 1e-6) for candidate in candidates)
    ]
    if not held or not spread or value in others:  # units tie
        return dict.fromkeys(held, 1.0)
    # A lifetime lands on a given value about once in as many tries as there are steps across its range.
    chance = max(last_digit, _step(np.append(others[:JUDGED_ROWS], value))) / max(spread, abs(value - mean))
    return {name: min(chance, 1.0) if name in computed else 1.0 for name in held}


def _last_digit(values: Array) -> float:
    """Return the worth of the last decimal that any of the values needs."""
    needed = (places for places in range(_MOST_DECIMALS) if (np.round(values, places) == values).all())
    return 10.0 ** -next(needed, _MOST_DECIMALS)


def _step(values: Array) -> float:
    """Return the spacing of the grid that the values lie on: 50 for 100, 250 and 400."""
    digit = _last_digit(values)
    return digit * max(math.gcd(*(round(value / digit) for value in values.tolist())), 1)
