"""Coverage of the intervals, size of the tests, choice of k, and St-EM's Monte Carlo error.

Run ``python -m benchmarks.validation.uncertainty``, or name some of its parts. It fails if a target is missed.
"""

import sys
import time
import warnings
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

import pymixcens as pmc
from tests.support.designs import Design, satellite, two_weibulls

RECOMMENDED = "profile"
SAMPLES, REPLICATES = 500, 199
SATELLITE_BOOTSTRAPS = 200  # samples; its refits cost the most


def _streams(number: int, seed: int) -> list[np.random.Generator]:
    return np.random.default_rng(seed).spawn(number)


def _truth(design: Design) -> pmc.Mixture:
    laws = [dict(zip(design.params, values, strict=True)) for values in zip(*design.params.values(), strict=True)]
    return pmc.Mixture(design.weights, [(design.family, law) for law in laws])


def _drawn(design: Design, n: int, rng: np.random.Generator) -> pmc.Lifetimes:
    return pmc.Lifetimes(*design(n, rng))


def _hybrid_test(rng: np.random.Generator) -> pmc.Lifetimes:
    lifetimes = -np.log1p(-(rng.random(50) ** (1 / 7))) / 0.05
    return pmc.schemes.UnifiedHybrid(k=19, r=33, t1=30, t2=95).censor(lifetimes)


def _one_weibull(rng: np.random.Generator) -> pmc.Lifetimes:
    return _drawn(
        Design("weibull", (1.0,), {"shape": (1.5,), "scale": (10,)}, lambda n, r: r.uniform(0, 30, n)), 50, rng
    )


def _covered(truth: pmc.Mixture, sample: pmc.Lifetimes, rng: np.random.Generator, bootstrap: bool) -> dict:
    """Return, by method, whether each interval holds the truth. A fit that gives no interval counts as a miss."""
    values = {"weight_1": truth.weights[0]} if len(truth.weights) > 1 else {}
    values |= {f"{name}_{j}": v for j, law in enumerate(truth.components, 1) for name, v in law.params.items()}
    values |= {"B10 life": truth.ppf(0.1), "sf at the median": 0.5}
    fit = pmc.fit(sample, family=[law.family for law in truth.components])
    found = {}
    for method in ["wald", "profile", "bootstrap"][: 2 + bootstrap]:
        try:
            source, options = (
                (fit.bootstrap(REPLICATES, seed=rng), {}) if method == "bootstrap" else (fit, {"method": method})
            )
            ends = source.confint(**options)
            ends.loc["B10 life"] = source.band(0.1, "quantile", **options).iloc[0]
            ends.loc["sf at the median"] = source.band(truth.median(), **options).iloc[0]
            found[method] = {name: ends.lower[name] <= v <= ends.upper[name] for name, v in values.items()}
            found[method]["no interval"] = False
        except pmc.FitError:
            found[method] = dict.fromkeys(values, False) | {"no interval": True}
    return found


def coverage() -> bool:
    exponentiated = pmc.Mixture([1], [pmc.Component("generalized_exponential", shape=7, rate=0.05)])
    designs = {
        "two_weibulls, n = 500": (_truth(two_weibulls), partial(_drawn, two_weibulls, 500), SAMPLES),
        "satellite, n = 1400": (_truth(satellite), partial(_drawn, satellite, 1400), SATELLITE_BOOTSTRAPS),
        "generalized exponential, unified hybrid, n = 50": (exponentiated, _hybrid_test, SAMPLES),
    }
    met = True
    for seed, (name, (truth, draw, bootstraps)) in enumerate(designs.items()):
        found = [_covered(truth, draw(rng), rng, i < bootstraps) for i, rng in enumerate(_streams(SAMPLES, seed))]
        by_method = {method: [each[method] for each in found if method in each] for method in found[0]}
        table = pd.DataFrame({method: 100 * pd.DataFrame(rows).mean() for method, rows in by_method.items()})
        print(f"\n{name}: % of {SAMPLES} samples ({bootstraps} for the bootstrap)\n{table.round(1)}", flush=True)
        met &= bool(table[RECOMMENDED].drop("no interval").round(6).between(92, 98).all())
    return met


def lrt() -> bool:
    """With 19 replicates, p <= 0.05 means that the sample beat them all: an exact 5% test, if the law were known."""
    tests = [pmc.bootstrap_lrt(_one_weibull(rng), replicates=19, seed=rng) for rng in _streams(300, 3)]
    left_out = sum(test.n_failed for test in tests)
    p_values = np.array([test.p_value for test in tests])
    rejected = {level: round(100 * float((p_values <= level + 1e-12).mean()), 1) for level in (0.05, 0.1, 0.25, 0.5)}
    print(f"\nOne Weibull, n = 50 ({left_out} replicates left out): % of 300 rejected at each level: {rejected}")
    return 2 <= rejected[0.05] <= 8


def bic() -> bool:
    samples = (two_weibulls(500, rng) for rng in _streams(100, 4))
    chosen = Counter(pmc.select(*sample, families="weibull", criterion="bic").best.k for sample in samples)
    print(f"\ntwo_weibulls, n = 500: BIC's choice among k = 1, 2, 3 in 100 samples: {dict(chosen)}")
    return chosen[2] >= 95


def goodness() -> bool:
    p_values = [pmc.fit(_one_weibull(rng), k=1).goodness_of_fit(19, seed=rng).table.p_value for rng in _streams(500, 5)]
    rejected = 100 * (pd.DataFrame(p_values) <= 0.05 + 1e-12).mean()
    print(f"\nOne Weibull, n = 50: % of 500 rejected at 5%: {rejected.round(1).to_dict()}")
    return bool(rejected.between(2, 8).all())


def chains() -> bool:
    sample = _drawn(two_weibulls, 500, np.random.default_rng(6))
    start, ratios = pmc.fit(sample), {}
    for averaged in (False, True):
        fit = partial(pmc.fit, sample, method="stem", start=start, averaged=averaged, max_iter=500)
        summaries = pd.concat([fit(seed=rng).summary() for rng in _streams(100, 7)]).groupby("parameter", sort=False)
        ratios["averaged" if averaged else "plain"] = summaries.mc_error.mean() / summaries.estimate.std()
    table = pd.DataFrame(ratios)
    print(f"\nMean mc_error over the spread of 100 chains of 500 iterations\n{table.round(2)}")
    return bool(table.stack().between(0.75, 1.33).all())


def main(names: list[str]) -> int:
    parts = {part.__name__: part for part in (coverage, lrt, bic, goodness, chains)}
    warnings.simplefilter("ignore", pmc.FitWarning)
    missed = []
    for name in names or parts:
        began = time.process_time()
        missed += [] if parts[name]() else [name]
        print(f"({name}: {time.process_time() - began:.0f} s of CPU)", flush=True)
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return len(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
