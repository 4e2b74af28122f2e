"""Fitted survival over the Kaplan-Meier or Turnbull estimate."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymixcens.plots.at_risk import draw_at_risk
from pymixcens.plots.scene import Function, Scene, few_fail
from pymixcens.plots.style import GREY, MARK_STYLE, SURVIVAL_LABEL, Axes
from pymixcens.plots.time_axis import distinct, spaced

_MOST_MARKS, _MOST_DOTS = 150, 40  # more would hide the line that they sit on
_LEAST = 1e-300
LINE_CELLS, _MARK_CELLS, DOT_CELLS = 1500, 400, 120  # so many corners, ticks and dots can be told apart along an axis
_MARGIN = 0.025  # of the frame, above and below the curves
_DEPTH, _DEPTH_WITH_BAND = 1.25, 1.5  # of a frame that closes in, as multiples of the curves' fall
DOT_STYLE: dict[str, Any] = {"color": GREY, "marker": "o", "markersize": 3.5, "linestyle": "none"}
OPEN_DOT_STYLE: dict[str, Any] = DOT_STYLE | {"fillstyle": "none", "markeredgewidth": 0.8}


def draw_survival(ax: Axes, scenes: Sequence[Scene], *, at_risk: bool = True) -> None:
    """If few units fail the frame closes in, and a component's line shows the population's loss to it alone."""
    for scene in scenes:
        draw_estimate(ax, scene)
        scene.draw_curves(ax, "sf")
        scene.draw_failed_parts(ax, lambda failed: 1 - failed)
    depth = 1.0
    if few_fail(scenes):
        depth = max((1 - scene.lowest) * (_DEPTH_WITH_BAND if scene.band else _DEPTH) for scene in scenes)
    ax.set_ylim(1 - depth * (1 + _MARGIN), 1 + depth * _MARGIN)
    ax.ticklabel_format(axis="y", useOffset=False)
    scenes[0].finish(ax, SURVIVAL_LABEL, "Net survival")
    for scene in scenes if at_risk else ():
        if scene.seen is not None and not scene.seen.is_in_reverse_time:
            row = () if scene.group is None else (scene.group.brief, scene.color)
            draw_at_risk(ax, scene.seen.sample, *row)


def draw_estimate(ax: Axes, scene: Scene, convert: Function = np.asarray) -> None:
    """Draw ``convert(survival)`` by the sample's own estimate, if it has one."""
    seen, axis = scene.seen, scene.axis
    if seen is None:
        return
    times, survival = seen.corners
    share_of_fall = (1 - survival) / max(1 - survival[-1], _LEAST)
    shown = distinct(LINE_CELLS, axis.position(times), share_of_fall)
    times, survival = times[shown], survival[shown]
    if axis.log:  # which has no 0, so the path comes in from beyond the frame
        early = times <= axis.low / 2
        times = np.where(early, axis.low / 2, times)
        survival = np.where(early, seen.survival(times), survival)
    ax.plot(times, convert(scene.joined(survival)), **scene.estimate_style(ax, seen.name))
    own: dict[str, Any] = {"color": scene.color}
    if seen.has_intervals and len(seen.falls.end) <= _MOST_DOTS:
        ax.plot(seen.falls.end, convert(scene.joined(seen.falls.survival)), **DOT_STYLE | own)
    censored = np.unique(seen.left[seen.censored])
    if len(censored) <= _MOST_MARKS:
        marks = spaced(axis, censored, _MARK_CELLS)
        ax.plot(marks, convert(scene.joined(seen.survival(marks))), markersize=5, **MARK_STYLE | own)
