"""From a fit and a user's options to what its plots are drawn from."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pymixcens.common.options import one_of
from pymixcens.errors import OptionError
from pymixcens.plots.mixture_fit import draw_fit
from pymixcens.plots.staging import Subject
from pymixcens.results.covariates import covariates_in, frame_of, predictors_for
from pymixcens.results.tables import places_of
from pymixcens.uncertainty.estimates import Bounds


def draw(fit: Any, kind: str, ax: Any, options: Mapping[str, Any], bounds: Bounds) -> Any:
    """``bounds`` are by the method that ``options`` names."""
    record, units = fit._record, options["covariates"]
    if units is not None:
        if not record.model.variables:
            raise OptionError("The model has no covariates, so all units have one curve. Leave covariates out.")
        for name in units if isinstance(units, Mapping) else ():  # only a table may have columns to spare
            one_of("covariates", name, record.model.variables)
        frame = covariates_in(record, frame_of(units))
        if kind != "life" and not (isinstance(units, Mapping) and units and len(frame)):
            predictors_for(record, frame)  # a table that lacks a covariate is a slip, and asks for no average
        options = {**options, "covariates": frame}
    if options["component"] is not None:
        options = {**options, "component": places_of(record.model, options["component"])}
    return draw_fit(Subject(record, bounds, partial(predictors_for, record), fit.residuals), kind, ax, options)
