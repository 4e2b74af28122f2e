"""The curves of a semiparametric fit: its baseline, its components and their mixture."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from pymixcens.common.arguments import elementwise
from pymixcens.common.inversion import invert_log_survival
from pymixcens.common.typing import Array
from pymixcens.nonparametric.estimates import weighted_survival
from pymixcens.nonparametric.steps import CensoredRows, product_limit, step_values
from pymixcens.results.model_free.curves import step_quantiles
from pymixcens.semiparametric.baselines import ConcaveBaseline, SmoothBaseline, pooled, smooth_baseline
from pymixcens.semiparametric.bounded import ScaleRows
from pymixcens.semiparametric.records import ScaleEstimate

CURVES = ("sf", "cdf", "pdf", "hazard")


@dataclass(frozen=True, eq=False)
class ScaleModel:
    """An estimate's functions of arrays of times. ``estimate.share`` goes with ``rows``.

    Nothing is computed until it is asked for. A bootstrap replicate, which no user sees, does without lifelines.
    """

    rows: ScaleRows
    estimate: ScaleEstimate
    kernel: str | None
    through_lifelines: bool = True

    @cached_property
    def smooth(self) -> SmoothBaseline:
        found = self.estimate
        if found.law:
            return ConcaveBaseline(found.law)
        return smooth_baseline(
            cast(CensoredRows, self.rows), found.share, found.baseline_scaling, self.kernel, found.bandwidth
        )

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        """The unscaled times and the baseline's survival at them: for a chain, their Kaplan-Meier estimate."""
        unscaled = pooled(self.rows, self.estimate.share, self.estimate.baseline_scaling)
        if self.estimate.law:
            knots = np.unique(unscaled.time)
            return knots, self.smooth.survival(knots)
        if self.through_lifelines:
            return weighted_survival(unscaled)
        return unscaled.time, product_limit(unscaled.failed, unscaled.count)

    def curve(self, what: str, component: int | None, time: Array) -> Array:
        """Return one of ``CURVES`` for component 0 or 1, or for the mixture."""
        if what == "cdf":
            return 1 - self.curve("sf", component, time)
        if component is None:
            return self._mixed(what, time)
        factor = self.estimate.scaling if component else 1.0
        if what == "sf" and self.estimate.law:
            return np.where(time > 0, self.smooth.survival(factor * time), 1.0)
        if what == "sf":
            return step_values(*self.steps, factor * time, 1.0)
        function: Callable[[Array], Array] = getattr(self.smooth, what)
        return np.where(time < 0, 0, factor * function(np.maximum(factor * time, 0)))

    def _mixed(self, what: str, time: Array) -> Array:
        first = np.full(len(time), self.estimate.weight)
        if what == "hazard":  # weighted by each component's share of the survivors
            later = np.maximum(time, 0)
            first *= self.smooth.survival(later)
            total = first + (1 - self.estimate.weight) * self.smooth.survival(self.estimate.scaling * later)
            first /= np.where(total > 0, total, 1)
        second = self.curve(what, 1, time)
        return np.asarray(second + first * (self.curve(what, 0, time) - second))


class ScaleCurves:
    """The functions of one fitted law. Each takes a number or an array of times, and returns the same."""

    _model: ScaleModel
    _component: int | None

    def sf(self, time: Any) -> Any:
        """Return the probability of surviving past ``time``: a step function, unless the fit is log-concave."""
        return self._curve("sf", time)

    def cdf(self, time: Any) -> Any:
        """Return the probability of failure by ``time``."""
        return self._curve("cdf", time)

    def pdf(self, time: Any) -> Any:
        """Return the density."""
        return self._curve("pdf", time)

    def hazard(self, time: Any) -> Any:
        """Return the failure rate among the units that reach ``time``."""
        return self._curve("hazard", time)

    def ppf(self, probability: Any) -> Any:
        """Return the first time by which this share has failed; infinite if the curve never falls so far."""
        if self._model.estimate.law:
            return elementwise(self._smooth_quantiles, probability, "probability", 1)
        knots = self._model.steps[0]
        # A hair later, so that a knot that is scaled and scaled back does not fall short of itself.
        times = np.sort(np.concatenate((knots, knots / self._model.estimate.scaling * (1 + 1e-15))))
        return step_quantiles(times, np.maximum.accumulate(self.cdf(times)), probability)

    def median(self) -> float:
        """Return the first time by which half have failed."""
        return float(self.ppf(0.5))

    def _smooth_quantiles(self, probability: Array) -> Array:
        def logs(time: Array) -> tuple[Array, Array]:
            return np.log(self._model.curve("sf", self._component, time)), np.log(self.pdf(time))

        start = np.full(len(probability), self._model.rows.time.max())
        return invert_log_survival(logs, np.log1p(-probability), start, True)

    def _curve(self, what: str, time: Any) -> Any:
        return elementwise(lambda t: self._model.curve(what, self._component, t), time, "time")


@dataclass(frozen=True, eq=False, repr=False)
class ScaleComponent(ScaleCurves):
    """One population of a semiparametric fit, with ``sf``, ``cdf``, ``pdf``, ``hazard``, ``ppf`` and ``median``.

    Examples
    --------
    >>> import numpy as np, pymixcens as pmc
    >>> rng = np.random.default_rng(1)
    >>> fit = pmc.fit_semiparametric(rng.lognormal(3, 0.5, 2000) * rng.choice([1, 10], 2000))
    >>> short, long = fit.components
    >>> round(short.median() / long.median(), 2)
    0.1
    """

    _model: ScaleModel
    _component: int

    def __repr__(self) -> str:
        return f"<Component {self._component + 1} of a semiparametric fit: median {self.median():.6g}>"
