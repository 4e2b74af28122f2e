"""A parametric fit's tables."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.arguments import flat_numbers
from pymixcens.common.options import number_between, one_of, refuse_unused, whole_number
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import listing
from pymixcens.distributions.competing_risks import incidence_table
from pymixcens.errors import DataError, FitError, OptionError, warn
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood import by_row
from pymixcens.likelihood.totals import loglik
from pymixcens.model.model import Model
from pymixcens.prediction.curves import CURVES, Curve
from pymixcens.prediction.parameters import Parameters
from pymixcens.prediction.quantities import Quantities
from pymixcens.reading.cells import parse_number
from pymixcens.results.covariates import frame_of, no_interval, one_unit, predictors_for, warn_unless_sound
from pymixcens.samples.subjects import as_given
from pymixcens.uncertainty.estimates import Bounds, bounds_on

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
        jacobian = Parameters.all(record.model).natural_jacobian(record.solution.state)
        matrix = jacobian @ of_point @ jacobian.T
    if np.isnan(matrix).any():
        warn(
            "overflow",
            f"Where every covariate is 0, {listing(list(names[~np.isfinite(np.diag(matrix))]))} lies beyond the range "
            "of numbers, so some covariances are NaN. Centre the covariates, as in I(year - 2020).",
        )
    return pd.DataFrame(matrix, index=names, columns=names)


def intervals(record: FitRecord, bounds: Bounds, level: float) -> pd.DataFrame:
    return by_parameter(record, bounds_on(record, bounds, Parameters.all(record.model), level)).drop(columns="estimate")


def band(
    record: FitRecord, bounds: Bounds, at: Any, what: str, level: float, age: Any, component: Any, covariates: Any
) -> pd.DataFrame:
    where, ages, index = points_of(at, what, age)
    curve = curve_at(record.model, record.solution.state, where, what, ages, one_unit(record, covariates), component)
    return pd.DataFrame(bounds_on(record, bounds, curve, level), index=index)


def predictions(
    record: FitRecord, bounds: Bounds, new: Any, at: Any, what: str, level: float | None, age: Any, component: Any
) -> pd.DataFrame:
    """Return a band for each row of ``new``, one after another."""
    frame = frame_of(new)
    where, ages, index = points_of(at, what, age)
    predictors = predictors_for(record, frame)
    curve = curve_at(
        record.model,
        record.solution.state,
        where,
        what,
        ages,
        np.empty((len(frame), 0)) if predictors is None else predictors,
        component,
    )
    return pd.DataFrame(estimates_or_bounds(record, bounds, curve, level), index=by_row_and_point(frame, index))


def by_row_and_point(frame: pd.DataFrame, index: pd.Index) -> pd.MultiIndex:
    levels = [frame.index.to_flat_index().repeat(len(index)).rename(frame.index.name or "row")]
    levels += [pd.Index(np.tile(index.get_level_values(name), len(frame)), name=name) for name in index.names]
    return pd.MultiIndex.from_arrays(levels)


def estimates_or_bounds(record: FitRecord, bounds: Bounds, answer: Quantities, level: float | None) -> dict[str, Array]:
    if level is None:
        warn_unless_sound(record, "This prediction")
        with np.errstate(all="ignore"):
            return {"estimate": answer.estimate(record.solution.state)}
    try:
        return bounds_on(record, bounds, answer, level)
    except FitError as error:
        raise FitError(f"{error} For the estimates alone, give {no_interval('--interval none')}.") from None


def points_of(at: Any, what: str, age: Any) -> tuple[Array, Array, pd.Index]:
    """Return the times or shares of a band, their ages, and the index that shows them."""
    one_of("what", what, CURVES)
    where = flat_numbers(at, "at", 1 if what == "quantile" else np.inf)
    if what != "conditional_sf":
        refuse_unused(f'to what="{what}"', age=age)
        return where, np.zeros_like(where), pd.Index(where, name=_AXES.get(what, "time"))
    if age is None:
        raise OptionError('what="conditional_sf" needs age, which the unit has reached; at is the further time.')
    if not np.ndim(age):
        return where, np.full_like(where, 0.0 if age == 0 else number_between("age", age)), pd.Index(where, name="time")
    ages = flat_numbers(age, "age", np.finfo(np.float64).max)
    if 1 not in (len(where), len(ages)) and len(where) != len(ages):
        raise DataError(
            f"at has {len(where)} times and age has {len(ages)}. Give one of either, or a time for each age."
        )
    where, ages = np.broadcast_arrays(where, ages)
    return where, ages, pd.MultiIndex.from_arrays([ages, where], names=["age", "time"])


def curve_at(
    model: Model,
    state: Array,
    where: Array,
    what: str,
    ages: Array,
    predictors: Array | None,
    component: Any,
    shares: Array | None = None,
) -> Curve:
    if what == "cumulative_incidence" and component is None:
        raise OptionError('what="cumulative_incidence" is that of one component or mode. Say which, with component=.')
    components = None if component is None else places_of(model, component)
    curve = Curve.of_points(model, where, what, ages, predictors, components, shares)
    if what == "conditional_sf":
        with np.errstate(all="ignore"):
            reached = replace(curve, what="sf", grid=np.zeros_like(ages)).of(state[None])[0]
        if len(unreached := np.resize(ages, len(reached))[reached == np.inf]):
            raise DataError(
                f"No unit reaches age={unreached[0]:g} under this law, so there is nothing to condition on."
            )
    return curve


def places_of(model: Model, component: Any) -> Integers:
    """Return the places of the components that a user named, by their numbers from 1 or by their modes."""
    given = list(component) if isinstance(component, list | tuple | np.ndarray) else [component]
    if not given:
        raise OptionError("component is empty. Give a number from 1, or the name of a mode.")
    return np.unique([_place_of(model, each) for each in given])


def _place_of(model: Model, component: Any) -> int:
    if isinstance(component, str) and model.modes:
        return model.labels.index(one_of("component", component, model.modes))
    if isinstance(component, Real) and (mode := mode_coded_as(model, float(component))) is not None:
        raise OptionError(_two_meanings(model, float(component), mode))
    return whole_number("component", component, most=model.k) - 1


def mode_coded_as(model: Model, number: float) -> str | None:
    """Return the mode whose code is this number, unless it is also the component of that number."""
    coded = [(place, mode) for place, mode in enumerate(model.labels, 1) if isinstance(mode, str)]
    return next((mode for place, mode in coded if place != number == parse_number(mode, ".")), None)


def _two_meanings(model: Model, number: float, mode: str) -> str:
    by_code = f'For the mode coded {mode}, write "{mode}", in quotes.'
    if number not in range(1, model.k + 1):
        return f"There is no component number {number:g}, since they are counted from 1 to {model.k}. {by_code}"
    other = model.labels[int(number) - 1]
    remedy = f'write "{other}"' if isinstance(other, str) else "which has no mode, give the modes names that are words"
    return f"The component {number:g} could mean two things. {by_code} For component number {number:g}, {remedy}."


def posterior(record: FitRecord) -> pd.DataFrame:
    model, sample = record.model, record.sample
    with np.errstate(all="ignore"):
        shares = by_row.posterior(model, record.solution.state, sample)
    labels = (
        pd.Index(model.labels, name="component") if model.modes else pd.RangeIndex(1, model.k + 1, name="component")
    )
    if sample._row_of_episode is not None:
        shares = shares[sample._row_of_episode]
    return pd.DataFrame(shares, index=as_given(sample).index, columns=labels)


def cumulative_incidence(record: FitRecord, at: Any, covariates: Any) -> pd.DataFrame:
    model, times, predictors = record.model, flat_numbers(at, "at", np.inf), one_unit(record, covariates)
    if model.variables:
        warn_unless_sound(record, "This prediction")
    with np.errstate(all="ignore"):
        shares = np.exp(model.laws(record.solution.state, predictors).log_incidence(times))
    return incidence_table(shares, times, model.labels)
