"""A small copy of a large sample, on which the search can afford many starts."""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.fitting.summary import TIE_MARGIN, LogTimeSummary
from pymixcens.laws.observation import Kind
from pymixcens.likelihood.rows import Block, Rows, make_blocks

_SLIGHT = 1e-9  # failures set a bin's time where it has any: censoring times matter far less to a narrow component


class _Pooled(NamedTuple):
    """A block's sums over the rows that share their bins. The lists have an entry for each of a row's bounds."""

    bins: list[Integers]
    moments: list[Array]  # count * log time
    units: Array
    distinct: Array


def compress(rows: Rows, summary: LogTimeSummary, bins: int) -> Rows:
    """Move every time of sorted rows to the mean of its bin, and merge. About ``bins`` bins follow the failures.

    One map serves all kinds of row, so that no unit comes to leave before it enters.
    """
    grid = np.linspace(summary.first, summary.last, bins // 2 + 1)[1:-1]  # for tails, gaps and stretches of censoring
    # Survivors stay beyond the last failure: moved onto it, they would all fit a spike there.
    # The first and the last failure stay where they are too, or a law with a sharp end could leave them out.
    cuts = np.r_[summary.quantile(np.arange(1, bins) / bins), summary.failures[:1], summary.failures[-2:], grid]
    edges = np.unique(np.r_[-np.inf, cuts]) + TIE_MARGIN  # bin 0 is time 0
    pooled = [_pool(block, edges) for block in rows.blocks]
    mass, moment = np.zeros((2, len(edges) + 1))
    for block, sums in zip(rows.blocks, pooled, strict=True):
        weight = 1.0 if block.failed else -_SLIGHT if block.is_truncation else _SLIGHT
        for place, total in zip(sums.bins, sums.moments, strict=True):
            mass += np.bincount(place, weight * sums.units, len(mass))
            moment += np.bincount(place, weight * total, len(mass))
    nodes = np.exp(moment / np.maximum(mass, 1e-300))
    nodes[0] = 0.0

    groups: dict[tuple[Kind, int, bool], list[Array]] = {}
    for block, sums in zip(rows.blocks, pooled, strict=True):
        table = np.array([nodes[sums.bins[0]], nodes[sums.bins[-1]], sums.units, sums.distinct])
        if block.observed.kind == "interval":
            closed = table[0] == table[1]
            groups.setdefault(("exact", block.observed.mode, False), []).append(table[:, closed])
            table = table[:, ~closed]
        groups.setdefault((block.observed.kind, block.observed.mode, block.is_truncation), []).append(table)
    blocks: list[Block] = []
    for (kind, mode, is_truncation), tables in groups.items():
        time, upper, count, distinct = np.concatenate(tables, axis=1)
        if len(time):
            ends = time, upper if kind == "interval" else None
            blocks += make_blocks(kind, *ends, count, distinct, mode=mode, is_truncation=is_truncation)
    return Rows(tuple(blocks))


def _pool(block: Block, edges: Array) -> _Pooled:
    logs, count, distinct = [at.log for at in block.times], block.count[0], block.distinct[0]
    if len(logs) == 1:
        # Looking up the few edges among the times is much faster than the reverse.
        low, high = np.searchsorted(edges, logs[0][[0, -1]])
        starts = np.concatenate([[0], np.searchsorted(logs[0], edges[low:high], side="right")])
        starts = starts[np.diff(starts, append=block.size) > 0]
    else:
        key = np.searchsorted(edges, logs[0]) * (len(edges) + 1) + np.searchsorted(edges, logs[1])
        order = np.argsort(key, kind="stable")
        logs, count, distinct = [each[order] for each in logs], count[order], distinct[order]
        starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    return _Pooled(
        [np.searchsorted(edges, each[starts]) for each in logs],
        [np.add.reduceat(count * each, starts) for each in logs],
        np.add.reduceat(count, starts),
        np.add.reduceat(distinct, starts),
    )
