"""Reading a million rows, beside pandas.read_csv."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn

ROWS = 1_000_000


def figures() -> list[Figure]:
    rng = np.random.default_rng(0)
    hours, failed = 1000 * rng.weibull(1.5, ROWS), rng.random(ROWS) < 0.6
    plain = pd.DataFrame({"time": hours, "status": failed.astype(int)})
    words = pd.DataFrame({"id": range(ROWS), "hours": hours.round(1), "state": np.where(failed, "F", "S")})
    marks = pd.DataFrame({"hours": np.char.add(hours.round().astype(int).astype(str), np.where(failed, "", "+"))})
    clinic = words.assign(id=[f"P{number}" for number in range(ROWS)], age=rng.integers(20, 90, ROWS))
    clinic = clinic.assign(bmi=rng.normal(26, 4, ROWS).round(1), site=rng.choice(["north", "south", "east"], ROWS))
    cases = {
        "time and status": (plain, {}),
        "whole hours": (plain.round().astype(int), {}),
        "semicolons, decimal commas and F/S": (words, {"sep": ";", "decimal": ","}),
        "ids and covariates": (clinic, {}),
        "+ marks": (marks, {}),
    }
    found = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample.csv")
        for name, (frame, dialect) in cases.items():
            frame.to_csv(path, index=False, **dialect)
            ours, theirs = in_turn(partial(pmc.read, path), partial(pd.read_csv, path, **dialect))
            found.append(
                Figure(
                    f"Time to read a million CSV rows: {name}",
                    "pandas.read_csv",
                    ours / theirs,
                    at_most=3,
                    detail=f"{ours:.2f} s against {theirs:.2f} s",
                    sound=pmc.read(path).n_failures == int(failed.sum()),
                )
            )
    return found
