"""The likelihood of subjects that have a history. In a mixture, all of a subject's episodes are of one component."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.laws.observation import Observed, mix
from pymixcens.likelihood.competing import competing_terms_for
from pymixcens.likelihood.histories import as_survivors, log_lived, net_of
from pymixcens.likelihood.row_terms import RowTerms, by_entry, weighted_scores
from pymixcens.likelihood.rows import Block
from pymixcens.likelihood.sums import Sums
from pymixcens.model.model import Model


class _SubjectTerms(RowTerms):
    def __init__(self, model: Model, state: Array, observed: Observed, derivatives: bool = False) -> None:
        super().__init__(model, state, observed)
        self._earlier, self._rows = as_survivors(np.asarray(observed.history), observed.predictors), observed.size
        self._past = model.terms(state, self._earlier, derivatives)
        self._lived = log_lived(self._past.value, self._rows)

    def _add_past(self, sums: Sums, chosen: slice, mass: Array) -> None:
        at_stops = np.tile(mass, self._earlier.size // (2 * self._rows))
        sums.add_known(chosen, self._past, np.concatenate([at_stops, -at_stops], axis=-1), self._earlier.predictors)

    def _past_scores(self, factor: Array) -> Array:
        by_slot = weighted_scores(self._past, np.tile(factor, self._earlier.size // self._rows))
        return net_of(by_entry(self.model, by_slot, self._earlier.predictors), self._rows)


class MixtureSubjectTerms(_SubjectTerms):
    def __init__(self, model: Model, state: Array, observed: Observed, derivatives: bool = False) -> None:
        super().__init__(model, state, observed, derivatives)
        self._last, self._log_weights = model.terms(state, observed, derivatives), model.log_weights(state, observed)
        self.log_total, self.share = mix(self._last.value + self._lived + self._log_weights)

    def add_to(self, sums: Sums, chosen: slice, block: Block, labelled: bool) -> None:
        count, predictors = block.count, self.observed.predictors
        sums.add_known(chosen, self._last, self.share * count, predictors)
        self._add_past(sums, chosen, self.share * count)
        sums.add_weights(chosen, self._log_weights, count, predictors)
        if self.model.k > 1 and not labelled:
            root = np.sqrt(self.share)
            sums.add_variance(chosen, self._scores(root, root), root, count)

    def scores(self) -> Array:
        return self._scores(self.share, self.share - np.exp(self._log_weights))

    def _scores(self, factor: Array, by_log_weight: Array) -> Array:
        by_slot = weighted_scores(self._last, factor)
        by_slot[:, :, 0] = by_log_weight
        return np.asarray(by_entry(self.model, by_slot, self.observed.predictors) + self._past_scores(factor))


class CompetingSubjectTerms(_SubjectTerms):
    """A subject has lived through every mode."""

    def __init__(self, model: Model, state: Array, observed: Observed, derivatives: bool = False) -> None:
        super().__init__(model, state, observed, derivatives)
        self._last = competing_terms_for(model, observed)(model, state, observed, derivatives)
        self.log_total, self.share = self._last.log_total + self._lived.sum(axis=1), self._last.share

    def add_to(self, sums: Sums, chosen: slice, block: Block, labelled: bool) -> None:
        self._last.add_to(sums, chosen, block, labelled)
        self._add_past(sums, chosen, np.broadcast_to(block.count, self.share.shape))

    def scores(self) -> Array:
        return np.asarray(self._last.scores() + self._past_scores(np.ones_like(self.share)))

    def posterior(self) -> Array:
        return self._last.posterior()
