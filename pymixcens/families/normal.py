"""The normal law, on the whole real line as in survreg."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.location_scale import LocationScale
from pymixcens.families.standard import NORMAL


def moments_on_time_axis(location: Array, spread: Array) -> tuple[Array, Array]:
    """Return a mean and standard deviation of time, from those of log time."""
    spread = np.minimum(spread, 2.0)  # real samples are less skewed than a very wide lognormal
    mean = np.exp(location + spread**2 / 2)
    return mean, mean * spread


class Normal(LocationScale):
    name = "normal"
    parameters = ("mean", "sd")
    real = ("mean",)
    basis = np.eye(2)
    law = NORMAL
    on_log_axis = False
    allows_failure_at_zero = True

    def mean(self, theta: Array) -> float:
        return float(theta[0])

    def place(self, location: Array, spread: Array) -> Array:
        return super().place(*moments_on_time_axis(location, spread))

    def spread(self, theta: Array) -> Array:
        sd = np.exp(theta[..., 1])
        relative: Array = sd / np.maximum(np.abs(theta[..., 0]), sd)
        return relative
