"""A Nevada chart: a row for each period's shipments, and a column for each period's returns, or for each age."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymixcens.common.rows import describe_rows, refuse_rows
from pymixcens.common.typing import Integers, Mask
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.reading.files.contents import doubt
from pymixcens.reading.files.provenance import Provenance
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.finding.chart import Chart
from pymixcens.reading.tables.finding.covariates import choose_covariates, keep_free_columns
from pymixcens.reading.tables.layouts.nevada_ages import SURPRISE, Grid, grid_of, last_period
from pymixcens.reading.tables.layouts.nevada_cells import Shipments, account_for_others, read_cells
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.selection import rows_in_subset
from pymixcens.reading.tables.stored import heed_storage
from pymixcens.samples.origin import Origin

# The ages are right on average if units leave in mid-period, and half of the period of shipment is then left.
_FIRST_PERIOD = 0.5
_DASHES = {"-", "\N{EN DASH}", "\N{EM DASH}"}
_FEWEST_STEPS = 6  # as a chart of four periods has. In a smaller one, returns often never fall


class Returns(NamedTuple):
    """A chart's lifetimes, a sentence on the columns that gave them, and notes on the rest."""

    arrays: NamedArrays
    origin: Origin
    used: str
    notes: list[str]


def read(chart: Chart, provenance: Provenance) -> Returns:
    """Return each cell's failures at its age, and each shipment's survivors at the last age that was seen."""
    notes: list[str] = []
    cells = read_cells(chart, notes)
    used = [chart.shipped, *chart.returns, *filter(None, [chart.periods])]
    columns = Columns(chart.table, chart.reading, {}, used)
    choose_covariates(columns, None)
    keep_free_columns(columns)
    notes += heed_storage(columns, provenance)
    grid = grid_of(cells, notes)
    cells = _with_dashes_as_zeros(grid, cells)
    notes += account_for_others(cells, columns.free)
    end = last_period(grid, cells, notes)
    seen = _ages_seen(grid, cells, end, notes)
    notes += _doubts(grid, cells, seen)
    chosen = _chosen_rows(grid, cells, end, notes)

    ages = np.column_stack([grid.ages, seen]).astype(np.float64)
    returned = np.nan_to_num(cells.returned)
    counts = np.column_stack([returned, cells.shipped - returned.sum(axis=1)])
    rows, places = np.nonzero(counts * chosen[:, None])
    age, failed = ages[rows, places], places < returned.shape[1]
    is_early = failed & (age == 0)
    left, right = np.where(is_early, np.nan, age), np.where(failed, np.maximum(age, _FIRST_PERIOD), np.inf)
    arrays = columns.arrays(np.flatnonzero(cells.kept)[rows], left=left, right=right, count=counts[rows, places])
    calendar = grid.dated.calendar(min(end, grid.periods.max())) if grid.dated else None
    notes[:0] = _conventions(grid, int(counts[rows, places] @ is_early))
    notes += [f"The returns are known up to {calendar.label(0)}."] if calendar else []
    cut_at = None
    if (is_older := chosen & (cells.shipped > 0) & (grid.rows.places + seen < min(end, grid.periods.max()))).any():
        cut_at, older = float(seen[is_older].min()), describe_rows(is_older, cells.index)
        notes.append(f"No returns are given past the age {seen.max()}, so survivors are censored there in {older}.")
    origin = Origin(is_chart=True, calendar=calendar, cut_at=cut_at)
    return Returns(replace(arrays, unit=grid.unit), origin, _used(chart, grid), notes)


def _with_dashes_as_zeros(grid: Grid, cells: Shipments) -> Shipments:
    """A dash is a zero, as in a spreadsheet's accounting format, if the chart has no 0 and has blanks."""
    written = np.column_stack([column.values.to_numpy()[cells.kept] for column in cells.chart.returns])
    is_empty = np.isnan(cells.returned)
    is_dash = is_empty & np.vectorize(lambda cell: str(cell).strip() in _DASHES)(written)
    if (cells.returned == 0).any() or not (is_empty & ~is_dash).any() or is_dash[grid.ages < 0].any():
        return cells
    return replace(cells, returned=np.where(is_dash, 0.0, cells.returned))


def _ages_seen(grid: Grid, cells: Shipments, end: int, notes: list[str]) -> Integers:
    """Return the last age at which each shipment was seen, once every age up to it is known to have a cell."""
    has_returns, has_units = cells.returned > 0, cells.shipped > 0
    remedy = "Check that the row and the column have the right periods, and that the row's cells have not slipped."
    cells.refuse(has_returns & (grid.ages < 0), "Units are returned before they were shipped", remedy)
    cause = f"Units are returned after {option('censor_date', cells.chart.reading.censor_date)}"
    cells.refuse(has_returns & (grid.periods > end), cause, "Give a later one, or empty those cells.")
    cause = f"The returns before column {cells.chart.returns[grid.ages[0].argmin()]} are not known for the shipment"
    remedy = "Add the earlier columns, with 0 if none came; or delete the row."
    refuse_rows(has_units & (grid.ages.min(axis=1) > 1), cells.index, cause, remedy)

    inside = (grid.ages > 0) & (grid.periods <= end) & has_units[:, None]
    is_empty = np.isnan(cells.returned)
    oldest = grid.ages[inside & ~is_empty].max(initial=0)
    beyond = inside & (grid.ages > oldest)
    if len(set(grid.ages[beyond])) > 1 and not (inside & is_empty & ~beyond).any():  # as when the warranty ends
        inside &= ~beyond
    if (holes := inside & is_empty).any():
        if (cells.returned[inside] == 0).any():
            cells.refuse(holes, "The returns are missing", "Other cells have 0 for none: write that, or the number.")
        finding = f"The chart is empty in {cells.describe(holes)}, which is read as no returns."
        notes.append(doubt("chart-blanks", f"{finding} Write 0 if that is so, or else the number."))
    return np.asarray(np.where(inside, grid.ages, 0).max(axis=1))


def _doubts(grid: Grid, cells: Shipments, seen: Integers) -> list[str]:
    notes = []
    inside = (grid.ages >= 0) & (grid.ages <= seen[:, None])
    returned = np.where(inside, np.nan_to_num(cells.returned), np.nan)[:, grid.ages[0].argsort()]
    steps = np.diff(returned)[returned[:, :-1] > 0]
    if (steps >= 0).sum() >= _FEWEST_STEPS and not (steps < 0).any():
        finding = "The returns never fall along a row, so they could be running totals. Each was read as new returns."
        notes.append(doubt("running-totals", f"{finding} If they are totals, give their differences."))
    oldest = grid.ages[cells.returned > 0].max(initial=0)
    at_risk = np.where(inside, cells.shipped[:, None], 0)
    last_ages = inside & (grid.ages <= oldest) & (grid.ages > oldest - 3)
    are_zeros = (grid.ages > oldest) & (cells.returned == 0)
    expected = np.nansum(cells.returned[last_ages]) * at_risk[are_zeros].sum() / max(at_risk[last_ages].sum(), 1)
    if expected > 2 * SURPRISE:
        finding = f"The returns stop short at the age {oldest}, and older units are read as not failing."
        notes.append(doubt("chart-end", f"{finding} If their returns are not recorded, empty those cells."))
    others = (column.values[cells.kept].astype(str) for column in cells.chart.others if not column.holds_numbers)
    keys = list(zip(map(str, cells.names), *others, strict=False))
    if (is_repeat := np.array([key in keys[:row] for row, key in enumerate(keys)])).any() and not grid.rows.cycle:
        finding = f"A period of shipment comes again in {describe_rows(is_repeat, cells.index)}, and both were counted."
        notes.append(doubt("repeated-units", f"{finding} Check the labels, or add a column that tells the lots apart."))
    return notes


def _chosen_rows(grid: Grid, cells: Shipments, end: int, notes: list[str]) -> Mask:
    chosen: Mask = grid.rows.places <= end
    if (is_later := ~chosen & (cells.shipped > 0)).any():
        notes.append(f"Left out, as shipped after the last period of returns: {describe_rows(is_later, cells.index)}.")
    if (subset := cells.chart.reading.subset) is not None:
        chosen &= rows_in_subset(subset, cells.chart.table, cells.chart.reading)[0][cells.kept]
        notes.append(f"The subset has {chosen.sum():,} of the {len(chosen):,} shipments.")
    if not cells.shipped[chosen].any():
        raise DataError("No shipment is left that has a column of returns. Check the periods of the rows and columns.")
    return chosen


def _used(chart: Chart, grid: Grid) -> str:
    first, last = (chart.returns[place] for place in grid.ages[0].argsort()[[0, -1]])
    periods = f"periods {chart.periods}, " if chart.periods else ""
    by = "age" if grid.by_age else "period"
    return f"Read as a Nevada chart: {periods}units shipped {chart.shipped}, returns by {by} from {first} to {last}."


def _conventions(grid: Grid, early: int) -> list[str]:
    period = (grid.unit or "period").removesuffix("s")
    notes = [
        f"A return one {period} after its shipment has the age 1, and survivors are censored at their last column's "
        f"age. The ages are exact, unless {option('rounded')} makes intervals of them."
    ]
    if early:
        notes.append(
            f"The {early:,} returned in the {period} of shipment are left-censored at the age {_FIRST_PERIOD}."
        )
    return notes
