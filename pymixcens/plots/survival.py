"""Fitted survival over the Kaplan-Meier or Turnbull estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pymixcens.plots.scene import Scene
from pymixcens.plots.style import GREY
from pymixcens.plots.time_axis import distinct, spaced

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ZOOM_ABOVE = 0.6
_MOST_MARKS = 150


def draw_survival(ax: Axes, scene: Scene) -> None:
    """If few units fail the frame closes in, and a component's line shows the population's loss to it alone."""
    seen, axis = scene.seen, scene.axis
    times, survival = seen.corners
    shown = distinct(1500, axis.position(times), (1 - survival) / max(1 - survival[-1], 1e-300))
    # A logarithmic axis has no 0, so the path comes in from beyond the frame.
    path = np.maximum(times[shown], axis.low * 1e-3) if axis.log else times[shown]
    ax.plot(path, scene.reached * survival[shown], color=GREY, linewidth=1.2, label=scene.estimate_label(seen.name))
    censored = np.unique(seen.left[~seen.failed])
    if len(censored) <= _MOST_MARKS:
        marks = spaced(axis, censored, 400)
        ax.plot(marks, scene.reached * seen.survival(marks), "|", color=GREY, markersize=5, markeredgewidth=0.7)

    fitted = scene.draw_curves(ax, "sf")
    lowest = min(fitted.min(), scene.reached * seen.survival(np.array([axis.high]))[0])
    zoomed = _ZOOM_ABOVE < lowest < 1
    for weight, component, style in scene.parts():
        if component.family == "cured":
            values = np.full(len(scene.times), weight)
        elif zoomed:
            values = 1 - weight * component.cdf(scene.times)
            style["label"] = f"Losses to {style['label']}"
        else:
            values = component.sf(scene.times)
        ax.plot(scene.times, values, **style)
    bottom = 1 - 1.25 * (1 - lowest) if zoomed else 0.0
    ax.set_ylim(bottom - 0.02 * (1 - bottom), 1 + 0.03 * (1 - bottom))
    ax.ticklabel_format(axis="y", useOffset=False)
    scene.finish(ax, "Survival probability")
