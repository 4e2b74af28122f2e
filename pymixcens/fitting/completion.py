"""Filling in censored lifetimes, for the algorithms whose complete data are (x, z)."""

from collections.abc import Iterator

import numpy as np

from pymixcens.common.quadrature import COMPLEMENTS, LEVELS, WEIGHTS
from pymixcens.common.typing import Array, Integers
from pymixcens.families.base import NEVER, Times
from pymixcens.laws.observation import FAILED_BY, TIME_ZERO, Observed
from pymixcens.likelihood.totals import Shares
from pymixcens.model.model import Model

_KEPT_BYTES = 150_000_000  # of expected lifetimes; working them out again can cost an inversion of each law


def conditional_quantiles(model: Model, state: Array, observed: Observed, level: Array, complement: Array) -> Array:
    """Return each component's quantiles of the lifetime, given that it lies within the row's bounds.

    ``level`` and ``complement`` = 1 - level broadcast against (batch, k, rows, 1), the shape of the result.
    Everything is in log survival, so a bound may lie where survival is 1e-300 or less.
    """
    found = np.ones((*state.shape[:2], *np.broadcast_shapes((observed.at.time.shape[-1], 1), level.shape[-2:])))
    for family, places in model.groups:
        if not family.size:
            continue
        theta = state[:, places, 1 : 1 + family.size]
        family = model.by_row(family, state[:, places], observed)
        ends = [family.terms("survival", theta, at).value[..., None] for at in observed.times]
        if observed.kind in FAILED_BY:
            ends.insert(0, np.zeros_like(ends[0]))
        if observed.kind in {"first", "after_zero"} and not family.on_log_axis:
            ends[0] += family.terms("survival", theta, TIME_ZERO).value[..., None]
        if observed.kind == "unseen" and family.on_log_axis:
            ends[0] = np.zeros_like(ends[0])
        gap = ends[1] - ends[0] if len(ends) > 1 else -np.inf
        own, rest = (_of_places(each, places) for each in (level, complement))
        fallen = own * np.expm1(gap)
        target = ends[0] + np.where(fallen > -0.5, np.log1p(fallen), np.log(rest + own * np.exp(gap)))
        time = family.inverse_log_survival(theta, target.reshape(*theta.shape[:2], -1)).reshape(target.shape)
        found[:, places] = np.fmin(np.fmax(time, 1 / NEVER if family.on_log_axis else -NEVER), NEVER)
    return found


def _of_places(values: Array, places: Integers) -> Array:
    """Select components, from values that may be the same for all of them."""
    return values[:, places] if values.ndim == 4 and values.shape[1] > 1 else values


class ExpectedLifetimes:
    """Replaces censored rows by exact ones whose weighted sums are conditional expectations, by quadrature.

    It yields one block at a time, as often as an M-step goes through them.
    Each censored row becomes dozens. Only their times are kept between passes, and only as many as `_KEPT_BYTES` hold.
    """

    def __init__(self, model: Model, state: Array, shares: Shares) -> None:
        self._model, self._state, self._shares = model, state, shares
        self._kept: dict[int, tuple[Array, Array]] = {}
        self._room = _KEPT_BYTES

    def __iter__(self) -> Iterator[tuple[Observed, Array]]:
        for place, (observed, mass) in enumerate(self._shares):
            if observed.kind == "exact":
                yield observed, mass
                continue
            time, weights = self._kept.get(place) or self._quadrature(place, observed)
            shape, predictors = (*mass.shape[:2], -1), observed.predictors
            predictors = None if predictors is None else np.repeat(predictors, time.shape[-1], axis=-1)
            completed = Observed("exact", Times.of(time.reshape(shape)), predictors=predictors)
            yield completed, (mass[..., None] * weights).reshape(shape)

    def _quadrature(self, place: int, observed: Observed) -> tuple[Array, Array]:
        """Return a block's lifetimes and their weights, and keep them if there is room."""
        level, complement, weights = _nodes(self._model, self._state, observed)
        time = conditional_quantiles(self._model, self._state, observed, level, complement)
        if (size := time.nbytes + weights.nbytes) <= self._room:
            self._kept[place], self._room = (time, weights), self._room - size
        return time, weights


def _nodes(model: Model, state: Array, observed: Observed) -> tuple[Array, Array, Array]:
    """Return a quadrature's levels, their complements and weights. Units that never fail get a node to themselves."""
    if observed.kind not in {"right", "unseen"} or not any(model.families[j].may_never_fail for j in model.failing):
        return LEVELS[None], COMPLEMENTS[None], WEIGHTS
    own = model.laws(state[:, None], None if observed.predictors is None else observed.predictors.mT)
    log_never = own.each(lambda part: part.log_never()).mT
    lasting = np.exp(np.fmin(log_never - model.terms(state, observed).value, 0.0))[..., None]
    level, last = np.append(LEVELS, 1.0), np.append(np.zeros_like(LEVELS), 1.0)
    complement = lasting * (1 - last) + (1 - lasting) * np.append(COMPLEMENTS, 0.0)
    return level * (1 - lasting * (1 - last)), complement, lasting * last + (1 - lasting) * np.append(WEIGHTS, 0.0)


def drawn_lifetimes(model: Model, state: Array, observed: Observed, rng: np.random.Generator) -> Observed:
    """Draw a lifetime for each censored row under each component; only its own component's will count."""
    if observed.kind == "exact":
        return observed
    exponent = -rng.standard_exponential((len(state), 1, observed.at.time.shape[-1], 1))
    time = conditional_quantiles(model, state, observed, -np.expm1(exponent), np.exp(exponent))
    return Observed("exact", Times.of(time[..., 0]), predictors=observed.predictors)
