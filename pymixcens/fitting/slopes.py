"""What can be wrong with slopes: the covariates do not tell them apart, or the likelihood lets them run off."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.laws.observation import FAILED_BY
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import row_terms
from pymixcens.model.effect_kinds import KINDS
from pymixcens.model.layout import Entry
from pymixcens.model.model import Model

_TAKES_PART = 0.02  # of a flat direction's length; a level that holds 99.9% of the units still gives its slope more
_NAMED = 0.3  # of the largest move among the slopes
_MOST_NAMED = 6
_NO_SHIFT = 1e-13  # of the largest squared shift; rounding leaves this much of none


def about_aliased(model: Model) -> str:
    """Name the columns that add nothing to those before them; empty if there are none."""
    aliased = model.layout.aliased
    if not aliased:
        return ""
    columns = list(dict.fromkeys(entry.stem.partition(":")[2] for entry in aliased))
    subject = f"The columns {_listed(columns)} are" if len(columns) > 1 else f"The column {columns[0]} is"
    return (
        f"{subject} aliased: constant, or a combination of earlier columns, so that no slope can be told from theirs. "
        f"Each is held at 0. Leave the term out, merge levels, or say so with "
        f"{option('fixed', {aliased[0].name: 0})}."
    )


def about_running_off(model: Model, flat: Array, units: Array) -> str:
    """Name the slopes that move along the ``flat`` directions, (size, directions), in ``units``; empty if none do."""
    layout = model.layout
    is_slope = model.free % model.depth > model.width
    if not np.linalg.norm(flat[is_slope]) > _TAKES_PART:
        return ""
    moves = ((flat.T * units) @ layout.map.matrix).reshape(-1, model.k, model.depth)
    sizes = np.linalg.norm(layout.uncentred(moves), axis=0)
    for effect, columns, _ in layout.slopes.values():
        sizes[:, columns] *= effect.column_spreads()
    slopes = [entry for entry in layout.entries if entry.column > model.width]
    largest = max(sizes[entry.component, entry.column] for entry in slopes)
    moving = [entry for entry in slopes if sizes[entry.component, entry.column] >= _NAMED * largest]
    return _running_off(model, moving)


def is_pinned_by_failures(model: Model, rows: Rows, state: Array, information: Array, least: float) -> bool:
    """Whether the curvature is above ``least``, once a move counts by how far it shifts each law's own failures.

    A slope can run off only in a direction that shifts none of them. Any other is finite, however far the rows of
    other components reach.
    """
    location = model.right_side
    blocks = [block for block in rows.blocks if block.failed and block.observed.kind not in FAILED_BY]
    if location is None or not blocks:
        return False
    design = np.hstack([np.asarray(block.observed.predictors).reshape(-1, block.size) for block in blocks])
    design = np.vstack([np.ones(design.shape[1]), design[location.predictors]])
    is_member = np.hstack([row_terms(model, state[None], block.observed).share[0] for block in blocks]) > 0.5
    metric = np.eye(model.k * model.depth)
    for j in model.failing:
        own, places = design[:, is_member[j]], j * model.depth + np.r_[location.effect.slot, location.columns]
        metric[np.ix_(places, places)] = own @ own.T / max(own.shape[1], 1)
    units = model.units(model.point(state[None]))[0]
    moves = units[:, None] * model.layout.map.matrix / model.state_units(state[None]).ravel()
    lengths, axes = np.linalg.eigh(moves @ metric @ moves.T)
    if not lengths[0] > _NO_SHIFT * lengths[-1]:
        return False
    axes = axes / np.sqrt(lengths)
    return bool(np.linalg.eigvalsh(axes.T @ information @ axes)[0] > least)


def _running_off(model: Model, moving: list[Entry]) -> str:
    names = [entry.name for entry in moving]
    subject = f"The slopes {_listed(names)} have" if len(names) > 1 else f"The slope {names[0]} has"
    causes = ", or ".join(dict.fromkeys(KINDS[entry.stem.partition(":")[0]].runs_off for entry in moving))
    shared = f", share it with {option('shared')}" * (len(model.failing) > 1) + ", try a smaller k" * model.can_shrink
    return (
        f"{subject} no finite estimate: the likelihood stays level as far as infinity, {causes}. "
        f"Merge levels{shared}, or leave the term out. Likelihood-ratio tests and profile bounds still hold."
    )


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (
        f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    )
