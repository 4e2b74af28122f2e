"""A regression's slopes with their intervals, one to a row."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.model.effect_kinds import KINDS
from pymixcens.model.model import Model
from pymixcens.plots.margins import room_beside
from pymixcens.plots.scene import drawable
from pymixcens.plots.staging import Subject
from pymixcens.plots.style import BLACK, GREY, Axes, escape
from pymixcens.plots.time_axis import plain_log_ticks
from pymixcens.prediction.parameters import Parameters
from pymixcens.uncertainty.coefficients import INTERCEPT, Coefficient, coefficients_of, with_tests
from pymixcens.uncertainty.estimates import bounds_on

_MARGIN = 0.06  # of the axis
_LABEL_WIDTH = 30  # characters
_WIDEST = np.log(1e4)  # a ratio beyond this leaves the frame, rather than squeeze the others


class _Row(NamedTuple):
    heading: str
    label: str
    values: Array  # the estimate, then its bounds if it has any
    is_fixed: bool


def slopes_of(record: FitRecord) -> list[Coefficient]:
    """Return the slopes in order of what they move. One that components share is listed once.

    Those of a spline's basis are left out, since none is a ratio that anyone could use.
    """
    model, curved = record.model, _curved_terms(record.model)
    slopes = [each for each in coefficients_of(model) if each.column != INTERCEPT]
    slopes = [each for each in slopes if not any(term in each.column for term in curved)]
    once = {_heading(model, each, each.target) + each.column: each for each in slopes}
    return sorted(once.values(), key=lambda each: (list(KINDS).index(each.target), _is_shared(model, each)))


def _curved_terms(model: Model) -> list[str]:
    return sorted({term for effect in model.effects for term in effect.design.as_record().get("knots", ())})


def coefficient_panel(subject: Subject, options: Mapping[str, Any]) -> Callable[[Axes], None]:
    """Slopes are shown as ratios, unless some shift time itself."""
    record, confidence = subject.record, subject.confidence(options)
    model, slopes = record.model, slopes_of(record)
    curved = ", ".join(_curved_terms(model))
    if curved and not slopes:
        raise OptionError(f'The slopes of {curved} mean nothing one by one. For its curve, give kind="life".')
    if not slopes:
        raise OptionError('kind="coefficients" draws the slopes of covariates, and this model has none. See summary().')
    found, table = with_tests(record, 0.95)
    as_ratios = all(each.kind.is_a_log(model.families[each.component]) for each in slopes)
    bounds = []
    if confidence is not None:
        columns = bounds_on(record, subject.bounds, Parameters.all(model), confidence.level)
        bounds = [columns["lower"], columns["upper"]]
    rows = []
    for each in slopes:
        place = model.names.index(each.name)
        is_fixed = bool(model.layout.is_held[place])
        values = [table["estimate"][found.index(each)], *(ends[place] for ends in bounds if not is_fixed)]
        name = each.kind.ratio if as_ratios else each.kind.scale
        if record.sample.background is not None and each.kind.moves_laws:
            name = "Excess hazard ratio" if each.target == "hazard" else f"Net {name.lower()}"
        rows.append(_Row(_heading(model, each, name), _label(model, each), np.array(values), is_fixed))
    label = "Ratio" if as_ratios else "Slope"
    if confidence is not None:
        method, _, caveat = confidence.remark.partition(", ")
        label += f", with {100 * confidence.level:g}%{method and ' '}{method} interval{caveat and ', '}{caveat}"
    label += escape(f"\n(not shown: the curve of {curved})") if curved else ""
    return partial(_draw, rows=rows, as_ratios=as_ratios, label=label)


def _label(model: Model, slope: Coefficient) -> str:
    """Part a factor from its level, which R's name for the column runs together."""
    levels = model.layout.slopes[slope.target].effect.design.levels
    parted = {f"{factor}{level}": f"{factor} = {level}" for factor, own in levels.items() for level in own}
    label = " : ".join(parted.get(piece, piece) for piece in slope.column.split(":"))
    return fill(label, _LABEL_WIDTH, break_long_words=False)


def _is_shared(model: Model, slope: Coefficient) -> bool:
    return f"{slope.target}:{slope.column}" in model.constraints.shared


def _heading(model: Model, slope: Coefficient, name: str) -> str:
    def called(place: int) -> str:
        label, family = model.labels[place], model.families[place]
        if not family.size:
            return family.name.replace("_", " ")
        return label if isinstance(label, str) else f"component {label}"

    if not slope.kind.moves_laws:
        is_against_the_rest = model.k == 2 and not model.families[1].size
        return f"{name}: {called(slope.component)}" + ("" if is_against_the_rest else f" against {called(0)}")
    if len(model.failing) == 1:
        return name
    return f"{name}: {'shared' if _is_shared(model, slope) else called(slope.component)}"


def _draw(ax: Axes, rows: Sequence[_Row], label: str, *, as_ratios: bool) -> None:
    convert: Any = np.exp if as_ratios else np.asarray
    every = np.concatenate([[0.0], *(row.values for row in rows)])
    every = every[np.isfinite(every)].clip(*((-_WIDEST, _WIDEST) if as_ratios else (-np.inf, np.inf)))
    margin = _MARGIN * (np.ptp(every) or 1.0)
    low, high = convert([every.min() - margin, every.max() + margin])
    first, last = convert([every.min() - margin / 2, every.max() + margin / 2])
    heights: list[int] = []
    for heading, own in groupby(rows, key=lambda row: row.heading):
        height = heights[-1] + 1 if heights else 0
        backing = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "pad": 1}
        style: dict[str, Any] = {"va": "center", "fontsize": "small", "fontweight": "bold", "bbox": backing}
        ax.text(0.015, height, escape(heading), transform=ax.get_yaxis_transform(), **style)
        heights += range(height + 1, height + 1 + len(list(own)))
    for height, row in zip(heights, rows, strict=True):
        estimate, *ends = drawable(convert(row.values))
        ax.plot(np.clip(ends, low, high), [height] * len(ends), color=BLACK, linewidth=1.2)
        marker = "<" if estimate < first else ">" if estimate > last else "s"  # an arrow, for one beyond the frame
        fill_style = "none" if row.is_fixed else "full"
        ax.plot(np.clip(estimate, first, last), height, marker, color=BLACK, markersize=4.5, fillstyle=fill_style)
        text = _numbers(convert(row.values)) + (" (fixed)" if row.is_fixed else "")
        ax.text(1.02, height, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    ax.axvline(convert(0.0), color=GREY, linewidth=0.8, zorder=1)
    ax.set(xscale="log" if as_ratios else "linear", xlim=(low, high), ylim=(heights[-1] + 0.7, -0.7), xlabel=label)
    if as_ratios:
        plain_log_ticks(ax.xaxis, low, high)
    with room_beside(ax):
        ax.set_yticks(heights, [escape(row.label) for row in rows], fontsize="small")
        ax.tick_params(axis="y", length=0)


def _numbers(values: Array) -> str:
    """Write an estimate and its bounds with three digits, or as many more as tell them apart."""
    for digits in range(3, 9):
        estimate, *ends = cells = [f"{value:#.{digits}g}".rstrip(".") for value in values]
        if len(set(cells)) == len(set(values)):
            break
    return f"{estimate} ({', '.join(ends)})" if ends else estimate
