"""What the tests of fit return."""

from dataclasses import dataclass

import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.results.bootstrap_result import Replicated
from pymixcens.results.report import Report, Reported
from pymixcens.uncertainty.bootstrap import p_value


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Replicated):
    """A fit's distances from the Kaplan-Meier estimate, with bootstrap p-values. A small p-value rejects the model.

    With covariates or a cutoff, the estimate is that of the Cox-Snell residuals, and the law the unit exponential.

    Attributes
    ----------
    resampling : str
        How the replicates were drawn.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> heart = pmc.datasets.load("stanford_heart")
    >>> with pmc.ignoring("lack-of-fit"):
    ...     fit = pmc.fit(heart, family="exponential", k=1)
    >>> fit.goodness_of_fit(99).table["p_value"].tolist()
    [0.01, 0.01]
    """

    _observed: Array
    _of_residuals: bool

    @property
    def table(self) -> pd.DataFrame:
        """``statistic`` and ``p_value``, in the rows ``kolmogorov_smirnov`` and ``cramer_von_mises``."""
        p_values = [p_value(*pair) for pair in zip(self._observed, self._refits.measured.T, strict=True)]
        index = pd.Index(["kolmogorov_smirnov", "cramer_von_mises"], name="test")
        return pd.DataFrame({"statistic": self._observed, "p_value": p_values}, index=index)

    def _report(self) -> Report:
        title = "Goodness of fit to the Kaplan-Meier estimate" + " of the residuals" * self._of_residuals
        return Report(title, self._facts(), self.table.rename_axis(None))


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


@dataclass(frozen=True)
class LackOfFit:
    """The smooth score test of a fit's hazard, which every sound fit gets. Below p = 0.005 the fit warns.

    Attributes
    ----------
    statistic, p_value : float
        The statistic, and its chi-squared tail.
    df : int
        The degrees of freedom: 2, or 1 if the times are grouped too coarsely for two.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> test = pmc.fit(pmc.datasets.load("ball_bearings"), k=1).lack_of_fit
    >>> test.df, test.p_value > 0.05
    (2, True)
    """

    statistic: float
    df: int
    p_value: float
