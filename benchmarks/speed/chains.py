"""Stochastic EM beside mixtools, and across families."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn, seconds, time_in_r
from pymixcens.mixtools import weibullRMM_SEM
from tests.support.designs import SATELLITE_BOX, satellite

_START = {"weights": [0.9, 0.1], "shape": [0.5, 4], "scale": [3000, 12]}
_CALL = "weibullRMM_SEM(t, d, lambda = c(.9, .1), shape = c(.5, 4), scale = c(3000, 12), maxit = {})"
_RUNS, _TURNS = 5, 5  # in a run R makes its 1000 iterations in turns with us, since the machine's speed drifts
_HARD_DISK_FAMILIES = ("birnbaum_saunders", "gamma", "inverse_gaussian", "lognormal", "weibull")


def figures() -> Iterator[Figure]:
    disks = pmc.datasets.load("hard_disks")
    chain = partial(pmc.fit, disks, k=1, method="stem", complete="xz", max_iter=1100, burn_in=100)
    times = in_turn(*(partial(chain, family=family) for family in _HARD_DISK_FAMILIES), repeats=3)
    spent = dict(zip(_HARD_DISK_FAMILIES, times, strict=True))
    slowest, fastest = max(spent, key=spent.__getitem__), min(spent, key=spent.__getitem__)
    detail = f"{slowest} {spent[slowest]:.2f} s, {fastest} {spent[fastest]:.2f} s"
    yield Figure(
        "Slowest hard-disk St-EM fit", "the fastest", spent[slowest] / spent[fastest], at_most=10, detail=detail
    )

    time, event = satellite(1400, np.random.default_rng(1))
    chain = partial(pmc.fit, time, event, method="stem", averaged=True)
    one_chain = partial(chain, start=_START, max_iter=1000)
    as_in_r = partial(weibullRMM_SEM, time, event, _START["weights"], _START["shape"], _START["scale"], maxit=1001)
    own, adapter, theirs = np.empty((3, _RUNS, _TURNS))  # seconds for 1000 iterations
    for turn in np.ndindex(own.shape):
        peer = time_in_r(_CALL.format(1 + 1000 // _TURNS), time, event, repeats=1, warm_up=_CALL.format(5))
        own[turn], adapter[turn] = in_turn(one_chain, as_in_r, repeats=3)
        theirs[turn] = 1000 * peer["seconds"] / (peer["iterations"] - 1)
    ratios = theirs.sum(axis=1) / own.sum(axis=1)
    work = f"One Weibull St-EM chain, satellite, 1000 iterations, the worst of {_RUNS} runs"
    detail = f"{np.median(own) * 1000:.0f} ms; {ratios.max():.0f} at best"
    yield Figure(work, "weibullRMM_SEM", float(ratios.min()), 150, detail=detail)
    work, detail = "mixtools.weibullRMM_SEM, satellite, 1000 iterations", f"{np.median(adapter) * 1000:.0f} ms"
    yield Figure(work, "R's", float(np.median(theirs / adapter)), 90, detail=detail)
    each = float(np.median(theirs)) / 1000
    # The fit also runs one last chain from the best start, which is not credited.
    ours = seconds(partial(chain, start=pmc.RandomStarts(SATELLITE_BOX), n_starts=480, max_iter=100, n_jobs=2), 3)
    work = "480 such chains of 100 iterations, two cores"
    yield Figure(work, "weibullRMM_SEM", 48_000 * each / ours, 400, detail=f"{ours:.2f} s")
