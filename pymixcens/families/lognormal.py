"""The lognormal law: log time is normal."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.location_scale import LocationScale
from pymixcens.families.standard import NORMAL


class Lognormal(LocationScale):
    name = "lognormal"
    parameters = ("meanlog", "sdlog")
    real = ("meanlog",)
    basis = np.eye(2)
    law = NORMAL

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0] + np.exp(2 * theta[1]) / 2))
