"""The four panels of a semiparametric fit, after Figure 2 of Bordes and Chauveau."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymixcens.common.typing import Array
from pymixcens.plots.style import BAND_ALPHA, BLACK, BLUE, GREY, Axes, panel_axes, time_label
from pymixcens.semiparametric.records import ScaleEstimate

_WIDEST_LINEAR_SPAN = 20  # times the median; beyond this, half the failures crowd into a corner


def four_panels(
    axes: Any,
    estimate: ScaleEstimate,
    burn_in: int,
    knots: Array,
    survival: Array,
    pdf: Callable[[Array], Array],
    unit: str | None,
) -> NDArray[Any]:
    """Draw the two traces above the baseline's survival (``knots``, ``survival``) and density."""
    panels = panel_axes(axes, 2, 2)
    _trace(panels[0], estimate.weight_trace, estimate.weight, burn_in, "Weight of component 1")
    _trace(panels[1], estimate.scaling_trace, estimate.scaling, burn_in, "Scaling")

    # The last few unscaled times can lie far out, and would squeeze the rest into a corner.
    first, median, last = knots[(1 - survival).searchsorted(np.array([0.01, 0.5, 0.995]) * (1 - survival[-1]))]
    wide = first > 0 and last > _WIDEST_LINEAR_SPAN * median
    times = np.geomspace(first / 2, 2 * last, 500) if wide else np.linspace(0, 1.15 * (last or knots[-1]), 500)
    shown = slice(knots.searchsorted(times[-1]) + 1)
    panels[2].step(np.append(0, knots[shown]), np.append(1, survival[shown]), where="post", color=BLUE)
    panels[3].plot(times, pdf(times), color=BLUE)
    for panel, name in zip(panels[2:], ("Baseline survival", "Baseline density"), strict=True):
        panel.set(xscale="log" if wide else "linear", xlim=times[[0, -1]], xlabel=time_label(unit), ylabel=name)
        panel.set_ylim(bottom=0)
    return np.array(panels, dtype=object)


def _trace(ax: Axes, iterates: Array, estimate: float, burn_in: int, name: str) -> None:
    ax.plot(iterates, color=BLUE, linewidth=0.8)
    ax.axhline(estimate, color=BLACK, linestyle="--", linewidth=1.2, label=f"Estimate, {estimate:.3g}")
    if burn_in:
        ax.axvspan(0, burn_in, color=GREY, alpha=BAND_ALPHA, linewidth=0, label="Burn-in")
    ax.set(xlabel="Iteration", ylabel=name, xlim=(0, len(iterates) - 1))
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
