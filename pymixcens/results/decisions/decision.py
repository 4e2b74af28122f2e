"""What ``optimal_burn_in`` and ``optimal_replacement`` return."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from pymixcens.common.arguments import elementwise
from pymixcens.laws.combination import Combination
from pymixcens.prediction.maintenance import BurnIn, Policy
from pymixcens.results.report import Report, Reported


@dataclass(frozen=True, eq=False, repr=False)
class Decision(Reported):
    """The best time for a burn-in, or the best age for replacement.

    Attributes
    ----------
    time : float
        Where none is worth while, 0 for a burn-in and infinity for a replacement.
    cost, cost_without : float
        At that time, and of doing nothing: for each unit built, or for a replacement for each unit of time.
    saving_interval : (float, float) or None
        Confidence bounds on what acting at that very time saves. None unless the law is a fit.
    message : str
        The answer in words.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> best = pmc.optimal_replacement(pmc.Component("weibull", shape=3, scale=1000), planned_cost=1, failure_cost=5)
    >>> round(best.time), round(best.saving / best.cost_without, 2)
    (503, 0.46)
    """

    time: float
    cost: float
    cost_without: float
    saving_interval: tuple[float, float] | None
    message: str
    _policy: Policy
    _law: Combination
    _level: float | None
    _unit: str | None

    @property
    def saving(self) -> float:
        """The cost of doing nothing, less ``cost``."""
        return self.cost_without - self.cost

    def cost_at(self, time: Any) -> Any:
        """Return the cost at other times, such as the nearest whole shift."""
        return elementwise(partial(self._policy.cost, self._law), time, "time", 1e290)

    def summary(self) -> pd.Series:
        """Return ``time``, ``cost``, ``cost_without`` and ``saving``; from a fit, ``lower`` and ``upper`` for that."""
        values = {name: getattr(self, name) for name in ("time", "cost", "cost_without", "saving")}
        return pd.Series(values | dict(zip(("lower", "upper"), self.saving_interval or (), strict=False)))

    def plot(self, ax: Any = None) -> Any:
        """Draw the cost against the time, beside that of doing nothing, and return the Axes."""
        from pymixcens.plots.decision import draw_costs  # here, so that fitting alone starts sooner

        best = f"Best: {self.time:.4g}\nSaves {self._saving_text()}" if self.saving else None
        return draw_costs(self._policy, self._law, self.time, best, self._unit, ax)

    def _saving_text(self) -> str:
        share = f"{self.saving:.4g} ({self.saving / self.cost_without:.1%})"
        if self.saving_interval is None or self._level is None:
            return share
        return (
            f"{share}, {100 * self._level:g}% interval {self.saving_interval[0]:.4g} to {self.saving_interval[1]:.4g}"
        )

    def _report(self) -> Report:
        is_burn_in = isinstance(self._policy, BurnIn)
        facts = {
            "Time" if is_burn_in else "Age": f"{self.time:.6g} {self._unit or ''}".strip(),
            "Cost": f"{self.cost:.6g} for each unit {'built' if is_burn_in else 'of time'}",
            "Cost without": self.cost_without,
            "Saving": self._saving_text() if self.saving else "none",
        }
        return Report("Burn-in" if is_burn_in else "Replacement at an age", facts, notes=[self.message])
