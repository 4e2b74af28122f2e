"""Refits in which a slope has no finite estimate, as when a level has no failure.

The climb stops at some large value, which means nothing. What moves with that slope counts as infinite.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.inference.quantities import Quantities
from pymixcens.parametric.likelihood import derivatives
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.slopes import about_running_off
from pymixcens.parametric.verdict import FLAT

_KEEPS_MOVING = 0.1  # of its way so far: what runs off goes as far again, and what has settled hardly stirs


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
