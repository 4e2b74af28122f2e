"""The cost of a burn-in or a replacement, against its time."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.laws.combination import Combination
from pymixcens.plots.legends import place_legends
from pymixcens.plots.style import BLACK, BLUE, GREY, Axes, one_axes, time_label
from pymixcens.plots.time_axis import plain_log_ticks
from pymixcens.prediction.maintenance import BurnIn, Policy

_HIGHEST, _VISIBLE = 1.6, 0.003  # times the cost of doing nothing: the frame's top, and a difference that shows
_POINTS, _MARGIN = 400, 1.5  # along the curve; a factor in time


@np.errstate(all="ignore")
def draw_costs(
    policy: Policy, law: Combination, time: float, best: str | None, unit: str | None, ax: Axes | None
) -> Axes:
    """``best`` is the label of the lowest point, at ``time``, if anything is saved there."""
    without, is_burn_in = policy.cost_without(law).item(), isinstance(policy, BurnIn)
    first, last = _span(policy, law, without, time)
    times = np.geomspace(first, last, _POINTS)
    ax = one_axes(ax)
    ax.plot(times, policy.cost(law, times), color=BLUE, label="With burn-in" if is_burn_in else "Replaced at this age")
    ax.axhline(without, color=GREY, linestyle="--", label="Without" if is_burn_in else "Run to failure")
    if best is not None:
        ax.plot(max(time, times[0]), policy.cost(law, np.array([time])), "o", color=BLACK, label=best, clip_on=False)
    ax.set(xscale="log", xlim=times[[0, -1]], ylim=(0, _HIGHEST * without or None))
    plain_log_ticks(ax.xaxis, times[0], times[-1])
    ax.set_xlabel(time_label(unit, "Burn-in time" if is_burn_in else "Age at replacement"))
    ax.set_ylabel(f"Cost for each unit {'built' if is_burn_in else 'of time'}")
    place_legends([ax])
    return ax


def _span(policy: Policy, law: Combination, without: float, best: float) -> Array:
    """Return the times between which the curve is in the frame and still moves."""
    times = policy.times_to_try(law)
    times = times[times > 0]
    ratio = policy.cost(law, times) / without
    moves = (np.abs(ratio - ratio[0]) > _VISIBLE) & (np.abs(ratio - ratio[-1]) > _VISIBLE)
    shown = times[moves & (ratio < _HIGHEST)]
    shown = np.append(shown if len(shown) else np.quantile(times, [0.75, 1]), [best] * (0 < best < np.inf))
    return np.array([shown.min() / _MARGIN, shown.max() * _MARGIN])
