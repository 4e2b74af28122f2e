"""What ``fit.bootstrap()`` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.fitting.record import FitRecord
from pymixcens.prediction.parameters import Parameters
from pymixcens.prediction.quantities import Quantities
from pymixcens.results import tables
from pymixcens.results.report import Report, Reported
from pymixcens.results.sampled import Sampled
from pymixcens.uncertainty import estimates
from pymixcens.uncertainty.bootstrap import Refits, tally

_FEWEST_FOR_REPORT = 39  # for a 95% interval


@dataclass(frozen=True, eq=False, repr=False)
class Replicated(Reported):
    """A result that rests on refits."""

    resampling: str
    _refits: Refits

    @property
    def n_failed(self) -> int:
        """How many replicates were left out, because they had no sound refit."""
        return int((~self._refits.used).sum())

    def _facts(self) -> dict[str, str]:
        return {
            "Replicates": f"{len(self._refits.status):,}: {self.resampling}",
            "Refits": f"{tally(self._refits.status)}; {self.n_failed:,} left out",
        }


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Replicated, Sampled):
    """A fit's bootstrap replicates, from which any number of percentile intervals and bands can be read.

    Replicates whose refit is ``"ok"`` or ``"boundary"`` are used. The others are counted and left out.

    Attributes
    ----------
    fit : MixtureFit
        The fit that was resampled.
    resampling : str
        How the replicates were drawn.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> replicates = pmc.fit(pmc.datasets.load("ball_bearings"), k=1).bootstrap(200)
    >>> replicates.estimates.shape, replicates.n_failed
    ((200, 3), 0)
    >>> list(replicates.band(0.1, "quantile"))
    ['estimate', 'lower', 'upper']
    """

    fit: Any
    _record: FitRecord
    _searched: bool
    _method = "bootstrap"

    @property
    def status(self) -> pd.Series:
        """Each replicate's status: that of a fit, or ``"failed"``.

        A failed one had no failure, none of some mode, or no unit of some level; or its test could not end.
        """
        return pd.Series(self._refits.status, name="status").rename_axis("replicate")

    @property
    def estimates(self) -> pd.DataFrame:
        """The weights and parameters of each replicate that is used, with its components matched to the fit's.

        A slope that runs off, as when a level has no failure, is infinite.
        """
        index = pd.Index(np.flatnonzero(self._refits.used), name="replicate")
        table, runaways = tables.by_state(self._record, self._refits.state, index), self._refits.runaways
        if len(runaways.places):
            parameters = Parameters.all(self._record.model)
            with np.errstate(all="ignore"):
                linked = runaways.at_their_limits(parameters, parameters.of(self._refits.state))
                table = table.mask(np.isinf(linked), parameters.unlinked(linked))
        return table

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the fit's ``estimate``, the replicates' ``bias`` and ``se``, and ``lower`` and ``upper``."""
        return self._moments().join(self.confint(level=level))

    def _bounds(self, quantities: Quantities, level: float) -> Array:
        return self._refits.bounds(quantities, level)

    def _moments(self) -> pd.DataFrame:
        estimate, values = self.fit.summary()["estimate"], self.estimates.to_numpy()
        size = np.maximum(np.abs(values).max(axis=0), 1e-300)  # a boundary refit's square may overflow
        with np.errstate(invalid="ignore"):
            spread = (values / size).std(axis=0, ddof=1) * size if len(values) > 1 else np.inf
            bias = np.where(np.isinf(estimate), np.inf, values.mean(axis=0) - estimate)
        return pd.DataFrame({"estimate": estimate, "bias": bias, "se": np.where(np.isinf(size), np.inf, spread)})

    def _report(self) -> Report:
        table = self.summary() if len(self._refits.state) >= _FEWEST_FOR_REPORT else self._moments()
        names, columns = estimates.as_reported(self._record, {name: table[name].to_numpy() for name in table})
        facts = {"Model": self._record.title} | self._facts()
        local = "Each refit climbs from the fit's own maximum, and so ignores rivals. search=True looks for them."
        notes = [local] if self.fit.k > 1 and not self._searched else []
        if runaways := len(self._refits.runaways.places):
            notes.append(
                f"In {runaways:,} of the refits a slope has no finite estimate, as when a level has no failure. It "
                "counts as infinite, so read the bounds, not the bias or se."
            )
        return Report("Bootstrap", facts, pd.DataFrame(columns, index=names), notes)
