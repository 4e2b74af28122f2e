"""The failures to expect, as a running total or period by period."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pymixcens.common.arguments import flat_numbers
from pymixcens.common.options import refuse_unused
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.plots.legends import place_legends
from pymixcens.plots.scene import show_status
from pymixcens.plots.style import BAND_ALPHA, BLACK, BLUE, SKY, Axes, of_component, one_axes, time_label

_SHARES = np.linspace(0, 1, 17) ** 1.5  # of the last horizon; closer at first, where a band opens fastest
_BAR, _MOST_DATES = 0.8, 6  # of a period; labels that fit beneath a panel


def draw_forecast(
    record: FitRecord, forecast: Callable[..., Any], horizon: Any, ax: Axes | None, options: Mapping[str, Any]
) -> Axes:
    """Draw the table that ``forecast(horizons)`` returns, under these ``options``."""
    from matplotlib.ticker import MaxNLocator

    refuse_unused("to the plot, which counts failures", cost=options.get("cost"))
    marked, by_period = flat_numbers(horizon, "horizon", np.inf), options.get("period") is not None
    if not (by_period or 0 < marked.max() < np.inf):
        raise OptionError(f"A plot needs a last horizon that is finite and above 0, not {marked.max():g}.")
    table = forecast(marked if by_period else np.union1d(marked, _SHARES * marked.max()))
    ax, interval = one_axes(ax), f"{100 * (options.get('level', 0.95) or 0):g}% prediction interval"
    counted = f"Failures{of_component(options.get('component'))} {'in each period' if by_period else 'from now'}"
    ax.set(xlabel=time_label(record.sample.unit, "Further time"), ylabel=counted)
    if by_period:
        _draw_periods(ax, table, interval)
    else:
        _draw_totals(ax, table, marked, interval)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    show_status(ax, record.verdict.status)
    place_legends([ax])
    return ax


def _draw_totals(ax: Axes, table: Any, marked: Array, interval: str) -> None:
    points = table.loc[marked]
    ax.plot(table.index, table["estimate"], color=BLUE, label="Expected")
    ax.plot(marked, points["estimate"], "o", color=BLUE, clip_on=False)
    if "lower" in table:
        ax.fill_between(table.index, table["lower"], table["upper"], color=BLUE, alpha=BAND_ALPHA, lw=0, label=interval)
        ax.vlines(marked, points["lower"], points["upper"], color=BLUE, linewidth=1)


def _draw_periods(ax: Axes, table: Any, interval: str) -> None:
    lengths = np.diff(table.index, prepend=0)
    middles = table.index.to_numpy() - lengths / 2
    ax.bar(middles, table["period_estimate"], _BAR * lengths, color=SKY)[0].set_label("Expected")
    if "lower" in table:
        ax.vlines(middles, table["period_lower"], table["period_upper"], color=BLACK, linewidth=1, label=interval)
    if "date" in table:
        named = slice(None, None, -(-len(table) // _MOST_DATES))
        ax.set_xticks(middles[named], table["date"].iloc[named])
        ax.set_xlabel("Period")
