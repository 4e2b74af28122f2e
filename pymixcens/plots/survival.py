"""Fitted survival over the Kaplan-Meier or Turnbull estimate, on plain axes or on probability paper."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.plots.at_risk import draw_at_risk
from pymixcens.plots.observed import Observations
from pymixcens.plots.scene import Function, Scene, few_fail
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
LINE_CELLS, _MARK_CELLS, DOT_CELLS = 1500, 400, 120  # so many corners, ticks and dots can be told apart along an axis
_MARGIN = 0.025  # of the frame, above and below the curves
_DEPTH, _DEPTH_WITH_BAND = 1.25, 1.5  # of a frame that closes in, as multiples of the curves' fall
_PAPER_MARGIN, _LEAST_PAPER_MARGIN = 0.07, 0.3  # a share of the points' range, and a height on the paper
_WELL_BEYOND = 1.5  # times the last failure
_DEEPEST_WITHOUT_POINTS = 1000  # the ratio of the highest share to the lowest
_HIGHEST_FORECAST = 0.99  # higher shares would squeeze the points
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


def draw_probability(ax: Axes, scenes: Sequence[Scene], paper: str = "weibull") -> None:
    """One law of the paper's kind is a straight line. The height is the share failed itself, for a user to add to."""
    height, share_at = PAPERS[paper]
    ax.set_yscale("function", functions=(height, share_at))
    drawn, frames = [], []
    for scene in scenes:
        times, shares = np.empty((2, 0))
        if scene.seen is not None and scene.seen.failed.any():
            times, shares = _in_view(scene, scene.seen)
            (points,) = ax.plot([], [], **scene.estimate_style(ax, scene.seen.name, OPEN_DOT_STYLE))
            drawn.append((points, times, shares))
        frames.append((shares, scene.draw_curves(ax, "cdf")))
        scene.draw_failed_parts(ax, np.asarray)
    low, high = _paper_frame(scenes, height, frames)
    for points, times, shares in drawn:
        shown = distinct(DOT_CELLS, scenes[0].axis.position(times), (height(shares) - low) / (high - low))
        points.set_data(times[shown], shares[shown])
    ax.set_ylim(share_at(low), min(share_at(high), _MOST))
    ticks = _ticks(height, low, high)
    ax.set_yticks(ticks, [_in_percent(tick) for tick in ticks])
    ax.grid(visible=True, which="major", color="#E8E8E8", linewidth=0.6)
    ax.set_axisbelow(True)
    label = f"failed, on {paper.replace('weibull', 'Weibull')} paper"
    scenes[0].finish(ax, f"Percent {label}", f"Net percent {label}")


def _paper_frame(scenes: Sequence[Scene], height: Any, frames: Sequence[tuple[Array, Array]]) -> tuple[float, float]:
    """Return the lowest and highest heights to show: those of the points, or without any, those of the fits.

    ``frames`` has each scene's points and fitted shares.
    """
    shares, fitted = (np.concatenate([each.ravel() for each in column]) for column in zip(*frames, strict=True))
    if not len(shares):
        top = min(fitted.max(), _HIGHEST_FORECAST)
        shares = fitted.clip(top / _DEEPEST_WITHOUT_POINTS, top) if top > 0 else np.array([0.5])
    low, high = height(shares.min()), height(shares.max())
    failures = [scene.seen.right[scene.seen.failed] for scene in scenes if scene.seen is not None]
    if scenes[0].axis.high > _WELL_BEYOND * np.concatenate([[0], *failures]).max():
        high = max(high, height(min(fitted.max(), _HIGHEST_FORECAST)))  # room for what the fit says of later times
    margin = max(_PAPER_MARGIN * (high - low), _LEAST_PAPER_MARGIN)
    return low - margin, high + margin


def plotting_positions(seen: Observations) -> tuple[Array, Array]:
    """Return times and survival: the middle of each step at a failure, and the foot of each at an inspection."""
    falls = seen.falls
    before = np.append(1.0, falls.survival[:-1])
    survival = np.where(falls.start == falls.end, (before + falls.survival) / 2, falls.survival)
    return falls.end[before > falls.survival], survival[before > falls.survival]


def _in_view(scene: Scene, seen: Observations) -> tuple[Array, Array]:
    times, survival = plotting_positions(seen)
    shares = 1 - scene.joined(survival)
    kept = (shares > 0) & (shares < 1 - 1e-12) & scene.axis.holds(times)
    return times[kept], shares[kept]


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
