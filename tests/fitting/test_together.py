"""Searches that run side by side give what each gives alone, to the last bit."""

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.api.fit import checked_problem, fitting
from pymixcens.fitting import together as batching
from pymixcens.fitting.together import alone, together
from tests.support.designs import two_weibulls

HEART = pmc.datasets.load("stanford_heart")
PROBLEMS = {
    "two": lambda rng: checked_problem(*two_weibulls(150, rng)),
    "one too many": lambda rng: checked_problem(rng.weibull(2, 60)),
    "binned": lambda rng: checked_problem(*two_weibulls(400, rng), family=["lognormal", "weibull"]),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_fit_does_not_depend_on_its_company(name):
    problems = [PROBLEMS[name](rng) for rng in np.random.default_rng(0).spawn(6)]
    for found, problem in zip(together([fitting(*each, 0) for each in problems]), problems, strict=True):
        expected = alone(fitting(*problem, 0))
        assert found.maxima.equals(expected.maxima)
        assert found.trace.equals(expected.trace)


def test_a_sample_that_cannot_be_fitted_drops_out_alone():
    problems = [checked_problem(HEART), checked_problem([1, 2, 3], [0, 0, 0]), checked_problem(HEART)]
    first, refused, last = together([fitting(*each, 0) for each in problems])
    assert isinstance(refused, pmc.DataError)
    assert first.loglik == last.loglik == pmc.fit(HEART).loglik


def test_resampling_does_not_depend_on_the_size_of_a_batch(monkeypatch):
    def results():
        test = pmc.bootstrap_lrt(HEART, family="exponential", replicates=7)
        refits = pmc.fit(HEART, family="exponential").bootstrap(7, search=True)
        study = pmc.study(pmc.Component("weibull", shape=2, scale=1), n=30, replications=7)
        return test._outcomes, refits.estimates.to_numpy().tolist(), study.summary().to_numpy().tolist()

    whole = results()
    monkeypatch.setattr(batching, "_BATCH", 3)
    assert results() == whole
