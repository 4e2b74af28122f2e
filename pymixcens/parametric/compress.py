"""A small copy of a large sample, on which the search can afford many starts."""

from dataclasses import replace

import numpy as np

from pymixcens._typing import Array, Integers
from pymixcens.families.observation import Kind
from pymixcens.parametric.outline import Outline
from pymixcens.parametric.rows import Block, Rows, make_blocks


def compress(rows: Rows, outline: Outline, bins: int) -> Rows:
    """Move every time to the mean of its bin, and merge. About ``bins`` bins follow the failures.

    One map serves all kinds of row, so that no unit comes to leave before it enters.
    """
    grid = np.linspace(outline.first, outline.last, bins // 2 + 1)[1:-1]  # for tails, gaps and stretches of censoring
    edges = np.unique(np.concatenate([outline.quantile(np.arange(1, bins) / bins), grid]))
    places = [[_places(at.log, edges) for at in block.times] for block in rows.blocks]
    # Failures set a bin's time where it has any: censoring times matter far less to a narrow component.
    mass, moment = np.zeros((2, len(edges) + 2))
    for block, found in zip(rows.blocks, places, strict=True):
        weight = np.abs(block.count[0]) * (1.0 if block.failed else 1e-9)
        for at, place in zip(block.times, found, strict=True):
            mass += np.bincount(place, weight, len(mass))
            moment += np.bincount(place, weight * np.where(place > 0, at.log, 0), len(mass))
    nodes = np.exp(moment / np.maximum(mass, 1e-300))
    nodes[0] = 0.0

    groups: dict[tuple[Kind, bool], list[Array]] = {}
    for block, found in zip(rows.blocks, places, strict=True):
        key, place = np.unique(found[0] * len(nodes) + found[-1], return_inverse=True)
        sums = (np.bincount(place, each[0]) for each in (block.count, block.distinct))
        table = np.array([nodes[key // len(nodes)], nodes[key % len(nodes)], *sums])
        if block.observed.kind == "interval":
            closed = table[0] == table[1]
            groups.setdefault(("exact", False), []).append(table[:, closed])
            table = table[:, ~closed]
        groups.setdefault((block.observed.kind, block.is_entry), []).append(table)
    blocks: list[Block] = []
    for (kind, is_entry), tables in groups.items():
        time, upper, count, distinct = np.concatenate(tables, axis=1)
        if len(time):
            made = make_blocks(kind, time, upper if kind == "interval" else None, count, distinct)
            blocks += [replace(block, is_entry=is_entry) for block in made]
    return Rows(tuple(blocks))


def _places(logs: Array, edges: Array) -> Integers:
    """Return each time's bin; bin 0 is time 0. The margin keeps a time that is an edge on one side in any unit."""
    return np.where(np.isfinite(logs), np.searchsorted(edges, logs - 1e-11) + 1, 0)
