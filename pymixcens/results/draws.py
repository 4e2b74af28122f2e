"""What ``fit.draws()`` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.fitting.record import FitRecord
from pymixcens.prediction.quantities import Quantities
from pymixcens.results import tables
from pymixcens.results.forecast.table import ForecastOptions, forecast
from pymixcens.results.report import Report, Reported
from pymixcens.results.sampled import Sampled
from pymixcens.uncertainty import estimates
from pymixcens.uncertainty.posterior.driver import Posterior


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Reported, Sampled):
    """Draws from a fit's posterior, from which any number of equal-tailed credible intervals and bands can be read.

    A column ``estimate`` is always the fit's own, which no prior given here moves.

    Attributes
    ----------
    fit : MixtureFit
        The fit whose model and sample they are of.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> draws = pmc.fit(pmc.datasets.load("ball_bearings"), k=1).draws(1000)
    >>> draws.estimates.shape, draws.effective_size > 500
    ((1000, 3), True)
    >>> list(draws.summary())
    ['estimate', 'median', 'sd', 'lower', 'upper']
    """

    fit: Any
    _record: FitRecord
    _posterior: Posterior
    _method = "bayes"

    @property
    def estimates(self) -> pd.DataFrame:
        """The weights and parameters of each draw, with its components matched to the fit's."""
        states = self._posterior.state
        return tables.by_state(self._record, states, pd.RangeIndex(len(states), name="draw"))

    @property
    def effective_size(self) -> float:
        """About how many independent draws these are worth, for the parameter that they fix least well."""
        return self._posterior.effective_size

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the fit's ``estimate``, the draws' ``median`` and ``sd``, and ``lower`` and ``upper``."""
        values = self.estimates
        with np.errstate(all="ignore"):
            estimate = self._record.model.natural(self._record.solution.state[None])[0]
            columns = {"estimate": estimate, "median": values.median(), "sd": values.std().fillna(np.inf)}
        return pd.DataFrame(columns).rename_axis("parameter").join(self.confint(level=level))

    def forecast(
        self,
        horizon: Any,
        *,
        level: float = 0.95,
        fleet: Any = None,
        age: str | None = None,
        count: str | None = None,
        component: Any = None,
        limit: float | None = None,
        sales: Any = None,
        renew: bool = False,
        period: float | None = None,
        cost: float | None = None,
    ) -> pd.DataFrame:
        """Return the failures to expect, with posterior predictive bounds, as :meth:`MixtureFit.forecast` does."""
        asked = ForecastOptions(level, fleet, age, count, component, limit, sales, renew, period, cost)
        return forecast(self._record, horizon, asked, lambda: self._posterior.state)

    def _bounds(self, quantities: Quantities, level: float) -> Array:
        return self._posterior.bounds(quantities, level)

    def _report(self) -> Report:
        table, model, posterior = self.summary(), self._record.model, self._posterior
        names, columns = estimates.as_reported(self._record, {name: table[name].to_numpy() for name in table}, True)
        priors = [f"{model.names[each.place]} ~ {each}" for each in posterior.stated]
        priors += ["weak for the others" if priors else "weak"] * (len(priors) < model.size)
        facts = {
            "Model": self._record.title,
            "Prior": "; ".join(priors),
            "Draws": f"{len(posterior.state):,}, worth about {self.effective_size:,.0f} independent ones",
        }
        note = f'The fit\'s status is "{self.fit.status}". Where the data set no bound, the prior does.'
        return Report("Posterior", facts, pd.DataFrame(columns, index=names), [note] * (self.fit.status != "ok"))
