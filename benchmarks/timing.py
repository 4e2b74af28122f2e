"""Timing us and a peer in one run, and reporting the ratio."""

import json
import statistics
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pymixcens.common.typing import Array, Integers


@dataclass(frozen=True)
class Figure:
    """One measured ratio, with the bound that it should keep."""

    work: str
    against: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""
    sound: bool = True  # False when the speed was bought with a worse answer

    @property
    def met(self) -> bool:
        return self.sound and (self.at_least or 0) <= self.ratio <= (self.at_most or float("inf"))


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time of ``work``, after one warm-up."""
    return in_turn(work, repeats=repeats)[0]


def in_turn(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Return each one's median time, after one warm-up. They take turns, since a shared machine's speed drifts."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, spent in zip(works, times, strict=True):
            began = time.perf_counter()
            work()
            spent.append(time.perf_counter() - began)
    return [statistics.median(spent[1:]) for spent in times]


def peak_bytes(work: Callable[[], object]) -> int:
    """Return the most memory that ``work`` holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def time_in_r(
    call: str,
    times: Array,
    event: Integers,
    repeats: int = 3,
    warm_up: str = "NULL",
    covariates: pd.DataFrame | None = None,
) -> dict[str, float]:
    """Time an R ``call`` on ``t``, ``d`` or the table ``sample``; return its seconds, iterations and log-likelihood."""
    script = f"""
        suppressMessages({{library(mixtools); library(survival)}})
        sample <- read.csv(commandArgs(TRUE)[1]); t <- sample$t; d <- sample$d
        quietly <- function(work) {{ capture.output(value <- suppressWarnings(work)); value }}
        invisible(quietly({warm_up}))
        spent <- numeric({repeats})
        for (i in seq_along(spent)) {{ set.seed(i); spent[i] <- system.time(fit <- quietly({call}))[["elapsed"]] }}
        found <- list(seconds = median(spent), iterations = NROW(fit$all.lambda), loglik = tail(fit$loglik, 1))
        cat(jsonlite::toJSON(found, auto_unbox = TRUE, digits = NA))
    """
    with tempfile.TemporaryDirectory() as folder:
        pd.concat([pd.DataFrame({"t": times, "d": event}), covariates], axis=1).to_csv(
            Path(folder, "sample.csv"), index=False
        )
        Path(folder, "peer.R").write_text(script)
        done = subprocess.run(["Rscript", "peer.R", "sample.csv"], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"R failed on {call}:\n{done.stderr}")
    return {name: float(value) for name, value in json.loads(done.stdout).items()}
