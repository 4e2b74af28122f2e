"""Life against stress: fitted quantiles against one covariate, over the failures and the censored units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import number_between, one_of, time_span
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.plots.regression.groups import changing, is_number, shown
from pymixcens.plots.scene import add_band_key, add_note, drawable, shade
from pymixcens.plots.staging import Subject
from pymixcens.plots.style import BLACK, GREY, MARKERS, Axes, escape, series_style, time_label
from pymixcens.plots.time_axis import plain_log_ticks
from pymixcens.prediction.curves import Curve
from pymixcens.reading.formulas.right_side import variables_in
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import at_entry
from pymixcens.uncertainty.estimates import bounds_on

_USUAL_SHARES = (0.1, 0.5)  # the B10 life and the median
_POINTS, _COSTLY_POINTS = 100, 20  # along a line: enough to look smooth, and as many searches as a profile can afford
_MARGIN = 0.05  # of either axis
_CELLS = 120  # so many dots can be told apart along an axis
_MOST_PILES = 12  # of tied censored units, for each to show its number
_BESIDE = 0.12  # between a level's dots and each of its intervals, in levels
_NOTE_WIDTH = 60  # characters


@dataclass(frozen=True, eq=False)
class _Stress:
    """The covariate along the axis: where the lines are evaluated, where each row lies, and the use levels."""

    name: str
    values: Any
    along: Array
    of_rows: Array
    marked: Array
    has_levels: bool
    log: bool = False


def life_panel(subject: Subject, options: Mapping[str, Any]) -> Callable[[Axes], None]:
    record, confidence = subject.record, subject.confidence(options)
    table, variables = record.sample.covariates, record.model.variables
    if table is None or not variables:
        raise OptionError(
            'kind="life" draws life against a covariate, and this model has none. Put one in the formula.'
        )
    given = pd.DataFrame() if options["covariates"] is None else options["covariates"]
    name = next((each for each in variables if _is_continuous(record, table[each])), variables[0])
    name = name if options["against"] is None else one_of("against", options["against"], variables)
    held = {each: _held_at(record, each, given) for each in variables if each != name}
    if name in given:
        subject.predictors_for(given[[name]].assign(**held))  # refuses a use level that the model cannot take
    is_costly = confidence is not None and confidence.method == "profile"
    stress = _stress(record, table[name], given.get(name, []), _COSTLY_POINTS if is_costly else _POINTS)
    predictors = subject.predictors_for(pd.DataFrame({name: stress.values}).assign(**held))
    lines = {}
    for share in _shares(options["quantiles"]):
        curve = Curve.of_points(record.model, np.array([share]), "quantile", predictors=predictors)
        if confidence is None:
            lines[share] = curve.estimate(record.solution.state)[None]
        else:
            lines[share] = np.array(list(bounds_on(record, subject.bounds, curve, confidence.level).values()))
    log = all(family.on_log_axis for family in record.model.families)
    log = log if options["time_axis"] is None else one_of("time_axis", options["time_axis"], ("linear", "log")) == "log"
    frame = _frame(record.sample, lines, options["time_range"], log=log)
    note = ", ".join(f"{each}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{shown(value)}" for each, value in held.items())
    label = escape(name + (f"\n{fill(f'(fit at {note})', _NOTE_WIDTH)}" if held else ""))
    band = None if confidence is None else confidence.label
    return partial(
        _draw, sample=record.sample, stress=stress, lines=lines, frame=frame, log=log, label=label, band=band
    )


def _shares(quantiles: Any) -> list[float]:
    listed = _USUAL_SHARES if quantiles is None else quantiles if np.ndim(quantiles) else [quantiles]
    if not len(listed):
        raise OptionError("quantiles is empty. Give shares failed, such as 0.1 for the B10 life.")
    return [number_between("quantiles", each, 0, 1) for each in listed]


def _is_continuous(record: FitRecord, column: pd.Series) -> bool:
    """Whether the model takes values between those that it saw."""
    factors = [label for effect in record.model.effects for label in effect.design.levels]
    return is_number(column) and not any(column.name in variables_in(f"~ {label}") for label in factors)


def _held_at(record: FitRecord, name: str, given: pd.DataFrame) -> Any:
    """Return the user's value of another covariate, or else its median at entry, or its commonest level."""
    if name in given:
        if given[name].nunique(dropna=False) > 1:
            raise OptionError(f'kind="life" holds {name} at one value. Give one, or against="{name}".')
        return given[name].iloc[0]
    sample = at_entry(record.sample)
    column: Any = sample.covariates[name]  # type: ignore[index]
    units = pd.Series(sample.count).groupby(column.to_numpy()).sum()
    return (units.cumsum() >= units.sum() / 2).idxmax() if _is_continuous(record, column) else units.idxmax()


def _stress(record: FitRecord, column: pd.Series, uses: Any, points: int) -> _Stress:
    name = str(column.name)
    if not _is_continuous(record, column):
        codes, levels = pd.factorize(column, sort=True, use_na_sentinel=False)
        along = np.arange(len(levels), dtype=np.float64)
        return _Stress(name, levels, along, along[codes], along[levels.isin(uses)], has_levels=True)
    of_rows, marked = column.to_numpy(dtype=np.float64), np.unique(np.asarray(uses, dtype=np.float64))
    every = np.append(of_rows[~np.isnan(of_rows)], marked)
    space: Any = np.geomspace if _is_logged(record, name) and every.min() > 0 else np.linspace
    along = np.union1d(space(every.min(), every.max(), points), marked)
    return _Stress(name, along, along, of_rows, marked, has_levels=False, log=space is np.geomspace)


def _is_logged(record: FitRecord, name: str) -> bool:
    """Whether a formula takes the covariate's log, so that its lines are straight on a logarithmic axis."""
    terms = {term for effect in record.model.effects for term in effect.design.terms}
    return any(f"{log}({name})" in terms for log in ("log", "log2", "log10"))


def _frame(sample: Sample, lines: Mapping[float, Array], time_range: Any, *, log: bool) -> Sequence[float]:
    if time_range is not None:
        span = time_span("time_range", time_range)
        if log and span[0] == 0:
            raise OptionError("time_range cannot start at 0 on a logarithmic axis. Give a positive time.")
        return span
    times = np.append(sample.left, sample.right)
    times = times[np.isfinite(times) & (times > 0)]
    fitted = np.concatenate([each[0] for each in lines.values()])
    fitted = fitted[np.isfinite(fitted) & ((fitted > 0) | (not log))]
    along, back = (np.log, np.exp) if log else (np.asarray, np.asarray)
    every = along(np.append(times, fitted))
    margin = _MARGIN * (np.ptp(every) or 1.0)
    return list(back([every.min() - margin, every.max() + margin]))


def _draw(
    ax: Axes,
    sample: Sample,
    stress: _Stress,
    lines: Mapping[float, Array],
    frame: Sequence[float],
    label: str,
    band: str | None,
    *,
    log: bool,
) -> None:
    ax.set(xscale="log" if stress.log else "linear", yscale="log" if log else "linear", ylim=frame)
    if stress.has_levels:
        ax.set_xticks(stress.along, [escape(shown(level)) for level in stress.values])
        ax.set_xlim(-0.5, len(stress.along) - 0.5 + _BESIDE * len(lines))
    else:
        ends = np.log(stress.along[[0, -1]]) if stress.log else stress.along[[0, -1]]
        ends = ends + _MARGIN * (np.ptp(ends) or 1.0) * np.array([-1, 1])
        ax.set_xlim(*(np.exp(ends) if stress.log else ends))
    if changing(sample, [stress.name]):  # a life drawn at its last value would credit that with all the time before
        add_note(ax, escape(f"No units shown: {stress.name} changes.\nThe quantiles keep each value from time 0"))
    else:
        _draw_units(ax, sample, stress)
    for place, (share, values) in enumerate(lines.items()):
        _draw_quantile(ax, stress, place, share, values, " (net)" * (sample.background is not None))
    if band is not None and not stress.has_levels:
        add_band_key(ax, band)
    for use in stress.marked:
        value = stress.values[int(use)] if stress.has_levels else use
        ax.axvline(use, color=BLACK, linestyle=":", linewidth=1, label=escape(f"{stress.name} = {shown(value)}"))
    if stress.log:
        plain_log_ticks(ax.xaxis, *ax.get_xlim())
    if log:
        plain_log_ticks(ax.yaxis, *frame)
    ax.set(xlabel=label, ylabel=time_label(sample.unit))


def _draw_quantile(ax: Axes, stress: _Stress, place: int, share: float, values: Array, net: str) -> None:
    """``values`` has the estimates, and their bounds if there are any. With a cure fraction a share may never fail."""
    is_reached = np.isfinite(values[0])
    label = f"{100 * share:g}% failed{net}" + (
        "" if is_reached.all() else ", where reached" if is_reached.any() else ": never"
    )
    style, values = series_style(place), drawable(np.where(is_reached, values, np.nan))
    if stress.has_levels:
        beside, color = stress.along + _BESIDE * (place + 1), style["color"]
        ax.plot(beside, values[0], MARKERS[(place + 1) % len(MARKERS)], color=color, markersize=5, label=label)
        if len(values) > 1:
            ax.plot([beside, beside], values[1:], color=color, linewidth=1.2)
    else:
        ax.plot(stress.along, values[0], linewidth=1.7, zorder=3, label=label, **style)
        if len(values) > 1:
            shade(ax, stress.along, values[1:], style["color"])


def _draw_units(ax: Axes, sample: Sample, stress: _Stress) -> None:
    """A failure within bounds is a line between them. Units that coincide on the page are drawn once."""
    floor, causes = ax.get_ylim()[0], ", all causes" * (sample.background is not None)
    to_frame = (ax.transScale + ax.transLimits).transform

    def piles(rows: Any, times: Array) -> tuple[Any, Any]:
        rows = np.flatnonzero(rows & (sample.count > 0) & ~np.isnan(stress.of_rows))
        cells = np.floor(_CELLS * to_frame(np.column_stack([stress.of_rows[rows], times[rows].clip(floor)])))
        _, first, pile = np.unique(cells @ [1, 1j], return_index=True, return_inverse=True)
        return rows[first], np.bincount(pile, sample.count[rows])

    style: dict[str, Any] = {"color": GREY, "markersize": 3.5, "markeredgewidth": 0.8}
    if len(exact := piles(sample.is_exact, sample.left)[0]):
        ax.plot(stress.of_rows[exact], sample.left[exact], "o", alpha=0.7, label=f"Failed{causes}", **style)
    if len(bounded := piles(~sample.is_exact & ~sample.is_right_censored, sample.right)[0]):
        gaps = np.full(len(bounded), np.nan)
        spans = np.column_stack([sample.left[bounded].clip(floor), sample.right[bounded], gaps]).ravel()
        ax.plot(stress.of_rows[bounded].repeat(3), spans, "_-", linewidth=1.2, label=f"Failed between{causes}", **style)
    censored, units = piles(sample.is_right_censored & sample._is_last, sample.left)
    if len(censored):
        ax.plot(stress.of_rows[censored], sample.left[censored], "^", fillstyle="none", label="Censored", **style)
    if len(censored) <= _MOST_PILES:
        for row, number in zip(censored[units > 1], units[units > 1], strict=True):
            where = (stress.of_rows[row], sample.left[row])
            ax.annotate(f"{number:,.6g}", where, (4, 2), textcoords="offset points", color=GREY, fontsize="x-small")
