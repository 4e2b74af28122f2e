"""Draws from the posterior, against one fit of reliability."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.peers import reliability_mixture
from benchmarks.timing import Figure, in_turn
from tests.support.designs import two_weibulls

DRAWS = 2000


def figures() -> Iterator[Figure]:
    time, event = two_weibulls(500, np.random.default_rng(1))
    draw = partial(pmc.fit(time, event).draws, DRAWS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours, theirs = in_turn(draw, partial(reliability_mixture, time, event))
    effective = draw().effective_size
    yield Figure(
        f"{DRAWS:,} draws from the posterior, n = 500",
        "one fit of reliability",
        ours / theirs,
        at_most=1,
        detail=f"{ours:.2f} s against {theirs:.2f} s; worth {effective:,.0f} independent draws",
        sound=effective > DRAWS / 2,
    )
