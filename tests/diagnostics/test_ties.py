"""Heaps of failures on one time."""

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import VERDICTS, warns

LIFE = 100 * np.random.default_rng(0).weibull(1.5, 300)


@pytest.mark.parametrize("digits", [0, 2, 12])
def test_survivors_that_were_entered_as_failures_are_named(digits):
    time = np.maximum(LIFE.clip(max=150).round(digits), 1)
    with warns("heap", match=f"{(time == 150).sum()} units fail at time 150, .* mark them as censored"):
        pmc.fit(time, k=1)
    assert pmc.fit(time, time < 150, k=1).status == "ok"


def test_a_heap_that_the_search_sets_aside_is_not_passed_in_silence():
    with pmc.ignoring(*VERDICTS), warns("heap", match="40 units fail at time 77.7"):
        pmc.fit(np.r_[LIFE, np.full(40, 77.7)])


@pytest.mark.parametrize("count", [2, 1000])
@pytest.mark.ignoring("lack-of-fit")
def test_rows_that_all_hold_many_units_are_no_heap(count):
    assert "far more" not in repr(pmc.fit(LIFE, count=np.full(300, count), k=1))


def test_a_few_ties_are_no_heap():
    assert "far more" not in repr(pmc.fit(np.r_[LIFE, [50.0] * 4], k=1))
