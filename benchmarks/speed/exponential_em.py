"""The exponential mixture's EM beside mixtools."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.timing import Figure, seconds, time_in_r
from tests.support.designs import three_exponentials

_CALL = "expRMM_EM(t, d, lambda = rep(1 / 3, 3), rate = c(5, 0.5, 0.01), k = 3, maxit = {})"


def figures() -> Iterator[Figure]:
    time, event = three_exponentials(100_000, np.random.default_rng(1))
    peer = time_in_r(_CALL.format(1000), time, event, warm_up=_CALL.format(3))
    steps = int(peer["iterations"]) - 1
    fit = partial(pmc.fit, time, event, family="exponential", start={"rate": [5, 0.5, 0.01]})
    plain = partial(fit, accelerate=False, max_iter=steps, tol=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.ConvergenceWarning)
        ours, equal = seconds(plain, 3), plain().n_iter == steps
    work = f"Exponential EM, n = 100,000, {steps} iterations"
    yield Figure(work, "expRMM_EM", peer["seconds"] / ours, 20, detail=f"{ours:.2f} s", sound=equal)
    ours, lead = seconds(fit), fit().loglik - peer["loglik"]
    detail = f"{ours * 1000:.0f} ms; log-likelihood {lead:+.1e}"
    yield Figure(
        "The same, to R's final likelihood", "expRMM_EM", peer["seconds"] / ours, 100, detail=detail, sound=lead > -1e-8
    )
