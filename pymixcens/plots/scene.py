"""What a panel shows, and the strokes that all panels share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.families.component import Component
from pymixcens.families.mixture import Mixture
from pymixcens.plots.observed import Observations
from pymixcens.plots.style import BAND_ALPHA, BLACK, GREY, VERMILION, Axes, escape, series_style
from pymixcens.plots.time_axis import TimeAxis

Function: TypeAlias = Callable[[Array], Array]
FIT_STYLE = {"color": BLACK, "linewidth": 1.6}
ESTIMATE_STYLE: dict[str, Any] = {"color": GREY, "linewidth": 1.2}
_POINTS = 500  # along a curve: enough to look smooth
_SHARES = np.linspace(0.002, 0.998, 61)  # of each component, so that a narrow one is smooth too
_COSTLY_POINTS = 40  # along a band whose every point is a search
_TINY, _HUGE = 1e-300, 1e150  # short of underflow and overflow
_NEAR_START = 1e-4  # of the axis: one more point, which shows a pole at time 0
_NO_SHARE = 1e-15  # a weight that has run to its boundary
_FEW_FAIL_ABOVE = 0.6  # a survival that stays above this would leave most of the frame empty

_PROPER_NAMES = {
    "weibull": "Weibull",
    "weibull3": "three-parameter Weibull",
    "gompertz": "Gompertz",
    "inverse_gaussian": "inverse Gaussian",
    "birnbaum_saunders": "Birnbaum-Saunders",
}


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted law to draw. ``functions`` holds its "sf", "cdf", "pdf" and "hazard"."""

    label: str
    functions: Mapping[str, Function]
    style: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Band:
    """Pointwise confidence limits: ``limits(name, times)`` gives the lower and upper ones of a function."""

    level: float
    method: str
    limits: Callable[[str, Array], tuple[Array, Array]]

    @property
    def label(self) -> str:
        return f"{100 * self.level:g}% pointwise band" + ("" if self.method == "wald" else f" ({self.method})")


@dataclass(frozen=True, eq=False)
class Scene:
    """Fitted curves over a sample.

    ``reached`` is the share of the population that is alive where the sample's own estimate starts: under late entry
    the sample cannot say, so the fit does. ``mixture`` is given if its components are to be drawn, and
    ``names_parts`` is False where another panel's legend names them.
    """

    seen: Observations
    axis: TimeAxis
    curves: Sequence[Curve]
    reached: float = 1.0
    mixture: Mixture | None = None
    band: Band | None = None
    names_parts: bool = True

    @cached_property
    def times(self) -> Array:
        """Where to evaluate curves: evenly along the axis, and wherever a narrow component needs more."""
        even = self.axis.time_at(np.linspace(0, 1, _POINTS))
        close = [each.ppf(_SHARES) for each in (self.mixture.components if self.mixture else ())]
        times = np.unique(np.concatenate([even, self.axis.time_at(np.array([_NEAR_START])), *close]))
        return np.asarray(times[(times > 0) & (times >= even[0]) & (times <= even[-1])])

    @cached_property
    def few_fail(self) -> bool:
        """Whether so few units fail in view that a frame from none to all would hide them."""
        end = np.array([self.axis.high])
        fitted = [curve.functions["sf"](end)[0] for curve in self.curves]
        return bool(_FEW_FAIL_ABOVE < min(*fitted, self.reached * self.seen.survival(end)[0]) < 1)

    def estimate_label(self, name: str) -> str:
        if not self.seen.origin:
            return name
        return f"{name}, {'joined to the fit at' if self.reached < 1 else 'from'} {self.seen.origin:.4g}"

    def parts(self, *, as_shares: bool) -> Iterator[tuple[float, Component, dict[str, Any]]]:
        """Yield each component's weight, its law, and its line's style and label.

        ``as_shares`` says that the lines are parts of the fit's own. A law beside point masses alone then has none.
        """
        if self.mixture is None or len(self.mixture.components) == 1:
            return
        alone = sum(bool(each.params) for each in self.mixture.components) == 1
        for weight, component, style in styled_components(self.mixture):
            if not (as_shares and alone and component.params):
                yield weight, component, style | ({} if self.names_parts else {"label": None})

    def draw_failed_parts(self, ax: Axes, convert: Function) -> None:
        """Draw ``convert(share failed)`` for each component: of its own units, or if few fail, of all units."""
        for weight, component, style in self.parts(as_shares=self.few_fail):
            if not component.params:  # the level where the curve ends, or begins
                failed = np.full(len(self.times), 1 - weight if component.family == "cured" else weight)
            else:
                failed = component.cdf(self.times) * (weight if self.few_fail else 1.0)
                if self.few_fail and style["label"]:
                    style["label"] = f"Losses to {style['label']}"
            ax.plot(self.times, convert(failed), **style)

    def draw_curves(self, ax: Axes, name: str, factor: Array | float = 1.0) -> Array:
        """Draw one function of each curve, times ``factor``, and its band. Return the values, (curves, times)."""
        values = np.array([curve.functions[name](self.times) * factor for curve in self.curves])
        for curve, row in zip(self.curves, values, strict=True):
            ax.plot(self.times, drawable(row), label=curve.label, zorder=3, **curve.style)
        if self.band is not None:
            lower, upper = drawable(self._limits(self.band, name) * factor)
            ax.fill_between(self.times, lower, upper, color=GREY, alpha=BAND_ALPHA, linewidth=0, label=self.band.label)
        return values

    def _limits(self, band: Band, name: str) -> Array:
        """Return both limits at ``times``. A profile's are found at a few, and carried between them along the fit."""
        if band.method != "profile":
            return np.array(band.limits(name, self.times))
        (curve,), position = self.curves, self.axis.position(self.times)
        survival = curve.functions["sf"](self.times)
        # Half of the points are spread along the axis, and half over the fall of survival.
        progress = position + (survival[0] - survival) / max(np.ptp(survival), _TINY)
        stops = np.linspace(progress[0], progress[-1], _COSTLY_POINTS)
        knots = np.unique(progress.searchsorted(stops).clip(max=len(progress) - 1))
        link, unlink = (special.logit, special.expit) if name in {"sf", "cdf"} else (np.log, np.exp)
        fitted = link(curve.functions[name](self.times))

        def carried(limit: Array) -> Array:
            gap = np.interp(position, position[knots], link(limit) - fitted[knots])
            straight = np.interp(position, position[knots], limit)  # for where a curve is at the end of its range
            return np.where(np.isfinite(fitted + gap), unlink(fitted + gap), straight)

        return np.array([carried(limit) for limit in band.limits(name, self.times[knots])])

    def finish(self, ax: Axes, label: str) -> None:
        self.axis.apply(ax)
        ax.set_ylabel(label)


def styled_components(mixture: Mixture) -> Iterator[tuple[float, Component, dict[str, Any]]]:
    for place, (weight, component) in enumerate(zip(mixture.weights, mixture.components, strict=True)):
        label = f"{place + 1}: {escape(family_label(component))} ({percent(weight)})"
        yield float(weight), component, series_style(place) | {"label": label, "linewidth": 1.4, "zorder": 4}


def family_label(component: Component) -> str:
    return _PROPER_NAMES.get(component.family, component.family.replace("_", " "))


def percent(share: float) -> str:
    """Return a share with enough digits to tell it from none and from all."""
    if share < _NO_SHARE:
        return "0%"
    text = f"{100 * share:.{2 if share < 0.1 else 3}g}"
    return ">99.9%" if text == "100" and share < 1 else f"{text}%"


def drawable(values: Array) -> Array:
    """Bring infinities within what matplotlib can place, far outside any frame."""
    return np.clip(values, -_HUGE, _HUGE)


def show_status(ax: Axes, status: str) -> None:
    """Say above the panel that a fit is not sound, so that the picture cannot travel without the caveat."""
    if status != "ok":
        ax.set_title(f"Status: {status.replace('_', ' ')}", loc="right", color=VERMILION, fontsize="medium")
