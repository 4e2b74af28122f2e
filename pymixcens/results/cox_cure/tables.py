"""A Cox cure fit's tables. Their bounds are Wald's, or with ``refits`` the percentiles of those."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from pymixcens.common.covariance import normal_score
from pymixcens.common.options import number_between, one_of
from pymixcens.common.typing import Array
from pymixcens.cox_cure.bootstrap import percentiles
from pymixcens.cox_cure.curves import STEP_CURVES, CureCurve, CureEvaluator, Linearised
from pymixcens.cox_cure.doubts import message_of
from pymixcens.cox_cure.model import CureModel
from pymixcens.cox_cure.record import CureRecord
from pymixcens.cox_cure.solve import CureEstimate
from pymixcens.errors import DataError, FitError, OptionError, warn_of_status
from pymixcens.prediction.contrasts import SCALES
from pymixcens.results.covariates import frame_of, no_interval, predictors_for
from pymixcens.results.standardized import CURED, Question, check_contrast, populations
from pymixcens.results.tables import by_row_and_point, points_of

CureRefits: TypeAlias = Callable[[], Sequence[CureEstimate]] | None  # called only once the question is found sound
_PROBABILITIES = ("sf", "cdf", "conditional_sf")


def parameter_names(model: CureModel) -> pd.Index:
    hazard, mixing = model.names[: model.intercept], model.names[model.intercept + 1 :]
    return pd.Index(["weight_1", *hazard, "weight_2", *mixing], name="parameter")


def as_parameters(model: CureModel, coefficients: Array) -> Array:
    """Put the two weights in place of the intercept, along the last axis."""
    hazard, log_odds, mixing = np.split(coefficients, [model.intercept, model.intercept + 1], axis=-1)
    return np.concatenate([special.expit(-log_odds), hazard, special.expit(log_odds), mixing], axis=-1)


@np.errstate(all="ignore")
def summary(record: CureRecord, level: float) -> pd.DataFrame:
    model, coefficients, errors = record.model, record.estimate.coefficients, record.errors
    estimate, is_weight = as_parameters(model, coefficients), [0, model.intercept + 1]
    lower, upper = np.sort(as_parameters(model, _around(coefficients, errors, level)), axis=0)
    errors = np.append(errors[model.intercept], errors)
    errors[is_weight] *= 1.0 if record.covariance is None else estimate[is_weight].prod()
    return pd.DataFrame({"estimate": estimate, "se": errors, "lower": lower, "upper": upper}, parameter_names(model))


@np.errstate(all="ignore")
def coefficient_table(record: CureRecord, level: float) -> pd.DataFrame:
    estimate, errors = record.estimate.coefficients, record.errors
    z = np.where(np.isinf(errors), np.nan, estimate / errors)
    ratios = np.exp([estimate, *_around(estimate, errors, level)])
    ratios[:, record.model.intercept] = np.nan
    columns = {"estimate": estimate, "se": errors, "z": z, "p": 2 * special.ndtr(-np.abs(z))}
    columns |= dict(zip(("ratio", "ratio_lower", "ratio_upper"), ratios, strict=True))
    return pd.DataFrame(columns, pd.Index(record.model.names, name="coefficient"))


def _around(values: Array, errors: Array, level: float) -> Array:
    """Return Wald's bounds; without a finite error, the whole range."""
    half = normal_score(number_between("level", level, 0, 1)) * errors
    return np.array([np.where(np.isfinite(half), values + side * half, side * np.inf) for side in (-1, 1)])


def require_errors(record: CureRecord, subject: str, remedy: str = "") -> None:
    if record.covariance is None:
        status = record.estimate.status
        raise FitError(f'{subject} not apply to this fit, whose status is "{status}". {message_of(record)}{remedy}')


def predictions(record: CureRecord, refits: CureRefits, new: Any, asked: Question, level: float | None) -> pd.DataFrame:
    frame = frame_of(new)
    units = record.model.design(predictors_for(record, frame), len(frame)).T[:, None]
    curve, index = _curve(record, asked, units, np.ones(1))
    blocks = [[each] for each in curve.blocks(len(record.estimate.times))]
    table = pd.DataFrame(_columns(record, refits, blocks, None, level), by_row_and_point(frame, index))
    return table.drop(columns="se", errors="ignore")


def averages(
    record: CureRecord,
    refits: CureRefits,
    settings: Sequence[Any],
    scale: str | None,
    asked: Question,
    level: float | None,
) -> pd.DataFrame:
    """Return the population's curve under one setting of the covariates, or on a ``scale`` the contrast of two."""
    if len(settings) > 1:
        check_contrast(record, one_of("scale", scale, SCALES))
    found = [
        _curve(record, asked, record.model.design(predictors).T[None], np.ones(1) if shares is None else shares)
        for predictors, shares in populations(record, asked.over, *settings)
    ]
    return pd.DataFrame(_columns(record, refits, [[curve for curve, _ in found]], scale, level), found[0][1])


def _curve(record: CureRecord, asked: Question, design: Array, shares: Array) -> tuple[CureCurve, pd.Index]:
    if asked.what in ("hazard", "pdf"):
        raise OptionError(f'A step curve has no what="{asked.what}". Ask for "cumulative_hazard", or fit a spline law.')
    one_of("what", asked.what, (*STEP_CURVES, CURED))
    uncured = asked.component is not None
    if uncured and (np.ravel(asked.component).tolist() != [1] or asked.what == CURED):
        raise OptionError('Only component 1, the uncured, has a curve. For the others, give what="cured" alone.')
    at, what = asked.curve
    where, ages, index = points_of(at, what, asked.age)
    if uncured and ages.max(initial=0.0) > record.estimate.times[-1]:
        raise DataError(f"No uncured unit reaches age={ages.max():g}, so there is nothing to condition on.")
    return CureCurve(what, where, ages, design, shares, uncured), index


@np.errstate(all="ignore")
def _columns(
    record: CureRecord,
    refits: CureRefits,
    blocks: Sequence[Sequence[CureCurve]],
    scale: str | None,
    level: float | None,
) -> dict[str, Array]:
    """Each block is one curve, or two to contrast."""
    model, estimate = record.model, record.estimate
    if level is None:
        status = estimate.status
        warn_of_status(status, f'This prediction is from a fit whose status is "{status}". {message_of(record)}')
        curves = CureEvaluator(model, estimate)
        return {"estimate": np.concatenate([_answer(curves, each, scale).value.ravel() for each in blocks])}
    level = number_between("level", level, 0, 1)
    require_errors(record, "Intervals do", f" For the estimates alone, give {no_interval('--interval none')}.")
    curves, parts = CureEvaluator(model, estimate, record.errors_of), []
    for block in blocks:
        answer = _answer(curves, block, scale)
        errors = np.fmin(record.errors_of(answer), np.inf)
        if refits is not None:
            values = [_answer(CureEvaluator(model, each), block, scale).value for each in refits()]
            ends = percentiles(np.array(values), level)
        elif block[0].what == "quantile" and scale is None:
            ends = curves.quantile_bounds(block[0], level)
        else:
            ends = _wald_bounds(block[0], scale, answer.value, errors, level)
        parts.append(np.reshape([answer.value, errors, *ends], (4, -1)))
    return dict(zip(("estimate", "se", "lower", "upper"), np.hstack(parts), strict=True))


def _answer(curves: CureEvaluator, block: Sequence[CureCurve], scale: str | None) -> Linearised:
    first, *others = map(curves.of, block)
    if scale != "ratio":
        return first.less(others[0]) if others else first
    above, below = (each.mapped(np.log(each.value), 1 / each.value) for each in (first, *others))
    ratio = first.value / others[0].value
    return above.less(below).mapped(ratio, ratio)


def _wald_bounds(curve: CureCurve, scale: str | None, value: Array, errors: Array, level: float) -> Array:
    """The scales are those of a parametric fit: for a probability the log cumulative hazard, and otherwise the log."""
    if scale == "difference":
        ends = _around(value, errors, level).clip(*(-1, 1) if curve.what in _PROBABILITIES else (-np.inf, np.inf))
    elif scale is None and curve.what in _PROBABILITIES:
        hazard = -np.log1p(-value) if curve.what == "cdf" else -np.log(value)
        hazards = np.exp(_around(np.log(hazard), errors * np.exp(hazard) / hazard, level))
        ends = -np.expm1(-hazards) if curve.what == "cdf" else np.exp(-hazards[::-1])
    else:
        ends = np.exp(_around(np.log(value), errors / value, level))
        ends = np.minimum(ends, curve.where) if scale is None and curve.what == "restricted_mean" else ends
    return np.where(errors == 0, value, ends)
