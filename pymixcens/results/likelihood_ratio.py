"""What :func:`pymixcens.bootstrap_lrt` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.report import Report, Reported
from pymixcens.uncertainty.bootstrap import Replicate, p_value, results_of, tally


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

    null: MixtureFit
    alternative: MixtureFit
    statistic: float
    resampling: str
    _outcomes: tuple[Replicate, ...]  # whose results are the statistics

    @property
    def simulated(self) -> Array:
        """The statistics of the replicates that could be tested."""
        return np.array(results_of(self._outcomes))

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
        rows = {name: (fit._record.title, fit.loglik, fit.status) for name, fit in fits.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["model", "loglik", "status"])
        record = self.alternative._record
        facts = {
            "Sample": self.null.sample,
            **({"Terms": record.structure} if record.model.effects or record.model.constraints else {}),
            "Statistic": self.statistic,
            "p-value": self.p_value,
            "Replicates": f"{len(self._outcomes):,}: {self.resampling}",
            "Their alternatives": tally([each.status for each in self._outcomes]),
        }
        notes = [f"The {name}: {fit.message}" for name, fit in fits.items() if fit.message]
        if self.n_failed:
            least = p_value(self.statistic, np.append(self.simulated, [-1.0] * self.n_failed))
            most = p_value(self.statistic, np.append(self.simulated, [np.inf] * self.n_failed))
            notes.append(f"However the failed replicates were counted, the p-value would be {least:.3g} to {most:.3g}.")
        if self.statistic > self.simulated.max():
            notes.append("No replicate reached the statistic, so the p-value is the least that their number allows.")
        title = f"Bootstrap likelihood-ratio test of k = {self.null.k} against {self.null.k + 1}"
        return Report(title, facts, table, notes)
