"""What a panel shows, and the strokes that all panels share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Integers
from pymixcens.plots.observed import Observations
from pymixcens.plots.style import BAND_ALPHA, BLACK, GREY, KEY, MARKERS, VERMILION, Axes, escape, series_style
from pymixcens.plots.time_axis import TimeAxis
from pymixcens.prediction.averages import Population

Function: TypeAlias = Callable[[Array], Array]
FIT_STYLE: dict[str, Any] = {"color": BLACK, "linewidth": 1.6}
ESTIMATE_STYLE: dict[str, Any] = {"color": GREY, "linewidth": 1.2}
_GROUP_ESTIMATE = {"linewidth": 0.9, "alpha": 0.75}  # fainter than the fit of the same colour
_POINTS = 500  # along a curve: enough to look smooth
_POINTS_OF_AVERAGE = 150  # each costs as much as all its units
_SHARES = np.linspace(0.002, 0.998, 61)  # of each component, so that a narrow one is smooth too
_TINY, _HUGE = 1e-300, 1e150  # short of underflow and overflow
_NEAR_START = 1e-4  # of the axis: one more point, which shows a pole at time 0
_EARLY_KNOTS = 5
_NO_SHARE = 1e-15  # a weight that has run to its boundary
FEW_FAIL_ABOVE = 0.6  # a survival that stays above this would leave most of the frame empty

_PROPER_NAMES = {
    "weibull": "Weibull",
    "weibull3": "three-parameter Weibull",
    "gompertz": "Gompertz",
    "inverse_gaussian": "inverse Gaussian",
    "birnbaum_saunders": "Birnbaum-Saunders",
}


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """A fitted law to draw. ``functions`` holds its "sf", "cdf", "pdf" and "hazard"."""

    label: str
    functions: Mapping[str, Function]
    style: Mapping[str, Any]


@dataclass(frozen=True)
class Confidence:
    level: float
    method: str
    has_clusters: bool

    @property
    def remark(self) -> str:
        """What sets it apart from the usual Wald interval."""
        if not self.has_clusters:
            return "" if self.method == "wald" else self.method
        allowing = {"wald": "robust", "bootstrap": "cluster bootstrap"}
        return allowing.get(self.method, f"{self.method}, clusters ignored")

    @property
    def label(self) -> str:
        return f"{100 * self.level:g}% pointwise band" + (self.remark and f" ({self.remark})")


@dataclass(frozen=True, eq=False)
class Band:
    """Pointwise confidence limits: ``limits(name, times)`` gives the lower and upper ones of a function.

    A costly band is found at only so many ``knots``, and carried between them along the fit.
    """

    label: str
    limits: Callable[..., tuple[Array, Array]]
    knots: int | None


@dataclass(frozen=True)
class Group:
    """One of several scenes in a panel. ``brief`` is its name where the covariate's goes without saying."""

    label: str
    brief: str
    place: int

    @property
    def style(self) -> dict[str, Any]:
        return series_style(self.place) | {"linewidth": 1.7}

    @property
    def marker(self) -> str:
        return MARKERS[self.place % len(MARKERS)]


@dataclass(frozen=True, eq=False)
class ShownComponent:
    """A component, as a panel shows it. A competing mode has no ``weight``, and a point mass no density."""

    place: int
    family: str
    is_law: bool
    weight: float | None
    style: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Scene:
    """Fitted curves over a sample, or with no ``sample``, by themselves.

    ``population`` is given if the one curve is a parametric fit's. Where truncation hides part of the population, the
    sample cannot say how large a part, so its estimate is then joined to that fit. ``names_parts`` is False where
    another panel's legend names the components. ``is_net`` says that the curves leave out a background hazard, and
    ``note`` goes in the legend.
    """

    sample: Observations | None
    axis: TimeAxis
    curves: Sequence[FittedCurve]
    population: Population | None = None
    band: Band | None = None
    shows_parts: bool = False
    names_parts: bool = True
    group: Group | None = None
    is_net: bool = False
    note: str = ""
    components: Integers | None = None  # those that the curve and the sample are of, if not all

    @property
    def seen(self) -> Observations | None:
        """The sample, if it has an estimate to draw."""
        return self.sample if self.sample is not None and self.sample.has_estimate else None

    @property
    def color(self) -> str:
        return GREY if self.group is None else str(self.group.style["color"])

    @cached_property
    def times(self) -> Array:
        """Where to evaluate curves: evenly along the axis, and wherever a narrow component needs more."""
        population, close = self.population, []
        is_average = population is not None and len(population.shares) > 1
        even = self.axis.time_at(np.linspace(0, 1, _POINTS_OF_AVERAGE if is_average else _POINTS))
        if population is not None:
            close = [part.inverse_log_survival(np.log1p(-_SHARES)) for part in population.commonest.parts]
        times = np.unique(np.concatenate([even, self.axis.time_at(np.array([_NEAR_START])), *close]))
        return np.asarray(times[(times > 0) & (times >= even[0]) & (times <= even[-1])])

    @cached_property
    def window(self) -> tuple[float, float]:
        """The survival where the sample's own estimate starts, and where it ends."""
        if self.seen is None or self.population is None:
            return 1.0, 0.0
        origin, end, survival = self.seen.origin, self.seen.end, self.curves[0].functions["sf"]
        return survival(np.array([origin]))[0] if origin else 1.0, survival(np.array([end]))[0] if end < np.inf else 0.0

    def joined(self, survival: Array) -> Array:
        """Return the sample's own estimate as a share of the whole population."""
        first, last = self.window
        return last + (first - last) * survival

    @cached_property
    def lowest(self) -> float:
        """The least survival in view."""
        end = np.array([self.axis.high])
        observed = [] if self.seen is None else [self.joined(self.seen.survival(end))[0]]
        return float(min([*(curve.functions["sf"](end)[0] for curve in self.curves), *observed]))

    @property
    def few_fail(self) -> bool:
        return few_fail([self])

    def estimate_label(self, name: str) -> str:
        if self.seen is None or not (self.seen.origin or self.seen.end < np.inf):
            return name
        if self.group is not None:
            return f"{name}, joined to the fit"
        if self.population is not None:
            return f"{name},\njoined to the fit at {self.seen.origin or self.seen.end:.4g}"
        return f"{name}, from {self.seen.origin:.4g}" if self.seen.origin else name

    def estimate_style(
        self, ax: Axes, name: str, style: Mapping[str, Any] = ESTIMATE_STYLE, *, is_joined: bool = True
    ) -> dict[str, Any]:
        """Return how to draw the sample's estimate. Groups have their own colours, and one grey entry for all."""
        label = self.estimate_label(name) if is_joined else name
        if self.group is None:
            return {**style, "label": label}
        if self.seen is not None and self.seen.failed.any():
            add_key(ax, label, style)
        return {**style, **_GROUP_ESTIMATE, "color": self.color} | (
            {"marker": self.group.marker} if "marker" in style else {}
        )

    def parts(self, *, as_shares: bool) -> Iterator[ShownComponent]:
        """Yield the components to draw.

        ``as_shares`` says that the lines are parts of the fit's own. A law beside point masses alone then has none.
        """
        if self.population is None or not self.shows_parts or self.population.model.k == 1:
            return
        alone = len(self.population.model.failing) == 1
        for part in parts_of(self.population):
            part.style.update({} if self.names_parts else {"label": None})
            if not (as_shares and alone and part.is_law):
                yield part

    def draw_failed_parts(self, ax: Axes, convert: Function) -> None:
        """Draw ``convert(share failed)`` for each component: of its own units, or if few fail, of all units."""
        if self.population is None or not (parts := list(self.parts(as_shares=self.few_fail))):
            return
        for part in parts:
            failed, label = self.population.values("cdf", self.times, np.array([part.place])), part.style["label"]
            if part.weight is None:
                label = label and f"{label}, acting alone"
            elif not part.is_law:  # the level where the curve ends, or begins
                failed = np.full(len(self.times), 1 - part.weight if part.family == "cured" else part.weight)
            elif self.few_fail:
                failed, label = failed * part.weight, label and f"Losses to {label}"
            ax.plot(self.times, convert(failed), **part.style | {"label": label})

    def draw_curves(self, ax: Axes, name: str, factor: Array | float = 1.0) -> Array:
        """Draw one function of each curve, times ``factor``, and its band. Return the values, (curves, times)."""
        values = np.array([curve.functions[name](self.times) * factor for curve in self.curves])
        if self.band is not None and self.group is not None:
            add_band_key(ax, self.band.label)
        for curve, row in zip(self.curves, values, strict=True):
            ax.plot(self.times, drawable(row), label=curve.label, zorder=3, **curve.style)
        if self.band is not None:
            label = self.band.label if self.group is None else None
            shade(ax, self.times, self.limits(self.band, name) * factor, self.color, label)
        return values

    def limits(self, band: Band, name: str, fitted: Array | None = None, **which: Any) -> Array:
        """Return both limits at ``times``. ``fitted`` is given for a function that the curve does not have."""
        if band.knots is None:
            return np.array(band.limits(name, self.times, **which))
        (curve,), position = self.curves, self.axis.position(self.times)
        survival = curve.functions["sf"](self.times)
        # Half of the points are spread along the axis, and half over the fall of survival.
        progress = position + (survival[0] - survival) / max(np.ptp(survival), _TINY)
        stops = np.linspace(progress[0], progress[-1], band.knots)
        knots = np.unique(progress.searchsorted(stops).clip(max=len(progress) - 1))
        if name in {"pdf", "hazard"}:  # whose band may widen much faster than log time before the second point
            knots = np.union1d(knots, np.geomspace(1, knots[:2].max(initial=1), _EARLY_KNOTS).astype(np.int64))
        link, unlink = (np.log, np.exp) if name in {"pdf", "hazard"} else (special.logit, special.expit)
        linked = link(curve.functions[name](self.times) if fitted is None else fitted)
        log_times = np.log(self.times)  # a linked band widens towards time 0 as this does

        def carried(limit: Array) -> Array:
            gap = np.interp(log_times, log_times[knots], link(limit) - linked[knots])
            straight = np.interp(position, position[knots], limit)  # for where a curve is at the end of its range
            return np.where(np.isfinite(linked + gap), unlink(linked + gap), straight)

        return np.array([carried(limit) for limit in band.limits(name, self.times[knots], **which)])

    def finish(self, ax: Axes, label: str, net_label: str) -> None:
        self.axis.apply(ax)
        label = net_label if self.is_net else label
        if self.note:
            add_note(ax, self.note)
        if self.population is None and self.seen is not None and self.seen.end < np.inf:
            label += f",\ngiven failure by {self.seen.end:.4g}"
        ax.set_ylabel(label)
        if self.sample is not None and self.seen is None:
            add_note(ax, "No estimate from the data alone:\nthey are truncated on both sides")


def few_fail(scenes: Sequence[Scene]) -> bool:
    """Whether so few units fail in view that a frame from none to all would hide them."""
    return FEW_FAIL_ABOVE < min(scene.lowest for scene in scenes) < 1


def shade(ax: Axes, along: Array, limits: Array, color: str, label: str | None = None) -> None:
    lower, upper = drawable(limits)
    ax.fill_between(along, lower, upper, color=color, alpha=BAND_ALPHA, linewidth=0, label=label)


def add_key(ax: Axes, label: str, style: Mapping[str, Any]) -> None:
    """Give the legend one entry for lines of several colours."""
    if label not in ax.get_legend_handles_labels()[1]:
        ax.plot([], [], **{"gid": KEY, **style, "label": label})


def add_band_key(ax: Axes, label: str) -> None:
    if label not in ax.get_legend_handles_labels()[1]:
        shade(ax, np.empty(0), np.empty((2, 0)), GREY, label)


def add_note(ax: Axes, text: str, *, is_repeated: bool = False) -> None:
    if is_repeated or text not in ax.get_legend_handles_labels()[1]:
        ax.plot([], [], linestyle="none", label=text)


def parts_of(population: Population) -> Iterator[ShownComponent]:
    model = population.model
    for place, (name, family) in enumerate(zip(model.labels, model.plain.families, strict=True)):
        weight = population.weight_of(place)
        label = escape(f"{name}: {family_label(family.name)}") + ("" if weight is None else f" ({percent(weight)})")
        style = series_style(place) | {"label": label, "linewidth": 1.4, "zorder": 4}
        yield ShownComponent(place, family.name, family.size > 0, weight, style)


def family_label(family: str) -> str:
    return _PROPER_NAMES.get(family, family.replace("_", " "))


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
