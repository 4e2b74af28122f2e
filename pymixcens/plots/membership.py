"""Which component a unit belongs to, against the time at which it failed or was last seen working."""

import math

import numpy as np
from scipy import special

from pymixcens.plots.observed import Observations
from pymixcens.plots.scene import Scene, add_note, parts_of
from pymixcens.plots.style import MARK_STYLE, Axes
from pymixcens.plots.time_axis import spaced
from pymixcens.prediction.averages import Population

GIVEN = {"failure": "given failure at this time", "survival": "given survival to this time"}
_SMALL_SHARE = 0.05  # a line that stays below this shows only on a logarithmic axis
_RUG_CELLS = 300  # closer marks run together
_RUG_HEIGHT, _RUG_ROOM, _HEADROOM = 0.025, 0.08, 0.03  # shares of the frame
_NO_SHARE = 1e-12  # a line below this is not worth an axis
_DECADES_BELOW, _MOST_TICKS = 3, 7  # on a logarithmic axis


def draw_membership(ax: Axes, scene: Scene, population: Population, given: str | None = None) -> None:
    """By default ``given`` is a failure, unless only one component can fail. A rug shows where the sample has some."""
    model = population.model
    if given is None:
        given = "survival" if model.k == 2 and any(each.name == "cured" for each in model.families) else "failure"
    logs = (population.laws.log_failing if given == "failure" else population.laws.log_surviving)(scene.times).T
    shares = special.softmax(logs, axis=0)  # with gaps where no component has any probability
    for part in parts_of(population):
        ax.plot(scene.times, shares[part.place], **part.style)
    if scene.sample is not None:
        _draw_rug(ax, scene, scene.sample, given)
    highest_runner_up = np.nan_to_num(np.sort(shares, axis=0)[:-1]).max(initial=0.0)
    if _NO_SHARE < highest_runner_up < _SMALL_SHARE:
        decades = _DECADES_BELOW - np.log10(highest_runner_up)
        ax.set_yscale("log")
        ax.set_yticks(10.0 ** np.arange(0, -decades, -math.ceil(decades / _MOST_TICKS)))
        ax.set_yticks([], minor=True)
        ax.set_ylim(10**-decades, 10 ** (_HEADROOM * decades))
    else:
        ax.set_ylim(-_RUG_ROOM, 1 + _HEADROOM)
    scene.axis.apply(ax)
    condition = GIVEN[given].replace("failure", "an excess failure") if scene.is_net else GIVEN[given]
    ax.set_ylabel(f"Probability {model.combination.posterior_of},\n{condition}")
    if scene.note:
        add_note(ax, scene.note)


def _draw_rug(ax: Axes, scene: Scene, seen: Observations, given: str) -> None:
    if given == "failure":
        times, label = seen.right[seen.failed], "Failures found" if seen.has_intervals else "Failures"
        label += ", all causes" * scene.is_net
    else:
        times, label = seen.left[seen.censored], "Censored"
    rug = spaced(scene.axis, times, _RUG_CELLS)
    if len(rug):
        heights = np.full(len(rug), _RUG_HEIGHT)
        ax.plot(rug, heights, markersize=7, label=label, transform=ax.get_xaxis_transform(), **MARK_STYLE)
