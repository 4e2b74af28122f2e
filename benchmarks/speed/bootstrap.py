"""A whole bootstrap against one fit of the faster Python peer."""

import numpy as np

import pymixcens as pmc
from benchmarks.designs import two_weibulls
from benchmarks.peers import fastest_python_peer
from benchmarks.timing import Figure, seconds

REPLICATES = 1000


def figures() -> list[Figure]:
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
