"""The gradient and information of a batch, summed over rows from each component's terms.

A row moves the entries of a state through a few *slots*: the log weight, then ``theta``. A slope's derivative is that
of its slot, times the row's predictor.
"""

from collections.abc import Callable

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import Terms, pairs, symmetric, weighted_sums
from pymixcens.model.effects import Effect
from pymixcens.model.model import Model


class Sums:
    """Each method adds the rows of one block, for the ``chosen`` members. Masses are (members, k, rows)."""

    def __init__(self, model: Model, members: int) -> None:
        k, depth, width = model.k, model.depth, model.width
        self._model, self._slopes = model, list(model.layout.slopes.values())
        self.value = np.zeros(members)
        self._gradient = np.zeros((members, k, depth))
        self._within = np.zeros((members, k, len(pairs(width))))  # a component's own second derivatives by theta
        self._own = np.zeros((members, k, depth, depth))  # the upper triangle of its others
        self._between = np.zeros((members, k * depth, k * depth))

    def add_known(self, chosen: slice, terms: Terms, mass: Array, predictors: Array | None) -> None:
        """Add sum(mass * term), as for units whose components are known."""
        width = self._model.width
        sums = weighted_sums(mass, (*terms.score, *terms.hessian))
        self._gradient[chosen, :, 0] += mass.sum(axis=-1)
        self._gradient[chosen, :, 1 : 1 + width] += sums[..., :width]
        self._within[chosen] += sums[..., width:]
        if predictors is not None:
            first = [mass, *(_product(mass, score) for score in terms.score)]
            for effect, columns, rows in self._slopes:
                self._gradient[chosen, :, columns] += first[effect.slot] @ predictors[..., rows, :].mT
            hessian = dict(zip(pairs(width), terms.hessian, strict=True))
            self._add_slopes(chosen, lambda a, b: _product(mass, hessian[a - 1, b - 1]) if a else None, predictors)

    def add_latent(self, chosen: slice, terms: Terms, share: Array, count: Array, predictors: Array | None) -> None:
        """Add count * log(sum(exp(term))), where each component has this ``share`` of the sum.

        A row's Hessian is the mean of the labelled row's Hessian, plus the variance of its score.
        """
        width = self._model.width
        scores, counted, within = self._latent_sums(terms, share, count, predictors)
        if not np.isfinite(within).all():  # a component's terms may overflow on rows that it has no part in
            terms = Terms(terms.value, *(tuple(np.where(share > 0, each, 0.0) for each in part) for part in terms[1:]))
            scores, counted, within = self._latent_sums(terms, share, count, predictors)
        gradient = counted.sum(axis=-1)
        self._gradient[chosen] += gradient
        self._own[chosen, :, 0, : 1 + width] += gradient[..., : 1 + width]
        self._within[chosen] += within
        self._between[chosen] += _outer_sums(counted, scores)
        if predictors is not None:
            hessian = dict(zip(pairs(width), terms.hessian, strict=True))

            def second(a: int, b: int) -> Array:
                if not a:
                    return counted[:, :, b]
                return counted[:, :, 0] * hessian[a - 1, b - 1] + counted[:, :, a] * terms.score[b - 1]

            self._add_slopes(chosen, second, predictors)

    def add_square(self, chosen: slice, terms: Terms, factor: Array, count: Array, predictors: Array | None) -> None:
        """Add to the information count times the square of (factor * the score of all components together)."""
        terms = terms._replace(score=tuple(np.where(factor == 0, 0.0, each) for each in terms.score))
        scores = self._scores(terms, factor, predictors)
        self._between[chosen] += _outer_sums(scores * count[..., None, :], scores)

    def add_variance(self, chosen: slice, scores: Array, root: Array, count: Array) -> None:
        """Take off the information count times the variance of the components' scores, which turns known into latent.

        ``root`` is that of each component's share, and ``scores``, by entry, have been multiplied by it.
        """
        counted, depth = scores * count[..., None, :], self._model.depth
        self._between[chosen] += _outer_sums(counted * root[:, :, None], scores * root[:, :, None])
        for j in range(self._model.k):
            own = slice(j * depth, (j + 1) * depth)
            self._between[chosen, own, own] -= counted[:, j] @ scores[:, j].mT

    def add_joint(self, chosen: slice, score: Array, hessian: Array, count: Array, predictors: Array | None) -> None:
        """Add count * term, for a term that has its derivatives by the slots of all components at once.

        ``score`` is (members, k, slots, rows), and ``hessian`` (members, k, slots, k, slots, rows).
        """
        members, k, _, rows = score.shape
        layout, depth = self._model.layout, self._model.depth
        slots, design = layout.slots, np.broadcast_to(layout.design(predictors, rows), (members, depth, rows))
        counted = design * count
        self._gradient[chosen] += np.vecdot(score[:, :, slots], counted[:, None])
        between = np.empty((members, k, depth, k, depth))
        for entry, slot in enumerate(slots):
            both = counted[:, entry, None] * design
            between[:, :, entry] = np.vecdot(hessian[:, :, slot][:, :, :, slots], both[:, None, None])
        self._between[chosen] -= between.reshape(members, k * depth, k * depth)

    def add_weights(self, chosen: slice, log_weights: Array, count: Array, predictors: Array | None) -> None:
        """Add the term that makes each row's weights add up to 1, if covariates move them."""
        mixing, k = self._model.mixing, self._model.k
        if mixing is None or predictors is None:
            return
        own = predictors[..., mixing.predictors, :]
        design = np.concatenate([np.ones_like(own[..., :1, :]), own], axis=-2)[..., None, :, :]
        scores = np.exp(log_weights[:, :-1])[:, :, None] * design  # the last component's log odds are 0
        counted, columns = scores * count[..., None, :], self._model.layout.weight_columns
        self._gradient[chosen, :-1, columns] -= counted.sum(axis=-1)
        self._own[chosen, :-1, columns[:, None], columns] -= np.triu(counted @ design.mT)
        places = (np.arange(k - 1)[:, None] * self._model.depth + columns).ravel()
        self._between[chosen, places[:, None], places] -= _outer_sums(counted, scores)

    def _scores(self, terms: Terms, factor: Array, predictors: Array | None) -> Array:
        """Return factor * the derivative by each entry of a state, (members, k, depth, rows)."""
        members, k, size = terms.value.shape
        scores = np.empty((members, k, self._model.depth, size), factor.dtype)
        scores[:, :, 0] = factor
        for slot, score in enumerate(terms.score, 1):
            np.multiply(factor, score, out=scores[:, :, slot])
        for effect, columns, rows in self._slopes:
            own = 0.0 if predictors is None else predictors[..., None, rows, :]
            np.multiply(scores[:, :, effect.slot, None], own, out=scores[:, :, columns])
        return scores

    def _latent_sums(
        self, terms: Terms, share: Array, count: Array, predictors: Array | None
    ) -> tuple[Array, Array, Array]:
        """Return the shares of the scores, those times the counts, and the sum of share * (Hessian + score score')."""
        scores = self._scores(terms, share, predictors)
        counted = scores * count[..., None, :]
        within = np.empty((*share.shape[:2], len(terms.hessian)))
        for place, ((a, b), hessian) in enumerate(zip(pairs(len(terms.score)), terms.hessian, strict=True)):
            within[..., place] = np.vecdot(counted[:, :, 0], hessian) + np.vecdot(counted[:, :, 1 + a], terms.score[b])
        return scores, counted, within

    def _add_slopes(self, chosen: slice, second: Callable[[int, int], Array | None], predictors: Array) -> None:
        """Add the second derivatives that involve a slope. ``second`` gives each row's by two slots, in order."""
        found: dict[tuple[int, int], Array | None] = {}
        for place, (effect, columns, rows) in enumerate(self._slopes):
            own, moved = predictors[..., rows, :].mT, self._moved_by(effect)
            for slot in range(1 + self._model.width):
                pair = min(slot, effect.slot), max(slot, effect.slot)
                if pair not in found:
                    found[pair] = second(*pair)
                if (curvature := found[pair]) is None:
                    continue
                self._own[chosen, moved, slot, columns] += curvature[:, moved] @ own
                for other in (each for each in self._slopes[: place + 1] if each.effect.slot == slot):
                    weighted = curvature[:, moved, None] * predictors[..., None, other.predictors, :]
                    sums = weighted.reshape(len(weighted), -1, weighted.shape[-1]) @ own
                    self._own[chosen, moved, other.columns, columns] += sums.reshape(*weighted.shape[:3], -1)

    def _moved_by(self, effect: Effect) -> slice:
        """Return a span of components that holds all whose slopes of this effect are free."""
        failing = self._model.failing
        return slice(failing[0], failing[-1] + 1) if effect.kind.moves_laws else slice(self._model.k - 1)

    def totals(self, state: Array) -> tuple[Array, Array]:
        """Return the gradient, (members, k, depth), and minus the Hessian, (members, k, depth, k, depth)."""
        model, gradient, own = self._model, self._gradient, self._own
        theta = slice(1, 1 + model.width)
        if self._slopes:
            own = np.triu(own) + np.triu(own, 1).mT
        else:
            own[:, :, 1:, 0] = own[:, :, 0, 1:]
        own[:, :, theta, theta] = symmetric(self._within, model.width)
        information = self._between.reshape(len(state), model.k, model.depth, model.k, model.depth)
        if model.k > 1 and model.mixing is None:  # the weights' constant is then the same for all rows
            weights = np.exp(state[:, :, 0])
            expected = gradient[:, :, 0].sum(axis=1, keepdims=True) * weights
            own[:, :, 0, 0] -= expected
            gradient[:, :, 0] -= expected
            information[:, :, 0, :, 0] -= expected[:, :, None] * weights[:, None, :]
        for j in range(model.k):
            information[:, j, :, j, :] -= own[:, j]
        return gradient, information


def _product(mass: Array, values: Array) -> Array:
    """Multiply, where rows without mass count for nothing even if they overflow."""
    product = mass * values
    return product if np.isfinite(product.sum()) else np.where(mass == 0, 0.0, product)


def _outer_sums(one: Array, other: Array) -> Array:
    members, size = len(one), one.shape[-1]
    return one.reshape(members, -1, size) @ other.reshape(members, -1, size).mT
