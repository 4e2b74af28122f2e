"""Fits and refits in which a slope has no finite estimate, as when a level has no failure.

The climb stops at some large value, which means nothing. What moves with that slope counts as infinite.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymixcens.common.newton import climb
from pymixcens.common.typing import Array, Integers
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.finishing import climb_and_judge
from pymixcens.fitting.search.problem import MAX_ITER, Copies, Search
from pymixcens.fitting.slopes import about_running_off
from pymixcens.fitting.together import alone
from pymixcens.fitting.verdict import FLAT
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import derivatives
from pymixcens.model.model import Model
from pymixcens.prediction.quantities import Quantities

_KEEPS_MOVING = 0.1  # of its way so far: what runs off goes as far again, and what has settled hardly stirs
_RIDGE = 1e-4  # a penalty on squared slopes, in their units, that costs the likelihood about as little


def require_supremum(record: FitRecord, subject: str) -> bool:
    """Refuse a fit whose likelihood ratios do not hold, and return whether a slope runs off.

    The likelihood then has no maximum, but the climb has reached its supremum, which is all that a ratio needs.
    """
    if record.verdict.status == "boundary" and record.model.effects:
        search = Search(Copies(record.rows()), record.model, max_iter=0, keep_order=True)
        with np.errstate(all="ignore"):
            judged = alone(climb_and_judge(search, [Candidate(record.peak.state[None])]))  # a file keeps no such flag
        if any(each.verdict.slope_runs_off for each in judged):
            return True
    record.require_maximum(subject)
    return False


def drawn_back(model: Model, rows: Rows, state: Array) -> Array:
    """Return states nearly as high, at the near edge of where the likelihood is level, so that a profile can begin."""
    start = model.point(state)
    ridge = _RIDGE * (model.free % model.depth > model.width) / model.units(start) ** 2

    def objective(point: Array, members: Integers) -> tuple[Array, Array, Array]:
        value, gradient, information = derivatives(model, rows, model.state(point))
        pull = ridge[members] * point
        return value - np.vecdot(pull, point) / 2, gradient - pull, information + ridge[members, None] * identity

    identity = np.eye(model.size)
    return model.state(climb(objective, start, model.units, max_iter=MAX_ITER, tol=_RIDGE**2).point)


def further_out(model: Model, rows: Rows, state: Array, start: Array) -> Array | None:
    """Return the state twice as far from ``start`` where the likelihood is level; None if no slope runs off."""
    if not model.effects:
        return None
    point, information = model.point(state[None]), derivatives(model, rows, state[None])[2][0]
    units = model.units(point)[0]
    curvature, axes = np.linalg.eigh(np.nan_to_num(information * units * units[:, None]))
    flat = axes[:, curvature <= FLAT]
    if not about_running_off(model, flat, units):
        return None
    way = (point - model.point(start[None])) / units
    return np.asarray(model.state(point + way @ flat @ flat.T * units)[0])


@dataclass(frozen=True, eq=False)
class Runaways:
    places: Integers  # among the refits that are used
    further: Array
    start: Array

    @classmethod
    def of(cls, start: Array, further: Sequence[Array | None]) -> "Runaways":
        places = np.flatnonzero([each is not None for each in further])
        return cls(places, np.array([each for each in further if each is not None]), start)

    def at_their_limits(self, quantities: Quantities, values: Array) -> Array:
        """Return the linked ``values`` of all the refits, with infinity for those that run off."""
        if not len(self.places):
            return values
        own, limits = values[self.places], values.copy()
        onward, so_far = quantities.of(self.further) - own, own - quantities.of(self.start[None])
        runs_off = (np.abs(onward) > _KEEPS_MOVING * np.abs(so_far)) & ~quantities.certain
        limits[self.places] = np.where(runs_off, np.copysign(np.inf, onward), own)
        return limits
