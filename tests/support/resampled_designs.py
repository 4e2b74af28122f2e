"""Designs with covariates, modes, inspections and cutoffs, on which resampling is tried."""

from typing import Any

import numpy as np
import pandas as pd

UNITS, SAMPLES = 120, 300
Arguments = dict[str, Any]


def _units(rng: np.random.Generator, n: int = UNITS) -> tuple[pd.DataFrame, np.ndarray]:
    """Return covariates, and the factor by which they stretch each lifetime."""
    units = pd.DataFrame({"x": rng.normal(size=n), "group": rng.choice(["a", "b"], n)})
    return units, np.exp(0.5 * units["x"] - (units["group"] == "b")).to_numpy()


def _censored(units: pd.DataFrame, life: np.ndarray, rng: np.random.Generator) -> Arguments:
    limit = rng.uniform(0, 30, len(life))
    data = units.assign(time=np.minimum(life, limit), status=life < limit)
    return {"time": "Surv(time, status) ~ x + group", "data": data}


def regression(rng: np.random.Generator, loglogistic: bool = False) -> Arguments:
    units, stretch = _units(rng)
    noise = np.exp(rng.logistic(size=UNITS) / 2) if loglogistic else rng.weibull(1.5, UNITS)
    return _censored(units, 10 * stretch * noise, rng)


def inspected(rng: np.random.Generator) -> Arguments:
    units, stretch = _units(rng)
    left = np.minimum(10 * stretch * rng.weibull(1.5, UNITS) // 2 * 2, 20)
    data = units.assign(left=np.where(left > 0, left, np.nan), right=np.where(left < 20, left + 2, np.nan))
    return {"time": 'Surv(left, right, type = "interval2") ~ x + group', "data": data}


def truncated(rng: np.random.Generator) -> Arguments:
    units, stretch = _units(rng, 3 * UNITS)
    data = units.assign(time=10 * stretch * rng.weibull(1.5, 3 * UNITS), cutoff=rng.uniform(10, 40, 3 * UNITS))
    return {"time": "Surv(time) ~ x + group", "data": data.query("time <= cutoff")[:UNITS], "cutoff": "cutoff"}


def competing(rng: np.random.Generator, alike: bool = False) -> Arguments:
    """Two modes, with a third of the failures masked. Unless the units are ``alike``, covariates move the first."""
    units, stretch = _units(rng)
    lives = np.array([20 * (1 if alike else stretch) * rng.weibull(1.0, UNITS), 12 * rng.weibull(4, UNITS)])
    given = _censored(units, lives.min(axis=0), rng)
    is_named = given["data"]["status"] & (rng.random(UNITS) > 1 / 3)
    given["data"]["mode"] = np.where(is_named, np.array(["shock", "wear"])[lives.argmin(axis=0)], None)
    return given | {"mode": "mode", "combine": "competing"} | ({"time": "Surv(time, status) ~ 1"} if alike else {})
