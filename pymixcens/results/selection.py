"""What :func:`pymixcens.select` returns."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import number_between
from pymixcens.diagnostics.answers import sound_method
from pymixcens.model.model import Model
from pymixcens.results.evidence import findings_of
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.report import Report, Reported
from pymixcens.uncertainty.bootstrap import FAILED

CRITERIA = {"bic_failures": "BIC, counting failures", "bic": "BIC", "aic": "AIC", "aicc": "AICc"}


@dataclass(frozen=True, eq=False)
class CandidateModel:
    """A model with its fit, or else the reason why it has none."""

    laws: Model  # the families and how they combine, without covariates or constraints
    size: float  # the free parameters; NaN if there is no such model
    fit: MixtureFit | None
    message: str
    is_passed_over: bool = False  # it would win, but one of its components lacks support

    @property
    def family(self) -> str:
        names = [family.name for family in self.laws.families]
        return names[0] if len(set(names)) == 1 else " + ".join(names)

    @property
    def combine(self) -> str:
        return "single" if self.laws.k == 1 else self.laws.combination.name

    @property
    def name(self) -> str:
        return f"{self.family} with k={self.laws.k}" + self.laws.combination.remark

    @property
    def status(self) -> str:
        return FAILED if self.fit is None else self.fit.status

    @property
    def may_win(self) -> bool:
        return self.status not in {FAILED, "degenerate"} and not self.is_passed_over

    @property
    def doubt(self) -> str:
        """Why one of its components lacks support; empty if none does."""
        return "" if self.fit is None or self.fit.evidence is None else self.fit.evidence.message

    def score(self, criterion: str) -> float:
        return np.inf if self.fit is None else float(getattr(self.fit._record, criterion))


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Reported):
    """Candidate models, ranked by an information criterion.

    Attributes
    ----------
    best : MixtureFit
        The fit with the lowest criterion, among those that are not degenerate and whose components are supported.
    criterion : str
        ``"bic_failures"``, ``"bic"``, ``"aic"`` or ``"aicc"``.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> chosen = pmc.select(pmc.datasets.load("ball_bearings"), families=["weibull", "lognormal"], k=1)
    >>> chosen.table["family"].tolist(), chosen.fits["weibull", 1].status
    (['lognormal', 'weibull'], 'ok')
    """

    best: MixtureFit
    criterion: str
    _candidates: tuple[CandidateModel, ...]
    _ways: tuple[str, ...]  # of combining the laws

    @property
    def table(self) -> pd.DataFrame:
        """One row for each candidate: the best first, and those that cannot win last.

        The columns are ``family``, ``k``, ``n_parameters``, ``loglik``, ``aic``, ``aicc``, ``bic``, ``bic_failures`` if
        it ranks them, ``delta`` (the criterion less the best one's; infinite for one that cannot win), ``status`` and
        ``message``. A candidate that could not be fitted has the status ``"failed"``, and infinite criteria. If
        competing modes were tried, ``combine`` follows ``k``: ``"mixture"``, ``"competing"`` or ``"single"``.
        """
        return pd.DataFrame(
            {
                **self._names(each),
                "n_parameters": each.size,
                "loglik": -np.inf if each.fit is None else each.fit.loglik,
                **{name: each.score(name) for name in ("aic", "aicc", "bic", self.criterion)},
                "delta": self._delta(each),
                "status": each.status,
                "message": each.message,
            }
            for each in self._candidates
        )

    @property
    def fits(self) -> dict[tuple[str | int, ...], MixtureFit]:
        """Every fit that was made, by the table's ``(family, k)``; or ``(family, k, combine)`` if both were tried."""
        length = 3 if len(self._ways) > 1 else 2
        return {
            (each.family, each.laws.k, each.combine)[:length]: each.fit
            for each in self._candidates
            if each.fit is not None
        }

    def answers(self, at: Any, what: str = "sf", *, within: float = 6.0, **options: Any) -> pd.DataFrame:
        """Return what the best candidate and those close to it say of one question.

        Where they differ by more than you can bear, the data do not settle the answer, whatever one band says.

        Parameters
        ----------
        at, what, **options
            As in :meth:`MixtureFit.band`. Without ``method``, an interval is Wald's, or the profile's if that is much
            wider.
        within : float
            The largest ``delta`` that is close. For a BIC, 6 stands for odds of 20 to 1.

        Returns
        -------
        DataFrame
            A row for each sound, supported candidate and each of ``at``, the best first: ``family``, ``k``,
            ``delta``, the time or probability, ``estimate``, ``lower``, ``upper``, and the ``interval``'s method.

        Examples
        --------
        >>> import pymixcens as pmc
        >>> chosen = pmc.select(pmc.datasets.load("ball_bearings"), families=["weibull", "lognormal"], k=1)
        >>> chosen.answers(0.1, "quantile")[["family", "delta", "estimate"]].round(1)
              family  delta  estimate
        0  lognormal    0.0      32.5
        1    weibull    1.1      28.1
        """
        within, bands = number_between("within", within), []
        for each in self._candidates:
            is_close = each.status == "ok" and self._delta(each) <= within and not each.doubt
            if each.fit is not None and (is_close or each.fit is self.best):
                band = partial(each.fit.band, at, what, **options)
                method = options["method"] if "method" in options else sound_method(each.fit._record, band)
                columns = band(method=method).reset_index().to_dict("list")
                bands.append(
                    pd.DataFrame({**self._names(each), "delta": self._delta(each), **columns, "interval": method})
                )
        return pd.concat(bands, ignore_index=True)

    def _names(self, candidate: CandidateModel) -> dict[str, object]:
        way = {"combine": candidate.combine} if "competing" in self._ways else {}
        return {"family": candidate.family, "k": candidate.laws.k, **way}

    def _delta(self, candidate: CandidateModel) -> float:
        lowest = self._candidates[0].score(self.criterion)
        return candidate.score(self.criterion) - lowest if candidate.may_win else np.inf

    def _report(self) -> Report:
        facts = {"Sample": self.best.sample, "Best": self.best._record.title}
        if self.best._record.model.effects or self.best._record.model.constraints:
            facts["Terms"] = self.best._record.structure
        findings = findings_of(self.best._record) if self.best.status == "ok" else []
        notes = [f"In the best fit: {finding}" for finding in findings]
        alike: dict[str, list[str]] = {}
        for each in (each for each in self._candidates if each.message):
            alike.setdefault(each.message, []).append(f"{each.family}, k={each.laws.k}{each.laws.combination.remark}")
        notes += [f"{'; '.join(names)}: {message}" for message, names in alike.items()]
        table = self.table.drop(columns="message").round(2)
        return Report(f"Models ranked by {CRITERIA[self.criterion]}", facts, table, [*notes, *self.best.sample.notes])
