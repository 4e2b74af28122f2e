"""``ns()``: a natural cubic spline in one covariate, with the columns of R's ``splines::ns``."""

from collections import Counter
from typing import TypeAlias, TypeGuard

import numpy as np

from pymixcens.common.quantiles import weighted_quantiles
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import listing
from pymixcens.errors import DataError
from pymixcens.reading.formulas.covariates import constant_number, switch
from pymixcens.reading.formulas.deparsing import deparse
from pymixcens.reading.formulas.functions import arguments_of
from pymixcens.reading.formulas.operations import members
from pymixcens.reading.formulas.syntax import Call, Name, Node

SplineKnots: TypeAlias = tuple[float, ...]  # in order, with a boundary knot at each end

_CUBIC = 3
_TIED = 1e-9  # of the span between the boundary knots; a quantile may miss one by rounding


def is_spline(node: Node) -> TypeGuard[Call]:
    return isinstance(node, Call) and node.function == "ns"


def without_spline(node: Node) -> Node:
    """Return the x of ns(x), and any other covariate as it is."""
    return arguments_of(node)["x"] if is_spline(node) else node


def knots_of(call: Call, values: Array, count: Array | Integers) -> SplineKnots:
    """Return the knots that the call gives, and learn the others from the units, as R would from repeated rows."""
    label, arguments = deparse(call), arguments_of(call)
    if switch(call, arguments.get("intercept", Name("FALSE"))):
        raise DataError(
            f"The columns of {label} would hold a constant, and each component has an intercept already. Leave out "
            "intercept = TRUE, and lower any df by 1: the curves are the same."
        )
    interior = _constants(call, "knots")
    size, distinct = _size(call, interior), np.unique(values[count > 0])
    if len(distinct) <= size:
        raise DataError(
            f"{label} needs {size + 1:g} distinct values, and these rows have {len(distinct):,}. "
            "Use fewer knots, a straight line or factor()."
        )
    boundary = _constants(call, "Boundary.knots") if "Boundary.knots" in arguments else distinct[[0, -1]].tolist()
    if len(boundary) != 2 or boundary[0] == boundary[1]:
        raise DataError(f"The Boundary.knots of {label} must be two different numbers, as in c(30, 80).")
    low, high = boundary
    inside = count * ((low <= values) & (values <= high))
    if not inside.any():
        raise DataError(f"No row lies between the Boundary.knots of {label}. Give them in the covariate's unit.")
    interior = interior or weighted_quantiles(values, inside, np.arange(1, size) / size).tolist()
    return checked_knots(label, (low, *interior, high))


def checked_knots(label: str, knots: SplineKnots) -> SplineKnots:
    """Refuse knots that give no natural spline. As in R, interior ones may tie, while the curve stays continuous."""
    low, *interior, high = knots
    margin = _TIED * (high - low)
    remedy = "Give other knots = c(...), or a lower df: where many rows share a value, so do their quantiles."
    if stray := [knot for knot in interior if not low + margin < knot < high - margin]:
        raise DataError(
            f"{label} has a knot at {stray[0]:g}, which is not inside its boundary knots, {low:g} and {high:g}. "
            f"{remedy}"
        )
    if piled := [knot for knot, times in Counter(interior).items() if times > _CUBIC]:
        raise DataError(f"{label} has over {_CUBIC} knots at {listing(piled)}, so its curve would jump. {remedy}")
    return knots


def column_suffixes(knots: SplineKnots) -> tuple[str, ...]:
    """R numbers a matrix's columns, unless it has only one."""
    return tuple(map(str, range(1, len(knots)))) if len(knots) > 2 else ("",)


def basis(values: Array, knots: SplineKnots) -> Array:
    """Return the (rows, columns) basis, which is 0 at the first knot and straight beyond the boundary knots."""
    from scipy.interpolate import BSpline

    low, span = knots[0], knots[-1] - knots[0]
    padded = np.pad((np.array(knots) - low) / span, _CUBIC, mode="edge")
    b_splines = np.eye(len(knots) + _CUBIC - 1)[:, 1:]  # without the first, since the model has an intercept
    curvatures = BSpline(padded, b_splines, _CUBIC)([0.0, 1.0], nu=2)
    # Any basis of the splines without curvature at the ends would fit alike. Householder's reflections give R's.
    natural = np.linalg.qr(curvatures.T, mode="complete").Q[:, 2:]
    spline = BSpline(padded, b_splines @ natural, _CUBIC)
    with np.errstate(all="ignore"):
        along = (values - low) / span
        beyond = np.column_stack([np.minimum(along, 0), np.maximum(along - 1, 0)])
        return np.asarray(spline(along.clip(0, 1)) + beyond @ spline([0.0, 1.0], nu=1))


def _size(call: Call, interior: list[float]) -> float:
    """Return the number of columns."""
    df = arguments_of(call).get("df", len(interior) + 1.0)
    if not isinstance(df, float) or not df.is_integer() or df < 1:
        raise DataError(f"In {deparse(call)}, df must be a whole number from 1 up, as in ns(age, df = 3).")
    if interior and df != len(interior) + 1:
        raise DataError(f"The knots of {deparse(call)} make its df {len(interior) + 1}. Give df or knots, not both.")
    return df


def _constants(call: Call, parameter: str) -> list[float]:
    place, node = f"The {parameter} of {deparse(call)}", arguments_of(call).get(parameter)
    numbers = [] if node is None else sorted(map(constant_number, members(node, place)))
    if not np.isfinite(numbers).all():
        raise DataError(f"{place} must be finite numbers.")
    return numbers
