"""A forecast's table."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.arguments import flat_numbers
from pymixcens.common.options import amount, flag, number_between
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import option, option_name
from pymixcens.diagnostics.answers import warn_of_rivals
from pymixcens.errors import DataError, FitError, OptionError, warn_of_status
from pymixcens.fitting.record import FitRecord
from pymixcens.prediction.fleet import Fleet, ShareFailing
from pymixcens.prediction.renewals import Renewals
from pymixcens.results.covariates import no_interval, warn_unless_sound
from pymixcens.results.forecast.fleet import fleet_of
from pymixcens.results.forecast.sales import sales_of
from pymixcens.results.tables import places_of
from pymixcens.samples.background import refuse_background
from pymixcens.samples.calendar import Calendar
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.samples.sample import Sample
from pymixcens.uncertainty import weibayes
from pymixcens.uncertainty.forecast import Forecast, RenewalForecast

_MOST_PERIODS = 2000
_DIGITS = 9  # of a period; a horizon that differs from a period's end by less is that end


class ForecastOptions(NamedTuple):
    """As the user gave them."""

    level: Any
    fleet: Any
    age: Any
    count: Any
    component: Any
    limit: Any
    sales: Any
    renew: Any
    period: Any
    cost: Any


def forecast(
    record: FitRecord, horizon: Any, asked: ForecastOptions, method: str | Callable[[], Array]
) -> pd.DataFrame:
    """``method`` is a name, or a function that gives states drawn from the posterior."""
    refuse_background(record.sample, "A forecast")
    horizons, renew = flat_numbers(horizon, "horizon", np.inf), flag("renew", asked.renew)
    level = None if asked.level is None else number_between("level", asked.level, 0, 1)
    cost = None if asked.cost is None else amount("cost", asked.cost)
    components, calendar = _components(record, asked.component), _calendar(record, asked.fleet)
    fleet = _covered(record, asked, calendar)
    _check_fleet(fleet, horizons, level, renew)
    if asked.period is not None:
        horizons = _ends_of_periods(horizons, number_between("period", asked.period), fleet)
    if level is None or isinstance(method, str):
        _check_status(record, level)
    if level is not None:
        warn_of_clusters(record.sample, "The count's own chance", "Widen the interval if clusters fail together.")
    by = method if isinstance(method, str) or level is None else method()
    rising, places = np.unique(horizons, return_inverse=True)

    def counted(starts: Array | None) -> dict[str, Any]:
        parts = record.model, np.arange(len(rising)), rising, starts, fleet, components
        if not len(fleet.age):
            return {"estimate": np.zeros(len(horizons))} | dict.fromkeys(("lower", "upper") * bool(level), 0 * places)
        found = RenewalForecast(record, Renewals(*parts)) if renew else Forecast(record, ShareFailing(*parts))
        return {name: values[places] for name, values in _with_bounds(record, found, level, by).items()}

    with np.errstate(all="ignore"):
        columns = counted(None)
        if cost is not None:
            columns |= {f"cost_{name}".removesuffix("_estimate"): cost * values for name, values in columns.items()}
        if asked.period is not None:
            within = counted(np.r_[-np.inf, rising[:-1]])
            within |= {} if cost is None else {"cost": cost * within["estimate"]}
            columns = _dates(calendar, horizons) | {f"period_{name}": each for name, each in within.items()} | columns
    return pd.DataFrame(columns, index=pd.Index(horizons, name="horizon"))


def _with_bounds(record: FitRecord, found: Forecast, level: float | None, by: Any) -> dict[str, Any]:
    if level is None:
        return {"estimate": found.expected}
    if isinstance(by, str):
        ends = found.bounds(level, by)
        warn_of_rivals(record, found.expected_under, ends.astype(float), found.name)
    else:
        ends = found.predictive_bounds(level, by)
    return {"estimate": found.expected, "lower": ends[0], "upper": ends[1]}


def _components(record: FitRecord, component: Any) -> Integers | None:
    places = None if component is None else places_of(record.model, component)
    return None if places is None or len(places) == record.model.k else places


def _calendar(record: FitRecord, fleet: Any) -> Calendar | None:
    """A table of ages does not say on which date they were taken."""
    sample = record.sample if fleet is None or _is_empty(fleet) else fleet
    return sample._origin.calendar if isinstance(sample, Sample) else None


def _is_empty(fleet: Any) -> bool:
    return isinstance(fleet, list | tuple) and not fleet


def _covered(record: FitRecord, asked: ForecastOptions, calendar: Calendar | None) -> Fleet:
    """Return the running units and those to be sold, without any that are past the limit."""
    is_unlimited = asked.limit is None or (isinstance(asked.limit, float) and asked.limit == math.inf)
    limit = math.inf if is_unlimited else number_between("limit", asked.limit)
    none_running = _is_empty(asked.fleet) or (asked.fleet is None and not record.sample.is_right_censored.any())
    if asked.sales is not None and none_running:
        fleet = sales_of(record, asked.sales, calendar)
    else:
        fleet = fleet_of(record, asked.fleet, asked.age, asked.count)
        _refuse_unknown_ages(record.sample if asked.fleet is None else asked.fleet, limit)
        fleet = fleet if asked.sales is None else fleet.joined(sales_of(record, asked.sales, calendar))
    return fleet if is_unlimited else replace(fleet.take(np.flatnonzero(fleet.age < limit)), limit=limit)


def _refuse_unknown_ages(units: Any, limit: float) -> None:
    if isinstance(units, Sample) and (cut_at := units._origin.cut_at) and limit > cut_at:
        raise DataError(
            f"The chart gives no returns past the age {cut_at:g}, so it does not say how many of its older units still "
            f"run. If their cover ends there, give {option('limit', cut_at)}. Otherwise give the running units at "
            f"their ages today, as {option('fleet')}."
        )


def _check_fleet(fleet: Fleet, horizons: Array, level: float | None, renew: bool) -> None:
    if level is not None and (fleet.count % 1).any():
        raise DataError(
            "Some counts are fractional, and a prediction interval is for whole units. Give the real numbers of units "
            f"as a fleet, and whole sales, or take the estimates alone, with {_no_interval()}."
        )
    if renew and np.isinf(horizons).any() and np.isinf(fleet.limit):
        raise OptionError(
            f"Units that are replaced go on failing without end. Give a finite {option_name('horizon')}, or a "
            f"{option_name('limit')}."
        )


def _ends_of_periods(horizons: Array, period: float, fleet: Fleet) -> Array:
    """Return the end of every period up to the last horizon; or if that is infinite, until all cover has run out."""
    if len(horizons) > 1:
        raise OptionError(f"With {option('period', period)}, give one horizon: the end of the last period.")
    last = horizons[0] if np.isfinite(horizons[0]) else (fleet.delay + fleet.limit - fleet.age).max(initial=0.0)
    if not last / period <= _MOST_PERIODS:
        raise OptionError(
            f"That is over {_MOST_PERIODS:,} periods. Give a longer {option_name('period')}, or a nearer horizon."
        )
    ends = period * np.arange(1, max(math.ceil(round(last / period, _DIGITS)), 1) + 1)
    return np.r_[ends[:-1], horizons] if np.isfinite(horizons[0]) else ends


def _dates(calendar: Calendar | None, horizons: Array) -> dict[str, Any]:
    return {} if calendar is None else {"date": [calendar.label(math.ceil(round(each, _DIGITS))) for each in horizons]}


def _no_interval() -> str:
    return no_interval("--no-interval")


def _check_status(record: FitRecord, level: float | None) -> None:
    status = record.verdict.status
    if weibayes.takes(record.model, record.sample):
        warn_of_status(
            status,
            "No unit failed, so the estimate of 0 says nothing. Use the upper bound, which is one-sided, and holds "
            "if the fixed shape is right (Weibayes).",
        )
    elif level is None:
        warn_unless_sound(record, "This forecast")
    elif status != "ok" or record.covariance is None:
        raise FitError(
            f"{record.does_not_apply('Prediction intervals do')} For the estimates alone, give {_no_interval()}."
        )
