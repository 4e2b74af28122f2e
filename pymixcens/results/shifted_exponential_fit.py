"""What fit_shifted_exponential returns."""

import os
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from pymixcens.common.options import number_between, one_of
from pymixcens.common.typing import Array
from pymixcens.errors import DataError, FitError, OptionError, Status
from pymixcens.reading.coerce import as_sample
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.report import Report, Reported
from pymixcens.saved.fits import save_fit
from pymixcens.uncertainty import shifted_exponential as exact

_TITLES = {"ml": "maximum likelihood", "penalized": "penalized likelihood (unbiased)", "bayes": "posterior means"}
_PARAMETERS = ("location", "scale")


@dataclass(frozen=True, repr=False)
class ShiftedExponentialFit(Reported, exact.ShiftedRecord):
    """A shifted exponential fitted by :func:`pymixcens.fit_shifted_exponential`.

    Attributes
    ----------
    location, scale : float
        The age before which no unit fails, and the mean life after it.
    method : {"ml", "penalized", "bayes"}
        The estimator.
    prior : (float, float) or None
        The shape and scale of the Bayes estimator's prior.
    n_units, n_failures : int
        The units on test, and those seen to fail.
    first_failure, exposure : float
        The sufficient statistics: the first failure time, and the total time on test after it.
    unit : str or None
        The sample's unit of time.
    notes : tuple of str
        What the report adds about the sample and the estimates.
    sample : Lifetimes or None
        The data that were fitted. A saved fit keeps only their statistics, and so has none.
    status : str
        Always ``"ok"``: the estimates are in closed form.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> sample = pmc.schemes.ProgressiveTypeII([0, 0, 0, 10, 15]).observed([6, 8, 10, 12, 16])
    >>> fit = pmc.fit_shifted_exponential(sample, method="penalized")
    >>> fit.confint().round(2)
               lower   upper
    location   -5.71    5.95
    scale      26.46  212.87
    >>> fit.mse(scale=60).round(2).to_dict()
    {'location': 5.0, 'scale': 900.0}
    """

    status: ClassVar[Status] = "ok"
    sample: Lifetimes | None = field(default=None, compare=False)

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates, comparable with that of :func:`pymixcens.fit`."""
        return exact.log_likelihood(self, self.location, self.scale)

    @property
    def distribution(self) -> Any:
        """The fitted law, as a frozen ``scipy.stats.expon``, with its ``sf``, ``ppf`` and the rest."""
        from scipy.stats import expon

        return expon(loc=self.location, scale=self.scale)

    def confint(self, method: str = "exact", *, level: float = 0.95) -> pd.DataFrame:
        """Return equal-tailed intervals for the location and the scale, in columns ``lower`` and ``upper``.

        Parameters
        ----------
        method : {"exact", "credible"}
            Exact confidence intervals, which are the same for every estimator, or a Bayes fit's credible intervals.
        level : float
            The probability that each interval holds the truth.
        """
        credible = one_of("method", method, ("exact", "credible")) == "credible"
        if credible and self.prior is None:
            raise OptionError('Credible intervals need a prior. Fit with method="bayes" and prior=(shape, scale).')
        if not credible and self.exposure == 0:
            raise FitError('Exact intervals need two distinct failure times. Use confint(method="credible").')
        ends = exact.intervals(self, number_between("level", level, 0, 1), self.prior if credible else None)
        return pd.DataFrame(ends, index=_PARAMETERS, columns=["lower", "upper"])

    def bias(self, scale: float | None = None) -> pd.Series:
        """Return the estimator's exact bias, if the true scale is ``scale`` (by default, the fitted)."""
        return pd.Series(self._bias_and_sd(scale)[0], index=_PARAMETERS, name="bias")

    def mse(self, scale: float | None = None) -> pd.Series:
        """Return its exact mean squared error, if the true scale is ``scale`` (by default, the fitted)."""
        bias, sd = self._bias_and_sd(scale)
        return pd.Series(bias**2 + sd**2, index=_PARAMETERS, name="mse")

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return each estimate with its standard error, interval (credible for Bayes), bias and MSE."""
        bias, sd = self._bias_and_sd(None)
        table = pd.DataFrame({"estimate": [self.location, self.scale], "se": sd}, index=_PARAMETERS)
        ends = self.confint("exact" if self.prior is None else "credible", level=level)
        return table.join(ends).assign(bias=bias, mse=self.mse())

    def plot(
        self,
        kind: str = "survival",
        ax: Any = None,
        *,
        sample: Any = None,
        time_axis: str | None = None,
        time_range: tuple[float, float] | None = None,
        at_risk: bool | None = None,
        bins: int | None = None,
        bandwidth: float | None = None,
        paper: str | None = None,
    ) -> Any:
        """Draw the fit over the sample's own estimate, with a line at the location, and return the axes.

        The arguments are those of :func:`pymixcens.plot_comparison`. A fit that was loaded needs its ``sample``.
        """
        from pymixcens.plots.shifted_exponential import draw_shifted  # here, so that fitting alone starts sooner

        beneath = self.sample if sample is None else as_sample(sample)
        if beneath is None:
            raise OptionError("A saved shifted exponential keeps no sample to draw it over. Give it as sample=.")
        if not beneath.n_failures:
            raise DataError("The sample has no failures, so there is no estimate to draw the fit over.")
        options: dict[str, Any] = {"time_axis": time_axis, "time_range": time_range, "at_risk": at_risk}
        options |= {"bins": bins, "bandwidth": bandwidth, "paper": paper}
        return draw_shifted(self, beneath, kind, ax, options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its sample's statistics as JSON, in the way of :meth:`MixtureFit.save`."""
        save_fit(self, path)

    def _bias_and_sd(self, scale: float | None) -> tuple[Array, Array]:
        truth = self.scale if scale is None else number_between("scale", scale)
        return exact.bias_and_sd(exact.estimator(self.method, self.n_failures, self.prior), self, truth)

    def _report(self) -> Report:
        facts: dict[str, object] = {"Units": f"{self.n_units:,}", "Failures": f"{self.n_failures:,}"}
        if self.unit:
            facts["Unit of time"] = self.unit
        if self.prior is not None:
            facts["Prior of the scale"] = f"inverse gamma, shape {self.prior[0]:g} and scale {self.prior[1]:g}"
        kind = "exact confidence" if self.prior is None else "credible"
        key = f"lower and upper are 95% {kind} limits. se, bias and mse are exact if the fitted scale is the true one."
        title = f"Shifted exponential, by {_TITLES[self.method]}"
        return Report(title, facts | {"Log-likelihood": self.loglik}, self.summary(), [key, *self.notes])
