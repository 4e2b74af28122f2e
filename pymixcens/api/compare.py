"""The front door for drawing several fits together."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import DataError, OptionError
from pymixcens.plots.legends import place_legends
from pymixcens.plots.observed import Observations
from pymixcens.plots.panels import CURVE_OPTIONS, axis_for, check_kind, curve_panel
from pymixcens.plots.regression.groups import changing
from pymixcens.plots.scene import FittedCurve, Function, Scene, family_label
from pymixcens.plots.shifted_exponential import shifted_functions
from pymixcens.plots.staging import DESCRIBE_THE_DATA, functions_of
from pymixcens.plots.style import Axes, escape, one_axes, series_style
from pymixcens.prediction.averages import Population
from pymixcens.reading.coerce import as_sample
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.semiparametric_fit import SemiparametricFit
from pymixcens.results.shifted_exponential_fit import ShiftedExponentialFit
from pymixcens.samples.sample import merged
from pymixcens.uncertainty import weibayes

_DRAWABLE = (MixtureFit, SemiparametricFit, ShiftedExponentialFit, Mixture, CompetingRisks, Component)


def plot_comparison(
    fits: Iterable[Any] | Mapping[Any, Any],
    kind: str = "survival",
    ax: Axes | None = None,
    *,
    sample: Any = None,
    time_axis: str | None = None,
    time_range: tuple[float, float] | None = None,
    at_risk: bool | None = None,
    bins: int | None = None,
    bandwidth: float | None = None,
    paper: str | None = None,
) -> Axes:
    """Draw several fits of one sample over its own estimate, as in Figure 4 of Bordes and Chauveau.

    Parameters
    ----------
    fits : list or dict
        Fits of any kind, and laws such as a simulation's true :class:`Mixture`. A dict's keys are the labels. Any
        status but ``"ok"`` is added to the label. A fit with covariates is drawn as the average over its units.
    kind : {"survival", "density", "hazard", "probability"}
        What to compare. Under late entry, each curve is that of the units alive where the sample's estimate starts;
        under cutoffs, of those that fail by where it ends.
    ax : matplotlib Axes, optional
        Where to draw; by default, in a new figure.
    sample : Lifetimes or table, optional
        What to draw beneath, such as held-out data. By default, the sample that the fits share.
    time_axis, time_range, at_risk, bins, bandwidth, paper
        As in :meth:`MixtureFit.plot`.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> from matplotlib.figure import Figure
    >>> with pmc.ignoring("lack-of-fit"):
    ...     fits = [pmc.fit(pmc.datasets.load("stanford_heart"), k=k) for k in (1, 2)]
    >>> ax = pmc.plot_comparison(fits, ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['Kaplan-Meier', 'Weibull', '2 Weibull']
    """
    options: dict[str, Any] = {"time_axis": time_axis, "time_range": time_range, "at_risk": at_risk}
    options |= {"bins": bins, "bandwidth": bandwidth, "paper": paper}
    check_kind(kind, CURVE_OPTIONS, options)
    labelled = _labelled(fits)
    for label, fit in labelled:
        _refuse_what_has_no_curve(label, fit, sample)
    beneath = _shared_sample([fit for _, fit in labelled]) if sample is None else as_sample(sample, None)
    if not beneath.n_failures or not (beneath.left.any() or beneath.has_intervals):
        raise DataError("The sample has no failures after time 0, so there is no estimate to draw the fits over.")
    remarks = [_unlike_the_data(fit) for _, fit in labelled]
    with np.errstate(all="ignore"):
        seen = Observations.of(beneath)
        curves = [
            FittedCurve(_with_caveats(label, fit), _functions(fit, seen), series_style(place) | {"linewidth": 1.7})
            for place, (label, fit) in enumerate(labelled)
        ]
        shown = None if all(remarks) and kind not in DESCRIBE_THE_DATA else seen
        scene = Scene(shown, axis_for(kind, seen, options), curves, is_net=all("net" in each for each in remarks))
        panel = curve_panel(kind, [scene], options)
        ax = one_axes(ax)
        panel(ax)
        place_legends([ax])
    return ax


def _labelled(fits: Any) -> list[tuple[object, Any]]:
    listed = list(fits.values() if isinstance(fits, Mapping) else fits) if isinstance(fits, Iterable) else []
    strays = [each for each in listed if not isinstance(each, _DRAWABLE)]
    if strays or not listed:
        found = f"it holds a {type(strays[0]).__name__}" if strays else f"this {type(fits).__name__} lists none"
        raise OptionError(f"fits must be a list of fits, or a dict of them by label; {found}.")
    if isinstance(fits, Mapping):
        return list(fits.items())
    names = list(map(_name, listed))
    times = Counter(names)
    names = [
        f"{name}, {fit.options['method']}" if times[name] > 1 and hasattr(fit, "options") else name
        for name, fit in zip(names, listed, strict=True)
    ]
    times = Counter(names)
    names = [f"{name} [{place}]" if times[name] > 1 else name for place, name in enumerate(names, 1)]
    return list(zip(names, listed, strict=True))


def _name(fit: Any) -> str:
    if isinstance(fit, SemiparametricFit | ShiftedExponentialFit):
        return "Semiparametric" if isinstance(fit, SemiparametricFit) else "Shifted exponential"
    model = fit._record.model if isinstance(fit, MixtureFit) else None
    laws = (
        [each.name for each in model.plain.families]
        if model
        else [each.family for each in getattr(fit, "components", [fit])]
    )
    families = Counter(map(family_label, laws))
    name = " + ".join(f"{number} {family}" if number > 1 else family for family, number in families.items())
    if len(laws) > 1:
        name += model.combination.remark if model else fit._laws.remark
    if model and (model.effects or model.constraints):
        name += f" ({fit._record.structure.removeprefix('~ 1; ')})"
    return name


def _refuse_what_has_no_curve(label: object, fit: Any, sample: Any) -> None:
    if not isinstance(fit, MixtureFit):
        return
    if weibayes.takes(fit._record.model, fit.sample):
        raise OptionError(f"{label} is a Weibayes bound, and has no curve to compare. Draw it with its own plot.")
    if fit._record.model.variables and sample is not None and sample is not fit.sample:
        raise OptionError(
            f"{label} has covariates, so its average curve is that of its own sample alone. Leave sample= out, or "
            "give one unit's law, from distribution_for."
        )


def _unlike_the_data(fit: Any) -> list[str]:
    """Return why a fit's curve is not the one that the sample's own estimate aims at."""
    if not isinstance(fit, MixtureFit):
        return []
    moving = changing(fit.sample, fit._record.model.variables)
    return ["net"] * (fit.sample.background is not None) + [f"{name} kept as at entry" for name in moving]


def _with_caveats(label: object, fit: Any) -> str:
    status = getattr(fit, "status", "ok")
    caveats = _unlike_the_data(fit) + [status.replace("_", " ")] * (status != "ok")
    return escape(f"{label} ({', '.join(caveats)})" if caveats else label)


def _shared_sample(fits: list[Any]) -> Lifetimes:
    samples: list[Lifetimes] = [fit.sample for fit in fits if getattr(fit, "sample", None) is not None]
    if not samples:
        raise OptionError("None of these holds a sample to draw them over. Give one as sample=.")
    others = [each for each in samples if each is not samples[0]]
    if not all(_lifetimes_of(each).equals(_lifetimes_of(samples[0])) for each in others):
        raise DataError("The fits are of different samples. Say which to draw them over, with sample=.")
    return samples[0]


def _lifetimes_of(sample: Lifetimes) -> pd.DataFrame:
    """Return the distinct rows without what only some models take: modes, covariates, a background and clusters."""
    return merged(sample._with(modes=(), _mode=None, _predictors=None, background=None, _cluster=None)).to_frame()


def _functions(fit: Any, seen: Observations) -> dict[str, Function]:
    """Return a fit's curves for the units that the sample's own estimate is of."""
    if isinstance(fit, ShiftedExponentialFit):
        whole = shifted_functions(fit)
    elif isinstance(fit, MixtureFit):
        whole = functions_of(Population.behind(fit._record.model, fit._record.solution.state, fit.sample))
    else:
        whole = {name: getattr(fit, name) for name in ("sf", "cdf", "pdf", "hazard")}
    origin, end = seen.origin, seen.end
    if not origin and end == np.inf:
        return whole
    first = whole["sf"](np.array([origin])) if origin else 1.0
    last = whole["sf"](np.array([end])) if end < np.inf else 0.0

    def survival(times: Array) -> Array:
        return np.asarray((whole["sf"](times.clip(origin or None, end)) - last) / (first - last))

    def density(times: Array) -> Array:
        return np.asarray(whole["pdf"](times) * ((times >= origin) & (times <= end)) / (first - last))

    hazard = whole["hazard"] if origin else lambda times: density(times) / survival(times)
    return {"sf": survival, "cdf": lambda times: 1 - survival(times), "pdf": density, "hazard": hazard}
