"""The semiparametric fit against mixtools' spRMM_SEM, and its growth with the sample."""

import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn, peak_bytes, seconds, time_in_r
from pymixcens.semiparametric.records import METHODS
from tests.support.designs import scale_mixture

# Units, our iterations, R's, and the least ratio. R's iterations all cost the same, so a few of them are timed.
_AGAINST_R = ((500, 300, 50, 60), (2000, 100, 6, 500))
_GROWTH_ITERATIONS = {"quantile": 300, "logconcave": 300, "bordes-chauveau": 20}
_MOST_MEGABYTES = 500
_WHOLE_PROCESS = """
import re, sys, numpy, pymixcens
from tests.support.designs import scale_mixture
fit = pymixcens.fit_semiparametric(*scale_mixture(100_000, numpy.random.default_rng(0)), method=sys.argv[1])
fit.posterior, fit.sf(20), fit.pdf(20)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def figures() -> list[Figure]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)  # the published method's, on its own bias
        return [*_against_r(), *(figure for method in METHODS for figure in (*_growth(method), _memory(method)))]


def _against_r() -> list[Figure]:
    found = []
    for n, iterations, timed_in_r, least in _AGAINST_R:
        time, event = scale_mixture(n, np.random.default_rng(0))
        call = f"spRMM_SEM(t, d, scaling = 25 / 180, centers = c(25, 180), maxit = {timed_in_r})"
        theirs = time_in_r(call, time, event, repeats=1)["seconds"] / timed_in_r * iterations
        for method in METHODS:
            fit = partial(pmc.fit_semiparametric, time, event, method=method, max_iter=iterations)
            ours = seconds(fit)
            found.append(
                Figure(
                    f"Semiparametric ({method}), n = {n}, {iterations} iterations, with our search and test",
                    "spRMM_SEM",
                    theirs / ours,
                    at_least=least,
                    detail=f"{ours:.3f} s against {theirs:.1f} s, scaled from {timed_in_r} iterations",
                    sound=abs(fit().scaling - 0.1) < 0.03,
                )
            )
    return found


def _growth(method: str) -> list[Figure]:
    fit = partial(pmc.fit_semiparametric, method=method, max_iter=_GROWTH_ITERATIONS[method])
    fits = [partial(fit, *scale_mixture(n, np.random.default_rng(0))) for n in (100_000, 1_000_000)]
    work = f"Semiparametric ({method}), n = 1,000,000"
    short, long = in_turn(*fits, repeats=3)
    small, large = (peak_bytes(each) / 1e6 for each in fits)
    return [
        Figure(f"{work}: time", "n = 100,000", long / short, at_most=13, detail=f"{long:.2f} s against {short:.2f} s"),
        Figure(
            f"{work}: memory", "n = 100,000", large / small, at_most=11, detail=f"{large:.0f} against {small:.0f} MB"
        ),
    ]


def _memory(method: str) -> Figure:
    """Measure a whole process, imports included. ``ru_maxrss`` would inherit the peak of this one."""
    command = [sys.executable, "-c", _WHOLE_PROCESS, method]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=True)
    megabytes = int(done.stdout) * 1024 / 1e6
    work = f"Semiparametric ({method}), n = 100,000: peak memory of the process"
    return Figure(work, f"{_MOST_MEGABYTES} MB", megabytes / _MOST_MEGABYTES, at_most=1, detail=f"{megabytes:.0f} MB")
