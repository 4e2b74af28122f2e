"""The failures to expect, against the further time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pymixcens.common.arguments import flat_numbers
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.plots.legends import place_legends
from pymixcens.plots.scene import show_status
from pymixcens.plots.style import BAND_ALPHA, BLUE, Axes, escape, one_axes, time_label

_SHARES = np.linspace(0, 1, 17) ** 1.5  # of the last horizon; closer at first, where a band opens fastest


def draw_forecast(
    record: FitRecord, forecast: Callable[..., Any], horizon: Any, ax: Axes | None, options: Mapping[str, Any]
) -> Axes:
    """Draw the table that ``forecast(horizons)`` returns, under these ``options``."""
    from matplotlib.ticker import MaxNLocator

    marked = flat_numbers(horizon, "horizon", np.inf)
    if not 0 < marked.max() < np.inf:
        raise OptionError(f"A plot needs a last horizon that is finite and above 0, not {marked.max():g}.")
    table = forecast(np.union1d(marked, _SHARES * marked.max()))
    ax, points = one_axes(ax), table.loc[marked]
    ax.plot(table.index, table["estimate"], color=BLUE, label="Expected")
    ax.plot(marked, points["estimate"], "o", color=BLUE, clip_on=False)
    if "lower" in table:
        label = f"{100 * options.get('level', 0.95):g}% prediction interval"
        ax.fill_between(table.index, table["lower"], table["upper"], color=BLUE, alpha=BAND_ALPHA, lw=0, label=label)
        ax.vlines(marked, points["lower"], points["upper"], color=BLUE, linewidth=1)
    counted = options.get("component")
    subject = "" if counted is None else f" of component {escape(', '.join(map(str, np.ravel(counted))))}"
    ax.set(xlabel=f"Further t{time_label(record.sample.unit)[1:]}", ylabel=f"Failures{subject} from now")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    show_status(ax, record.verdict.status)
    place_legends([ax])
    return ax
