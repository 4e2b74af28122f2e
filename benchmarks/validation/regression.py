"""The search, the intervals and the evidence of mixtures of regressions.

python -m benchmarks.validation.regression [designs random chance]

The starts and the bounds on chance were chosen on other seeds.
"""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.validation.evidence import fitted, percent, streams
from benchmarks.validation.markdown import print_table
from tests.support.designs import Regression, crossing_regressions, cure_regression, two_regressions
from tests.support.regressions import nearest_the_truth, options_for

_SAME = 1e-3  # in log-likelihood
_TERMS = ("(Intercept)", "age", "group", "dose")


def true_values(fit: pmc.MixtureFit, design: Regression) -> pd.Series:
    """Return the truth under the names of the fit's summary, whose components may be in either order."""
    estimate, laws = fit.summary()["estimate"], np.flatnonzero(np.isfinite(design.shapes))

    def named(order: list[int]) -> pd.Series:
        sign = 1 if order[0] == 0 else -1
        values = {f"mixing_2:{term}": sign * odds for term, odds in zip(_TERMS, design.odds, strict=True)}
        values["weight_1"] = 1 / (1 + np.exp(sign * design.odds[0]))
        for number, j in enumerate(order, 1):
            values |= {
                f"location_{number}:{term}": each for term, each in zip(_TERMS, design.locations[j], strict=True)
            }
            values |= {f"shape_{number}": design.shapes[j], f"scale_{number}": np.exp(design.locations[j][0])}
        return pd.Series({name: value for name, value in values.items() if name in estimate})

    def distance(values: pd.Series) -> float:
        return float((((values - estimate) / fit.summary()["se"]) ** 2).sum())

    return min((named(list(laws)), named(list(laws[::-1]))), key=distance)


def designs(samples: int = 1500, profiled: int = 200) -> None:
    """Does the search reach the maximum nearest the truth, and do the intervals hold the truth?"""
    named = {"Weak and wear-out": two_regressions, "Crossing": crossing_regressions, "Cure": cure_regression}
    rows = []
    for name, design in named.items():
        reached, silent, covered = [], [], {"wald": [], "profile": []}
        for number, rng in enumerate(streams(f"regression {name}", samples)):
            fit, said = fitted(pmc.fit, design.formula, data=design(500, rng), **options_for(design))
            reached.append(fit.status == "ok" and fit.loglik > nearest_the_truth(fit, design).loglik - _SAME)
            silent.append(not said)
            for method in ("wald", "profile")[: (fit.status == "ok") * (1 + (number < profiled))]:
                truth, ends = true_values(fit, design), fit.confint(method)
                covered[method].append(
                    (ends["lower"] <= truth.reindex(ends.index))[truth.index] & (truth <= ends["upper"][truth.index])
                )
        shares = [pd.DataFrame(each).mean() for each in covered.values()]
        wald, profile = (100 * each for each in shares)
        ranges = [f"{wald.mean():.1f}% ({wald.min():.1f} to {wald.max():.1f})", f"{profile.mean():.1f}%"]
        rows.append([name, f"{sum(reached)} of {samples}", percent(silent), *ranges])
    header = ["Design", "Reached", "No warning", "Wald covers", f"Profile covers ({profiled} samples)"]
    print_table("Three designs, n = 500", header, rows)


def random_design(rng: np.random.Generator) -> Regression:
    shapes = np.exp(rng.uniform(np.log(0.7), np.log(8), 2))
    common = rng.normal(0, 0.4, 3)
    locations = [(gap, *(common + rng.normal(0, rng.choice([0.02, 0.4]), 3))) for gap in (0.0, rng.uniform(0, 2.5))]
    odds = (rng.normal(0, 1.2), *(rng.normal(0, 0.8, 3) * (rng.random() < 0.4)))
    return Regression(tuple(shapes), tuple(locations), odds, float(np.exp(locations[1][0] + rng.uniform(0, 2.5))))


def random(samples: int = 60) -> None:
    """Random true models: how often does the default search end below a sound maximum that is supported?"""
    rows = []
    for size in (100, 400, 5000):
        below_truth, below_more = [], []
        for rng in streams(f"random regression {size}", samples // (1 + (size > 1000))):
            design = random_design(rng)
            arguments = {"data": design(size, rng), **options_for(design)}
            fit, _ = fitted(pmc.fit, design.formula, **arguments)
            if fit is None:
                continue
            longer, truth = (
                fitted(pmc.fit, design.formula, n_starts=150, seed=1, **arguments)[0],
                nearest_the_truth(fit, design),
            )
            below_truth.append(truth.verdict.status == "ok" and fit.loglik < truth.loglik - _SAME)
            below_more.append(
                longer.status == "ok" and longer.evidence.supported and fit.loglik < longer.loglik - _SAME
            )
        rows.append([size, len(below_truth), sum(below_truth), sum(below_more)])
    print_table("Random models", ["n", "Samples", "Below a start at the truth", "Below 150 more starts"], rows)


def one_population(size: int, slopes: int, rng: np.random.Generator) -> tuple[str, pd.DataFrame, str]:
    """Return a formula, a table and its family. The covariates are numbers, 0/1 groups or skewed."""
    family = str(rng.choice(["weibull", "lognormal"]))
    kinds = [rng.normal(size=size), rng.integers(0, 2, size), rng.exponential(size=size)]
    frame = pd.DataFrame({f"x{j}": rng.permutation(kinds[rng.integers(3)]) for j in range(slopes)}, index=range(size))
    noise = np.log(rng.exponential(size=size)) if family == "weibull" else rng.normal(size=size)
    lifetimes = np.exp(frame.to_numpy(float) @ rng.normal(0, 0.3, slopes) + rng.uniform(0.3, 1.2) * noise)
    limits = rng.uniform(0, rng.choice([2, 6, 1000]) * np.median(lifetimes), size)
    formula = f"Surv(time, status) ~ {' + '.join(frame) or 1}"
    return formula, frame.assign(time=np.minimum(lifetimes, limits), status=(lifetimes <= limits) * 1), family


MODELS: dict[str, Callable[[str, str], dict[str, object]]] = {
    "Own slopes": lambda family, terms: {"family": family},
    "Own slopes, and mixing": lambda family, terms: {"family": family, "mixing": terms},
    "Shared slopes": lambda family, terms: {"family": family, "shared": terms.split(" + ")},
    "Shared shape": lambda family, terms: {"family": family, "shared": ["shape" if family == "weibull" else "sdlog"]},
    "Cure, with mixing": lambda family, terms: {"family": [family, "cured"], "mixing": terms},
    "Competing": lambda family, terms: {"family": family, "combine": "competing"},
}


def chance(samples: int = 20) -> None:
    """One component too many: how often is there no warning?"""
    rows, counts = [], (1, 3, 6)
    for name, options in MODELS.items():
        silent: dict[int, list[bool]] = {slopes: [] for slopes in counts}
        for slopes, size in product(counts, (60, 200, 800)):
            for rng in streams(f"chance {name} {slopes} {size}", samples):
                formula, frame, family = one_population(size, slopes, rng)
                fit, said = fitted(pmc.fit, formula, data=frame, **options(family, formula.partition("~ ")[2]))
                silent[slopes] += [not said] * (fit is not None)
        every = [each for outcomes in silent.values() for each in outcomes]
        rows.append(
            [name, *(f"{sum(each)} of {len(each)}" for each in silent.values()), f"{100 * np.mean(every):.1f}%"]
        )
    print_table("One population, no warning", ["Model", *(f"{each} covariates" for each in counts), "All"], rows)


if __name__ == "__main__":
    for table in sys.argv[1:] or ("designs", "random", "chance"):
        {"designs": designs, "random": random, "chance": chance}[table]()
