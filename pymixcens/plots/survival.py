"""Fitted survival over the Kaplan-Meier or Turnbull estimate, on plain axes or on probability paper."""

from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.plots.at_risk import draw_at_risk
from pymixcens.plots.scene import ESTIMATE_STYLE, Scene
from pymixcens.plots.style import GREY, MARK_STYLE, SURVIVAL_LABEL, Axes
from pymixcens.plots.time_axis import distinct, spaced

_MOST_MARKS, _MOST_DOTS = 150, 40  # more would hide the line that they sit on
_LEAST, _MOST = 1e-300, 1 - 1e-16  # the paper has no place for 0 or 1
# In order of preference, where there is no room for all.
_TICKS = (
    *(0.5, 0.1, 0.9, 0.01, 0.99, *(float(f"1e-{power}") for power in range(3, 19)), 0.999, 0.9999, 0.999999),
    *(0.2, 0.05, 0.02, 0.7, 0.3, 0.95, *(float(f"{digit}e-{power}") for digit in (5, 2) for power in range(3, 19))),
    *(0.8, 0.4, 0.6),
)
_TICK_ROOM = 0.06  # the share of the axis that one label needs
_LINE_CELLS, _MARK_CELLS, _DOT_CELLS = 1500, 400, 120  # so many corners, ticks and dots can be told apart along an axis
_MARGIN = 0.025  # of the frame, above and below the curves
_DEPTH, _DEPTH_WITH_BAND = 1.25, 1.5  # of a frame that closes in, as multiples of the curves' fall
_PAPER_MARGIN, _LEAST_PAPER_MARGIN = 0.07, 0.3  # a share of the points' range, and a height on the paper
_WELL_BEYOND = 1.5  # times the last failure
_HIGHEST_FORECAST = 0.99  # higher shares would squeeze the points
_DOT_STYLE: dict[str, Any] = {"color": GREY, "marker": "o", "markersize": 3.5, "linestyle": "none"}


def draw_survival(ax: Axes, scene: Scene, *, at_risk: bool = True) -> None:
    """If few units fail the frame closes in, and a component's line shows the population's loss to it alone."""
    _draw_estimate(ax, scene)
    fitted = scene.draw_curves(ax, "sf")
    scene.draw_failed_parts(ax, lambda failed: 1 - failed)
    depth = 1.0
    if scene.few_fail:
        observed = scene.reached * scene.seen.survival(np.array([scene.axis.high]))[0]
        depth = (1 - min(fitted.min(), observed)) * (_DEPTH_WITH_BAND if scene.band else _DEPTH)
    ax.set_ylim(1 - depth * (1 + _MARGIN), 1 + depth * _MARGIN)
    ax.ticklabel_format(axis="y", useOffset=False)
    scene.finish(ax, SURVIVAL_LABEL)
    if at_risk:
        draw_at_risk(ax, scene.seen.sample)


def _draw_estimate(ax: Axes, scene: Scene) -> None:
    seen, axis = scene.seen, scene.axis
    times, survival = seen.corners
    share_of_fall = (1 - survival) / max(1 - survival[-1], _LEAST)
    shown = distinct(_LINE_CELLS, axis.position(times), share_of_fall)
    times, survival = times[shown], survival[shown]
    if axis.log:  # which has no 0, so the path comes in from beyond the frame
        early = times <= axis.low / 2
        times = np.where(early, axis.low / 2, times)
        survival = np.where(early, seen.survival(times), survival)
    ax.plot(times, scene.reached * survival, label=scene.estimate_label(seen.name), **ESTIMATE_STYLE)
    if seen.has_intervals and len(seen.falls.end) <= _MOST_DOTS:
        ax.plot(seen.falls.end, scene.reached * seen.falls.survival, **_DOT_STYLE)
    censored = np.unique(seen.left[~seen.failed])
    if len(censored) <= _MOST_MARKS:
        marks = spaced(axis, censored, _MARK_CELLS)
        ax.plot(marks, scene.reached * seen.survival(marks), markersize=5, **MARK_STYLE)


def _weibull_height(share: Any) -> Any:
    return np.log(-np.log1p(-np.clip(share, _LEAST, _MOST)))


def _weibull_share(height: Any) -> Any:
    return -np.expm1(-np.exp(np.minimum(height, 10)))


def _normal_height(share: Any) -> Any:
    return special.ndtri(np.clip(share, _LEAST, _MOST))


PAPERS: dict[str, tuple[Any, Any]] = {
    "weibull": (_weibull_height, _weibull_share),
    "lognormal": (_normal_height, special.ndtr),
}


def draw_probability(ax: Axes, scene: Scene, paper: str = "weibull") -> None:
    """One law of the paper's kind is a straight line. The height is the share failed itself, for a user to add to."""
    height, share_at = PAPERS[paper]
    ax.set_yscale("function", functions=(height, share_at))
    times, shares = _plotting_positions(scene)
    label = scene.estimate_label(scene.seen.name)
    (points,) = ax.plot([], [], fillstyle="none", markeredgewidth=0.8, label=label, **_DOT_STYLE)
    low, high = _paper_frame(scene, height, shares, scene.draw_curves(ax, "cdf"))
    shown = distinct(_DOT_CELLS, scene.axis.position(times), (height(shares) - low) / (high - low))
    points.set_data(times[shown], shares[shown])
    scene.draw_failed_parts(ax, np.asarray)
    ax.set_ylim(share_at(low), min(share_at(high), _MOST))
    ticks = _ticks(height, low, high)
    ax.set_yticks(ticks, [_in_percent(tick) for tick in ticks])
    ax.grid(visible=True, which="major", color="#E8E8E8", linewidth=0.6)
    ax.set_axisbelow(True)
    scene.finish(ax, f"Percent failed, on {paper.replace('weibull', 'Weibull')} paper")


def _paper_frame(scene: Scene, height: Any, shares: Array, fitted: Array) -> tuple[float, float]:
    """Return the lowest and highest heights to show: those of the points, or without any, those of the fit."""
    if not len(shares):
        shares = fitted[(fitted > 0) & (fitted < 1)]
    heights = height(shares if len(shares) else np.array([0.5]))
    low, high = heights.min(), heights.max()
    last_failure = scene.seen.right[scene.seen.failed].max()
    if scene.axis.high > _WELL_BEYOND * last_failure:  # leave room for what the fit says of later times
        high = max(high, height(min(fitted.max(), _HIGHEST_FORECAST)))
    margin = max(_PAPER_MARGIN * (high - low), _LEAST_PAPER_MARGIN)
    return low - margin, high + margin


def _plotting_positions(scene: Scene) -> tuple[Array, Array]:
    """Return the middle of each step at a failure, and the top of each at an inspection."""
    falls = scene.seen.falls
    before = np.append(1.0, falls.survival[:-1])
    exact = falls.start == falls.end
    shares = 1 - scene.reached * np.where(exact, (before + falls.survival) / 2, falls.survival)
    kept = (before > falls.survival) & (shares > 0) & (shares < 1 - 1e-12) & scene.axis.holds(falls.end)
    return falls.end[kept], shares[kept]


def _in_percent(share: float) -> str:
    digits, _, power = f"{100 * share:.6g}".partition("e")
    return rf"$\mathdefault{{{digits}\times10^{{{int(power)}}}}}$" if power else digits


def _ticks(height: Any, low: float, high: float) -> list[float]:
    chosen: dict[float, float] = {}
    for tick in _TICKS:
        place = (height(tick) - low) / (high - low)
        if 0 <= place <= 1 and all(abs(place - other) >= _TICK_ROOM for other in chosen.values()):
            chosen[tick] = place
    return sorted(chosen)
