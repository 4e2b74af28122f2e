"""A population's curves are the averages of its units' own."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.prediction.averages import Population

TIMES = np.array([0.01, 0.5, 2, 6])


def population_of(fit):
    return Population.behind(fit._record.model, fit._record.solution.state, fit.sample)


def test_many_units_are_stood_for_by_a_few():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(2000, 2)), columns=["a", "b"])
    fit = pmc.fit("Surv(t) ~ a + b", data=frame.assign(t=np.exp(frame.a - frame.b / 2) * rng.weibull(2, 2000)), k=1)
    population = population_of(fit)
    exact = fit.predict(frame, TIMES, level=None)["estimate"].groupby("time").mean()
    assert len(population.shares) <= 250
    np.testing.assert_allclose(population.values("sf", TIMES), exact, atol=0.002)


@pytest.mark.parametrize("side", ["entry", "cutoff"])
def test_under_truncation_the_units_stand_for_those_that_went_unseen(side):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.integers(0, 2, 8000), "limit": rng.uniform(0, 6, 8000)})
    frame["t"] = rng.weibull(2, 8000) * np.where(frame.x, 4, 1.5)
    seen = frame[(frame.t > frame.limit) == (side == "entry")]
    fit = pmc.fit("Surv(t) ~ x", data=seen, k=1, **{side: "limit"})
    truth = (np.exp(-((TIMES / 4) ** 2)) + np.exp(-((TIMES / 1.5) ** 2))) / 2
    assert abs(seen.x.mean() - 0.5) > 0.1
    np.testing.assert_allclose(population_of(fit).values("sf", TIMES), truth, atol=0.03)
