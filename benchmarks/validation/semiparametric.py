"""Accuracy, error rates and coverage of the semiparametric fit, with no starting values given.

Run ``python -m benchmarks.validation.semiparametric [study ...]``.
"""

import argparse
import math
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from pymixcens.common.parallel import run_tasks
from pymixcens.common.typing import Array
from pymixcens.semiparametric.records import METHODS
from tests.support import designs, watching
from tests.support.designs import Design

N, SAMPLES, SAMPLES_OF_A_LAW, COVERAGE_SAMPLES, COVERAGE_REPLICATES = 500, 300, 50, 50, 39
_GRID = np.linspace(0, 1500, 30_001)
_PAPER = {"weight": 0.398, "weight sd": 0.0207, "weight MSE": 0.00043}
_PAPER |= {"scaling": 0.112, "scaling sd": 0.00793, "scaling MSE": 0.0002, "density MISE": 0.00079}

# The critical values were chosen on the first set of laws. The second played no part. Both are log-concave in log time.
CALIBRATION_LAWS = {
    "lognormal": stats.lognorm(0.5),
    "exponential": stats.expon(),
    "uniform": stats.uniform(),
    "log-logistic": stats.fisk(3),
    "log-uniform": stats.loguniform(1, 30),
    "Pareto": stats.pareto(2),
}
UNSEEN_LAWS = {
    "half-normal": stats.halfnorm(),
    "gamma, shape 0.5": stats.gamma(0.5),
    "gamma, shape 6": stats.gamma(6),
    "Fréchet, shape 2": stats.invweibull(2),
    "Lomax, shape 3": stats.lomax(3),
    "inverse Gaussian": stats.invgauss(1),
    "triangular": stats.triang(0.7),
    "truncated normal": stats.truncnorm(-1, 1, loc=5, scale=2),
}
NOT_LOG_CONCAVE = {
    "Birnbaum-Saunders, shape 3": stats.fatiguelife(3),
    "Weibull, shape 0.7, from a threshold": stats.weibull_min(0.7, loc=0.2),
    "half-Cauchy plus 1": stats.halfcauchy(loc=1, scale=0.1),
}

# The first two are those of the designs.
WATCHED_BASELINES = {
    "lognormal, sdlog 0.5": stats.lognorm(0.5, scale=math.exp(3)),
    "Weibull, shape 2.5": stats.weibull_min(2.5, scale=20),
    "gamma, shape 3": stats.gamma(3, scale=7),
    "log-logistic, shape 4": stats.fisk(4, scale=20),
    "uniform, 5 to 35": stats.uniform(5, 30),
    "exponential": stats.expon(scale=20),
}
# These, each with its weight and scaling, played no part in building the method. Nor did UNSEEN_WATCHES.
UNSEEN_MIXTURES = {
    "inverse Gaussian": (stats.invgauss(0.3), 0.25, 0.08),
    "Fréchet, shape 4": (stats.invweibull(4), 0.7, 0.15),
    "triangular": (stats.triang(0.7), 0.55, 0.125),
    "gamma, shape 6": (stats.gamma(6), 0.15, 0.15),
}
WATCHED_UNITS, WATCHED_FOLLOW_UP, WATCHED_SAMPLES, WATCHED_SAMPLES_OF_ONE, ADVICE_SAMPLES = 6000, 400, 20, 10, 15
# Each truth is its kind, and its components' weights and laws. None stands for the cured.
ADVICE_TRUTHS = {
    "Weibull, shape 1.5": ("One law", {stats.weibull_min(1.5): 1}),
    "lognormal, sdlog 1": ("One law", {stats.lognorm(1): 1}),
    "half-normal": ("One law", {stats.halfnorm(): 1}),
    "Weibull, shape 1.5, 30% cured": ("A cure fraction", {stats.weibull_min(1.5): 0.7, None: 0.3}),
    "lognormal, sdlog 0.7, 60% cured": ("A cure fraction", {stats.lognorm(0.7): 0.4, None: 0.6}),
    "gamma, shape 3, 15% cured": ("A cure fraction", {stats.gamma(3): 0.85, None: 0.15}),
    "Weibull, shapes 0.5 and 5": ("Two laws", {stats.weibull_min(0.5): 0.4, stats.weibull_min(5, scale=20): 0.6}),
    "Weibull, shapes 1 and 4": ("Two laws", {stats.weibull_min(1): 0.3, stats.weibull_min(4, scale=3): 0.7}),
    "lognormal, sdlog 1 and 0.25": ("Two laws", {stats.lognorm(1): 0.4, stats.lognorm(0.25, scale=10): 0.6}),
    "three lognormals": ("Nor does", {stats.lognorm(0.3, scale=scale): 1 / 3 for scale in (1, 5, 25)}),
}
_KINDS_OF_ADVICE = ("One law", "A cure fraction", "Two laws", "Nor does")

Sampler = Callable[[int, np.random.Generator], tuple[Any, ...]]


@dataclass(frozen=True)
class Copies:
    """A law and a copy of it, ``apart`` standard deviations of log time later. Half the samples are censored."""

    law: Any
    weight: float = 1.0
    apart: float = 0.0

    @property
    def scaling(self) -> float:
        return math.exp(-self.apart * np.log(self.law.ppf((np.arange(2000) + 0.5) / 2000)).std())

    def __call__(self, n: int, rng: np.random.Generator) -> tuple[Array, Any]:
        life = self.law.rvs(n, random_state=rng) / np.where(rng.random(n) < self.weight, 1, self.scaling)
        limit = rng.uniform(0, 3 * self.law.ppf(0.9) / self.scaling, n) if rng.random() < 0.5 else np.inf
        return np.minimum(life, limit), life <= limit


def rescaled(design: Design, scaling: float, follow_up: float) -> Design:
    """Return the design with another scaling, and censoring uniform from 20 to ``follow_up``."""
    lognormal = design.family == "lognormal"
    second = {"meanlog": (3, 3 - math.log(scaling))} if lognormal else {"scale": (20, 20 / scaling)}
    return replace(design, params=design.params | second, limits=lambda n, rng: rng.uniform(20, follow_up, n))


def truth(design: Design) -> pmc.Mixture:
    parameters = ({name: values[at] for name, values in design.params.items()} for at in range(2))
    return pmc.Mixture(design.weights, [pmc.Component(design.family, **each) for each in parameters])


def _fit(sampler: Sampler, method: str, n: int, rng: np.random.Generator) -> pmc.SemiparametricFit:
    no_advice = mock.patch("pymixcens.api.fit_semiparametric.advised_message", lambda sample, found: found.message)
    with warnings.catch_warnings(), no_advice:  # which takes as long as the fit
        warnings.simplefilter("ignore", pmc.FitWarning)  # the status is recorded
        return pmc.fit_semiparametric(*sampler(n, rng), method=method, seed=rng)


def _findings(fit: pmc.SemiparametricFit) -> dict[str, float]:
    evidence = fit.evidence
    emptied = evidence.gain > evidence.needed and not evidence.supported
    found = {"weight": fit.weights[0], "scaling": fit.scaling, "ok": fit.status == "ok"}
    found |= {"supported": evidence.supported, "gain": 0 if emptied else evidence.gain}
    return found | {"unlike": not evidence.shares_law}


def _judged(sampler: Sampler, method: str, n: int, rng: np.random.Generator) -> dict[str, float]:
    return _findings(_fit(sampler, method, n, rng))


def _estimates(design: Design, method: str, rng: np.random.Generator) -> dict[str, float]:
    fit = _fit(design, method, N, rng)
    error = fit.baseline.pdf(_GRID) - truth(design).components[0].pdf(_GRID)
    return _findings(fit) | {"ISE": error @ error * _GRID[1]}


def _covered(design: Design, method: str, rng: np.random.Generator, sampler: Sampler | None = None) -> dict[str, float]:
    fit = _fit(sampler or design, method, N, rng)
    if fit.status == "boundary":  # it gives no interval
        return {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)
        bounds = fit.confint(replicates=COVERAGE_REPLICATES, seed=rng).loc[["weight_1", "scaling"]]
        band = fit.band([20, 200], replicates=COVERAGE_REPLICATES, seed=rng)
    lower, upper = np.vstack((bounds, band[["lower", "upper"]])).T
    values = np.array([0.4, 0.1, *truth(design).sf([20, 200])])
    held = 1.0 * ((lower <= values) & (values <= upper))
    return dict(zip(("weight", "scaling", "sf(20)", "sf(200)"), held, strict=True))


def _repeat(
    task: Callable[[np.random.Generator], dict[str, float]], samples: int, n_jobs: int, case: object = None
) -> pd.DataFrame:
    """Cases with different names draw different samples."""
    seed = 0 if case is None else zlib.crc32(str(case).encode())
    return pd.DataFrame(run_tasks(task, np.random.default_rng(seed).spawn(samples), n_jobs=n_jobs))


def _honesty(found: pd.DataFrame, scaling: float) -> dict[str, float]:
    far = np.abs(np.log(found["scaling"] / scaling)) > math.log(1.5)
    return {"% ok": 100 * found["ok"].mean(), "% ok but far off": 100 * (found["ok"] & far).mean()}


def accuracy(n_jobs: int) -> pd.DataFrame:
    rows = {("scale_mixture", "Table 2 of the paper"): _PAPER}
    for name in ("scale_mixture", "scale_mixture_heavy", "scale_mixture_weibull"):
        for method in METHODS:
            found = _repeat(partial(_estimates, getattr(designs, name), method), SAMPLES, n_jobs)
            row = {}
            for quantity, value in (("weight", 0.4), ("scaling", 0.1)):
                row |= {quantity: found[quantity].mean(), f"{quantity} sd": found[quantity].std()}
                row[f"{quantity} MSE"] = ((found[quantity] - value) ** 2).mean()
            row |= {"relative RMSE": math.sqrt(row["scaling MSE"]) / 0.1, "density MISE": found["ISE"].mean()}
            rows[name, method] = row | _honesty(found, 0.1)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["design", "method"])


def calibration(n_jobs: int) -> pd.DataFrame:
    """The two ratios where they should be small. Every method has the same test, so the quickest one runs it."""
    rows = {}
    for n in (30, 200, 2000):
        one, two = (
            pd.concat(
                _repeat(partial(_judged, Copies(law, *second), "logconcave", n), SAMPLES_OF_A_LAW, n_jobs, (name, n))
                for name, law in CALIBRATION_LAWS.items()
            )
            for second in ((), (0.4, 4.5))
        )
        rows[n] = {f"gain, {level:.0%}": one["gain"].quantile(level) for level in (0.5, 0.95, 0.99)}
        rows[n] |= {"% of one supported": 100 * one["supported"].mean()}
        rows[n] |= {"% of two called unlike": 100 * two["unlike"][two["supported"]].mean()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("units")


def one_population(n_jobs: int) -> pd.DataFrame:
    """The percentage of samples of one population in which two are supported, and in which the status is "ok"."""
    rows: dict[str, dict[str, float]] = {}
    for name, law in (UNSEEN_LAWS | NOT_LOG_CONCAVE).items():
        for n in (50, 500, 5000):
            found = _repeat(partial(_judged, Copies(law), "logconcave", n), SAMPLES_OF_A_LAW, n_jobs, (name, n))
            shares = {f"{what}, {n}": 100 * found[what].mean() for what in ("supported", "ok")}
            rows[name] = rows.get(name, {}) | shares
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("law")


def two_populations(n_jobs: int) -> pd.DataFrame:
    """The default fit where the model holds, with a baseline that played no part in choosing the rules."""
    rows = {}
    for (name, law), weight in zip(UNSEEN_LAWS.items(), (0.15, 0.5, 0.85) * 3, strict=False):
        copies = Copies(law, weight, 4.5)
        found = _repeat(partial(_judged, copies, "quantile", N), SAMPLES_OF_A_LAW, n_jobs, name)
        shares = {f"% {what}": 100 * found[what].mean() for what in ("supported", "unlike")}
        rows[name, weight] = shares | _honesty(found, copies.scaling)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["baseline", "weight"])


def power(n_jobs: int) -> pd.DataFrame:
    """Overlapping components, and a small long-lived population beside a skewed baseline."""
    minority = Design("exponential", (0.9, 0.1), {"rate": (1, 0.1)}, lambda n, rng: np.full(n, np.inf))
    cases = (
        ("lognormal", rescaled(designs.scale_mixture, 0.25, 500), 0.25),
        ("Weibull", rescaled(designs.scale_mixture_weibull, 0.25, 500), 0.25),
        ("exponential", minority, 0.1),
    )
    rows = {}
    for name, design, scaling in cases:
        for n in (500, 2000, 5000):
            found = _repeat(partial(_judged, design, "quantile", n), SAMPLES_OF_A_LAW, n_jobs, (name, n))
            medians = {f"median {what}": found[what].median() for what in ("gain", "weight", "scaling")}
            supported = {"% supported": 100 * found["supported"].mean()}
            rows[name, scaling, n] = medians | supported | _honesty(found, scaling)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["baseline", "scaling", "units"])


def misfit(n_jobs: int) -> pd.DataFrame:
    """Two populations of unlike shapes, which no scaling relates."""
    base = designs.scale_mixture
    cases = {
        ("two_weibulls", N): designs.two_weibulls,
        ("Weibull shapes 1 and 3", N): replace(base, family="weibull", params={"shape": (1, 3), "scale": (20, 400)}),
        ("sdlog 1 and 0.25", N): replace(base, params=base.params | {"sdlog": (1, 0.25)}),
        ("sdlog 0.25 and 1", N): replace(base, params=base.params | {"sdlog": (0.25, 1)}),
        ("sdlog 0.3 and 0.6", N): replace(base, params=base.params | {"sdlog": (0.3, 0.6)}),
        ("satellite", N): designs.satellite,
        ("satellite", 1400): designs.satellite,
    }
    rows = {}
    for (name, n), design in cases.items():
        samples = SAMPLES if (name, n) == ("satellite", N) else SAMPLES_OF_A_LAW
        found = _repeat(partial(_judged, design, "quantile", n), samples, n_jobs)
        first, second = (each.median() for each in truth(design).components)
        shares = {f"% {what}": 100 * found[what].mean() for what in ("supported", "unlike")}
        rows[name, n] = shares | _honesty(found, first / second)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["populations", "units"])


def coverage(n_jobs: int) -> pd.DataFrame:
    rows = {
        method: 100 * _repeat(partial(_covered, designs.scale_mixture_heavy, method), COVERAGE_SAMPLES, n_jobs).mean()
        for method in ("quantile", "logconcave")
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def staggered_entry(life: Array, last: float, rng: np.random.Generator) -> pmc.Lifetimes:
    """A fifth are watched from birth, and the others from an exponential age. All are censored at the age ``last``."""
    entry = rng.exponential(last / 8, len(life)) * (rng.random(len(life)) > 0.2)
    seen = np.minimum(life, last) > entry
    return pmc.Lifetimes(np.minimum(life, last)[seen], life[seen] <= last, entry=entry[seen])


def widening_inspections(life: Array, last: float, rng: np.random.Generator) -> pmc.Lifetimes:
    """All are inspected at 30 times, evenly spaced in log time over the last two powers of ten."""
    edges = np.array([0, *np.geomspace(last / 100, last, 30), np.inf])
    place = edges.searchsorted(life)
    return pmc.Lifetimes.from_intervals(edges[place - 1], edges[place])


UNSEEN_WATCHES = (staggered_entry, widening_inspections)


def _watched(
    watch: Any, law: Any, weight: float, scaling: float, last: float | None, n: int, rng: np.random.Generator
) -> tuple[pmc.Lifetimes]:
    """Without a ``last`` time, follow-up is from 1.5 to 6 times the law's 90% point."""

    def lifetimes(size: int, rng: np.random.Generator) -> Array:
        return law.rvs(size, random_state=rng) / np.where(rng.random(size) < weight, 1, scaling)

    return (watching.watched(watch, lifetimes, n, last or law.ppf(0.9) * rng.uniform(1.5, 6), rng),)


def watched(n_jobs: int) -> pd.DataFrame:
    """A fit is near if its weight is within 0.05 and its scaling within 8%."""
    cases = [
        (name, watch, law, 0.4, 0.1, WATCHED_FOLLOW_UP)
        for name, law in WATCHED_BASELINES.items()
        for watch in watching.WATCHES
    ]
    cases += [
        (name, watch, law, weight, scaling, law.ppf(0.9) / scaling)
        for name, (law, weight, scaling) in UNSEEN_MIXTURES.items()
        for watch in (*UNSEEN_WATCHES, watching.shared_inspections)
    ]
    rows = {}
    for name, watch, law, weight, scaling, last in cases:
        task = partial(_judged, partial(_watched, watch, law, weight, scaling, last), "logconcave", WATCHED_UNITS)
        found = _repeat(task, WATCHED_SAMPLES, n_jobs, ("two", name, watch.__name__))
        errors = {"weight": found["weight"] - weight, "% scaling": 100 * (found["scaling"] / scaling - 1)}
        near = (errors["weight"].abs() < 0.05) & (errors["% scaling"].abs() < 8)
        row = {f"{what} {kind}": each.agg(kind) for what, each in errors.items() for kind in ("mean", "std")}
        rows[name, watch.__name__] = row | {"% near": 100 * near.mean()} | _honesty(found, scaling)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["baseline", "watch"])


def watched_one(n_jobs: int) -> pd.DataFrame:
    """One population of each law that played no part in choosing the critical values."""
    rows = {}
    for watch in (*watching.WATCHES, *UNSEEN_WATCHES):
        by_law = []
        for name, law in UNSEEN_LAWS.items():
            task = partial(_judged, partial(_watched, watch, law, 1, 1, None), "logconcave", WATCHED_UNITS)
            by_law.append(_repeat(task, WATCHED_SAMPLES_OF_ONE, n_jobs, ("one", name, watch.__name__)))
        found = pd.concat(by_law)
        rows[watch.__name__] = {"samples": len(found), "gain, 95%": found["gain"].quantile(0.95)}
        rows[watch.__name__] |= {f"% {what}": 100 * found[what].mean() for what in ("supported", "ok")}
        rows[watch.__name__]["most of one law supported"] = max(each["supported"].sum() for each in by_law)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("watch")


def watched_coverage(n_jobs: int) -> pd.DataFrame:
    rows = {}
    for watch in (watching.late_entry, watching.shared_inspections):
        sampler = partial(_watched, watch, WATCHED_BASELINES["lognormal, sdlog 0.5"], 0.4, 0.1, WATCHED_FOLLOW_UP)
        task = partial(_covered, designs.scale_mixture_heavy, "logconcave", sampler=sampler)
        found = _repeat(task, COVERAGE_SAMPLES, n_jobs, ("coverage", watch.__name__))
        rows[watch.__name__] = {"samples": len(found.dropna()), **(100 * found.mean())}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("watch")


def _advised(components: dict[Any, float], n: int, rng: np.random.Generator) -> dict[str, float]:
    """Censoring is uniform, up to three times the 90% point of the longest-lived law."""
    lives = [np.full(n, np.inf) if law is None else law.rvs(n, random_state=rng) for law in components]
    life = np.choose(rng.choice(len(lives), n, p=list(components.values())), lives)
    limit = rng.uniform(0, 3 * max(law.ppf(0.9) for law in components if law), n)
    with pmc.ignoring("boundary", "degenerate", "not-converged"):
        fit = pmc.fit_semiparametric(np.minimum(life, limit), life <= limit)
    return {"boundary": fit.status == "boundary"} | {each: each in fit.message for each in _KINDS_OF_ADVICE}


def advice(n_jobs: int) -> pd.DataFrame:
    """How many of the fits at a boundary give each kind of advice."""
    rows = {}
    for name, (kind, components) in ADVICE_TRUTHS.items():
        for n in (200, 2000):
            rows[name, kind, n] = _repeat(partial(_advised, components, n), ADVICE_SAMPLES, n_jobs, (n, name)).sum()
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["truth", "right advice", "units"])


def _cell(value: float) -> str:
    return "" if math.isnan(value) else np.format_float_positional(value, 3, fractional=False, trim="-")


def main() -> None:
    right_censored = (accuracy, calibration, one_population, two_populations, power, misfit, coverage)
    studies = {study.__name__: study for study in (*right_censored, watched, watched_one, watched_coverage, advice)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(studies)}; all by default")
    parser.add_argument("--n-jobs", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"unknown study: {', '.join(unknown)}")
    for name in arguments.studies or studies:
        table = studies[name](arguments.n_jobs).map(_cell).reset_index()
        print_table(name.replace("_", " ").capitalize(), list(table.columns), table.to_numpy())


if __name__ == "__main__":
    main()
