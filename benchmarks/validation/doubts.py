"""The error rates of the warnings on mimicked components, far rows and few failures.

python -m benchmarks.validation.doubts [mimics far few]

The rules were chosen on other seeds.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

import pymixcens as pmc
from benchmarks.validation.evidence import fitted, percent, streams
from benchmarks.validation.markdown import print_table
from pymixcens.diagnostics.leverage import doubt_about_far_rows, doubt_about_few_failures
from tests.support import designs
from tests.support.doubtful_designs import (
    CURE,
    Call,
    Rng,
    censored,
    defects,
    no_effect,
    no_effect_on_spread,
    one_regression,
    real,
)


def heavy_tail(rng: Rng, size: int) -> Call:
    return censored(rng.lognormal(0, 1, size), rng.uniform(1, 3, size)) | {"family": CURE}


def mimics(samples: int = 100) -> None:
    cases: dict[str, Callable[[Rng], Call]] = {
        "One law; its covariate is only in a cure's `mixing=`": partial(
            one_regression, terms="1", family=CURE, mixing="~ x"
        ),
        "One law; its covariate is only in `spread=`": partial(one_regression, terms="1", spread="~ x"),
        "One law, curved in its covariate": partial(one_regression, terms="x", curve=0.3),
        "One law, whose spread varies": partial(one_regression, terms="x", widening=0.4),
        "One lognormal law, as Weibull and cured, n = 300": partial(heavy_tail, size=300),
        "The same, n = 3,000": partial(heavy_tail, size=3000),
        "Real: weak and wear-out regressions, n = 200": partial(real, designs.two_regressions),
        "Real: crossing regressions, n = 200": partial(real, designs.crossing_regressions),
        "Real: cure regression, n = 200": partial(real, designs.cure_regression),
        "Real: 8% defects, followed for up to 10 scales": partial(defects, followed=600),
        "Real: the same, up to 3 scales": partial(defects, followed=180),
    }
    rows = []
    for name, case in cases.items():
        fits = [fitted(pmc.fit, **case(rng))[0] for rng in streams(name, samples)]
        passed = [each.evidence for each in fits if each.status == "ok" and each.evidence.gain > each.evidence.needed]
        rows.append([name, len(passed), sum(each.supported for each in passed)])
    print_table(f"Of {samples} samples", ["Truth", "Gain enough", "Supported"], rows)


def far(samples: int = 200) -> None:
    covariates = {
        "Normal": lambda rng: rng.normal(size=100),
        "Lognormal, sdlog 2": lambda rng: rng.lognormal(0, 2, 100) / 30,
        "Cauchy": lambda rng: np.clip(rng.standard_cauchy(100), -300, 300) / 10,
    }
    rows = []
    for name, draw in covariates.items():
        warned: dict[int, list[bool]] = {0: [], 1: [], 5: []}
        for rng in streams(f"far {name}", samples):
            x = draw(rng)
            lifetimes = np.exp(-0.5 * x) * rng.weibull(1.5, 100)
            for wrong, said in warned.items():
                typed = np.where(np.arange(100) < wrong, 999, x)
                fit, _ = fitted(pmc.fit, **censored(lifetimes, 2.0, "x", x=typed), k=1)
                said.append(fit.status != "ok" or bool(doubt_about_far_rows(fit._record)))
        rows.append([name, *map(percent, warned.values())])
    print_table("Warned, n = 100", ["Covariate", "As it is", "One value is 999", "Five are"], rows)


def few(samples: int = 200) -> None:
    cases = {
        f"{size} failures, {slopes} in the formula": partial(no_effect, size=size, slopes=slopes)
        for size, slopes in ((6, 1), (12, 6), (12, 1), (30, 6))
    }
    in_spread = {f"a level of {units}": lambda _, units=units: np.arange(100) < units for units in (2, 5, 10)}
    in_spread |= {"a normal x": lambda rng: rng.normal(size=100), "a skewed x": lambda rng: rng.exponential(size=100)}
    cases |= {
        f"100 failures, {name} in `spread=`": partial(no_effect_on_spread, draw=draw)
        for name, draw in in_spread.items()
    }
    rows = []
    for name, case in cases.items():
        fits = [fitted(pmc.fit, **case(rng), k=1)[0] for rng in streams(name, samples)]
        fits = [each for each in fits if each.status == "ok"]
        scores = np.concatenate([each.coefficients().dropna()["z"] for each in fits])
        warned = [bool(doubt_about_few_failures(each._record)) for each in fits]
        rows.append([name, f"{np.mean(warned):.0%}", percent(list(np.abs(scores) > special.ndtri(0.975)))])
    print_table("No true effect", ["Design", "Warned", "Slopes with p < 0.05"], rows)


if __name__ == "__main__":
    for table in sys.argv[1:] or ("mimics", "far", "few"):
        {"mimics": mimics, "far": far, "few": few}[table]()
