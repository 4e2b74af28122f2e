"""A parametric fit's tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import number_between, one_of, refuse_unused
from pymixcens.common.typing import Array
from pymixcens.errors import DataError, OptionError
from pymixcens.families.distribution import elementwise
from pymixcens.inference.estimates import Bounds, curve_bounds, parameter_bounds
from pymixcens.inference.quantities import CURVES
from pymixcens.inference.record import FitRecord
from pymixcens.inference.wald import natural_jacobian
from pymixcens.parametric.likelihood import loglik

_AXES = {"quantile": "probability", "restricted_mean": "horizon"}


def by_parameter(record: FitRecord, columns: Mapping[str, Array]) -> pd.DataFrame:
    """Return a table with a row for each weight and parameter."""
    return pd.DataFrame(columns, index=pd.Index(record.model.names, name="parameter"))


def by_state(record: FitRecord, states: Array, index: pd.Index | None, **first: Any) -> pd.DataFrame:
    """Return a table with a row for each state: the columns ``first``, then its weights and parameters."""
    with np.errstate(all="ignore"):
        columns = dict(zip(record.model.names, record.model.natural(states).T, strict=True))
    return pd.DataFrame(first | columns, index=index)


def trace(record: FitRecord) -> pd.DataFrame:
    path = record.solution.path
    with np.errstate(all="ignore"):
        heights = loglik(record.model, record.rows(), path)
    return by_state(record, path, pd.RangeIndex(len(path), name="iteration"), loglik=heights)


def maxima(record: FitRecord) -> pd.DataFrame:
    found = record.solution.maxima
    heights = [each.loglik for each in found]
    statuses = [each.verdict.status for each in found]
    return by_state(record, np.array([each.state for each in found]), None, loglik=heights, status=statuses)


def covariance(record: FitRecord) -> pd.DataFrame:
    of_point = record.require_covariance("A covariance does")
    names = pd.Index(record.model.names, name="parameter")
    with np.errstate(all="ignore"):
        jacobian = natural_jacobian(record.model, record.solution.state)
        return pd.DataFrame(jacobian @ of_point @ jacobian.T, index=names, columns=names)


def intervals(record: FitRecord, bounds: Bounds, level: float) -> pd.DataFrame:
    return by_parameter(record, parameter_bounds(record, bounds, level))


def band(record: FitRecord, bounds: Bounds, at: Any, what: str, level: float, age: float | None) -> pd.DataFrame:
    one_of("what", what, CURVES)
    places = np.atleast_1d(elementwise(np.asarray, at, "at", 1 if what == "quantile" else np.inf))
    if places.ndim > 1 or not len(places):
        raise DataError(f"at must be a number or a flat list of at least one, but has the shape {places.shape}.")
    if what != "conditional_sf":
        refuse_unused(f'to what="{what}"', age=age)
    elif age is None:
        raise OptionError('what="conditional_sf" needs age, which the unit has reached; at is the further time.')
    elif np.ndim(age) or age != 0:
        age = number_between("age", age)
    columns = curve_bounds(record, bounds, places, what, level, age or 0.0)
    return pd.DataFrame(columns, index=pd.Index(places, name=_AXES.get(what, "time")))
