"""Kaplan-Meier and Nelson-Aalen on plain arrays, for inner loops. Tests hold them equal to lifelines.

Rows are *in order* when sorted by time, with failures before the censored rows of the same time.
"""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask

TINY = 1e-300  # a divisor in place of 0, where what is divided is 0 too


@dataclass(frozen=True, eq=False)
class CensoredRows:
    """Exact and right-censored rows, in order. A count may be a fraction, or 0."""

    time: Array
    failed: Mask
    count: Array


def merge_ties(time: Array, failed: Mask, count: Array) -> tuple[CensoredRows, Integers]:
    """Return the distinct rows in order, and where each given row went."""
    order = in_order(time, failed)
    time, failed = time[order], failed[order]
    first = np.concatenate(([True], (time[1:] != time[:-1]) | (failed[1:] != failed[:-1])))
    position = np.empty(len(time), dtype=np.int64)
    position[order] = first.cumsum() - 1
    return CensoredRows(time[first], failed[first], np.add.reduceat(count[order], np.flatnonzero(first))), position


def in_order(time: Array, failed: Mask, *, presorted: bool = False) -> Integers:
    """Return the indices that put rows in order. ``presorted`` says that the times come in a few sorted runs."""
    # The bits of a float that is not negative sort as it does, and leave the sign bit's room for the tie-break.
    key = (time.view(np.uint64) << np.uint64(1)) | ~failed
    return key.argsort(kind="stable" if presorted else None)


def totals(group: Integers, values: Array, groups: int = 0) -> Array:
    """Return the sum of the ``values`` in each group."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def from_here_on(count: Array) -> Array:
    """Return the sum of each count and all later ones, along the last axis."""
    return count[..., ::-1].cumsum(axis=-1)[..., ::-1]


def covering(low: Integers, high: Integers, values: Array, size: int) -> Array:
    """Return, at each of ``size`` places, the sum of the ``values`` whose ``low`` <= place < ``high``."""
    values = np.where(low < high, values, 0.0)
    # From the end, where the sums are usually smallest.
    return from_here_on(totals(high, values, size + 1) - totals(low, values, size + 1))[1:]


def product_limit(failed: Mask, count: Array) -> Array:
    """Return the Kaplan-Meier survival just after each row (equation 4), for counts of shape (..., rows).

    Among tied rows the last one holds the survival at their time.
    """
    return (1 - failed * count / np.maximum(from_here_on(count), TINY)).cumprod(axis=-1)


def hazard_jumps(rows: CensoredRows) -> Array:
    """Return each row's part in the Nelson-Aalen estimate (equation 3). Tied failures share one risk set."""
    at_risk = from_here_on(rows.count)
    tied = rows.time[1:] == rows.time[:-1]
    if tied.any():
        at_risk[1:][tied] = np.inf
        at_risk = np.minimum.accumulate(at_risk)
    return rows.failed * rows.count / np.maximum(at_risk, TINY)


def units_at_risk(times: Array, exits: Array, entries: Array, count: Array) -> Array:
    """Return the units with entry < time <= exit at each of ``times``. Entry at 0 is at risk from the start."""

    def reaching(ends: Array) -> Array:
        order = ends.argsort()
        return np.append(from_here_on(count[order]), 0)[ends[order].searchsorted(times)]

    return reaching(exits) - reaching(np.where(entries > 0, entries, -1))


def discrete_hazard(time: Array, ended: Mask, count: Array, exits: Array, entries: Array) -> tuple[Array, Array]:
    """Return the distinct times of the rows that ``ended``, and the share of the units at risk that ended at each.

    The rows may come in any order, and enter late. Kaplan-Meier is the product of 1 less these shares, and Nelson-Aalen
    their sum.
    """
    knots, place = np.unique(time[ended], return_inverse=True)
    return knots, totals(place, count[ended]) / units_at_risk(knots, exits, entries, count)


def step_values(knots: Array, values: Array, times: Array, before: float, *, left_limit: bool = False) -> Array:
    """Evaluate the right-continuous step function that is ``before`` up to the first knot."""
    return np.concatenate(([before], values))[knots.searchsorted(times, "left" if left_limit else "right")]
