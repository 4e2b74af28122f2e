"""Groups for a sample with late entry or with bounds, and right-censored cells that stand in for them."""

import math

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.nonparametric.steps import CensoredRows, merge_ties, totals
from pymixcens.nonparametric.turnbull import turnbull
from pymixcens.semiparametric.bounded import BoundedRows
from pymixcens.semiparametric.cells import Cells
from pymixcens.semiparametric.logconcave.groups import DECIMALS, HALF_WIDTH, Groups, bins_for, cover_of, margins
from pymixcens.semiparametric.rounding import resolution, unrounded

_BORDERS_PER_BIN, _MOST_BORDERS = 3, 200  # the groups are pairs of slots, so their number can be its square
_STEP_DECIMALS = 2  # an entry nearer to the failures' grid is on it
_PARTS = 8  # into which the stand-in cuts each fall of Turnbull's estimate
_ESCORTS = 0.25  # times the root of the units


def bounded_groups(rows: BoundedRows) -> Groups:
    """Group rows that all hold units, by the slots in which they begin and end. A group has its units' mean bounds.

    A bound within a slot takes its share of the slot's probability. Moved to a border, it would make a smooth law
    ragged, which a large sample takes for a second population.
    """
    low, high, entry = rows.log_bounds()
    failed, exact = rows.failed, low == high
    ends, units = np.append(low[failed], high[failed]), np.tile(rows.count[failed], 2)
    ends, units = ends[np.isfinite(ends)], units[np.isfinite(ends)]
    centre = float(np.average(ends, weights=units))
    spread = math.sqrt(np.average((ends - centre) ** 2, weights=units))
    if exact.any():
        ties, position = merge_ties(rows.left[exact], exact[exact], rows.count[exact])
        step = resolution(ties)
        if step and (exact == failed).all():
            entry = _first_seen(rows.entry, ties.time[0], step)
        below, above = np.maximum(margins(ties.time, ties.time, ties.count, step), HALF_WIDTH * spread)
        low[exact] = np.maximum(low[exact] - below[position], entry[exact])
        high[exact] += above[position]

    tells = failed | (entry < low)
    low, high, entry = (((each[tells] - centre) / spread).round(DECIMALS) for each in (low, high, entry))
    high, count = np.maximum(high, low + HALF_WIDTH), rows.count[tells]
    size = min(_BORDERS_PER_BIN * bins_for(count), _MOST_BORDERS)
    borders = _borders(np.concatenate((low, high, entry)), np.tile(count, 3), size)
    span = _labels(borders.searchsorted(low, "right") * (len(borders) + 1) + borders.searchsorted(high))
    late = np.isfinite(entry)
    cohort = _labels(borders.searchsorted(entry[late], "right"))
    entered = np.zeros((cohort.max(initial=-1) + 1, span.max() + 1))
    np.add.at(entered, (cohort, span[late]), count[late])

    low = np.append(_means(span, low, count), _means(cohort, entry[late], count[late]))
    high = np.append(_means(span, high, count), np.full(len(entered), np.inf))
    count = np.append(totals(span, count), -entered.sum(axis=1))
    return Groups(low, high, borders, cover_of(low, high, borders), count, centre, spread, entered=entered)


def _first_seen(entry: Array, on_grid: float, step: float) -> Array:
    """Return the log age from which failures are seen. One that is rounded to its entry, or below, is in no sample."""
    next_time = on_grid + step * (np.floor(((entry - on_grid) / step).round(_STEP_DECIMALS)) + 1)
    with np.errstate(divide="ignore"):
        return np.log(np.where(entry > 0, np.maximum(entry, next_time - step / 2), 0))


def _borders(ends: Array, count: Array, size: int) -> Array:
    """Return about so many borders. A few ends are all borders, with more between them, where a law may bend too."""
    finite = np.isfinite(ends)
    times, place = np.unique(ends[finite], return_inverse=True)
    if len(times) <= size:
        parts = size // len(times)
        borders = np.interp(np.arange((len(times) - 1) * parts + 1) / parts, np.arange(len(times)), times)
    else:  # evenly in the sum of two shares: of the range, and of the units
        by_rank = np.append(0, totals(place, count[finite]).cumsum()).repeat(2)[1:-1]
        times = times.repeat(2)
        shares = by_rank / by_rank[-1] + (times - times[0]) / (times[-1] - times[0])
        borders = np.interp(np.linspace(0, 2, size), shares, times)
    return np.unique(borders.round(DECIMALS))


def _labels(keys: Integers) -> Integers:
    """Number the keys that occur from 0 up."""
    return np.asarray((np.bincount(keys) > 0).cumsum()[keys] - 1)


def _means(label: Integers, values: Array, count: Array) -> Array:
    return (totals(label, count * values) / totals(label, count)).round(DECIMALS)


def stand_in(rows: BoundedRows, groups: Groups) -> Cells:
    """Return cells with as many failures as the rows, whose Kaplan-Meier curve is Turnbull's estimate from the groups.

    They give the starts, the baseline's spread and the reach of follow-up, but no likelihood.
    """
    cohorts, exits = groups.entered.shape
    cohort, span = groups.entered.nonzero()
    low, high, entries = (np.exp(groups.spread * each) for each in (groups.low, groups.high, groups.low[exits:]))
    span = np.append(span, np.arange(exits))
    count = np.append(groups.entered[groups.entered > 0], groups.count[:exits] - groups.entered.sum(axis=0))
    table = np.array((low[span], high[span], count, np.minimum(np.append(entries[cohort], np.zeros(exits)), low[span])))
    if cohorts:  # a few units are watched until the last entry, so that no failure in a tiny risk set ends the curve
        table = np.column_stack((table, [entries[-1], np.inf, _ESCORTS * math.sqrt(groups.units), 0]))
    falls = turnbull(*table[:, table[2] > 0])

    shares = (np.arange(_PARTS) + 0.5) / _PARTS
    log_time = np.log(falls.start[:, None] + (falls.end - falls.start)[:, None] * shares)
    log_time = groups.centre + np.append(log_time, groups.spread * groups.borders[-1])
    mass = np.append(falls.mass.repeat(_PARTS) / _PARTS, falls.survival[-1])
    count, place = mass / falls.mass.sum() * (rows.count @ rows.failed), np.arange(len(mass))
    return Cells(log_time, place < place[-1], count, _telling_failures(rows), place, place, count)


def _telling_failures(rows: BoundedRows) -> int:
    """Exact ties count as in any sample. A failure between known bounds is a unit's own evidence, whatever its ties."""
    exact = rows.is_exact & (rows.left > 0)
    within_bounds = int(rows.count @ (rows.failed & ~exact))
    if not exact.any():
        return within_bounds
    failures: CensoredRows = merge_ties(rows.left[exact], exact[exact], rows.count[exact])[0]
    return within_bounds + len(unrounded(failures)[1])
