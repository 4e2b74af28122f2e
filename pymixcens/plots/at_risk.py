"""The numbers at risk, beneath the ticks of a survival plot."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.nonparametric.ties import tied_times
from pymixcens.plots.margins import POINTS_PER_INCH, room_beneath, room_beside
from pymixcens.plots.style import BLACK, Axes, escape
from pymixcens.samples.sample import Sample

_GROUP = "at_risk"  # marks the texts
_STYLE: dict[str, Any] = {"fontsize": "small", "gid": _GROUP}
_HEADING_GAP, _ROW_GAP, _NAME_GAP = 2, 3, 8  # points
_SHORTENED_FROM = 1e6  # longer numbers would run into each other
_WHOLE_FROM = 100  # a weighted count this large needs no decimal
_ROWS: WeakKeyDictionary[Axes, list[tuple[Sample, str | None, str]]] = WeakKeyDictionary()


def draw_at_risk(ax: Axes, sample: Sample, label: str | None = None, color: str = BLACK) -> None:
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
        known = " known to be" if any(each.has_intervals for each, _, _ in rows) else ""
        above = _write(ax, f"Number{known} at risk", 0, ax.xaxis.label, _HEADING_GAP, "axes fraction", ha="left")
        cells = []
        for each, name, tint in rows:  # a unit that fails within bounds counts up to the first of them
            room = "\n" * str(name).count("\n")  # a row is as tall as its name
            times, exits, entries = tied_times(ticks, each.left, each.entry)
            units = units_at_risk(times, exits, entries, each.count.astype(np.float64))
            cells.append(
                [
                    _write(ax, _shown(number) + room, tick, above, _ROW_GAP, "data", ha="center", color=tint)
                    for tick, number in zip(ticks, units, strict=True)
                ]
            )
            above = cells[-1][-1] if len(ticks) else above
    if len(ticks):
        _write_names(ax, rows, [row[0] for row in cells])


def _write_names(ax: Axes, rows: list[tuple[Sample, str | None, str]], firsts: list[Any]) -> None:
    """Write each row's name to the left of the frame, clear of the widest of the rows' first numbers."""
    overhang = max(ax.bbox.x0 - each.get_window_extent().x0 for each in firsts) * POINTS_PER_INCH / ax.figure.dpi
    beside: Any = {"xytext": (-max(overhang, 0) - _NAME_GAP, 0), "textcoords": "offset points", "ha": "right"}
    with room_beside(ax):
        for (_, name, color), first in zip(rows, firsts, strict=True):
            if name is not None:
                anchor: Any = ("axes fraction", first)
                ax.annotate(escape(name), (0, 1), xycoords=anchor, va="top", color=color, **beside, **_STYLE)


def _write(ax: Axes, text: str, across: float, above: Any, gap: float, coordinates: str, **style: Any) -> Any:
    """Hang a text from the one ``above``, so that it follows any change of layout or font."""
    from matplotlib.text import OffsetFrom

    anchor: Any = {
        "xycoords": (coordinates, "axes fraction"),
        "textcoords": ("offset points", OffsetFrom(above, (0, 0))),
        "annotation_clip": coordinates == "data",
    }
    return ax.annotate(text, (across, 0), (0, -gap), va="top", **_STYLE, **anchor, **style)


def _shown(units: float) -> str:
    from matplotlib.ticker import EngFormatter

    if units >= _SHORTENED_FROM:
        return EngFormatter(sep="")(float(f"{units:.3g}"))
    return f"{units:,.0f}" if units >= _WHOLE_FROM else f"{abs(round(units, 1)):g}"
