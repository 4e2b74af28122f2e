"""mixtools' plots, drawn with matplotlib from a result's own fields, so that R's results can be drawn too."""

from typing import Any

import numpy as np

from pymixcens.common.options import flag, number_between, refuse_unused, whole_number
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.mixtools.problem import FITTED_LAWS, estimates_in, problem_in
from pymixcens.mixtools.result import MixtoolsResult, result_of
from pymixcens.plots.legends import place_legends
from pymixcens.plots.style import BLUE, Axes, escape, one_axes, panel_axes, series_style

_R_LINE_OPTIONS = {"lwd": "linewidth", "lty": "linestyle", "col": "color"}
_R_LINE_TYPES = {1: "-", 2: "--", 3: ":", 4: "-."}
_WIDEST_LINEAR_RATIO = 100  # beyond this, the lower line would lie flat on a linear axis


def plotexpRMM(
    a: Any, title: str | None = None, rowstyle: bool = True, subtitle: str | None = None, *, ax: Any = None, **line: Any
) -> list[Axes]:
    """Draw the rates and the weights of an :func:`expRMM_EM` result against the iteration, and return the two axes.

    Parameters
    ----------
    a : MixtoolsResult
    title, subtitle : str, optional
        Text above and below each panel. The default subtitle gives the sample's size and its censored share.
    rowstyle : bool
        Whether the panels stand side by side, or one above the other.
    ax : sequence of matplotlib Axes, optional
        Where to draw: one for each panel.
    **line
        R's ``lwd``, ``lty`` and ``col``, or any property of a matplotlib line.

    Examples
    --------
    >>> from pymixcens.mixtools import expRMM_EM, rexpmix
    >>> a = expRMM_EM(rexpmix(300, [1, 2], [1, 0.1], seed=1), rate=[1, 0.5])
    >>> [panel.get_title() for panel in plotexpRMM(a, lwd=2)]
    ['Rates', 'Weights']
    """
    return _sequences(result_of("a", a, "expRMM_EM"), title, rowstyle, subtitle, ax, line)


def plotweibullRMM(
    a: Any, title: str | None = None, rowstyle: bool = True, subtitle: str | None = None, *, ax: Any = None, **line: Any
) -> list[Axes]:
    """Draw the shapes, scales and weights of a :func:`weibullRMM_SEM` result, and return the three axes.

    The arguments are those of :func:`plotexpRMM`.

    Examples
    --------
    >>> from pymixcens.mixtools import rweibullmix, weibullRMM_SEM
    >>> a = weibullRMM_SEM(rweibullmix(300, [0.4, 0.6], [0.5, 5], [1, 20], seed=1), shape=[1, 2], scale=[2, 10])
    >>> [panel.get_title() for panel in plotweibullRMM(a)]
    ['Shapes', 'Scales', 'Weights']
    """
    return _sequences(result_of("a", a, "weibullRMM_SEM"), title, rowstyle, subtitle, ax, line)


def plotspRMM(sem: Any, tmax: float | None = None, *, ax: Any = None) -> list[Axes]:
    """Draw the scaling, the first weight, and the baseline's survival and density of an :func:`spRMM_SEM` result.

    ``tmax`` ends the time axes. ``ax`` holds four matplotlib axes to draw on; they are returned.

    Examples
    --------
    >>> from pymixcens.mixtools import rlnormscalemix, spRMM_SEM
    >>> s = spRMM_SEM(rlnormscalemix(300, [0.4, 0.6], 3, 0.5, 0.1, seed=1), scaling=0.14, maxit=20)
    >>> plotspRMM(s, tmax=80)[3].get_xlim() == (0, 80)
    True
    """
    result = result_of("sem", sem, "spRMM_SEM")
    times = result.final_t
    tmax = float(times[-1]) if tmax is None else number_between("tmax", tmax)
    panels = panel_axes(ax, 2, 2)
    _draw_sequence(panels[0], result.all_scaling[:, None], "Scaling", {})
    _draw_sequence(panels[1], result.all_lambda[:, :1], "Weight of component 1", {})
    panels[2].step(np.append(0, result.s_hat.x), np.append(1, result.s_hat.y), where="post", color=BLUE)
    panels[3].plot(times, result.hazard * result.survival(times), color=BLUE)
    for panel, name in zip(panels[2:], ("survival", "density"), strict=True):
        panel.set(title=f"Baseline {name}", xlabel="Time", ylabel=name.capitalize(), xlim=(0, tmax), ylim=(0, None))
    return panels


def plot(x: Any, whichplots: int = 1, *, which: int | None = None, ax: Any = None, **line: Any) -> list[Axes]:
    """Draw a parametric result as R's ``plot`` does: 1 is the log-likelihood by iteration, and 2 the estimates.

    Those are a censored function's iterates, a normal or gamma mixture's densities, or a regression's lines.
    ``which`` is R's abbreviation of ``whichplots``. ``ax`` and ``**line`` are as in :func:`plotexpRMM`.

    Examples
    --------
    >>> from pymixcens.mixtools import expRMM_EM, rexpmix
    >>> a = expRMM_EM(rexpmix(300, [1, 2], [1, 0.1], seed=1), rate=[1, 0.5])
    >>> len(plot(a)), len(plot(a, which=2))
    (1, 2)
    """
    result = result_of("x", x, *FITTED_LAWS)
    if which is not None:
        refuse_unused("together with which", whichplots=None if whichplots == 1 else whichplots)
    if whole_number("whichplots", whichplots if which is None else which, most=2) == 2:
        if "all.lambda" in result:
            return _sequences(result, None, True, None, ax, line)
        return [_components(result, one_axes(ax), line)]
    panel = one_axes(ax)
    _draw_sequence(panel, result.all_loglik[:, None], "Observed log-likelihood", line)
    panel.set_ylabel("Log-likelihood")
    return [panel]


def _components(result: MixtoolsResult, ax: Axes, line: dict[str, Any]) -> Axes:
    found, problem = estimates_in(result), problem_in(result)
    if problem.x.shape[1] > 1 or not problem.d.all():
        raise OptionError("whichplots=2 takes neither censoring nor several covariates. Use to_fit().plot().")
    if problem.x.size:
        ax.plot(problem.x, problem.y, ".", color="grey")
        at = np.array([problem.x.min(), problem.x.max()])
        curves = found.parameters["mean"][:, None] + found.slopes * at
    else:
        ax.hist(problem.y, "sturges", density=True, color="lightgrey")
        at = np.linspace(problem.y.min(), problem.y.max(), 400)
        curves = found.weights[:, None] * [each.pdf(at) for each in found.law.components]
    for j, curve in enumerate(curves):
        style = series_style(j)
        style["label"] = f"Component {j + 1}"
        ax.plot(at, curve, **style | _line_options(line))
    ax.set(xlabel="x", ylabel="y" if problem.x.size else "Density")
    place_legends([ax])
    return ax


def _line_options(line: dict[str, Any]) -> dict[str, Any]:
    options = {_R_LINE_OPTIONS.get(name, name): value for name, value in line.items()}
    if isinstance(line.get("lty"), int):
        options["linestyle"] = _R_LINE_TYPES[whole_number("lty", line["lty"], most=len(_R_LINE_TYPES))]
    return options


def _sequences(
    result: MixtoolsResult, title: str | None, rowstyle: bool, subtitle: str | None, ax: Any, line: dict[str, Any]
) -> list[Axes]:
    names = {name: f"{name.capitalize()}s" for name in FITTED_LAWS[result.ft][1]} | {"lambda": "Weights"}
    panels = panel_axes(ax, *((1, len(names)) if flag("rowstyle", rowstyle) else (len(names), 1)))
    below = f"n = {len(result.d):,}, {1 - result.d.mean():.1%} censored" if subtitle is None else escape(subtitle)
    for panel, (name, heading) in zip(panels, names.items(), strict=True):
        trace = result[f"all.{name}"]
        _draw_sequence(panel, trace, heading if title is None else escape(title), line)
        panel.set(xlabel=f"Iteration\n{below}".strip(), ylabel=name)
        if name == "lambda":
            panel.set_ylim(-0.02, 1.02)
        elif trace.max() > _WIDEST_LINEAR_RATIO * trace.min():
            panel.set_yscale("log")
    place_legends(panels)
    return panels


def _draw_sequence(ax: Axes, trace: Array, title: str, line: dict[str, Any]) -> None:
    """Draw each column of ``trace``. As in R, the start is iteration 1."""
    for j, column in enumerate(trace.T):
        style = series_style(j) if trace.shape[1] > 1 else {"color": BLUE}
        style["label"] = f"Component {j + 1}"
        ax.plot(np.arange(1, len(column) + 1), column, **style | _line_options(line))
    ax.set(title=title, xlabel="Iteration", ylabel="Estimate")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
