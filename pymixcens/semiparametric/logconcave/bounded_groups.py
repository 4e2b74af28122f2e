"""Groups for a sample with late entry or with bounds, and right-censored cells that stand in for them."""

import math

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.nonparametric.steps import CensoredRows, merge_ties, totals
from pymixcens.nonparametric.turnbull import turnbull
from pymixcens.semiparametric.bounded import BoundedRows
from pymixcens.semiparametric.cells import Cells, neighbourhoods
from pymixcens.semiparametric.logconcave.groups import DECIMALS, Groups, bins_for, cover_of, failure_spans
from pymixcens.semiparametric.rounding import unrounded

_MOST_BINS = 64  # of inspection times: the groups are pairs of them
_FEWEST_SLOTS = 64  # a law may bend between two inspections, so a few wide slots are cut up
_PARTS = 8  # into which the stand-in cuts each fall of Turnbull's estimate
_ESCORTS = 0.25  # times the root of the units


def bounded_groups(rows: BoundedRows) -> Groups:
    """Group rows that all hold units. The likelihood is that of the same sample with its times slightly rounded."""
    low, high, entry = rows.log_bounds()
    failed, exact = rows.failed, low == high
    ends, units = np.append(low[failed], high[failed]), np.tile(rows.count[failed], 2)
    ends, units = ends[np.isfinite(ends)], units[np.isfinite(ends)]
    centre = float(np.average(ends, weights=units))
    spread = math.sqrt(np.average((ends - centre) ** 2, weights=units))

    bins = bins_for(rows.count)
    low[~exact], high[~exact], entry = _rounded(low, high, entry, rows.count, bins)
    if exact.any():
        failures, position = merge_ties(rows.left[exact], exact[exact], rows.count[exact])
        label, first, last, _ = failure_spans(failures, failures.time, spread, bins)
        low[exact], high[exact] = first[label[position]], last[label[position]]
    entry = np.minimum(entry, low)  # or a unit could fail before it entered, and the likelihood would have no bound

    tells = failed | (entry < low)
    low, high, entry = (((each[tells] - centre) / spread).round(DECIMALS) for each in (low, high, entry))
    spans, span = np.unique(low + _imaginary(high), return_inverse=True)
    entries, cohort = np.unique(entry, return_inverse=True)
    entered = totals(cohort * len(spans) + span, rows.count[tells], len(entries) * len(spans)).reshape(len(entries), -1)
    late = np.isfinite(entries)
    low, high = np.append(spans.real, entries[late]), np.append(spans.imag, np.full(late.sum(), np.inf))
    count = np.append(entered.sum(axis=0), -entered[late].sum(axis=1))
    borders = _cut_up(np.setdiff1d(np.append(low, high), [-np.inf, np.inf]))
    return Groups(low, high, borders, cover_of(low, high, borders), count, centre, spread, entered=entered[late])


def _imaginary(values: Array) -> Array:
    """Pairs sort as complex numbers do. A product with 1j would turn infinity into NaN."""
    numbers = np.zeros(len(values), dtype=np.complex128)
    numbers.imag = values
    return numbers  # type: ignore[return-value]


def _rounded(low: Array, high: Array, entry: Array, count: Array, bins: int) -> tuple[Array, Array, Array]:
    """Move each entry, and each bound that is no exact time, to the mean of its neighbourhood.

    One map serves them all, so their order is kept. An interval within one neighbourhood fills it.
    """
    wide = low < high
    ends = np.concatenate((low[wide], high[wide], entry))
    finite = np.isfinite(ends)
    times, place = np.unique(ends[finite], return_inverse=True)
    units = totals(place, np.concatenate((count[wide], count[wide], count))[finite])
    bins = min(bins, _MOST_BINS) if np.isfinite(high[wide]).any() else bins
    label: Integers = np.arange(len(times)) if len(times) <= 2 * bins else neighbourhoods(times, units, bins)
    means = totals(label, units * times) / totals(label, units)
    ends[finite] = means[label[place]]
    low, high, entry = np.split(ends, [wide.sum(), 2 * wide.sum()])
    closed = low == high
    within = means.searchsorted(low[closed])
    low[closed], high[closed] = times[label.searchsorted(within)], times[label.searchsorted(within, "right") - 1]
    return low, high, entry


def _cut_up(borders: Array) -> Array:
    parts = math.ceil(_FEWEST_SLOTS / len(borders))
    places = np.arange((len(borders) - 1) * parts + 1) / parts
    return np.unique(np.interp(places, np.arange(len(borders)), borders).round(DECIMALS))


def stand_in(rows: BoundedRows, groups: Groups) -> Cells:
    """Return cells with as many failures as the rows, whose Kaplan-Meier curve is Turnbull's estimate from the groups.

    They give the starts, the baseline's spread and the reach of follow-up, but no likelihood.
    """
    cohorts, exits = groups.entered.shape
    cohort, span = groups.entered.nonzero()
    low, high, entries = (np.exp(groups.spread * each) for each in (groups.low, groups.high, groups.low[exits:]))
    span = np.append(span, np.arange(exits))
    count = np.append(groups.entered[groups.entered > 0], groups.count[:exits] - groups.entered.sum(axis=0))
    table = np.array((low[span], high[span], count, np.append(entries[cohort], np.zeros(exits))))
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
