"""A small table of estimates, set in a panel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pymixcens.plots.style import BLACK, escape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TABLE_ROWS = 15


def draw_table(ax: Axes, names: Sequence[str], columns: Mapping[str, Sequence[float]], footer: str) -> None:
    ax.set_axis_off()
    ax.set(xlim=(0, 1), ylim=(max(len(names) + 2, 11), -0.8))
    style: dict[str, Any] = {"fontsize": "small", "va": "center"}
    for row, name in enumerate(names, 1):
        ax.text(0, row + 0.2, escape(name), **style)
    for place, (heading, values) in enumerate(columns.items(), 1):
        right = 0.2 + 0.8 * place / len(columns)
        ax.text(right, -0.1, heading, ha="right", **style)
        for row, value in enumerate(values, 1):
            ax.text(right, row + 0.2, f"{value:.4g}", ha="right", **style)
    ax.hlines([0.5, len(names) + 0.9], 0, 1, color=BLACK, linewidth=0.6)
    ax.text(0, len(names) + 1.7, footer, **style)
