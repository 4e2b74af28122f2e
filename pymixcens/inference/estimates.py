"""A fit's estimates with their errors, and confidence bounds on its parameters and curves by any method."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from pymixcens.common.options import number_between
from pymixcens.common.typing import Array, Mask
from pymixcens.errors import FitWarning, warn
from pymixcens.families.base import Family
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.inference import weibayes
from pymixcens.inference.chain_error import monte_carlo_error
from pymixcens.inference.curves import Curve
from pymixcens.inference.profile import profile_bounds
from pymixcens.inference.quantities import Parameters, Quantities
from pymixcens.inference.record import FitRecord
from pymixcens.inference.runaways import require_supremum
from pymixcens.inference.wald import errors_of, normal_score, wald
from pymixcens.parametric.model import Model

Bounds: TypeAlias = Callable[[Quantities, float], Array]  # at a level -> both ends on the linked scale, (2, m)

_ENDS = ("lower", "upper")
_SHARES: dict[Family, str] = {CURED: "cure fraction", DEAD_ON_ARRIVAL: "dead on arrival"}
_NO_WEIGHT = 1e-12  # less is what a climb leaves of a weight of 0
_MOST_NAMED = 8  # ends in one warning; a band can have hundreds


def with_errors(record: FitRecord, level: float) -> dict[str, Array]:
    """Return the columns of a fit's summary, each with a value for every one of ``model.names``."""
    model, state = record.model, record.solution.state
    with np.errstate(all="ignore"):
        error, lower, upper = wald(model, state, record.covariance, level)
        columns = {"estimate": model.natural(state[None])[0], "se": error, "lower": lower, "upper": upper}
        if weibayes.takes(model, record.sample):
            columns |= parameter_bounds(record, partial(weibayes.bounds, record), level)
        elif record.settings.method == "stem":
            columns["mc_error"] = monte_carlo_error(record)
    return columns


def as_reported(record: FitRecord, columns: dict[str, Array]) -> tuple[list[str], dict[str, Array]]:
    """Return the row names and the headed columns that a reader is shown, of a summary at the level 0.95."""
    model = record.model
    rows = [place for place, entry in enumerate(model.layout.entries) if entry.kind != "weight" or model.k > 1]
    headings = {"lower": "95% lower", "upper": "95% upper"}
    has_bounds = record.covariance is not None or weibayes.takes(model, record.sample)
    shown = {headings.get(name, name): columns[name][rows] for name in (columns if has_bounds else ["estimate"])}
    is_idle = model.layout.is_of_kind("weight")[rows] & (shown["estimate"] < _NO_WEIGHT) & (not model.mixing)
    shown["estimate"] = np.where(is_idle, 0.0, shown["estimate"])
    return [_row_name(model, place) for place in rows], shown


def _row_name(model: Model, place: int) -> str:
    """Add to a parameter's name what a reader needs to know of it."""
    entry, remarks = model.layout.entries[place], []
    if entry.kind == "weight" and model.families[entry.component] in _SHARES:
        remarks.append(_SHARES[model.families[entry.component]])
    if entry.component in model.labelled:
        remarks.append(str(model.labels[entry.component]))
    if model.layout.is_held[place]:
        remarks.append("fixed")
    elif entry.stem in model.constraints.shared and model.k > 1:
        remarks.append("shared")
    return f"{entry.name} ({', '.join(remarks)})" if remarks else entry.name


def by_wald(record: FitRecord, quantities: Quantities, level: float) -> Array:
    """Use the delta method. A value with no finite slope gets the whole range."""
    covariance = record.require_covariance("Intervals do")
    point = record.model.point(record.solution.state[None])
    (values,), (gradient,) = quantities.with_gradient(point, quantities.at[None])
    half = normal_score(level) * errors_of(gradient, covariance)
    ends = np.where(np.isfinite(values + half), [values - half, values + half], [[-np.inf], [np.inf]])
    if isinstance(quantities, Curve) and quantities.what == "quantile" and (lasting := quantities.lasting_share):
        # No slope shows that a quantile is never reached once enough units last for ever.
        most_lasting = lasting.unlinked(by_wald(record, lasting, level)[0])
        ends[1, most_lasting >= 1 - quantities.where] = np.inf
    return ends


def by_profile(record: FitRecord, quantities: Quantities, level: float) -> Array:
    runs_off = require_supremum(record, "Intervals do")
    ends, lost = profile_bounds(quantities, record.rows(), record.solution.maxima, level, runs_off)
    if lost.any():
        _warn_of_lost_ends(quantities, quantities.in_order(quantities.unlinked(ends)), quantities.in_order(lost))
    return np.where(lost, np.nan, ends)


def _warn_of_lost_ends(quantities: Quantities, reached: Array, lost: Mask) -> None:
    named = [
        f"the {_ENDS[side]} end of {quantities.name(place)}, which lies beyond {reached[side, place]:.4g}"
        for side, place in np.argwhere(lost)
    ]
    more = f"; and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    warn(
        f"The profile likelihood could not be followed to {'; '.join(named[:_MOST_NAMED])}{more}. Each such end is "
        "NaN. The likelihood has no smooth maximum there, as where a component collapses or a threshold meets a "
        'failure. Try a lower level, or method="bootstrap".',
        FitWarning,
    )


def parameter_bounds(record: FitRecord, by: Bounds, level: float) -> dict[str, Array]:
    """Return ``lower`` and ``upper`` for each weight and parameter."""
    lower, upper = _ends(Parameters.all(record.model), by, level)
    held = record.model.layout.is_held
    with np.errstate(all="ignore"):
        estimate = record.model.natural(record.solution.state[None])[0]
    lower[held] = upper[held] = estimate[held]
    overflowed = record.model.layout.is_of_kind("real") & np.isinf(estimate)  # so that not even its sign is bounded
    lower[overflowed], upper[overflowed] = -np.inf, np.inf
    return {"lower": lower, "upper": upper}


def curve_bounds(record: FitRecord, by: Bounds, at: Array, what: str, level: float) -> dict[str, Array]:
    """Return ``estimate``, ``lower`` and ``upper`` of the whole model's curve at each of ``at``."""
    return bounds_on(record, by, Curve.of_points(record.model, at, what), level)


def bounds_on(record: FitRecord, by: Bounds, curve: Curve, level: float) -> dict[str, Array]:
    """Return ``estimate``, ``lower`` and ``upper`` at each of a curve's points."""
    with np.errstate(all="ignore"):
        estimate = curve.estimate(record.solution.state)
    lower, upper = np.where(curve.certain, estimate, _ends(curve, by, level))
    limit = (curve.where == 0) | np.isinf(curve.where)  # bounds are taken just short of these, and the estimate at them
    lower = np.where(limit, np.minimum(lower, estimate), lower)
    upper = np.where(limit, np.maximum(upper, estimate), upper)
    return {"estimate": estimate, "lower": lower, "upper": upper}


def _ends(quantities: Quantities, by: Bounds, level: float) -> Array:
    level = number_between("level", level, 0, 1)
    with np.errstate(all="ignore"):
        return quantities.in_order(quantities.unlinked(by(quantities, level)))
