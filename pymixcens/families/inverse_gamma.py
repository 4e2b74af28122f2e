"""The inverse gamma law: scale / T is gamma with scale 1. ``theta`` is (log(scale / shape), -log(shape) / 2)."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.gamma import Gamma


class InverseGamma(Gamma):
    name = "inverse_gamma"
    basis = np.array([[0.0, 1.0], [-2.0, -2.0]])
    direction = -1.0

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]) / -np.expm1(2 * theta[1])) if theta[1] < 0 else np.inf
