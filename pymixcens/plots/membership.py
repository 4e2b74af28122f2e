"""Which component a unit belongs to, against the time at which it failed or was last seen working."""

import math

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.families.mixture import Mixture
from pymixcens.plots.scene import Scene, legend, styled_components
from pymixcens.plots.style import MARK_STYLE, Axes
from pymixcens.plots.time_axis import spaced

GIVEN = {"failure": "given failure at this time", "survival": "given survival to this time"}
_SMALL_SHARE = 0.05  # a line that stays below this shows only on a logarithmic axis
_RUG_CELLS = 300  # closer marks run together


def draw_membership(ax: Axes, scene: Scene, mixture: Mixture, given: str | None = None) -> None:
    """By default ``given`` is a failure, unless only one component can fail. A rug shows where the sample has some."""
    if given is None:
        one_beside_cure = [each.family == "cured" for each in mixture.components] in ([True, False], [False, True])
        given = "survival" if one_beside_cure else "failure"
    shares = _shares(mixture, given, scene.times)
    for share, (_, _, style) in zip(shares, styled_components(mixture), strict=True):
        ax.plot(scene.times, share, **style)[0].set_linewidth(1.8)
    seen = scene.seen
    if given == "failure":
        times, label = seen.right[seen.failed], "Failures found" if seen.has_intervals else "Failures"
    else:
        times, label = seen.left[~seen.failed], "Censored"
    if len(rug := spaced(scene.axis, times, _RUG_CELLS)):
        heights = np.full(len(rug), 0.025)
        ax.plot(rug, heights, markersize=7, label=label, transform=ax.get_xaxis_transform(), **MARK_STYLE)
    # The lines run all over the frame, so the legend gets room of its own above them.
    columns = 2 if len(shares) < 9 else 3
    room = 1 / (0.97 - 0.075 * math.ceil((len(shares) + 1) / columns)) - 1
    minor = np.nan_to_num(np.sort(shares, axis=0)[:-1]).max(initial=0.0)
    if 1e-12 < minor < _SMALL_SHARE:
        decades = 3 - np.log10(minor)
        ax.set_yscale("log")
        ax.set_yticks(10.0 ** np.arange(0, -decades, -math.ceil(decades / 7)))
        ax.set_yticks([], minor=True)
        ax.set_ylim(10**-decades, 10 ** (room * decades))
    else:
        ax.set_yticks(np.linspace(0, 1, 6))
        ax.set_ylim(-0.08, 1 + room)
    scene.axis.apply(ax)
    ax.set_ylabel(f"Probability of each component,\n{GIVEN[given]}")
    legend(ax, "upper center", columns)


def _shares(mixture: Mixture, given: str, times: Array) -> Array:
    """Return (components, times), with gaps where no component has any probability."""
    logs = np.array([each.logpdf(times) if given == "failure" else each.logsf(times) for each in mixture.components])
    return np.asarray(special.softmax(logs + np.log(mixture.weights)[:, None], axis=0))
