"""Averages over a population whose units are all given some covariates, and contrasts of two such."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common import differences
from pymixcens.common.options import one_of, refuse_unused
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing
from pymixcens.errors import DataError, OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood.rows import row_keys
from pymixcens.prediction.contrasts import SCALES, Contrast
from pymixcens.prediction.curves import CURVES, Curve
from pymixcens.prediction.quantities import Quantities
from pymixcens.results.covariates import Regression, covariates_in, frame_of, predictors_for
from pymixcens.results.tables import curve_at, estimates_or_bounds, points_of
from pymixcens.samples.episodes import warn_of_episodes
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import at_entry
from pymixcens.uncertainty.estimates import Bounds
from pymixcens.uncertainty.wald import linked_errors

CURED = "cured"  # the share that never fails, which is the survival at infinity
_STEP = 1e-3  # of a linked standard error, for the link's slope


@dataclass(frozen=True)
class Question:
    """What is asked of each unit, and of which units."""

    at: Any
    what: str
    over: Any
    age: Any
    component: Any

    @property
    def curve(self) -> tuple[Any, str]:
        """The points, and the name of the curve that answers it."""
        if one_of("what", self.what, (*CURVES, CURED)) == CURED:
            refuse_unused('to what="cured", the share that never fails', at=self.at)
            return np.inf, "sf"
        if self.at is None:
            raise OptionError(f'what="{self.what}" needs at: the times, the horizons, or the shares failed.')
        return self.at, self.what


def standardized(record: FitRecord, bounds: Bounds, values: Any, asked: Question, level: float | None) -> pd.DataFrame:
    (curve,), index = _averages(record, asked, values)
    return _table(record, bounds, curve, index, level)


def contrasted(
    record: FitRecord, bounds: Bounds, first: Any, second: Any, scale: str, asked: Question, level: float | None
) -> pd.DataFrame:
    check_contrast(record, scale)
    (one, other), index = _averages(record, asked, first, second)
    return _table(record, bounds, Contrast(record.model, one.at, one, other, scale), index, level)


def check_contrast(record: Regression, scale: str) -> None:
    one_of("scale", scale, SCALES)
    if not record.model.variables:
        raise OptionError('The model has no covariates to contrast. Fit one such as "Surv(time, status) ~ arm".')


def _averages(record: FitRecord, asked: Question, *settings: Any) -> tuple[list[Curve], pd.Index]:
    """Return the average curve under each setting of the covariates, and the index of its points."""
    at, what = asked.curve
    if asked.what == CURED and not record.model.combination.may_never_fail(record.model.families):
        raise OptionError('Under this model every unit fails in the end. For a cure share, add "cured" to family=.')
    where, ages, index = points_of(at, what, asked.age)
    units = populations(record, asked.over, *settings)
    return [
        curve_at(record.model, record.solution.state, where, what, ages, each, asked.component, shares)
        for each, shares in units
    ], index


def populations(record: Regression, over: Any, *settings: Any) -> list[tuple[Array | None, Array | None]]:
    """Return the predictors and the shares of the distinct units, under each setting of the covariates."""
    frame, count = _population(record, over)
    return [_distinct(predictors_for(record, _with_values(record, frame, values)), count) for values in settings]


def _population(record: Regression, over: Any) -> tuple[pd.DataFrame, Array]:
    """Return the units' covariates, and their counts. A subject has those of its first episode."""
    if over is not None and not isinstance(over, Sample):
        frame = frame_of(over)
        return frame, np.ones(len(frame))
    sample = record.sample if over is None else over
    if sample._cluster is None:
        warn_of_episodes(sample, "The average counts each row as a unit.")
    units = at_entry(sample)
    frame = pd.DataFrame(index=units.index) if units.covariates is None else units.covariates
    return frame[units.count > 0], units.count[units.count > 0].astype(np.float64)


def _with_values(record: Regression, frame: pd.DataFrame, values: Any) -> pd.DataFrame:
    if values is None or (isinstance(values, Mapping) and not values):
        return frame
    if not isinstance(values, Mapping | pd.Series):
        raise OptionError(f'Give the covariates to set by name, as in {{"arm": "new"}}, not as {values!r}.')
    if several := [name for name, value in values.items() if np.ndim(value)]:
        raise DataError(f"Give one value for {listing(several)}, which all units then have. For more, call it again.")
    given, variables = covariates_in(record, frame_of(values)), record.model.variables
    if unknown := [name for name in given if name not in variables]:
        has = f"Its covariates are {listing(variables)}." if variables else "It has none."
        raise OptionError(f"The model has no covariate {listing(unknown)}. {has}")
    for_all = given.iloc[np.zeros(len(frame), dtype=np.int64)].set_axis(frame.index)
    return covariates_in(record, frame).assign(**dict(for_all.items()))


def _distinct(predictors: Array | None, count: Array) -> tuple[Array | None, Array | None]:
    """Return the distinct units, and their shares."""
    if predictors is None:
        return None, None
    _, first, place = np.unique(row_keys(predictors.T), return_index=True, return_inverse=True)
    return predictors[first], np.bincount(place, count) / count.sum()


def _table(record: FitRecord, bounds: Bounds, answer: Quantities, index: pd.Index, level: float | None) -> pd.DataFrame:
    columns = estimates_or_bounds(record, bounds, answer, level)
    if level is not None:
        columns = {"estimate": columns["estimate"], "se": _errors(record, answer)} | columns
    return pd.DataFrame(columns, index=index)


@np.errstate(all="ignore")
def _errors(record: FitRecord, answer: Quantities) -> Array:
    """Return the delta method's standard errors; infinite where that does not apply."""
    errors = np.full(len(answer.at), np.inf)
    if record.covariance is not None:
        linked = answer.of(record.solution.state[None])[0]
        step = _STEP * linked_errors(answer, record.solution.state, record.covariance)
        slope = differences.slope(answer.unlinked(linked - step), answer.unlinked(linked + step), np.array(_STEP))
        errors = np.fmin(np.abs(slope), np.inf)
    return np.where(answer.certain, 0.0, errors)
