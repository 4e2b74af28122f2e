"""Drawings of the Kaplan-Meier, Nelson-Aalen, Turnbull and kernel hazard estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import flag
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.nonparametric.estimates import StepEstimate
from pymixcens.nonparametric.ties import tied
from pymixcens.nonparametric.turnbull import Falls
from pymixcens.plots.at_risk import draw_at_risk
from pymixcens.plots.legends import place_legends
from pymixcens.plots.regression.groups import MOST_GROUPS
from pymixcens.plots.scene import FEW_FAIL_ABOVE, add_band_key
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
from pymixcens.plots.time_axis import distinct, even_ticks
from pymixcens.reading.formulas.factors import TRUTH_LEVELS, number_in
from pymixcens.samples.sample import Sample

_MOST_MARKS = 100  # more would hide the line that they sit on
_HEIGHTS = 2000  # so many can be told apart, and a curve needs no more steps
_LEGEND_WIDTH, _NAME_WIDTH = 70, 24  # characters
_LINE_HEIGHT = 0.2  # inches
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

    def name(self, default: str) -> str:
        return default if self.label is None else escape(self.label)

    def finish(self, ax: Axes, quantity: str, color: str) -> Axes:
        is_alone = sum(line.get_gid() == _GROUP for line in ax.lines) == 1 and self.label is None
        rows = [(self.sample, self.label, BLACK if is_alone else color)] if self.at_risk else []
        return _finish(ax, self.sample.unit, quantity, rows)


def step_curve(
    ax: Axes | None, steps: StepEstimate, at_zero: float, name: str, quantity: str, level: float, caption: Caption
) -> Axes:
    """Draw a step function with its band and its censoring ticks."""
    ax = one_axes(ax)
    label = f"{caption.name(name)}, with {100 * level:g}% band"
    color = _draw_steps(ax, steps, at_zero, caption.sample, label, has_band=True)
    return caption.finish(ax, quantity, color)


def grouped_curves(
    ax: Axes | None,
    groups: pd.Index,
    curves: Sequence[tuple[StepEstimate, Sample]],
    at_zero: float,
    quantity: str,
    level: float | None,
    title: str,
    at_risk: bool,
) -> Axes:
    """Draw each group's step function. Without a ``level`` there are no bands."""
    if len(groups) > MOST_GROUPS:
        raise OptionError(
            f"There are {len(groups):,} groups, and a plot can tell {MOST_GROUPS} apart. Group by less, or draw "
            "chosen ones on one ax, as in curves[group].plot(ax, label=group)."
        )
    at_risk, is_ours, ax, rows = flag("at_risk", at_risk), ax is None, one_axes(ax), []
    names = [_group_names(groups.names, group if groups.nlevels > 1 else [group]) for group in groups]
    if is_ours:  # so that the text beneath does not squeeze the curves
        figure, lines = ax.figure.figure, sum(len(brief.splitlines()) for _, brief in names)
        figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * lines)
    for (label, brief), (steps, sample) in zip(names, curves, strict=True):
        rows.append((sample, brief, _draw_steps(ax, steps, at_zero, sample, label, has_band=level is not None)))
    if level is not None:
        add_band_key(ax, f"{100 * level:g}% pointwise band")
    ax.set_title(title, loc="right", fontsize="medium")
    return _finish(ax, curves[0][1].unit, quantity, rows if at_risk else [])


def _group_names(covariates: Sequence[Any], levels: Sequence[str]) -> tuple[str, str]:
    """Return a group's name for the legend, and for its numbers at risk, where a bare number would pass for one."""
    full = [f"{name} = {level}" for name, level in zip(covariates, levels, strict=True)]
    is_bare = [level in TRUTH_LEVELS or number_in(level) is not None for level in levels]
    brief = [long if bare else level for long, level, bare in zip(full, levels, is_bare, strict=True)]
    return escape(fill(", ".join(full), _LEGEND_WIDTH)), fill(", ".join(brief), _NAME_WIDTH)


def _draw_steps(ax: Axes, steps: StepEstimate, at_zero: float, sample: Sample, label: str, *, has_band: bool) -> str:
    """Return the colour that the curve got."""
    values = np.array([steps.estimate, steps.lower, steps.upper])
    fall = abs(steps.estimate[-1] - at_zero) or 1.0
    visible = distinct(_HEIGHTS, *values / fall) if len(steps.time) > _HEIGHTS else slice(None)
    time = np.append(_first_entry(sample), steps.time[visible])
    estimate, lower, upper = np.insert(values[:, visible], 0, at_zero, axis=1)
    style = _next_style(ax)
    ax.step(time, estimate, where="post", label=label, **style)
    if has_band:
        ax.fill_between(time, lower, upper, step="post", color=style["color"], alpha=BAND_ALPHA, linewidth=0)
    marked = _marked_steps(steps, sample)
    ax.scatter(steps.time[marked], steps.estimate[marked], marker="|", color=style["color"], linewidths=1)
    if at_zero:
        _reach_zero(ax, estimate[-1])
    return str(style["color"])


def _marked_steps(steps: StepEstimate, sample: Sample) -> Integers:
    """Return the censored times to mark. Of many, those that would touch share a tick."""
    censored = np.flatnonzero(steps.censored > 0)
    if sample._id is not None:  # the end of an episode that another follows is no censoring
        last = tied(sample).left[sample.is_right_censored & sample._is_last & (sample.count > 0)]
        censored = censored[np.isin(steps.time[censored], last)]
    if len(censored) <= _MOST_MARKS:
        return censored
    cells = np.floor(_MOST_MARKS * (steps.time[censored] - steps.time[0]) / np.ptp(steps.time))
    return censored[np.unique(cells, return_index=True)[1]]


def _first_entry(sample: Sample) -> float:
    return float(sample.entry[sample.count > 0].min())


def _finish(ax: Axes, unit: str | None, quantity: str, rows: Sequence[tuple[Sample, str | None, str]]) -> Axes:
    """Label the axes, and add the ``rows`` of numbers at risk and the legend."""
    ax.set(xlabel=time_label(unit), ylabel=quantity)
    ax.ticklabel_format(axis="y", useOffset=False)
    if ax.get_xscale() == "linear":
        even_ticks(ax)
    for row in rows:
        draw_at_risk(ax, *row)
    place_legends([ax])
    return ax


def turnbull_curve(ax: Axes | None, falls: Falls, caption: Caption) -> Axes:
    """Draw the estimate, with a box round each fall whose course is not known."""
    ax = one_axes(ax)
    style, sample = _next_style(ax), caption.sample
    last_seen = np.where(sample.is_right_censored, sample.left, sample.right)[sample.count > 0].max()
    time, survival = falls.corners(_first_entry(sample), last_seen)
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
