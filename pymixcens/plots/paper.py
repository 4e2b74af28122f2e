"""Probability paper, on which one law of the paper's kind is a straight line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from textwrap import fill
from typing import Any

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.distributions.of_state import components_of
from pymixcens.errors import OptionError
from pymixcens.plots.observed import Observations
from pymixcens.plots.scene import Scene, add_key, add_note
from pymixcens.plots.style import GREY, Axes, escape, time_label
from pymixcens.plots.survival import DOT_CELLS, OPEN_DOT_STYLE
from pymixcens.plots.time_axis import distinct, spaced
from pymixcens.samples.counts import show_units

_LEAST, _MOST = 1e-300, 1 - 1e-16  # the paper has no place for 0 or 1
# In order of preference, where there is no room for all.
_TICKS = (
    *(0.5, 0.1, 0.9, 0.01, 0.99, *(float(f"1e-{power}") for power in range(3, 19)), 0.999, 0.9999, 0.999999),
    *(0.2, 0.05, 0.02, 0.7, 0.3, 0.95, *(float(f"{digit}e-{power}") for digit in (5, 2) for power in range(3, 19))),
    *(0.8, 0.4, 0.6),
)
_TICK_ROOM = 0.06  # the share of the axis that one label needs
_PAPER_MARGIN, _LEAST_PAPER_MARGIN = 0.07, 0.3  # a share of the points' range, and a height on the paper
_WELL_BEYOND = 1.5  # times the last failure
_DEEPEST_WITHOUT_POINTS = 1000  # the ratio of the highest share to the lowest
_HIGHEST_FORECAST = 0.99  # higher shares would squeeze the points
_SUSPENSION: dict[str, Any] = {"marker": ">", "markersize": 4, "linestyle": "none", "fillstyle": "none"}
_FIRST_ROW, _ROW = 0.02, 0.025  # of the frame, for the marks of each scene's suspensions
_MOST_DESCRIBED = 4  # scenes, and laws of one; more would bury the sheet under its legend
_LINE_WIDTH = 42  # characters
_SAMPLE = "sample"  # marks one artist for each sample on a sheet


def _weibull_height(share: Any) -> Any:
    return np.log(-np.log1p(-np.clip(share, _LEAST, _MOST)))


def _weibull_share(height: Any) -> Any:
    return -np.expm1(-np.exp(np.minimum(height, 10)))


def _normal_height(share: Any) -> Any:
    return special.ndtri(np.clip(share, _LEAST, _MOST))


PAPERS: dict[str, tuple[Any, Any]] = {
    "weibull": (_weibull_height, _weibull_share),
    "lognormal": (_normal_height, special.ndtr),
    "normal": (_normal_height, special.ndtr),
}


def paper_of(ax: Any) -> str | None:
    """Return the paper of axes that have a probability plot already."""
    paper = ax.yaxis.get_gid() if hasattr(ax, "yaxis") else None
    return paper if paper in PAPERS and samples_on(ax) else None


def samples_on(ax: Any) -> int:
    return sum(line.get_gid() == _SAMPLE for line in getattr(ax, "lines", ()))


def refuse_other_sheet(ax: Any, paper: str, unit: str | None) -> None:
    if paper_of(ax) not in (None, paper):
        raise OptionError(f'These axes have paper="{paper_of(ax)}" already. Leave paper out, or give other axes.')
    if paper_of(ax) and unit and (own := ax.get_xlabel()).startswith("Time (") and own != time_label(unit):
        raise OptionError(f"These axes show {own}, and this fit is in {unit}. Convert one sample's times.")


def draw_probability(ax: Axes, scenes: Sequence[Scene], paper: str = "weibull", *, details: bool = True) -> None:
    """The height is the share failed itself, for a user to add to. The samples already on a sheet stay in view."""
    height, share_at = PAPERS[paper]
    earlier = (ax.get_xlim(), height(np.array(ax.get_ylim()))) if paper_of(ax) else None
    ax.set_yscale("function", functions=(height, share_at))
    ax.yaxis.set_gid(paper)
    drawn, frames = [], []
    for scene in scenes:
        times, shares = np.empty((2, 0))
        if scene.seen is not None and scene.seen.failed.any():
            times, shares = _in_view(scene, scene.seen)
            (points,) = ax.plot([], [], **scene.estimate_style(ax, scene.seen.name, OPEN_DOT_STYLE))
            drawn.append((points, times, shares))
        frames.append((shares, scene.draw_curves(ax, "cdf")))
        scene.draw_failed_parts(ax, np.asarray)
        _mark_suspensions(ax, scene)
        if details and len(scenes) <= _MOST_DESCRIBED and (lines := [*_counts(scene), *_parameters(scene)]):
            add_note(ax, "\n".join(lines), is_repeated=True)
    low, high = _paper_frame(scenes, height, frames)
    if earlier:
        low, high = min(low, earlier[1][0]), max(high, earlier[1][1])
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
    if earlier:
        axis = scenes[0].axis
        replace(axis, low=min(axis.low, earlier[0][0]), high=max(axis.high, earlier[0][1])).apply(ax)


def _mark_suspensions(ax: Axes, scene: Scene) -> None:
    """Give each scene a row along the foot of the frame."""
    times = np.empty(0) if scene.seen is None else spaced(scene.axis, scene.seen.left[scene.seen.censored], DOT_CELLS)
    row = np.full(len(times), _FIRST_ROW + _ROW * samples_on(ax))
    ax.plot(times, row, transform=ax.get_xaxis_transform(), gid=_SAMPLE, color=scene.color, **_SUSPENSION)
    if len(times):
        add_key(ax, "Suspensions", _SUSPENSION | {"color": GREY})


def _counts(scene: Scene) -> Iterator[str]:
    if scene.sample is not None:
        sample = scene.sample.sample
        failed, suspended = (
            show_units(round(each, 1)) for each in (sample.n_failures, sample.n_units - sample.n_failures)
        )
        yield f"{failed} failed, {suspended} suspended"


def _parameters(scene: Scene) -> Iterator[str]:
    """Yield a line for each law of the fit. An average over unlike units has no parameters."""
    population = scene.population
    if population is None or len(population.shares) > 1 or len(population.model.failing) > _MOST_DESCRIBED:
        return
    model = population.model
    laws = components_of(
        model, model.at(population.state, None if population.predictors is None else population.predictors[0])
    )
    shown = model.failing if scene.components is None else np.intersect1d(model.failing, scene.components)
    for j in shown:
        values = ", ".join(f"{name} {float(f'{value:.4g}'):g}" for name, value in laws[j].params.items())
        yield escape(f"{model.labels[j]}: " * (len(shown) > 1) + fill(values, _LINE_WIDTH))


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
