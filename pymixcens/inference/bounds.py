"""Confidence bounds on a fit's parameters and curves, by any method."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pymixcens.common.options import number_between
from pymixcens.common.typing import Array
from pymixcens.inference.profile import profile_bounds
from pymixcens.inference.quantities import Curve, Parameters, Quantities
from pymixcens.inference.record import FitRecord
from pymixcens.inference.wald import delta_bounds

Bounds: TypeAlias = Callable[[Quantities, float], Array]  # at a level -> both ends on the linked scale, (2, m)


def by_wald(record: FitRecord, quantities: Quantities, level: float) -> Array:
    covariance = record.require_covariance("Intervals do")
    point = record.model.point(record.solution.state[None])
    (values,), (gradient,) = quantities.with_gradient(point, quantities.at[None])
    return delta_bounds(values, gradient, covariance, level)


def by_profile(record: FitRecord, quantities: Quantities, level: float) -> Array:
    record.require_maximum("Intervals do")
    return profile_bounds(quantities, record.rows(), record.solution.maxima, level)


def of_parameters(record: FitRecord, bounds: Bounds, level: float) -> dict[str, Array]:
    """Return ``lower`` and ``upper`` for each weight and parameter."""
    lower, upper = _ends(Parameters.all(record.model), bounds, level)
    if record.model.k == 1:
        lower[0] = upper[0] = 1.0
    return {"lower": lower, "upper": upper}


def of_curve(record: FitRecord, bounds: Bounds, at: Array, what: str, level: float, age: float = 0) -> dict[str, Array]:
    """Return ``estimate``, ``lower`` and ``upper`` of a curve at each of ``at``."""
    function = getattr(record.distribution, "ppf" if what == "quantile" else what)
    estimate = function(at, age) if what == "conditional_sf" else function(at)
    curve = Curve(record.model, at, what, age)
    lower, upper = np.where(curve.certain, estimate, _ends(curve, bounds, level))
    limit = (at == 0) | np.isinf(at)  # bounds are taken just short of these, and the estimate at them
    lower = np.where(limit, np.minimum(lower, estimate), lower)
    upper = np.where(limit, np.maximum(upper, estimate), upper)
    return {"estimate": estimate, "lower": lower, "upper": upper}


def _ends(quantities: Quantities, bounds: Bounds, level: float) -> Array:
    level = number_between("level", level, 0, 1)
    with np.errstate(all="ignore"):
        return np.sort(quantities.unlinked(bounds(quantities, level)), axis=0)
