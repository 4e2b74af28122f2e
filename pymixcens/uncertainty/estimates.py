"""A fit's estimates with their errors, and confidence bounds on its parameters and curves by any method."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from pymixcens.common.covariance import errors_of
from pymixcens.common.options import number_between
from pymixcens.common.typing import Array, Mask
from pymixcens.errors import warn
from pymixcens.families.base import Family
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.fitting.record import FitRecord
from pymixcens.model.model import Model
from pymixcens.prediction.parameters import Parameters
from pymixcens.prediction.quantities import Quantities
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.uncertainty import weibayes
from pymixcens.uncertainty.chain_error import monte_carlo_error
from pymixcens.uncertainty.profile import profile_bounds
from pymixcens.uncertainty.runaways import require_supremum
from pymixcens.uncertainty.wald import wald_bounds

Bounds: TypeAlias = Callable[[Quantities, float], Array]  # at a level -> both ends on the linked scale, (2, m)

_ENDS = ("lower", "upper")
_SHARES: dict[Family, str] = {CURED: "cure fraction", DEAD_ON_ARRIVAL: "dead on arrival"}
_NO_WEIGHT = 1e-12  # less is what a climb leaves of a weight of 0
_MOST_NAMED = 8  # ends in one warning; a band can have hundreds


def with_errors(record: FitRecord, level: float) -> dict[str, Array]:
    """Return the columns of a fit's summary, each with a value for every one of ``model.names``."""
    model, state, parameters = record.model, record.solution.state, Parameters.all(record.model)
    with np.errstate(all="ignore"):
        error = np.where(parameters.certain, 0.0, np.inf)  # without a covariance, nothing is known
        if record.covariance is not None:
            error = np.fmin(errors_of(parameters.natural_jacobian(state), record.covariance), np.inf)  # may overflow
        columns = {"estimate": parameters.estimate(state), "se": error}
        if weibayes.takes(model, record.sample):
            return columns | bounds_on(record, partial(weibayes.bounds, record), parameters, level)
        ends = parameters.unlinked(wald_bounds(parameters, state, record.covariance, level))
        columns["lower"], columns["upper"] = parameters.settled(columns["estimate"], ends)
        if record.settings.method == "stem":
            columns["mc_error"] = monte_carlo_error(record)
    return columns


def as_reported(
    record: FitRecord, columns: dict[str, Array], has_bounds: bool = False
) -> tuple[list[str], dict[str, Array]]:
    """Return the row names and the headed columns that a reader is shown, of a summary at the level 0.95."""
    model = record.model
    rows = [place for place, entry in enumerate(model.layout.entries) if entry.kind != "weight" or model.k > 1]
    headings = {"lower": "95% lower", "upper": "95% upper"}
    has_bounds |= record.covariance is not None or weibayes.takes(model, record.sample)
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
    return wald_bounds(quantities, record.solution.state, record.require_covariance("Intervals do"), level)


def by_profile(record: FitRecord, quantities: Quantities, level: float) -> Array:
    runs_off = require_supremum(record, "Intervals do")
    warn_of_clusters(record.sample, "The profile likelihood")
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
        "lost-profile",
        f"The profile likelihood could not be followed to {'; '.join(named[:_MOST_NAMED])}{more}. Each such end is "
        "NaN. The likelihood has no smooth maximum there, as where a component collapses or a threshold meets a "
        'failure. Try a lower level, or method="bootstrap".',
    )


def bounds_on(record: FitRecord, by: Bounds, quantities: Quantities, level: float) -> dict[str, Array]:
    """Return the ``estimate``, ``lower`` and ``upper`` of any answer, by any method."""
    level = number_between("level", level, 0, 1)
    with np.errstate(all="ignore"):
        estimate = quantities.estimate(record.solution.state)
        ends = quantities.in_order(quantities.unlinked(by(quantities, level)))
    lower, upper = quantities.settled(estimate, ends)
    return {"estimate": estimate, "lower": lower, "upper": upper}
