"""A shifted exponential's curves, over its sample."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymixcens.distributions.component import Component
from pymixcens.plots.legends import place_legends
from pymixcens.plots.observed import Observations
from pymixcens.plots.panels import CURVE_OPTIONS, axis_for, check_kind, curve_panel
from pymixcens.plots.scene import FIT_STYLE, FittedCurve, Function, Scene
from pymixcens.plots.style import BLUE, Axes, one_axes
from pymixcens.samples.sample import Sample
from pymixcens.uncertainty.shifted_exponential import ShiftedRecord


def shifted_functions(record: ShiftedRecord) -> dict[str, Function]:
    """Return the fitted law's "sf", "cdf", "pdf" and "hazard"."""
    beyond = Component("exponential", rate=1 / record.scale)

    def shifted(function: Function) -> Function:
        return lambda times: function(times - record.location)

    return {name: shifted(getattr(beyond, name)) for name in ("sf", "cdf", "pdf", "hazard")}


def draw_shifted(record: ShiftedRecord, sample: Sample, kind: str, ax: Axes | None, options: Mapping[str, Any]) -> Axes:
    """Draw one kind of panel, with a line at the location if that is in view."""
    check_kind(kind, CURVE_OPTIONS, options)
    with np.errstate(all="ignore"):
        seen = Observations.of(sample)
        scene = Scene(seen, axis_for(kind, seen, options), [FittedCurve("Fit", shifted_functions(record), FIT_STYLE)])
        panel = curve_panel(kind, [scene], options)
        ax = one_axes(ax)
        panel(ax)
        if scene.axis.low < record.location < scene.axis.high:
            ax.axvline(record.location, color=BLUE, linestyle=":", label=f"Location, {record.location:.4g}")
        place_legends([ax])
    return ax
