import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.fitting.settling import batch_means_error
from pymixcens.uncertainty.chain_error import averaged_covariance
from tests.support.codes import warns

DISKS = pmc.datasets.load("hard_disks")


@pytest.mark.parametrize("burn_in", [0, 20])
def test_the_error_of_an_averaged_linear_chain_is_the_spread_of_its_repeats(burn_in):
    rng, fractions, axes = np.random.default_rng(1), np.array([0.3, 0.8]), np.array([[1.0, 0.5], [-1, 2]])
    jacobian, points = axes * fractions @ np.linalg.inv(axes), [np.zeros((1500, 2))]
    for _ in range(burn_in):
        points = [points[0] @ jacobian.T + rng.normal(size=(1500, 2))]
    total = points[0].copy()
    for number in range(1, 101):
        points.append(total / number @ jacobian.T + rng.normal(size=(1500, 2)))
        total += points[-1]
    chains = np.stack(points, axis=1)
    spread = chains[:, 1:].mean(axis=1).std(axis=0)
    stated = np.mean([np.diag(averaged_covariance(chain, burn_in, fractions, axes)) for chain in chains[:300]], axis=0)
    np.testing.assert_allclose(np.sqrt(stated), spread, rtol=0.06)
    assert batch_means_error(chains[:, 1:].swapaxes(0, 1))[:, 1].mean() < 0.4 * spread[1]


def test_mc_error_is_the_spread_of_repeated_averaged_chains():
    sample = pmc.Lifetimes([*np.linspace(0.1, 1, 15), 1], [1] * 15 + [0], count=[1] * 15 + [45])  # 75% missing
    options = {"family": "exponential", "k": 1, "method": "stem", "complete": "xz", "averaged": True}
    fits = [pmc.fit(sample, **options, max_iter=30, burn_in=5, seed=seed) for seed in range(30)]
    rates = pd.DataFrame([fit.summary().loc["rate_1"] for fit in fits])
    assert rates["mc_error"].mean() == pytest.approx(rates["estimate"].std(), rel=0.3)


def test_drift_shows_a_chain_that_is_still_on_its_way():
    options = {"family": "lognormal", "k": 1, "method": "stem", "complete": "xz"}
    assert pmc.fit(DISKS, **options, max_iter=100).drift()["drift"].abs().max() < 1
    with warns("not-converged"):
        moving = pmc.fit(DISKS, **options, start={"meanlog": [60], "sdlog": [1]}, max_iter=12, burn_in=0)
    early, late, drift = moving.drift().loc["meanlog_1"]
    assert early == pytest.approx(moving.trace["meanlog_1"].iloc[1:7].mean())
    assert drift == pytest.approx((late - early) / moving.summary()["se"]["meanlog_1"])
    assert drift < -1
    with pytest.raises(pmc.FitError, match="by EM"):
        pmc.fit(DISKS, k=1).drift()
