"""The two slowest kinds of mixture, each against one law of the same kind."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn
from tests.support.designs import many_levels


def _two_beside_one(work: str, fit: Callable[..., pmc.MixtureFit], most: float, repeats: int) -> Figure:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pmc.FitWarning)
        one, two = in_turn(partial(fit, k=1), partial(fit, k=2), repeats=repeats)
    return Figure(work, "one such law", two / one, at_most=most, detail=f"{two:.2f} s against {one:.3f} s")


def figures() -> Iterator[Figure]:
    table = many_levels(10_000, 200, np.random.default_rng(1))
    fit = partial(pmc.fit, "Surv(time, event) ~ lot", data=table)
    yield _two_beside_one("Two Weibulls with a factor of 200 levels, n = 10,000", fit, 15, 1)
    # On these, one law's Q runs off along a ridge, or the second law has nothing to find.
    samples = {name: pmc.datasets.load(name) for name in ("stanford_heart", "fatigue")}
    samples["one Weibull, n = 100,000"] = pmc.Lifetimes(np.random.default_rng(1).weibull(2, 100_000))
    for name, sample in samples.items():
        fit = partial(pmc.fit, sample, family="generalized_gamma")
        yield _two_beside_one(f"Two generalized gammas, {name}", fit, 100, 3)
