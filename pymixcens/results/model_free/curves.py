"""What :func:`pymixcens.kaplan_meier`, :func:`pymixcens.nelson_aalen` and :func:`pymixcens.kernel_hazard` return."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from pymixcens.common.arguments import elementwise, real_numbers
from pymixcens.common.covariance import normal_score
from pymixcens.common.options import number_between, one_of
from pymixcens.common.typing import Array
from pymixcens.errors import DataError, warn
from pymixcens.nonparametric import estimates
from pymixcens.nonparametric.kernels import SmoothCurve, smooth
from pymixcens.nonparametric.steps import step_values, units_at_risk
from pymixcens.nonparametric.ties import tied_columns
from pymixcens.plots import nonparametric as draw
from pymixcens.plots.style import SURVIVAL_LABEL, Axes
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.report import Report, Reported, number, sample_facts

_QUARTILES = (0.25, 0.5, 0.75)


def time_index(times: Any) -> pd.Index:
    """Return the checked index of a table with one row for each of a user's ``times``."""
    return pd.Index(np.ravel(elementwise(lambda values: values, times, "times")), name="time")


def step_quantiles(times: Array, reached: Array, probability: Any) -> Any:
    """Return the first of ``times`` by which a share is ``reached``, and infinity for one that never is."""
    times, reached = np.concatenate([[0], times, [np.inf]]), np.append(0, reached)
    slack = 1 - 1e-9  # a share that is reached exactly may fall short of itself by rounding
    return elementwise(lambda p: times[reached.searchsorted(p * slack)], probability, "probability", 1)


def read_only(values: Array) -> Array:
    """Return a view through which a user cannot change a result."""
    view = values.view()
    view.setflags(write=False)
    return view


@dataclass(frozen=True, eq=False, repr=False)
class _StepCurve(Reported):
    sample: Lifetimes
    level: float
    _steps: estimates.StepEstimate

    _title: ClassVar[str]
    _quantity: ClassVar[str]
    _at_zero: ClassVar[float]
    _estimator: ClassVar[Callable[..., estimates.StepEstimate]]

    @property
    def time(self) -> Array:
        """The distinct times at which a unit failed or was censored."""
        return read_only(self._steps.time)

    @property
    def estimate(self) -> Array:
        """The curve at each of ``time``, the failures at that time included."""
        return read_only(self._steps.estimate)

    @property
    def lower(self) -> Array:
        """The lower pointwise confidence bound at each of ``time``."""
        return read_only(self._steps.lower)

    @property
    def upper(self) -> Array:
        """The upper pointwise confidence bound at each of ``time``."""
        return read_only(self._steps.upper)

    def __call__(self, time: Any) -> Any:
        """Return the curve at any times. Beyond the last time observed it keeps its last value."""
        return elementwise(lambda t: step_values(self.time, self.estimate, t, self._at_zero), time, "time")

    def summary(self) -> pd.DataFrame:
        """Return the life table: ``at_risk``, ``failures``, ``censored``, ``estimate``, ``lower`` and ``upper``."""
        units = {
            name: getattr(self._steps, name).astype(self.sample.count.dtype)
            for name in ("at_risk", "failures", "censored")
        }
        return pd.DataFrame(units, index=time_index(self.time)).join(self.band(self.time))

    def band(self, at: Any = None, *, level: float | None = None) -> pd.DataFrame:
        """Return ``estimate``, ``lower`` and ``upper`` at the times ``at``; by default, at its own times and level."""
        if level is not None:
            return self._at_level(level).band(at)
        index = time_index(self.time if at is None else at)
        columns = {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}
        at = index.to_numpy()
        return pd.DataFrame({name: step_values(self.time, y, at, self._at_zero) for name, y in columns.items()}, index)

    def plot(self, ax: Axes | None = None, *, label: str | None = None, at_risk: bool = True) -> Axes:
        """Draw the curve with its band and its numbers at risk, and return the axes.

        Several curves can share an ``ax``, each with its own ``label``.
        """
        caption = draw.Caption(self.sample, label, at_risk)
        return draw.step_curve(ax, self._steps, self._at_zero, self._title, self._quantity, self.level, caption)

    def _at_level(self, level: float) -> Self:
        level = number_between("level", level, 0, 1)
        return type(self)(self.sample, level, type(self)._estimator(*tied_columns(self.sample), level))

    def _facts(self) -> dict[str, object]:
        return sample_facts(self.sample) | {"Bounds": f"{100 * self.level:g}%, pointwise"}

    def _report(self) -> Report:
        return Report(f"{self._title} estimate", self._facts(), self.summary(), self.sample.notes)


class KaplanMeier(_StepCurve):
    """The Kaplan-Meier estimate of the survival function, from :func:`pymixcens.kaplan_meier`.

    Attributes
    ----------
    sample : Lifetimes
    level : float
        The confidence of the pointwise bounds.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> curve = pmc.kaplan_meier([2, 4, 6, 8], [1, 0, 1, 1])
    >>> curve.estimate, curve.median()
    (array([0.75 , 0.75 , 0.375, 0.   ]), 6.0)
    """

    _title, _quantity, _at_zero = "Kaplan-Meier", SURVIVAL_LABEL, 1.0
    _estimator = estimates.kaplan_meier

    def sf(self, time: Any) -> Any:
        """Return the probability of surviving past ``time``."""
        return self(time)

    def cdf(self, time: Any) -> Any:
        """Return the probability of failure by ``time``."""
        return 1 - self(time)

    def ppf(self, probability: Any) -> Any:
        """Return the first time by which this share has failed; infinite if the curve never falls so far."""
        return step_quantiles(self.time, 1 - self.estimate, probability)

    def median(self) -> float:
        """Return the first time by which half have failed; infinite if the curve never falls so far.

        Where the curve is flat at exactly a half, R's ``survfit`` takes the middle of that step: 5.5 for the
        lifetimes 1 to 10, where this gives 5.
        """
        return float(self.ppf(0.5))

    def restricted_mean(self, horizon: Any = None) -> Any:
        """Return the area under the curve up to ``horizon``, by default the last time observed: R's ``rmean``."""
        horizon = self.time[-1] if horizon is None else horizon
        return elementwise(lambda horizons: self._areas(horizons)[0], horizon, "horizon", np.inf)

    def band(self, at: Any = None, what: str = "sf", *, level: float | None = None) -> pd.DataFrame:
        """Return ``estimate``, ``lower`` and ``upper``.

        Parameters
        ----------
        at : float or array-like, optional
            Times, by default the curve's own. For ``"quantile"``, shares failed, by default the quartiles. For
            ``"restricted_mean"``, horizons, by default the last time observed.
        what : {"sf", "cdf", "quantile", "restricted_mean"}
            A quantile's bounds are the first times at which the curve's own bounds reach the share. Where the
            data end before that, the upper is infinite and the lower NaN. The restricted mean's are symmetric, and
            come with its ``se``.
        level : float, optional
            The confidence level, by default the curve's own.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> pmc.kaplan_meier(range(1, 11)).band(0.5, "quantile")
                     estimate  lower  upper
        probability
        0.5               5.0    1.0    8.0
        """
        if level is not None:
            return self._at_level(level).band(at, what)
        if one_of("what", what, ("sf", "cdf", "quantile", "restricted_mean")) == "quantile":
            return self._quantile_band(real_numbers(_QUARTILES if at is None else at, "at", 1).ravel())
        if what == "restricted_mean":
            return self._area_band(real_numbers(self.time[-1] if at is None else at, "at", np.inf).ravel())
        table = super().band(at)
        return table if what == "sf" else (1 - table).rename(columns={"lower": "upper", "upper": "lower"})[list(table)]

    def _quantile_band(self, shares: Array) -> pd.DataFrame:
        def crossing(survival: Array) -> Any:
            failed = 1 - np.minimum.accumulate(survival)  # a bound can rise again
            return step_quantiles(self.time, failed, shares)

        upper = np.where(self.estimate > 0, self.upper, 1.0)  # at 0, Greenwood's formula gives no bound
        earliest = crossing(self.lower)
        lower = np.where(np.isinf(earliest), np.nan, earliest)  # infinity would claim that the share never fails
        columns = {"estimate": self.ppf(shares), "lower": lower, "upper": crossing(upper)}
        return pd.DataFrame(columns, index=pd.Index(shares, name="probability"))

    def _area_band(self, horizons: Array) -> pd.DataFrame:
        area, error = self._areas(horizons)
        half = normal_score(self.level) * error
        bounds = {"lower": np.maximum(area - half, 0), "upper": np.minimum(area + half, horizons)}
        return pd.DataFrame({"estimate": area, **bounds, "se": error}, index=pd.Index(horizons, name="horizon"))

    def _areas(self, horizons: Array) -> tuple[Array, Array]:
        last, left = self.time[-1], self.estimate[-1]
        if not left:
            return estimates.restricted_mean(self._steps, np.minimum(horizons, last))
        ending = f"The data end at time {last:g}, with a survival of {left:.3g}"
        if np.isinf(horizons).any():
            raise DataError(f"{ending}, so the whole mean is not known. Give a horizon up to that time, or fit a law.")
        if (horizons > last).any():
            warn("beyond-follow-up", f"{ending}. The restricted mean takes it that no unit fails after that.")
        return estimates.restricted_mean(self._steps, horizons)

    def _facts(self) -> dict[str, object]:
        times = self.band(0.5, "quantile").iloc[0]
        median, lower, upper = (number(time) if np.isfinite(time) else "not reached" for time in times)
        return super()._facts() | {"Median": median + (f" ({lower} to {upper})" if np.isfinite(times["lower"]) else "")}


class NelsonAalen(_StepCurve):
    """The Nelson-Aalen estimate of the cumulative hazard, from :func:`pymixcens.nelson_aalen`.

    Attributes
    ----------
    sample : Lifetimes
    level : float
        The confidence of the pointwise bounds.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.nelson_aalen([2, 4, 6, 8], [1, 0, 1, 1]).estimate
    array([0.25, 0.25, 0.75, 1.75])
    """

    _title, _quantity, _at_zero = "Nelson-Aalen", "Cumulative hazard", 0.0
    _estimator = estimates.nelson_aalen

    def cumulative_hazard(self, time: Any) -> Any:
        """Return the cumulative hazard at ``time``."""
        return self(time)


@dataclass(frozen=True, eq=False, repr=False)
class KernelHazard(Reported):
    """The smoothed Nelson-Aalen hazard, from :func:`pymixcens.kernel_hazard`.

    Attributes
    ----------
    sample : Lifetimes
    kernel : str
    bandwidth : float or ndarray
        The bandwidth that was used: one number, or one for each row.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> pmc.kernel_hazard([2, 4, 6, 8], [1, 0, 1, 1], bandwidth=2).hazard([2, 3, 6])
    array([0.125 , 0.0625, 0.25  ])
    """

    sample: Lifetimes
    kernel: str
    bandwidth: float | Array

    def __call__(self, time: Any) -> Any:
        """Return the hazard at ``time``."""
        return self.hazard(time)

    def hazard(self, time: Any) -> Any:
        """Return the hazard at ``time``. It is 0 before time 0, and out of reach of every failure."""
        return elementwise(lambda t: np.where(t < 0, 0, self._smoothed(t)), time, "time")

    def sf(self, time: Any) -> Any:
        """Return the Kaplan-Meier survival."""
        return self._survival(time)

    def pdf(self, time: Any) -> Any:
        """Return the density: the hazard times the Kaplan-Meier survival."""
        return self.hazard(time) * self.sf(time)

    def summary(self, times: Any = None) -> pd.DataFrame:
        """Return ``hazard``, ``pdf`` and ``sf`` at ``times``, or on an even grid over the follow-up."""
        index = time_index(np.linspace(*self._span(), 11) if times is None else times)
        return pd.DataFrame({name: getattr(self, name)(index.to_numpy()) for name in ("hazard", "pdf", "sf")}, index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the hazard over the follow-up, and return the axes."""
        times = np.linspace(*self._span(), 600)
        return draw.hazard_curve(ax, times, self.hazard(times), self.sample)

    def _span(self) -> tuple[float, float]:
        present = self.sample.count > 0
        return float(self.sample.entry[present].min()), float(self.sample.time[present].max())

    @cached_property
    def _smoothed(self) -> SmoothCurve:
        time, event, count, entry = tied_columns(self.sample)
        failed, width = event & (count > 0), np.broadcast_to(self.bandwidth, len(time))
        if not failed.any():
            return np.zeros_like
        pairs, place = np.unique(time[failed] + 1j * width[failed], return_inverse=True)
        jumps = np.bincount(place, count[failed]) / units_at_risk(pairs.real, time, entry, count)
        return smooth(self.kernel, pairs.real, jumps, pairs.imag)

    @cached_property
    def _survival(self) -> KaplanMeier:
        return KaplanMeier(self.sample, 0.95, estimates.kaplan_meier(*tied_columns(self.sample), 0.95))

    def _report(self) -> Report:
        bandwidth = "one for each row" if isinstance(self.bandwidth, np.ndarray) else self.bandwidth
        facts = sample_facts(self.sample) | {"Kernel": self.kernel, "Bandwidth": bandwidth}
        return Report("Kernel estimate of the hazard", facts, self.summary(), self.sample.notes)
