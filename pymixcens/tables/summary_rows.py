"""Rows that sum up the others: a total, a mean, a deviation. They are known by their values, in any language."""

import math
import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymixcens.common.cells import is_missing, split_label
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.files.margins import is_filled, is_summary_label
from pymixcens.tables.column import JUDGED_ROWS, Column, bounded
from pymixcens.tables.numbers import numbers_in
from pymixcens.tables.table import Table

_FEWEST_ROWS = 3  # of data: one of two numbers is too often the sum or the mean of others
_LONGEST_FOOTER = 12  # rows
_TYPED_ROWS = 100_000  # each try costs a pass, so in longer tables only the last row is tried without a label
_MOST_LABELLED = 100  # more odd labels than this are a second kind of name, not summaries
_USUAL_SHARE = 0.6  # of a column's cells: a form that is this common makes the others stand out
_COMMON_SHARE = 0.2  # of a column's cells: a value that is this common is a code
_MOST_DECIMALS = 9
_ORDINARY_CHANCE = 0.2  # that a row of data equals the least, the median or the most of the others
_LABEL_CHANCE = 1e-3  # that a row of data has a label of another form, or lacks what all the others have
_SURE = 1e-4  # a row that data would imitate less often than this is skipped
_DOUBTFUL = 0.01  # and one that they would imitate less often than this is asked about
_NUMBER, _WORD = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?\+?", re.IGNORECASE), re.compile(r"[^\W\d]+")


class Summaries(NamedTuple):
    """The rows that are surely summaries, those at the end that may be, and the statistics that the sure ones hold."""

    sure: Mask
    doubtful: Mask
    statistics: str


class _Match(NamedTuple):
    """The statistic that a row holds, and the chance that a row of data would hold it."""

    statistic: str
    chance: float


def find_summaries(table: Table) -> Summaries:
    """Find labelled summaries anywhere, and any others at the end."""
    rows = _Rows(table)
    blocks = rows.labelled_blocks()
    sure, found = _labelled_summaries(rows, blocks)
    doubtful = np.zeros(len(sure), dtype=bool)
    end = np.flatnonzero(~sure)[-1] + 1
    first, matches = rows.footer(end, ~sure)
    chance = math.prod(match.chance for match in matches)
    if matches and rows.stands_apart(first, ~sure):
        chance *= _LABEL_CHANCE
    if chance < _SURE:
        sure[first:end], found = True, [*matches, *found]
    elif chance < _DOUBTFUL:
        doubtful[first:end] = True
    elif blocks and _FEWEST_ROWS <= (start := blocks[-1][0]) >= len(sure) - _LONGEST_FOOTER:
        # An odd label ends the table, or the one summary has a few rows under it: they may be other statistics.
        is_last = blocks[-1][-1] == len(sure) - 1
        if (is_last or (len(blocks) == 1 and sure.any())) and not rows.has_a_code(end - 1):
            doubtful[start:] = ~sure[start:]
    return Summaries(sure, doubtful, _named(found))


def _named(matches: list[_Match]) -> str:
    names = list(dict.fromkeys(match.statistic for match in matches))
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _labelled_summaries(rows: "_Rows", blocks: list[Integers]) -> tuple[Mask, list[_Match]]:
    """Return the labelled rows that sum up all the plain ones, or those since the last summary."""
    places = np.arange(len(rows.table.index))
    plain = ~np.isin(places, np.concatenate(blocks)) if blocks else np.ones(len(places), dtype=bool)
    sure, found = np.zeros(len(places), dtype=bool), []
    for block in blocks:
        data = plain | (~sure & (places < block[0]))  # an odd label above that summed up nothing was a unit's
        group = data & (places > max(np.flatnonzero(sure), default=-1)) & (places < block[0])
        tried = [rows.match(place, data) or rows.match(place, group) for place in block]
        matches = [match for match in tried if match]
        is_called_so = bool(matches) and any(map(rows.has_summary_label, block))
        if is_called_so or _LABEL_CHANCE * math.prod(match.chance for match in matches) < _SURE:
            # Under the data, a row such as "CV" belongs with the summaries above it. Elsewhere it may be data.
            is_summary = np.array([match is not None for match in tried])
            sure[block[np.maximum.accumulate(is_summary) if block[-1] == places[-1] else is_summary]] = True
            found += matches
    return sure, found


class _Rows:
    """Compares single rows with the statistics of the others."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._numbers: dict[Column, Array] = {}
        self._common: dict[Column, set[str]] = {}

    @cached_property
    def _quantities(self) -> list[Column]:
        """The columns of numbers, with text last, since it is slow to read and most rows fail at the first column."""
        columns = [column for column in self.table.columns if column.holds_numbers]
        return sorted(columns, key=lambda column: column.values.dtype.kind == "O")

    def labelled_blocks(self) -> list[Integers]:
        """Return each run of rows with words where others have numbers or serial numbers, or with "Mean"."""
        rows = len(self.table.index)
        places = np.arange(rows) if rows <= JUDGED_ROWS else np.arange(rows - JUDGED_ROWS, rows)
        odd = np.zeros(len(places), dtype=bool)
        for column in self.table.columns:
            if column.values.dtype.kind == "O":
                odd |= _odd_labels(column.values.iloc[places].tolist())
        if not 0 < odd.sum() <= min(_MOST_LABELLED, rows - _FEWEST_ROWS):
            return []
        return np.split(places[odd], np.flatnonzero(np.diff(places[odd]) > 1) + 1)

    def has_summary_label(self, place: int) -> bool:
        """Say whether a row has a word such as Median."""
        cells = (column.values.iloc[place] for column in self.table.columns)
        return any(isinstance(cell, str) and is_summary_label(cell) for cell in cells)

    def footer(self, end: int, data: Mask) -> tuple[int, list[_Match]]:
        """Return where the longest run of statistics before ``end`` begins, and what each row of it holds."""
        longest = _LONGEST_FOOTER if end <= _TYPED_ROWS else 1
        for first in range(max(end - longest, _FEWEST_ROWS), end):
            if self.has_a_code(first):
                continue
            above = data.copy()
            above[first:] = False
            matches = []
            for place in range(first, end):
                if (match := self.match(place, above)) is None:
                    break
                matches.append(match)
            else:
                is_unusual = min(match.chance for match in matches) < _ORDINARY_CHANCE  # not only ties at the end
                if is_unusual:
                    return first, matches
        return end, []

    def has_a_code(self, place: int) -> bool:
        """Say whether a row holds one of the few values of a column such as the status, as only data do."""
        return any(
            str(column.values.iloc[place]) in codes for column in self.table.columns if (codes := self._codes(column))
        )

    def _codes(self, column: Column) -> set[str]:
        if column not in self._common:
            rows = np.bincount(column.codes + 1)[1:]
            common = np.flatnonzero(rows > max(_COMMON_SHARE * len(column.codes), 2))
            self._common[column] = {str(column.judged.iloc[(column.codes == code).argmax()]) for code in common}
        return self._common[column]

    def stands_apart(self, place: int, data: Mask) -> bool:
        """Say whether a row lacks a value that all the rows above it have."""
        for column in self.table.columns:
            if _is_empty(column.values.iloc[place]):
                above = column.values.iloc[:place][data[:place]].tail(JUDGED_ROWS)
                if not any(map(_is_empty, above)):
                    return True
        return False

    def match(self, place: int, others: Mask) -> _Match | None:
        """Return what a row holds, if each of its numbers is a statistic of the ``others`` in its column."""
        found = []
        for column in self._quantities:
            if _is_empty(column.values.iloc[place]):
                continue
            if column not in self._numbers:
                self._numbers[column] = bounded(numbers_in(column.values))
            values = self._numbers[column]
            if np.isfinite(values[place]):
                found.append(_statistic(values[place], values[others & np.isfinite(values)]))
                if found[-1] is None:
                    return None
        matches = sorted(filter(None, found), key=lambda match: match.chance)
        # Each further column is more evidence, unless it holds what a row of data often does.
        further = math.prod(match.chance for match in matches[1:] if match.chance < _ORDINARY_CHANCE)
        return _Match(matches[0].statistic, matches[0].chance * further) if matches else None


def _is_empty(cell: object) -> bool:
    return not is_filled(cell) or is_missing(cell)


def _odd_labels(cells: list[object]) -> Mask:
    """Mark words among numbers or serial numbers, and any word such as Mean that comes once."""
    texts = [cell.strip() if isinstance(cell, str) else "" if _is_empty(cell) else "0" for cell in cells]
    repeats = Counter(texts)
    forms = {text: _form(text) for text in repeats}
    usual, times = Counter(forms[text] for text in texts).most_common(1)[0]
    labels = {text for text in repeats if repeats[text] == 1 and is_summary_label(text)}
    if "9" in usual and times >= _USUAL_SHARE * len(cells):
        labels |= {text for text, form in forms.items() if form != usual and "a" in form}
    return np.array([text in labels for text in texts])


def _form(text: str) -> str:
    """Write each number as 9 and each word as a: "Pump 12" is "a 9". A number with a value label is a number."""
    if is_missing(text):
        return ""
    if split_label(text)[0] is not None:
        return "9"
    return _WORD.sub("a", _NUMBER.sub("9", text))


def _statistic(value: float, others: Array) -> _Match | None:
    """Return the statistic of ``others`` that ``value`` is, to as many decimals as it has."""
    if len(others) < _FEWEST_ROWS:
        return None
    last_digit = _last_digit(np.array([value]))
    with np.errstate(all="ignore"):
        mean, spread = others.mean(), others.std(ddof=1)
        computed = {"sum": [others.sum()], "mean": [mean], "variance": [spread**2]}
        computed |= {"deviation": [spread, others.std()], "standard error": [spread / math.sqrt(len(others))]}
    for name, candidates in computed.items():
        if any(abs(value - candidate) <= last_digit / 2 * (1 + 1e-6) for candidate in candidates) and spread > 0:
            # A lifetime lands on a given value about once in as many tries as there are steps across its range.
            chance = _step(np.append(others[:JUDGED_ROWS], value)) / max(spread, abs(value - mean))
            return _Match(name, min(chance, _ORDINARY_CHANCE))
    ordinary = {"maximum": others.max(), "minimum": others.min(), "count": len(others), "sum": computed["sum"][0]}
    if len(others) <= JUDGED_ROWS:
        ordinary["median"] = np.median(others)
    names = [name for name, candidate in ordinary.items() if abs(value - candidate) <= last_digit / 2 * (1 + 1e-6)]
    return _Match(names[0], _ORDINARY_CHANCE) if names else None


def _last_digit(values: Array) -> float:
    """Return the worth of the last decimal that any of the values needs."""
    needed = (places for places in range(_MOST_DECIMALS) if (np.round(values, places) == values).all())
    return 10.0 ** -next(needed, _MOST_DECIMALS)


def _step(values: Array) -> float:
    """Return the spacing of the grid that the values lie on: 50 for 100, 250 and 400."""
    digit = _last_digit(values)
    return digit * max(math.gcd(*(round(value / digit) for value in values.tolist())), 1)
