"""The simulation designs of the tests, which the benchmarks use too."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Integers


@dataclass(frozen=True)
class Design:
    """A true mixture of one family, and the law of the censoring times."""

    family: str
    weights: tuple[float, ...]
    params: dict[str, tuple[float, ...]]
    limits: Callable[[int, np.random.Generator], Array]

    def __call__(self, n: int, rng: np.random.Generator) -> tuple[Array, Integers]:
        """Return (time, event). NumPy draws the lifetimes, so that no test rests on the code it checks."""
        label = rng.choice(len(self.weights), n, p=self.weights)
        of_unit = {name: np.array(values)[label] for name, values in self.params.items()}
        if self.family == "weibull":
            lifetimes = of_unit["scale"] * rng.weibull(of_unit["shape"])
        elif self.family == "lognormal":
            lifetimes = rng.lognormal(of_unit["meanlog"], of_unit["sdlog"])
        else:
            lifetimes = rng.exponential(1 / of_unit["rate"])
        limits = self.limits(n, rng)
        return np.minimum(lifetimes, limits), (lifetimes <= limits).astype(np.int64)


def _uniform(first: float, last: float) -> Callable[[int, np.random.Generator], Array]:
    return lambda n, rng: rng.uniform(first, last, n)


# Bordes and Chauveau, section 4.2: 16% censored.
three_exponentials = Design("exponential", (0.2, 0.3, 0.5), {"rate": (4, 1, 0.02)}, _uniform(0, 150))
# Their section 4.3, a narrow wear-out mode inside a broad one: 31% censored.
satellite = Design(
    "weibull", (0.05, 0.95), {"shape": (7, 0.45), "scale": (9, 4100)}, lambda n, rng: rng.exponential(9500, n)
)
# Early failures and wear-out: 26% censored.
two_weibulls = Design("weibull", (0.4, 0.6), {"shape": (0.5, 5), "scale": (1, 20)}, _uniform(0, 45))

_TEN_TIMES_APART = {"meanlog": (3, 3 + np.log(10)), "sdlog": (0.5, 0.5)}
# Their section 4.4, scaling 0.1: 10% censored. Then with short follow-up (32%), and a skewed baseline (25%).
scale_mixture = Design("lognormal", (0.4, 0.6), _TEN_TIMES_APART, _uniform(20, 1300))
scale_mixture_heavy = Design("lognormal", (0.4, 0.6), _TEN_TIMES_APART, _uniform(20, 400))
scale_mixture_weibull = Design("weibull", (0.4, 0.6), {"shape": (2.5, 2.5), "scale": (20, 200)}, _uniform(20, 400))

# Where their section 4.3 draws its starts; the paper gives no lower bounds for shape_1 and scale_2.
SATELLITE_BOX = {
    "weight_1": (0.6, 1),
    "shape_1": (0.1, 1),
    "scale_1": (1000, 10_000),
    "shape_2": (1, 10),
    "scale_2": (1, 50),
}


@dataclass(frozen=True)
class Regression:
    """Weibull components whose log scales, and log odds, are linear in a number, a 0/1 group and a uniform dose."""

    shapes: tuple[float, ...]  # infinite for the cured
    locations: tuple[tuple[float, ...], ...]  # each component's intercept and three slopes
    odds: tuple[float, ...]  # the same for the second component against the first
    censored_by: float
    formula = "Surv(time, status) ~ age + group + dose"

    def __call__(self, n: int, rng: np.random.Generator) -> pd.DataFrame:
        columns = {"age": rng.normal(0, 1, n), "group": rng.integers(0, 2, n), "dose": rng.uniform(-1, 1, n)}
        design = np.column_stack([np.ones(n), *columns.values()])
        label = (rng.logistic(size=n) < design @ self.odds).astype(np.int64)
        shape = np.array(self.shapes)[label]
        lifetimes = np.exp(np.vecdot(design, np.array(self.locations)[label])) * rng.exponential(size=n) ** (1 / shape)
        lifetimes[np.isinf(shape)] = np.inf
        limits = rng.uniform(0, self.censored_by, n)
        return pd.DataFrame({"time": np.minimum(lifetimes, limits), "status": (lifetimes <= limits) * 1, **columns})


# A weak population, which the dose hurts, beside wear-out: 21% censored.
two_regressions = Regression((1.2, 4.0), ((1.0, -0.3, 0.2, -0.8), (3.0, -0.1, 0.3, -0.2)), (0.5, 0, 0, 0), 70)
# Two lines that cross, and differ in little else: 19% censored.
crossing_regressions = Regression((3.0, 3.0), ((2.0, 0.4, 0.0, 0.3), (2.2, -0.3, 0.2, 0.3)), (0, 0, 0, 0), 45)
# About 40% are cured, and more in the treated group.
cure_regression = Regression((1.5, np.inf), ((2.0, -0.3, 0.3, 0.2), (0, 0, 0, 0)), (-0.7, -0.4, 0.6, 0.3), 50)


def many_levels(n: int, levels: int, rng: np.random.Generator) -> pd.DataFrame:
    """Early failures and wear-out, with the lifetimes of each lot stretched by a factor of its own."""
    lot, stretch = rng.integers(levels, size=n), np.exp(rng.normal(0, 0.3, levels))
    life = np.where(rng.random(n) < 0.4, rng.weibull(0.8, n), 20 * rng.weibull(4, n)) * stretch[lot]
    limit = rng.uniform(0, 60, n)
    return pd.DataFrame({"time": np.minimum(life, limit), "event": life <= limit, "lot": [f"lot {j}" for j in lot]})
