"""The plain record of a Cox cure fit, and the standard errors that come from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from pymixcens.common.covariance import covariance_of, errors_of
from pymixcens.common.typing import Array
from pymixcens.cox_cure.curves import CureEvaluator, Linearised
from pymixcens.cox_cure.likelihood import CureLikelihood, Curvature
from pymixcens.cox_cure.model import CureModel, CureRows
from pymixcens.cox_cure.solve import CureEstimate
from pymixcens.nonparametric.ties import tied_times
from pymixcens.samples.sample import Sample


def with_tied_times(sample: Sample) -> Sample:
    """Return the sample with times that differ only by rounding made equal, as they are to Kaplan-Meier."""
    order, time = sample.left.argsort(), np.empty(len(sample))
    (time[order],) = tied_times(sample.left[order])  # which is far quicker in order
    return sample._with(left=time, right=np.where(sample.is_right_censored, np.inf, time))


@dataclass(frozen=True, eq=False)
class CureRecord:
    sample: Sample  # with its predictors, and one row for each subject
    model: CureModel
    rows: CureRows
    estimate: CureEstimate

    @cached_property
    @np.errstate(all="ignore")
    def _curvature(self) -> Curvature:
        return CureLikelihood(self.rows, self.estimate.point).observed(self.estimate.jumps)[1]

    @cached_property
    def covariance(self) -> Array | None:
        """That of the point; None where the usual theory does not hold."""
        return covariance_of(self._curvature.profiled) if self.estimate.status == "ok" else None

    @property
    def errors(self) -> Array:
        """Those of the coefficients."""
        if self.covariance is None:
            return np.full(len(self.model.names), np.inf)
        return errors_of(self.model.uncentring, self.covariance)

    @cached_property
    def _baseline_covariance(self) -> tuple[Array, Array]:
        """At a known point, that of the steps j <= k is ``early[j] * late[k]``, as for any tridiagonal information."""
        ends = np.zeros((2, len(self.estimate.times)))
        ends[0, 0] = ends[1, -1] = 1.0
        late, early = self._curvature.baseline.solve(ends)
        return early / early[0], late

    def errors_of(self, answer: Linearised) -> Array:
        """Return the delta method's standard errors, which allow for the baseline."""
        order = answer.steps.argsort(axis=-1, kind="stable")
        steps, by_steps = np.take_along_axis(answer.steps, order, -1), np.take_along_axis(answer.by_steps, order, -1)
        by_point = answer.by_point + np.einsum("...j,p...j->...p", by_steps, self._curvature.response[:, steps])
        early, late = (by_steps * each[steps] for each in self._baseline_covariance)
        of_baseline = np.vecdot(late, 2 * early.cumsum(axis=-1) - early)
        of_point = np.vecdot(by_point @ np.asarray(self.covariance), by_point)
        return np.asarray(np.sqrt(np.abs(of_point + of_baseline)))

    @cached_property
    @np.errstate(all="ignore")
    def cured(self) -> Array:
        """Each row's posterior probability of cure."""
        curves = CureEvaluator(self.model, self.estimate)
        log_odds, risk = curves.linear(self.model.design(self.sample._predictors, len(self.sample)).T)
        borne = risk * curves.levels[curves.step_at(self.sample.left)]
        return np.where(self.sample.is_right_censored, special.expit(log_odds + borne), 0.0)
