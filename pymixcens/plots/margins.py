"""Room round a panel, for its numbers at risk, its legend or long labels."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pymixcens.plots.style import Axes

POINTS_PER_INCH = 72
_CLEARANCE = 0.02  # of a panel's width, from the edge of the page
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


@contextmanager
def room_beside(ax: Axes) -> Iterator[None]:
    """Narrow the frame until what is added at its sides is on the page, unless a layout engine will."""
    yield
    whole, page = None if layout_engine(ax) else ax.get_tightbbox(), ax.figure.bbox
    if whole is not None:
        beyond = np.array([page.x0 - whole.x0, whole.x1 - page.x1]) / ax.bbox.width
        before, after = np.where(beyond > 0, beyond + _CLEARANCE, 0.0).clip(max=_MOST_TAKEN / 2)
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left + before * width, bottom, (1 - before - after) * width, height))
        ax.set_in_layout(True)
