"""Cohorts with a cured share, in which the uncured have proportional hazards."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pymixcens.common.typing import Array


@dataclass(frozen=True)
class CureCohort:
    """The baseline is a Weibull law of shape 1.5 and scale 1. Censoring is uniform from 0 to ``follow_up``."""

    hazard: tuple[float, float] = (-0.5, 0.4)  # the slopes of arm and age
    odds: tuple[float, float, float] = (-0.6, 0.7, -0.5)  # of cure: the intercept, and those slopes
    follow_up: float = 10.0

    def __call__(self, n: int, rng: np.random.Generator) -> pd.DataFrame:
        arm, age = rng.integers(2, size=n), rng.normal(size=n)
        lifetimes = (rng.exponential(size=n) / self.risk(arm, age)) ** (1 / 1.5)
        lifetimes[rng.random(n) < self.cured(arm, age)] = np.inf
        limits = rng.uniform(0, self.follow_up, n)
        columns = {"time": np.minimum(lifetimes, limits), "status": (lifetimes <= limits) * 1}
        return pd.DataFrame(columns | {"arm": arm, "age": age})

    def risk(self, arm: Array, age: Array) -> Array:
        return np.exp(self.hazard[0] * arm + self.hazard[1] * age)

    def cured(self, arm: Array, age: Array) -> Array:
        return special.expit(self.odds[0] + self.odds[1] * arm + self.odds[2] * age)

    def survival(self, arm: Array, age: Array, time: Array) -> Array:
        cured = self.cured(arm, age)
        return cured + (1 - cured) * np.exp(-self.risk(arm, age) * time**1.5)
