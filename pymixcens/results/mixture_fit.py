"""What :func:`pymixcens.fit` returns: all that a fit offers, each handed to plain functions of its record."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cache, cached_property, partial
from numbers import Real
from typing import Any, TypedDict, Unpack

import pandas as pd

from pymixcens.common.interval_methods import INTERVAL_METHODS
from pymixcens.common.options import generator, number_between, one_of, refuse_unused
from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Array, Seed
from pymixcens.diagnostics import goodness
from pymixcens.diagnostics.answers import checked
from pymixcens.diagnostics.lack_of_fit import lack_of_fit
from pymixcens.distributions.base import Distribution
from pymixcens.distributions.component import Component
from pymixcens.distributions.of_state import components_of, distribution_of, mixture_of
from pymixcens.errors import FitError, OptionError, Status
from pymixcens.families.spline import Spline
from pymixcens.fitting.em import Complete
from pymixcens.fitting.record import FitRecord
from pymixcens.model.constraints import full_name
from pymixcens.prediction.residuals import cox_snell_residuals
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results import covariates as covariate_tables
from pymixcens.results import tables
from pymixcens.results.anova import anova
from pymixcens.results.bootstrap_result import Bootstrap
from pymixcens.results.draws import Draws
from pymixcens.results.evidence import Evidence, evidence_of, findings_of
from pymixcens.results.forecast.table import ForecastOptions, forecast
from pymixcens.results.goodness import GoodnessOfFit, KolmogorovSmirnovTest, LackOfFit
from pymixcens.results.information import Information
from pymixcens.results.mixture_report import mixture_report
from pymixcens.results.report import Report, Reported, warnings_table
from pymixcens.results.simulated import simulated
from pymixcens.results.standardized import Question, contrasted, standardized
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.samples.episodes import warn_of_episodes
from pymixcens.samples.subjects import as_given
from pymixcens.uncertainty import estimates, weibayes
from pymixcens.uncertainty.bootstrap import Refitter
from pymixcens.uncertainty.chain_error import drift_between_halves
from pymixcens.uncertainty.forecast import METHODS as FORECAST_METHODS
from pymixcens.uncertainty.louis import split_information
from pymixcens.uncertainty.posterior.driver import posterior_of
from pymixcens.uncertainty.resampling import resampler_for

_UNUSED = {"em": ("burn_in", "averaged"), "stem": ("tol", "accelerate")}


class DrawOptions(TypedDict, total=False):
    """The keywords of :meth:`MixtureFit.draws`."""

    draws: int
    prior: Mapping[str, Any] | None
    seed: Seed


class IntervalOptions(DrawOptions, total=False):
    """Those, and the keywords of :meth:`MixtureFit.bootstrap`."""

    replicates: int
    resample: str
    search: bool
    n_jobs: Jobs
    progress: bool | None


class MixtureFit(Reported, Distribution):
    """A fitted parametric mixture. It is immutable, and offers every function of its ``distribution``.

    It comes from :func:`pymixcens.fit` or :func:`pymixcens.load`, and is not built directly.

    Attributes
    ----------
    sample : Lifetimes
        The data that were fitted.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> fit = pmc.fit(pmc.datasets.load("stanford_heart"))
    >>> fit.status, fit.weights.round(2)
    ('ok', array([0.13, 0.87]))
    >>> round(fit.sf(365), 2)
    0.58
    """

    sample: Lifetimes
    _record: FitRecord

    def __init__(self, record: FitRecord) -> None:
        self.__setstate__({"sample": as_given(record.sample), "_record": record})

    @property
    def distribution(self) -> Any:
        """The fitted :class:`Mixture`, or :class:`CompetingRisks`. With covariates, see :meth:`distribution_for`."""
        return self._distribution

    def distribution_for(self, covariates: Any = None, /, **named: Any) -> Any:
        """Return the :class:`Mixture`, or :class:`CompetingRisks`, of a unit with these covariates.

        Give them as a mapping, as a table's row, or as keywords.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "volts": [10] * 5 + [20] * 5}
        >>> fit = pmc.fit("Surv(hours) ~ log(volts)", data=test, k=1)
        >>> round(fit.distribution_for(volts=5).median())
        40
        """
        if named and covariates is not None:
            return covariate_tables.distribution_for(
                self._record, covariate_tables.frame_of(covariates).assign(**named)
            )
        return covariate_tables.distribution_for(self._record, named or covariates)

    def without(self, component: Any, covariates: Any = None) -> Any:
        """Return the distribution if a mode were designed out, or the units of a component were screened out.

        ``component`` is a number from 1, a mode's name, or a list of them. The other modes are taken to act as before.
        """
        if isinstance(covariates, str | Real):
            raise OptionError(f"Give several components as one list: without({[component, covariates]!r}).")
        places = tables.places_of(self._record.model, component)
        return covariate_tables.without(self.distribution_for(covariates), places)

    def cumulative_incidence(self, at: Any, covariates: Any = None) -> pd.DataFrame:
        """Return the share of all units that each component or mode has claimed by each time."""
        return tables.cumulative_incidence(self._record, at, covariates)

    @property
    def weights(self) -> Array:
        """Each component's share of the population."""
        model = self._record.model
        if not model.combination.has_weights:
            raise FitError("Every unit meets every competing mode, so there are no weights. See cumulative_incidence.")
        if model.mixing:
            self._record.require_no_covariates("Each weight")
        return mixture_of(model, self._record.solution.state).weights

    @property
    def components(self) -> tuple[Component, ...]:
        """The fitted laws. Those of one family are in order of median, unless ``start`` set the order."""
        model = self._record.model
        if model.moving:
            self._record.require_no_covariates("Each law")
        return tuple(components_of(model, self._record.solution.state))

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the known modes, which the first components stand for."""
        return self._record.model.modes

    @property
    def k(self) -> int:
        """The number of components."""
        return self._record.model.k

    @property
    def loglik(self) -> float:
        """The log-likelihood at the returned parameters, on the time scale, as survreg reports it."""
        return self._record.solution.loglik

    @property
    def status(self) -> Status:
        """``"ok"``, ``"not_converged"``, ``"boundary"`` or ``"degenerate"``."""
        return self._record.verdict.status

    @property
    def message(self) -> str:
        """Why the status is not ``"ok"``, and what to try; empty if it is."""
        return self._record.verdict.message

    @cached_property
    def evidence(self) -> Evidence | None:
        """The ``gain`` over the best model with one component fewer, and whether it is ``supported``; None if k = 1."""
        return evidence_of(self._record)

    @property
    def warnings(self) -> pd.DataFrame:
        """The ``code``, ``category`` and ``message`` of each warning about this fit: see :doc:`/warnings`.

        Warnings of reading are not about a fit, and belong to ``sample.notes``.
        """
        return warnings_table(findings_of(self._record))

    @property
    def lack_of_fit(self) -> LackOfFit | None:
        """The test of fit; None if the maximum is not sound, or the model has a parameter for every group of times."""
        test = lack_of_fit(self._record)
        return None if test is None else LackOfFit(test.statistic, test.df, test.p_value)

    @property
    def n_iter(self) -> int:
        """The number of iterations in ``trace``."""
        return len(self._record.solution.path) - 1

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, weights included."""
        return self._record.model.size

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better."""
        return self._record.aic

    @property
    def aicc(self) -> float:
        """Akaike's criterion corrected for small samples; infinite if the units are too few for it."""
        return self._record.aicc

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with n the number of units; lower is better."""
        warn_of_episodes(self.sample, "BIC counts each row as a unit.")
        return self._record.bic

    @property
    def options(self) -> Mapping[str, Any]:
        """The options that applied, defaults included. ``seed`` is None if it was not a number."""
        record, settings, model = self._record, self._record.settings, self._record.model
        names = [each.name for each in fields(settings) if each.name not in _UNUSED[settings.method]]
        used = {name: getattr(settings, name) for name in names}
        used |= {} if record.model.prior is None else {"prior": "weak"}
        used |= {effect.target: effect.design.formula for effect in model.effects if not effect.kind.is_right_side}
        used |= {"effects": "hazard"} if "hazard" in model.layout.slopes else {}
        knots = [knot for each in model.plain.families if isinstance(each, Spline) for knot in each.knots]
        used |= {"knots": knots} if knots else {}
        used |= {"shared": list(model.constraints.shared)} if model.constraints.shared else {}
        fixed = {full_name(stem, j): value for j, stem, value in model.constraints.fixed}
        used |= ({"fixed": fixed} if fixed else {}) | (
            {} if model.combination.has_weights else {"combine": model.combination.name}
        )
        return {"family": [family.name for family in record.model.families], **used, "seed": record.seed}

    @property
    def posterior(self) -> pd.DataFrame:
        """Each row's probability of belonging to each component, in the sample's order and with its index.

        Known modes head their columns by name. Under competing modes it is the probability that each is, or for a
        survivor will be, the cause.
        """
        return self._posterior.copy()

    @property
    def labels(self) -> pd.Series:
        """Each row's most probable component, as the columns of ``posterior`` call it."""
        likeliest = self._posterior.columns.to_numpy()[self._posterior.to_numpy().argmax(axis=1)]
        return pd.Series(likeliest, index=self.sample.index, name="component")

    @property
    def trace(self) -> pd.DataFrame:
        """The log-likelihood and the parameters at each iteration; row 0 is the start.

        After a search, these are the winner's Newton steps on the whole sample. For St-EM they are the raw iterates.
        """
        return self._trace.copy()

    @property
    def maxima(self) -> pd.DataFrame:
        """The highest distinct maxima that the search met: this fit's first, then its rivals, and spikes last."""
        return tables.maxima(self._record)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each weight and parameter with its standard error and Wald interval.

        The columns are ``estimate``, ``se``, ``lower`` and ``upper``, and for St-EM ``mc_error``, the Monte Carlo error
        of the chain's average. At a boundary or degenerate fit standard errors do not apply, and are infinite.
        These intervals are not checked: :meth:`confint` gives the same ones, and warns if they are too narrow.

        With covariates, the weights and parameters are those where every covariate is 0, and each component's slopes
        follow them, as ``location_1:age``, ``spread_1:age`` and ``mixing_2:age``. A fixed value has the error 0.
        """
        columns = estimates.with_errors(self._record, number_between("level", level, 0, 1))
        return tables.by_parameter(self._record, columns)

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """Return the intercepts and slopes as survreg has them, with their Wald tests.

        The columns are ``estimate``, ``se``, ``z`` and ``p``, and for a slope its exponential, ``ratio``, with
        ``ratio_lower`` and ``ratio_upper``. That is a time ratio for ``location``, a hazard ratio for ``hazard``, a
        ratio of spreads for ``spread``, and an odds ratio against the first component for ``mixing``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "line": list("aaaaabbbbb")}
        >>> fit = pmc.fit("Surv(hours) ~ line", data=test, k=1)
        >>> fit.coefficients().loc["location_1:lineb", "ratio"].round(2).item()
        0.36
        """
        return covariate_tables.coefficient_table(self._record, number_between("level", level, 0, 1))

    def anova(self, other: "MixtureFit") -> pd.DataFrame:
        """Test this fit against one of the same sample that has fewer terms, or more parameters fixed or shared.

        Returns
        -------
        DataFrame
            A row for the smaller model and one for the larger, which has the likelihood ratio's ``df``, ``statistic``
            and chi-squared ``p_value``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "line": list("aaaaabbbbb")}
        >>> by_line, alike = (pmc.fit(f"Surv(hours) ~ {terms}", data=test, k=1) for terms in ("line", "1"))
        >>> round(by_line.anova(alike)["p_value"].iloc[1].item(), 5)
        0.00012
        """
        if not isinstance(other, MixtureFit):
            raise OptionError(f"anova takes another fit of the same sample, not {other!r}.")
        return anova(self._record, other._record)

    def covariance(self) -> pd.DataFrame:
        """Return the covariance of the weights and parameters, from the observed information, or the sandwich.

        Its diagonal holds the squares of ``summary()["se"]``. It is singular, because the weights add up to 1.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1)
        >>> round(float(fit.covariance().loc["rate_1", "rate_1"]), 6)
        0.001302
        """
        return tables.covariance(self._record)

    def confint(
        self, method: str = "wald", *, level: float = 0.95, **sampling: Unpack[IntervalOptions]
    ) -> pd.DataFrame:
        """Return a confidence interval for each weight and parameter.

        Parameters
        ----------
        method : {"wald", "profile", "bootstrap", "bayes"}
            ``"wald"`` is the interval of ``summary``, symmetric in the log of a positive parameter and the logit of a
            weight. ``"profile"``, which is recommended, holds the values that a likelihood-ratio test accepts; it runs
            to the end of the range where the data set no bound. ``"bootstrap"`` takes the replicates' percentiles,
            and ``"bayes"`` those of draws from the posterior.
        level : float
            The confidence level.
        **sampling
            For ``method="bootstrap"``, the options of :meth:`bootstrap`; for ``"bayes"``, those of :meth:`draws`.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper``, indexed like ``summary()``.

        Raises
        ------
        FitError
            At a boundary or degenerate fit, where only ``"bayes"`` applies.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> fit.confint("profile").loc["shape_1"].round(2).tolist()
        [1.5, 2.79]
        """
        return tables.intervals(self._record, self._checked_bounds(method, sampling), level)

    def band(
        self,
        at: Any,
        what: str = "sf",
        *,
        level: float = 0.95,
        method: str = "wald",
        age: Any = None,
        component: Any = None,
        covariates: Any = None,
        **sampling: Unpack[IntervalOptions],
    ) -> pd.DataFrame:
        """Return a fitted curve with pointwise confidence bounds.

        Parameters
        ----------
        at : float or array-like
            Times. For ``"quantile"``, shares failed (0.1 gives the B10 life); for ``"restricted_mean"``, horizons
            (infinity gives the mean); for ``"conditional_sf"``, further times after ``age``.
        what : {"sf", "cdf", "hazard", "cumulative_hazard", "pdf", "quantile", "restricted_mean", "conditional_sf"}
            The curve; or, for a ``component``, its ``"cumulative_incidence"`` among all units.
        level, method, **sampling
            As in :meth:`confint`. For a one-sided 95% bound, take one end at ``level=0.9``.
        age : float or array-like
            For ``"conditional_sf"``, the age that the unit has reached: one, many for one time, or one for each time.
        component : int, str or list, optional
            The curve of one component alone, by its number from 1 or its mode's name. A list gives that of several.
            A mode that is a code goes in quotes: ``"2"``.
        covariates : mapping, optional
            The unit's covariates, if the model has any.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower`` and ``upper``, indexed by ``at``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> fit.band(0.1, "quantile", method="profile").round(1)
                     estimate  lower  upper
        probability
        0.1              28.1   16.3   40.8
        """
        bounds = self._checked_bounds(method, sampling)
        return tables.band(self._record, bounds, at, what, level, age, component, covariates)

    def predict(
        self,
        covariates: Any,
        at: Any,
        what: str = "sf",
        *,
        level: float | None = 0.95,
        method: str = "wald",
        age: Any = None,
        component: Any = None,
        **sampling: Unpack[IntervalOptions],
    ) -> pd.DataFrame:
        """Return a curve with pointwise confidence bounds for each row of a table of covariates.

        The other arguments are those of :meth:`band`. With ``level=None`` there are only the estimates, which warn if
        the fit's status is not ``"ok"``. Covariates beyond the sample's range are extrapolated without remark.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower`` and ``upper``, indexed by the table's row and by ``at``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "line": list("aaaaabbbbb")}
        >>> fit = pmc.fit("Surv(hours) ~ line", data=test, k=1)
        >>> fit.predict({"line": ["a", "b"]}, at=0.5, what="quantile")["estimate"].round(1).tolist()
        [14.1, 5.1]
        """
        bounds = self._checked_bounds(method, sampling)
        return tables.predictions(self._record, bounds, covariates, at, what, level, age, component)

    def standardize(
        self,
        values: Mapping[str, Any] | None = None,
        at: Any = None,
        what: str = "sf",
        *,
        over: Any = None,
        level: float | None = 0.95,
        method: str = "wald",
        age: Any = None,
        component: Any = None,
        **sampling: Unpack[IntervalOptions],
    ) -> pd.DataFrame:
        """Return the curve of a population, if all its units had these ``values`` and kept their other covariates.

        The survival is the average of the units' own, and the other curves are those of that average. The units are
        held fixed: the bounds allow for the uncertainty of the fit, and not for that of who is in the population.

        Parameters
        ----------
        values : mapping, optional
            One value for some of the covariates, as in ``{"arm": "new"}``. Without it, the units are as they are.
        at, what, level, method, age, component, **sampling
            As in :meth:`predict`. ``what="cured"``, without ``at``, is the share that never fails.
        over : table or Lifetimes, optional
            The population: by default the fitted sample, with each subject as it was in its first episode. Each row of
            a table is one unit, and a sample's rows have their counts.

        Returns
        -------
        DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper``, indexed by ``at``. Under any ``method``, the standard error
            is the delta method's.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "line": list("aaaaabbbbb")}
        >>> fit = pmc.fit("Surv(hours) ~ line", data=test, k=1)
        >>> fit.standardize(at=8, level=None)["estimate"].round(2).item()
        0.47
        """
        asked = Question(at, what, over, age, component)
        return standardized(self._record, self._checked_bounds(method, sampling), values, asked, level)

    def contrast(
        self,
        first: Mapping[str, Any],
        second: Mapping[str, Any],
        at: Any = None,
        what: str = "sf",
        *,
        scale: str = "difference",
        over: Any = None,
        level: float | None = 0.95,
        method: str = "wald",
        age: Any = None,
        component: Any = None,
        **sampling: Unpack[IntervalOptions],
    ) -> pd.DataFrame:
        """Compare a population's curve under the ``first`` values of some covariates with that under the ``second``.

        ``scale`` is ``"difference"``, the first less the second, or ``"ratio"``, the first over the second. The other
        arguments and the result are those of :meth:`standardize`. An estimate is NaN where it has no meaning, as when
        neither population reaches its median.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "line": list("aaaaabbbbb")}
        >>> fit = pmc.fit("Surv(hours) ~ line", data=test, k=1)
        >>> fit.contrast({"line": "a"}, {"line": "b"}, 20, "restricted_mean", method="profile").round(1)
                 estimate   se  lower  upper
        horizon
        20.0          8.9  1.6    5.6   12.0
        """
        asked = Question(at, what, over, age, component)
        return contrasted(self._record, self._checked_bounds(method, sampling), first, second, scale, asked, level)

    def plot_contrast(
        self,
        first: Mapping[str, Any],
        second: Mapping[str, Any],
        what: str = "sf",
        ax: Any = None,
        *,
        time_range: tuple[float, float] | None = None,
        **options: Any,
    ) -> Any:
        """Draw a contrast over time, with its pointwise band and a line at no effect, and return the Axes.

        The options are those of :meth:`contrast`. It is drawn over the whole follow-up, unless ``time_range`` or ``at``
        says where. For the two curves themselves, give :meth:`plot` their values as ``covariates``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> from matplotlib.figure import Figure
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "line": list("aaaaabbbbb")}
        >>> fit = pmc.fit("Surv(hours) ~ line", data=test, k=1)
        >>> fit.plot_contrast({"line": "a"}, {"line": "b"}, method="profile", ax=Figure().subplots()).get_ylabel()
        'Difference in survival'
        """
        from pymixcens.plots.regression.contrast import draw_contrast  # here, so that fitting alone starts sooner

        contrast = partial(self.contrast, method=options.setdefault("method", "wald"))
        return draw_contrast(self, contrast, (first, second), what, ax, time_range, options)

    def forecast(
        self,
        horizon: Any,
        *,
        level: float | None = 0.95,
        fleet: Any = None,
        age: str | None = None,
        count: str | None = None,
        component: Any = None,
        limit: float | None = None,
        sales: Any = None,
        renew: bool = False,
        period: float | None = None,
        cost: float | None = None,
        method: str = "profile",
        **bayes: Unpack[DrawOptions],
    ) -> pd.DataFrame:
        """Return the number of failures to expect among the units still running, with prediction bounds.

        Each unit runs on from its own age, with its own covariates.

        Parameters
        ----------
        horizon : float or array-like
            Further times that each unit runs. Each count is of all the failures from now until then.
        level : float or None
            The probability that the interval holds the count. It allows for the count's own chance and for the
            uncertainty of the fit. None gives only the estimates.
        fleet : table, Lifetimes or array-like, optional
            The units: a table of ages, and perhaps counts and covariates; a sample, whose survivors are taken; or just
            their ages. A new unit has the age 0. By default, **every right-censored unit** of the fitted sample.
        age, count : str, optional
            The columns of the ``fleet`` table, where their names are not obvious.
        component : int, str or list, optional
            Count only the failures of this component or mode. Other modes still take units away.
        limit : float, optional
            Count only the failures up to this age, as under a warranty.
        sales : mapping or table, optional
            New units to add, by the time from now at which they start: ``{1: 900, 2: 950}``. With covariates, a
            table that has them, and the columns ``start`` and ``count``. ``fleet=[]`` forecasts for these alone.
        renew : bool
            True replaces each failed unit by a new one, which has what is left of the first one's ``limit``.
        period : float, optional
            Give a row for each period of this length up to the horizon, with that period's own failures too.
        cost : float, optional
            The cost of one failure.
        method : {"profile", "wald", "bayes"}
            How the uncertainty of the fit is found. ``"wald"`` is quicker, but needs many failures.
        **bayes
            For ``method="bayes"``, the options of :meth:`draws`.

        Returns
        -------
        DataFrame
            ``estimate``, and the whole numbers ``lower`` and ``upper``, indexed by ``horizon``. ``cost`` adds
            ``cost``, ``cost_lower`` and ``cost_upper``. ``period`` adds ``period_estimate``, ``period_lower``,
            ``period_upper`` and ``period_cost``, and the ``date`` if the sample is from a chart with dates.

        Raises
        ------
        FitError
            If bounds are asked of a fit whose status is not ``"ok"``, other than by Weibayes or ``"bayes"``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> fit.forecast([10, 30], fleet={"age": [0, 50], "count": [200, 100]}, level=0.9).round(1)
                 estimate  lower  upper
        horizon
        10.0         17.6      9     29
        30.0         67.8     45     96
        """
        _check_options(one_of("method", method, FORECAST_METHODS), bayes)
        by = (lambda: self.draws(**bayes)._posterior.state) if method == "bayes" else method
        asked = ForecastOptions(level, fleet, age, count, component, limit, sales, renew, period, cost)
        return forecast(self._record, horizon, asked, by)

    def plot_forecast(self, horizon: Any, ax: Any = None, **options: Any) -> Any:
        """Draw the failures to expect from now until ``horizon``, with their prediction band, and return the Axes.

        Several horizons are each marked, and ``period`` draws a bar for each period. The options are those of
        :meth:`forecast`.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> from matplotlib.figure import Figure
        >>> fit = pmc.fit(pmc.datasets.load("stanford_heart"))
        >>> fit.plot_forecast(365, ax=Figure().subplots()).get_xlabel()
        'Further time (days)'
        """
        from pymixcens.plots.forecast import draw_forecast  # here, so that fitting alone starts sooner

        return draw_forecast(self._record, partial(self.forecast, **options), horizon, ax, options)

    def bootstrap(
        self,
        replicates: int = 1000,
        *,
        resample: str = "auto",
        search: bool = False,
        seed: Seed = 0,
        n_jobs: Jobs = None,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Refit the model by maximum likelihood to samples like this one.

        Parameters
        ----------
        replicates : int
            How many samples to draw.
        resample : {"auto", "rows", "model"}
            ``"rows"`` draws the sample's units with replacement: whole subjects, or whole clusters. ``"model"``
            simulates from the fit, and repeats the sample's life-test plan, or else its entries, inspections and
            censoring. ``"auto"`` is ``"model"`` for a sample with a plan, and ``"rows"`` for any other. Either way a
            unit keeps its covariates and cutoff.
        search : bool
            False climbs from this fit's maximum, which is fast but ignores rival maxima. True runs the default search
            on each replicate.
        seed, n_jobs, progress
            As in :func:`pymixcens.fit`. The result does not depend on ``n_jobs``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> list(fit.bootstrap(200, resample="model").summary())
        ['estimate', 'bias', 'se', 'lower', 'upper']
        """
        one_of("resample", resample, ("auto", "rows", "model"))
        self._record.require_maximum("The bootstrap does")
        if self.sample._cluster is None:
            warn_of_episodes(self.sample, "The bootstrap draws each row as a unit of its own.")
        resampler = resampler_for(resample, self._record.model, self._record.solution.state, self._record.sample)
        refits = Refitter(self._record, resampler, search).run(replicates, seed, n_jobs, progress)
        return Bootstrap(resampler.description, refits, self, self._record, search)

    def draws(self, draws: int = 2000, *, prior: Mapping[str, Any] | None = None, seed: Seed = 0) -> Draws:
        """Draw the weights and parameters from their posterior, whatever the fit's status.

        Parameters
        ----------
        draws : int
            How many, from 100.
        prior : mapping, optional
            A frozen SciPy law for any rows of ``summary()``, each on its row's own scale. The other rows take a weak
            prior that no unit is special to: see :doc:`/bayes`.
        seed : int, Generator or None
            Fixes the draws.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> from scipy import stats
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> draws = fit.draws(prior={"shape_1": stats.lognorm(0.05, scale=1.5)})
        >>> round(float(draws.estimates["shape_1"].median()), 1)
        1.5
        """
        warn_of_clusters(self.sample, "The posterior")
        return Draws(self, self._record, posterior_of(self._record, draws, prior, seed))

    def simulate(self, *, seed: Seed = None) -> Lifetimes:
        """Return a new sample of the same units, with lifetimes from the fit, as ``bootstrap(resample="model")`` draws.

        Each unit keeps its covariates, entry and cutoff, and is censored as the sample suggests. Failures get their
        modes, which are left unknown as often as in the sample.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> test = {"hours": [9, 11, 14, 16, 20, 3, 4, 5, 6, 7], "line": list("aaaaabbbbb")}
        >>> pmc.fit("Surv(hours) ~ line", data=test, k=1).simulate(seed=1).covariates["line"].tolist()
        ['a', 'a', 'a', 'a', 'a', 'b', 'b', 'b', 'b', 'b']
        """
        warn_of_episodes(self.sample, "The simulation draws each row as a unit of its own.")
        return simulated(self._record, generator(seed))

    def information(self, complete: Complete | None = None) -> Information:
        """Return the complete, missing and observed information at the maximum, by Louis' principle.

        Parameters
        ----------
        complete : {"tdz", "xz"}, optional
            What counts as missing: the labels, or the censored lifetimes too. By default as in the fit; but a single
            law has no labels, and takes ``"xz"``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("stanford_heart"))
        >>> fit.information("tdz").largest_fraction_missing < fit.information("xz").largest_fraction_missing
        True
        """
        if complete is None:
            complete = "xz" if self.k == 1 else self._record.settings.complete
        one_of("complete", complete, ("tdz", "xz"))
        return Information(complete, *split_information(self._record, complete))

    def goodness_of_fit(
        self,
        replicates: int = 999,
        *,
        search: bool = False,
        seed: Seed = 0,
        n_jobs: Jobs = None,
        progress: bool | None = None,
    ) -> GoodnessOfFit:
        """Test the model by its Kolmogorov-Smirnov and Cramer-von Mises distances from the Kaplan-Meier estimate.

        The p-values come from samples that are simulated from the fit, censored like this one, and refitted. So the
        distances are those of the likelihood's maximum, also for St-EM. The options are those of :meth:`bootstrap`.
        Interval-censored rows must share their inspection times. With covariates or a cutoff, the distances are those
        of the Cox-Snell residuals from the unit exponential law. Failures of all modes are pooled.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> fit.goodness_of_fit(99).table["statistic"].round(3).tolist()
        [0.151, 0.058]
        """
        refitter = goodness.measuring_refitter(self._record, search)
        refits = refitter.run(replicates, seed, n_jobs, progress)
        observed = goodness.distances_at(self._record.model, self._record.peak.state, self._record.sample)
        return GoodnessOfFit(refitter.resampler.description, refits, observed, not goodness.has_one_law(self.sample))

    def ks_test(self, lifetimes: Any, **reading: Unpack[SampleOptions]) -> KolmogorovSmirnovTest:
        """Test the fitted law against a complete sample, as Zhang, Ye and Xie do to judge a censoring plan.

        If the model has covariates, the sample needs them too, and each unit is judged by its own law.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> bearings = pmc.datasets.load("ball_bearings")
        >>> round(pmc.fit(bearings, k=1).ks_test(bearings).statistic, 3)
        0.151
        """
        record, formulas = self._record, [effect.design.formula for effect in self._record.model.effects]
        refuse_unused("to this test, which treats all failures alike", mode=reading.get("mode"))
        sample = as_sample(lifetimes, formulas=formulas or None, **reading)
        predictors = covariate_tables.predictors_for(record, sample.covariates) if formulas else None
        found = goodness.kolmogorov_smirnov(record.model, record.solution.state, sample._with(_predictors=predictors))
        return KolmogorovSmirnovTest(*found, sample.n_units)

    def residuals(self) -> pd.DataFrame:
        """Return the Cox-Snell residuals: the fitted cumulative hazard from each row's entry to its time.

        If the model is right, they are a censored sample from the exponential law of rate 1. Each row has its own
        covariates' law, over all modes, and given that it fails by its cutoff if it has one.

        Returns
        -------
        DataFrame
            ``residual``, ``event`` and ``count``, with the sample's index. If the sample has intervals, ``left`` and
            ``right`` bound each residual instead.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1)
        >>> fit.residuals()["residual"].round(4).tolist()
        [0.1875, 0.3125, 0.5, 0.75, 1.25]
        """
        return pd.DataFrame(cox_snell_residuals(self._record), index=self.sample.index)

    def drift(self) -> pd.DataFrame:
        """Return how far a St-EM chain moved between the two halves of its kept iterates.

        Returns
        -------
        DataFrame
            Each parameter's ``early`` and ``late`` average, and the ``drift`` between them in standard errors. A chain
            that drifts by more than about 1 has the status ``"not_converged"``.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("hard_disks"), k=1, method="stem", complete="xz", max_iter=200)
        >>> bool(fit.drift()["drift"].abs().max() < 1)
        True
        """
        return tables.by_parameter(self._record, drift_between_halves(self._record))

    def plot(
        self,
        kind: str = "survival",
        ax: Any = None,
        *,
        by: str | Sequence[str] | bool | None = None,
        covariates: Any = None,
        time_axis: str | None = None,
        time_range: tuple[float, float] | None = None,
        level: float | bool | None = None,
        method: str | None = None,
        components: bool | None = None,
        component: Any = None,
        at_risk: bool | None = None,
        bins: int | None = None,
        bandwidth: float | None = None,
        paper: str | None = None,
        label: str | None = None,
        details: bool | None = None,
        given: str | None = None,
        parameters: str | Sequence[str] | None = None,
        against: str | None = None,
        quantiles: float | Sequence[float] | None = None,
        **sampling: Unpack[IntervalOptions],
    ) -> Any:
        """Draw the fit over what the sample says without a model. Any status but ``"ok"`` is shown on the plot.

        Parameters
        ----------
        kind : str
            ``"survival"`` over Kaplan-Meier (Turnbull for intervals); ``"density"`` over a histogram that allows for
            censoring; ``"hazard"`` over a kernel estimate; ``"probability"`` paper; ``"membership"``, each component's
            probability against time; ``"incidence"``, the share that each has claimed, over Aalen-Johansen;
            ``"coefficients"``; ``"life"`` against a covariate; Cox-Snell ``"residuals"``; the iterates' ``"trace"``;
            or an ``"overview"`` of six panels.
        ax : matplotlib Axes, optional
            Where to draw; by default, in a new figure. An overview takes six, a trace one for each panel, and
            membership or incidence one for each group.
        by : str, list of str or False, optional
            The covariates whose groups to draw, each as the average of its own units' curves. A number with many
            values is cut into thirds. False pools all units. By default, the first factor, or else the first covariate.
        covariates : mapping or table, optional
            Units whose own curves to draw: alone, or with ``by`` beside the groups. A mapping that names only some
            covariates, as ``{"arm": ["new", "old"]}`` does, gives the curves of :meth:`standardize`. For ``"life"``,
            the use level to reach, and where to hold the other covariates.
        time_axis : {"linear", "log"}, optional
            By default, logarithmic if a linear axis would crowd the early failures.
        time_range : (float, float), optional
            The times to show, which may reach beyond the data.
        level : float or False
            The confidence of the pointwise band, 0.95 by default; the density has one only if this or ``method`` is
            given, and so have more than two groups. A fit whose status is not ``"ok"`` has one only by ``"bayes"``.
        method, **sampling
            How the band is found, as in :meth:`band`: ``"wald"`` by default.
        components : bool
            False leaves the components' lines out.
        component : int, str or list, optional
            Draw this component or mode alone, over its own part of the sample.
        at_risk : bool
            False leaves out the numbers at risk beneath the survival.
        bins : int, optional
            About how many bars the histogram has.
        bandwidth : float, optional
            The Gaussian kernel's standard deviation: a time, or on a logarithmic axis a distance in log10(time).
        paper : {"weibull", "lognormal", "normal"}, optional
            By default Weibull, unless every component that fails is lognormal, or normal.
        label : str, optional
            The fit's name on probability paper. To compare samples, draw each on the same ``ax`` with its own.
        details : bool
            False leaves the counts and the parameters off the paper.
        given : {"failure", "survival"}, optional
            Whether membership is that of a unit that fails at each time, or of one that is still working then.
        parameters : str or list of str, optional
            The trace's panels: ``"loglik"``, a name such as ``"shape"``, or one component's, ``"shape_2"``. By
            default all, or the log-likelihood if ``ax`` is a single Axes.
        against : str, optional
            For ``"life"``, the covariate along the axis. By default, the first number among them.
        quantiles : float or list of float, optional
            For ``"life"``, the shares failed whose times are drawn: 0.1 and 0.5 by default.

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
        from pymixcens.results.drawing import draw  # here, so that fitting alone starts sooner

        options: dict[str, Any] = {"time_axis": time_axis, "time_range": time_range, "level": level}
        options |= {"bins": bins, "bandwidth": bandwidth, "paper": paper, "given": given}
        options |= {"method": method, "components": components, "at_risk": at_risk, "parameters": parameters}
        options |= {"by": by, "covariates": covariates, "against": against, "quantiles": quantiles}
        options |= {"component": component, "label": label, "details": details}
        for name in sampling:
            one_of("option", name, [*options, *IntervalOptions.__annotations__])
        return draw(self, kind, ax, options, self._bounds_by("wald" if method is None else method, sampling))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML file with the warnings, the fit, its plots, the data as read, and how it was all made.

        It needs no other file and no network. **It holds the data**, up to their first 2,000 rows.

        Examples
        --------
        >>> import pathlib, tempfile, pymixcens as pmc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     pmc.fit(pmc.datasets.load("ball_bearings"), k=1).report(path := pathlib.Path(folder, "report.html"))
        ...     "One weibull law" in path.read_text(encoding="utf-8")
        True
        """
        from pymixcens.results.report_page import write_report  # here, so that fitting alone starts sooner

        write_report(self, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON, which :func:`pymixcens.load` opens in this and every later release.

        The file holds the options, the seed, the package's version and **the data**, with their row labels. A file
        that is already there is replaced whole or not at all.

        Examples
        --------
        >>> import pathlib, tempfile, pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(pathlib.Path(folder, "fit.json"))
        ...     pmc.load(pathlib.Path(folder, "fit.json")).sf(50) == fit.sf(50)
        True
        """
        from pymixcens.saved.fits import save_fit  # here, so that fitting alone starts sooner

        save_fit(self._record, path)

    @cached_property
    def _distribution(self) -> Any:
        self._record.require_no_covariates("The law of the lifetimes")
        return distribution_of(self._record.model, self._record.solution.state)

    @property
    def _laws(self) -> Any:
        return self._distribution._laws

    @cached_property
    def _posterior(self) -> pd.DataFrame:
        return tables.posterior(self._record)

    @cached_property
    def _trace(self) -> pd.DataFrame:
        return tables.trace(self._record)

    def _bounds_by(self, method: str, options: Mapping[str, Any]) -> estimates.Bounds:
        _check_options(one_of("method", method, INTERVAL_METHODS), options)
        if method in {"bootstrap", "bayes"}:
            given = {name: value for name, value in options.items() if name in INTERVAL_METHODS[method]}
            sampled = cache(lambda: (self.draws if method == "bayes" else self.bootstrap)(**given))  # for all panels
            return lambda quantities, level: sampled()._bounds(quantities, level)
        if weibayes.takes(self._record.model, self.sample):
            return partial(weibayes.bounds, self._record)
        return partial(estimates.by_wald if method == "wald" else estimates.by_profile, self._record)

    def _checked_bounds(self, method: str, options: Mapping[str, Any]) -> estimates.Bounds:
        return checked(self._record, method, self._bounds_by(method, options))

    def _report(self) -> Report:
        return mixture_report(self._record, self.evidence)


def _check_options(method: str, options: Mapping[str, Any]) -> None:
    for name in options:
        one_of("option", name, IntervalOptions.__annotations__)
    unused = {name: value for name, value in options.items() if name not in INTERVAL_METHODS[method]}
    refuse_unused(f'to method="{method}"', **unused)
