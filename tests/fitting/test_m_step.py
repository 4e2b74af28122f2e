import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.fitting import m_step
from pymixcens.fitting.em import expected_shares
from pymixcens.likelihood.rows import rows_of
from pymixcens.model.model import Model


@pytest.mark.parametrize(
    ("family", "laws"),
    [
        ("weibull", [{"shape": 0.8, "scale": 2}, {"shape": 4, "scale": 20}]),
        ("lognormal", [{"meanlog": 0, "sdlog": 1}, {"meanlog": 3, "sdlog": 0.3}]),
    ],
)
def test_a_familys_short_cut_for_complete_data_equals_the_general_climb(monkeypatch, family, laws):
    truth = pmc.Mixture([0.4, 0.6], [(family, each) for each in laws])
    model, rows = Model.of(truth), rows_of(pmc.Lifetimes(truth.rvs(200, seed=1)))
    state = model.state_of(truth)
    _, shares = expected_shares(model, rows, state, "tdz")
    with monkeypatch.context() as patch:
        patch.delattr(m_step, "_weighted_mle")
        short = m_step.m_step(model, shares, state)
    monkeypatch.setattr(m_step, "_SMALL", 0)
    np.testing.assert_allclose(short, m_step.m_step(model, shares, state), atol=1e-6)
    assert np.abs(short - state).max() > 0.01
