"""A contrast with its bounds, as a curve."""

from collections.abc import Callable, Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np

from pymixcens.common.options import refuse_unused
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError, ignoring
from pymixcens.fitting.record import FitRecord
from pymixcens.plots.legends import place_legends
from pymixcens.plots.observed import Observations
from pymixcens.plots.regression.groups import shown
from pymixcens.plots.scene import Confidence, shade, show_status
from pymixcens.plots.style import BLUE, GREY, Axes, escape, of_component, one_axes, rate_label, time_label
from pymixcens.plots.time_axis import TimeAxis, plain_log_ticks

_POINTS, _PROFILE_POINTS = 60, 24  # along a contrast: enough to look smooth, and as many searches as a profile affords
_LEAST_SHARE = 0.01  # of those that fail in view, where a contrast of quantiles begins
_VISIBLE = 0.1  # of a band's usual width
_OF_AN_ANSWER = ("narrow-wald", "rival-maximum")
_LABEL_WIDTH, _MARGIN = 60, 0.05  # characters; a share of the frame
_NAMES = {  # of each curve, and of it under a background
    "sf": ("survival", "net survival"),
    "cdf": ("share failed", "net share failed"),
    "hazard": ("hazard", "excess hazard"),
    "cumulative_hazard": ("cumulative hazard", "cumulative excess hazard"),
    "pdf": ("density", "net density"),
    "quantile": ("quantile", "net quantile"),
    "restricted_mean": ("restricted mean", "net restricted mean"),
    "conditional_sf": ("conditional survival", "conditional net survival"),
    "cumulative_incidence": ("cumulative incidence", "net cumulative incidence"),
}


def draw_contrast(
    fit: Any,
    contrast: Callable[..., Any],
    settings: tuple[Any, Any],
    what: str,
    ax: Axes | None,
    time_range: Any,
    options: Mapping[str, Any],
) -> Axes:
    """Draw the table that ``contrast(*settings, at, what, **options)`` returns. A ``method`` is only for the legend."""
    if hasattr(what, "figure"):
        raise OptionError("The third argument is the curve to compare. Give the axes by name: ax=ax.")
    if what == "cured" or np.ndim(options.get("age", 0)):
        raise OptionError('A plot needs one curve over time, so not what="cured", nor several ages. See contrast().')
    record, given = fit._record, dict(options)
    method, at = given.pop("method"), given.pop("at", None)
    if at is None:
        at = _points(fit, settings, what, time_range, given, _PROFILE_POINTS if method == "profile" else _POINTS)
    else:
        refuse_unused("with at, the points to draw", time_range=time_range)
    table = _where_it_shows(lambda at: contrast(*settings, at, what, **given), at, method).sort_index()
    is_ratio, along = given.get("scale") == "ratio", table.index.to_numpy()
    values = table.drop(columns="se", errors="ignore").to_numpy().T
    with np.errstate(all="ignore"):
        heights = np.log(values) if is_ratio else values
    is_known = np.isfinite(heights[0])
    if np.isfinite(along[is_known]).sum() < 2:
        raise OptionError(
            "The contrast is finite at fewer than two of these points, so it has no line. See contrast()."
        )
    ax, (first, second) = one_axes(ax), map(_named, settings)
    label = fill(f"{first}, {'over' if is_ratio else 'less'} {second}", _LABEL_WIDTH)
    ax.plot(along, np.where(is_known, values[0], np.nan), color=BLUE, linewidth=1.7, zorder=3, label=escape(label))
    frame = _frame(heights[:, is_known])
    frame = np.exp(frame) if is_ratio else frame
    if len(values) > 1:
        confidence = Confidence(given.get("level", 0.95), method, record.sample._cluster is not None)
        shade(ax, along, np.where(is_known, values[1:].clip(*frame), np.nan), BLUE, confidence.label)
    ax.axhline(float(is_ratio), color=GREY, linewidth=0.8, zorder=1, label="No effect")
    ax.set(yscale="log" if is_ratio else "linear", ylim=frame)
    if is_ratio:
        plain_log_ticks(ax.yaxis, *frame)
    ax.margins(x=0)
    _label_contrast(ax, record, what, given)
    show_status(ax, record.verdict.status)
    place_legends([ax])
    return ax


def _where_it_shows(contrast: Callable[[Any], Any], at: Any, method: str) -> Any:
    """Return the table. A Wald band warns only of points where it is wide enough to see."""
    if method != "wald":
        return contrast(at)
    with ignoring(*_OF_AN_ANSWER):
        table = contrast(at)
    if "lower" in table:
        width = np.nan_to_num(table["upper"] - table["lower"])
        contrast(table.index.to_numpy()[width >= _VISIBLE * np.sort(width)[len(width) // 2]])
    return table


def _points(
    fit: Any, settings: Sequence[Any], what: str, time_range: Any, options: Mapping[str, Any], size: int
) -> Array:
    """Return times over the follow-up, or the shares that both sides lose in it. At 0 a ratio has no meaning."""
    seen = Observations.of(fit._record.sample)
    last = seen.last_seen.max(keepdims=True)
    if what == "quantile":
        refuse_unused('to what="quantile", whose axis has the shares failed: give them as at', time_range=time_range)
        whose = {name: options.get(name) for name in ("over", "component")}
        failed = min(fit.standardize(each, last, "cdf", level=None, **whose)["estimate"].item() for each in settings)
        return np.linspace(_LEAST_SHARE, 1 - _LEAST_SHARE, size) * float(failed)
    axis = TimeAxis.choose(seen, "linear", (0, last.item()) if time_range is None else time_range)
    times = axis.time_at(np.linspace(0, 1, size) ** 1.5)  # closer at first, where curves bend most
    return np.asarray(times[times > 0])


def _frame(heights: Array) -> Array:
    """Frame the estimate, no effect, and the band but for its widest ends, which would flatten all else."""
    estimate, bounds = np.append(heights[0], 0.0), heights[1:][np.isfinite(heights[1:])]
    every = np.append(estimate, bounds)
    room = 2 * np.ptp(np.append(estimate, np.quantile(bounds, [0.1, 0.9]) if len(bounds) else []))
    ends = np.array([max(every.min(), estimate.min() - room), min(every.max(), estimate.max() + room)])
    return np.asarray(ends + _MARGIN * (np.ptp(ends) or 1.0) * np.array([-1, 1]))


def _named(values: Any) -> str:
    pairs = () if values is None else values.items()
    return ", ".join(f"{name} = {shown(value)}" for name, value in pairs) or "the units as they are"


def _label_contrast(ax: Axes, record: FitRecord, what: str, options: Mapping[str, Any]) -> None:
    unit, name = (
        record.sample.unit,
        _NAMES[what][record.sample.background is not None] + of_component(options.get("component")),
    )
    if options.get("scale") == "ratio":
        label = f"Ratio of {name}"
    elif what in {"hazard", "pdf"}:
        label = rate_label(f"Difference in {name}", unit)
    else:
        label = f"Difference in {name}" + (
            f" ({escape(unit)})" if unit and what in {"quantile", "restricted_mean"} else ""
        )
    along = {"restricted_mean": "Horizon", "conditional_sf": f"Time after {options.get('age')}"}.get(what, "Time")
    ax.set(xlabel="Share failed" if what == "quantile" else time_label(unit, along), ylabel=label)
