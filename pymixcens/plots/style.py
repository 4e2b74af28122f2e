"""What all figures share: colours, line styles, axes and safe labels. Nothing here changes matplotlib's settings."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pymixcens.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # so that annotations anywhere can name it, and matplotlib still loads only to draw

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness. Yellow is too faint.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
BLACK, GREY = "#000000", "#777777"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
LINE_STYLES = ("--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))
MARKERS = "os^DvP"
KEY = "key"  # marks a legend's entry for lines of several colours, which goes first
BAND_ALPHA = 0.2
SURVIVAL_LABEL = "Survival probability"
_ONE_PANEL, _EACH_PANEL = (6.4, 4.4), (5.0, 3.7)  # inches
MARK_STYLE: dict[str, Any] = {"color": GREY, "marker": "|", "linestyle": "none", "markeredgewidth": 0.7}


def series_style(position: int) -> dict[str, Any]:
    """Return the colour and dashes of a component or other series, so that colour never stands alone."""
    return {"color": PALETTE[position % len(PALETTE)], "linestyle": LINE_STYLES[position % len(LINE_STYLES)]}


def one_axes(ax: Axes | None) -> Axes:
    """Return the user's axes, or those of a new figure."""
    return panel_axes(ax, 1, 1)[0]


def panel_axes(axes: Any, rows: int, columns: int) -> list[Axes]:
    """Return the user's ``rows * columns`` axes as a flat list, or those of a new figure."""
    from matplotlib.axes import Axes

    if axes is None:
        from matplotlib import pyplot

        size = _ONE_PANEL if rows * columns == 1 else (_EACH_PANEL[0] * columns, _EACH_PANEL[1] * rows)
        axes = pyplot.subplots(rows, columns, figsize=size, layout="constrained")[1]
    panels = list(np.ravel(np.asarray(axes, dtype=object)))
    if len(panels) != rows * columns or not all(isinstance(panel, Axes) for panel in panels):
        wanted = "one matplotlib Axes" if rows * columns == 1 else f"{rows * columns} matplotlib Axes"
        raise OptionError(f"ax must be {wanted}, as from pyplot.subplots({rows}, {columns}), not {axes!r}.")
    return panels


def grid_axes(axes: Any, panels: int, columns: int) -> list[Axes]:
    """Return `panel_axes` for so many panels, without the empty places of the last row."""
    grid = panel_axes(axes, math.ceil(panels / columns), columns)
    while len(grid) > panels:
        grid.pop().remove()
    return grid


def escape(text: object) -> str:
    """Return a user's text as a label that shows it as written.

    matplotlib reads text between dollar signs as a formula, and hides a legend entry that starts with an underscore.
    """
    label = str(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def of_component(chosen: Any) -> str:
    """Return what a label adds for a user's ``component``."""
    return "" if chosen is None else f" of component {escape(', '.join(map(str, np.ravel(chosen))))}"


def time_label(unit: str | None, name: str = "Time") -> str:
    """Return the label of a time axis."""
    return f"{name} ({escape(unit)})" if unit else name


def rate_label(name: str, unit: str | None) -> str:
    """Return the label of a quantity per unit of time."""
    return f"{name} (1 / {escape(unit)})" if unit else name
