"""Room beneath a panel, for its numbers at risk or its legend."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pymixcens.plots.style import Axes

POINTS_PER_INCH = 72
_MOST_TAKEN = 0.5  # of a panel's height: beyond this, it is better to run off the page


def layout_engine(ax: Axes) -> Any:
    """Return what will move the panel when its figure is drawn, or None."""
    from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine

    engine = ax.figure.figure.get_layout_engine()
    return engine if isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine) else None


def depth_beneath(ax: Axes) -> float:
    """Return how many pixels the panel's labels reach below its frame."""
    whole = ax.get_tightbbox()
    return 0.0 if whole is None else float(ax.bbox.y0 - whole.y0)


@contextmanager
def room_beneath(ax: Axes) -> Iterator[None]:
    """Raise the foot of the frame by the height of what is added beneath it, unless a layout engine will."""
    if layout_engine(ax):
        yield
        return
    before = depth_beneath(ax)
    yield
    taken = min((depth_beneath(ax) - before) / ax.bbox.height, _MOST_TAKEN)
    left, bottom, width, height = ax.get_position().bounds
    ax.set_position((left, bottom + taken * height, width, (1 - taken) * height))
    ax.set_in_layout(True)  # set_position takes it out of a later tight_layout
