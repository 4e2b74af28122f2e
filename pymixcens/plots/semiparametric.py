"""The four panels of a semiparametric fit: the fit over the data, the baseline's density, and the two traces."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pymixcens.common.typing import Array
from pymixcens.plots.legends import place_legends
from pymixcens.plots.observed import Observations
from pymixcens.plots.scene import FIT_STYLE, FittedCurve, Scene, percent, show_status
from pymixcens.plots.style import BAND_ALPHA, BLACK, BLUE, GREY, Axes, panel_axes, series_style
from pymixcens.plots.survival import draw_survival
from pymixcens.plots.time_axis import TimeAxis
from pymixcens.samples.sample import Sample
from pymixcens.semiparametric.records import ScaleEstimate

# (a function's name, component 0 or 1 or None for the mixture, times) -> its values
Curves: TypeAlias = Callable[[str, int | None, Array], Array]

_WIDEST_LINEAR_SPAN = 20  # times the median; beyond this, half the failures crowd into a corner


def four_panels(
    axes: Any, sample: Sample, estimate: ScaleEstimate, burn_in: int, curves: Curves, steps: tuple[Array, Array]
) -> NDArray[Any]:
    """Draw the panels. ``steps`` holds the unscaled times, and the baseline's survival at them."""
    panels = panel_axes(axes, 2, 2)
    with np.errstate(all="ignore"):
        _over_the_data(panels[0], Observations.of(sample), estimate, curves)
    _density(panels[1], curves, *steps, sample.unit)
    _trace(panels[2], estimate.weight_trace, estimate.weight, burn_in, "Weight of component 1")
    _trace(panels[3], estimate.scaling_trace, estimate.scaling, burn_in, "Scaling")
    with np.errstate(all="ignore"):
        place_legends(panels)
    return np.array(panels, dtype=object)


def _over_the_data(ax: Axes, seen: Observations, estimate: ScaleEstimate, curves: Curves) -> None:
    """The axis is logarithmic, because there the components are one curve and its shifted copy."""
    lines = [FittedCurve("Fit", {"sf": partial(curves, "sf", None)}, FIT_STYLE)]
    for place, weight in enumerate((estimate.weight, 1 - estimate.weight)):
        label, style = f"Component {place + 1} ({percent(weight)})", series_style(place) | {"linewidth": 1.4}
        lines.append(FittedCurve(label, {"sf": partial(curves, "sf", place)}, style))
    draw_survival(ax, [Scene(seen, TimeAxis.choose(seen, "log"), lines)])
    show_status(ax, estimate.status)


def _density(ax: Axes, curves: Curves, knots: Array, survival: Array, unit: str | None) -> None:
    # The last few unscaled times can lie far out, and would squeeze the rest into a corner.
    first, median, last = knots[(1 - survival).searchsorted(np.array([0.01, 0.5, 0.995]) * (1 - survival[-1]))]
    wide = first > 0 and last > _WIDEST_LINEAR_SPAN * median
    axis = TimeAxis(first / 2, 2 * last, True, unit) if wide else TimeAxis(0, 1.15 * (last or knots[-1]), False, unit)
    times = axis.time_at(np.linspace(0, 1, 500))[1:]
    ax.plot(times, curves("pdf", 0, times), color=BLUE)
    axis.apply(ax)
    ax.set(ylabel="Baseline density", ylim=(0, None))


def _trace(ax: Axes, iterates: Array, estimate: float, burn_in: int, name: str) -> None:
    ax.plot(iterates, color=BLUE, linewidth=0.8)
    ax.axhline(estimate, color=BLACK, linestyle="--", linewidth=1.2, label=f"Estimate, {estimate:.3g}")
    if burn_in:
        ax.axvspan(0, burn_in, color=GREY, alpha=BAND_ALPHA, linewidth=0, label="Burn-in")
    ax.set(xlabel="Iteration", ylabel=name, xlim=(0, len(iterates) - 1))
