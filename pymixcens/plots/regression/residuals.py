"""Cox-Snell residuals against their own cumulative hazard, which under the right model follows the diagonal."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.plots.observed import Observations
from pymixcens.plots.paper import plotting_positions
from pymixcens.plots.regression.groups import groups_of
from pymixcens.plots.scene import Group
from pymixcens.plots.staging import Subject
from pymixcens.plots.style import BLACK, Axes
from pymixcens.plots.survival import DOT_CELLS, OPEN_DOT_STYLE
from pymixcens.plots.time_axis import distinct
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.samples.subjects import as_given

_MARGIN = 0.04  # of the frame
_NONE_ALIVE = 1e-12  # the cumulative hazard is infinite once the last unit has failed
_LARGEST = 1e6  # stands for the infinite residual of a failure at its very cutoff


def residual_panel(subject: Subject, options: Mapping[str, Any]) -> Callable[[Axes], None]:
    table, subjects = subject.residuals(), as_given(subject.record.sample)._id
    table = table if subjects is None else table.assign(subject=subjects)
    groups = [] if options["by"] is None else groups_of(subject.record, options["by"], of_episodes=True)
    points: list[tuple[Group | None, tuple[Array, Array]]] = [
        (each, _points(table.iloc[rows])) for each, rows in groups
    ]
    return partial(_draw, points=points or [(None, _points(table))])


def _points(table: pd.DataFrame) -> tuple[Array, Array]:
    """Return the residuals at which the estimate of their survival falls, and minus its log."""
    left = table["left" if "left" in table else "residual"].to_numpy().clip(0, _LARGEST)
    right = table["right"].to_numpy().clip(left) if "right" in table else np.where(table["event"], left, np.inf)
    count = table["count"].to_numpy()
    if "subject" in table:  # its episodes' hazards add up, and only the last can end in a failure
        _, first, place = np.unique(table["subject"], return_index=True, return_inverse=True)
        width = np.full(len(first), np.inf)
        np.minimum.at(width, place, right - left)
        left, count = np.bincount(place, left), count[first]
        right = left + width
    if not (count @ np.isfinite(right)):
        return np.empty(0), np.empty(0)
    residuals, survival = plotting_positions(Observations.of(Lifetimes.from_intervals(left, right, count=count)))
    is_finite = (survival > _NONE_ALIVE) & (residuals < _LARGEST)
    return residuals[is_finite], -np.log(survival[is_finite])


def _draw(ax: Axes, points: Sequence[tuple[Group | None, tuple[Array, Array]]]) -> None:
    top = max(np.max(pair, initial=0.0) for _, pair in points) or 1.0
    for group, (residuals, hazard) in points:
        style: dict[str, Any] = {"label": "Residuals"}
        if group is not None:
            style = {"label": group.label, "color": group.style["color"], "marker": group.marker}
        if len(residuals):
            kept = distinct(DOT_CELLS, residuals / top, hazard / top)
            ax.plot(residuals[kept], hazard[kept], **OPEN_DOT_STYLE | style)
    frame = (-_MARGIN * top, (1 + _MARGIN) * top)
    ax.plot([0, frame[1]], [0, frame[1]], label="If the model is right", color=BLACK, linewidth=1)
    ax.set(xlim=frame, ylim=frame, xlabel="Cox-Snell residual", ylabel="Cumulative hazard of the residuals")
