"""The log-gamma law: exp(T) is gamma. It lives on the real line, and a change of unit leaves the family."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.families.gamma import Gamma
from pymixcens.families.normal import moments_on_time_axis


class LogGamma(Gamma):
    name = "log_gamma"
    on_log_axis = False
    allows_failure_at_zero = True
    overflow_remedy = "The log-gamma scale is about exp(time), which overflows for times near 600: use a larger unit."

    def place(self, location: Array, spread: Array) -> Array:
        return super().place(*moments_on_time_axis(location, spread))

    def spread(self, theta: Array) -> Array:
        sd = super().spread(theta)
        relative: Array = sd / np.maximum(np.abs(theta[..., 0]), sd)
        return relative

    def units(self, theta: Array) -> Array:
        # With a small shape the upper tail is a cliff one time unit wide, however long the lower one.
        return np.minimum(super().units(theta), 1.0)

    def mean(self, theta: Array) -> float:
        return float(theta[0] + 2 * theta[1] + special.digamma(np.exp(-2 * theta[1])))
