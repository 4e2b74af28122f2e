"""The M-step: each component's maximum-likelihood estimate from weighted, censored rows."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pymixcens._newton import climb
from pymixcens._typing import Array, Integers
from pymixcens.families.base import Family, Times
from pymixcens.families.observation import Observed, observed_terms
from pymixcens.parametric.model import Model, normalised
from pymixcens.parametric.rows import take_observed

# Rows, and the number of their units that each component has, (batch, k, rows). Times are shared or of that shape.
Shares: TypeAlias = Sequence[tuple[Observed, Array]]


def m_step(model: Model, shares: Shares, state: Array, *, max_iter: int = 50, tol: float = 1e-16) -> Array:
    """Maximise Q of Bordes and Chauveau's equation (10), by Newton steps from ``state``."""
    updated = state.copy()
    updated[:, :, 0] = np.log(np.maximum(sum(mass.sum(axis=-1) for _, mass in shares), 1e-300))
    for family, places in model.groups:
        if family.size:
            own = [(_of_components(observed, places), _flat(mass, places)) for observed, mass in shares]
            theta = _weighted_mle(family, own, _flat(state, places)[:, 1 : 1 + family.size], max_iter, tol)
            updated[:, places, 1 : 1 + family.size] = theta.reshape(len(state), len(places), -1)
    return normalised(updated)


def _flat(array: Array, places: Integers) -> Array:
    return array[:, places].reshape(-1, array.shape[-1])


def _of_components(observed: Observed, places: Integers) -> Observed:
    if observed.at.time.ndim == 1:
        return observed
    return Observed(observed.kind, Times(_flat(observed.at.time, places), _flat(observed.at.log, places)))


def _weighted_mle(family: Family, shares: Shares, start: Array, max_iter: int, tol: float) -> Array:
    def objective(theta: Array, members: Integers) -> tuple[Array, Array, Array]:
        sums = []
        for observed, mass in shares:
            if len(members) < len(start):
                observed = take_observed(observed, members) if observed.at.time.ndim > 1 else observed
                mass = mass[members]
            sums.append(observed_terms(family, theta, observed, True).summed(mass))
        value, gradient, information = (sum(part[1:], part[0]) for part in zip(*sums, strict=True))
        return value, gradient, information

    return climb(objective, start, family.units, max_iter=max_iter, tol=tol).point
