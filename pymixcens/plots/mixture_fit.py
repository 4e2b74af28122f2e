"""A parametric fit's plots."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pymixcens.common.options import one_of, refuse_unused
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood.totals import loglik
from pymixcens.plots.incidence import draw_incidence
from pymixcens.plots.legends import place_legends
from pymixcens.plots.membership import GIVEN, draw_membership
from pymixcens.plots.panels import CURVE_OPTIONS, check_kind, curve_panel
from pymixcens.plots.paper import paper_of, refuse_other_sheet, samples_on
from pymixcens.plots.regression.coefficients import coefficient_panel, slopes_of
from pymixcens.plots.regression.life import life_panel
from pymixcens.plots.regression.residuals import residual_panel
from pymixcens.plots.scene import show_status
from pymixcens.plots.staging import Subject, scenes_of
from pymixcens.plots.style import BLACK, Axes, escape, grid_axes
from pymixcens.plots.traces import Trace, draw_traces
from pymixcens.uncertainty import estimates
from pymixcens.uncertainty.wald_check import parameters_that_fall_short

Panel: TypeAlias = Callable[[Axes], None]
Titled: TypeAlias = list[tuple[str | None, Panel]]

_TIME, _BAND, _UNITS = ("time_axis", "time_range"), ("level", "method"), ("by", "covariates")
_OPTIONS = {kind: (*names, *_BAND, *_UNITS, "components", "component") for kind, names in CURVE_OPTIONS.items()}
_OPTIONS["probability"] += ("label", "details")
_OPTIONS |= {
    "membership": (*_TIME, *_UNITS, "given"),
    "incidence": (*_TIME, *_BAND, *_UNITS),
    "coefficients": _BAND,
    "life": (*_TIME, *_BAND, "covariates", "against", "quantiles"),
    "residuals": ("by",),
    "trace": ("parameters",),
    "overview": (*_TIME, *_BAND, "by", "components", "at_risk", "bins", "bandwidth", "paper", "given"),
}
OPTION_NAMES = sorted({name for names in _OPTIONS.values() for name in names})
_MOST_SLOPES = 16  # more do not fit a panel of the overview
_INCHES_FOR_A_SLOPE, _INCHES_FOR_LABELS = 0.3, 1.3
_FEW_COMPONENTS = 3  # with more, only the overview's membership panel has room to name them
_FEWEST_ITERATES, _MOST_ITERATES = 20, 5000  # enough for a trace's shape, and more than a panel can resolve
_LOGLIK_BUDGET = 10_000_000  # rows x iterates at which a trace's log-likelihood is worked out
_MOST_TABLE_ROWS = 15  # more do not fit a panel
_PLAIN_DIGITS = 6  # a number this long is written without a power of ten
_FEWEST_TABLE_LINES = 11  # a short table keeps the spacing of one this long
_NAMES_WIDTH, _CHARACTER = (0.2, 0.33), 0.017  # of the table: the least and the most for the names, and for each letter


def draw_fit(subject: Subject, kind: str, ax: Any, options: Mapping[str, Any]) -> Any:
    """Check every option before a figure is made, then draw the panels. Return their Axes, or the only one."""
    record = subject.record
    check_kind(kind, _OPTIONS, options)
    if subject.is_weibayes and kind not in {"survival", "probability"}:
        raise OptionError(
            f'No unit failed, so there is only a Weibayes bound, and no kind="{kind}" to draw. Choose "survival" or '
            '"probability".'
        )
    with np.errstate(all="ignore"):
        if kind == "trace":
            only_loglik = options["parameters"] is None and hasattr(ax, "figure")
            traces = _trace_panels(record, "loglik" if only_loglik else options["parameters"])
            panels: Titled = [(None, each) for each in traces]
        elif kind == "overview":
            named = (_regression_overview if record.model.variables else _overview)(subject, options)
            panels = [(f"({letter}) {name}", named[name]) for letter, name in zip("abcdef", named, strict=True)]
        elif kind == "probability":
            paper = options["paper"] or paper_of(ax) or _own_paper(record)
            refuse_other_sheet(ax, paper, record.sample.unit)
            panels = _panels(subject, kind, {**options, "paper": paper}, first_place=samples_on(ax))
        else:
            panels = _panels(subject, kind, options)
        columns = min(len(panels), 2) if ax is None or len(panels) % 2 == 0 else 1
        axes = grid_axes(ax, len(panels), columns)
        if ax is None and kind == "coefficients":
            figure: Any = axes[0].figure
            figure.set_figheight(_INCHES_FOR_LABELS + _INCHES_FOR_A_SLOPE * (len(slopes_of(record)) + record.model.k))
        for (title, panel), each in zip(panels, axes, strict=True):
            panel(each)
            if title is not None:
                each.set_title(title, fontsize="medium")
        if ax is None and kind == "overview":
            axes[0].figure.suptitle(escape(f"{record.title}\n{record.sample}"), fontsize="medium")
        if not subject.is_weibayes:  # whose legend says that it is a bound
            show_status(axes[min(len(axes), 2) - 1], record.verdict.status)
        place_legends(axes)
    return np.array(axes, dtype=object) if len(axes) > 1 else axes[0]


def _panels(
    subject: Subject, kind: str, options: Mapping[str, Any], *, names_parts: bool = True, first_place: int = 0
) -> Titled:
    """Return one panel; or where colour tells the components apart, one for each group."""
    if kind in {"coefficients", "life", "residuals"}:
        build = {"coefficients": coefficient_panel, "life": life_panel, "residuals": residual_panel}[kind]
        return [(None, build(subject, options))]
    scenes = scenes_of(subject, kind, options, names_parts=names_parts, first_place=first_place)
    if kind in CURVE_OPTIONS:
        return [(None, curve_panel(kind, scenes, options))]
    draw: Any = draw_incidence
    if kind == "membership":
        given = None if options["given"] is None else one_of("given", options["given"], GIVEN)
        draw = partial(draw_membership, given=given)
    return [
        (
            scene.group.label if scene.group else None,
            partial(draw, scene=replace(scene, group=None), population=scene.population),
        )
        for scene in scenes
    ]


def _own_paper(record: FitRecord) -> str:
    names = {record.model.families[j].name for j in record.model.failing}
    return names.pop() if names in ({"lognormal"}, {"normal"}) else "weibull"


def _one_panel(subject: Subject, options: Mapping[str, Any], kind: str, **changes: Any) -> Panel:
    """Return a panel of an overview."""
    span = options["time_range"]
    if kind == "probability":  # the overview has the parameters in a panel of their own
        changes = {"paper": options["paper"] or _own_paper(subject.record), "details": False} | changes
    if kind == "probability" and span is not None and not next(iter(span)):
        changes["time_range"] = None  # the paper has no time 0
    names_parts = subject.record.model.k <= _FEW_COMPONENTS
    return _panels(subject, kind, {**options, **changes}, names_parts=names_parts)[0][1]


def _overview(subject: Subject, options: Mapping[str, Any]) -> dict[str, Panel]:
    record, panel = subject.record, partial(_one_panel, subject, options)
    model, panels = record.model, {"Survival": panel("survival")}
    if model.k > 1 and model.has_causes:
        refuse_unused("to an overview of modes, which has no histogram", bins=options["bins"])
        panels["Incidence"] = panel("incidence", by=False)
    else:
        panels["Density"] = panel("density", method=None)  # a method alone asks for no band here
    panels["Hazard"] = panel("hazard")
    has_one_law = sum(each.name != "dead_on_arrival" for each in model.families) == 1
    if model.k == 1 or (has_one_law and options["paper"] is None and options["given"] is None):
        reason = "to one component, whose overview has both papers"  # after time 0 there is no other to belong to
        refuse_unused(reason, paper=options["paper"], given=options["given"])
        papers = "weibull", "normal" if _own_paper(record) == "normal" else "lognormal"
        panels |= {f"{paper.capitalize()} plot": panel("probability", paper=paper) for paper in papers}
    else:
        panels |= {"Probability plot": panel("probability"), "Membership": panel("membership", by=False)}
    names, columns = estimates.as_reported(record, estimates.with_errors(record, 0.95))
    if record.settings.method == "em" and len(names) <= _MOST_TABLE_ROWS:
        footer = f"Log-likelihood {record.solution.loglik:.2f},  AIC {record.aic:.2f},  BIC {record.bic:.2f}"
        if len(parameters_that_fall_short(record)[0]):
            footer += "\nThe intervals are Wald's, and some are too narrow."
        return panels | {"Estimates": partial(_draw_table, names=names, columns=columns, footer=footer)}
    return panels | {"Trace": _trace_panels(record, "weight" if "weight_2" in model.names else "loglik")[0]}


def _regression_overview(subject: Subject, options: Mapping[str, Any]) -> dict[str, Panel]:
    model, panel = subject.record.model, partial(_one_panel, subject, options)
    refuse_unused("to an overview with covariates, which has no histogram", bins=options["bins"])
    if model.k == 1 or model.has_causes:
        refuse_unused("to this overview, which has no panel of membership", given=options["given"])
    panels = {
        "Survival": panel("survival", at_risk=options["at_risk"] or False),  # a row for each group would crowd the page
        "Probability plot": panel("probability"),
        "Hazard": panel("hazard"),
    }
    has_residuals = subject.record.sample.background is None
    panels |= {"Residuals": panel("residuals")} if has_residuals else {"Density": panel("density", method=None)}
    if model.k == 1:
        panels["Life"] = panel("life", time_range=None)
    elif model.has_causes:
        panels["Incidence, of all units"] = panel("incidence", by=False)
    else:
        panels["Membership, of all units"] = panel("membership", by=False)
    if 0 < len(slopes_of(subject.record)) <= _MOST_SLOPES:
        return panels | {"Coefficients": panel("coefficients")}
    return panels | {"Trace": _trace_panels(subject.record, "loglik")[0]}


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
    final = model.natural(solution.state[None])[0]
    for entry, column, estimate in zip(model.layout.entries, values.T, final, strict=True):
        label = model.labels[entry.component]
        place, mode = entry.component if model.k > 1 else None, label if isinstance(label, str) else None
        own[entry.name] = [Trace(iterations, column, float(estimate), place, mode)]
        groups.setdefault(entry.stem, []).extend(own[entry.name])
    return groups, own


def _loglik_trace(record: FitRecord) -> Trace:
    rows, path = record.rows(), record.solution.path
    affordable = int(np.clip(_LOGLIK_BUDGET // rows.size, _FEWEST_ITERATES, _MOST_ITERATES))
    iterations = _evenly(len(path), affordable)
    return Trace(iterations, loglik(record.model, rows, path[iterations]), record.solution.loglik, None)


def _evenly(size: int, most: int) -> Integers:
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def _draw_table(ax: Axes, names: Sequence[str], columns: Mapping[str, Array], footer: str) -> None:
    ax.set_axis_off()
    ax.set(xlim=(0, 1), ylim=(max(len(names) + 2, _FEWEST_TABLE_LINES), -0.8))
    width = np.clip(_CHARACTER * max(map(len, names)), *_NAMES_WIDTH)
    style: dict[str, Any] = {"fontsize": "small" if width == _NAMES_WIDTH[0] else "x-small", "va": "center"}
    edges = np.linspace(width, 1, len(columns) + 1)[1:]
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
        cells = [f"{float(f'{value:.{digits}g}'):.{max(digits, _PLAIN_DIGITS)}g}" for value in values]
        if len(set(cells)) == len(set(values)):
            break
    return cells
