"""A small table of estimates, set in a panel."""

from collections.abc import Mapping, Sequence
from typing import Any

from pymixcens.common.typing import Array
from pymixcens.plots.style import BLACK, Axes, escape

MOST_TABLE_ROWS = 15  # more do not fit a panel


def draw_table(ax: Axes, names: Sequence[str], columns: Mapping[str, Array], footer: str) -> None:
    ax.set_axis_off()
    ax.set(xlim=(0, 1), ylim=(max(len(names) + 2, 11), -0.8))
    style: dict[str, Any] = {"fontsize": "small", "va": "center"}
    edges = [0.2 + 0.8 * place / len(columns) for place in range(1, len(columns) + 1)]
    for edge, heading in zip(edges, columns, strict=True):
        ax.text(edge, -0.1, heading, ha="right", **style)
    for row, (name, *values) in enumerate(zip(names, *columns.values(), strict=True), 1):
        ax.text(0, row + 0.2, escape(name), **style)
        for edge, cell in zip(edges, _cells(values), strict=True):
            ax.text(edge, row + 0.2, cell, ha="right", **style)
    ax.hlines([0.5, len(names) + 0.9], 0, 1, color=BLACK, linewidth=0.6)
    ax.text(0, len(names) + 1.7, footer, **style)


def _cells(values: Sequence[float]) -> list[str]:
    """Write a row with four digits, or as many more as tell an estimate from its bounds."""
    for digits in range(4, 9):
        cells = [f"{value:.{digits}g}" for value in values]
        if len(set(cells)) == len(set(values)):
            break
    return cells
