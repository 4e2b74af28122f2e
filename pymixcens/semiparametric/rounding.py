"""Rows made fit for the log-time axis, where 0 has no place and rounded times would show as false peaks."""

import numpy as np

from pymixcens.common.typing import Integers
from pymixcens.nonparametric.steps import CensoredRows, in_order

_MOST_PARTS = 32  # of one rounding interval: finer than any bandwidth
_FEWEST_TIMES = 5  # fewer can lie on an even grid by chance
_FINEST_STEP = 1e-9  # of the widest gap: a finer grid is the floats' own
_OFF_GRID = 1e-3  # of a step: what a change of unit, printed to a few digits, leaves


def informative(rows: CensoredRows) -> Integers:
    """Return the positions of the rows that say something: all but empty ones and those censored at 0."""
    return np.flatnonzero((rows.count > 0) & (rows.failed | (rows.time > 0)))


def resolution(rows: CensoredRows) -> float:
    """Return the step to which tied failure times were rounded, or 0 if they lie on no even grid."""
    failures = rows.failed & (rows.count > 0)
    gaps = np.diff(rows.time[failures])
    if len(gaps) + 1 < _FEWEST_TIMES or rows.count[failures].max() == 1 or gaps.min() < _FINEST_STEP * gaps.max():
        return 0.0
    steps = gaps / gaps.min()
    return float(gaps.min()) if np.abs(steps - steps.round()).max() < _OFF_GRID else 0.0


def stand_in_for_zero(rows: CensoredRows) -> float:
    """Return the time at which a failure at 0 is placed: the middle of what would be rounded to 0."""
    return resolution(rows) / 4 or float(rows.time[(rows.time > 0) & (rows.count > 0)][0]) / 2


def unrounded(rows: CensoredRows) -> tuple[CensoredRows, Integers]:
    """Spread tied failures evenly over their rounding interval. Return rows in order, and the origin of each."""
    origin, step = informative(rows), resolution(rows)
    if not step:
        time = rows.time[origin]
        return CensoredRows(
            np.where(time > 0, time, stand_in_for_zero(rows)), rows.failed[origin], rows.count[origin]
        ), origin
    parts = np.where(rows.failed, np.minimum(rows.count, _MOST_PARTS), 1).astype(np.int64)[origin]
    part = np.arange(parts.sum()) - np.repeat(parts.cumsum() - parts, parts)
    origin, parts = np.repeat(origin, parts), np.repeat(parts, parts)
    time, failed, units = rows.time[origin], rows.failed[origin], rows.count[origin]
    before, after = np.floor(units * part / parts), np.floor(units * (part + 1) / parts)
    width = np.where(time > 0, np.minimum(step, 2 * time), step / 2)
    time = np.where(time > 0, time, step / 4) + ((before + after) / (2 * units) - 0.5) * width
    order = in_order(time, failed)
    return CensoredRows(time[order], failed[order], (after - before)[order]), origin[order]
