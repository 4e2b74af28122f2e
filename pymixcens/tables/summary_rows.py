"""Rows that sum up the others: a total, a mean, a deviation. They are known by their values, in any language."""

import math
import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pymixcens.common.cells import is_missing
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.files.margins import is_filled, is_summary_label
from pymixcens.tables.column import JUDGED_ROWS, Column
from pymixcens.tables.numbers import numbers_in
from pymixcens.tables.table import Table

_FEWEST_ROWS = 3  # of data: one of two numbers is too often the sum or the mean of others
_LONGEST_FOOTER = 12  # rows
_MOST_LABELLED = 100  # more odd labels than this are a second kind of name, not summaries
_USUAL_SHARE = 0.6  # of a column's cells: a form that is this common makes the others stand out
_MOST_DECIMALS = 9
_ORDINARY_CHANCE = 0.2  # that a row of data equals the least, the median or the most of the others
_LABEL_CHANCE = 1e-3  # that a row of data has a label of another form, or lacks what all the others have
_SURE = 1e-4  # a row that data would imitate less often than this is skipped
_DOUBTFUL = 0.01  # and one that they would imitate less often than this is asked about


class Summaries(NamedTuple):
    """The rows that are surely summaries, those at the end that may be, and the statistics that they hold."""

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
    sure, doubtful = np.zeros((2, len(table.index)), dtype=bool)
    found: list[_Match] = []
    labelled = rows.labelled()
    plain = np.ones(len(table.index), dtype=bool)
    plain[labelled] = False
    for block in np.split(labelled, np.flatnonzero(np.diff(labelled) > 1) + 1) if len(labelled) else []:
        since_last_block = np.arange(len(plain)) > max(labelled[labelled < block[0]], default=-1)
        run_above = since_last_block & (np.arange(len(plain)) < block[0])
        tried = [rows.match(place, plain) or rows.match(place, run_above) for place in block]
        matches = [match for match in tried if match]
        if _LABEL_CHANCE * math.prod(match.chance for match in matches) < _SURE:
            # Under the data, rows such as "B10" belong with the summaries around them. Elsewhere they may be data.
            at_end = block[-1] == len(plain) - 1
            is_summary = np.array([match is not None for match in tried])
            sure[block[np.maximum.accumulate(is_summary) if at_end else is_summary]] = True
            found += matches
    end = np.flatnonzero(~sure)[-1] + 1
    first, matches = rows.footer(end, ~sure)
    chance = math.prod(match.chance for match in matches)
    if matches and rows.stands_apart(first, ~sure):
        chance *= _LABEL_CHANCE if chance < _ORDINARY_CHANCE ** len(matches) else 1
    if chance < _DOUBTFUL:
        (sure if chance < _SURE else doubtful)[first:end] = True
        found = [*matches, *found]
    return Summaries(sure, doubtful, " and ".join(dict.fromkeys(match.statistic for match in found)))


class _Rows:
    """Compares single rows with the statistics of the others."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._numbers: dict[Column, Array] = {}

    @cached_property
    def _quantities(self) -> list[Column]:
        """The columns of numbers, with text last, since it is slow to read and most rows fail at the first column."""
        columns = [column for column in self.table.columns if column.holds_numbers]
        return sorted(columns, key=lambda column: column.values.dtype.kind == "O")

    def labelled(self) -> Integers:
        """Return the places of rows with words where others have numbers or serial numbers, or with "Mean"."""
        rows = len(self.table.index)
        places = np.arange(rows) if rows <= JUDGED_ROWS else np.arange(rows - JUDGED_ROWS, rows)
        odd = np.zeros(len(places), dtype=bool)
        for column in self.table.columns:
            if column.values.dtype.kind == "O":
                odd |= _odd_labels(column.values.iloc[places].tolist())
        return places[odd] if odd.sum() <= _MOST_LABELLED else places[:0]

    def footer(self, end: int, data: Mask) -> tuple[int, list[_Match]]:
        """Return where the longest run of statistics before ``end`` begins, and what each row of it holds."""
        for first in range(max(end - _LONGEST_FOOTER, _FEWEST_ROWS), end):
            above = data.copy()
            above[first:] = False
            matches = []
            for place in range(first, end):
                if (match := self.match(place, above)) is None:
                    break
                matches.append(match)
            else:
                if min(match.chance for match in matches) < _ORDINARY_CHANCE:  # not only ties at the longest time
                    return first, matches
        return end, []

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
                self._numbers[column] = numbers_in(column.values)
            values = self._numbers[column]
            if np.isfinite(values[place]):
                found.append(_statistic(values[place], values[others & np.isfinite(values)]))
                if found[-1] is None:
                    return None
        return min(filter(None, found), key=lambda match: match.chance, default=None)


def _is_empty(cell: object) -> bool:
    return not is_filled(cell) or is_missing(cell)


def _odd_labels(cells: list[object]) -> Mask:
    texts = [cell.strip() if isinstance(cell, str) and not is_missing(cell) else None for cell in cells]
    forms = {text: re.sub(r"[^\W\d]+", "a", re.sub(r"[-+]?\d[\d.,]*\+?", "9", text)) for text in set(texts) if text}
    shapes = [forms[text] if text else "" if _is_empty(cell) else "9" for cell, text in zip(cells, texts, strict=True)]
    usual, times = Counter(shapes).most_common(1)[0]
    has_pattern = "9" in usual and times >= _USUAL_SHARE * len(cells)
    repeats = Counter(texts)
    labels = {text for text in forms if is_summary_label(text) and repeats[text] == 1}
    labels |= {text for text, form in forms.items() if has_pattern and form != usual and "a" in form}
    return np.array([text in labels for text in texts])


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
