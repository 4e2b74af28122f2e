"""Designs on which a fit should, or should not, raise a doubt."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tests.support import designs
from tests.support.regressions import options_for

Rng = np.random.Generator
Call = dict[str, Any]  # the keywords of a fit
CURE = ["weibull", "cured"]


def censored(lifetimes: np.ndarray, limits: Any, terms: str = "1", **covariates: np.ndarray) -> Call:
    table = {"time": np.minimum(lifetimes, limits), "status": lifetimes <= limits, **covariates}
    return {"time": f"Surv(time, status) ~ {terms}", "data": table}


def one_regression(rng: Rng, terms: str, curve: float = 0, widening: float = 0, **options: Any) -> Call:
    x = rng.normal(size=300)
    lifetimes = np.exp(0.5 * x + curve * x**2) * rng.weibull(1.5 * np.exp(-widening * x))
    return censored(lifetimes, rng.uniform(0, 4, 300), terms, x=x) | options


def defects(rng: Rng, followed: float) -> Call:
    """8% of 1,000 units fail, by a Weibull law of scale 60."""
    lifetimes = np.where(rng.random(1000) < 0.08, 60 * rng.weibull(1.3, 1000), np.inf)
    return censored(lifetimes, rng.uniform(0, followed, 1000)) | {"family": CURE}


def real(design: designs.Regression, rng: Rng) -> Call:
    return {"time": design.formula, "data": design(200, rng), **options_for(design)}


def two_modes(rng: Rng, size: int, stop: float) -> Call:
    is_first = rng.random(size) < 0.3
    lifetimes = np.where(is_first, 1500 * rng.weibull(1.5, size), 900 * rng.weibull(3, size))
    return censored(lifetimes, stop) | {"mode": np.where(lifetimes <= stop, np.where(is_first, "a", "b"), None)}


def truncated(rng: Rng, latest: float) -> Call:
    lifetimes, cutoff = 10 * rng.weibull(2, 1000), rng.uniform(latest / 2, latest, 1000)
    return {"time": lifetimes[lifetimes < cutoff], "cutoff": cutoff[lifetimes < cutoff], "k": 1}


def with_threshold(rng: Rng, size: int) -> Call:
    return {"time": 50 + 100 * rng.weibull(2.5, size), "family": "weibull3", "k": 1}


def no_effect(rng: Rng, size: int, slopes: int) -> Call:
    covariates = {f"x{j}": rng.normal(size=size) for j in range(slopes)}
    return censored(rng.weibull(2, size), np.inf, " + ".join(covariates), **covariates)


def no_effect_on_spread(rng: Rng, draw: Callable[[Rng], np.ndarray]) -> Call:
    return censored(rng.weibull(2, 100), np.inf, "x", x=draw(rng)) | {"spread": "~ x"}
