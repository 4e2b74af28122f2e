"""A forecast's table."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.arguments import flat_numbers
from pymixcens.common.options import number_between
from pymixcens.common.typing import Array
from pymixcens.diagnostics.answers import warn_of_rivals
from pymixcens.errors import DataError, FitError, warn_of_status
from pymixcens.fitting.record import FitRecord
from pymixcens.results.covariates import no_interval, warn_unless_sound
from pymixcens.results.fleet import fleet_of
from pymixcens.results.tables import places_of
from pymixcens.samples.background import refuse_background
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.uncertainty import weibayes
from pymixcens.uncertainty.forecast import Forecast


def forecast(
    record: FitRecord,
    horizon: Any,
    level: float | None,
    units: Any,
    age: str | None,
    count: str | None,
    component: Any,
    method: str | Callable[[], Array],
) -> pd.DataFrame:
    """``method`` is a name, or a function that gives states drawn from the posterior."""
    refuse_background(record.sample, "A forecast")
    horizons = flat_numbers(horizon, "horizon", np.inf)
    level = None if level is None else number_between("level", level, 0, 1)
    components = None if component is None else places_of(record.model, component)
    if components is not None and len(components) == record.model.k:
        components = None
    fleet = fleet_of(record, units, age, count)
    if level is not None and (fleet.count % 1).any():
        raise DataError(
            "Some counts are fractional, and a prediction interval is for whole units. Give the real numbers of units "
            f"as a fleet, or take the estimates alone, with {_no_interval()}."
        )
    if level is None or isinstance(method, str):
        _check_status(record, level)
    rising, places = np.unique(horizons, return_inverse=True)
    with np.errstate(all="ignore"):
        found = Forecast(record, fleet, rising, components)
        columns: dict[str, Any] = {"estimate": found.expected[places]}
        if level is not None:
            warn_of_clusters(record.sample, "The count's own chance", "Widen the interval if clusters fail together.")
            if isinstance(method, str):
                ends = found.bounds(level, method)
                warn_of_rivals(record, found.expected_under, ends.astype(float), found.name)
            else:
                ends = found.predictive_bounds(level, method())
            columns["lower"], columns["upper"] = ends[:, places]
    return pd.DataFrame(columns, index=pd.Index(horizons, name="horizon"))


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
