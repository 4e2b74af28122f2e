"""The tables of intervals and bands, whatever method gave the bounds."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pymixcens.common.options import number_between, one_of, refuse_unused
from pymixcens.common.typing import Array
from pymixcens.errors import DataError, OptionError
from pymixcens.families.distribution import elementwise
from pymixcens.inference.quantities import CURVES, Curve, Parameters, Quantities
from pymixcens.results.fitted import Fitted

Bounds: TypeAlias = Callable[[Quantities, float], Array]  # at a level -> both ends on the linked scale, (2, m)

_AXES = {"quantile": "probability", "restricted_mean": "horizon"}


def _ends(quantities: Quantities, bounds: Bounds, level: float) -> Array:
    level = number_between("level", level, 0, 1)
    with np.errstate(all="ignore"):
        return np.sort(quantities.unlinked(bounds(quantities, level)), axis=0)


def parameter_table(fit: Fitted, bounds: Bounds, level: float) -> pd.DataFrame:
    """Return ``lower`` and ``upper`` for each weight and parameter."""
    ends = _ends(Parameters.all(fit._model), bounds, level)
    if fit.k == 1:
        ends[:, 0] = 1.0
    return pd.DataFrame({"lower": ends[0], "upper": ends[1]}, index=pd.Index(fit._model.names, name="parameter"))


def band_table(fit: Fitted, bounds: Bounds, at: Any, what: str, level: float, age: float | None) -> pd.DataFrame:
    """Return ``estimate``, ``lower`` and ``upper`` of a curve at each of ``at``."""
    one_of("what", what, CURVES)
    places = np.atleast_1d(elementwise(np.asarray, at, "at", 1 if what == "quantile" else np.inf))
    if places.ndim > 1 or not len(places):
        raise DataError(f"at must be a number or a flat list of at least one, but has the shape {places.shape}.")
    if what != "conditional_sf":
        refuse_unused(f'to what="{what}"', age=age)
        estimate = getattr(fit, "ppf" if what == "quantile" else what)(places)
    elif age is None:
        raise OptionError('what="conditional_sf" needs age, which the unit has reached; at is the further time.')
    else:
        age = 0.0 if np.ndim(age) == 0 and age == 0 else number_between("age", age)
        estimate = fit.conditional_sf(places, age)
    curve = Curve(fit._model, places, what, age or 0.0)
    lower, upper = np.where(curve.certain, estimate, _ends(curve, bounds, level))
    limit = (places == 0) | np.isinf(places)  # bounds are taken just short of these, and the estimate at them
    lower, upper = np.where(limit, [np.minimum(lower, estimate), np.maximum(upper, estimate)], [lower, upper])
    index = pd.Index(places, name=_AXES.get(what, "time"))
    return pd.DataFrame({"estimate": estimate, "lower": lower, "upper": upper}, index=index)
