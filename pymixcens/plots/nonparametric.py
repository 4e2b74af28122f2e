"""Drawings of the Kaplan-Meier, Nelson-Aalen, Turnbull and kernel hazard estimates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymixcens.common.options import flag
from pymixcens.common.typing import Array
from pymixcens.nonparametric.estimates import StepEstimate
from pymixcens.nonparametric.turnbull import Falls
from pymixcens.plots.at_risk import draw_at_risk
from pymixcens.plots.legends import place_legends
from pymixcens.plots.scene import FEW_FAIL_ABOVE
from pymixcens.plots.style import (
    BAND_ALPHA,
    BLACK,
    SURVIVAL_LABEL,
    Axes,
    escape,
    one_axes,
    rate_label,
    series_style,
    time_label,
)
from pymixcens.plots.time_axis import even_ticks
from pymixcens.samples.sample import Sample

_MOST_MARKS = 100  # more would hide the line that they sit on
_MOST_IN_RUG, _RUG_HEIGHT = 300, 0.03  # failure times; and a share of the frame, within its margin
_GROUP = "estimate"  # marks the curves, so that a further one can look different


@dataclass(frozen=True, eq=False)
class Caption:
    """A curve's sample, the user's ``label`` for it, and whether to show its numbers at risk."""

    sample: Sample
    label: str | None
    at_risk: bool

    def __post_init__(self) -> None:
        flag("at_risk", self.at_risk)

    @property
    def first_entry(self) -> float:
        return float(self.sample.entry[self.sample.count > 0].min())

    def name(self, default: str) -> str:
        return default if self.label is None else escape(self.label)

    def finish(self, ax: Axes, quantity: str, color: str) -> Axes:
        ax.set(xlabel=time_label(self.sample.unit), ylabel=quantity)
        ax.ticklabel_format(axis="y", useOffset=False)
        if ax.get_xscale() == "linear":
            even_ticks(ax)
        if self.at_risk:
            is_alone = sum(line.get_gid() == _GROUP for line in ax.lines) == 1 and self.label is None
            draw_at_risk(ax, self.sample, self.label, BLACK if is_alone else color)
        place_legends([ax])
        return ax


def step_curve(
    ax: Axes | None, steps: StepEstimate, at_zero: float, name: str, quantity: str, level: float, caption: Caption
) -> Axes:
    """Draw a step function with its band, and mark the censored times if they are few."""
    ax = one_axes(ax)
    time = np.append(caption.first_entry, steps.time)
    estimate, lower, upper = (np.append(at_zero, values) for values in (steps.estimate, steps.lower, steps.upper))
    style = _next_style(ax)
    ax.step(time, estimate, where="post", label=f"{caption.name(name)}, with {100 * level:g}% band", **style)
    ax.fill_between(time, lower, upper, step="post", color=style["color"], alpha=BAND_ALPHA, linewidth=0)
    censored = steps.censored > 0
    if np.count_nonzero(censored) <= _MOST_MARKS:
        ax.scatter(steps.time[censored], steps.estimate[censored], marker="|", color=style["color"], linewidths=1)
    if at_zero:
        _reach_zero(ax, estimate[-1])
    return caption.finish(ax, quantity, style["color"])


def turnbull_curve(ax: Axes | None, falls: Falls, caption: Caption) -> Axes:
    """Draw the estimate, with a box round each fall whose course is not known."""
    ax = one_axes(ax)
    style, sample = _next_style(ax), caption.sample
    last_seen = np.where(sample.is_right_censored, sample.left, sample.right)[sample.count > 0].max()
    time, survival = falls.corners(caption.first_entry, last_seen)
    ax.plot(time, survival, label=caption.name("Turnbull"), **style)
    if (falls.start < falls.end).any():
        before, gaps = np.append(1.0, falls.survival[:-1]), np.full(len(falls.end), np.nan)
        ends = np.column_stack([falls.start, falls.end, gaps]).ravel()
        label = None if caption.label else "Left open by the data"
        shade: dict[str, Any] = {"color": style["color"], "alpha": BAND_ALPHA, "linewidth": 0}
        ax.fill_between(ends, falls.survival.repeat(3), before.repeat(3), label=label, **shade)
    _reach_zero(ax, survival[-1])
    return caption.finish(ax, SURVIVAL_LABEL, style["color"])


def _reach_zero(ax: Axes, lowest: float) -> None:
    """Unless few fail, a frame that ended at the curve would make a plateau look like the end of all units."""
    if lowest <= FEW_FAIL_ABOVE:
        ax.update_datalim([(0.0, 0.0)], updatex=False)
        ax.autoscale_view()


def hazard_curve(ax: Axes | None, times: Array, hazard: Array, sample: Sample) -> Axes:
    """Draw a smooth hazard. Few failures are marked beneath it, to show which bumps rest on only one."""
    ax = one_axes(ax)
    style, failures = _next_style(ax), np.unique(sample.time[sample.event & (sample.count > 0)])
    ax.plot(times, hazard, label="Kernel estimate", **style)
    if len(failures) <= _MOST_IN_RUG:
        rug: dict[str, Any] = {"color": style["color"], "linewidth": 0.7, "transform": ax.get_xaxis_transform()}
        ax.vlines(failures, 0, _RUG_HEIGHT, **rug)
    ax.set(xlabel=time_label(sample.unit), ylabel=rate_label("Hazard", sample.unit))
    return ax


def _next_style(ax: Axes) -> dict[str, Any]:
    """The first curve on the axes is solid, and each further one looks different."""
    return series_style(len(ax.lines)) | {"gid": _GROUP} | ({} if ax.lines else {"linestyle": "-"})
