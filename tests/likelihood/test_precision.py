import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.likelihood.precision import in_fewer_digits
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import derivatives, row_terms
from pymixcens.model.model import Model
from tests.support.designs import two_weibulls
from tests.support.laws import quiet_fit

TIME, EVENT = two_weibulls(200, np.random.default_rng(0))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "normal", ["weibull", "cured"]], ids=str)
def test_single_precision_keeps_its_promise(family):
    record = quiet_fit(TIME, EVENT, family=family)._record
    rows, state = record.rows(), record.solution.state[None] + [0, 0.05, 0.05]
    single = in_fewer_digits(record.model, rows, 2e-4)
    assert row_terms(single, state, rows.blocks[0].observed, True).share.dtype == np.float32
    with np.errstate(all="ignore"):
        rough, exact = (derivatives(model, rows, state) for model in (single, record.model))
    assert rough[0] == pytest.approx(exact[0], abs=2e-4)
    for found, expected in zip(rough[1:], exact[1:], strict=True):
        assert found == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())


def test_a_narrow_law_far_from_the_unit_of_time_loses_no_digits():
    law = pmc.Mixture([1], [pmc.Component("weibull", shape=1e5, scale=1e6)])
    model, sample = Model.of(law), pmc.Lifetimes(law.rvs(100, seed=0))
    rows, state = rows_of(sample), model.state_of(law)
    assert derivatives(model.in_single_precision, rows, state)[0] == pytest.approx(law.loglik(sample), abs=2e-4)


@pytest.mark.parametrize(
    ("sample", "family"),
    [
        (pmc.Lifetimes(TIME, EVENT, count=np.full(200, 1000)), "weibull"),
        (pmc.Lifetimes(TIME, EVENT, entry=TIME / 2), "weibull"),
        (pmc.Lifetimes.from_intervals(TIME, TIME * 1.001), "weibull"),
        (pmc.Lifetimes(TIME, EVENT), "gamma"),
    ],
    ids=["large counts", "late entry", "intervals", "a family that cancels"],
)
def test_double_precision_stays_where_single_would_err(sample, family):
    model = quiet_fit(sample, family=family, k=1)._record.model
    assert in_fewer_digits(model, rows_of(sample), 2e-4) is model
