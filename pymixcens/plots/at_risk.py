"""The numbers at risk, beneath the ticks of a survival plot."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.plots.margins import room_beneath
from pymixcens.plots.style import BLACK, Axes, escape
from pymixcens.samples.lifetimes import Lifetimes

_GROUP = "at_risk"  # marks the texts
_HEADING_GAP, _ROW_GAP = 2, 3  # points
_SHORTENED_FROM = 1e6  # longer numbers would run into each other
_WHOLE_FROM = 100  # a weighted count this large needs no decimal
_ROWS: WeakKeyDictionary[Axes, list[tuple[Lifetimes, str | None, str]]] = WeakKeyDictionary()


def draw_at_risk(ax: Axes, sample: Lifetimes, label: str | None = None, color: str = BLACK) -> None:
    """Add a row for a sample, once the time axis is set. Earlier rows are written again, since the ticks may move."""
    written = [text for text in ax.texts if text.get_gid() == _GROUP]
    rows = _ROWS.get(ax, []) if written else []  # the axes may have been cleared
    if not any(each is sample and name == label for each, name, _ in rows):
        rows.append((sample, label, color))
    _ROWS[ax] = rows
    low, high = ax.get_xlim()
    ticks = np.array([tick for tick in ax.get_xticks() if max(low, 0) <= tick <= high])
    with room_beneath(ax):
        for text in written:
            text.remove()
        above = ax.xaxis.label
        for row in rows:
            above = _write_row(ax, ticks, above, *row)


def _write_row(ax: Axes, ticks: Array, above: Any, sample: Lifetimes, label: str | None, color: str) -> Any:
    """Return the lowest text. A unit that fails within bounds counts up to the first of them."""
    units = units_at_risk(ticks, sample.left, sample.entry, sample.count.astype(np.float64))
    title = "Number known to be at risk" if sample.has_intervals else "Number at risk"
    title += "" if label is None else f": {escape(label)}"
    lowest = heading = _write(ax, title, 0, above, _HEADING_GAP, "axes fraction", ha="left", color=color)
    for tick, number in zip(ticks, units, strict=True):
        lowest = _write(ax, _shown(number), tick, heading, _ROW_GAP, "data", ha="center", color=color)
    return lowest


def _write(ax: Axes, text: str, across: float, above: Any, gap: float, coordinates: str, **style: Any) -> Any:
    """Hang a text from the one ``above``, so that it follows any change of layout or font."""
    from matplotlib.text import OffsetFrom

    anchor: Any = {
        "xycoords": (coordinates, "axes fraction"),
        "textcoords": ("offset points", OffsetFrom(above, (0, 0))),
        "annotation_clip": coordinates == "data",
    }
    return ax.annotate(text, (across, 0), (0, -gap), va="top", fontsize="small", gid=_GROUP, **anchor, **style)


def _shown(units: float) -> str:
    from matplotlib.ticker import EngFormatter

    if units >= _SHORTENED_FROM:
        return EngFormatter(sep="")(float(f"{units:.3g}"))
    return f"{units:,.0f}" if units >= _WHOLE_FROM else f"{abs(round(units, 1)):g}"
