"""A parametric fit's plots."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from pymixcens.common.options import flag, number_between, one_of, refuse_unused
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.parametric.likelihood import loglik
from pymixcens.parametric.rows import rows_of
from pymixcens.plots.membership import GIVEN, draw_membership
from pymixcens.plots.observed import Observations
from pymixcens.plots.panels import CURVE_OPTIONS, axis_for, curve_panel, refuse_others
from pymixcens.plots.probability import PAPERS
from pymixcens.plots.scene import FIT_STYLE, Band, Curve, Scene, show_status
from pymixcens.plots.style import escape, panel_axes
from pymixcens.plots.table import MOST_TABLE_ROWS, draw_table
from pymixcens.plots.traces import Trace, draw_traces
from pymixcens.results.uncertainty import Uncertainty

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Panel: TypeAlias = Callable[["Axes"], None]

_OPTIONS = {kind: (*names, "level", "components") for kind, names in CURVE_OPTIONS.items()} | {
    "membership": ("time_axis", "time_range", "given"),
    "trace": ("parameters",),
    "overview": ("time_axis", "time_range", "level", "components", "bins", "bandwidth", "paper", "given"),
}
_FEW_COMPONENTS = 3
_MOST_ITERATES = 5000
_LOGLIK_BUDGET = 10_000_000  # rows x iterates at which a trace's log-likelihood is worked out


class Pictures(Uncertainty):
    """The methods of :class:`MixtureFit` that draw it."""

    def plot(
        self,
        kind: str = "survival",
        ax: Any = None,
        *,
        time_axis: str | None = None,
        time_range: tuple[float, float] | None = None,
        level: float | bool | None = None,
        components: bool | None = None,
        bins: int | None = None,
        bandwidth: float | None = None,
        paper: str | None = None,
        given: str | None = None,
        parameters: str | Sequence[str] | None = None,
    ) -> Any:
        """Draw the fit over what the sample says without a model. Any status but ``"ok"`` is shown on the plot.

        Parameters
        ----------
        kind : {"survival", "density", "hazard", "probability", "membership", "trace", "overview"}
            Survival over Kaplan-Meier (Turnbull for intervals); density over a histogram that allows for censoring;
            hazard over a kernel estimate; probability paper; each component's probability against time; the
            iterates; or six panels on one page.
        ax : matplotlib Axes, optional
            Where to draw; by default, in a new figure. An overview takes six, and a trace one for each panel.
        time_axis : {"linear", "log"}, optional
            By default, logarithmic if a linear axis would crowd the early failures.
        time_range : (float, float), optional
            The times to show, which may reach beyond the data.
        level : float or False
            The confidence of the pointwise band, 0.95 by default; the density has one only if this is given. A fit
            whose status is not ``"ok"`` has none.
        components : bool
            False leaves the components' lines out.
        bins : int, optional
            About how many bars the histogram has.
        bandwidth : float, optional
            The Gaussian kernel's standard deviation: a time, or on a logarithmic axis a distance in log10(time).
        paper : {"weibull", "lognormal"}, optional
            By default Weibull, unless every component that fails is lognormal.
        given : {"failure", "survival"}, optional
            Whether membership is that of a unit that fails at each time, or of one that is still working then.
        parameters : str or list of str, optional
            The trace's panels: ``"loglik"``, a name such as ``"shape"``, or one component's, ``"shape_2"``. By
            default all, or the log-likelihood if ``ax`` is a single Axes.

        Returns
        -------
        Axes, or array of Axes
            A flat array where there are several panels.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> from matplotlib.figure import Figure
        >>> fit = pmc.fit(pmc.datasets.load("stanford_heart"))
        >>> ax = fit.plot("hazard", ax=Figure().subplots())
        >>> ax.get_xscale()
        'log'
        """
        options = {"time_axis": time_axis, "time_range": time_range, "level": level, "components": components}
        options |= {"bins": bins, "bandwidth": bandwidth, "paper": paper, "given": given}
        if hasattr(kind, "figure"):
            raise OptionError("The first argument is the kind of plot. Give the axes by name: plot(ax=ax).")
        refuse_others(kind, _OPTIONS[one_of("kind", kind, _OPTIONS)], options | {"parameters": parameters})
        with np.errstate(all="ignore"):
            if kind == "trace":
                panels = self._trace_panels("loglik" if parameters is None and hasattr(ax, "figure") else parameters)
            elif kind == "overview":
                titled = self._overview_panels(options)
                panels = list(titled.values())
            else:
                panels = [self._panel(kind, Observations.of(self.sample), options)]
            axes = _axes_for(len(panels), ax)
            for panel, each in zip(panels, axes, strict=True):
                panel(each)
        if kind == "overview":
            _add_titles(axes, list(titled), f"{self._title()}\n{self.sample}" if ax is None else None)
        show_status(axes[min(len(axes), 2) - 1], self.status)
        return np.array(axes, dtype=object) if len(axes) > 1 else axes[0]

    def _panel(self, kind: str, seen: Observations, options: Mapping[str, Any], *, names_parts: bool = True) -> Panel:
        law, axis = self.distribution, axis_for(kind, seen, options)
        if kind == "membership":
            given = None if options["given"] is None else one_of("given", options["given"], GIVEN)
            return partial(draw_membership, scene=Scene(seen, axis, (), mixture=law), mixture=law, given=given)
        curve = Curve("Fit", {name: getattr(law, name) for name in ("sf", "cdf", "pdf", "hazard")}, FIT_STYLE)
        parts = options["components"] is None or flag("components", options["components"])
        reached = law.sf(seen.origin) if seen.origin else 1.0
        # Unless it is asked for, a band would only be confused with the histogram.
        band = None if kind == "density" and options["level"] is None else self._band_to_draw(options["level"])
        scene = Scene(seen, axis, [curve], reached, law if parts else None, band, names_parts)
        if options["paper"] is None and {each.family for each in law.components} <= {"lognormal", "cured"}:
            options = {**options, "paper": "lognormal"}
        return curve_panel(kind, scene, options)

    def _band_to_draw(self, level: object) -> Band | None:
        confidence = 0.95 if level is None or level is True or level is False else number_between("level", level, 0, 1)
        if level is False or self.status != "ok" or self._covariance is None:
            return None

        def limits(name: str, times: Array) -> tuple[Array, Array]:
            table = self.band(times, name, level=confidence)
            return table["lower"].to_numpy(), table["upper"].to_numpy()

        return Band(confidence, limits)

    def _overview_panels(self, options: Mapping[str, Any]) -> dict[str, Panel]:
        panel = partial(self._panel, seen=Observations.of(self.sample), names_parts=self.k <= _FEW_COMPONENTS)
        panels = {kind.capitalize(): panel(kind, options=options) for kind in ("survival", "density", "hazard")}
        span = options["time_range"]
        on_paper = {**options, "time_range": span if span is None or next(iter(span)) else None}  # it has no time 0
        if self.k == 1:  # nothing to belong to, so the room goes to the other paper
            refuse_unused(
                "to one component, whose overview has both papers", paper=options["paper"], given=options["given"]
            )
            for paper in PAPERS:
                panels[f"{paper.capitalize()} plot"] = panel("probability", options={**on_paper, "paper": paper})
        else:
            panels["Probability plot"] = panel("probability", options=on_paper)
            panels["Membership"] = panel("membership", options=options)
        report = self._report()
        if self._settings.method == "em" and report.table is not None and len(report.table) <= MOST_TABLE_ROWS:
            footer = f"Log-likelihood {self.loglik:.2f},  AIC {self.aic:.2f},  BIC {self.bic:.2f}"
            cells = {str(name): column.tolist() for name, column in report.table.items()}
            return panels | {
                "Estimates": partial(draw_table, names=list(report.table.index), columns=cells, footer=footer)
            }
        return panels | {"Trace": self._trace_panels("weight" if self.k > 1 else "loglik")[0]}

    def _trace_panels(self, parameters: object) -> list[Panel]:
        path, names = self._solution.path, self._model.names
        iterations = _evenly(len(path), _MOST_ITERATES)
        values, estimates = self._model.natural(path[iterations]), self._model.natural(self._solution.state[None])[0]
        groups: dict[str, list[Trace]] = {}
        own: dict[str, list[Trace]] = {}
        for name, column, estimate in zip(names, values.T, estimates, strict=True):
            stem, number = name.rsplit("_", 1)
            own[name] = [Trace(iterations, column, float(estimate), int(number) - 1 if self.k > 1 else None)]
            groups.setdefault(stem, []).extend(own[name])
        every = ["loglik", *(name for name in groups if name != "weight" or self.k > 1)]
        wanted = every if parameters is None else parameters if isinstance(parameters, list | tuple) else [parameters]
        if not wanted:
            raise OptionError(f"parameters is empty. Choose from {', '.join(every)}.")
        burn_in = self._settings.burn_in if self._settings.method == "stem" else None
        panels: list[Panel] = []
        named: set[int | None] = set()  # a line that one panel's legend has named needs no other
        for name in (one_of("parameters", each, ["loglik", *groups, *own]) for each in wanted):
            label, traces = (
                ("Log-likelihood", [self._loglik_trace()]) if name == "loglik" else (name, (groups | own)[name])
            )
            new = {trace.component for trace in traces} - named
            panels.append(partial(draw_traces, label=label, traces=traces, burn_in=burn_in, key=bool(new)))
            named |= new
        return panels

    def _loglik_trace(self) -> Trace:
        rows, path = rows_of(self.sample), self._solution.path
        iterations = _evenly(len(path), min(max(_LOGLIK_BUDGET // rows.size, 20), _MOST_ITERATES))
        return Trace(iterations, loglik(self._model, rows, path[iterations]), self.loglik, None)


def _evenly(size: int, most: int) -> Integers:
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def _axes_for(panels: int, ax: Any) -> list[Axes]:
    columns = min(panels, 2) if ax is None or panels % 2 == 0 else 1
    axes = panel_axes(ax, math.ceil(panels / columns), columns)
    while len(axes) > panels:
        axes.pop().remove()
    return axes


def _add_titles(axes: Sequence[Axes], titles: Sequence[str], heading: str | None) -> None:
    for letter, title, ax in zip("abcdef", titles, axes, strict=True):
        ax.set_title(f"({letter}) {title}", fontsize="medium")
    if heading is not None and axes[0].figure is not None:
        axes[0].figure.suptitle(escape(heading), fontsize="medium")
