"""A parametric fit's checks: of its model against the data, of its information, and of its chain."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from pymixcens.common.options import one_of
from pymixcens.common.parallel import Jobs
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import DataError, FitError
from pymixcens.inference.distances import distances
from pymixcens.inference.inspections import SharedCells, inspections_of
from pymixcens.inference.louis import louis
from pymixcens.inference.resampling import merged, simulator, warn_of_ties
from pymixcens.inference.wald import errors_of, kinds_of_names, linked, linked_values, natural_jacobian, unlinked
from pymixcens.parametric.em import Complete
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import rows_of
from pymixcens.results.hypothesis_tests import GoodnessOfFit, KolmogorovSmirnovTest
from pymixcens.results.information import Information
from pymixcens.results.intervals import Intervals
from pymixcens.samples.coerce import SampleOptions, as_sample
from pymixcens.samples.lifetimes import Lifetimes


def _distances_of_refit(model: Model, state: Array, sample: Lifetimes) -> Array:
    return distances(model.mixture(state), sample)


class Uncertainty(Intervals):
    """The methods of :class:`MixtureFit` that say how far to trust it."""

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
            complete = "xz" if self.k == 1 else self._settings.complete
        one_of("complete", complete, ("tdz", "xz"))
        self._require_maximum("The missing-information principle does")
        model, state = self._model, self._solution.maxima[0].state
        free = np.delete(np.arange(len(model.names)), np.flatnonzero(kinds_of_names(model)[0])[-1])
        with np.errstate(all="ignore"):
            full, missing = louis(model, rows_of(self.sample), state, complete)
            jacobian = natural_jacobian(model, state)[free]
        if not np.isfinite(full + missing).all():
            raise FitError('The censored lifetimes of this fit are too extreme to integrate over. Use complete="tdz".')
        return Information(tuple(model.names[each] for each in free), complete, full, missing, jacobian)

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
        Interval-censored rows must share their inspection times.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
        >>> fit.goodness_of_fit(99).table["statistic"].round(3).tolist()
        [0.151, 0.058]
        """
        self._require_maximum("A test of fit does")
        if not isinstance(inspections_of(merged(self.sample)), SharedCells):
            raise DataError(
                "The sample's intervals overlap, so it has no Kaplan-Meier estimate to measure a distance from. "
                "Compare models with pymixcens.select or pymixcens.bootstrap_lrt."
            )
        resampler = simulator(self.distribution, self.sample)
        warn_of_ties(self.sample)
        refits = self._refit(resampler, replicates, search, seed, n_jobs, progress, _distances_of_refit)
        observed = _distances_of_refit(self._model, self._solution.maxima[0].state, self.sample)
        return GoodnessOfFit(resampler.description, observed, refits)

    def ks_test(self, lifetimes: Any, **reading: Unpack[SampleOptions]) -> KolmogorovSmirnovTest:
        """Test the fitted law against a complete sample, as Zhang, Ye and Xie do to judge a censoring plan.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> bearings = pmc.datasets.load("ball_bearings")
        >>> round(pmc.fit(bearings, k=1).ks_test(bearings).statistic, 3)
        0.151
        """
        from scipy.stats import kstwo

        sample = as_sample(lifetimes, **reading)
        partial = (~sample.is_exact | (sample.entry > 0)) & (sample.count > 0)
        remedy = "This test needs every unit's whole lifetime; for the fitted sample itself, use goodness_of_fit."
        refuse_rows(partial, sample.index, "The sample is censored or truncated", remedy)
        statistic = float(distances(self, sample)[0])
        return KolmogorovSmirnovTest(statistic, float(kstwo.sf(statistic, sample.n_units)), sample.n_units)

    def residuals(self) -> pd.DataFrame:
        """Return the Cox-Snell residuals: the fitted cumulative hazard from each row's entry to its time.

        If the model is right, they are a censored sample from the exponential law of rate 1.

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
        sample = self.sample
        before = np.where(sample.entry > 0, self.cumulative_hazard(sample.entry), 0.0)
        left = np.where(sample.is_left_censored, 0.0, self.cumulative_hazard(sample.left) - before)
        right = np.where(sample.is_right_censored, np.inf, self.cumulative_hazard(sample.right) - before)
        columns = {"left": left, "right": right} if sample.has_intervals else {"residual": left}
        events = {} if sample.has_intervals else {"event": sample.event.astype(np.int64)}
        return pd.DataFrame({**columns, **events, "count": sample.count}, index=sample.index)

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
        model, kept = self._model, self._solution.path[self._settings.burn_in + 1 :]
        if self._settings.method != "stem":
            raise FitError('Only a stochastic chain can drift, and this fit is by EM. Fit with method="stem".')
        if len(kept) < 2:
            raise FitError("One kept iterate has no halves to compare. Raise max_iter.")
        if self._covariance is None:
            raise self._does_not_apply("The drift check does")
        with np.errstate(all="ignore"):
            early, late = (half.mean(axis=0) for half in np.array_split(linked_values(model, kept), 2))
            jacobian = linked(model, self._solution.state)[1]
            error = errors_of(jacobian, self._covariance)
            drift = np.where(error > 0, (late - early) / error, 0.0)
        columns = {"early": unlinked(model, early), "late": unlinked(model, late), "drift": drift}
        return pd.DataFrame(columns, index=pd.Index(model.names, name="parameter"))
