"""What the tests of fit, and of the number of components, return."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.inference.bootstrap import FAILED, Refits, p_value, tally
from pymixcens.results.fitted import Fitted
from pymixcens.results.report import Report, Reported


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Reported):
    """A fit's distances from the Kaplan-Meier estimate, with bootstrap p-values. A small p-value rejects the model.

    Attributes
    ----------
    resampling : str
        How the replicates were drawn.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> heart = pmc.datasets.load("stanford_heart")
    >>> pmc.fit(heart, family="exponential", k=1).goodness_of_fit(99).table["p_value"].tolist()
    [0.01, 0.01]
    """

    resampling: str
    _observed: Array
    _refits: Refits

    @property
    def table(self) -> pd.DataFrame:
        """``statistic`` and ``p_value``, in the rows ``kolmogorov_smirnov`` and ``cramer_von_mises``."""
        p_values = [p_value(*pair) for pair in zip(self._observed, self._refits.measured.T, strict=True)]
        index = pd.Index(["kolmogorov_smirnov", "cramer_von_mises"], name="test")
        return pd.DataFrame({"statistic": self._observed, "p_value": p_values}, index=index)

    @property
    def n_failed(self) -> int:
        """How many replicates were left out, because they had no sound refit."""
        return int((~self._refits.used).sum())

    def _report(self) -> Report:
        facts = {
            "Replicates": f"{len(self._refits.status):,}: {self.resampling}",
            "Refits": f"{tally(self._refits.status)}; {self.n_failed:,} left out",
        }
        return Report("Goodness of fit to the Kaplan-Meier estimate", facts, self.table.rename_axis(None))


@dataclass(frozen=True, repr=False)
class KolmogorovSmirnovTest(Reported):
    """The test of a fitted law against a complete sample.

    Attributes
    ----------
    statistic : float
        The largest gap between the fitted and the empirical distribution function.
    p_value : float
        From the statistic's exact law, for lifetimes that played no part in the fit.
    n_units : int
        The size of the complete sample.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> bearings = pmc.datasets.load("ball_bearings")
    >>> pmc.fit(pmc.schemes.TypeII(r=15).censor(bearings), k=1).ks_test(bearings).n_units
    23
    """

    statistic: float
    p_value: float
    n_units: int

    def _report(self) -> Report:
        facts = {"Units": f"{self.n_units:,}", "Distance": self.statistic, "p-value": self.p_value}
        note = "If these units were also fitted, the p-value is not exact, and mostly too large: see goodness_of_fit."
        return Report("Kolmogorov-Smirnov test against a complete sample", facts, notes=[note])


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(Reported):
    """The bootstrap test of k components against k + 1. A small p-value says that the extra one is real.

    Attributes
    ----------
    null, alternative : MixtureFit
        The two fits to the sample.
    statistic : float
        Twice the gain in log-likelihood; 0 if the larger model has no fit but a degenerate one.
    resampling : str
        How the replicates were drawn.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> test = pmc.bootstrap_lrt(pmc.datasets.load("stanford_heart"), replicates=4)
    >>> round(test.statistic, 1), len(test.simulated), test.n_failed
    (26.0, 4, 0)
    """

    null: Fitted
    alternative: Fitted
    statistic: float
    resampling: str
    _outcomes: tuple[tuple[str, float], ...]  # each replicate's status and statistic

    @property
    def simulated(self) -> Array:
        """The statistics of the replicates that could be tested."""
        return np.array([statistic for status, statistic in self._outcomes if status != FAILED])

    @property
    def p_value(self) -> float:
        """The share of statistics as large as the sample's, counting its own."""
        return p_value(self.statistic, self.simulated)

    @property
    def n_failed(self) -> int:
        """How many replicates were left out because the test, which the sample allowed, could not be run on them."""
        return len(self._outcomes) - len(self.simulated)

    def _report(self) -> Report:
        fits = {"null": self.null, "alternative": self.alternative}
        rows = {name: (fit._title(), fit.loglik, fit.status) for name, fit in fits.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["model", "loglik", "status"])
        facts = {
            "Sample": self.null.sample,
            "Statistic": self.statistic,
            "p-value": self.p_value,
            "Replicates": f"{len(self._outcomes):,}: {self.resampling}",
            "Their alternatives": tally([status for status, _ in self._outcomes]),
        }
        notes = [f"The {name}: {fit.message}" for name, fit in fits.items() if fit.message]
        if self.n_failed:
            least, most = (
                p_value(self.statistic, np.append(self.simulated, [end] * self.n_failed)) for end in (-1.0, np.inf)
            )
            notes.append(f"However the failed replicates were counted, the p-value would be {least:.3g} to {most:.3g}.")
        if self.statistic > self.simulated.max():
            notes.append("No replicate reached the statistic, so the p-value is the least that their number allows.")
        return Report(
            f"Bootstrap likelihood-ratio test of k = {self.null.k} against {self.null.k + 1}", facts, table, notes
        )
