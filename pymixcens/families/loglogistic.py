"""The log-logistic law: S(t) = 1 / (1 + (t / scale) ** shape)."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.location_scale import SHAPE_AND_SCALE, LocationScale
from pymixcens.families.standard import LOGISTIC


class Loglogistic(LocationScale):
    name = "loglogistic"
    parameters = ("shape", "scale")
    basis = SHAPE_AND_SCALE
    law = LOGISTIC

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]) / np.sinc(np.exp(theta[1]))) if theta[1] < 0 else np.inf
