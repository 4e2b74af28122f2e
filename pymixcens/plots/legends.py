"""Legends that cover nothing: each goes where its panel is empty, or else beneath the panel.

matplotlib's own "best" place is the least bad of nine, and may still hide a curve.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from pymixcens.plots.margins import POINTS_PER_INCH, depth_beneath, layout_engine, room_beneath
from pymixcens.plots.style import KEY, Axes

_STYLE: dict[str, Any] = {
    "fontsize": "small",
    "handlelength": 2.6,
    "columnspacing": 1,
    "edgecolor": "none",
    "framealpha": 1,
}
_FROM_FRAME, _FROM_DATA = 3, 4  # points; the second is more than half of any marker or line
_INSIDE = "legend_inside"  # marks a legend that may be moved again; a user's own never is
_CORNERS: Any = (("lower left", "lower right"), ("upper left", "upper right"))
_FAR = 1e7  # pixels: a curve that runs to infinity is cut off here
_STOPS = np.linspace(1, 0, 9)  # across and up the room that a legend can move in
# The corners come first, then the edges, and the middle last.
_PLACES = sorted(product(_STOPS, _STOPS), key=lambda place: sorted(min(stop, 1 - stop) for stop in place))


def place_legends(axes: Sequence[Axes]) -> None:
    """Give each panel a legend of what no earlier one names. Call it last, since it measures the finished panels."""
    figure, engine = axes[0].figure.figure, layout_engine(axes[0])
    waiting = dict(_new_entries(axes))
    inside = dict(waiting)
    if engine:  # which may shrink the panels that were drawn before
        inside = {ax: _entries_of(ax.get_legend()) for ax in figure.axes if _has_own_inside(ax)} | inside
    while inside:
        if engine:
            engine.execute(figure)
        unplaced = [ax for ax in inside if ax in waiting or not _is_still_clear(ax)]
        crowded = [ax for ax in unplaced if not _place_inside(ax, inside[ax])]
        if not crowded:
            return
        for ax in crowded:  # the layout may then shrink the others, so they are looked at again
            _place_beneath(ax, inside.pop(ax))
        waiting = {}


def _has_own_inside(ax: Axes) -> bool:
    legend = ax.get_legend()
    return legend is not None and legend.get_gid() == _INSIDE and legend.get_visible()


def _entries_of(legend: Any) -> list[Any]:
    names = {text.get_text() for text in legend.get_texts()}
    return [each for each in _labelled(legend.axes) if each.get_label() in names]


def _labelled(ax: Axes) -> list[Any]:
    return sorted(ax.get_legend_handles_labels()[0], key=lambda each: each.get_gid() != KEY)


def _is_still_clear(ax: Any) -> bool:
    box = ax.get_legend().get_window_extent()
    return bool(ax.bbox.contains(*box.p0) and ax.bbox.contains(*box.p1)) and _is_clear(ax, box, list(_outlines(ax)))


def _is_clear(ax: Axes, box: Any, drawn: list[tuple[Any, str]]) -> bool:
    padded = box.padded(_FROM_DATA * ax.figure.dpi / POINTS_PER_INCH)
    return not any(_meets(padded, path, kind) for path, kind in drawn)


def _new_entries(axes: Sequence[Axes]) -> Iterator[tuple[Axes, list[Any]]]:
    def entry(handle: Any) -> tuple[str, bool]:
        return handle.get_label(), _is_points(handle)

    named: set[tuple[str, bool]] = set()
    for ax in axes:
        handles = [each for each in _labelled(ax) if entry(each) not in named]
        named.update(map(entry, handles))
        if handles:
            yield ax, handles


def _is_points(artist: Any) -> bool:
    return hasattr(artist, "get_marker") and artist.get_linestyle() == "None"


def _unbroken(handles: list[Any], choices: Iterable[int]) -> Iterator[int]:
    """Yield the numbers of columns that keep each note beneath the entry that it describes."""
    is_note = np.array([_is_points(each) and each.get_marker() == "None" for each in handles])
    return (each for each in choices if not any(column[:1].any() for column in np.array_split(is_note, each)[1:]))


def _place_inside(ax: Axes, handles: list[Any]) -> bool:
    from matplotlib.transforms import Bbox

    room, drawn = ax.bbox.padded(-_FROM_FRAME * ax.figure.dpi / POINTS_PER_INCH), list(_outlines(ax))
    for columns in _unbroken(handles, (1, 2)):
        legend = ax.legend(handles=handles, loc="center", ncols=columns, borderaxespad=0, **_STYLE)
        size = np.array(legend.get_window_extent().size)
        slack = room.size - size
        for place in _PLACES if slack.min() >= 0 else ():
            corner = room.p0 + slack * place
            if _is_clear(ax, Bbox([corner, corner + size]), drawn):
                # It hangs by its outermost corner, and so stays in the frame at any size.
                is_right, is_upper = (bool(stop > 0.5) for stop in place)
                legend.set_loc(_CORNERS[is_upper][is_right])
                legend.set_bbox_to_anchor(
                    tuple(ax.transAxes.inverted().transform(corner + size * (is_right, is_upper)))
                )
                legend.set_gid(_INSIDE)
                return True
    legend.remove()
    return False


def _place_beneath(ax: Axes, handles: list[Any]) -> None:
    """Use as many columns as fit the panel's width."""
    from matplotlib.transforms import ScaledTranslation

    lowered = ScaledTranslation(0, -depth_beneath(ax) / ax.figure.dpi, ax.figure.dpi_scale_trans)
    anchor = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + lowered, "borderaxespad": 0.2}
    with room_beneath(ax):
        for columns in _unbroken(handles, range(len(handles), 0, -1)):
            legend = ax.legend(handles=handles, loc="upper center", ncols=columns, **anchor, **_STYLE)
            if legend.get_window_extent().width <= ax.bbox.width:
                break


def _outlines(ax: Axes) -> Iterator[tuple[Any, str]]:
    """Yield all that is drawn, the user's own work included: a path in pixels, and "line", "area" or "points"."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    def in_pixels(path: Any, transform: Any) -> Any:
        return Path(transform.transform(path.vertices).clip(-_FAR, _FAR), path.codes)

    ax.get_xlim()  # applies any pending autoscaling
    for line in ax.lines:
        yield in_pixels(line.get_path(), line.get_transform()), "points" if _is_points(line) else "line"
    for patch in ax.patches:
        yield in_pixels(patch.get_path(), patch.get_transform()), "area"
    for collection in ax.collections:
        if isinstance(collection, PathCollection):
            yield in_pixels(Path(collection.get_offsets()), collection.get_offset_transform()), "points"
        else:
            yield from ((in_pixels(path, collection.get_transform()), "area") for path in collection.get_paths())
    for text in ax.texts:
        yield Path(text.get_window_extent().corners()), "area"


def _meets(box: Any, path: Any, kind: str) -> bool:
    if kind == "points":
        return bool(box.count_contains(path.vertices))
    return bool(len(path.vertices) and path.intersects_bbox(box, filled=kind == "area"))
