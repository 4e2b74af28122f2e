"""The likelihood of rows when the components compete: survivals multiply, and hazards add up."""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Terms
from pymixcens.families.observation import FAILED_BY, UNKNOWN_MODE, WITHIN_BOUNDS, Observed, mix
from pymixcens.families.standard import log1mexp
from pymixcens.parametric.model import Model
from pymixcens.parametric.named_intervals import Strike, strike
from pymixcens.parametric.sums import Sums


class Race(NamedTuple):
    """A row's probability, as that of surviving every component to its left bound, and then of failing."""

    log_total: Array  # (batch, rows)
    share: Array  # each component's part in the failure, (batch, k, rows); 1 for a survivor, which has met them all
    survival: Terms | None  # None where the left bound is 0
    hazard: Terms | None = None  # of an exact failure
    fall: Terms | None = None  # of the log survival, across an interval

    def add_to(self, sums: Sums, chosen: slice, count: Array, predictors: Array | None, labelled: bool) -> None:
        """Add the derivatives. If ``labelled``, each exact failure's share counts as known."""
        if self.survival is not None:
            sums.add_known(chosen, self.survival, np.broadcast_to(count, self.share.shape), predictors)
        if self.hazard is not None and labelled:
            sums.add_known(chosen, self.hazard, self.share * count, predictors)
        elif self.hazard is not None:
            sums.add_latent(chosen, self.hazard, self.share, count, predictors)
        if self.fall is not None:
            fall = self.fall.value.sum(axis=1, keepdims=True)
            sums.add_known(chosen, self.fall, np.broadcast_to(-count / np.expm1(-fall), self.share.shape), predictors)
            sums.add_square(chosen, self.fall, 0.5 / np.sinh(fall / 2), count, predictors)


def needs_integral(model: Model, observed: Observed) -> bool:
    """Whether these are failures within bounds, by a known one of several competing modes."""
    return model.competing and bool(model.modes) and observed.mode != UNKNOWN_MODE and observed.kind in WITHIN_BOUNDS


def race(model: Model, state: Array, observed: Observed, derivatives: bool) -> Race | Strike:
    def survival_at(observed: Observed) -> Terms:
        return model.terms(state, Observed("right", observed.at, predictors=observed.predictors), derivatives)

    if needs_integral(model, observed):
        return strike(model, state, observed, derivatives)
    if observed.kind in {"right", "unseen"}:
        survival = model.terms(state, observed, derivatives)
        return Race(survival.value.sum(axis=1), np.ones_like(survival.value), survival)
    at_bound = survival_at(observed)
    if observed.kind == "exact":
        hazard = _less(model.terms(state, observed, derivatives), at_bound)
        log_hazard, share = mix(hazard.value)
        return Race(at_bound.value.sum(axis=1) + log_hazard, share, at_bound, hazard=hazard)
    if observed.kind in FAILED_BY or observed.upper is None:
        before, fall = None, at_bound
    else:
        before, fall = at_bound, _less(survival_at(observed._replace(at=observed.upper)), at_bound)
    total = np.fmin(fall.value.sum(axis=1), 0.0)
    share = mix(np.log(np.clip(-fall.value, 0.0, 1e300)))[1]  # rough: a posterior takes `FirstFailure.causes`
    return Race(log1mexp(total) + (0.0 if before is None else before.value.sum(axis=1)), share, before, fall=fall)


def _less(one: Terms, other: Terms) -> Terms:
    def apart(these: tuple[Array, ...], those: tuple[Array, ...]) -> tuple[Array, ...]:
        return tuple(this - that for this, that in zip(these, those, strict=True))

    return Terms(one.value - other.value, apart(one.score, other.score), apart(one.hessian, other.hessian))
