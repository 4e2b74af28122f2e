"""Standard errors and Wald intervals from the observed information."""

import numpy as np

from pymixcens.common.covariance import errors_of, normal_score
from pymixcens.common.typing import Array
from pymixcens.prediction.quantities import Quantities


def linked_errors(quantities: Quantities, state: Array, covariance: Array) -> Array:
    """Return the standard errors of the linked values."""
    point = quantities.model.point(state[None])
    blocks = quantities.blocks(1 + 2 * quantities.model.size)
    return np.concatenate([errors_of(block.with_gradient(point)[1][0], covariance) for block in blocks])


def wald_bounds(quantities: Quantities, state: Array, covariance: Array | None, level: float) -> Array:
    """Return the linked ends, (2, m). Without a covariance or a finite slope, a value gets the whole range."""
    whole_range = np.repeat([[-np.inf], [np.inf]], len(quantities.at), axis=1)
    if covariance is None:
        return whole_range
    values = quantities.of(state[None])[0]
    half = normal_score(level) * linked_errors(quantities, state, covariance)
    ends = np.where(np.isfinite(values + half), [values - half, values + half], whole_range)
    ends[1, quantities.may_be_infinite(lambda other: wald_bounds(other, state, covariance, level))] = np.inf
    return ends
