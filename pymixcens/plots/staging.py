"""From a parametric fit to its scenes: one for the whole sample, for each group, or for each given unit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymixcens.common.interval_methods import INTERVAL_METHODS
from pymixcens.common.options import flag, number_between, one_of, refuse_unused
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.plots.observed import Observations
from pymixcens.plots.one_component import part_of, shares_of
from pymixcens.plots.panels import axis_for
from pymixcens.plots.regression.groups import MOST_GROUPS, changing, groups_of, shown
from pymixcens.plots.scene import FIT_STYLE, Band, Confidence, FittedCurve, Function, Group, Scene
from pymixcens.plots.style import escape
from pymixcens.prediction.averages import Population
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import at_entry
from pymixcens.uncertainty import weibayes
from pymixcens.uncertainty.estimates import Bounds, bounds_on

DESCRIBE_THE_DATA = ("survival", "membership")  # these keep the sample in view even where it is no check of the fit
_MOST_BANDS = 2  # more would hide one another, so they are drawn only on request
_PROFILE_KNOTS, _COSTLY_KNOTS = 40, 24  # along a band whose every point is a search; or an average or integral
_NO_SPIKE = 1e-3  # of all units: a bound that falls by less is as good as level
_POOLED = ("density", "membership", "incidence")  # these are of all units together, unless groups are asked for
_SHARES_IN_VIEW = np.array([0.1, 0.5])  # of a given unit, which may fail far from the sample's times
_NOTE_WIDTH = 42  # characters


@dataclass(frozen=True, eq=False)
class Subject:
    """A fit, with what its result knows: its bounds, the predictors of a table of covariates, and its residuals."""

    record: FitRecord
    bounds: Bounds
    predictors_for: Callable[[pd.DataFrame], Any]
    residuals: Callable[[], pd.DataFrame]

    @cached_property
    def seen(self) -> Observations:
        return Observations.of(self.record.sample)

    @property
    def is_weibayes(self) -> bool:
        return weibayes.takes(self.record.model, self.record.sample)

    def confidence(self, options: Mapping[str, Any]) -> Confidence | None:
        """Return the band that the options ask for; None if they ask for none, or if the fit is not sound."""
        level = options["level"]
        if level is False:
            refuse_unused("with level=False, which leaves the band out", method=options["method"])
        method = "wald" if options["method"] is None else one_of("method", options["method"], INTERVAL_METHODS)
        chosen = 0.95 if isinstance(level, bool | None) else number_between("level", level, 0, 1)
        is_sound = self.record.verdict.status == "ok" and self.record.covariance is not None
        has_bounds = is_sound or self.is_weibayes or method == "bayes"
        has_clusters = self.record.sample._cluster is not None
        return Confidence(chosen, method, has_clusters) if level is not False and has_bounds else None


class _Cast(NamedTuple):
    """Whose curve a scene shows, and over which rows."""

    group: Group | None
    population: Population
    seen: Observations | None


def functions_of(population: Population, components: Integers | None = None) -> dict[str, Function]:
    return {name: partial(population.values, name, components=components) for name in ("sf", "cdf", "pdf", "hazard")}


def scenes_of(
    subject: Subject, kind: str, options: Mapping[str, Any], *, names_parts: bool = True, first_place: int = 0
) -> list[Scene]:
    """``first_place`` counts the samples that the axes show already, each in a colour of its own."""
    confidence, by = subject.confidence(options), options["by"]
    components, name = options.get("component"), options.get("label")
    units = [] if options["covariates"] is None else _given_units(subject, options["covariates"])
    groups = (
        [] if units and by is None else _groups(subject, False if by is None and kind in _POOLED else by, components)
    )
    casts = groups + [
        _Cast(Group(label, label, place), population, None)
        for place, (label, population) in enumerate(units, len(groups))
    ]
    if len(casts) > 1 and casts[0].group is None:
        casts[0] = casts[0]._replace(group=Group("All units", "All units", 0))
    if name is not None or first_place:
        casts = [_named(cast, name, first_place + place) for place, cast in enumerate(casts)]
    distant = [population for _, population in units]
    if kind == "probability" and subject.record.verdict.status == "ok":  # which has no room for a line near 0%
        distant += [each.population for each in groups if each.seen is not None and not each.seen.failed.any()]
    seen = subject.seen if components is None else _observations(subject, subject.record.sample, components)
    axis = axis_for(kind, seen, options, _reach(subject.seen, distant))
    if subject.is_weibayes:
        return [_weibayes_scene(subject, casts[0].population, confidence, Scene(subject.seen, axis, ()))]

    is_alone = len(casts) == 1 and name is None and not first_place
    if components is not None:
        refuse_unused("with component, which draws one alone", components=options["components"] or None)
    shows_parts = (
        is_alone and components is None if options["components"] is None else flag("components", options["components"])
    )
    if shows_parts and len(casts) > 1:
        raise OptionError("components=True needs one curve, and there are several. Give by=False, or one unit.")
    is_asked_for = options["level"] is not None or options["method"] is not None
    if not is_asked_for and (kind == "density" or (len(casts) > _MOST_BANDS and kind != "incidence")):
        confidence = None  # the density's would only be confused with the histogram
    scenes, is_net = [], subject.record.sample.background is not None
    moving = changing(subject.record.sample, subject.record.model.variables)
    shows_sample = not (is_net or moving) or kind in DESCRIBE_THE_DATA
    note = _note(subject, options["covariates"], moving if groups else [], bool(groups) and not shows_sample)
    note = "\n".join(filter(None, [note, _about_part(subject, components, casts) if shows_sample else ""]))
    for group, population, own in casts:
        band = None
        if confidence is not None:
            is_costly = len(population.shares) > 1 or kind == "incidence"
            knots = _PROFILE_KNOTS if confidence.method == "profile" else _COSTLY_KNOTS if is_costly else None
            band = Band(
                confidence.label, partial(_limits, subject, population, confidence, components=components), knots
            )
        label = group.label if group else "Fit" if population.predictors is None else "Fit, averaged over the units"
        if components is not None:
            label += escape(f": {', '.join(str(subject.record.model.labels[j]) for j in components)} alone")
        if is_alone and kind not in {"membership", "incidence"}:
            group = None  # which leaves the colours to the components
        curve = FittedCurve(label, functions_of(population, components), group.style if group else FIT_STYLE)
        scene = Scene(own if shows_sample else None, axis, [curve], population, band, shows_parts, names_parts, group)
        scenes.append(replace(scene, is_net=is_net, note=note, components=components))
    return scenes


def _named(cast: _Cast, name: object, place: int) -> _Cast:
    """Give a cast its colour on a sheet of several samples."""
    parts = ([] if name is None else [escape(name)]) + ([] if cast.group is None else [cast.group.label])
    label = ", ".join(parts) or f"Fit {place + 1}"
    return cast._replace(group=Group(label, label, place))


def _about_part(subject: Subject, components: Integers | None, casts: list[_Cast]) -> str:
    record = subject.record
    if components is None or all(cast.seen is None for cast in casts):
        return ""
    is_shared = bool((shares_of(record, record.sample, components) % 1).any())
    notes = ["Other modes' failures are suspensions"] * (not record.model.combination.has_weights)
    return "\n".join(notes + ["Doubtful units are shared out by the fit"] * is_shared)


def _observations(subject: Subject, sample: Sample, components: Integers | None) -> Observations:
    return Observations.of(sample if components is None else part_of(subject.record, sample, components))


def _note(subject: Subject, given: pd.DataFrame | None, moving: list[str], hides_sample: bool) -> str:
    """Say what the curves are of, where the picture could be taken for something else."""
    notes = []
    if given is not None and (others := [name for name in subject.record.model.variables if name not in given]):
        notes.append(f"Averaged over the sample's {', '.join(others)}")
    if moving:
        notes.append(f"The curves keep {', '.join(moving)} as at entry, unlike the data")
    elif hides_sample:
        notes.append("No estimate from the data alone: they hold all causes")
    return escape("\n".join(fill(each, _NOTE_WIDTH) for each in notes))


def _groups(subject: Subject, by: Any, components: Integers | None) -> list[_Cast]:
    record = subject.record
    behind = partial(Population.behind, record.model, record.solution.state)
    samples = [(group, record.sample._take(rows)) for group, rows in groups_of(record, by)]
    casts = [_Cast(group, behind(sample), _observations(subject, sample, components)) for group, sample in samples]
    if casts:
        return casts
    seen = subject.seen if components is None else _observations(subject, record.sample, components)
    return [_Cast(None, behind(record.sample), seen)]


def _given_units(subject: Subject, frame: pd.DataFrame) -> list[tuple[str, Population]]:
    """Return each unit with a label. Several are named only by what differs among them."""
    record = subject.record
    if len(frame) > MOST_GROUPS:
        raise OptionError(f"covariates has {len(frame):,} units, and a plot can tell {MOST_GROUPS} apart. Give fewer.")
    given = [name for name in record.model.variables if name in frame]
    if len(given) == len(record.model.variables):
        units = [Population.of_one(record.model, record.solution.state, own) for own in subject.predictors_for(frame)]
    else:
        units = [_standardized(subject, frame.iloc[[row]]) for row in range(len(frame))]
    names = [name for name in given if frame[name].nunique() > 1] or given
    labels = [", ".join(f"{name} = {shown(row[name])}" for name in names) for row in frame.to_dict("records")]
    return list(zip(map(escape, labels), units, strict=True))


def _standardized(subject: Subject, values: pd.DataFrame) -> Population:
    """Return the sample's units, with one row of ``values`` in place of their own. None stands for any unseen."""
    record, units = subject.record, at_entry(subject.record.sample)
    for_all = values.iloc[np.zeros(len(units), dtype=np.int64)].set_axis(units.index)
    predictors = subject.predictors_for(units.covariates.assign(**dict(for_all.items())))  # type: ignore[union-attr]
    units = units._with(_predictors=predictors, entry=np.zeros(len(units)), cutoff=None)
    return Population.behind(record.model, record.solution.state, units)


def _reach(seen: Observations, units: list[Population]) -> list[float]:
    """Return the times that the axis must reach, for units that fail before or after all that was seen."""
    first, last = seen.right.min(), seen.last_seen.max()
    times = [each.commonest.inverse_log_survival(np.log1p(-_SHARES_IN_VIEW)) for each in units]
    beyond = [own for own in times if own[0] > last or own[-1] < first]
    return [float(time) for own in beyond for time in own if 0 < time < np.inf]


def _limits(
    subject: Subject,
    population: Population,
    confidence: Confidence,
    name: str,
    times: Array,
    components: Integers | None = None,
) -> tuple[Array, Array]:
    def found(name: str) -> Array:
        curve = population.curve(name, times, components)
        table = bounds_on(subject.record, subject.bounds, curve, confidence.level)
        return np.array([table["lower"], table["upper"]])

    lower, upper = found(name)
    if confidence.method != "wald" or subject.is_weibayes:
        return lower, upper
    unknown = population.values("cdf", times) == 0  # before a threshold, the delta method has no slope to go by
    if any(family.has_threshold for family in population.model.families):
        # Just after one, that slope has a pole. But no more units fail by one time than by a later one.
        if name == "sf":
            lower = -_capped_by_later(-lower)
        elif name in {"pdf", "hazard"}:
            failed = found("cdf")[1]
            unknown |= _capped_by_later(failed) < failed - _NO_SPIKE
        else:
            upper = _capped_by_later(upper)
    return np.where(unknown, np.nan, lower), np.where(unknown, np.nan, upper)


def _capped_by_later(values: Array) -> Array:
    return np.fmin.accumulate(values[::-1])[::-1]


def _weibayes_scene(subject: Subject, population: Population, confidence: Confidence | None, empty: Scene) -> Scene:
    """Without a failure there is no fitted curve, so the bound takes its place."""
    if confidence is None:
        raise OptionError("No unit failed, so the Weibayes bound is all there is to draw. Give it a level.")
    limits = partial(_limits, subject, population, confidence)
    functions = {"sf": lambda times: limits("sf", times)[0], "cdf": lambda times: limits("cdf", times)[1]}
    kind = "end of the band (bayes)" if confidence.method == "bayes" else "one-sided bound (Weibayes)"
    label = f"{100 * confidence.level:g}% {kind}"
    return replace(empty, curves=[FittedCurve(label, functions, FIT_STYLE | {"linestyle": "--"})])
