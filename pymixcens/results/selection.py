"""What :func:`pymixcens.select` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymixcens.model.model import Model
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.report import Report, Reported
from pymixcens.uncertainty.bootstrap import FAILED

CRITERIA = {"bic": "BIC", "aic": "AIC", "aicc": "AICc"}


@dataclass(frozen=True, eq=False)
class CandidateModel:
    """A model with its fit, or else the reason why it has none."""

    laws: Model  # the families and how they combine, without covariates or constraints
    size: float  # the free parameters; NaN if there is no such model
    fit: MixtureFit | None
    message: str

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
        return self.status not in {FAILED, "degenerate"}

    def score(self, criterion: str) -> float:
        return np.inf if self.fit is None else float(getattr(self.fit._record, criterion))


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Reported):
    """Candidate models, ranked by an information criterion.

    Attributes
    ----------
    best : MixtureFit
        The fit with the lowest criterion, among those that are not degenerate.
    criterion : str
        ``"bic"``, ``"aic"`` or ``"aicc"``.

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
        """One row for each candidate: the best first, and degenerate and failed ones last.

        The columns are ``family``, ``k``, ``n_parameters``, ``loglik``, ``aic``, ``aicc``, ``bic``, ``delta`` (the
        criterion less the best one's; infinite for a candidate that cannot win), ``status`` and ``message``. A
        candidate that could not be fitted has the status ``"failed"``, and infinite criteria. If competing modes were
        tried, ``combine`` follows ``k``: ``"mixture"``, ``"competing"``, or for one law ``"single"``.
        """
        lowest = self._candidates[0].score(self.criterion)
        return pd.DataFrame(
            {
                "family": each.family,
                "k": each.laws.k,
                **({"combine": each.combine} if "competing" in self._ways else {}),
                "n_parameters": each.size,
                "loglik": -np.inf if each.fit is None else each.fit.loglik,
                **{name: each.score(name) for name in ("aic", "aicc", "bic")},
                "delta": each.score(self.criterion) - lowest if each.may_win else np.inf,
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

    def _report(self) -> Report:
        facts = {"Sample": self.best.sample, "Best": self.best._record.title}
        if self.best._record.model.effects or self.best._record.model.constraints:
            facts["Terms"] = self.best._record.structure
        evidence = self.best.evidence if self.best.status == "ok" else None
        notes = [f"In the best fit: {evidence.message}"] if evidence and not evidence.supported else []
        notes += [
            f"{each.family}, k={each.laws.k}{each.laws.combination.remark}: {each.message}"
            for each in self._candidates
            if each.message
        ]
        table = self.table.drop(columns="message").round(2)
        return Report(f"Models ranked by {CRITERIA[self.criterion]}", facts, table, [*notes, *self.best.sample.notes])
