"""Fitted survival over the Kaplan-Meier or Turnbull estimate."""

import numpy as np

from pymixcens.plots.scene import Scene
from pymixcens.plots.style import GREY, MARK_STYLE, Axes
from pymixcens.plots.time_axis import distinct, spaced

_MOST_MARKS, _MOST_DOTS = 150, 40  # more would hide the line that they sit on


def draw_survival(ax: Axes, scene: Scene) -> None:
    """If few units fail the frame closes in, and a component's line shows the population's loss to it alone."""
    _draw_estimate(ax, scene)
    fitted = scene.draw_curves(ax, "sf")
    scene.draw_failed_parts(ax, lambda failed: 1 - failed)
    lowest = min(fitted.min(), scene.reached * scene.seen.survival(np.array([scene.axis.high]))[0])
    bottom = 1 - (1.5 if scene.band else 1.25) * (1 - lowest) if scene.few_fail else 0.0
    ax.set_ylim(bottom - 0.02 * (1 - bottom), 1 + 0.03 * (1 - bottom))
    ax.ticklabel_format(axis="y", useOffset=False)
    scene.finish(ax, "Survival probability")


def _draw_estimate(ax: Axes, scene: Scene) -> None:
    seen, axis = scene.seen, scene.axis
    times, survival = seen.corners
    shown = distinct(1500, axis.position(times), (1 - survival) / max(1 - survival[-1], 1e-300))
    times, survival = times[shown], survival[shown]
    if axis.log:  # which has no 0, so the path comes in from beyond the frame
        early = times <= axis.low / 2
        times = np.where(early, axis.low / 2, times)
        survival = np.where(early, seen.survival(times), survival)
    ax.plot(times, scene.reached * survival, color=GREY, linewidth=1.2, label=scene.estimate_label(seen.name))
    if seen.has_intervals and len(seen.falls.end) <= _MOST_DOTS:
        ax.plot(seen.falls.end, scene.reached * seen.falls.survival, "o", color=GREY, markersize=3.5)
    censored = np.unique(seen.left[~seen.failed])
    if len(censored) <= _MOST_MARKS:
        marks = spaced(axis, censored, 400)
        ax.plot(marks, scene.reached * seen.survival(marks), markersize=5, **MARK_STYLE)
