"""Box plots of a simulation study's estimates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymixcens.common.typing import Array
from pymixcens.plots.style import BLACK, GREY, Axes, escape, grid_axes, series_style

_MOST_COLUMNS = 3  # more would not fit a page
_RATIO_FOR_LOG_AXIS = 100  # beyond this, a few runaway estimates would flatten the boxes
_LABEL_ROOM = 44  # characters that fit under a panel, side by side


def box_plots(panels: Mapping[str, Mapping[str, Array]], truth: Mapping[str, float], axes: Any) -> NDArray[Any]:
    """Draw a panel for each parameter, with a box for each estimator and a line at the true value."""
    columns = 2 if len(panels) == 4 else min(len(panels), _MOST_COLUMNS)
    drawn = grid_axes(axes, len(panels), columns if axes is None else len(panels))
    for ax, (parameter, estimates) in zip(drawn, panels.items(), strict=True):
        _draw_boxes(ax, estimates)
        ax.set_ylabel(escape(parameter))
        if parameter in truth:
            ax.axhline(truth[parameter], color=BLACK, linestyle="--", linewidth=1, label="Truth")
    for ax in [ax for ax, parameter in zip(drawn, panels, strict=True) if parameter in truth][:1]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
    return np.array(drawn, dtype=object)


def _draw_boxes(ax: Axes, estimates: Mapping[str, Array]) -> None:
    names: list[str] = []
    for position, (name, values) in enumerate(estimates.items()):
        if len(values):  # an estimator keeps its colour in every panel, even if it is absent from some
            ax.boxplot(
                values,
                positions=[len(names)],
                widths=0.5,
                patch_artist=True,
                manage_ticks=False,
                boxprops={"facecolor": (series_style(position)["color"], 0.5)},
                medianprops={"color": BLACK},
                flierprops={"markersize": 3, "markeredgecolor": GREY},
            )
            names.append(escape(name))
    crowded = max(map(len, names)) * len(names) > _LABEL_ROOM
    ax.set_xticks(range(len(names)), names, rotation=30 if crowded else 0, ha="right" if crowded else "center")
    ax.set_xlim(-0.6, len(names) - 0.4)
    every = np.concatenate(list(estimates.values()))
    if every.min() > 0 and every.max() > _RATIO_FOR_LOG_AXIS * every.min():
        ax.set_yscale("log")
