"""The plain record of a parametric fit: all that its intervals, plots and file are made from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from pymixcens.common.covariance import covariance_of
from pymixcens.common.typing import Array
from pymixcens.common.wording import listing
from pymixcens.errors import FitError, OptionError, warn
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.solve import Settings, Solution
from pymixcens.fitting.verdict import Verdict
from pymixcens.laws.combination import Combination
from pymixcens.likelihood import by_row
from pymixcens.likelihood.rows import Rows, rows_of
from pymixcens.model.constraints import full_name
from pymixcens.model.model import Model
from pymixcens.samples.clusters import cluster_sums
from pymixcens.samples.sample import Sample

_Answer = TypeVar("_Answer")


@dataclass(frozen=True, eq=False)
class FitRecord:
    sample: Sample
    model: Model
    settings: Settings
    solution: Solution
    seed: int | None

    @cached_property
    def laws(self) -> Combination:
        """The fitted law, at the centre of any covariates."""
        return self.model.laws(self.solution.state)

    def require_no_covariates(self, subject: str) -> None:
        if names := self.model.variables:
            values = ", ".join(f"{name!r}: ..." for name in names)
            raise OptionError(
                f"{subject} depends on the covariates {listing(names)}. Give their values: "
                f"fit.distribution_for({{{values}}}), fit.band(..., covariates={{...}}), or fit.predict(table, at=...)."
            )

    @cached_property
    def covariance(self) -> Array | None:
        """The covariance of a point, for clusters the sandwich; None where the usual theory does not hold."""
        interior = self.verdict.status in {"ok", "not_converged"} and not self.peak.is_spike
        inverse = covariance_of(self.peak.information) if interior else None
        if inverse is None or self.sample._cluster is None or not self.model.size:
            return inverse
        with np.errstate(all="ignore"):
            influence = cluster_sums(self.sample, by_row.scores(self.model, self.peak.state, self.sample)) @ inverse
        return np.asarray(influence.T @ influence)

    @property
    def design_effect(self) -> float:
        """How many times less the clusters tell than independent units would, on average over the parameters."""
        if self.sample._cluster is None or self.covariance is None or not self.model.size:
            return 1.0
        return max(float(np.trace(self.covariance @ np.asarray(self.peak.information))) / self.model.size, 1.0)

    @property
    def peak(self) -> Candidate:
        """The maximum that the estimate is at, or for St-EM is nearest to."""
        return self.solution.maxima[0]

    @property
    def verdict(self) -> Verdict:
        return self.solution.verdict

    @property
    def aic(self) -> float:
        return 2 * self.model.size - 2 * self.solution.loglik

    @property
    def aicc(self) -> float:
        size = self.model.size
        spare = self.sample.n_units - size - 1
        return self.aic + 2 * size * (size + 1) / spare if spare > 0 else np.inf

    @property
    def bic(self) -> float:
        return self.model.size * float(np.log(self.sample.n_units)) - 2 * self.solution.loglik

    @property
    def bic_failures(self) -> float:
        """BIC with n the number of failures, but never more lenient than AIC."""
        return self.model.size * max(float(np.log(self.sample.n_failures)), 2.0) - 2 * self.solution.loglik

    @property
    def title(self) -> str:
        names = [family.name for family in self.model.families]
        laws = " + ".join(names) if len(set(names)) > 1 else f"{len(names)} {names[0]} laws"
        title = self.model.combination.title.format(laws) if len(names) > 1 else f"One {names[0]} law"
        title += ", with covariates" * bool(self.model.variables)
        return title + ", net of a background hazard" * (self.sample.background is not None)

    @property
    def structure(self) -> str:
        """The formulas and constraints, on one line."""
        model = self.model
        parts = [model.right_side.effect.design.formula if model.right_side else self.sample._right_side or "~ 1"]
        parts += [f"{each.target} {each.design.formula}" for each in model.effects if not each.kind.is_right_side]
        fixed = [f"{full_name(stem, j)} = {value:.6g}" for j, stem, value in model.constraints.fixed]
        parts += [
            f"{name} {', '.join(each)}"
            for name, each in (("shared", model.constraints.shared), ("fixed", fixed))
            if each
        ]
        return "; ".join(parts)

    def rows(self) -> Rows:
        """Return the sample as the likelihood takes it. It is not kept, since it is as large as the sample."""
        return rows_of(self.sample)

    def require_covariance(self, subject: str) -> Array:
        if self.covariance is None:
            raise self.does_not_apply(subject)
        if self.verdict.status != "ok":
            warn("not-converged", f"The fit has not converged, so this result may be off. {self.verdict.message}")
        return self.covariance

    def require_maximum(self, subject: str) -> None:
        if self.peak.verdict.status != "ok":
            raise self.does_not_apply(subject)
        self.require_covariance(subject)

    def does_not_apply(self, subject: str) -> FitError:
        cause = self.verdict.message or "Its information matrix is singular: try a smaller k."
        return FitError(f'{subject} not apply to this fit, whose status is "{self.verdict.status}". {cause}')


def once_for_a_fit(compute: Callable[[FitRecord], _Answer]) -> Callable[[FitRecord], _Answer]:
    """Keep a function's answer for as long as the record lives."""
    answers: WeakKeyDictionary[FitRecord, _Answer] = WeakKeyDictionary()

    @wraps(compute)
    def answer(record: FitRecord) -> _Answer:
        if record not in answers:
            answers[record] = compute(record)
        return answers[record]

    return answer
