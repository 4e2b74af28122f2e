"""A sample with nothing but its times, on which starts are placed as for any other."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.laws.observation import Kind, Observed
from pymixcens.likelihood.rows import Block, Rows, make_blocks
from pymixcens.model.model import Model

_LEAST_LEFT = 1e-3  # of a time that is shifted: starts are placed in log time


def plain_rows(rows: Rows, model: Model | None = None, state: Array | None = None) -> Rows:
    """Merge rows that differ only so. Given one law's ``state``, first move times to the covariates' centre."""
    if rows.is_plain:
        return rows
    groups: dict[tuple[Kind, bool], list[Array]] = {}
    for block in rows.blocks:
        observed = block.observed
        if block.is_truncation and observed.kind not in {"right", "interval"}:
            continue
        times = _at_centre(observed, model, state)
        kind = "right" if block.is_truncation else observed.kind
        groups.setdefault((kind, block.is_truncation), []).append(np.array([times[0], times[-1], block.count[0]]))
    blocks: list[Block] = []
    for (kind, is_truncation), tables in groups.items():
        time, upper, count = np.concatenate(tables, axis=1)
        blocks += make_blocks(kind, time, upper if kind == "interval" else None, count, is_truncation=is_truncation)
    return Rows(tuple(blocks))


def _at_centre(observed: Observed, model: Model | None, state: Array | None) -> list[Array]:
    times = [at.time for at in observed.times]
    if model is None or not model.right_side or state is None or observed.predictors is None:
        return times
    own, law = state[model.failing[0]], model.families[model.failing[0]]
    shift = model.right_side.of_rows(own, observed.predictors)
    if not model.right_side.effect.kind.is_on_time_axis:  # as for a Weibull law of the same spread
        shift *= -law.spread(own[1 : 1 + law.size])
    if law.on_log_axis:
        return [time * np.exp(-shift) for time in times]
    return [np.where(time > 0, np.maximum(time - shift, _LEAST_LEFT * time), 0.0) for time in times]
