"""A spline regression and standardised contrasts beside flexsurv's, and how their costs grow with the rows.

If Rscript lacks flexsurv, set PYMIXCENS_FLEXSURV to one that has it, such as that of conda-forge's r-flexsurv.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn, peak_bytes, seconds
from tests.support.cohorts import EPISODES, NEW, OLD, TRIAL, changing_dose, trial

_COLON = "Surv(time, status) ~ arm + sex + age + node4"
_ARMS = "levamisole_5fu", "observation"


def _in_flexsurv(frame: pd.DataFrame, before: str, call: str, answer: str) -> tuple[float, float]:
    """Return the median seconds of ``call``, after one warm-up, and the ``answer`` from its ``result``."""
    script = f"""
        suppressMessages(library(flexsurv))
        sample <- read.csv("sample.csv", stringsAsFactors = TRUE); {before}
        spent <- numeric(4)
        for (i in 1:4) spent[i] <- system.time(result <- suppressMessages({call}))[["elapsed"]]
        cat(sprintf("%.12g", c(median(spent[-1]), {answer})))
    """
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "sample.csv"), index=False)
        Path(folder, "peer.R").write_text(script)
        rscript = os.environ.get("PYMIXCENS_FLEXSURV", "Rscript")
        done = subprocess.run([rscript, "peer.R"], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"R failed on {call}:\n{done.stderr}")
    spent, value = map(float, done.stdout.split())
    return spent, value


def _spline(formula: str, frame: pd.DataFrame) -> pmc.MixtureFit:
    fit = pmc.fit(formula, data=frame, family="spline", knots=3, effects="hazard")
    fit.summary()
    return fit


def _beside_flexsurv() -> Iterator[Figure]:
    colon, large = pmc.datasets.table("colon_cancer"), trial(20_000, np.random.default_rng(1), cure=False)
    for formula, frame in ((_COLON, colon), (TRIAL, large)):
        theirs, loglik = _in_flexsurv(frame, "", f"flexsurvspline({formula}, data = sample, k = 3)", "result$loglik")
        ours, is_as_high = seconds(partial(_spline, formula, frame), 9), _spline(formula, frame).loglik > loglik - 1e-5
        work = f"Spline regression, n = {len(frame):,}"
        yield Figure(work, "flexsurvspline", theirs / ours, 5, detail=f"{ours * 1000:.0f} ms", sound=is_as_high)
    fit = pmc.fit(_COLON, data=colon, family="lognormal", k=1)
    before = f'fit <- flexsurvreg({_COLON}, data = sample, dist = "lnorm")'
    at = f'list(list(arm = "{_ARMS[1]}"), list(arm = "{_ARMS[0]}"))'
    for what, kind, times in (("sf", "survival", 8), ("restricted_mean", "rmst", 1)):
        asked = f'type = "{kind}", at = {at}, t = 5 * (1:{times}) / {times}'
        call = f'standsurv(fit, {asked}, contrast = "difference", ci = TRUE)'
        theirs, upper = _in_flexsurv(colon, before, call, "tail(result$contrast2_1_uci, 1)")
        contrast = partial(fit.contrast, *({"arm": arm} for arm in _ARMS), 5 * np.arange(1, times + 1) / times, what)
        ours, agrees = seconds(contrast), abs(contrast()["upper"].iloc[-1] - upper) < 1e-3
        work = f"Contrast of {what} with bounds, n = {len(colon):,}"
        yield Figure(work, "standsurv", theirs / ours, 5, detail=f"{ours * 1000:.0f} ms", sound=agrees)


def _growth() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    frames = [trial(n, rng) for n in (2_000, 20_000, 200_000)]
    fits = [_spline(TRIAL, frame) for frame in frames]
    cure = {"family": ["weibull", "cured"], "effects": "hazard", "id": "id"}
    works = {
        "Spline regression": [partial(_spline, TRIAL, frame) for frame in frames[1:]],
        "Contrast of sf": [partial(fit.contrast, NEW, OLD, 5) for fit in fits[1:]],
        "Contrast of restricted_mean": [partial(fit.contrast, NEW, OLD, 5, "restricted_mean") for fit in fits[:-1]],
        "Cure, changing dose": [
            partial(pmc.fit, EPISODES, data=changing_dose(n, rng), **cure) for n in (10_000, 100_000)
        ],
    }
    for name, (small, large) in works.items():
        spent, held = in_turn(small, large, repeats=3), (peak_bytes(small), peak_bytes(large))
        work = f"{name}, ten times the rows"
        yield Figure(f"{work}: time", "itself", spent[1] / spent[0], at_most=13, detail=f"{spent[1]:.2f} s")
        yield Figure(f"{work}: memory", "itself", held[1] / held[0], at_most=13, detail=f"{held[1] / 1e6:.0f} MB")


def figures() -> Iterator[Figure]:
    with pmc.ignoring("lack-of-fit"):
        yield from _growth()
        try:
            yield from _beside_flexsurv()
        except RuntimeError as error:
            if "flexsurv" not in str(error).partition("no package called")[2]:
                raise
            print("| cohorts | not measured: R has no flexsurv. Set PYMIXCENS_FLEXSURV | | | | |")
