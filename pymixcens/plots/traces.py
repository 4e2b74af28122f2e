"""Iterates against the iteration, with a chain's burn-in marked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.plots.scene import drawable
from pymixcens.plots.style import BLACK, GREY, MARKERS, Axes, escape, series_style
from pymixcens.plots.time_axis import plain_log_ticks

_RATIO_FOR_LOG_AXIS = 20  # beyond this, the lower line would lie flat on a linear axis
_FEW_ITERATIONS = 40  # so many markers can be told apart
_MARGIN = 0.02  # of the axis, so that the first and last markers are whole


@dataclass(frozen=True, eq=False)
class Trace:
    """One quantity's iterates and final estimate. ``component`` is its place from 0, or None for the whole model."""

    iterations: Integers
    values: Array
    estimate: float
    component: int | None
    mode: str | None = None


def draw_traces(ax: Axes, label: str, traces: Sequence[Trace], burn_in: int | None) -> None:
    """``burn_in`` is None for EM. For a chain, a line across the kept iterations marks each estimate."""
    from matplotlib.ticker import MaxNLocator

    last = max(int(traces[0].iterations[-1]), 1)
    if burn_in:
        ax.axvspan(0, burn_in, color=GREY, alpha=0.15, linewidth=0, label="Burn-in")
    for trace in traces:
        place = trace.component
        style = {"color": GREY if burn_in is not None else BLACK} if place is None else series_style(place)
        name = escape(trace.mode) if trace.mode else _name(place, burn_in)
        if burn_in is None:
            marker = MARKERS[(place or 0) % len(MARKERS)] if last <= _FEW_ITERATIONS else None
            ax.plot(trace.iterations, drawable(trace.values), marker=marker, markersize=4, label=name, **style)
        else:
            ax.plot(trace.iterations, drawable(trace.values), color=style["color"], linewidth=0.6, alpha=0.55)
            ax.plot([burn_in, last], [trace.estimate] * 2, linewidth=1.8, zorder=3, label=name, **style)
    values = drawable(np.concatenate([trace.values for trace in traces]))
    if values.min() > 0 and values.max() > _RATIO_FOR_LOG_AXIS * values.min():
        ax.set_yscale("log")
        plain_log_ticks(ax.yaxis, values.min(), values.max())
    else:
        ax.ticklabel_format(axis="y", useOffset=False, useMathText=True)
    if len(traces[0].iterations) == 1:
        ax.text(0.5, 0.06, "No step improved on the start", ha="center", color=GREY, transform=ax.transAxes)
    ax.set_xlim(-_MARGIN * last, (1 + _MARGIN) * last)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel("Iteration")
    ax.set_ylabel(escape(label))


def _name(component: int | None, burn_in: int | None) -> str | None:
    if component is not None:
        return f"Component {component + 1}"
    return None if burn_in is None else "At the estimate"
