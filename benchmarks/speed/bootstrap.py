"""Whole bootstraps, a bootstrap test and a selection, against one fit of the faster Python peer."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.peers import fastest_python_peer, reliability_mixture
from benchmarks.timing import Figure, in_turn, seconds
from tests.support.designs import scale_mixture, two_weibulls

REPLICATES = 1000


def _climbed() -> list[Figure]:
    time, event = two_weibulls(500, np.random.default_rng(1))
    fit = pmc.fit(time, event)
    peer, peer_seconds, peer_loglik = fastest_python_peer(time, event)
    found = []
    for resample, drawn in {"rows": "resampled", "model": "simulated"}.items():
        spent = seconds(lambda resample=resample: fit.bootstrap(REPLICATES, resample=resample), repeats=3)
        left_out = fit.bootstrap(REPLICATES, resample=resample).n_failed
        found.append(
            Figure(
                f"{REPLICATES} bootstrap refits, {drawn}, n = 500",
                f"one fit of {peer}",
                spent / peer_seconds,
                at_most=5,
                detail=f"{spent:.2f} s against {peer_seconds:.2f} s; {left_out} replicates left out",
                sound=left_out <= 0.01 * REPLICATES and fit.loglik >= peer_loglik - 1e-6,
            )
        )
    return found


def _searched() -> Iterator[Figure]:
    time, event = two_weibulls(200, np.random.default_rng(1))
    works = {
        "bootstrap_lrt, 199 replicates, n = 200": (partial(pmc.bootstrap_lrt, time, event), 4),
        "200 searched bootstrap refits, n = 200": (partial(pmc.fit(time, event).bootstrap, 200, search=True), 2.5),
        "select, n = 200": (partial(pmc.select, time, event), 2),
    }
    for name, (work, most) in works.items():
        yield _beside_one_fit(name, work, partial(reliability_mixture, time, event), most)
    confint = pmc.fit_semiparametric(*scale_mixture(500, np.random.default_rng(1))).confint
    peer = partial(reliability_mixture, *two_weibulls(500, np.random.default_rng(1)))
    yield _beside_one_fit("Semiparametric confint, n = 500", confint, peer, 3)


def _beside_one_fit(name: str, work: Callable[[], object], peer: Callable[[], object], most: float) -> Figure:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours, theirs = in_turn(work, peer, repeats=3)
    detail = f"{ours:.1f} s against {theirs:.2f} s"
    return Figure(name, "one fit of reliability", ours / theirs, at_most=most, detail=detail)


def figures() -> list[Figure]:
    return [*_climbed(), *_searched()]
