"""Bordes and Chauveau's parametric studies: Figure 1, and Table 1 by the paper's own protocol.

Name the parts to run: figure1, search, table1. Without names, all three run.
"""

import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.validation.markdown import print_table
from pymixcens.common.parallel import run_tasks
from tests.support.designs import SATELLITE_BOX, Design, satellite, three_exponentials

_FIGURE = Path(__file__).parents[2] / "docs" / "validation" / "three-exponentials.png"
_PROTOCOL = {
    "method": "stem",
    "start": pmc.RandomStarts(SATELLITE_BOX),
    "n_starts": 480,
    "averaged": True,
    "burn_in": 0,
}
# Truth, then the published mean and standard deviation. Component 1 is the broad one, as in the paper.
_TABLE_1 = {
    "weight_1": (0.95, "0.9504", "0.0073"),
    "shape_1": (0.45, "0.452", "0.0168"),
    "shape_2": (7, "7.461", "1.3814"),
    "scale_1": (4100, "4190.1", "503.3"),
    "scale_2": (9, "9.004", "0.228"),
}


def _estimates(design: Design, n: int, options: dict[str, object], rng: np.random.Generator) -> dict[str, object]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)  # the statuses are counted
        fit = pmc.fit(*design(n, rng), family=design.family, k=len(design.weights), seed=rng, **options)
    return {**fit.summary()["estimate"], "status": fit.status}


def _replicated(design: Design, n: int, samples: int, **options: object) -> pd.DataFrame:
    work = partial(_estimates, design, n, options)
    return pd.DataFrame(run_tasks(work, np.random.default_rng(0).spawn(samples), n_jobs=-1, description="samples"))


def _statuses(found: pd.DataFrame) -> str:
    return ", ".join(f"{number} {status}" for status, number in found["status"].value_counts().items())


def figure1() -> None:
    from matplotlib import pyplot

    plain = {"start": "bins", "accelerate": False, "max_iter": 20_000}
    methods = {"(t, d, z)": plain, "(x, z)": plain | {"complete": "xz"}, "default": {}}
    found = {name: _replicated(three_exponentials, 500, 300, **options) for name, options in methods.items()}
    truths = {"weight": three_exponentials.weights, "rate": three_exponentials.params["rate"]}
    truth = {f"{stem}_{j}": value for stem, values in truths.items() for j, value in enumerate(values, 1)}
    rows = [[name, *(f"{each[column].median():.3g}" for column in truth)] for name, each in found.items()]
    print_table("Figure 1: medians of 300 samples", ["", *truth], [["truth", *truth.values()], *rows])
    far = ("rate_3 < 0.001", "rate_1 > 20")
    rows = [[name, _statuses(each), *(_statuses(each.query(rule)) for rule in far)] for name, each in found.items()]
    print_table("Their statuses", ["", "All", *far], rows)
    figure, panels = pyplot.subplots(2, 3, figsize=(9, 5), layout="constrained")
    for panel, (column, value) in zip(panels.flat, truth.items(), strict=True):
        panel.boxplot([each[column] for each in found.values()], tick_labels=list(found), flierprops={"markersize": 3})
        panel.axhline(value, color="0.4", linestyle=":")
        panel.set(title=column, yscale="log" if column == "rate_1" else "linear")
    figure.savefig(_FIGURE, dpi=90)


def _found_wear_out(found: pd.DataFrame, place: int) -> pd.Series:
    return found[f"scale_{place}"].between(7.5, 10.5) & (found[f"shape_{place}"] > 3) & (found["status"] == "ok")


def search() -> None:
    found = {method: _replicated(satellite, 1400, 100, method=method) for method in ("em", "stem")}
    rows = [[f"`{method}`", _found_wear_out(each, 1).sum(), _statuses(each)] for method, each in found.items()]
    print_table("No start and no box, 100 samples", ["Method", "Found the wear-out mode", "Statuses"], rows)


def table1() -> None:
    began = time.perf_counter()
    protocol = _replicated(satellite, 1400, 300, **_PROTOCOL)
    middle = time.perf_counter()
    default = _replicated(satellite, 1400, 300)
    print(f"The protocol took {middle - began:.0f} s, and the default EM {time.perf_counter() - middle:.0f} s.")
    print(f"Protocol: {_statuses(protocol)}; wear-out found in {_found_wear_out(protocol, 2).sum()}.")
    print(f"Default: {_statuses(default)}; wear-out found in {_found_wear_out(default, 1).sum()}.")
    print(f"The largest scale of the broad component in the protocol is {protocol['scale_1'].max():.0f}.\n")
    default.columns = [name.translate(str.maketrans("12", "21")) for name in default.columns]
    rows = [
        [
            name,
            truth,
            f"{mean} ({sd})",
            *(f"{each[name].mean():.4g} ({each[name].std():.3g})" for each in (protocol, default)),
        ]
        for name, (truth, mean, sd) in _TABLE_1.items()
    ]
    print_table(
        "Table 1: mean (sd) of 300 samples", ["", "Truth", "Paper", "Ours, same protocol", "Ours, default EM"], rows
    )


if __name__ == "__main__":
    parts = {"figure1": figure1, "search": search, "table1": table1}
    for name in sys.argv[1:] or parts:
        parts[name]()
