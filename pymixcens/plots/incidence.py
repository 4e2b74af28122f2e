"""The share of all units that each component or mode has claimed, over the Aalen-Johansen estimate."""

from typing import Any

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.laws.observation import UNKNOWN_MODE
from pymixcens.likelihood.by_row import posterior
from pymixcens.nonparametric.estimates import aalen_johansen
from pymixcens.plots.observed import Observations
from pymixcens.plots.scene import ESTIMATE_STYLE, FIT_STYLE, Scene, add_band_key, add_key, add_note, parts_of, shade
from pymixcens.plots.style import Axes
from pymixcens.plots.survival import LINE_CELLS, draw_estimate
from pymixcens.plots.time_axis import distinct
from pymixcens.prediction.averages import Population

_HEADROOM, _MARGIN = 1.2, 0.02  # of the highest curve
_KNOWN_ALONE: dict[str, Any] = ESTIMATE_STYLE | {"linewidth": 0.6, "alpha": 0.6}


def draw_incidence(ax: Axes, scene: Scene, population: Population) -> None:
    """Where a mode has no estimate of its own, the sum of all is drawn too, since that always has one."""
    model, seen, times, tops = population.model, scene.seen, scene.times, []
    is_by_mode = seen is not None and seen.has_risk_sets and bool(model.modes)
    if seen is not None and is_by_mode:
        tops.append(_draw_estimates(ax, scene, seen, population))
    parts = [each for each in parts_of(population) if each.family != "cured"]
    if seen is not None and (not is_by_mode or len(model.modes) < len(parts)):
        draw_estimate(ax, scene, lambda survival: 1 - survival)
        tops.append(1 - scene.lowest)
        if len(parts) > 1:
            ax.plot(times, population.values("cdf", times), label="All failures", **FIT_STYLE)
    incidence = np.exp(population.laws.log_incidence(times))
    for part in parts:
        own = np.array([part.place])
        fitted = incidence[:, part.place]
        ax.plot(times, fitted, **part.style)
        tops.append(fitted.max())
        if scene.band is not None:
            limits = scene.limits(scene.band, "cumulative_incidence", fitted, components=own)
            shade(ax, times, limits, part.style["color"])
            tops.append(np.nan_to_num(limits).max() / _HEADROOM)
    if scene.band is not None:
        add_band_key(ax, scene.band.label)
    if seen is not None and model.modes and not is_by_mode:
        add_note(ax, f"No estimate by mode: the data have {'cutoffs' if seen.is_in_reverse_time else 'intervals'}")
    top = min(_HEADROOM * max(tops), 1.0) or 1.0
    ax.set_ylim(-_MARGIN * top, (1 + _MARGIN) * top)
    scene.finish(ax, "Cumulative incidence", "Net cumulative incidence")


def _draw_estimates(ax: Axes, scene: Scene, seen: Observations, population: Population) -> float:
    """Draw each known mode's steps, and return their highest.

    Left out, masked failures would put every mode's steps below its curve. So they are shared out as the fit has it,
    and fainter steps, which owe nothing to the fit, count the failures of known mode alone.
    """
    model, sample = population.model, seen.sample._take(seen.rows)
    claimed = posterior(model, population.state, sample) * seen.failed[:, None]
    is_masked = seen.failed & (np.asarray(sample._mode) == UNKNOWN_MODE)
    versions = [("Aalen-Johansen", ESTIMATE_STYLE, claimed)]
    if is_masked.any():
        known = np.column_stack([claimed * ~is_masked[:, None], is_masked])
        shared_out = f"Aalen-Johansen, with {seen.count[is_masked].sum():,.6g} masked\nfailures shared out by the fit"
        versions = [(shared_out, ESTIMATE_STYLE, claimed), ("Failures of known mode alone", _KNOWN_ALONE, known)]
    parts, highest = list(parts_of(population)), 0.0
    for name, style, shares in versions:
        add_key(ax, name + (f", joined to the fit at {seen.origin:.4g}" if seen.origin else ""), style)
        knots, steps = aalen_johansen(seen.left, shares, seen.count, seen.entry)
        for j in model.labelled:
            start = population.values("cumulative_incidence", np.array([seen.origin]), np.array([j]))[0]
            heights = start * (seen.origin > 0) + scene.window[0] * np.append(0.0, steps[:, j])
            _draw_steps(ax, scene, seen, knots, heights, style | {"color": parts[j].style["color"]})
            highest = max(highest, heights[np.append(True, knots <= scene.axis.high)].max())
    return highest


def _draw_steps(
    ax: Axes, scene: Scene, seen: Observations, knots: Array, heights: Array, style: dict[str, Any]
) -> None:
    times = np.concatenate([[seen.origin], knots, [seen.last_seen.max()]]).clip(scene.axis.low / 2)
    heights = np.append(heights, heights[-1])
    kept = distinct(LINE_CELLS, scene.axis.position(times), heights / (heights[-1] or 1.0))
    ax.step(times[kept], heights[kept], where="post", **style)
