"""The likelihood of the Cox cure model (Sy and Taylor, 2000; Peng and Dear, 2000), with Breslow's ties.

A unit is cured with the probability ``expit(log_odds)``. Otherwise its cumulative hazard is ``risk`` times that of the
baseline, which has a jump at each failure time and is infinite after the last.

By the baseline's cumulative hazards at those times the information is tridiagonal. So the baseline is profiled out,
and its uncertainty is allowed for, at a cost that is linear in the rows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

from pymixcens.common.typing import Array
from pymixcens.cox_cure.model import CureRows
from pymixcens.nonparametric.steps import from_here_on

_LARGEST_LOG = 600.0  # of a risk; one that is infinite could not be multiplied by a posterior of 0


@dataclass(frozen=True, eq=False)
class Tridiagonal:
    """The factors of a symmetric tridiagonal matrix. What it solves is NaN unless it is positive definite."""

    pivots: Array
    multipliers: Array

    @classmethod
    def of(cls, diagonal: Array, beside: Array) -> "Tridiagonal":
        pivots, multipliers, failed = lapack.dpttrf(diagonal, beside if len(beside) else np.zeros(1))
        return cls(pivots * np.nan if failed else pivots, multipliers)

    def solve(self, right: Array) -> Array:
        """Solve for each vector along the last axis."""
        return np.asarray(lapack.dpttrs(self.pivots, self.multipliers, right.T)[0].T)


@dataclass(frozen=True, eq=False)
class Curvature:
    """The information, by the point and by the baseline's cumulative hazards."""

    profiled: Array  # on the point, once the baseline is profiled out
    baseline: Tridiagonal  # on the baseline, at a known point
    response: Array  # how the best baseline moves with the point, (size, failure times)


class CureLikelihood:
    """The likelihood at one point, as a function of the baseline's ``jumps``.

    ``uncured`` is each row's posterior probability, for the first two runs. ``variance`` is that of the row's label:
    with 0 in its place, the information is that of the complete data (Louis, 1982).
    """

    def __init__(self, rows: CureRows, point: Array) -> None:
        self.rows = rows
        self.log_risk = np.minimum(point[: len(rows.hazard)] @ rows.hazard, _LARGEST_LOG)
        self.log_odds = point[len(rows.hazard) :] @ rows.mixing
        self.risk = np.exp(self.log_risk)
        self._exposure = rows.count[: len(rows.step)] * self.risk

    @cached_property
    def _without_baseline(self) -> float:
        rows, failed, later = self.rows, slice(self.rows.n_failed), slice(len(self.rows.step), None)
        own = rows.count[failed] @ self.log_risk[failed] + rows.count[later] @ self.log_odds[later]
        return float(own - rows.count @ _log_one_plus_exp(self.log_odds))

    def _cumulative_hazard(self, jumps: Array) -> Array:
        return np.asarray(self.risk * jumps.cumsum()[self.rows.step])

    def loglik(self, jumps: Array) -> float:
        rows, borne = self.rows, self._cumulative_hazard(jumps)
        log_odds, failed = self.log_odds[rows.censored], slice(rows.n_failed)
        censored = rows.count[rows.censored] @ (log_odds + _log_one_plus_exp(-log_odds - borne[rows.censored]))
        failures = rows.failures @ np.log(jumps) - rows.count[failed] @ borne[failed]
        return float(self._without_baseline + failures + censored)

    def e_step(self, jumps: Array) -> Array:
        """Return ``uncured``."""
        censored, uncured = self.rows.censored, np.ones(len(self.risk))
        borne = self.risk[censored] * jumps.cumsum()[self.rows.step[censored]]
        uncured[censored] = special.expit(-self.log_odds[censored] - borne)
        return uncured

    def breslow(self, uncured: Array) -> Array:
        """Return the M-step's jumps: the failures, over the risk of the uncured who are left."""
        return self.rows.failures / from_here_on(self.rows.by_step(self._exposure * uncured))

    def newton_step(self, jumps: Array, uncured: Array) -> tuple[Array, float]:
        """Return the change in the jumps, and its predicted gain."""
        rows = self.rows
        gradient = -np.diff(rows.failures / jumps, append=0.0) - rows.by_step(self._exposure * uncured)
        step = self._on_baseline(jumps, uncured * (1 - uncured)).solve(gradient)
        return np.diff(step, prepend=0.0), float(gradient @ step) / 2

    def _on_baseline(self, jumps: Array, variance: Array | float) -> Tridiagonal:
        own = self.rows.failures / jumps**2
        missing = self.rows.by_step(self._exposure * variance * self.risk)
        return Tridiagonal.of(own + np.append(own[1:], 0.0) - missing, -own[1:])

    def derivatives(self, jumps: Array, uncured: Array, variance: Array | float) -> tuple[Array, Curvature]:
        """Return the gradient by the point, and the information."""
        rows, at_risk = self.rows, len(uncured)
        hazard, mixing, count = rows.hazard, rows.mixing[:, :at_risk], rows.count[:at_risk]
        chance, borne = special.expit(self.log_odds), self._cumulative_hazard(jumps)

        by_risk, by_odds = count * (rows.failed - uncured * borne), rows.count * special.expit(-self.log_odds)
        by_odds[:at_risk] -= count * uncured
        gradient = np.append(hazard @ by_risk, rows.mixing @ by_odds)

        known = uncured - variance * borne  # of a row's cumulative hazard, what counts as information on its risk
        on_risk = (hazard * (count * known * borne)) @ hazard.T
        on_odds = (rows.mixing * (rows.count * chance * (1 - chance))) @ rows.mixing.T
        on_odds -= (mixing * (count * variance)) @ mixing.T
        between = -(hazard * (count * variance * borne)) @ mixing.T
        on_point = np.block([[on_risk, between], [between.T, on_odds]])

        with_risk, with_odds = self._exposure * known, -self._exposure * variance
        across = np.array(
            [*(rows.by_step(each * with_risk) for each in hazard), *(rows.by_step(each * with_odds) for each in mixing)]
        )
        baseline = self._on_baseline(jumps, variance)
        response = -baseline.solve(across)
        return gradient, Curvature(on_point + across @ response.T, baseline, response)

    def observed(self, jumps: Array) -> tuple[Array, Curvature]:
        """Return the `derivatives` of the likelihood itself."""
        uncured = self.e_step(jumps)
        return self.derivatives(jumps, uncured, uncured * (1 - uncured))


def _log_one_plus_exp(values: Array) -> Array:
    return np.asarray(np.maximum(values, 0.0) + np.log1p(np.exp(-np.abs(values))))  # thrice as fast as logaddexp
