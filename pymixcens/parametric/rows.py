"""A sample as the algorithms see it: tied rows merged, sorted, and cut into blocks of one kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import Times
from pymixcens.families.observation import FAILED_BY, WITHIN_BOUNDS, Kind, Observed, kinds_of
from pymixcens.samples.lifetimes import Lifetimes

BLOCK_ROWS = 6000  # a block's temporary arrays then stay in the processor's cache

# Until glibc has freed one large array, it hands the memory of every temporary back to the system. Faulting those
# pages in again can take a quarter of a fit's time. This array is never touched, so it costs nothing.
np.empty(1_000_000)


@dataclass(frozen=True)
class Block:
    """Rows of one kind. Times are (rows,) and counts (1, rows); in stacked samples both are (batch, 1, rows).

    Late entry divides the likelihood by the mixture's survival, so it is a right-censored block of negative counts.
    """

    observed: Observed
    count: Array
    distinct: Array  # how many distinct rows of the sample each row stands for
    is_entry: bool = False

    @property
    def failed(self) -> bool:
        return self.observed.kind == "exact" or self.observed.kind in WITHIN_BOUNDS

    @property
    def size(self) -> int:
        return int(self.count.shape[-1])

    @property
    def times(self) -> list[Times]:
        return self.observed.times

    def take(self, index: Any) -> "Block":
        """Index every array of the block."""
        return Block(take_observed(self.observed, index), self.count[index], self.distinct[index], self.is_entry)


def take_observed(observed: Observed, index: Any) -> Observed:
    """Index the times of ``observed``."""
    kind, at, upper = observed
    return Observed(kind, Times(at.time[index], at.log[index]), upper and Times(upper.time[index], upper.log[index]))


@dataclass(frozen=True)
class Rows:
    """One sample, or a stack of samples with one for each member of a batch."""

    blocks: tuple[Block, ...]
    stacked: bool = False

    @cached_property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def failure_times(self) -> int:
        return sum(block.size for block in self.blocks if block.failed)

    @cached_property
    def kinds(self) -> frozenset[Kind]:
        return frozenset(block.observed.kind for block in self.blocks)

    @property
    def is_truncated(self) -> bool:
        return any(block.is_entry for block in self.blocks)

    @property
    def is_right_censored(self) -> bool:
        """Whether the rows are exact or right-censored only, without late entry."""
        return not (self.is_truncated or self.kinds & WITHIN_BOUNDS)

    def exact_failures(self) -> Array:
        """Return the times after 0, the counts and ``distinct`` of one sample's exact failures, (3, rows)."""
        blocks = [block for block in self.blocks if block.observed.kind == "exact"]
        parts = [np.array([block.observed.at.time, block.count[0], block.distinct[0]]) for block in blocks]
        table = np.concatenate([np.empty((3, 0)), *parts], axis=1)
        return table[:, np.searchsorted(table[0], 0, side="right") :]

    def members(self, chosen: Integers | slice) -> "Rows":
        """Return the samples of some members of the batch."""
        return Rows(tuple(block.take(chosen) for block in self.blocks), True) if self.stacked else self


def rows_of(sample: Lifetimes, *, merge: bool = True) -> Rows:
    """Prepare a sample. Without ``merge``, each kind's rows keep their order: see `row_order`."""
    left, right, count, entry = sample._lower, sample.right, sample.count, sample.entry
    held = count > 0
    blocks: list[Block] = []
    for kind, chosen in kinds_of(left, right).items():
        places = np.flatnonzero(chosen & held)  # much faster than a mask that changes at random
        if len(places):
            upper = right[places] if kind == "interval" else None
            time = (right if kind in FAILED_BY else left)[places]
            blocks += make_blocks(kind, time, upper, count[places], merge=merge)
    is_late = (entry > 0) & held
    if is_late.any():
        late = make_blocks("right", entry[is_late], None, -count[is_late], merge=merge)
        blocks += [replace(block, is_entry=True) for block in late]
    return Rows(tuple(blocks))


def row_order(sample: Lifetimes) -> Integers:
    """Return the sample's row behind each row of ``rows_of(sample, merge=False)``, block after block."""
    kinds = kinds_of(sample._lower, sample.right).values()
    return np.concatenate([np.flatnonzero(chosen & (sample.count > 0)) for chosen in kinds])


def make_blocks(
    kind: Kind,
    time: Array,
    upper: Array | None,
    count: Array | Integers,
    distinct: Array | None = None,
    merge: bool = True,
) -> Iterator[Block]:
    """Yield the blocks for rows of one kind."""
    if merge:
        key = time if upper is None else time + 1j * upper
        if distinct is None and (count == 1).all():
            key, tally = np.unique(key, return_counts=True)
            count = tally
        else:
            key, place = np.unique(key, return_inverse=True)
            count = np.bincount(place, count)
            distinct = None if distinct is None else np.bincount(place, distinct).astype(np.float64)
        time, upper = (key, None) if upper is None else (key.real.copy(), key.imag.copy())
    units = count.astype(np.float64)[None]
    distinct = np.broadcast_to(1.0 if distinct is None else distinct, units.shape)
    whole = Block(Observed(kind, Times.of(time), None if upper is None else Times.of(upper)), units, distinct)
    pieces = -(-len(time) // BLOCK_ROWS)
    edges = np.arange(pieces + 1) * len(time) // pieces
    for piece in range(pieces):
        yield whole.take((..., slice(edges[piece], edges[piece + 1])))


def stack_rows(samples: Sequence[Rows]) -> Rows:
    """Put samples side by side, padding each block with rows of count 0."""
    slots: dict[tuple[Kind, bool, int], dict[int, Block]] = {}
    for member, rows in enumerate(samples):
        for block in rows.blocks:
            number = 0
            while member in slots.setdefault((block.observed.kind, block.is_entry, number), {}):
                number += 1
            slots[block.observed.kind, block.is_entry, number][member] = block
    return Rows(tuple(_stack_blocks(found, len(samples)) for found in slots.values()), stacked=True)


def _stack_blocks(found: dict[int, Block], members: int) -> Block:
    longest = max(found.values(), key=lambda block: block.size)
    times = [np.tile(at.time, (members, 1, 1)) for at in longest.times]
    count = np.zeros((members, 1, longest.size))
    for member, block in found.items():
        count[member, :, : block.size] = block.count
        for stacked, at in zip(times, block.times, strict=True):
            stacked[member, 0, : block.size], stacked[member, 0, block.size :] = at.time, at.time[-1]
    observed = Observed(longest.observed.kind, *map(Times.of, times))
    return Block(observed, count, (count != 0).astype(np.float64), longest.is_entry)
