"""Each row's log probability, with what its derivatives are made from; and these for a mixture."""

from abc import ABC, abstractmethod

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Terms
from pymixcens.laws.observation import Observed, log_sum, mix
from pymixcens.likelihood.rows import Block
from pymixcens.likelihood.sums import Sums
from pymixcens.model.model import Model


class RowTerms(ABC):
    """One block of rows under a batch of states."""

    log_total: Array  # (batch, rows)
    share: Array  # each component's part in it, (batch, k, rows)

    def __init__(self, model: Model, state: Array, observed: Observed, derivatives: bool = False) -> None:
        self.model, self.state, self.observed = model, state, observed

    @classmethod
    def log_probability(cls, model: Model, state: Array, observed: Observed) -> Array:
        """Return ``log_total`` alone."""
        return cls(model, state, observed).log_total

    @abstractmethod
    def add_to(self, sums: Sums, chosen: slice, block: Block, labelled: bool) -> None:
        """Add the derivatives. If ``labelled``, the components' shares count as known."""

    @abstractmethod
    def scores(self) -> Array:
        """Return each row's derivatives by each entry of a state, (batch, k, depth, rows)."""

    def posterior(self) -> Array:
        """Return each row's probability of each component under the first state, (rows, k)."""
        return np.where(np.isfinite(self.log_total[0]), self.share[0], np.exp(self.state[0, :, :1])).T


class MixtureTerms(RowTerms):
    """The share is the posterior of Bordes and Chauveau's equation (8)."""

    def __init__(self, model: Model, state: Array, observed: Observed, derivatives: bool = False) -> None:
        super().__init__(model, state, observed)
        self.terms, self.log_weights = model.terms(state, observed, derivatives), model.log_weights(state, observed)
        self.log_total, self.share = mix(self.terms.value + self.log_weights if model.k > 1 else self.terms.value)

    @classmethod
    def log_probability(cls, model: Model, state: Array, observed: Observed) -> Array:
        values = model.terms(state, observed).value
        return log_sum(values + model.log_weights(state, observed)) if model.k > 1 else values[:, 0]

    def add_to(self, sums: Sums, chosen: slice, block: Block, labelled: bool) -> None:
        count, predictors = block.count.astype(self.share.dtype, copy=False), self.observed.predictors
        if self.model.k == 1:
            sums.add_known(chosen, self.terms, np.broadcast_to(count, self.share.shape), predictors)
        elif labelled and not block.is_truncation:
            sums.add_known(chosen, self.terms, self.share * count, predictors)
        else:
            sums.add_latent(chosen, self.terms, self.share, count, predictors)
        sums.add_weights(chosen, self.log_weights, count, predictors)

    def scores(self) -> Array:
        scores = weighted_scores(self.terms, self.share)
        scores[:, :, 0] = self.share - np.exp(self.log_weights)
        return by_entry(self.model, scores, self.observed.predictors)


def by_entry(model: Model, by_slot: Array, predictors: Array | None) -> Array:
    """Turn derivatives by each component's log weight and ``theta`` into those by each entry of a state."""
    design = model.layout.design(predictors, by_slot.shape[-1])
    return np.asarray(by_slot[:, :, model.layout.slots] * design[..., None, :, :])


def weighted_scores(terms: Terms, factor: Array) -> Array:
    """Return factor * score by slot, with 0 for the weight. Where the factor is 0, the score may have overflowed."""
    products = [np.where(factor == 0, 0.0, factor * score) for score in terms.score]
    return np.stack([np.zeros_like(products[0]), *products], axis=2)
