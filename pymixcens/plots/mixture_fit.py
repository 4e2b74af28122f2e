"""A parametric fit's plots."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pymixcens.common.options import flag, number_between, one_of, refuse_unused
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.inference import estimates
from pymixcens.inference.record import FitRecord
from pymixcens.parametric.likelihood import loglik
from pymixcens.plots.legends import place_legends
from pymixcens.plots.membership import GIVEN, draw_membership
from pymixcens.plots.observed import Observations
from pymixcens.plots.panels import CURVE_OPTIONS, axis_for, check_kind, curve_panel
from pymixcens.plots.scene import FIT_STYLE, Band, Curve, Scene, show_status
from pymixcens.plots.style import BLACK, Axes, escape, grid_axes
from pymixcens.plots.survival import PAPERS
from pymixcens.plots.traces import Trace, draw_traces

Panel: TypeAlias = Callable[[Axes], None]
BandTable: TypeAlias = Callable[..., Any]  # (times, what, level=) -> the columns "lower" and "upper"

_OPTIONS = {kind: (*names, "level", "method", "components") for kind, names in CURVE_OPTIONS.items()} | {
    "membership": ("time_axis", "time_range", "given"),
    "trace": ("parameters",),
    "overview": (
        "time_axis",
        "time_range",
        "level",
        "method",
        "components",
        "at_risk",
        "bins",
        "bandwidth",
        "paper",
        "given",
    ),
}
OPTION_NAMES = sorted({name for names in _OPTIONS.values() for name in names})
_METHODS = ("wald", "profile", "bootstrap")
_FEW_COMPONENTS = 3  # with more, only the overview's membership panel has room to name them
_FEWEST_ITERATES, _MOST_ITERATES = 20, 5000  # enough for a trace's shape, and more than a panel can resolve
_LOGLIK_BUDGET = 10_000_000  # rows x iterates at which a trace's log-likelihood is worked out
_MOST_TABLE_ROWS = 15  # more do not fit a panel
_FEWEST_TABLE_LINES = 11  # a short table keeps the spacing of one this long
_NAMES_WIDTH = 0.2  # of the table


def draw_fit(record: FitRecord, kind: str, ax: Any, options: Mapping[str, Any], band_table: BandTable) -> Any:
    """Check every option before a figure is made, then draw the panels. Return their Axes, or the only one.

    ``band_table`` is the result's own ``band``, by the method that ``options`` names.
    """
    check_kind(kind, _OPTIONS, options)
    band = _band(record, options, band_table)
    with np.errstate(all="ignore"):
        if kind == "trace":
            only_loglik = options["parameters"] is None and hasattr(ax, "figure")
            panels = _trace_panels(record, "loglik" if only_loglik else options["parameters"])
        elif kind == "overview":
            titled = _overview_panels(record, band, options)
            panels = list(titled.values())
        else:
            panels = [_panel(record, Observations.of(record.sample), band, kind, options)]
        columns = min(len(panels), 2) if ax is None or len(panels) % 2 == 0 else 1
        axes = grid_axes(ax, len(panels), columns)
        for panel, each in zip(panels, axes, strict=True):
            panel(each)
    if kind == "overview":
        _add_titles(axes, list(titled), f"{record.title}\n{record.sample}" if ax is None else None)
    top_right = axes[min(len(axes), 2) - 1]
    show_status(top_right, record.verdict.status)
    with np.errstate(all="ignore"):
        place_legends(axes)
    return np.array(axes, dtype=object) if len(axes) > 1 else axes[0]


def _panel(
    record: FitRecord,
    seen: Observations,
    band: Band | None,
    kind: str,
    options: Mapping[str, Any],
    *,
    names_parts: bool = True,
) -> Panel:
    law, axis = record.distribution, axis_for(kind, seen, options)
    if kind == "membership":
        given = None if options["given"] is None else one_of("given", options["given"], GIVEN)
        return partial(draw_membership, scene=Scene(seen, axis, (), mixture=law), mixture=law, given=given)
    curve = Curve("Fit", {name: getattr(law, name) for name in ("sf", "cdf", "pdf", "hazard")}, FIT_STYLE)
    parts = options["components"] is None or flag("components", options["components"])
    reached = law.sf(seen.origin) if seen.origin else 1.0
    if kind == "density" and options["level"] is None and options["method"] is None:
        band = None  # unless it is asked for, it would only be confused with the histogram
    scene = Scene(seen, axis, [curve], reached, law if parts else None, band, names_parts)
    if options["paper"] is None and {each.family for each in law.components if each.params} == {"lognormal"}:
        options = {**options, "paper": "lognormal"}
    return curve_panel(kind, scene, options)


def _band(record: FitRecord, options: Mapping[str, Any], band_table: BandTable) -> Band | None:
    level = options["level"]
    if level is False:
        refuse_unused("with level=False, which leaves the band out", method=options["method"])
    method = "wald" if options["method"] is None else one_of("method", options["method"], _METHODS)
    confidence = 0.95 if isinstance(level, bool | None) else number_between("level", level, 0, 1)
    if level is False or record.verdict.status != "ok" or record.covariance is None:
        return None

    def limits(name: str, times: Array) -> tuple[Array, Array]:
        table = band_table(times, name, level=confidence)
        # Before a threshold, the delta method has no slope to go by.
        unknown = (times < record.distribution.ppf(0)) & (method == "wald")
        return np.where(unknown, np.nan, table["lower"]), np.where(unknown, np.nan, table["upper"])

    return Band(confidence, method, limits)


def _overview_panels(record: FitRecord, band: Band | None, options: Mapping[str, Any]) -> dict[str, Panel]:
    k, span = record.model.k, options["time_range"]
    panel = partial(_panel, record, Observations.of(record.sample), band, names_parts=k <= _FEW_COMPONENTS)
    panels = {
        "Survival": panel("survival", options),
        "Density": panel("density", {**options, "method": None}),  # a method alone asks for no band here
        "Hazard": panel("hazard", options),
    }
    on_paper = {**options, "time_range": span if span is None or next(iter(span)) else None}  # it has no time 0
    has_one_law = sum(each.family != "dead_on_arrival" for each in record.distribution.components) == 1
    if k == 1 or (has_one_law and options["paper"] is None and options["given"] is None):
        reason = "to one component, whose overview has both papers"  # after time 0 there is no other to belong to
        refuse_unused(reason, paper=options["paper"], given=options["given"])
        for paper in PAPERS:
            panels[f"{paper.capitalize()} plot"] = panel("probability", {**on_paper, "paper": paper})
    else:
        panels["Probability plot"] = panel("probability", on_paper)
        panels["Membership"] = panel("membership", options)
    names, columns = estimates.as_reported(record, estimates.with_errors(record, 0.95))
    if record.settings.method == "em" and len(names) <= _MOST_TABLE_ROWS:
        footer = f"Log-likelihood {record.solution.loglik:.2f},  AIC {record.aic:.2f},  BIC {record.bic:.2f}"
        return panels | {"Estimates": partial(_draw_table, names=names, columns=columns, footer=footer)}
    return panels | {"Trace": _trace_panels(record, "weight" if k > 1 else "loglik")[0]}


def _trace_panels(record: FitRecord, parameters: Any) -> list[Panel]:
    groups, own = _parameter_traces(record)
    every = ["loglik", *(name for name in groups if name != "weight" or record.model.k > 1)]
    wanted = every if parameters is None else parameters
    wanted = wanted if isinstance(wanted, list | tuple) else [wanted]
    if not wanted:
        raise OptionError(f"parameters is empty. Choose from {', '.join(every)}.")
    burn_in = record.settings.burn_in if record.settings.method == "stem" else None
    panels: list[Panel] = []
    for name in wanted:
        if one_of("parameters", name, ["loglik", *groups, *own]) == "loglik":
            label, traces = "Log-likelihood", [_loglik_trace(record)]
        else:
            label, traces = name, (groups | own)[name]
        panels.append(partial(draw_traces, label=label, traces=traces, burn_in=burn_in))
    return panels


def _parameter_traces(record: FitRecord) -> tuple[dict[str, list[Trace]], dict[str, list[Trace]]]:
    """Return the traces by names such as "shape", and by names such as "shape_2"."""
    model, solution = record.model, record.solution
    iterations = _evenly(len(solution.path), _MOST_ITERATES)
    values = model.natural(solution.path[iterations])
    groups: dict[str, list[Trace]] = {}
    own = {}
    for name, column, estimate in zip(model.names, values.T, model.natural(solution.state[None])[0], strict=True):
        stem, number = name.rsplit("_", 1)
        own[name] = [Trace(iterations, column, float(estimate), int(number) - 1 if model.k > 1 else None)]
        groups.setdefault(stem, []).extend(own[name])
    return groups, own


def _loglik_trace(record: FitRecord) -> Trace:
    rows, path = record.rows(), record.solution.path
    affordable = int(np.clip(_LOGLIK_BUDGET // rows.size, _FEWEST_ITERATES, _MOST_ITERATES))
    iterations = _evenly(len(path), affordable)
    return Trace(iterations, loglik(record.model, rows, path[iterations]), record.solution.loglik, None)


def _evenly(size: int, most: int) -> Integers:
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def _add_titles(axes: Sequence[Axes], titles: Sequence[str], heading: str | None) -> None:
    for letter, title, ax in zip("abcdef", titles, axes, strict=True):
        ax.set_title(f"({letter}) {title}", fontsize="medium")
    if heading is not None and axes[0].figure is not None:
        axes[0].figure.suptitle(escape(heading), fontsize="medium")


def _draw_table(ax: Axes, names: Sequence[str], columns: Mapping[str, Array], footer: str) -> None:
    ax.set_axis_off()
    ax.set(xlim=(0, 1), ylim=(max(len(names) + 2, _FEWEST_TABLE_LINES), -0.8))
    style: dict[str, Any] = {"fontsize": "small", "va": "center"}
    edges = np.linspace(_NAMES_WIDTH, 1, len(columns) + 1)[1:]
    for edge, heading in zip(edges, columns, strict=True):
        ax.text(edge, -0.1, heading, ha="right", **style)
    for row, (name, *values) in enumerate(zip(names, *columns.values(), strict=True), 1):
        ax.text(0, row + 0.2, escape(name), **style)
        for edge, cell in zip(edges, _cells(values), strict=True):
            ax.text(edge, row + 0.2, cell, ha="right", **style)
    ax.hlines([0.5, len(names) + 0.9], 0, 1, color=BLACK, linewidth=0.6)
    ax.text(0, len(names) + 1.7, footer, **style)


def _cells(values: Sequence[float]) -> list[str]:
    """Write a row with four digits, or as many more as tell an estimate from its bounds."""
    for digits in range(4, 9):
        cells = [f"{value:.{digits}g}" for value in values]
        if len(set(cells)) == len(set(values)):
            break
    return cells
