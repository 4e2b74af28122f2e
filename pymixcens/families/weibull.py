"""The Weibull law: S(t) = exp(-(t / scale) ** shape)."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.families.location_scale import SHAPE_AND_SCALE, LocationScale
from pymixcens.families.standard import SMALLEST_EXTREME


class Weibull(LocationScale):
    name = "weibull"
    parameters = ("shape", "scale")
    basis = SHAPE_AND_SCALE
    law = SMALLEST_EXTREME

    def multiplied(self, theta: Array, log_factor: Array) -> Array:
        return np.stack([theta[..., 0] - log_factor * np.exp(theta[..., 1]), theta[..., 1]], axis=-1)

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0] + special.gammaln(1 + np.exp(theta[1]))))
