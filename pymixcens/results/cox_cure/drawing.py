"""A Cox cure fit's survival, over the Kaplan-Meier curves of its groups."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import number_between, refuse_unused
from pymixcens.common.typing import Array
from pymixcens.cox_cure.record import CureRecord
from pymixcens.errors import OptionError, ignoring
from pymixcens.plots.legends import place_legends
from pymixcens.plots.observed import Observations
from pymixcens.plots.panels import CURVE_OPTIONS, axis_for, check_kind, curve_panel
from pymixcens.plots.regression.groups import MOST_GROUPS, groups_of, shown
from pymixcens.plots.scene import FIT_STYLE, Band, Confidence, FittedCurve, Group, Scene, show_status
from pymixcens.plots.style import Axes, escape, one_axes
from pymixcens.results.covariates import covariates_in, frame_of, predictors_for
from pymixcens.results.cox_cure.tables import averages
from pymixcens.results.standardized import Question
from pymixcens.samples.sample import Sample

_MOST_BANDS = 2  # more would hide one another, so they are drawn only on request


@np.errstate(all="ignore")
@ignoring("boundary", "not-converged")  # the plot shows the status
def draw(record: CureRecord, kind: str, ax: Any, options: Mapping[str, Any]) -> Axes:
    check_kind(kind, {"survival": (*CURVE_OPTIONS["survival"], "by", "covariates", "level")}, options)
    level, given = options["level"], options["covariates"]
    chosen = 0.95 if isinstance(level, bool | None) else number_between("level", level, 0, 1)
    groups = _groups(record, options["by"]) if given is None else _given_units(record, given, options["by"])
    has_band = record.covariance is not None and (len(groups) <= _MOST_BANDS if level is None else level is not False)
    axis, scenes = axis_for(kind, Observations.of(record.sample), options), []
    for group, units in groups:
        label = group.label if group else "Fit, averaged over the units" if record.model.effects else "Fit"
        style = (group.style if group else FIT_STYLE) | {"drawstyle": "steps-post"}
        curve = FittedCurve(label, {"sf": partial(_survival, record, units)}, style)
        band = Band(Confidence(chosen, "wald", False).label, partial(_limits, record, units, chosen), None)
        seen = Observations.of(units) if isinstance(units, Sample) else None
        scenes.append(Scene(seen, axis, [curve], band=band if has_band else None, group=group))
    panel, axes = curve_panel(kind, scenes, options), one_axes(ax)
    panel(axes)
    show_status(axes, record.estimate.status)
    place_legends([axes])
    return axes


def _groups(record: CureRecord, by: Any) -> list[tuple[Group | None, Any]]:
    found = groups_of(record, by)  # type: ignore[arg-type]
    return [(group, record.sample._take(rows)) for group, rows in found] or [(None, record.sample)]


def _given_units(record: CureRecord, given: Any, by: Any) -> list[tuple[Group | None, Any]]:
    refuse_unused("with covariates, which draws those units alone", by=by)
    frame = covariates_in(record, frame_of(given))
    if predictors_for(record, frame) is None:
        raise OptionError("The model has no covariates, so all units have one curve. Leave covariates out.")
    if len(frame) > MOST_GROUPS:
        raise OptionError(f"covariates has {len(frame):,} units, and a plot can tell {MOST_GROUPS} apart. Give fewer.")
    rows = frame[record.model.variables].to_dict("records")
    labels = [escape(", ".join(f"{name} = {shown(value)}" for name, value in row.items())) for row in rows]
    return [(Group(label, label, place), frame.iloc[[place]]) for place, label in enumerate(labels)]


def _curve(record: CureRecord, units: Any, level: float | None, times: Array) -> pd.DataFrame:
    return averages(record, None, [None], None, Question(times, "sf", units, None, None), level)


def _survival(record: CureRecord, units: Any, times: Array) -> Array:
    return np.asarray(_curve(record, units, None, times)["estimate"])


def _limits(record: CureRecord, units: Any, level: float, name: str, times: Array) -> tuple[Array, Array]:
    table = _curve(record, units, level, times)
    return table["lower"].to_numpy(), table["upper"].to_numpy()
