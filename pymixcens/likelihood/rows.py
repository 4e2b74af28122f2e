"""A sample as the algorithms see it: tied rows merged, sorted, and cut into blocks of one kind."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import NEVER, Times
from pymixcens.laws.observation import FAILED_BY, UNKNOWN_MODE, WITHIN_BOUNDS, Kind, Observed, kinds_of
from pymixcens.likelihood.histories import with_histories
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import Timeline

_LEAST_PADDING, _SIZE_DIGITS = 8, 4  # a padded size has so many binary digits, which adds 6% on average
BLOCK_ROWS = 12_000  # a block's temporary arrays then stay in the processor's cache
_ONES = np.ones((1, BLOCK_ROWS))  # the counts of every block without ties, which then take no memory
_ONES.setflags(write=False)
_SAME_PREDICTORS, _ROUNDING = 9, 1e-13  # digits, and a difference: a matrix product may round equal rows unequally

# Until glibc has freed one large array, it hands the memory of every temporary back to the system. Faulting those
# pages in again can take a quarter of a fit's time. This array is never touched, so it costs nothing.
np.empty(1_000_000)


@dataclass(frozen=True)
class Block:
    """Rows of one kind. Times are (rows,) and counts (1, rows); in stacked samples both are (batch, 1, rows).

    Truncation divides the likelihood by the model's chance of being seen, so it is a censored block of negative counts.
    """

    observed: Observed
    count: Array
    distinct: Array  # how many distinct rows of the sample each row stands for
    is_truncation: bool = False

    @property
    def failed(self) -> bool:
        return not self.is_truncation and (self.observed.kind == "exact" or self.observed.kind in WITHIN_BOUNDS)

    @property
    def size(self) -> int:
        return int(self.count.shape[-1])

    @property
    def times(self) -> list[Times]:
        return self.observed.times

    @property
    def sort(self) -> Hashable:
        """What the blocks of stacked samples have in common."""
        history = self.observed.history
        return self.observed.kind, self.observed.mode, self.is_truncation, 0 if history is None else history.shape[-2]

    def take(self, index: Any) -> "Block":
        """Index every array of the block."""
        return Block(take_observed(self.observed, index), self.count[index], self.distinct[index], self.is_truncation)


def take_observed(observed: Observed, index: Any) -> Observed:
    """Index all that ``observed`` has for each row."""
    at, *upper = (Times(each.time[index], each.log[index]) for each in observed.times)
    further = {name: values[index] for name, values in _further(observed).items()}
    return Observed(observed.kind, at, upper[0] if upper else None, mode=observed.mode, **further)


def _further(observed: Observed) -> dict[str, Array]:
    """Return the arrays that it has beside the times, by name."""
    every = {"predictors": observed.predictors, "background": observed.background, "history": observed.history}
    return {name: values for name, values in every.items() if values is not None}


@dataclass(frozen=True)
class Rows:
    """One sample, or a stack of samples from which each member of a batch has one."""

    blocks: tuple[Block, ...]
    sample_of: Integers | None = None  # each member's place in the stack
    source: Sample | None = None  # kept where only whole rows can be left out of a smaller copy

    @cached_property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def failure_times(self) -> int:
        return sum(block.size for block in self.blocks if block.failed)

    @cached_property
    def kinds(self) -> frozenset[Kind]:
        return frozenset(block.observed.kind for block in self.blocks if not block.is_truncation)

    @cached_property
    def has_cutoff(self) -> bool:
        return any(block.is_truncation and block.observed.kind != "right" for block in self.blocks)

    @cached_property
    def needs_newton(self) -> bool:
        """Whether the rows have no complete data for EM to work with."""
        return self.has_cutoff or any(block.observed.history is not None for block in self.blocks)

    @cached_property
    def has_predictors(self) -> bool:
        return self.blocks[0].observed.predictors is not None

    @cached_property
    def is_plain(self) -> bool:
        """Whether the rows have nothing but their times: no covariates, modes, cutoff, background or history."""
        has_modes = any(block.observed.mode != UNKNOWN_MODE for block in self.blocks)
        return not (has_modes or self.has_cutoff or any(_further(block.observed) for block in self.blocks))

    @property
    def is_truncated(self) -> bool:
        return any(block.is_truncation for block in self.blocks)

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

    @cached_property
    def padded(self) -> "Rows":
        """The same sample with rows of count 0 added, so that the blocks of similar samples have the same sizes."""
        return Rows(tuple(map(_padded, self.blocks)))

    @cached_property
    def shape(self) -> Hashable:
        return tuple((each.sort, each.size) for each in self.blocks)

    def members(self, chosen: Integers | slice) -> "Rows":
        """Return the samples of some members of the batch."""
        return self if self.sample_of is None else Rows(self.blocks, self.sample_of[chosen])

    def part_of(self, block: Block, members: slice) -> Block:
        """Return what some members have in one of the blocks. A stack is copied only now, in parts that are small."""
        return block if self.sample_of is None else block.take(self.sample_of[members])


def rows_of(sample: Sample, *, merge: bool = True) -> Rows:
    """Prepare a sample. Without ``merge``, each kind's rows keep their order."""
    has_units = sample.count > 0
    blocks = _blocks_of(sample, sample._lower, sample.right, has_units & sample._is_last, merge)
    if (truncation := truncation_of(sample)) is not None:
        earliest, latest, is_truncated = truncation
        blocks += _blocks_of(sample, earliest, latest, is_truncated & has_units, merge, is_truncation=True)
    is_binnable = all(each is None for each in (sample._predictors, sample.cutoff, sample.background, sample._id))
    return Rows(tuple(blocks), source=None if is_binnable else sample)


def truncation_of(sample: Sample) -> tuple[Array, Array, Mask] | None:
    """Return the ages between which each unit had to fail to be seen, and the rows that have any; None if none has."""
    if sample.cutoff is None and not sample.entry.any():
        return None
    is_first = True if sample._id is None else Timeline.of(sample).n_earlier == 0
    earliest = np.where((sample.entry > 0) & is_first, sample.entry, -np.inf)
    latest = np.full(len(sample), np.inf) if sample.cutoff is None else sample.cutoff
    return earliest, latest, np.isfinite(earliest) | np.isfinite(latest)


def groups_of(
    left: Array, right: Array, has_units: Mask, mode: Integers | None
) -> Iterator[tuple[Kind, int, Integers]]:
    """Yield each kind and mode among the rows that have units, with the places of its rows."""
    for kind, chosen in kinds_of(left, right).items():
        places = np.flatnonzero(chosen & has_units)  # much faster than a mask that changes at random
        if len(places) and mode is None:
            yield kind, UNKNOWN_MODE, places
        elif mode is not None:
            yield from ((kind, code, places[mode[places] == code]) for code in np.unique(mode[places]).tolist())


def _blocks_of(
    sample: Sample, left: Array, right: Array, has_units: Mask, merge: bool, is_truncation: bool = False
) -> list[Block]:
    blocks: list[Block] = []
    timeline = None if sample._id is None else Timeline.of(sample)
    for kind, mode, alike in groups_of(left, right, has_units, None if is_truncation else sample._mode):
        for places, history in with_histories(sample, timeline, alike):
            blocks += make_blocks(
                kind,
                (right if kind in FAILED_BY else left)[places],
                right[places] if kind == "interval" else None,
                -sample.count[places] if is_truncation else sample.count[places],
                mode=mode,
                is_truncation=is_truncation,
                merge=merge,
                **further_of(sample, kind, places, history),
            )
    return blocks


def further_of(sample: Sample, kind: Kind, rows: Integers, history: Array | None) -> dict[str, Any]:
    """Return the arrays that `Observed` has beside the times, for some rows of one kind."""
    further = {} if sample._predictors is None else {"predictors": sample._predictors[rows].T}
    if sample.background is not None and kind == "exact":
        further["background"] = sample.background[rows]
    elif sample.background is not None and kind in WITHIN_BOUNDS:  # between them it is taken to be constant
        further["background"] = -np.expm1(sample.background[rows] * (sample.left[rows] - sample.right[rows]))
    return further if history is None else further | {"history": history}


def row_order(sample: Sample) -> Integers:
    """Return the sample's row behind each row of ``rows_of(sample, merge=False)``, block after block."""
    groups = groups_of(sample._lower, sample.right, sample.count > 0, sample._mode)
    return np.concatenate([places for _, _, places in groups])


def make_blocks(
    kind: Kind,
    time: Array,
    upper: Array | None,
    count: Array | Integers,
    distinct: Array | None = None,
    *,
    mode: int = UNKNOWN_MODE,
    is_truncation: bool = False,
    merge: bool = True,
    **further: Array,
) -> Iterator[Block]:
    """Yield the blocks for rows of one kind and mode, which have the ``further`` arrays of `Observed`."""
    if merge and further:
        first, count = _distinct_rows(time, upper, further, count)
        time, upper = time[first], None if upper is None else upper[first]
        further = {name: values[..., first] for name, values in further.items()}
    elif merge:
        key = time.copy() if upper is None else time + 1j * upper
        if distinct is None and (count == 1).all():
            key, count = _tally(key)
        else:
            key, place = np.unique(key, return_inverse=True)
            count = np.bincount(place, count)
            distinct = None if distinct is None else np.bincount(place, distinct).astype(np.float64)
        time, upper = (key, None) if upper is None else (key.real.copy(), key.imag.copy())
    further = {name: np.ascontiguousarray(values) for name, values in further.items()}
    observed = Observed(kind, Times.of(time), None if upper is None else Times.of(upper), mode=mode, **further)
    episodes = 1 if observed.history is None else len(observed.history) // (1 + len(further.get("predictors", ())))
    pieces = min(-(-len(time) * episodes // BLOCK_ROWS), len(time))
    for piece in range(pieces):
        own = slice(piece * len(time) // pieces, (piece + 1) * len(time) // pieces)
        ones = _ONES[:, : own.stop - own.start]
        units = ones if (count[own] == 1).all() else count[None, own].astype(np.float64)
        behind = ones if distinct is None else distinct[None, own]
        yield Block(take_observed(observed, (..., own)), units, behind, is_truncation)


def _tally(values: Array) -> tuple[Array, Integers]:
    """Return the distinct values in order, and how often each occurs. The values are sorted in place."""
    values.sort()
    is_new = np.ones(len(values) + 1, dtype=bool)
    np.not_equal(values[1:], values[:-1], out=is_new[1:-1])
    if is_new.all():
        return values, np.broadcast_to(1, values.shape)
    return values[is_new[:-1]], np.diff(np.flatnonzero(is_new))


def row_keys(predictors: Array) -> Array:
    """Return one number for each row that differs wherever its predictors do, to sort by."""
    return np.asarray(np.sqrt(np.arange(2, len(predictors) + 2) * np.e) @ predictors).round(_SAME_PREDICTORS)


def _distinct_rows(
    time: Array, upper: Array | None, further: dict[str, Array], count: Array | Integers
) -> tuple[Integers, Array]:
    """Return the place of each distinct row, in order of time, and its count."""
    order = np.argsort(time)
    if "history" in further or (np.diff(time[order]) > 0).all():
        return order, count[order].astype(np.float64)
    # A hazard's log is as free of the unit as a predictor.
    columns = [np.log(values.clip(1 / NEVER)) if name == "background" else values for name, values in further.items()]
    predictors = np.vstack(columns)
    keys = np.array([row_keys(predictors), *([] if upper is None else [upper]), time])
    order = np.lexsort(keys)
    is_new = np.diff(keys[1:, order]).any(axis=0) | (np.abs(np.diff(predictors[:, order])) > _ROUNDING).any(axis=0)
    starts = np.flatnonzero(np.r_[True, is_new])
    return order[starts], np.add.reduceat(count[order].astype(np.float64), starts)


def _padded(block: Block) -> Block:
    step = max(_LEAST_PADDING, 1 << max(block.size.bit_length() - _SIZE_DIGITS, 0))
    places = np.arange(-(-block.size // step) * step)
    longer = block.take((..., np.minimum(places, block.size - 1)))
    is_own = places < block.size
    return Block(longer.observed, longer.count * is_own, longer.distinct * is_own, block.is_truncation)


def stack_rows(samples: Sequence[Rows]) -> Rows:
    """Put samples side by side, padding each block with rows of count 0."""
    slots: dict[tuple[Hashable, int], dict[int, Block]] = {}
    for member, rows in enumerate(samples):
        for block in rows.blocks:
            sort, number = block.sort, 0
            while member in slots.setdefault((sort, number), {}):
                number += 1
            slots[sort, number][member] = block
    return Rows(tuple(_stack_blocks(found, len(samples)) for found in slots.values()), np.arange(len(samples)))


def _stack_blocks(found: dict[int, Block], members: int) -> Block:
    longest = max(found.values(), key=lambda block: block.size)
    stacks = [np.tile(each, (members, 1, 1)) for each in _by_row(longest.observed)]
    count, distinct = np.zeros((2, members, 1, longest.size))
    for member, block in found.items():
        count[member, :, : block.size], distinct[member, :, : block.size] = block.count, block.distinct
        for stack, own in zip(stacks, _by_row(block.observed), strict=True):
            stack[member, :, : block.size], stack[member, :, block.size :] = own, own[..., -1:]
    further = {name: stacks.pop() for name in reversed(_further(longest.observed))}
    at, *upper = map(Times.of, stacks)
    observed = Observed(longest.observed.kind, at, upper[0] if upper else None, mode=longest.observed.mode, **further)
    return Block(observed, count, distinct, longest.is_truncation)


def _by_row(observed: Observed) -> list[Array]:
    return [*(at.time for at in observed.times), *_further(observed).values()]
