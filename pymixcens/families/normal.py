"""The normal law, on the whole real line as in survreg."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.base import OnTimeAxis
from pymixcens.families.location_scale import LocationScale
from pymixcens.families.standard import NORMAL


class Normal(OnTimeAxis, LocationScale):
    name = "normal"
    parameters = ("mean", "sd")
    real = ("mean",)
    basis = np.eye(2)
    law = NORMAL

    def mean(self, theta: Array) -> float:
        return float(theta[0])
