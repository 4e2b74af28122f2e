"""Fitted density over a histogram, and fitted hazard over a kernel estimate. Both allow for censoring."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Mask
from pymixcens.nonparametric.bandwidths import cross_validated
from pymixcens.nonparametric.kernels import smooth
from pymixcens.nonparametric.steps import discrete_hazard, totals
from pymixcens.plots.bins import bin_edges
from pymixcens.plots.observed import Observations
from pymixcens.plots.scene import Scene, drawable
from pymixcens.plots.style import Axes, rate_label
from pymixcens.plots.time_axis import plain_log_ticks

_BAR_STYLE: dict[str, Any] = {"facecolor": "#E4E4E4", "edgecolor": "#A8A8A8", "linewidth": 0.8, "zorder": 0.5}
_FEW_AT_RISK = 5  # steps among the last few units are large and say little
_CELLS = 1000  # about the pixels across a panel
_BANDWIDTH_CELLS = (5, 250)  # a narrower kernel shows each failure, and a wider one nothing
_POLE_WIDTH = 0.01  # of the axis
_TALLEST_PEAK, _TALLEST_LOG_PEAK = 2.5, 30  # times the estimate's: a fit that goes higher leaves the frame
_HEADROOM, _LOG_HEADROOM, _LOG_FOOTROOM = 1.3, 3, 10  # factors, which leave room for a band and a legend
_PLUNGING_SHARE = 0.05  # of a fit's points may lie below a logarithmic frame
_DEEPEST = 1e-3  # of a hazard that falls from the estimate's highest as 1 / time
_NONE_ALIVE = 1e-6  # the hazard is infinite in the bin where the last unit fails
_PLAIN_POWERS = (-3, 4)  # of ten: beyond these, the ticks share a factor
_ACROSS_ZERO = np.array([np.nextafter(0, -1), 0])


def draw_density(ax: Axes, scenes: Sequence[Scene], bins: int | None = None) -> None:
    """On a logarithmic axis the density is that of log10(time), so that areas are still probabilities."""
    axis, ceilings = scenes[0].axis, []
    for scene in scenes:
        seen = _with_failures(scene)
        heights = np.empty(0) if seen is None else _draw_histogram(ax, scene, seen, bins)
        factor = scene.times * np.log(10) if axis.log else 1.0
        fitted = scene.draw_curves(ax, "pdf", factor)
        _draw_parts(ax, scene, fitted[0])
        ceilings.append(_ceiling(scene, fitted, heights))
    ax.set_ylim(0, max(ceilings) or 1.0)
    ax.ticklabel_format(axis="y", scilimits=_PLAIN_POWERS, useMathText=True)
    label = "Density, per tenfold of time" if axis.log else rate_label("Density", axis.unit)
    scenes[0].finish(ax, label, f"Net d{label[1:]}")


def draw_hazard(ax: Axes, scenes: Sequence[Scene], bandwidth: float | None = None) -> None:
    """A component's line is its part of the hazard, so the lines add up to the fit's."""
    axis, ceilings, frames = scenes[0].axis, [], []
    for scene in scenes:
        seen, estimate = _with_failures(scene), np.empty(0)
        if seen is not None and seen.has_risk_sets:
            estimate = _draw_kernel_hazard(ax, scene, seen, bandwidth)
        elif seen is not None:
            estimate = _draw_life_table(ax, scene, seen)
        fitted = scene.draw_curves(ax, "hazard")
        _draw_parts(ax, scene, fitted[0])
        ceilings.append(_ceiling(scene, fitted, estimate))
        highest = fitted[np.isfinite(fitted)].max(initial=0.0) if scene.seen is None else estimate.max(initial=0.0)
        if axis.log and highest > 0:
            frames.append(_logarithmic_frame(scene, fitted, highest))
    if frames:
        low, high = np.min(frames), np.max(frames)
        ax.set_yscale("log")
        ax.set_ylim(low, high)
        plain_log_ticks(ax.yaxis, low, high)
    else:
        ax.set_ylim(0, max(ceilings) or 1.0)
        ax.ticklabel_format(axis="y", scilimits=_PLAIN_POWERS, useMathText=True)
    scenes[0].finish(ax, rate_label("Hazard", axis.unit), rate_label("Excess hazard", axis.unit))


def _with_failures(scene: Scene) -> Observations | None:
    return scene.seen if scene.seen is not None and scene.seen.failed.any() else None


def _draw_parts(ax: Axes, scene: Scene, whole: Array) -> None:
    """Share a density or a hazard among the components, as the failures at each time are."""
    if scene.population is not None and (parts := [each for each in scene.parts(as_shares=True) if each.is_law]):
        shares = special.softmax(scene.population.laws.log_failing(scene.times).T, axis=0)
        for part in parts:
            ax.plot(scene.times, drawable(np.where(whole > 0, whole * shares[part.place], 0.0)), **part.style)


def _draw_histogram(ax: Axes, scene: Scene, seen: Observations, bins: int | None) -> Array:
    edges = bin_edges(seen, scene.axis, bins)
    widths = np.diff(np.log10(edges) if scene.axis.log else edges)
    heights: Array = -np.diff(scene.joined(_survival_at_edges(scene, seen, edges))) / widths
    name = f"{seen.name} histogram"
    if scene.group is None:
        ax.stairs(heights, edges, fill=scene.band is None, label=scene.estimate_label(name), **_BAR_STYLE)
    else:
        ax.stairs(heights, edges, **scene.estimate_style(ax, name))
    return heights


def _ceiling(scene: Scene, fitted: Array, estimate: Array) -> float:
    """Return the top of the frame. A pole at 0 or a spike leaves it, rather than flatten all else."""
    inner = fitted[:, scene.axis.position(scene.times) > _POLE_WIDTH]
    peak, seen = inner[np.isfinite(inner)].max(initial=0.0), estimate.max(initial=0.0)
    highest = np.clip(peak, seen, _TALLEST_PEAK * seen) if seen else peak
    return float(_HEADROOM * highest)


def _logarithmic_frame(scene: Scene, fitted: Array, highest: float) -> tuple[float, float]:
    """Frame the fit where there are failures; an estimate plunges between them, and a fit may after them."""
    last_failure = np.inf if scene.seen is None else scene.seen.right[scene.seen.failed].max()
    among = fitted[:, scene.times <= max(last_failure, scene.times[0])]
    deepest = _DEEPEST * highest * scene.axis.low / scene.axis.high
    low = np.clip(np.quantile(drawable(among), _PLUNGING_SHARE), deepest, highest)
    high = np.clip(fitted.max(), highest, _TALLEST_LOG_PEAK * highest)
    return float(low / _LOG_FOOTROOM), float(high * _LOG_HEADROOM)


def _zero_is_apart(scene: Scene, seen: Observations) -> bool:
    """Whether failures at time 0 are no part of a rate: they came by then, or every curve jumps there."""
    jumps = all(np.diff(curve.functions["cdf"](_ACROSS_ZERO))[0] > 0 for curve in scene.curves)
    return seen.is_censored_at_zero or jumps


def _survival_at_edges(scene: Scene, seen: Observations, edges: Array) -> Array:
    survival = seen.survival(edges)
    if not seen.origin and _zero_is_apart(scene, seen):
        return survival
    return np.where(edges <= seen.origin, 1.0, survival)  # failures at time 0 belong to the first bin


def _draw_life_table(ax: Axes, scene: Scene, seen: Observations) -> Array:
    edges = bin_edges(seen, scene.axis)
    survival = scene.joined(_survival_at_edges(scene, seen, edges)) / scene.window[0]
    alive = int((survival > _NONE_ALIVE).sum())
    rates: Array = -np.diff(np.log(survival[:alive])) / np.diff(edges[:alive])
    if len(rates):
        style = scene.estimate_style(ax, f"{seen.name}, by interval", is_joined=seen.is_in_reverse_time)
        ax.stairs(rates, edges[:alive], baseline=None, **style)
    return rates


def _draw_kernel_hazard(ax: Axes, scene: Scene, seen: Observations, bandwidth: float | None) -> Array:
    """Smooth the Nelson-Aalen steps along the axis as drawn, making up for the kernel's loss at either end."""
    log = scene.axis.log
    timed = seen.failed & ((seen.right > 0) | (not log and not _zero_is_apart(scene, seen)))
    end = _last_with_enough_at_risk(seen)
    knots, jumps = discrete_hazard(seen.left, timed & (seen.left <= end), seen.count, seen.left, seen.entry)
    if not len(knots) or end <= seen.origin:
        return np.empty(0)
    times = scene.times[(scene.times >= (knots[0] if log else seen.origin)) & (scene.times <= end)]
    if not len(times):
        return np.empty(0)

    def along(values: Array) -> Array:
        return np.log10(values / knots[0]) if log else values

    at = along(times)
    start, stop = along(np.array([seen.origin, end]))
    if bandwidth is None:
        bandwidth = _bandwidth(along(seen.left).clip(0), timed, seen.count, along(seen.entry).clip(0), stop)
    inside = special.ndtr((stop - at) / bandwidth) - special.ndtr((start - at) / bandwidth)
    rates: Array = smooth("gaussian", along(knots), jumps, bandwidth)(at) / inside
    rates = rates / (times * np.log(10)) if log else rates
    ax.plot(times, rates, **scene.estimate_style(ax, "Kernel estimate", is_joined=False))
    return rates


def _last_with_enough_at_risk(seen: Observations) -> float:
    """Enough grows with the root of the failures, but is never more than a quarter of the units."""
    latest_first = np.argsort(-seen.left)
    remaining = seen.leaving[latest_first].cumsum()
    enough = max(_FEW_AT_RISK, np.sqrt(seen.count[seen.failed].sum()) / 2)
    return float(seen.left[latest_first][remaining.searchsorted(min(enough, remaining[-1] / 4))])


def _bandwidth(time: Array, failed: Mask, count: Array, entry: Array, stop: float) -> float:
    """Cross-validate, on times rounded more finely than a plot can show, which keeps a million rows quick."""
    start = max(entry.min(), 2 * time[failed].min() - stop)  # times far from 0 would all fall in one cell
    cell = (stop - start or stop or 1.0) / _CELLS
    exits = np.ceil((time.clip(start, stop) - start) / cell)
    entries = np.floor((entry.clip(start, stop) - start) / cell)
    pairs, position = np.unique(exits + 1j * entries if entries.any() else exits, return_inverse=True)
    failures = totals(position, count * (failed & (time <= stop)))
    # Each pair of cells gives two rows: its failures, and its other units.
    units = np.append(failures, totals(position, count) - failures)
    is_failure = np.arange(len(units)) < len(pairs)
    found = cross_validated("gaussian", np.tile(pairs.real, 2), is_failure, units, np.tile(pairs.imag, 2))
    return float(cell * np.clip(found, *_BANDWIDTH_CELLS))
