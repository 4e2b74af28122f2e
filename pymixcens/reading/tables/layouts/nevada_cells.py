"""A Nevada chart's rows of shipments, as whole numbers that agree with its totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymixcens.common.rows import describe_rows, refuse_rows
from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError
from pymixcens.reading.files.contents import doubt
from pymixcens.reading.files.margins import is_filled, is_summary_label
from pymixcens.reading.periods import Label, label_of
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.finding.chart import RETURN_WORDS, TOTAL_WORDS, Chart, words_in
from pymixcens.reading.tables.selection import rows_through
from pymixcens.reading.tables.values.numbers import numbers_in
from pymixcens.reading.tables.vocabulary import words_of


@dataclass(frozen=True)
class Shipments:
    """``returned`` is (shipments, columns), with NaN where it is empty. ``kept`` marks those rows in the table."""

    chart: Chart
    kept: Mask
    names: list[object]  # of the rows' periods, as they were written; none if the chart has none
    shipped: Array
    returned: Array

    @property
    def index(self) -> pd.Index:
        return self.chart.table.index[self.kept]

    @property
    def labels(self) -> list[Label]:
        return [label for label in map(label_of, self.names) if label]

    def describe(self, bad: Mask) -> str:
        """Name the first of these cells, and count the rest."""
        row, column = np.argwhere(bad)[0]
        line = describe_rows(np.arange(len(bad)) == row, self.index, list(map(str, self.names)) or None)
        value = "" if np.isnan(self.returned[row, column]) else f" ({self.returned[row, column]:g})"
        rest = f", and {bad.sum() - 1:,} more" if bad.sum() > 1 else ""
        return f"{line}, column {self.chart.returns[column]}{value}{rest}"

    def refuse(self, bad: Mask, cause: str, remedy: str) -> None:
        if bad.any():
            raise DataError(f"{cause} in {self.describe(bad)}. {remedy}")


def read_cells(chart: Chart, notes: list[str]) -> Shipments:
    """Read the rows of shipments, and note which others were skipped."""
    index, reading = chart.table.index, chart.reading
    counting = [chart.shipped, *chart.returns]
    numbers = np.column_stack([numbers_in(column.values) for column in counting])
    last = len(index) if reading.last_row is None else rows_through(reading.last_row, index)
    within = np.arange(len(index)) < last
    names = _as_written(chart) if chart.periods else [None] * len(index)
    texts = [column.values.tolist() for column in chart.others if not column.holds_numbers]
    titles = [next(filter(is_filled, cells), "") for cells in zip(names, *texts, strict=True)]
    is_total = np.array([not TOTAL_WORDS.isdisjoint(words_of(str(title))) for title in titles])
    is_total[last - 1] |= not is_filled(names[last - 1]) and _sums_up(numbers[:last])
    is_period = np.array([chart.periods is None or label_of(name) is not None for name in names])
    is_summary = np.array([is_summary_label(str(title)) for title in titles])
    kept = within & is_period & ~is_total & ~is_summary
    stray = within & ~kept & ~is_total & ~is_summary & (numbers > 0).any(axis=1)
    remedy = f"Write it like the others; or if the shipments end above it, pass {option('last_row')}."
    refuse_rows(stray, index, "The period of shipment cannot be read", remedy, names)
    if not kept.any():
        raise DataError("The chart has no row of shipments. Check that the export finished.")
    counts = np.column_stack([_counts(column.only(kept), reading.decimal) for column in counting])
    numbers[kept] = counts
    _check_total_rows(numbers, kept, is_total & within, counting)
    if not kept.all():
        notes.append(f"Skipped, as no shipment: {describe_rows(~kept, index, titles)}.")
    shown = [name for name, keep in zip(names, kept, strict=True) if keep and chart.periods]
    cells = Shipments(chart, kept, shown, np.nan_to_num(counts[:, 0]), counts[:, 1:])
    remedy = (
        f"Column {chart.shipped} is taken for the units shipped, and each cell for the returns of one period alone."
    )
    is_too_many = np.nancumsum(cells.returned, axis=1) > cells.shipped[:, None]
    cells.refuse(is_too_many & (is_too_many.cumsum(axis=1) == 1), "More units are returned than were shipped", remedy)
    if not cells.shipped.any():
        raise DataError(f"Column {chart.shipped} counts no units. Name the units shipped with {option('count')}.")
    if (unknown := np.isnan(counts[:, 0])).any():
        notes.append(f"Column {chart.shipped} is empty in {describe_rows(unknown, cells.index)}: none were shipped.")
    return cells


def _as_written(chart: Chart) -> list[object]:
    """Return the periods' labels. A text file's 0121 is not the number 121."""
    column, table, written = chart.periods, chart.table, chart.reading.written
    assert column is not None
    if written and column in table.columns and column.values.dtype.kind in "iuf":
        frame = written().reindex(table.index)
        if frame.shape[1] == len(table.columns):
            return list(frame.iloc[:, table.columns.index(column)])
    return list(column.values)


def _sums_up(numbers: Array) -> bool:
    """Say whether the last row adds up two or more above it."""
    is_sum = np.isnan(numbers[-1]) | (numbers[-1] == np.nansum(numbers[:-1], axis=0))
    return len(numbers) > 2 and bool(is_sum.all() and (numbers[-1] > 0).any())


def _counts(column: Column, decimal: str | None) -> Array:
    units, marks, in_days = column.read_numbers("count", decimal, whole=True)
    bad = (units < 0) | np.isinf(units) | (units > np.floor(units)) | (marks != 0) | in_days
    cause = f"{column.called('count')} is not a whole number of 0 or more"
    remedy = "A Nevada chart counts units, not rates: correct those cells."
    refuse_rows(bad, column.values.index, cause, remedy, column.values.array)
    return units


def _check_total_rows(numbers: Array, kept: Mask, is_total: Mask, columns: list[Column]) -> None:
    """A total adds up all shipments, or those since the total before it."""
    counts, section = np.where(kept[:, None], np.nan_to_num(numbers), 0), is_total.cumsum() - is_total
    for row in np.flatnonzero(is_total):
        sums = np.array([counts.sum(axis=0), counts[section == section[row]].sum(axis=0)])
        wrong = ~np.isnan(numbers[row]) & (numbers[row] != sums)
        if wrong.any(axis=1).all():
            nearest = wrong.sum(axis=1).argmin()
            place = wrong[nearest].argmax()
            line = describe_rows(np.arange(len(kept)) == row, columns[place].values.index)
            raise DataError(
                f"The total in {line}, column {columns[place]} is {numbers[row, place]:g}, but its cells add up to "
                f"{sums[nearest, place]:g}. Correct the cell or the total, or delete the totals."
            )


def account_for_others(cells: Shipments, free: list[Column]) -> list[str]:
    """Hold a column of totals against the returns, and warn of other counts, which may be returns too."""
    returned, notes = np.nansum(cells.returned, axis=1), []
    for column in free:
        numbers, words = numbers_in(column.values)[cells.kept], words_in(column)
        differs = ~np.isnan(numbers) & (numbers != returned)
        ignoring = option("ignore", column.name)
        if words & TOTAL_WORDS and words <= TOTAL_WORDS | RETURN_WORDS | {"grand", "row"}:
            cause = f"Column {column} is not the sum of the returns"
            remedy = f"Correct the cell or the total; or if it is no total of the row, pass {ignoring}."
            refuse_rows(differs, cells.index, cause, remedy, numbers)
        known = (cells.shipped, cells.shipped - returned, cells.shipped.cumsum())
        is_known = not differs.any() or any(np.array_equal(np.nan_to_num(numbers), each) for each in known)
        is_counts = column.holds_whole_numbers and column.holds_quantities and column.kind not in {"id", "covariate"}
        if is_counts and not is_known:
            finding = f"Column {column} was not used, but could count returns. Head it like the others, or pass"
            notes.append(doubt("unused-column", f"{finding} {ignoring}."))
    return [*notes, f"Not used: {listing(column.name for column in free)}."] if free else []
