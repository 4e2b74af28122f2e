"""Rows with late entry, or with failures between two bounds. Only the log-concave method takes them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.steps import CensoredRows, merge_ties, totals
from pymixcens.samples.sample import Sample
from pymixcens.semiparametric.rounding import resolution


@dataclass(frozen=True, eq=False)
class BoundedRows:
    """Distinct rows in order. Units are watched from ``entry``, and fail in (left, right], or at that time if equal."""

    left: Array
    right: Array
    entry: Array
    count: Array

    @property
    def failed(self) -> Mask:
        return np.isfinite(self.right)

    @property
    def is_exact(self) -> Mask:
        return np.asarray(self.left == self.right)

    @property
    def time(self) -> Array:
        """When each row was last looked at."""
        return np.where(self.failed, self.right, self.left)

    def recounted(self, count: Array) -> "BoundedRows":
        """Return the rows with these counts, less those that have none."""
        kept = count > 0
        return BoundedRows(self.left[kept], self.right[kept], self.entry[kept], count[kept])

    @cached_property
    def zero_end(self) -> float:
        """The time by which a failure that was recorded as 0 is taken to have come."""
        times = np.array((self.left, self.right))[:, self.count > 0]
        exact = self.is_exact & (self.count > 0)
        step = resolution(merge_ties(self.left[exact], exact[exact], self.count[exact])[0]) if exact.any() else 0.0
        return (step or float(times.min(where=times > 0, initial=np.inf))) / 2

    def log_bounds(self) -> tuple[Array, Array, Array]:
        """Return the logs of ``left``, ``right`` and ``entry``, with a failure at 0 as left-censored."""
        right = self.right if self.right.all() else np.where(self.right > 0, self.right, self.zero_end)
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(self.left, self.entry)), np.log(right), np.log(self.entry)


ScaleRows: TypeAlias = CensoredRows | BoundedRows


def beyond_right_censoring(sample: Sample) -> str:
    """Name what makes a sample's rows bounded ones; empty if nothing does."""
    kinds = {"late entry": sample.is_truncated, "left or interval censoring": sample._has_two_bounds.any()}
    return " and ".join(kind for kind, is_there in kinds.items() if is_there)


def distinct_rows(sample: Sample) -> tuple[ScaleRows, Integers]:
    """Return a sample's distinct rows in order, and where each of its own rows went."""
    count = sample.count.astype(np.float64)
    if not beyond_right_censoring(sample):
        return merge_ties(sample.time, sample.event, count)
    table = np.array((sample.left, sample.right, sample.entry))
    order = np.lexsort(table[::-1])
    is_first = _differs_from_the_last(table[:, order])
    position = np.empty(len(order), dtype=np.int64)
    position[order] = is_first.cumsum() - 1
    left, right, entry = table[:, order[is_first]]
    return BoundedRows(left, right, entry, totals(position, count)), position


def distinct_failures(rows: ScaleRows) -> int:
    """Return the number of different times, or pairs of bounds, at which units failed."""
    held = rows.failed & (rows.count > 0)
    if isinstance(rows, CensoredRows) or not held.any():
        return int(np.count_nonzero(held))
    return int(np.count_nonzero(_differs_from_the_last(np.array((rows.left[held], rows.right[held])))))


def _differs_from_the_last(table: Array) -> Mask:
    return np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
