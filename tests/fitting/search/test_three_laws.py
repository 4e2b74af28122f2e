import pytest

import pymixcens as pmc
from tests.support.random_models import random_case

pytestmark = pytest.mark.ignoring("boundary", "coarse-grid")


@pytest.mark.parametrize("seed", [454, 549])
def test_one_law_is_the_answer_when_every_larger_fit_turns_into_a_spike(seed):
    case = random_case(seed)
    fit = pmc.fit(case.sample, family=case.families)
    assert fit.status == "boundary"
    assert fit.loglik > pmc.fit(case.sample, family=case.families[:1]).loglik - 1e-6


def test_starts_that_are_far_behind_still_climb():
    case = random_case(695)
    from_the_truth = pmc.fit(case.sample, family=case.families, start=case.truth)
    assert pmc.fit(case.sample, family=case.families).loglik > from_the_truth.loglik - 1e-3
