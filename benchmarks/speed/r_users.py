"""mixtools' other fitters against R's, and a fit from R against the same one from Python."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.timing import Figure, seconds, time_in_r
from r_compat import install
from tests.support.designs import two_weibulls


def _fitters() -> Iterator[Figure]:
    for n in (300, 30_000):
        rng = np.random.default_rng(1)
        is_first, x = rng.random(n) < 0.35, rng.uniform(0, 10, n)
        normal, gamma = rng.normal(np.where(is_first, 55, 80), 6), rng.gamma(np.where(is_first, 4, 25), 0.5)
        lines = rng.normal(np.where(is_first, 1 + 0.7 * x, 8), np.where(is_first, 0.8, 2))
        calls = {
            "normalmixEM(t, 0.5, c(50, 90), c(5, 5))": (normal, [0.5, [50, 90], [5, 5]]),
            "gammamixEM(t, c(0.5, 0.5), c(3, 20), c(1, 1), mom.start = FALSE)": (gamma, [0.5, [3, 20], [1, 1]]),
            "regmixEM(t, d, c(0.5, 0.5), matrix(c(0, 1, 7, 0), 2), c(1, 1))": (lines, [x, 0.5, [[0, 7], [1, 0]], 1]),
        }
        for call, (y, arguments) in calls.items():
            function = call.split("(")[0]
            work = partial(getattr(pmc.mixtools, function), y, *arguments)
            repeats = 20 if n < 1000 and function != "gammamixEM" else 1  # R's clock ticks in milliseconds
            peer = time_in_r(f"{{for (run in seq_len({repeats})) a <- {call}; a}}", y, x, repeats=1)
            own, is_sound = seconds(work, 3), work().loglik > peer["loglik"] - 1e-4
            ratio, detail = peer["seconds"] / repeats / own, f"{1000 * own:.0f} ms"
            yield Figure(f"{function}, n = {n:,}, times faster", "mixtools", ratio, detail=detail, sound=is_sound)


def _from_r() -> Iterator[Figure]:
    time, event = two_weibulls(100_000, np.random.default_rng(1))
    own = seconds(partial(pmc.fit, time, event), 3)
    with tempfile.TemporaryDirectory() as library:
        subprocess.run([sys.executable, "-m", install.__name__, "--library", library], check=True, capture_output=True)
        os.environ["MIXCENS_PYTHON"] = sys.executable
        call = "mixcens(Surv(t, d) ~ 1, sample)"
        in_r = time_in_r(call, time, event, warm_up=f"{{library(mixcens, lib.loc = '{library}'); {call}}}")["seconds"]
    detail = f"{in_r:.2f} s against {own:.2f} s"
    yield Figure("A fit of 100,000 rows from R, seconds more", "from Python", in_r - own, at_most=2, detail=detail)


def figures() -> Iterator[Figure]:
    with warnings.catch_warnings(action="ignore", category=pmc.PymixcensWarning):
        yield from _fitters()
        yield from _from_r()
