"""A Cox cure fit's survival, over the Kaplan-Meier curves of its groups."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from pymixcens.common.options import number_between
from pymixcens.common.typing import Array
from pymixcens.cox_cure.record import CureRecord
from pymixcens.errors import ignoring
from pymixcens.plots.groups import groups_of
from pymixcens.plots.legends import place_legends
from pymixcens.plots.observed import Observations
from pymixcens.plots.panels import CURVE_OPTIONS, axis_for, check_kind, curve_panel
from pymixcens.plots.scene import FIT_STYLE, Band, Confidence, FittedCurve, Scene, show_status
from pymixcens.plots.style import Axes, one_axes
from pymixcens.results.cox_cure.tables import averages
from pymixcens.results.standardized import Question
from pymixcens.samples.sample import Sample

_MOST_BANDS = 2  # more would hide one another, so they are drawn only on request


@np.errstate(all="ignore")
@ignoring("boundary", "not-converged")  # the plot shows the status
def draw(record: CureRecord, kind: str, ax: Any, by: Any, level: Any, options: Mapping[str, Any]) -> Axes:
    check_kind(kind, {"survival": CURVE_OPTIONS["survival"]}, options)
    sample = record.sample
    found = groups_of(record, by)  # type: ignore[arg-type]
    groups: list[tuple[Any, Sample]] = [(group, sample._take(rows)) for group, rows in found]
    has_band = record.covariance is not None and (len(groups) <= _MOST_BANDS if level is None else level is not False)
    confidence = Confidence(0.95 if isinstance(level, bool | None) else number_between("level", level, 0, 1), "wald")
    axis, scenes = axis_for("survival", Observations.of(sample), options), []
    for group, units in groups or [(None, sample)]:
        label = group.label if group else "Fit, averaged over the units" if record.model.effects else "Fit"
        style = (group.style if group else FIT_STYLE) | {"drawstyle": "steps-post"}
        curve = FittedCurve(label, {"sf": partial(_survival, record, units)}, style)
        band = Band(confidence.label, partial(_limits, record, units, confidence.level), None) if has_band else None
        scenes.append(Scene(Observations.of(units), axis, [curve], band=band, group=group))
    panel = curve_panel("survival", scenes, options)
    axes = one_axes(ax)
    panel(axes)
    show_status(axes, record.estimate.status)
    place_legends([axes])
    return axes


def _survival(record: CureRecord, units: Sample, times: Array) -> Array:
    table = averages(record, None, [None], None, Question(times, "sf", units, None, None), None)
    return np.asarray(table["estimate"])


def _limits(record: CureRecord, units: Sample, level: float, name: str, times: Array) -> tuple[Array, Array]:
    table = averages(record, None, [None], None, Question(times, name, units, None, None), level)
    return table["lower"].to_numpy(), table["upper"].to_numpy()
