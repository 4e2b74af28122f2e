"""A model's state as the frozen law that a user gets."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.families.moved import Extended
from pymixcens.model.model import Model


def components_of(model: Model, state: Array) -> list[Component]:
    """Return the laws of one state, (k, depth), at the centre of any covariates."""
    found = []
    for j, family in enumerate(model.families):
        theta = model.theta(state, j)
        if isinstance(family, Extended) and family.absorbs:
            theta, family = family.as_reported(theta)[1:], family.base
        found.append(Component._of(family, theta))
    return found


def mixture_of(model: Model, state: Array) -> Mixture:
    return Mixture(np.exp(state[:, 0]), components_of(model, state))


def distribution_of(model: Model, state: Array) -> Mixture | CompetingRisks:
    if model.combination.has_weights:
        return mixture_of(model, state)
    return CompetingRisks(components_of(model, state), model.labels)
