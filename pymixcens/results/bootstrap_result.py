"""What ``fit.bootstrap()`` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.inference.bootstrap import Refits, percentile_bounds, tally
from pymixcens.inference.quantities import Quantities
from pymixcens.results.fitted import Fitted
from pymixcens.results.interval_tables import band_table, parameter_table
from pymixcens.results.report import Report, Reported

_FEWEST_FOR_REPORT = 39  # for a 95% interval


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Reported):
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

    fit: Fitted
    resampling: str
    _searched: bool
    _refits: Refits

    @property
    def status(self) -> pd.Series:
        """Each replicate's status: that of a fit, or ``"failed"`` if it had no failure or its test could not end."""
        return pd.Series(self._refits.status, name="status").rename_axis("replicate")

    @property
    def n_failed(self) -> int:
        """How many replicates were left out."""
        return int((~self._refits.used).sum())

    @property
    def estimates(self) -> pd.DataFrame:
        """The weights and parameters of each replicate that is used, with its components matched to the fit's."""
        return self.fit._table(self._refits.state, pd.Index(np.flatnonzero(self._refits.used), name="replicate"))

    def confint(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return ``lower`` and ``upper`` for each weight and parameter."""
        return parameter_table(self.fit, self._bounds, level)

    def band(self, at: Any, what: str = "sf", *, level: float = 0.95, age: float | None = None) -> pd.DataFrame:
        """Return a curve with pointwise bounds. The arguments are those of :meth:`MixtureFit.band`."""
        return band_table(self.fit, self._bounds, at, what, level, age)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the fit's ``estimate``, the replicates' ``bias`` and ``se``, and ``lower`` and ``upper``."""
        return self._moments().join(self.confint(level=level))

    def _moments(self) -> pd.DataFrame:
        estimate, values = self.fit.summary()["estimate"], self.estimates.to_numpy()
        size = np.maximum(np.abs(values).max(axis=0), 1e-300)  # a boundary refit's square may overflow
        spread = (values / size).std(axis=0, ddof=1) * size if len(values) > 1 else np.inf
        return pd.DataFrame({"estimate": estimate, "bias": values.mean(axis=0) - estimate, "se": spread})

    def _bounds(self, quantities: Quantities, level: float) -> Array:
        return percentile_bounds(quantities.of(self._refits.state), level)

    def _report(self) -> Report:
        table = self.summary() if len(self._refits.state) >= _FEWEST_FOR_REPORT else self._moments()
        table = table.rename(columns={"lower": "95% lower", "upper": "95% upper"}).rename_axis(None)
        facts = {
            "Model": self.fit._title(),
            "Replicates": f"{len(self._refits.status):,}: {self.resampling}",
            "Refits": f"{tally(self._refits.status)}; {self.n_failed:,} left out",
        }
        local = "Each refit climbs from the fit's own maximum, and so ignores rivals. search=True looks for them."
        notes = [local] if self.fit.k > 1 and not self._searched else []
        return Report("Bootstrap", facts, table if self.fit.k > 1 else table.iloc[1:], notes)
