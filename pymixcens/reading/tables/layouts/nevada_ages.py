"""Placing a Nevada chart's cells in time: each one's age, and the last period whose returns are known."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from pymixcens.common.typing import Integers
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError, OptionError
from pymixcens.reading.files.contents import doubt
from pymixcens.reading.periods import UNITS, Axis, Label, axes_of, axis_in, label_of, orders
from pymixcens.reading.tables.advice import remedy
from pymixcens.reading.tables.finding.chart import AGE_WORDS, words_in
from pymixcens.reading.tables.layouts.nevada_cells import Shipments
from pymixcens.samples.calendar import MONTHS_IN

SURPRISE = 7  # returns expected where none came: chance does that once in a thousand charts


@dataclass(frozen=True)
class Grid:
    """``ages`` is (shipments, columns). ``rows`` has the periods of shipment, on the axis of any dates."""

    rows: Axis
    ages: Integers
    by_age: bool
    dated: Axis | None
    unit: str | None

    @property
    def periods(self) -> Integers:
        return self.rows.places[:, None] + self.ages


def grid_of(cells: Shipments, notes: list[str]) -> Grid:
    """Read the headings as periods or as ages. Where both could be meant, the empty triangle tells which."""
    chart, layout = cells.chart, cells.chart.reading.layout
    labels, date_order = cells.labels, chart.reading.date_order
    unit = Label((), frozenset(words_in(chart.periods))).unit if chart.periods else None
    headings = _axes(chart.headings, [column.name for column in chart.returns], date_order, unit)
    columns = _evenest(headings, [*labels, *chart.headings], notes)
    _refuse_gaps(columns, cells)
    if labels and columns.order == "n":
        rows = _evenest(_axes(labels, cells.names, date_order, unit), labels, notes)
    elif labels:  # the shipments begin about when the returns do
        axes = _axes(labels, cells.names, date_order, unit)
        rows = min(axes, key=lambda axis: (_distance(axis, columns), axis.order != columns.order))
    else:
        rows = Axis(np.arange(len(cells.shipped)) + columns.places.min() - 1, "n", None)
        notes.append("No column gives the periods of shipment, so the rows are taken for successive periods.")
    says_ages = layout == "nevada-ages" or not AGE_WORDS.isdisjoint(chart.headings[0].words)
    by_age, by_period = _by_age(rows, columns), None if says_ages else _by_period(rows, columns, cells)
    if by_age and by_period:
        return _likelier(by_age, by_period, cells)
    if grid := by_age or by_period:
        return grid
    raise DataError(
        f"The columns, from {chart.returns[columns.places.argmin()]}, are neither ages from 0 or 1 on, nor periods "
        "like those of the shipments. Label both alike, best like 2024-01, and count ages in the shipments' periods."
    )


def _axes(labels: list[Label], names: list[object], date_order: str | None, unit: str | None) -> list[Axis]:
    """``unit`` is the one that the column of periods is named for. It settles labels such as 202401."""
    if axes := axes_of(labels, date_order):
        named = [axis for axis in axes if unit and axis.unit == unit]
        return named if named and named[0].gaps == axes[0].gaps else axes
    pairs = list(zip(map(str, names), labels, strict=True))
    unread = ([name for name, label in pairs if not axis_in(order, [label])] for order in orders(date_order))
    odd = min(filter(None, unread), key=len, default=list(map(str, names)))
    raise DataError(f"The period {listing(odd, 3)} is not like the others. Write all one way, best like 2024-01.")


def _evenest(axes: list[Axis], labels: list[Label], notes: list[str]) -> Axis:
    """Of the orders that step evenly, take that in which all the chart's ``labels`` do; and else months."""

    def gaps(axis: Axis) -> float:
        together = axis_in(axis.order, labels)
        return int((together.steps > 1).sum()) if together and together.unit == axis.unit else np.inf

    rivals = [axis for axis in axes if sorted(axis.order) == sorted(axes[0].order) and axis.gaps == axes[0].gaps]
    best = min(rivals, key=lambda axis: (gaps(axis), axis.unit != "months"))
    if rival := next((axis for axis in rivals if axis.unit != best.unit and gaps(axis) == gaps(best)), None):
        how = option("date_order", rival.order) if "d" in rival.order else "years of four digits"
        finding = f"The chart's periods are read as {best.unit}, but their labels could be {rival.unit}."
        notes.append(doubt("date-order", f"{finding} The ages are the same. If they are {rival.unit}, give {how}."))
    return best


def _distance(rows: Axis, columns: Axis) -> float:
    if rows.dates and columns.dates:
        return abs((min(rows.dates) - min(columns.dates)).days) + 366 * (rows.unit != columns.unit)
    return np.inf if columns.dates or rows.unit != columns.unit else 0


def _refuse_gaps(columns: Axis, cells: Shipments) -> None:
    if columns.gaps:
        first = int((columns.steps != 1).argmax())
        before, after = (cells.chart.returns[place] for place in np.argsort(columns.places, kind="stable")[first:][:2])
        raise DataError(
            f"The columns of returns do not go on by one period from {before} to {after}. Give one column to each day, "
            "week, month, quarter or year, also if it had no returns."
        )


def _in_unit(rows: Axis, unit: str | None) -> Axis | None:
    """Count the shipments' periods in the unit of the returns, which must be no shorter."""
    if unit is None or rows.unit in {None, unit}:
        return rows
    is_finer = UNITS.index(str(rows.unit)) < UNITS.index(unit) or rows.order in {"ymd", "dmy", "mdy", "s"}
    is_finer |= unit == "months" and "m" in rows.order
    return rows.in_unit(unit) if rows.dates and is_finer else None


def _by_age(rows: Axis, columns: Axis) -> Grid | None:
    placed = _in_unit(rows, columns.unit)
    if placed is None or columns.order != "n" or columns.places.min() not in {0, 1}:
        return None
    ages = np.tile(columns.places, (len(rows.places), 1))
    return Grid(placed, ages, True, placed if placed.dates else None, columns.unit or rows.unit)


def _by_period(rows: Axis, columns: Axis, cells: Shipments) -> Grid | None:
    placed = _in_unit(rows, columns.unit)
    if placed is None:
        return None
    returns, start = columns.places, placed.places.min()
    if cells.names and not (rows.dates and columns.dates):
        cycle = max(rows.cycle, columns.cycle)
        is_mixed = bool(rows.dates or columns.dates) or rows.order != columns.order
        if is_mixed and (not cycle or (placed.unit == "weeks" and (rows.dates or columns.dates))):
            return None
        if is_mixed or (rows.cycle and columns.cycle):  # the first returns are those just after the first shipment
            shift = cycle * ((start + 1 - returns.min()) // cycle)
            placed = placed if rows.dates else replace(placed, places=placed.places - shift)
            returns = returns + shift * bool(rows.dates)
        if is_mixed and columns.order == "n" and returns.min() < placed.places.min():
            return None
    dated = columns if columns.dates else placed if placed.dates else None
    return Grid(placed, returns - placed.places[:, None], False, dated, columns.unit or rows.unit)


def _likelier(by_age: Grid, by_period: Grid, cells: Shipments) -> Grid:
    starts = by_age.rows.places
    too_late = by_age.periods > max(starts.min() + by_age.ages.max(), starts.max() + 1)
    for is_there in (cells.returned > 0, ~np.isnan(cells.returned)):
        if excess := int(is_there[too_late].sum() - is_there[by_period.ages < 0].sum()):
            return by_period if excess > 0 else by_age
    if by_age.rows.order != "n" or len(starts) == 1:
        return by_age
    if cells.chart.reading.layout:
        return by_period
    raise DataError(
        f"The chart's columns could be periods or ages. {remedy('they are periods', layout='nevada')} "
        f"{remedy('they are ages', layout='nevada-ages')}"
    )


def last_period(grid: Grid, cells: Shipments, notes: list[str]) -> int:
    """Return the last period whose returns are known."""
    latest = int(grid.periods[cells.returned > 0].max(initial=grid.rows.places.min()))
    if (given := cells.chart.reading.censor_date) is not None:
        return _place_of(given, grid, latest, notes)
    is_written = ~np.isnan(cells.returned) & (cells.shipped > 0)[:, None]
    written = int(grid.periods[is_written].max(initial=latest))
    end, finding = (_end_by_age if grid.by_age else _end_by_period)(grid, cells, latest, written)
    if finding:
        notes.append(
            doubt("chart-end", f"{finding} Give the last period with known returns as {option('censor_date')}.")
        )
    return end


def _end_by_period(grid: Grid, cells: Shipments, latest: int, written: int) -> tuple[int, str]:
    periods = grid.periods[0]
    if written < periods.max():
        first = cells.chart.returns[int((periods == max(written + 1, periods.min())).argmax())]
        return written, f"The columns from {first} on are empty, and are taken to lie in the future."
    usual = np.nansum(cells.returned[:, (periods > latest - 3) & (periods <= latest)]) / 3
    if usual * (written - latest) > SURPRISE:
        first = cells.chart.returns[int((periods == latest + 1).argmax())]
        return written, f"The columns from {first} on have only zeros. They are used, but could lie in the future."
    return written, ""


def _end_by_age(grid: Grid, cells: Shipments, latest: int, written: int) -> tuple[int, str]:
    """Empty cells show where the record ends. Zeros do not, so the chart's shape must agree with its last return."""
    starts, is_empty = grid.rows.places, np.isnan(cells.returned) & (cells.shipped > 0)[:, None]
    if is_empty.any() and not (is_empty & (grid.periods <= written) & (grid.ages > 0)).any():
        return written, ""
    newest, square = int(starts.max()), int(starts.min() + grid.ages.max())
    if latest <= square and square - newest in {0, 1}:
        return square, ""
    if latest in {square, newest + 1} or (cells.returned[grid.ages == grid.ages.max()] > 0).all():
        return latest, ""
    last = cells.describe((grid.periods == latest) & (cells.returned > 0)) if (cells.returned > 0).any() else "none"
    finding = "The chart does not show which zeros are ages yet to come. It is taken to end with the latest return"
    return latest, f"{finding} ({last})."


def _place_of(given: object, grid: Grid, latest: int, notes: list[str]) -> int:
    label, rows = label_of(given), grid.dated or grid.rows
    for order in (rows.order, "n", *orders(None)) if label else ():
        if label and (axis := axis_in(order, [label])) and bool(axis.dates) == bool(rows.dates):
            place = int((axis.in_unit(str(rows.unit)) if axis.dates else axis).places[0])
            if "d" in order and rows.unit in MONTHS_IN and _is_within_period(axis, str(rows.unit)):
                finding = f"{option('censor_date', given)} lies within a period, all of which is taken as seen."
                notes.append(doubt("chart-end", f"{finding} If its returns are not all in, delete its column."))
            repeats = rows.order != "n" or rows.places.max() > rows.cycle
            return latest + (place - latest) % rows.cycle if rows.cycle and repeats else place
    raise OptionError(f"{option('censor_date', given)} is no period of the chart. Write it as the shipments' are.")


def _is_within_period(day: Axis, unit: str) -> bool:
    """A period's first day and its last both stand for the whole of it."""
    around = tuple(day.dates[0] + timedelta(days=step) for step in (-1, 1))
    return not np.ptp(replace(day, dates=around).in_unit(unit).places)
