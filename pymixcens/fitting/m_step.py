"""The M-step: each component's maximum-likelihood estimate from weighted, censored rows."""

from collections.abc import Iterator

import numpy as np

from pymixcens.common.newton import climb
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.families.base import Family, Times
from pymixcens.fitting.summary import NARROWEST
from pymixcens.laws.observation import Observed, observed_terms
from pymixcens.likelihood.totals import Shares, complete_derivatives
from pymixcens.model.layout import normalised
from pymixcens.model.model import LARGEST_LOG, Model

_SMALL = 20_000  # values; up to here a Newton step costs mostly overhead, which a closed form saves
_NEAR = 3.0  # in each coordinate's own units; after a longer jump there may be no finite estimate


def m_step(model: Model, shares: Shares, state: Array, *, max_iter: int = 50, tol: float = 1e-12) -> Array:
    """Maximise Q of Bordes and Chauveau's equation (10), by Newton steps from ``state``."""
    if not model.is_separable:
        return _joint_mle(model, shares, state, max_iter, tol)
    updated = state.copy()
    updated[:, :, 0] = np.log(np.maximum(sum(mass.sum(axis=-1) for _, mass in shares), 1e-300))
    for family, places in model.groups:
        if family.size:
            start = _flat(state, places)[:, 1 : 1 + family.size]
            theta = _complete_mle(family, _of_components(shares, places), start)
            theta = _weighted_mle(family, shares, places, start, max_iter, tol) if theta is None else theta
            updated[:, places, 1 : 1 + family.size] = theta.reshape(len(state), len(places), -1)
    return normalised(updated)


def _joint_mle(model: Model, shares: Shares, state: Array, max_iter: int, tol: float) -> Array:
    """Estimate all the components together, since covariates on the weights or shared values tie them."""

    def objective(point: Array, members: Integers) -> tuple[Array, Array, Array]:
        own = shares if len(members) == len(state) else [_of_members(*share, members) for share in shares]
        trial = model.state(point)
        value, gradient, information = complete_derivatives(model, own, trial)
        return np.where(model.in_range(trial), value, -np.inf), gradient, information

    def collapsed(point: Array, _: Integers) -> Mask:
        return np.asarray(model.spreads(model.padded(point)).min(axis=1) < NARROWEST)

    return model.state(
        climb(objective, model.point(state), model.units, max_iter=max_iter, tol=tol, halt=collapsed).point
    )


def _of_members(observed: Observed, mass: Array, members: Integers) -> tuple[Observed, Array]:
    if observed.at.time.ndim > 1:  # completed lifetimes
        observed = observed._replace(at=Times(observed.at.time[members], observed.at.log[members]))
    return observed, mass[members]


def _flat(array: Array, places: Integers) -> Array:
    own = array if len(places) == array.shape[1] else array[:, places]  # a copy of expected lifetimes is large
    return own.reshape(-1, array.shape[-1])


def _of_components(shares: Shares, places: Integers) -> Iterator[tuple[Observed, Array]]:
    """Yield the shares of some components, each as a member of its own."""
    for observed, mass in shares:
        if observed.at.time.ndim > 1:
            observed = Observed(observed.kind, Times(_flat(observed.at.time, places), _flat(observed.at.log, places)))
        yield observed, _flat(mass, places)


def _complete_mle(family: Family, blocks: Iterator[tuple[Observed, Array]], start: Array) -> Array | None:
    """Return the family's own estimate for a small sample without censoring, if it has one and that is sound."""
    shares, size = [], 0
    for observed, mass in blocks:
        shares.append((observed, mass))
        size += mass.size
        if observed.kind != "exact" or observed.background is not None or size > _SMALL:
            return None
    mass = np.concatenate([mass for _, mass in shares], axis=-1)
    at, first = Times(np.empty_like(mass), np.empty_like(mass)), 0
    for observed, part in shares:
        last = first + part.shape[-1]
        at.time[:, first:last], at.log[:, first:last], first = *observed.at, last
    theta = family.complete_mle(at, mass / mass.sum(axis=-1, keepdims=True), start)
    near = theta is not None and (np.abs(theta - start) < _NEAR * family.units(start)).all()
    return theta if theta is not None and near and family.magnitude(theta).max() < LARGEST_LOG else None


def _weighted_mle(family: Family, shares: Shares, places: Integers, start: Array, max_iter: int, tol: float) -> Array:
    def objective(theta: Array, members: Integers) -> tuple[Array, Array, Array]:
        sums = []
        for observed, mass in _of_components(shares, places):
            if len(members) < len(start):
                observed, mass = _of_members(observed, mass, members)
            sums.append(observed_terms(family, theta, observed, True).summed(mass))
        value, gradient, information = (sum(part[1:], part[0]) for part in zip(*sums, strict=True))
        return np.where(family.magnitude(theta) < LARGEST_LOG, value, -np.inf), gradient, information

    def collapsed(theta: Array, _: Integers) -> Mask:
        return family.spread(theta) < NARROWEST

    return climb(objective, start, family.units, max_iter=max_iter, tol=tol, halt=collapsed).point
