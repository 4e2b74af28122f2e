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
from tests.support.resampled_designs import SAMPLES, UNITS, Arguments, competing, inspected, regression, truncated

SLOPES = {"location_1:x": 0.5, "location_1:groupb": -1.0}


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
