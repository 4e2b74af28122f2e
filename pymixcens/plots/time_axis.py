"""The time axis: linear or logarithmic, its range, and which of very many points can be told apart on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymixcens.common.options import one_of, time_span
from pymixcens.common.typing import Array, Mask
from pymixcens.errors import OptionError
from pymixcens.plots.observed import Observations
from pymixcens.plots.style import Axes, time_label

_LOG_MARGIN, _MARGIN = 0.04, 0.03  # of the axis, beyond the data
_LEAD_IN = 0.15  # of the data's span, before the first failure
_FAR_FROM_ZERO = 0.3  # of the last time: an axis that would start later than this leaves 0 out
_WITHOUT_FAILURES = 10  # the ratio of the last time to the first
_MOST_TICKS, _ROUND_STEPS = 7, (1, 2, 5, 10)
_PLAIN_POWERS = (-3, 5)  # of ten: beyond these, ticks are written with a power
_EVEN_DECADES, _SPARSE_DECADES, _PLAIN_DECADES = 1.0, 2.2, 6  # the longest log axes with even, 1-2-5 and plain ticks


@dataclass(frozen=True)
class TimeAxis:
    low: float
    high: float
    log: bool
    unit: str | None

    @classmethod
    def choose(
        cls, seen: Observations, scale: object = None, time_range: Any = None, reach: Sequence[float] = ()
    ) -> "TimeAxis":
        """Return the axis for a sample and the times to ``reach``. ``scale`` and ``time_range`` are the user's."""
        found = np.append(seen.right[seen.failed], reach)
        last = float(max([seen.last_seen.max(), *reach]))
        first = float(found[found > 0].min(initial=last if len(found) else last / _WITHOUT_FAILURES))
        given = None if time_range is None else time_span("time_range", time_range)
        if scale is None:
            log = seen.is_crowded and not (given and given[0] == 0)
        else:
            log = one_of("time_axis", scale, ("linear", "log")) == "log"
        if given is not None:
            if log and given[0] == 0:
                raise OptionError("time_range cannot start at 0 on a logarithmic axis. Give a positive time.")
            return cls(*given, log, seen.unit)
        if log:
            margin = (last / first) ** _LOG_MARGIN if last > first else 2.0
            return cls(first / margin, last * margin, True, seen.unit)
        span = last - first or 5 * last
        start = seen.origin or max(seen.left[seen.failed].min(initial=first) - _LEAD_IN * span, 0.0)
        low = start if start > _FAR_FROM_ZERO * last else 0.0
        return cls(low, last + _MARGIN * (last - low), False, seen.unit)

    def position(self, times: Array) -> Array:
        """Return where times lie along the axis, from 0 to 1."""
        if self.log:
            return np.asarray(np.log(np.maximum(times, self.low * 1e-3) / self.low) / np.log(self.high / self.low))
        return (times - self.low) / (self.high - self.low)

    def time_at(self, position: Array) -> Array:
        if self.log:
            return self.low * (self.high / self.low) ** position
        return self.low + (self.high - self.low) * position

    def holds(self, times: Array) -> Mask:
        return (times >= self.low) & (times <= self.high)

    def apply(self, ax: Axes) -> None:
        ax.set_xscale("log" if self.log else "linear")
        ax.set_xlim(self.low, self.high)
        ax.set_xlabel(time_label(self.unit))
        if self.log:
            plain_log_ticks(ax.xaxis, self.low, self.high)
        else:
            even_ticks(ax)


def even_ticks(ax: Axes) -> None:
    """Give a linear time axis ticks that do not change with the panel's size, so that numbers can stand under them."""
    ax.ticklabel_format(axis="x", scilimits=_PLAIN_POWERS, useMathText=True)
    ax.locator_params(axis="x", nbins=_MOST_TICKS, steps=_ROUND_STEPS)


def plain_log_ticks(axis: Any, low: float, high: float) -> None:
    """Label a logarithmic axis with ordinary numbers, unless it is long or they are."""
    from matplotlib import ticker

    decades = np.log10(high) - np.log10(low)
    if decades < _EVEN_DECADES:
        axis.set_major_locator(ticker.MaxNLocator(_MOST_TICKS - 1, steps=_ROUND_STEPS))
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(ticker.ScalarFormatter(useMathText=True))
    elif decades < _SPARSE_DECADES:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
    if low > 10.0 ** (_PLAIN_POWERS[0] - 1) and high < 10.0 ** _PLAIN_POWERS[1] and decades < _PLAIN_DECADES:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:.10g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def distinct(cells: int, *positions: Array) -> Mask:
    """Mark the first and last of each run of points that share a cell, of ``cells`` along each unit coordinate."""
    moved = np.any([np.diff(np.floor(each * cells)) != 0 for each in positions], axis=0)
    return np.asarray(np.append(True, moved) | np.append(moved, True))[: len(positions[0])]


def spaced(axis: TimeAxis, times: Array, cells: int) -> Array:
    """Return the earliest of the times in each of ``cells`` equal parts of the axis."""
    inside = np.sort(times[axis.holds(times)])
    return inside[np.unique(np.floor(axis.position(inside) * cells), return_index=True)[1]]
