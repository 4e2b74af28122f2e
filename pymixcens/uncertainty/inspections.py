"""When a sample's units were looked at, as far as its rows show, so that simulated units can be treated alike.

A pattern's ``around`` gives the looks before and after each failure of a unit from ``row``. Both equal a seen one.
"""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.samples.sample import Sample

_ROUNDING = 1e-9  # bounds that were computed, such as time +- 0.05, meet only up to this
_SAME_WIDTH = 1e-6  # a difference of two bounds keeps fewer digits than they do
_MOST_CELLS = 1_000_000  # a finer grid is not worth its memory


@dataclass(frozen=True, eq=False)
class SharedCells:
    """Spans of time, the same for all units, within which a failure's time is not seen. There may be none."""

    starts: Array
    ends: Array

    @property
    def description(self) -> str:
        return "the sample's inspection times" if len(self.ends) else ""

    def hide(self, times: Array) -> Mask:
        """Return which times lie strictly inside a cell."""
        return np.asarray(times > np.append(self.starts, np.inf)[np.searchsorted(self.ends, times, "right")])

    def around(self, lifetimes: Array, row: Integers, rng: np.random.Generator) -> tuple[Array, Array]:
        cell = np.searchsorted(self.ends, lifetimes)
        start, end = np.append(self.starts, np.inf)[cell], np.append(self.ends, np.inf)[cell]
        return np.minimum(start, lifetimes), np.where(start < lifetimes, end, lifetimes)


@dataclass(frozen=True, eq=False)
class OneLook:
    """Current-status data: each unit is looked at once."""

    looks: Array
    description = "each unit's own inspection time"

    def around(self, lifetimes: Array, row: Integers, rng: np.random.Generator) -> tuple[Array, Array]:
        look = self.looks[row]
        is_later = lifetimes > look  # known to have failed all the same, if it has a cutoff
        return np.where(is_later, look, 0.0), np.where(is_later, np.inf, look)


@dataclass(frozen=True, eq=False)
class OwnVisits:
    """Each unit has visits of its own, of which its row shows two at most. The others continue at the same spacing.

    A row that shows no spacing borrows that of a random failed unit; an exact failure's is 0.
    """

    sample: Sample
    description = "each unit's own inspection times, continued at their spacing"

    def around(self, lifetimes: Array, row: Integers, rng: np.random.Generator) -> tuple[Array, Array]:
        sample = self.sample
        shows, widths = sample.is_exact | sample.is_interval_censored, sample.right - sample.left
        lent = sample.count * shows
        spacing = widths[np.where(shows[row], row, rng.choice(len(lent), len(row), p=lent / lent.sum()))]
        anchor = np.where(sample.is_left_censored, sample.right, sample.left)[row]
        # Counting back, the first visit is the last that is more than half a spacing from time 0.
        first = np.where(spacing > 0, anchor - spacing * np.maximum(np.floor(anchor / spacing - 0.5), 0), 0.0)
        first = np.where(sample.is_left_censored[row], anchor, first)
        visits = np.ceil((lifetimes - anchor) / spacing)
        before, after = (np.where(spacing > 0, anchor + (visits - back) * spacing, lifetimes) for back in (1, 0))
        early = lifetimes <= first
        return np.where(early, 0.0, np.minimum(before, lifetimes)), np.where(early, first, np.maximum(after, lifetimes))


def inspections_of(sample: Sample) -> SharedCells | OneLook | OwnVisits:
    """Return the simplest pattern that gives the sample's rows, none of which may have a count of 0."""
    exact, failed = sample.is_exact, ~sample.is_right_censored
    starts, ends = np.unique(np.stack([sample.left, sample.right], axis=1)[failed & ~exact], axis=0).T
    before = np.append(0.0, ends)[:-1]
    open_ends = sample.right[np.isinf(sample._lower)]
    nested = len(np.unique(open_ends)) > 1  # rows without a left bound overlap, even if one ends at 0
    if not nested and (starts >= before * (1 - _ROUNDING)).all():
        cells = SharedCells(np.maximum(starts, before), ends)
        if not exact.any():
            return _with_gaps(cells, sample.left)
        if not cells.hide(sample.left[exact]).any():
            return cells
    if (exact | sample.is_interval_censored).any():
        return OwnVisits(sample)
    return OneLook(np.where(failed, sample.right, sample.left))


def _with_gaps(cells: SharedCells, looks: Array) -> SharedCells:
    """Add the cells in which nothing failed. Cells of one width are taken for rounding, and the gaps are cut alike."""
    edges = np.concatenate([[0.0], looks, cells.starts, cells.ends])
    widths = (cells.ends - cells.starts)[cells.starts > 0]
    if len(widths) > 2 and np.ptp(widths) < _SAME_WIDTH * widths[0] and edges.max() < _MOST_CELLS * widths[0]:
        edges = np.append(edges, np.arange(cells.ends[-1] % widths[0], edges.max(), widths[0]))
    edges = np.unique(edges[~cells.hide(edges)])
    return SharedCells(edges, np.append(edges[1:], np.inf))
