"""Drawings of the Kaplan-Meier, Nelson-Aalen and kernel hazard estimates."""

from typing import Any

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric.estimates import StepEstimate
from pymixcens.plots.style import BAND_ALPHA, Axes, one_axes, series_style, time_label

_MOST_MARKS = 100  # more would hide the line that they sit on


def step_curve(
    ax: Axes | None, steps: StepEstimate, at_zero: float, name: str, quantity: str, level: float, unit: str | None
) -> Axes:
    """Draw a step function with its band, and mark the censored times if they are few."""
    ax = one_axes(ax)
    time = np.append(0, steps.time)
    estimate, lower, upper = (np.append(at_zero, values) for values in (steps.estimate, steps.lower, steps.upper))
    style = _next_style(ax)
    ax.step(time, estimate, where="post", label=f"{name}, with {100 * level:g}% band", **style)
    ax.fill_between(time, lower, upper, step="post", color=style["color"], alpha=BAND_ALPHA, linewidth=0)
    censored = steps.censored > 0
    if np.count_nonzero(censored) <= _MOST_MARKS:
        ax.scatter(steps.time[censored], steps.estimate[censored], marker="|", color=style["color"], linewidths=1)
    ax.set(xlabel=time_label(unit), ylabel=quantity)
    ax.legend(frameon=False, loc="upper right" if at_zero else "upper left")
    return ax


def hazard_curve(ax: Axes | None, times: Array, hazard: Array, unit: str | None) -> Axes:
    """Draw a smooth hazard."""
    ax = one_axes(ax)
    ax.plot(times, hazard, label="Kernel estimate", **_next_style(ax))
    ax.set(xlabel=time_label(unit), ylabel="Hazard")
    return ax


def _next_style(ax: Axes) -> dict[str, Any]:
    """The first curve on the axes is solid, and each further one looks different."""
    return series_style(len(ax.lines)) | ({} if ax.lines else {"linestyle": "-"})
