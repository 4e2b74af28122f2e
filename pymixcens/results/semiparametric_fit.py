"""What :func:`pymixcens.fit_semiparametric` returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pymixcens.common.options import generator, number_between, one_of, whole_number
from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import Finding, FitError, Status, of_status, warn
from pymixcens.plots.semiparametric import four_panels
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.model_free.curves import time_index
from pymixcens.results.report import Report, Reported, sample_facts, warnings_table
from pymixcens.results.scale_curves import CURVES, ScaleComponent, ScaleCurves, ScaleModel
from pymixcens.samples.episodes import doubt_about_episodes
from pymixcens.saved.fits import save_fit
from pymixcens.saved.semiparametric import ScaleRecord
from pymixcens.semiparametric.bounded import ScaleRows, beyond_right_censoring, distinct_rows
from pymixcens.semiparametric.records import ScaleEstimate, ScaleEvidence, SemiparametricOptions
from pymixcens.uncertainty.bootstrap import MAX_REPLICATES, results_of, run_replicates
from pymixcens.uncertainty.semiparametric import Statistic, resampled_statistics

_PARAMETERS = ("weight_1", "weight_2", "scaling")
_ASSUMPTION = "The test assumes laws that are log-concave in log time: one population that is not can look like two."
_UNSEEN = 0.01  # of component 1: if less fails before the first entry, the weights hardly rest on it
_FEWEST_REPLICATES = 20  # fewer say nothing of a tail
_MOST_IRREGULAR = 0.1  # a larger share of doubtful refits could fill both tails of an interval


@dataclass(frozen=True, eq=False, repr=False)
class SemiparametricFit(Reported, ScaleCurves):
    """A fitted mixture of one unknown law and a stretched copy of it. It is immutable.

    It comes from :func:`pymixcens.fit_semiparametric`, and is not built directly. Its own ``sf``, ``cdf``, ``pdf``,
    ``hazard``, ``ppf`` and ``median`` are those of the mixture.

    Attributes
    ----------
    sample : Lifetimes
        The data that were fitted.

    Examples
    --------
    >>> import numpy as np, pymixcens as pmc
    >>> rng = np.random.default_rng(1)
    >>> fit = pmc.fit_semiparametric(rng.lognormal(3, 0.5, 2000) * rng.choice([1, 10], 2000))
    >>> round(fit.baseline.sf(20), 1), round(fit.components[1].sf(200), 1), round(fit.sf(60), 1)
    (0.5, 0.5, 0.5)
    """

    sample: Lifetimes
    _options: SemiparametricOptions
    _estimate: ScaleEstimate
    _seed: int | None

    _component = None

    @property
    def weights(self) -> Array:
        """The shares of the shorter-lived and the longer-lived population."""
        return np.array([self._estimate.weight, 1 - self._estimate.weight])

    @property
    def scaling(self) -> float:
        """The first population's lifetimes as a fraction of the second's: at most 1."""
        return self._estimate.scaling

    @property
    def baseline(self) -> ScaleComponent:
        """The shared law, on the time scale of the first component, which it equals."""
        return self.components[0]

    @property
    def components(self) -> tuple[ScaleComponent, ScaleComponent]:
        """The laws of the shorter-lived and the longer-lived population."""
        return ScaleComponent(self._model, 0), ScaleComponent(self._model, 1)

    @property
    def status(self) -> Status:
        """``"ok"``, ``"not_converged"``, ``"boundary"`` or ``"degenerate"``."""
        return self._estimate.status

    @property
    def message(self) -> str:
        """Why the status is not ``"ok"``, and what to try; empty if it is."""
        return self._estimate.message

    @property
    def evidence(self) -> ScaleEvidence | None:
        """Whether the data show two populations, and whether they share a law. None if a saved fit did not say."""
        return self._estimate.evidence

    @property
    def warnings(self) -> pd.DataFrame:
        """The warnings about this fit, as in :attr:`MixtureFit.warnings`. Those of reading are in ``sample.notes``."""
        return warnings_table(self._findings)

    @property
    def loglik(self) -> float:
        """The log-likelihood, on the time scale. A chain's depends on its smoothing. It is no basis for AIC."""
        return self._estimate.loglik

    @property
    def n_iter(self) -> int:
        """The number of iterations in ``trace``."""
        return len(self._estimate.weight_trace) - 1

    @property
    def options(self) -> Mapping[str, Any]:
        """The options that applied, defaults included. ``seed`` is None if it was not a number."""
        used = {name: value for name, value in self._options.applied().items() if value is not None}
        return used | {"seed": self._seed}

    @property
    def posterior(self) -> pd.DataFrame:
        """Each row's probability of belonging to each component, in the sample's order and with its index."""
        first, columns = self._estimate.posterior, pd.RangeIndex(1, 3, name="component")
        return pd.DataFrame(np.column_stack((first, 1 - first)), index=self.sample.index, columns=columns)

    @property
    def labels(self) -> pd.Series:
        """Each row's more probable component, 1 or 2."""
        return pd.Series(1 + (self._estimate.posterior < 0.5), index=self.sample.index, name="component")

    @property
    def trace(self) -> pd.DataFrame:
        """The raw iterates, burn-in included; row 0 is the start."""
        weight = self._estimate.weight_trace
        iterates = np.column_stack((weight, 1 - weight, self._estimate.scaling_trace))
        return pd.DataFrame(iterates, index=pd.RangeIndex(len(weight), name="iteration"), columns=list(_PARAMETERS))

    def summary(self) -> pd.DataFrame:
        """Return the ``estimate`` of the weights and the scaling. :meth:`confint` gives their intervals."""
        return pd.DataFrame({"estimate": [*self.weights, self.scaling]}, index=pd.Index(_PARAMETERS, name="parameter"))

    def confint(
        self,
        method: str = "bootstrap",
        *,
        level: float = 0.95,
        replicates: int = 200,
        seed: Seed = 0,
        n_jobs: Jobs = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Return percentile intervals, ``lower`` and ``upper``, for the weights and the scaling.

        Units are resampled with their censoring, and refitted from the estimate. The table's ``attrs`` count the
        replicates: ``replicates``, ``n_failed`` (no estimate; left out) and ``n_doubtful`` (unsettled, or with too
        little follow-up; kept). At a boundary or degenerate fit
        intervals do not apply, and a FitError says so.

        Parameters
        ----------
        method : {"bootstrap"}
        level : float
        replicates : int
            The number of replicates.
        seed, n_jobs, progress
            As in :func:`pymixcens.fit`. The result does not depend on ``n_jobs``.
        """
        one_of("method", method, ("bootstrap",))
        index = self.summary().index
        return self._bounds(_parameters, index, level, replicates, seed, n_jobs=n_jobs, progress=progress)

    def band(
        self,
        at: Any,
        what: str = "sf",
        *,
        level: float = 0.95,
        component: int | None = None,
        replicates: int = 200,
        seed: Seed = 0,
        n_jobs: Jobs = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Return a curve's ``estimate`` at the times ``at``, with pointwise bootstrap bounds ``lower`` and ``upper``.

        Parameters
        ----------
        at : array-like
        what : {"sf", "cdf", "pdf", "hazard"}
            The bands of the density and the hazard cover the smoothed curve: they leave out the bias of smoothing.
        component : {1, 2}, optional
            One population's curve in place of the mixture's; 1 is the baseline.
        level, replicates, seed, n_jobs, progress
            As in :meth:`confint`.
        """
        what, index = one_of("what", what, CURVES), time_index(at)
        which = None if component is None else whole_number("component", component, most=2) - 1
        statistic = partial(_curve, self._options.kernel, what, which, index.to_numpy())
        table = self._bounds(statistic, index, level, replicates, seed, n_jobs=n_jobs, progress=progress)
        table.insert(0, "estimate", (self if which is None else self.components[which])._curve(what, index.to_numpy()))
        return table

    def plot(self, *, ax: Any = None) -> NDArray[Any]:
        """Draw the fit and its components over the model-free curve, the baseline's density, and the two traces.

        ``ax`` holds four matplotlib axes, as from ``pyplot.subplots(2, 2)``. They are returned as a flat array.
        """
        model = self._model
        return four_panels(ax, self.sample, self._estimate, self._options.burn_in, model.curve, model.steps)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON for :func:`pymixcens.load`, with **the data**, as :meth:`MixtureFit.save` does."""
        save_fit(ScaleRecord(self.sample, self._options, self._estimate, self._seed), path)

    @cached_property
    def _findings(self) -> list[Finding]:
        episodes = doubt_about_episodes(self.sample, "The posterior and the bootstrap take each row for a unit.")
        return of_status(self.status, self.message) + [Finding("episodes", episodes)] * bool(episodes)

    @cached_property
    def _model(self) -> ScaleModel:  # type: ignore[override]
        rows, position = distinct_rows(self.sample)
        share = np.empty(len(rows.time))
        share[position] = self._estimate.share
        return ScaleModel(rows, replace(self._estimate, share=share), self._options.kernel)

    def _bounds(
        self, statistic: Statistic, index: pd.Index, level: float, replicates: int, seed: Seed, **parallel: Any
    ) -> pd.DataFrame:
        level = number_between("level", level, 0, 1)
        replicates = whole_number("replicates", replicates, _FEWEST_REPLICATES, MAX_REPLICATES)
        if self.status in {"boundary", "degenerate"}:
            raise FitError(f"Intervals and bands do not apply to a fit whose status is {self.status!r}. {self.message}")
        work = partial(resampled_statistics, self._model.rows, self._options, self._estimate, statistic)
        found = run_replicates(work, replicates, generator(seed), 1, description="Bootstrap", **parallel)
        values = results_of(found)
        failed, doubtful = replicates - len(values), len(values) - sum(each.status == "ok" for each in found)
        if failed > replicates / 2:
            raise FitError(f"{failed} of {replicates} bootstrap replicates gave no estimate: too few failures.")
        if failed or doubtful > _MOST_IRREGULAR * replicates:
            warn(
                "lost-replicates",
                f"Of {replicates} bootstrap replicates, {failed} gave no estimate and were left out, and "
                f'{doubtful} had a status other than "ok" and were kept. Take the bounds as rough.',
            )
        # At these plotting positions, the bounds enclose ``level`` of the bootstrap law on average.
        lower, upper = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
        table = pd.DataFrame({"lower": lower, "upper": upper}, index=index)
        table.attrs.update(replicates=replicates, n_failed=failed, n_doubtful=doubtful)
        return table

    def _report(self) -> Report:
        facts = sample_facts(self.sample) | self._method_facts() | {"Status": self.status}
        facts["Separation"] = f"{self._estimate.separation:.3g} standard deviations of log time"
        if self.evidence:
            facts |= _evidence_facts(self.evidence)
        meaning = f"Component 2 lives {1 / self.scaling:.3g} times as long as component 1."
        assumed = [_ASSUMPTION] if self.evidence and self.evidence.supported else []
        notes = [meaning] * (self.status == "ok") + list(map(str, self._findings))
        notes += [*assumed, *self._sample_notes(), *self.sample.notes]
        return Report("Semiparametric scale mixture", facts, self.summary().rename_axis(None), notes)

    def _sample_notes(self) -> list[str]:
        kinds, first_entry = beyond_right_censoring(self.sample), self.sample.entry[self.sample.count > 0].min()
        notes = [f"The sample has {kinds}, which only the log-concave method takes."] if kinds else []
        if first_entry > 0 and self.baseline.cdf(first_entry) > _UNSEEN:
            notes.append(
                f"No unit was watched before time {first_entry:.4g}. The curves and the weights are those from birth, "
                f"if next to none of component 2 fails before then."
            )
        return notes

    def _method_facts(self) -> dict[str, str]:
        options, found = self._options, self._estimate
        if found.law:
            return {
                "Method": f"logconcave, maximum likelihood; {self.n_iter} steps",
                "Baseline": f"log-concave in log time, with {len(found.law.knots) - 2} knots",
                "Log-likelihood": f"{found.loglik:.2f}",
            }
        chain = f"{'averaged ' * options.averaged}stochastic EM; {self.n_iter} iterations, {options.burn_in} of burn-in"
        if options.kernel:
            smoothing = f"{options.kernel} kernel, bandwidth {found.bandwidth:.4g}"
        else:
            smoothing = f"smoothed in log time, over {found.bandwidth:.2g} standard deviations"
        return {"Method": f"{options.method}, {chain}", "Baseline": f"{options.baseline}; {smoothing}"}


def _evidence_facts(evidence: ScaleEvidence) -> dict[str, str]:
    gain = f"they gain {evidence.gain:.1f} in log-likelihood over one (chance: up to {evidence.needed:g})"
    if not evidence.supported:
        return {"Two populations": f"not supported; {gain}"}
    shapes = f"a law for each gains {evidence.shape_gain:.1f} more (allowed: {evidence.shape_allowed:.1f})"
    shared = "will do" if evidence.shares_law else "will not do"
    return {"Two populations": f"supported; {gain}", "One shared law": f"{shared}; {shapes}"}


def _parameters(rows: ScaleRows, estimate: ScaleEstimate) -> Array:
    return np.array([estimate.weight, 1 - estimate.weight, estimate.scaling])


def _curve(
    kernel: str | None, what: str, component: int | None, times: Array, rows: ScaleRows, estimate: ScaleEstimate
) -> Array:
    return ScaleModel(rows, estimate, kernel, through_lifelines=False).curve(what, component, times)
