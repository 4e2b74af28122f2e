"""What :func:`pymixcens.turnbull` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.arguments import elementwise
from pymixcens.common.typing import Array
from pymixcens.nonparametric.turnbull import TurnbullEstimate
from pymixcens.plots import nonparametric as draw
from pymixcens.plots.style import Axes
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.model_free.curves import read_only, step_quantiles, time_index
from pymixcens.results.report import Report, Reported, sample_facts

_WITHIN = "The data do not say where from left to right the survival falls. sf goes straight across."


@dataclass(frozen=True, eq=False, repr=False)
class Turnbull(Reported):
    """The nonparametric maximum likelihood estimate of survival, from :func:`pymixcens.turnbull`.

    It falls only within the intervals of ``summary()``. The data do not say how, so it goes straight across each.

    Attributes
    ----------
    sample : Lifetimes

    Examples
    --------
    >>> import pymixcens as pmc
    >>> curve = pmc.turnbull(pmc.Lifetimes.from_intervals([0, 0, 2], [1, 3, 4], count=[3, 5, 1]))
    >>> curve.sf([1, 2, 2.5, 3]).round(3)
    array([0.25 , 0.25 , 0.125, 0.   ])
    """

    sample: Lifetimes
    _falls: TurnbullEstimate

    @property
    def time(self) -> Array:
        """The right end of each interval in which survival falls."""
        return read_only(self._falls.end)

    @property
    def estimate(self) -> Array:
        """The survival at each of ``time``."""
        return read_only(self._falls.survival)

    @property
    def loglik(self) -> float:
        """The log-likelihood. An exact failure counts by its probability, so only without any can no fit exceed it."""
        return self._falls.loglik

    def __call__(self, time: Any) -> Any:
        """Return the survival at ``time``."""
        return self.sf(time)

    def sf(self, time: Any) -> Any:
        """Return the probability of surviving past ``time``. Beyond the last time observed it keeps its last value."""
        return elementwise(self._falls.at, time, "time")

    def cdf(self, time: Any) -> Any:
        """Return the probability of failure by ``time``."""
        return 1 - self.sf(time)

    def ppf(self, probability: Any) -> Any:
        """Return the first time at which ``cdf`` reaches this share; infinite if it never does."""
        return elementwise(self._quantiles, probability, "probability", 1)

    def median(self) -> float:
        """Return the first time by which half have failed; infinite if the curve never falls so far."""
        return float(self.ppf(0.5))

    def summary(self) -> pd.DataFrame:
        """Return each interval's ``left`` and ``right``, its ``probability``, and the survival's ``estimate`` after it.

        The index is ``time``, the right end.
        """
        falls = self._falls
        columns = {"left": falls.start, "right": falls.end, "probability": falls.mass, "estimate": falls.survival}
        return pd.DataFrame(columns, index=time_index(falls.end))

    def plot(self, ax: Axes | None = None, *, label: str | None = None, at_risk: bool = True) -> Axes:
        """Draw the curve, with a box round each interval in which it falls. See :meth:`KaplanMeier.plot`."""
        return draw.turnbull_curve(ax, self._falls, draw.Caption(self.sample, label, at_risk))

    def _quantiles(self, shares: Array) -> Array:
        falls, failed = self._falls, self._falls.mass.cumsum()
        times: Array = step_quantiles(falls.end, failed, shares)
        reached = np.isfinite(times) & (times > 0)
        fall = falls.end.searchsorted(times[reached])
        spare = np.maximum(failed[fall] - shares[reached], 0) / falls.mass[fall]
        times[reached] -= spare * (falls.end - falls.start)[fall]
        return times

    def _report(self) -> Report:
        median = self.median() if np.isfinite(self.median()) else "not reached"
        facts = sample_facts(self.sample) | {"Log-likelihood": self.loglik, "Median": median}
        notes = [_WITHIN] if (self._falls.start < self._falls.end).any() else []
        table = self.summary().set_index(["left", "right"])
        return Report("Turnbull estimate", facts, table, [*notes, *self.sample.notes])
