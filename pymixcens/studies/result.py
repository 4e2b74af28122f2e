"""What a simulation study returns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pymixcens.common.options import flag, one_of
from pymixcens.errors import FitError, Status
from pymixcens.plots.study import box_plots
from pymixcens.results.report import Report, Reported
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.laws import SciPyLaw, is_from_scipy
from pymixcens.studies.performance import mean_and_error, performance

_STATUSES = (*get_args(Status), "failed")
_MEASURES = [f"{name}{suffix}" for name in ("bias", "sd", "mse", "coverage") for suffix in ("", "_mcse")]
_COLUMNS = ["truth", "replications", "mean", *_MEASURES, "intervals"]
_MOST_NAMED = 20  # lost replications, which keeps a warning readable
_REPORTED = ("truth", "mean", "bias", "bias_mcse", "sd", "mse", "coverage")


class EstimatorRun(NamedTuple):
    """What one estimator made of one sample."""

    status: str
    message: str
    estimates: dict[str, tuple[float, ...]]  # (estimate,) or (estimate, lower, upper)
    squared_errors: dict[str, float]


@dataclass(frozen=True, repr=False, eq=False)
class StudyResult(Reported):
    """The outcome of :func:`pymixcens.study`.

    In its tables NaN marks a cell that does not apply, such as the bias of an estimate that has no true value. A column
    that applies nowhere is left out.

    Attributes
    ----------
    truth : Mixture or frozen SciPy law
        The law of the lifetimes.
    scheme : Scheme or None
        The plan that censored them.
    n : int
        The units in each sample.
    level : float
        The intervals' level.
    mise_range : (float, float)
        The times over which squared errors were integrated.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> def by_hand(sample):
    ...     return {"rate_1": sample.n_failures / (sample.count @ sample.time)}
    >>> result = pmc.study(pmc.Component("exponential", rate=2), n=10, replications=50, estimators=by_hand)
    >>> list(result.estimates.columns)
    ['replication', 'estimator', 'parameter', 'estimate', 'truth', 'status']
    >>> int(result.counts.loc["by_hand", "ok"])
    50
    """

    truth: Any
    scheme: Scheme | None
    n: int
    level: float
    mise_range: tuple[float, float]
    _true_values: Mapping[str, float]
    _runs: Sequence[Mapping[str, EstimatorRun]]
    _lost: Sequence[int] = ()  # the replications that kept killing their workers

    @property
    def replications(self) -> int:
        """The number of samples."""
        return len(self._runs)

    @property
    def estimates(self) -> pd.DataFrame:
        """One row for each replication, estimator and parameter: the estimate, the truth, any interval, the status."""
        return self._tidy(only_ok=False).dropna(axis="columns", how="all")

    @property
    def runs(self) -> pd.DataFrame:
        """One row for each replication and estimator: the status, its cause, and the integrated squared errors."""
        return pd.DataFrame(
            {"replication": number, "estimator": name, "status": run.status, "message": run.message}
            | {f"ise_{curve}": error for curve, error in run.squared_errors.items()}
            for number, runs in enumerate(self._runs)
            for name, run in runs.items()
        )

    @property
    def counts(self) -> pd.DataFrame:
        """How many replications of each estimator ended in each status, or ``failed`` with an error."""
        tallies = {name: Counter(runs[name].status for runs in self._runs) for name in self._runs[0]}
        rows = [[tally[status] for status in _STATUSES] for tally in tallies.values()]
        return pd.DataFrame(rows, index=pd.Index(list(tallies), name="estimator"), columns=_STATUSES)

    def summary(self, *, only_ok: bool = True) -> pd.DataFrame:
        """Return the mean, bias, sd, MSE and coverage of each estimator and parameter.

        Each ``_mcse`` column is the Monte Carlo standard error of the one before it. ``replications`` counts the
        estimates behind a row, and ``intervals`` those behind its coverage.

        Parameters
        ----------
        only_ok : bool
            Whether to leave out fits whose status is not ``"ok"``.
        """
        rows = {}
        for key, group in self._tidy(only_ok).groupby(["estimator", "parameter"], sort=False):
            truth = self._true_values.get(key[1], np.nan)
            estimates, lower, upper = group[["estimate", "lower", "upper"]].to_numpy().T
            rows[key] = {"truth": truth, "replications": len(estimates)} | performance(estimates, lower, upper, truth)
        return self._table(rows, "parameter", _COLUMNS)

    def mise(self, *, only_ok: bool = True) -> pd.DataFrame:
        """Return the mean integrated squared error of each estimator's density and survival, over ``mise_range``.

        Parameters
        ----------
        only_ok : bool
            Whether to leave out fits whose status is not ``"ok"``.
        """
        errors: dict[tuple[str, str], list[float]] = {}
        for _, name, run in self._kept(only_ok):
            for curve, error in run.squared_errors.items():
                errors.setdefault((name, curve), []).append(error)
        rows = {
            key: {"replications": len(each)} | mean_and_error("mise", np.array(each)) for key, each in errors.items()
        }
        return self._table(rows, "curve", ["replications", "mise", "mise_mcse"])

    def plot(
        self, parameters: str | Sequence[str] | None = None, *, only_ok: bool = True, ax: Any = None
    ) -> NDArray[Any]:
        """Draw a box plot of the estimates beside the truth, with one panel for each parameter, and return the axes.

        Parameters
        ----------
        parameters : str or list of str, optional
            The parameters to show; by default, all.
        only_ok : bool
            Whether to leave out fits whose status is not ``"ok"``.
        ax : Axes or array of Axes, optional
            One for each parameter.
        """
        table = self._tidy(only_ok)
        known = list(table["parameter"].unique())
        if not known:
            raise FitError(
                'No replication ended "ok", so there is nothing to draw. Pass only_ok=False to see the rest.'
            )
        chosen = [parameters] if isinstance(parameters, str) else parameters or known
        panels = {}
        for parameter in chosen:
            rows = table[table["parameter"] == one_of("parameters", parameter, known)]
            panels[parameter] = {name: rows["estimate"][rows["estimator"] == name].to_numpy() for name in self._runs[0]}
        return box_plots(panels, self._true_values, ax)

    def _kept(self, only_ok: bool) -> list[tuple[int, str, EstimatorRun]]:
        every = [(number, name, run) for number, runs in enumerate(self._runs) for name, run in runs.items()]
        return [each for each in every if each[2].status == "ok"] if flag("only_ok", only_ok) else every

    def _tidy(self, only_ok: bool) -> pd.DataFrame:
        rows = []
        for number, name, run in self._kept(only_ok):
            for parameter, (value, *ends) in run.estimates.items():
                lower, upper = ends or (np.nan, np.nan)
                truth = self._true_values.get(parameter, np.nan)
                rows.append((number, name, parameter, value, truth, lower, upper, run.status))
        columns = ["replication", "estimator", "parameter", "estimate", "truth", "lower", "upper", "status"]
        return pd.DataFrame(rows, columns=columns)

    def _trouble(self) -> list[str]:
        """Return a sentence for each estimator with replications that the summary leaves out."""
        notes = []
        for name, tally in self.counts.drop(columns="ok").iterrows():
            if tally.any():
                kinds = ", ".join(f"{count:,} {status}" for status, count in tally.items() if count)
                first = next(runs[name].message for runs in self._runs if runs[name].status != "ok")
                notes.append(
                    f"Of {self.replications:,} replications of {name!r}, the summary leaves out {tally.sum():,} "
                    f"({kinds}); .runs has each cause." + (f" The first: {first}" if first else "")
                )
        if self._lost:
            named = ", ".join(map(str, self._lost[:_MOST_NAMED]))
            others = f" and {len(self._lost) - _MOST_NAMED:,} more" if self._lost[_MOST_NAMED:] else ""
            notes.append(
                f"Replications that kept killing workers: {named}{others}. A checkpoint leaves them out, so a later "
                "call tries them again, and without n_jobs they may kill the calling process."
            )
        return notes

    def _report(self) -> Report:
        facts = {
            "Truth": SciPyLaw.of(self.truth) if is_from_scipy(self.truth) else self.truth,
            "Scheme": self.scheme or "none: every unit fails",
            "Units": f"{self.n:,}",
            "Replications": f"{self.replications:,}",
        }
        summary = self.summary()
        shown = summary[[name for name in _REPORTED if name in summary]]
        notes = ["summary() has every Monte Carlo error (mcse), and mise() the errors of the fitted curves."]
        if "coverage" in summary and len(summary):
            lacking = int((summary["replications"] - summary["intervals"]).max())
            left_out = f" It leaves out up to {lacking:,} fits that gave no interval." if lacking else ""
            notes.insert(0, f"Coverage is that of {100 * self.level:g}% intervals.{left_out}")
        return Report("Simulation study", facts, shown if len(shown) else None, [*self._trouble(), *notes])

    def _table(self, rows: Mapping[tuple[str, str], Any], level: str, columns: list[str]) -> pd.DataFrame:
        keys = sorted(rows, key=lambda key: list(self._runs[0]).index(key[0]))  # the estimators in the user's order
        index = pd.MultiIndex.from_tuples(keys, names=["estimator", level])
        table = pd.DataFrame([rows[key] for key in keys], index=index, columns=columns)
        return table.dropna(axis="columns", how="all") if rows else table
