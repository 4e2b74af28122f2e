"""One of our plots as lines, points and areas, which R draws in its own graphics."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from pymixcens.common.options import one_of
from pymixcens.common.typing import Array
from pymixcens.results.mixture_fit import MixtureFit

_KINDS = ("survival", "density", "hazard", "probability", "membership", "incidence", "residuals", "life")
_LINE_TYPES = {"None": 0, "-": 1, "--": 2, ":": 3, "-.": 4}
_SYMBOLS = {"None": np.nan, "": np.nan, "|": 124, "+": 3, "x": 4, "s": 15, "^": 17, ">": 62}
_DOT, _CIRCLE, _SQUARE = 16, 1, 15


def picture(fit: MixtureFit, kind: str, **options: Any) -> dict[str, Any]:
    ax = Figure().subplots()
    options = {"details": False} | options if kind == "probability" else options  # print() has them
    fit.plot(one_of("kind", kind, _KINDS), ax, **options)
    artists = sorted([*ax.patches, *ax.collections, *ax.lines], key=lambda each: each.get_zorder())
    notes = [ax.get_title(place) for place in ("left", "center", "right")]
    return {
        "axes": [_axis(ax.xaxis), _axis(ax.yaxis)],
        "title": " ".join(filter(None, notes)),
        "marks": [_mark(ax, each) for each in artists],
    }


def _own_scale(axis: Any, values: Any) -> Array:
    """R has linear and logarithmic axes. Any other, as that of probability paper, is sent transformed."""
    is_known = axis.get_scale() in {"linear", "log"}
    return np.asarray(values if is_known else axis.get_transform().transform(np.asarray(values, dtype=np.float64)))


def _axis(axis: Any) -> dict[str, Any]:
    found = {"label": " ".join(axis.get_label_text().split()), "log": axis.get_scale() == "log"}
    found["limits"] = _own_scale(axis, axis.get_view_interval())
    if axis.get_scale() not in {"linear", "log"}:
        ticks = axis.get_majorticklocs()
        found |= {"ticks": _own_scale(axis, ticks), "names": np.array(axis.major.formatter.format_ticks(ticks))}
    return found


def _mark(ax: Any, artist: Any) -> dict[str, Any]:
    label = (artist.get_label() or "_").replace("\N{LESS-THAN OR EQUAL TO}", "<=")  # which R's pdf device lacks
    paths = artist.get_paths() if hasattr(artist, "get_paths") else [artist.get_path()]
    pieces = [np.vstack([_in_data(ax, artist, path.vertices), [np.nan, np.nan]]) for path in paths]
    x, y = np.vstack([np.empty((0, 2)), *pieces]).T
    found = {
        "label": "" if label.startswith("_") else label,
        "x": _own_scale(ax.xaxis, x),
        "y": _own_scale(ax.yaxis, y),
    }
    return found | _style(artist)


def _style(artist: Any) -> dict[str, Any]:
    """Return R's graphical parameters."""
    if hasattr(artist, "get_marker"):
        is_open = artist.get_markerfacecolor() in ("none", "white")
        symbol = _SYMBOLS.get(str(artist.get_marker()), _CIRCLE if is_open else _DOT)
        colour, line, width, area = artist.get_color(), artist.get_linestyle(), artist.get_linewidth(), False
    elif isinstance(artist, LineCollection):
        colour, line, width, symbol, area = artist.get_color()[0], "-", 1.0, np.nan, False
    else:
        colour, line, width, symbol, area = np.ravel(artist.get_facecolor())[:4], "None", 1.0, _SQUARE, True
    return {"col": to_hex(colour, keep_alpha=True), "lty": _LINE_TYPES[line], "lwd": width, "pch": symbol, "area": area}


def _in_data(ax: Any, artist: Any, points: Array) -> Array:
    """A rug or a guide line is placed by the panel's frame, and not by the data."""
    if not len(points):
        return np.empty((0, 2))
    in_panel = (artist.get_transform() + ax.transAxes.inverted()).transform(points)
    return np.asarray((ax.transAxes + ax.transData.inverted()).transform(in_panel.clip(-1, 2)))
