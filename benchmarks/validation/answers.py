"""The error rates of the test of fit, of the rival laws, of the check of Wald intervals, and of `select`.

python -m benchmarks.validation.answers [size power pairs intervals choice]

The rules were chosen on other seeds.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import pymixcens as pmc
from benchmarks.validation.evidence import streams, weibulls
from benchmarks.validation.markdown import print_table
from tests.support.doubtful_designs import CURE, Call, Rng, censored, one_regression

WEIBULL = pmc.Component("weibull", shape=2, scale=100)
DISTINCT = weibulls(0.3, 1.5, 10, 4, 100)
TOUCHING = weibulls(0.4, 3, 40, 4, 100)
OVERLAPPING = weibulls(0.4, 2, 50, 4, 100)
WEAK = weibulls(0.05, 1.5, 10, 3, 200)
MODES = weibulls(0.3, 1.5, 1500, 3, 900)
CURED = pmc.Mixture([0.3, 0.7], [WEIBULL, "cured"])
THRESHOLD = pmc.Component("weibull3", shape=2.5, scale=100, threshold=50)
OTHER_LAWS = {
    "Lognormal": pmc.Component("lognormal", meanlog=4, sdlog=0.7),
    "Log-logistic": pmc.Component("loglogistic", shape=3, scale=60),
    "Gamma": pmc.Component("gamma", shape=4, scale=20),
    "Gompertz": pmc.Component("gompertz", shape=0.04, rate=0.002),
}
PAIRS = {"Distinct pair": DISTINCT, "Touching pair": TOUCHING, "Overlapping pair": OVERLAPPING}
SIZES = (100, 500, 3000)


def said(call: Callable, *arguments: Any, **options: Any) -> tuple[Any, set[str]]:
    """Return the result, or None if it is refused, and the codes of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as seen:
        try:
            return call(*arguments, **options), {getattr(each.message, "code", "other") for each in seen}
        except pmc.PymixcensError:
            return None, {"refused"}


def followed(law: Any, size: int, rng: Rng, end: float | None = None, **options: Any) -> Call:
    """Each unit is followed for between half of `end` and all of it: by default, the law's 95% point."""
    end = end or law.ppf(0.95)
    return censored(law.rvs(size, seed=rng), rng.uniform(end / 2, end, size)) | options


def entering_late(rng: Rng) -> Call:
    life, entry = WEIBULL.rvs(400, seed=rng), rng.uniform(0, 100, 400)
    life, entry = life[life > entry], entry[life > entry]
    return {"time": np.minimum(life, entry + 80), "event": life <= entry + 80, "entry": entry, "k": 1}


def grouped(rng: Rng) -> Call:
    edges = np.r_[np.arange(0, 161, 20), np.inf]
    counts = np.histogram(WEIBULL.rvs(500, seed=rng), edges)[0]
    return {"time": pmc.Lifetimes.from_intervals(edges[:-1], edges[1:], count=counts), "k": 1}


def cut_off(latest: float, rng: Rng) -> Call:
    life, cutoff = WEIBULL.rvs(500, seed=rng), rng.uniform(latest / 2, latest, 500)
    return {"time": life[life < cutoff], "cutoff": cutoff[life < cutoff], "k": 1}


def known_modes(rng: Rng, size: int = 500, end: float = 600) -> Call:
    is_first = rng.random(size) < MODES.weights[0]
    life = np.where(is_first, *(each.rvs(size, seed=rng) for each in MODES.components))
    return censored(life, end) | {"mode": np.where(life <= end, np.where(is_first, "a", "b"), None)}


def size(samples: int = 400) -> None:
    cases = {f"One Weibull, n = {n:,}": partial(followed, WEIBULL, n, k=1) for n in (30, 200, 3000)}
    cases |= {
        "Distinct pair, n = 300": partial(followed, DISTINCT, 300),
        "Overlapping pair, n = 300": partial(followed, OVERLAPPING, 300),
        "70% cured, n = 500": partial(followed, CURED, 500, end=300, family=CURE),
        "Regression, n = 300": partial(one_regression, terms="x", k=1),
        "Late entry, about 300": entering_late,
        "Eight inspections, n = 500": grouped,
        "Cutoffs, about 400": partial(cut_off, 200),
    }
    rows = []
    for name, case in cases.items():
        fits = [said(pmc.fit, **case(rng))[0] for rng in streams(f"size {name}", samples)]
        p_values = np.array([fit.lack_of_fit.p_value for fit in fits if fit.lack_of_fit])
        rows.append([name, len(p_values), f"{np.mean(p_values < 0.05):.1%}", (p_values < 0.005).sum()])
    print_table("The true model is fitted", ["Truth", "Tested", "p < 0.05", "p < 0.005"], rows)


def _codes(name: str, law: Any, units: int, samples: int, **options: Any) -> list[set[str]]:
    return [said(pmc.fit, **followed(law, units, rng, **options))[1] for rng in streams(f"{name} {units}", samples)]


def power(samples: int = 100) -> None:
    rows = [
        [name, *(sum("lack-of-fit" in each for each in _codes(f"power {name}", law, n, samples, k=1)) for n in SIZES)]
        for name, law in OTHER_LAWS.items()
    ]
    print_table(f"One Weibull is rejected, of {samples}", ["Truth", *SIZES], rows)


def pairs(samples: int = 40) -> None:
    rows = []
    for name, law in (OTHER_LAWS | PAIRS).items():
        cells = []
        for units in SIZES:
            codes = _codes(f"pairs {name}", law, units, samples)
            cells.append(f"{sum(not each for each in codes)} ({sum('one-law-fits' in each for each in codes)})")
        rows.append([name, *cells])
    print_table(f"Two Weibulls pass in silence (and lose to one law), of {samples}", ["Truth", *SIZES], rows)


def _questions(fit: pmc.MixtureFit, truth: Any, end: float) -> dict[str, tuple[Callable, float]]:
    """Return each question's call, and its true answer."""
    asked = {f"B{100 * p:.0f}": (partial(fit.band, p, "quantile"), truth.ppf(p)) for p in (0.01, 0.1)}
    asked |= {name: (partial(fit.band, t), truth.sf(t)) for name, t in (("Inside", end / 2), ("Beyond", 1.5 * end))}
    return asked | ({"Weight": (fit.confint, truth.weights[0])} if fit.k > 1 else {})


def intervals(samples: int = 100) -> None:
    """A fit that warns is left out. The survival is asked at half of the longest follow-up, and at 1.5 times it."""

    def design(truth: Any, units: int, end: float, **options: Any) -> tuple:
        return partial(followed, truth, units, end=end, **options), truth, end

    cases = {
        "Overlapping pair, n = 100": design(OVERLAPPING, 100, 120),
        "Touching pair, n = 100": design(TOUCHING, 100, 150),
        "Weak 5%, n = 1,000, short": design(WEAK, 1000, 90),
        "70% cured, n = 500, short": design(CURED, 500, 170, family=CURE),
        "5 failures in 2,000": design(WEIBULL, 2000, 6.5, k=1),
        "Two known modes, 25% failed": (known_modes, MODES, 600),
        "Cutoffs up to one scale": (partial(cut_off, 100), WEIBULL, 100),
        "A threshold, n = 50": design(THRESHOLD, 50, 220, family="weibull3", k=1),
        "Distinct pair, n = 500": design(DISTINCT, 500, 120),
        "One Weibull, n = 30": design(WEIBULL, 30, 170, k=1),
        "One Weibull, n = 200": design(WEIBULL, 200, 170, k=1),
    }
    columns, rows = ["B1", "B10", "Inside", "Beyond", "Weight"], []
    for name, (case, truth, end) in cases.items():
        fits = [said(pmc.fit, **case(rng)) for rng in streams(f"intervals {name}", samples)]
        fits = [fit for fit, codes in fits if not codes]
        held: dict[tuple[bool, str], list[bool]] = {(warned, each): [] for warned in (False, True) for each in columns}
        rivals = 0
        for fit in fits:
            for question, (call, answer) in _questions(fit, truth, end).items():
                table, codes = said(call)
                held[bool(codes), question].append(table["lower"].iloc[0] <= answer <= table["upper"].iloc[0])
                rivals += "rival-maximum" in codes
        for warned, lead in ((False, [name, len(fits), "silent"]), (True, ["", "", "warned"])):
            cells = [f"{sum(each)}/{len(each)}" if (each := held[warned, column]) else "" for column in columns]
            rows.append([*lead, *cells, rivals if warned else ""])
    print_table(f"Wald intervals that hold the truth, of {samples}", ["Design", "Fits", "", *columns, "Rivals"], rows)


def choice(samples: int = 10) -> None:
    cases = {
        "One Weibull, n = 200": partial(followed, WEIBULL, 200),
        "One lognormal, n = 200": partial(followed, OTHER_LAWS["Lognormal"], 200),
        "One Gompertz, n = 1,000": partial(followed, OTHER_LAWS["Gompertz"], 1000),
        "Distinct pair, n = 200": partial(followed, DISTINCT, 200),
        "Weak 5%, n = 1,000, short": partial(followed, WEAK, 1000, end=90),
        "70% cured, n = 500": partial(followed, CURED, 500, end=300),
    }
    rows = []
    for name, case in cases.items():
        tables = [said(pmc.select, **case(rng))[0].table for rng in streams(f"choice {name}", samples)]
        winners = Counter(f"{each['family'][0]}, k={each['k'][0]}" for each in tables)
        rows.append([name, "; ".join(f"{winner}: {count}" for winner, count in winners.most_common())])
    print_table(f"The choice of select, in {samples} samples", ["Truth", "Winners"], rows)


if __name__ == "__main__":
    for topic in sys.argv[1:] or ["size", "power", "pairs", "intervals", "choice"]:
        globals()[topic]()
