"""A parametric fit's intervals and bands."""

from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd

from pymixcens.common.options import flag, one_of, refuse_unused
from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import ConvergenceWarning, FitError, warn
from pymixcens.inference.bootstrap import Measure, Refits, Refitter, check_replicates
from pymixcens.inference.profile import profile_bounds
from pymixcens.inference.quantities import Quantities
from pymixcens.inference.resampling import OwnUnits, Resampler, repeats_scheme, simulator
from pymixcens.inference.wald import delta_bounds, natural_jacobian
from pymixcens.parametric.outline import outline_of
from pymixcens.parametric.rows import rows_of
from pymixcens.results.bootstrap_result import Bootstrap
from pymixcens.results.fitted import Fitted
from pymixcens.results.interval_tables import Bounds, band_table, parameter_table


class BootstrapOptions(TypedDict, total=False):
    """The keywords of :meth:`Intervals.bootstrap`."""

    replicates: int
    resample: str
    search: bool
    seed: Seed
    n_jobs: Jobs
    progress: bool | None


class Intervals(Fitted):
    """The methods of :class:`MixtureFit` that bound its parameters and its curves."""

    def confint(
        self, method: str = "wald", *, level: float = 0.95, **bootstrap: Unpack[BootstrapOptions]
    ) -> pd.DataFrame:
        """Return a confidence interval for each weight and parameter.

        Parameters
        ----------
        method : {"wald", "profile", "bootstrap"}
            ``"wald"`` is the interval of ``summary``, symmetric in the log of a positive parameter and the logit of a
            weight. ``"profile"``, which is recommended, holds the values that a likelihood-ratio test accepts; it runs
            to the end of the range where the data set no bound. ``"bootstrap"`` takes the replicates' percentiles.
        level : float
            The confidence level.
        **bootstrap
            For ``method="bootstrap"``, the options of :meth:`bootstrap`.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper``, indexed like ``summary()``.

        Raises
        ------
        FitError
            At a boundary or degenerate fit, where intervals do not apply.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> fit.confint("profile").loc["shape_1"].round(2).tolist()
        [1.5, 2.79]
        """
        return parameter_table(self, self._bounds_by(method, bootstrap), level)

    def band(
        self,
        at: Any,
        what: str = "sf",
        *,
        level: float = 0.95,
        method: str = "wald",
        age: float | None = None,
        **bootstrap: Unpack[BootstrapOptions],
    ) -> pd.DataFrame:
        """Return a fitted curve with pointwise confidence bounds.

        Parameters
        ----------
        at : float or array-like
            Times. For ``"quantile"``, shares failed (0.1 gives the B10 life); for ``"restricted_mean"``, horizons
            (infinity gives the mean); for ``"conditional_sf"``, further times after ``age``.
        what : {"sf", "cdf", "hazard", "cumulative_hazard", "pdf", "quantile", "restricted_mean", "conditional_sf"}
            The curve.
        level, method, **bootstrap
            As in :meth:`confint`. For a one-sided 95% bound, take one end at ``level=0.9``.
        age : float
            For ``"conditional_sf"``, the age that the unit has reached.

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
        return band_table(self, self._bounds_by(method, bootstrap), at, what, level, age)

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
            ``"rows"`` draws the sample's units with replacement. ``"model"`` simulates from the fit, and repeats the
            sample's life-test plan, or else its entries, inspections and censoring. ``"auto"`` is ``"model"`` for a
            sample with a plan, and ``"rows"`` for any other.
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
        self._require_maximum("The bootstrap does")
        simulates = resample == "model" or (resample == "auto" and repeats_scheme(self.sample))
        resampler = simulator(self.distribution, self.sample) if simulates else OwnUnits(self.sample)
        refits = self._refit(resampler, replicates, search, seed, n_jobs, progress)
        return Bootstrap(self, resampler.description, search, refits)

    def covariance(self) -> pd.DataFrame:
        """Return the covariance of the weights and parameters, from the observed information.

        Its diagonal holds the squares of ``summary()["se"]``. It is singular, because the weights add up to 1.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1)
        >>> round(float(fit.covariance().loc["rate_1", "rate_1"]), 6)
        0.001302
        """
        covariance, names = self._require_covariance("A covariance does"), pd.Index(self._model.names, name="parameter")
        with np.errstate(all="ignore"):
            jacobian = natural_jacobian(self._model, self._solution.state)
            return pd.DataFrame(jacobian @ covariance @ jacobian.T, index=names, columns=names)

    def _refit(
        self,
        resampler: Resampler,
        replicates: int,
        search: bool,
        seed: Seed,
        n_jobs: Jobs,
        progress: bool | None,
        measure: Measure | None = None,
    ) -> Refits:
        with np.errstate(all="ignore"):
            outline = outline_of(rows_of(self.sample))
        start = self._solution.maxima[0].state
        refitter = Refitter(self._model, start, outline, resampler, flag("search", search), measure)
        refits = refitter.run(replicates, seed, n_jobs, progress)
        check_replicates(refits.status, len(refits.state))
        return refits

    def _bounds_by(self, method: str, options: BootstrapOptions) -> Bounds:
        for name in options:
            one_of("option", name, BootstrapOptions.__annotations__)
        if one_of("method", method, ("wald", "profile", "bootstrap")) == "bootstrap":
            return lambda quantities, level: self.bootstrap(**options)._bounds(quantities, level)
        refuse_unused(f'to method="{method}"', **options)
        return self._wald_bounds if method == "wald" else self._profile_bounds

    def _wald_bounds(self, quantities: Quantities, level: float) -> Array:
        covariance = self._require_covariance("Intervals do")
        point = self._model.point(self._solution.state[None])
        (values,), (gradient,) = quantities.with_gradient(point, quantities.at[None])
        return delta_bounds(values, gradient, covariance, level)

    def _profile_bounds(self, quantities: Quantities, level: float) -> Array:
        self._require_maximum("Intervals do")
        return profile_bounds(quantities, rows_of(self.sample), self._solution.maxima, level)

    def _require_covariance(self, subject: str) -> Array:
        if self._covariance is None:
            raise self._does_not_apply(subject)
        if self.status != "ok":
            warn(f"The fit has not converged, so this result may be off. {self.message}", ConvergenceWarning)
        return self._covariance

    def _require_maximum(self, subject: str) -> None:
        if self._solution.maxima[0].verdict.status != "ok":
            raise self._does_not_apply(subject)
        self._require_covariance(subject)

    def _does_not_apply(self, subject: str) -> FitError:
        cause = self.message or "Its information matrix is singular: try a smaller k."
        return FitError(f'{subject} not apply to this fit, whose status is "{self.status}". {cause}')
