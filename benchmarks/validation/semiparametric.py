"""Accuracy, honesty and coverage of the semiparametric fit, with no starting values given.

Run ``python -m benchmarks.validation.semiparametric [accuracy] [honesty] [misfit] [coverage]``.
"""

import argparse
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks import designs
from benchmarks.designs import Design
from benchmarks.validation.markdown import print_table
from pymixcens.common.parallel import run_tasks
from pymixcens.semiparametric.records import METHODS

N, SAMPLES, COVERAGE_SAMPLES, COVERAGE_REPLICATES = 500, 300, 100, 79
_GRID = np.linspace(0, 1500, 30_001)
_PAPER = {"weight": 0.398, "weight sd": 0.0207, "weight MSE": 0.00043}
_PAPER |= {"scaling": 0.112, "scaling sd": 0.00793, "scaling MSE": 0.0002, "density MISE": 0.00079}


def rescaled(design: Design, scaling: float, follow_up: float) -> Design:
    """Return the design with another scaling, and censoring uniform from 20 to ``follow_up``."""
    lognormal = design.family == "lognormal"
    second = {"meanlog": (3, 3 - math.log(scaling))} if lognormal else {"scale": (20, 20 / scaling)}
    return replace(design, params=design.params | second, limits=lambda n, rng: rng.uniform(20, follow_up, n))


def truth(design: Design) -> pmc.Mixture:
    parameters = ({name: values[at] for name, values in design.params.items()} for at in range(2))
    return pmc.Mixture(design.weights, [pmc.Component(design.family, **each) for each in parameters])


def _fit(design: Design, method: str, rng: np.random.Generator) -> pmc.SemiparametricFit:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)  # the status is recorded
        return pmc.fit_semiparametric(*design(N, rng), method=method, seed=rng)


def _estimates(design: Design, method: str, rng: np.random.Generator) -> dict[str, float]:
    fit = _fit(design, method, rng)
    error = fit.baseline.pdf(_GRID) - truth(design).components[0].pdf(_GRID)
    return {"weight": fit.weights[0], "scaling": fit.scaling, "ISE": error @ error * _GRID[1], "ok": fit.status == "ok"}


def _covered(design: Design, rng: np.random.Generator) -> dict[str, float]:
    fit = _fit(design, "quantile", rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)
        bounds = fit.confint(replicates=COVERAGE_REPLICATES, seed=rng).loc[["weight_1", "scaling"]]
        band = fit.band([20, 200], replicates=COVERAGE_REPLICATES, seed=rng)
    lower, upper = np.vstack((bounds, band[["lower", "upper"]])).T
    values = np.array([0.4, 0.1, *truth(design).sf([20, 200])])
    return dict(zip(("weight", "scaling", "sf(20)", "sf(200)"), (lower <= values) & (values <= upper), strict=True))


def _repeat(task: Callable[[np.random.Generator], dict[str, float]], samples: int, n_jobs: int) -> pd.DataFrame:
    return pd.DataFrame(run_tasks(task, np.random.default_rng(0).spawn(samples), n_jobs=n_jobs))


def accuracy(n_jobs: int) -> pd.DataFrame:
    rows = {("scale_mixture", "Table 2 of the paper"): _PAPER}
    for name in ("scale_mixture", "scale_mixture_heavy", "scale_mixture_weibull"):
        for method in METHODS:
            found = _repeat(partial(_estimates, getattr(designs, name), method), SAMPLES, n_jobs)
            row = {}
            for quantity, value in (("weight", 0.4), ("scaling", 0.1)):
                row |= {quantity: found[quantity].mean(), f"{quantity} sd": found[quantity].std()}
                row[f"{quantity} MSE"] = ((found[quantity] - value) ** 2).mean()
            rows[name, method] = row | {"density MISE": found["ISE"].mean(), **_honesty(found, 0.1)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["design", "method"])


def honesty(n_jobs: int) -> pd.DataFrame:
    cases = (
        (designs.scale_mixture, 0.25, 500),
        (designs.scale_mixture, 1, 130),
        (designs.scale_mixture_weibull, 1, 130),
    )
    rows = {}
    for design, scaling, follow_up in cases:
        found = _repeat(partial(_estimates, rescaled(design, scaling, follow_up), "quantile"), SAMPLES, n_jobs)
        summary = {"median scaling": found["scaling"].median(), **_honesty(found, scaling)}
        rows[design.family, scaling, follow_up] = summary
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["baseline", "scaling", "last limit"])


def misfit(n_jobs: int) -> pd.DataFrame:
    """Two populations of unlike shapes, which no scaling relates."""
    base = designs.scale_mixture
    cases = {
        "two_weibulls": designs.two_weibulls,
        "Weibull shapes 1 and 3": replace(base, family="weibull", params={"shape": (1, 3), "scale": (20, 400)}),
        "sdlog 1 and 0.25": replace(base, params=base.params | {"sdlog": (1, 0.25)}),
        "sdlog 0.25 and 1": replace(base, params=base.params | {"sdlog": (0.25, 1)}),
        "sdlog 0.3 and 0.6": replace(base, params=base.params | {"sdlog": (0.3, 0.6)}),
        "satellite": designs.satellite,
    }
    rows = {}
    for name, design in cases.items():
        found = _repeat(partial(_estimates, design, "quantile"), SAMPLES, n_jobs)
        first, second = (each.median() for each in truth(design).components)
        rows[name] = _honesty(found, first / second)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("populations")


def _honesty(found: pd.DataFrame, scaling: float) -> dict[str, float]:
    far = np.abs(np.log(found["scaling"] / scaling)) > math.log(1.5)
    return {"% ok": 100 * found["ok"].mean(), "% ok but far off": 100 * (found["ok"] & far).mean()}


def coverage(n_jobs: int) -> pd.DataFrame:
    found = _repeat(partial(_covered, designs.scale_mixture_heavy), COVERAGE_SAMPLES, n_jobs)
    return (100 * found.mean()).to_frame("scale_mixture_heavy").T.rename_axis("design")


def _cell(value: float) -> str:
    return "" if math.isnan(value) else np.format_float_positional(value, 3, fractional=False, trim="-")


def main() -> None:
    studies = {study.__name__: study for study in (accuracy, honesty, misfit, coverage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(studies)}; all by default")
    parser.add_argument("--n-jobs", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"unknown study: {', '.join(unknown)}")
    for name in arguments.studies or studies:
        table = studies[name](arguments.n_jobs).map(_cell).reset_index()
        print_table(name.capitalize(), list(table.columns), table.to_numpy())


if __name__ == "__main__":
    main()
