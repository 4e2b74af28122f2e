"""Size of the tests by simulation, and the bootstrap's coverage, with covariates, modes and cutoffs.

Run ``python -m benchmarks.validation.resampling``, or name some of its parts.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.validation.markdown import print_table

UNITS, SAMPLES = 120, 300
SLOPES = {"location_1:x": 0.5, "location_1:groupb": -1.0}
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


def _one_mode(rng: np.random.Generator) -> Arguments:
    law = pmc.Component("weibull", shape=1.5, scale=10)
    return {"time": pmc.schemes.RandomCensoring((0, 30)).simulate(law, UNITS, seed=rng), "combine": "competing"}


def _samples(design: Callable[..., Arguments], seed: int) -> Iterator[tuple[Arguments, Any]]:
    return ((design(rng), rng) for rng in np.random.default_rng(seed).spawn(SAMPLES))


def _fits(design: Callable[..., Arguments], seed: int) -> Iterator[tuple[pmc.MixtureFit, Any]]:
    fits = ((pmc.fit(**given, k=2 if "mode" in given else 1), rng) for given, rng in _samples(design, seed))
    return ((fit, rng) for fit, rng in fits if fit.status == "ok")


def goodness() -> None:
    designs = {each.__name__: each for each in (regression, inspected, truncated, competing)}
    rows = []
    for seed, (name, design) in enumerate((designs | {"wrong law": partial(regression, loglogistic=True)}).items()):
        p_values = np.array([fit.goodness_of_fit(19, seed=rng).table["p_value"] for fit, rng in _fits(design, seed)])
        rows.append([name, len(p_values), *(100 * (p_values < 0.051).mean(axis=0)).round(1)])
    print_table("Tests of fit: % rejected at 5%", ["Design", "Samples", "Kolmogorov-Smirnov", "Cramer-von Mises"], rows)


def lrt() -> None:
    """Each sample gets one replicate, and all are pooled for the critical value: the warp-speed method."""
    designs = {
        "regression": regression,
        "one law, competing": _one_mode,
        "two named modes, competing": partial(competing, alike=True),
    }
    rows = []
    for seed, (name, design) in enumerate(designs.items(), 10):
        tests = [pmc.bootstrap_lrt(**given, replicates=1, seed=rng) for given, rng in _samples(design, seed)]
        observed, simulated = np.array([(test.statistic, *test.simulated) for test in tests if not test.n_failed]).T
        rejected = [100 * (observed > np.quantile(simulated, 1 - level)).mean() for level in (0.05, 0.1, 0.25)]
        rows.append([name, len(observed), *np.round(rejected, 1)])
    print_table("Likelihood ratio: % rejected", ["Null", "Samples", "At 5%", "At 10%", "At 25%"], rows)


def coverage() -> None:
    rows, truth = [], pd.Series(SLOPES)
    for seed, design in enumerate((regression, truncated), 20):
        for resample in ("rows", "model"):
            ends = [
                fit.confint("bootstrap", replicates=39, resample=resample, seed=rng).loc[truth.index]
                for fit, rng in _fits(design, seed)
            ]
            covered = np.mean([truth.between(each["lower"], each["upper"]) for each in ends], axis=0)
            rows.append([design.__name__, resample, len(ends), *(100 * covered).round(1)])
    print_table("Bootstrap: % of 95% intervals that cover", ["Design", "Resample", "Samples", *SLOPES], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pmc.FitWarning)
    parts = {part.__name__: part for part in (goodness, lrt, coverage)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
