"""Checking the integrals of a competing likelihood against what can be had without them."""

from dataclasses import replace

import numpy as np

from pymixcens.common import differences
from pymixcens.common.typing import Array
from pymixcens.errors import Finding
from pymixcens.fitting.record import FitRecord
from pymixcens.laws.observation import UNKNOWN_MODE
from pymixcens.likelihood.competing import needs_integral
from pymixcens.likelihood.rows import Block, Rows
from pymixcens.likelihood.totals import derivatives, loglik, row_terms
from pymixcens.model.model import Model

_CHECKED_ROWS = 50  # of each block, evenly through time
_VALUE_ERROR = 1e-6  # in a row's log probability; the built-in laws stay under 1e-8
_SLOPE_ERROR = 1e-3  # of a unit's score; differences of a smooth law's values agree to about 1e-7


@np.errstate(all="ignore")
def doubt_about_integrals(record: FitRecord) -> Finding | None:
    model, state = record.model, record.solution.state
    if not (model.modes and record.sample.has_intervals):
        return None
    if record.verdict.status not in {"ok", "not_converged"}:  # a wrong slope may be what stopped the climb
        return None
    blocks = [block for block in record.rows().blocks if needs_integral(model, block.observed)]
    few = [block.take((..., slice(None, None, 1 + block.size // _CHECKED_ROWS))) for block in blocks]
    if not few or (all(_add_up(model, block, state) for block in few) and _have_their_slope(model, few, state)):
        return None
    return Finding(
        "inexact-integral",
        "The chance of a known mode within an interval is an integral, which could not be taken accurately for these "
        "laws: a density may jump, or be extremely wide or narrow. The estimates and their errors may be off. Try "
        "other families, or blank the modes of the failures within intervals.",
    )


def _add_up(model: Model, block: Block, state: Array) -> bool:
    """Whether the chances of all modes make up that of the interval."""
    named = replace(model, modes=tuple(map(str, range(model.k))))
    whole, *parts = (
        row_terms(named, state[None], block.observed._replace(mode=mode)).log_total
        for mode in (UNKNOWN_MODE, *range(model.k))
    )
    return bool((np.abs(np.logaddexp.reduce(parts) - whole) < _VALUE_ERROR).all())


def _have_their_slope(model: Model, blocks: list[Block], state: Array) -> bool:
    """Whether the derivative of the integrand gives that of the integral, as it does unless a jump moves."""
    rows, point = Rows(tuple(blocks)), model.point(state[None])
    units = model.units(point)
    slope = differences.derivatives(lambda moved: loglik(model, rows, model.state(moved)), point, units)[1][0]
    error = np.abs(derivatives(model, rows, state[None])[1] - slope) * units
    return bool(error.max() < _SLOPE_ERROR * sum(block.count.sum() for block in blocks))
