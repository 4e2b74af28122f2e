"""Fitted density over a histogram, and fitted hazard over a kernel estimate. Both allow for censoring."""

from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.nonparametric.bandwidths import cross_validated
from pymixcens.nonparametric.kernels import smooth
from pymixcens.plots.observed import Observations
from pymixcens.plots.scene import Scene, drawable
from pymixcens.plots.style import GREY, Axes, escape
from pymixcens.plots.time_axis import plain_log_ticks

_BAR_STYLE: dict[str, Any] = {"facecolor": "#E4E4E4", "edgecolor": "#A8A8A8", "linewidth": 0.8, "zorder": 0.5}
_FEW_AT_RISK = 5  # steps among the last few units are large and say little
_FEW_INSPECTIONS = 30  # so many can each have a bar
_TIES_OF_ROUNDING = 3  # more failures than this to a distinct time show that times were rounded
_CELLS = 1000  # about the pixels across a panel
_ACROSS_ZERO = np.array([np.nextafter(0, -1), 0])


def draw_density(ax: Axes, scene: Scene, bins: int | None = None) -> None:
    """On a logarithmic axis the density is that of log10(time), so that areas are still probabilities."""
    axis, times = scene.axis, scene.times
    edges = _edges(scene, bins)
    widths = np.diff(np.log10(edges) if axis.log else edges)
    heights = scene.reached * -np.diff(_survival_at_edges(scene, edges)) / widths
    label = scene.estimate_label(f"{scene.seen.name} histogram")
    ax.stairs(heights, edges, fill=scene.band is None, label=label, **_BAR_STYLE)
    factor = times * np.log(10) if axis.log else 1.0
    fitted = scene.draw_curves(ax, "pdf", factor)
    for weight, component, style in scene.parts(as_shares=True):
        if component.params:
            ax.plot(times, drawable(weight * component.pdf(times) * factor), **style)
    ax.set_ylim(0, _ceiling(scene, fitted, heights))
    ax.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    scene.finish(ax, "Density, per tenfold of time" if axis.log else _per_unit("Density", scene))


def draw_hazard(ax: Axes, scene: Scene, bandwidth: float | None = None) -> None:
    """A component's line is its part of the hazard, so the lines add up to the fit's."""
    times = scene.times
    estimate = _draw_life_table(ax, scene) if scene.seen.has_intervals else _draw_kernel_hazard(ax, scene, bandwidth)
    fitted = scene.draw_curves(ax, "hazard")
    for weight, component, style in scene.parts(as_shares=True):
        if component.params and scene.mixture is not None:
            part = weight * np.exp(component.logpdf(times) - scene.mixture.logsf(times))
            ax.plot(times, drawable(part), **style)
    if scene.axis.log and (estimate > 0).any():
        low, high = _logarithmic_frame(scene, fitted, estimate.max())
        ax.set_yscale("log")
        ax.set_ylim(low, high)
        plain_log_ticks(ax.yaxis, low, high)
    else:
        ax.set_ylim(0, _ceiling(scene, fitted, estimate))
        ax.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    scene.finish(ax, _per_unit("Hazard", scene))


def _per_unit(name: str, scene: Scene) -> str:
    return f"{name} (1 / {escape(scene.axis.unit)})" if scene.axis.unit else name


def _ceiling(scene: Scene, fitted: Array, estimate: Array) -> float:
    """Return the top of the frame. A pole at 0 or a spike leaves it, rather than flatten all else."""
    inner = fitted[:, scene.axis.position(scene.times) > 0.01]
    peak, seen = inner[np.isfinite(inner)].max(initial=0.0), estimate.max(initial=0.0)
    return float(1.3 * max(min(peak, 2.5 * seen), seen) or 1.3 * peak or 1.0)


def _logarithmic_frame(scene: Scene, fitted: Array, highest: float) -> tuple[float, float]:
    """Frame the fit where there are failures; an estimate plunges between them, and a fit may after them."""
    among = fitted[:, scene.times <= max(scene.seen.right[scene.seen.failed].max(), scene.times[0])]
    deepest = 1e-3 * highest * scene.axis.low / scene.axis.high
    low = np.clip(np.quantile(drawable(among), 0.05), deepest, highest) / 10
    return float(low), float(3 * np.clip(fitted.max(), highest, 30 * highest))


def _edges(scene: Scene, bins: int | None) -> Array:
    """Return even bins over the failures, moved to suit inspections or rounded times."""
    seen, axis = scene.seen, scene.axis
    failures = seen.count[seen.failed].sum()
    known = np.unique(np.append(seen.left[seen.failed], seen.right[seen.failed]))
    rounded = not seen.has_intervals and len(known) > 1 and failures > _TIES_OF_ROUNDING * len(known)
    if rounded:
        middles = (known[1:] + known[:-1]) / 2
        known = np.concatenate([[1.5 * known[0] - known[1] / 2], middles, [1.5 * known[-1] - known[-2] / 2]])
    known = known.clip(seen.origin)
    known = known[known > 0] if axis.log else known
    start, end = max(axis.low, seen.origin), min(axis.high, known.max(initial=seen.last_seen.max()))
    start, end = (start, end) if start < end else (axis.low, axis.high)
    ends = axis.position(np.array([start, end]))
    if bins is None and seen.has_intervals and 1 < len(known) <= min(failures / 4, _FEW_INSPECTIONS):
        return known
    if bins is None:
        # A cube-root rule over the failures' own range, which may be a small part of the axis.
        taken = np.ptp(axis.position(known).clip(*ends)) / np.ptp(ends) if len(known) else 0.0
        bins = int(np.clip(np.ceil(3 * np.cbrt(min(failures, len(known) * 50)) / max(taken, 0.2)), 5, 60))
    edges = axis.time_at(np.linspace(ends[0], ends[1], bins + 1))
    edges[[0, -1]] = start, end
    if (rounded or seen.has_intervals) and len(known) > 1:
        if len(known) <= bins + 1:
            return known
        moved = np.unique(known[np.interp(edges, known, np.arange(len(known))).round().astype(int)])
        return moved if len(moved) > 1 else edges
    return edges


def _has_lump(scene: Scene) -> bool:
    """Whether every curve jumps at time 0, so that failures there belong to no bar."""
    return all(np.diff(curve.functions["cdf"](_ACROSS_ZERO))[0] > 0 for curve in scene.curves)


def _survival_at_edges(scene: Scene, edges: Array) -> Array:
    survival = scene.seen.survival(edges)
    if scene.seen.is_censored_at_zero or (edges[0] == 0 and _has_lump(scene)):
        return survival
    return np.where(edges <= scene.seen.origin, 1.0, survival)  # failures at time 0 belong to the first bin


def _draw_life_table(ax: Axes, scene: Scene) -> Array:
    edges = _edges(scene, None)
    survival = _survival_at_edges(scene, edges)
    alive = int((survival > 1e-6).sum())  # the hazard is infinite in the bin where the last unit fails
    rates = -np.diff(np.log(survival[:alive])) / np.diff(edges[:alive])
    if len(rates):
        ax.stairs(rates, edges[:alive], baseline=None, color=GREY, linewidth=1.2, label="Turnbull, by interval")
    return rates


def _draw_kernel_hazard(ax: Axes, scene: Scene, bandwidth: float | None) -> Array:
    """Smooth the Nelson-Aalen steps along the axis as drawn, making up for the kernel's loss at either end."""
    seen, log = scene.seen, scene.axis.log
    falls = seen.falls
    steps = np.bincount(falls.end.searchsorted(seen.failure_times), seen.count[seen.failed], len(falls.end) + 1)[:-1]
    usable = falls.end > 0 if log or seen.is_censored_at_zero else np.ones(len(steps), dtype=bool)
    order = np.argsort(-seen.left)
    crowd = seen.count[order].cumsum()
    end = seen.left[order][crowd.searchsorted(min(max(_FEW_AT_RISK, np.sqrt(steps.sum()) / 2), crowd[-1] / 4))]
    usable &= falls.end <= end
    times = scene.times[(scene.times >= seen.origin) & (scene.times <= end)]
    if not (usable.any() and len(times)) or end <= seen.origin:
        return np.empty(0)
    first = falls.end[usable][0]
    if log:
        times = times[times >= first]

    def along(values: Array) -> Array:
        return np.log10(values / first) if log else values

    centres, at = along(falls.end[usable]), along(times)
    start, stop = along(np.array([seen.origin, end]))
    if bandwidth is None:
        bandwidth = _bandwidth(seen, along(seen.left).clip(0, None), along(seen.entry).clip(0, None), stop)
    inside = special.ndtr((stop - at) / bandwidth) - special.ndtr((start - at) / bandwidth)
    rates: Array = smooth("gaussian", centres, (steps / falls.at_risk)[usable], bandwidth)(at) / inside
    rates = rates / (times * np.log(10)) if log else rates
    ax.plot(times, rates, color=GREY, linewidth=1.2, label="Kernel estimate")
    return rates


def _bandwidth(seen: Observations, time: Array, entry: Array, stop: float) -> float:
    """Cross-validate, on times rounded more finely than a plot can show, which keeps a million rows quick."""
    first = time[seen.failed].min()
    start = max(entry.min(), 2 * first - stop)  # times far from 0 would all fall in one cell
    cell = (stop - start or stop or 1.0) / _CELLS
    exits = np.ceil((time.clip(start, stop) - start) / cell)
    entries = np.floor((entry.clip(start, stop) - start) / cell)
    keys, position = np.unique(exits + 1j * entries if entries.any() else exits, return_inverse=True)
    timed = seen.failed & ~(seen.is_censored_at_zero & (seen.right == 0))
    failures = np.bincount(position, seen.count * (timed & (time <= stop)))
    count = np.append(failures, np.bincount(position, seen.count) - failures)
    failed = np.arange(len(count)) < len(keys)
    found = cross_validated("gaussian", np.tile(keys.real, 2), failed, count, np.tile(keys.imag, 2))
    return float(cell * np.clip(found, _CELLS / 200, _CELLS / 4))
