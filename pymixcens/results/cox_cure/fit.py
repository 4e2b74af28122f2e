"""What :func:`pymixcens.fit_cox_cure` returns, and its bootstrap."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd

from pymixcens.common.options import one_of, refuse_unused
from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Seed
from pymixcens.cox_cure.bootstrap import percentiles, refits_of
from pymixcens.cox_cure.doubts import findings_of, message_of
from pymixcens.cox_cure.record import CureRecord
from pymixcens.errors import Finding, Status
from pymixcens.results.cox_cure import tables
from pymixcens.results.report import Report, Reported, sample_facts, warnings_table
from pymixcens.results.standardized import Question
from pymixcens.samples.subjects import as_given
from pymixcens.uncertainty.bootstrap import Replicate, results_of, tally
from pymixcens.uncertainty.resampling import OwnUnits

_FEWEST_FOR_REPORT = 39  # replicates, for a 95% interval


class RefitOptions(TypedDict, total=False):
    """The keywords of :meth:`CoxCureFit.bootstrap`."""

    replicates: int
    seed: Seed
    n_jobs: Jobs
    progress: bool | None


class CureAnswers(Reported):
    """What a fit and its bootstrap both answer."""

    _record: CureRecord

    def _refits_by(self, method: str | None, sampling: RefitOptions) -> tables.CureRefits:
        raise NotImplementedError

    def confint(
        self, method: str | None = None, *, level: float = 0.95, **sampling: Unpack[RefitOptions]
    ) -> pd.DataFrame:
        """Return ``lower`` and ``upper`` for each row of ``summary()``. The arguments are those of :meth:`predict`."""
        record, refits = self._record, self._refits_by(method, sampling)
        tables.require_errors(record, "Intervals do")
        table = tables.summary(record, level)[["lower", "upper"]]
        if refits is not None:
            values = tables.as_parameters(record.model, np.array([each.coefficients for each in refits()]))
            table = pd.DataFrame(percentiles(values, level).T, table.index, table.columns)
        return table

    def predict(
        self,
        covariates: Any,
        at: Any = None,
        what: str = "sf",
        *,
        level: float | None = 0.95,
        method: str | None = None,
        age: Any = None,
        component: int | None = None,
        **sampling: Unpack[RefitOptions],
    ) -> pd.DataFrame:
        """Return a curve with pointwise bounds for each row of a table of covariates, as :meth:`MixtureFit.predict`.

        Parameters
        ----------
        covariates : table or mapping
            The units. If the model has no covariates, give ``{}``, or use :meth:`standardize`.
        at, level, age
            As in :meth:`MixtureFit.band`. With ``level=None`` there are only the estimates.
        what : {"sf", "cdf", "cumulative_hazard", "quantile", "restricted_mean", "conditional_sf", "cured"}
            The curve. ``"cured"``, without ``at``, is the chance of cure.
        method : {"wald", "bootstrap"}, optional
            A fit's default is ``"wald"``, which allows for the uncertainty of the baseline too.
        component : 1, optional
            The curve of the uncured alone.
        **sampling
            For ``method="bootstrap"``, the options of :meth:`CoxCureFit.bootstrap`.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower`` and ``upper``, indexed by the table's row and by ``at``.
        """
        asked = Question(at, what, None, age, component)
        return tables.predictions(self._record, self._refits_by(method, sampling), covariates, asked, level)

    def standardize(
        self,
        values: Mapping[str, Any] | None = None,
        at: Any = None,
        what: str = "sf",
        *,
        over: Any = None,
        level: float | None = 0.95,
        method: str | None = None,
        age: Any = None,
        component: int | None = None,
        **sampling: Unpack[RefitOptions],
    ) -> pd.DataFrame:
        """Return a population's curve, as :meth:`MixtureFit.standardize` does, with the options of :meth:`predict`."""
        asked = Question(at, what, over, age, component)
        return tables.averages(self._record, self._refits_by(method, sampling), [values], None, asked, level)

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
        method: str | None = None,
        age: Any = None,
        component: int | None = None,
        **sampling: Unpack[RefitOptions],
    ) -> pd.DataFrame:
        """Compare two populations' curves, as :meth:`MixtureFit.contrast` does, with the options of :meth:`predict`."""
        asked = Question(at, what, over, age, component)
        return tables.averages(self._record, self._refits_by(method, sampling), [first, second], scale, asked, level)


@dataclass(frozen=True, eq=False, repr=False)
class CoxCureFit(CureAnswers):
    """A fitted Cox cure model. It is immutable. Component 1 is the uncured, and component 2 the cured.

    It comes from :func:`pymixcens.fit_cox_cure` or :func:`pymixcens.load`, and is not built directly.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> colon = pmc.datasets.table("colon_cancer")
    >>> fit = pmc.fit_cox_cure("Surv(recurrence_time, recurrence) ~ arm", data=colon, mixing="~ arm")
    >>> fit.contrast({"arm": "levamisole_5fu"}, {"arm": "observation"}, what="cured").round(2).iloc[0].to_dict()
    {'estimate': 0.17, 'se': 0.04, 'lower': 0.09, 'upper': 0.26}
    """

    _record: CureRecord

    @property
    def sample(self) -> Any:
        """The :class:`Lifetimes` that were fitted."""
        return as_given(self._record.sample)

    @property
    def status(self) -> Status:
        """``"ok"``, ``"not_converged"``, or ``"boundary"`` if a coefficient has no finite estimate."""
        return self._record.estimate.status

    @property
    def message(self) -> str:
        """Why the status is not ``"ok"``, and what to try; empty if it is."""
        return message_of(self._record)

    @property
    def warnings(self) -> pd.DataFrame:
        """The warnings about this fit, as in :attr:`MixtureFit.warnings`."""
        return warnings_table(self._findings)

    @property
    def loglik(self) -> float:
        """The log-likelihood, with the baseline's jumps as its hazard. Compare it only with other Cox cure fits'."""
        return self._record.estimate.loglik

    @property
    def n_parameters(self) -> int:
        """The number of coefficients. The baseline is not counted."""
        return len(self._record.model.names)

    @property
    def options(self) -> Mapping[str, Any]:
        """The options that applied."""
        return {each.target: each.design.formula for each in self._record.model.effects if not each.kind.is_right_side}

    @property
    def posterior(self) -> pd.DataFrame:
        """Each row's probability of belonging to each component, in the sample's order and with its index."""
        cured, rows = self._record.cured, self._record.sample._row_of_episode
        shares = np.column_stack([1 - cured, cured])[slice(None) if rows is None else rows]
        return pd.DataFrame(shares, self.sample.index, pd.RangeIndex(1, 3, name="component"))

    @property
    def labels(self) -> pd.Series:
        """Each row's more probable component, 1 or 2."""
        return (1 + (self.posterior[2] > 0.5)).rename("component")

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the ``estimate``, ``se``, ``lower`` and ``upper`` of the weights and the slopes.

        ``weight_2`` is the chance of cure where every covariate is 0. ``hazard_1:age`` is a log hazard ratio among the
        uncured, and ``mixing_2:age`` a log odds ratio of cure. A slope that runs off is infinite, or NaN if not even
        its sign is known. All errors are then infinite.
        """
        return tables.summary(self._record, level)

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """Return the Wald tests, with the hazard and odds ratios, as :meth:`MixtureFit.coefficients` does."""
        return tables.coefficient_table(self._record, level)

    def bootstrap(
        self, replicates: int = 1000, *, seed: Seed = 0, n_jobs: Jobs = None, progress: bool | None = None
    ) -> "CoxCureBootstrap":
        """Refit the model to units drawn with replacement. The options are those of :meth:`MixtureFit.bootstrap`."""
        tables.require_errors(self._record, "The bootstrap does")
        found = refits_of(self._record, OwnUnits(self._record.sample), replicates, seed, n_jobs, progress)
        return CoxCureBootstrap(self._record, found)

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
        at_risk: bool | None = None,
    ) -> Any:
        """Draw each group's fitted survival over its Kaplan-Meier curve, and return the Axes.

        The arguments are those of :meth:`MixtureFit.plot`. The only ``kind`` is ``"survival"``.
        """
        from pymixcens.results.cox_cure.drawing import draw  # here, so that fitting alone starts sooner

        options = {"by": by, "covariates": covariates, "level": level, "at_risk": at_risk}
        return draw(self._record, kind, ax, options | {"time_axis": time_axis, "time_range": time_range})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON for :func:`pymixcens.load`, with **the data**, as :meth:`MixtureFit.save` does."""
        from pymixcens.saved.fits import save_fit  # here, so that fitting alone starts sooner

        save_fit(self._record, path)

    @cached_property
    def _findings(self) -> list[Finding]:
        return findings_of(self._record)

    def _refits_by(self, method: str | None, sampling: RefitOptions) -> tables.CureRefits:
        for name in sampling:
            one_of("option", name, RefitOptions.__annotations__)
        if method is not None and one_of("method", method, ("wald", "bootstrap")) == "bootstrap":
            return cache(lambda: results_of(self.bootstrap(**sampling)._replicates))
        refuse_unused('to method="wald"', **sampling)
        return None

    def _report(self) -> Report:
        record, sample, last = self._record, self._record.sample, self._record.estimate.times[-1]
        formulas = [sample._right_side or "~ 1", *(f"{name} {formula}" for name, formula in self.options.items())]
        facts = sample_facts(self.sample) | ({"Model": "; ".join(formulas)} if record.model.effects else {})
        facts |= {"Status": self.status, "Log-likelihood": f"{self.loglik:.4f}"}
        facts["Follow-up"] = (
            f"{record.rows.outliving:,.10g} outlive the last failure, at {last:.6g}, and count as cured"
        )
        table = self.summary().rename(columns={"lower": "95% lower", "upper": "95% upper"})
        if record.covariance is None:
            table = table[["estimate"]]
        elif record.model.effects:
            tests = self.coefficients()
            tests["p"] = tests["p"].map("{:.2g}".format).astype(float)
            table = table.join(tests[["z", "p", "ratio"]].round({"z": 2}))
        table = table.rename(index={"weight_2": "weight_2 (cure fraction)"}).rename_axis(None)
        meaning = (
            "A hazard slope's ratio multiplies the hazard of the uncured, and a mixing slope's the odds of cure. The "
            "weights hold where every covariate is 0, or at its first level."
        )
        notes = [*map(str, self._findings), meaning * bool(record.model.effects), *sample.notes]
        return Report("Cox cure model", facts, table, notes, is_whole=True)


@dataclass(frozen=True, eq=False, repr=False)
class CoxCureBootstrap(CureAnswers):
    """A Cox cure fit's replicates, from which any number of percentile intervals can be read.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> fit = pmc.fit_cox_cure("recurrence_time", "recurrence", data=pmc.datasets.table("colon_cancer"))
    >>> list(fit.bootstrap(40).summary())
    ['estimate', 'bias', 'se', 'lower', 'upper']
    """

    _record: CureRecord
    _replicates: Sequence[Replicate]

    @property
    def status(self) -> pd.Series:
        """Each replicate's status: that of a fit, or ``"failed"`` if it had no failure, or no unit of some level."""
        return pd.Series([each.status for each in self._replicates], name="status").rename_axis("replicate")

    @property
    def n_failed(self) -> int:
        """How many replicates were left out: those that are neither ``"ok"`` nor ``"boundary"``."""
        return len(self._replicates) - len(results_of(self._replicates))

    @property
    def estimates(self) -> pd.DataFrame:
        """The weights and slopes of each replicate that is used. One that runs off is infinite, or NaN."""
        used = {place: each.result.coefficients for place, each in enumerate(self._replicates) if each.result}
        values = tables.as_parameters(self._record.model, np.array(list(used.values())))
        return pd.DataFrame(values, pd.Index(used, name="replicate"), list(tables.parameter_names(self._record.model)))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the fit's ``estimate``, the replicates' ``bias`` and ``se``, and ``lower`` and ``upper``."""
        return self._moments().join(self.confint(level=level))

    @np.errstate(all="ignore")
    def _moments(self) -> pd.DataFrame:
        estimate, values = tables.summary(self._record, 0.95)["estimate"], self.estimates
        errors = values.std(skipna=False).fillna(np.inf)
        return estimate.to_frame().assign(bias=values.mean(skipna=False) - estimate, se=errors)

    def _refits_by(self, method: str | None, sampling: RefitOptions) -> tables.CureRefits:
        refuse_unused("to replicates that are already drawn", method=method, **sampling)
        return lambda: results_of(self._replicates)

    def _report(self) -> Report:
        status = list(self.status)
        facts = {"Model": "Cox cure model", "Replicates": f"{len(status):,}: units drawn with replacement"}
        facts["Refits"] = f"{tally(status)}; {self.n_failed:,} left out"
        table = self.summary() if len(status) - self.n_failed >= _FEWEST_FOR_REPORT else self._moments()
        runaways = "In the boundary refits a coefficient has no finite estimate. Read the bounds, not the bias or se."
        return Report("Bootstrap", facts, table.rename_axis(None), [runaways * ("boundary" in status)])
