"""The likelihood of rows when the components compete: survivals multiply, and hazards add up."""

import numpy as np

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.families.base import Terms
from pymixcens.laws.competing import Competing
from pymixcens.laws.incidence import log_incidence, log_incidence_derivatives
from pymixcens.laws.observation import FAILED_BY, UNKNOWN_MODE, WITHIN_BOUNDS, Observed, mix
from pymixcens.likelihood.row_terms import RowTerms, by_entry, weighted_scores
from pymixcens.likelihood.rows import Block
from pymixcens.likelihood.sums import Sums
from pymixcens.model.model import Model


def needs_integral(model: Model, observed: Observed) -> bool:
    """Whether these are failures within bounds, by a known one of several competing modes."""
    is_named = bool(model.modes) and observed.mode != UNKNOWN_MODE
    return model.combination is Competing and is_named and observed.kind in WITHIN_BOUNDS


def competing_terms_for(model: Model, observed: Observed) -> type[RowTerms]:
    return IncidenceTerms if needs_integral(model, observed) else CompetingTerms


class CompetingTerms(RowTerms):
    """A row's probability, as that of surviving every mode to its left bound, and then of failing.

    A survivor has met all the modes, so its share of each is 1. An interval's shares are rough.
    """

    _survival: Terms | None = None  # None where the left bound is 0
    _hazard: Terms | None = None  # of an exact failure
    _fall: Terms | None = None  # of the log survival, across an interval

    def __init__(self, model: Model, state: Array, observed: Observed, derivatives: bool = False) -> None:
        super().__init__(model, state, observed)
        if observed.kind in {"right", "unseen"}:
            self._survival = model.terms(state, observed, derivatives)
            self.log_total, self.share = self._survival.value.sum(axis=1), np.ones_like(self._survival.value)
            return
        survivors = Observed("right", observed.at, predictors=observed.predictors)
        at_bound = model.terms(state, survivors, derivatives)
        if observed.kind == "exact":
            self._survival, self._hazard = at_bound, _less(model.terms(state, observed, derivatives), at_bound)
            log_failing, self.share = mix(self._hazard.value)
        else:
            self._fall = at_bound
            if observed.upper is not None:
                at_upper = model.terms(state, survivors._replace(at=observed.upper), derivatives)
                self._survival, self._fall = at_bound, _less(at_upper, at_bound)
            log_failing = log1mexp(np.fmin(self._fall.value.sum(axis=1), 0.0))
            self.share = mix(np.log(np.clip(-self._fall.value, 0.0, 1e300)))[1]
        self.log_total = log_failing if self._survival is None else log_failing + self._survival.value.sum(axis=1)

    def add_to(self, sums: Sums, chosen: slice, block: Block, labelled: bool) -> None:
        count, predictors = block.count, self.observed.predictors
        if self._survival is not None:
            sums.add_known(chosen, self._survival, np.broadcast_to(count, self.share.shape), predictors)
        if self._hazard is not None and labelled:
            sums.add_known(chosen, self._hazard, self.share * count, predictors)
        elif self._hazard is not None:
            sums.add_latent(chosen, self._hazard, self.share, count, predictors)
        if self._fall is not None:
            fall = self._fall.value.sum(axis=1, keepdims=True)
            sums.add_known(chosen, self._fall, np.broadcast_to(-count / np.expm1(-fall), self.share.shape), predictors)
            sums.add_square(chosen, self._fall, 0.5 / np.sinh(fall / 2), count, predictors)

    def scores(self) -> Array:
        scores = [] if self._survival is None else [weighted_scores(self._survival, np.ones(1))]
        if self._hazard is not None:
            scores.append(weighted_scores(self._hazard, self.share))
        if self._fall is not None:
            scores.append(weighted_scores(self._fall, -1 / np.expm1(-self._fall.value.sum(axis=1, keepdims=True))))
        return by_entry(self.model, np.sum(scores, axis=0), self.observed.predictors)

    def posterior(self) -> Array:
        """Return the chance that each mode is, or will be, the cause. Rows that are alike share one integral."""
        if self._hazard is not None:
            return super().posterior()
        predictors = () if self.observed.predictors is None else self.observed.predictors
        table, place = np.unique(
            np.column_stack([*_bounds_of(self.observed), *predictors]), axis=0, return_inverse=True
        )
        own = self.model.at(self.state[0], table[:, 2:] if len(predictors) else None)
        causes = Competing.of(self.model.families, own).log_causes(table[:, 0], table[:, 1])
        return np.exp(causes)[place.ravel()]


class IncidenceTerms(RowTerms):
    """Failures within bounds whose mode is known. Their probability is the growth of that mode's incidence."""

    def __init__(self, model: Model, state: Array, observed: Observed, derivatives: bool = False) -> None:
        super().__init__(model, state, observed)
        members, rows, slots = len(state), observed.at.time.shape[-1], 1 + model.width
        mode = int(model.labelled[observed.mode])
        self.share = np.zeros((members, model.k, rows))
        self.share[:, mode] = 1.0

        own = model.at(state[:, None], None if observed.predictors is None else observed.predictors.mT)
        places = np.concatenate([j * slots + 1 + np.arange(family.size) for j, family in enumerate(model.families)])
        theta = np.broadcast_to(own, (members, rows, model.k, slots)).reshape(members * rows, -1)[:, places]
        after, by = (np.broadcast_to(each, (members, 1, rows)).ravel() for each in _bounds_of(observed))
        if not derivatives:
            self.log_total = log_incidence(model.families, mode, theta, after, by).reshape(members, rows)
            return
        value, by_theta, twice = log_incidence_derivatives(model.families, mode, theta, after, by)
        size = model.k * slots
        score, hessian = np.zeros((members, size, rows)), np.zeros((members, size, size, rows))
        score[:, places] = by_theta.reshape(members, rows, -1).mT
        hessian[:, places[:, None], places] = np.moveaxis(twice.reshape(members, rows, *twice.shape[1:]), 1, -1)
        self.log_total = value.reshape(members, rows)
        self._score = score.reshape(members, model.k, slots, rows)
        self._hessian = hessian.reshape(members, model.k, slots, model.k, slots, rows)

    def add_to(self, sums: Sums, chosen: slice, block: Block, labelled: bool) -> None:
        sums.add_joint(chosen, self._score, self._hessian, block.count, self.observed.predictors)

    def scores(self) -> Array:
        return by_entry(self.model, self._score, self.observed.predictors)


def _bounds_of(observed: Observed) -> tuple[Array, Array]:
    """Return the times between which the units failed, or will."""
    time = observed.at.time
    if observed.kind in FAILED_BY:
        return np.zeros_like(time), time
    return time, np.full_like(time, np.inf) if observed.upper is None else observed.upper.time


def _less(one: Terms, other: Terms) -> Terms:
    def apart(these: tuple[Array, ...], those: tuple[Array, ...]) -> tuple[Array, ...]:
        return tuple(this - that for this, that in zip(these, those, strict=True))

    return Terms(one.value - other.value, apart(one.score, other.score), apart(one.hessian, other.hessian))
