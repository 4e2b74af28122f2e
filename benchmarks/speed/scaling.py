"""How the parametric algorithms' time and memory grow from 100,000 rows to a million, and ten million."""

import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn, peak_bytes
from tests.support.designs import three_exponentials, two_weibulls

_WEIBULLS = {"start": {"shape": [0.6, 4], "scale": [1.5, 18]}}
_EXPONENTIALS = {"family": "exponential", "start": {"rate": [5, 0.5, 0.01]}}
_ALGORITHMS = {
    "default fit": (two_weibulls, {}),
    "plain EM": (two_weibulls, {**_WEIBULLS, "accelerate": False, "max_iter": 3}),
    "plain EM on (x, z)": (two_weibulls, {**_WEIBULLS, "accelerate": False, "complete": "xz", "max_iter": 1}),
    "exponential EM": (three_exponentials, {**_EXPONENTIALS, "accelerate": False, "max_iter": 30}),
    "St-EM": (two_weibulls, {**_WEIBULLS, "method": "stem", "max_iter": 20}),
    "St-EM on (x, z)": (two_weibulls, {**_WEIBULLS, "method": "stem", "complete": "xz", "max_iter": 4}),
}
_MOST_MEGABYTES = {"plain EM on (x, z)": 250}  # at a million rows
_WHOLE_PROCESS = """
import numpy, pymixcens, tests.support.designs
pymixcens.fit(*tests.support.designs.two_weibulls({}, numpy.random.default_rng(1))).summary()
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


def _to_a_million() -> Iterator[Figure]:
    for name, (design, options) in _ALGORITHMS.items():
        runs = [partial(pmc.fit, *design(n, np.random.default_rng(1)), **options) for n in (100_000, 1_000_000)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pmc.FitWarning)
            times, peaks = in_turn(*runs), [peak_bytes(run) for run in runs]
        yield Figure(
            f"Time of the {name}, a million rows",
            "100,000",
            times[1] / times[0],
            at_most=13,
            detail=f"{times[1]:.1f} s",
        )
        yield Figure("Its memory", "100,000", peaks[1] / peaks[0], at_most=11, detail=f"{peaks[1] / 1e6:.0f} MB")
        if name in _MOST_MEGABYTES:
            yield Figure("Its memory at a million rows", "1 MB", peaks[1] / 1e6, at_most=_MOST_MEGABYTES[name])


def _to_ten_million() -> Figure:
    runs = [partial(pmc.fit, *two_weibulls(n, np.random.default_rng(1))) for n in (1_000_000, 10_000_000)]
    smaller, larger = in_turn(*runs, repeats=3)
    work = "Time of the default fit, ten million rows"
    return Figure(work, "a million", larger / smaller, at_most=12, detail=f"{larger:.1f} s")


def _whole_process(n: int, megabytes: int) -> Figure:
    done = subprocess.run([sys.executable, "-c", _WHOLE_PROCESS.format(n)], capture_output=True, text=True, check=True)
    return Figure(f"Peak of a process that fits {n:,} rows", "1 MB", int(done.stdout) * 1024 / 1e6, at_most=megabytes)


def figures() -> Iterator[Figure]:
    yield from _to_a_million()
    yield _to_ten_million()
    if sys.platform == "linux":
        yield _whole_process(1_000_000, 600)
        yield _whole_process(10_000_000, 1000)
