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
from pymixcens.reading.files.margins import is_filled, is_summary_label, is_value
from pymixcens.reading.files.r_values import SurvCell, is_surv_column
from pymixcens.reading.tables.column import JUDGED_ROWS, Column, bounded
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.values.numbers import numbers_in
from pymixcens.reading.tables.values.status_words import StatusValue
from pymixcens.reading.tables.vocabulary import STATUS_KINDS

_FEWEST_ROWS = 3  # above a footer with no label: one of two numbers is too often the sum or the mean of others
_LONGEST_FOOTER = 12  # rows
_TYPED_ROWS = 100_000  # each try costs a pass, so in longer tables only the last row is tried without a label
_USUAL_SHARE = 0.6  # of a column's cells: a form that is this common makes the others stand out
_MOST_DECIMALS = 9
_SURE = 1e-8  # a footer that units would imitate less often than this is skipped
_SURE_IF_CALLED_SO = 1e-4  # or than this, if it also has a word such as Mean that no row above has
_DOUBTFUL = 0.01  # and one that they would imitate less often than this is asked about
# The kinds of name among which a time is sought, the likeliest first.
_CLOCKS = (("time",), ("unit",), ("left", "right", "start", "stop", "end"), (None,), ("measure",))
_NUMBER, _WORD = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?\+?", re.IGNORECASE), re.compile(r"[^\W\d]+")


class Summaries(NamedTuple):
    """The place at which the sure summaries begin, the statistics that they hold, and the rows above that may be."""

    end: int
    statistics: list[str]
    doubtful: Mask


def find_summaries(
    table: Table, times: Collection[Column] = (), statuses: Collection[Column] = (), *, blank_is_status: bool = False
) -> Summaries:
    """Find the summaries. ``times`` and ``statuses`` are the columns that the user named as such, or in a formula."""
    rows = _RowStatistics(table, times, statuses, blank_is_status)
    first, footer = rows.footer()
    end, held = rows.labelled_footer(), list[str]()
    if footer and first <= end and _is_sure(rows, first, footer):
        end, held = first, list(footer)
    doubtful = rows.doubted_labels()
    doubtful[first:] |= math.prod(map(min, footer.values())) < _DOUBTFUL
    return Summaries(end, held, doubtful[:end])


def _is_sure(rows: "_RowStatistics", first: int, footer: dict[str, list[float]]) -> bool:
    """Say whether no units could end a table so. The weakest column counts, since a covariate may be set to a mean."""
    places = range(first, rows.size)
    if any(len(rows.texts(place)) > 1 for place in places):
        return False
    labels = [label for label, at in rows.labels.items() if at[0] >= first and is_summary_label(label)]
    if labels and ("sum" in footer or rows.has_sure_status):
        return True
    return math.prod(map(max, footer.values())) < (_SURE_IF_CALLED_SO if labels else _SURE)


class _RowStatistics:
    """Compares single rows with the statistics of the others."""

    def __init__(
        self, table: Table, times: Collection[Column], named: Collection[Column], blank_is_status: bool
    ) -> None:
        self.table, self.size = table, len(table.index)
        self._times, self._named, self._blank_is_status = times, named, blank_is_status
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

    @property
    def has_sure_status(self) -> bool:
        """Whether the table has a status by its name, so that a row without one is no unit."""
        return bool(self._named) or any(column.kind in STATUS_KINDS for column in self.statuses)

    def has_status(self, place: int) -> bool:
        """Say whether a row has a word or a code in such a column. A status has no sum or mean among its codes."""
        for column in self.statuses:
            cell = column.values.iloc[place]
            if _is_empty(cell):
                if self._blank_is_status:
                    return True
            elif isinstance(cell, SurvCell) or _is_code(cell, column):
                return True
        return False

    def lacks_time(self, place: int) -> bool:
        """Say whether the columns that may turn out to be the time are all empty in a row, or one holds its label."""
        dated = [column for column in self.table.columns if column.holds_dates]
        numeric = [column for column in self._quantities if column not in self.statuses]
        likely = [[column for column in numeric if column.kind in kinds] for kinds in _CLOCKS]
        times = next(filter(None, [self._times, *likely[:3], dated, *likely[3:]]), ())
        cells = [column.values.iloc[place] for column in times]
        return all(map(_is_empty, cells)) or any(is_summary_label(str(cell)) for cell in cells)

    def is_among_values(self, place: int) -> bool:
        """Say whether a row has a word such as Total in a column that otherwise holds numbers or dates."""
        for column in self.table.columns:
            if is_summary_label(str(column.values.iloc[place])):
                above = column.values.iloc[max(place - JUDGED_ROWS, 0) : place]
                cells = [cell for cell in above if not (_is_empty(cell) or is_summary_label(str(cell)))]
                return bool(cells) and all(map(is_value, cells))
        return False

    def labelled_footer(self) -> int:
        """Return the first of the last rows that each have a word such as Total, and cannot be units."""
        labelled = {place for label, places in self.labels.items() if is_summary_label(label) for place in places}
        first = end = self.size
        while first > 1 and first - 1 in labelled:
            first -= 1
        while end > first and self._is_no_unit(end - 1, slice(first)):
            end -= 1
        return end

    def _is_no_unit(self, place: int, others: slice) -> bool:
        lacks_time = self.lacks_time(place)
        if not lacks_time and self.has_status(place):
            return False
        if self.is_among_values(place):
            is_statistic = any(max(chances) < 1 for chances in self._match(place, others).values())
            return lacks_time or is_statistic or self.has_sure_status
        is_alone = len(self.texts(place)) == 1 and [place] in self.labels.values()  # and no group's name
        return is_alone and "sum" in self._match(place, others)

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
        if not plain.any():
            return doubted
        end = np.flatnonzero(plain)[-1] + 1
        for label, places in self.labels.items():
            is_called_so = is_summary_label(label)
            if not is_called_so and (plain.sum() < _FEWEST_ROWS or any(map(self.has_status, places))):
                continue
            stands_out = len(places) == 1 and (is_called_so or places[0] >= end) and not self.has_status(places[0])
            stands_out |= is_called_so and self.is_among_values(places[-1])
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


def _is_code(cell: object, column: Column) -> bool:
    """Say whether a cell is a word, a usual code or one that recurs. A lone 2 under 0, 1 and 1 is their sum."""
    code = StatusValue.of(cell).code
    is_sum = 0 in column.numbers and np.nansum(column.numbers) - 2 == code
    return code in {None, 0, 1} or (code == 2 and not is_sum) or bool((column.values == cell).sum() > 1)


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
    if len(others) < 2:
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
