import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.fitting.spikes import memberships_of
from pymixcens.likelihood.precision import in_fewer_digits
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import derivatives, loglik, row_terms
from pymixcens.model.model import Model
from tests.support.designs import two_weibulls
from tests.support.laws import quiet_fit

TIME, EVENT = two_weibulls(200, np.random.default_rng(0))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", ["weibull", "cured"]], ids=str)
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
        (pmc.Lifetimes(TIME, EVENT), "normal"),
    ],
    ids=["large counts", "late entry", "intervals", "a family that cancels", "a family with a unit"],
)
def test_double_precision_stays_where_single_would_err(sample, family):
    model = quiet_fit(sample, family=family, k=1)._record.model
    assert in_fewer_digits(model, rows_of(sample), 2e-4) is model


def two_narrow_laws(shapes, scales):
    law = pmc.Mixture([0.5, 0.5], [("weibull", {"shape": a, "scale": b}) for a, b in zip(shapes, scales, strict=True)])
    return Model.of(law), Model.of(law).state_of(law)


@np.errstate(all="ignore")
def test_a_probability_that_single_precision_barely_holds_keeps_its_digits():
    model, state = two_narrow_laws([20, 30], [1, 1])
    rows = rows_of(pmc.Lifetimes(np.exp(-np.linspace(4, 6, 50))))  # log densities from -70 to -115
    assert loglik(model.in_single_precision, rows, state) == pytest.approx(loglik(model, rows, state), rel=1e-6)


@pytest.mark.parametrize(
    ("shapes", "scales", "units"),
    [([1e60, 2], [1, 3], [3, 2]), ([100, 200], [1e-1, 1e-1], [5, 0])],
    ids=["collapsed on the time 1", "both far from the data"],
)
@np.errstate(all="ignore")
def test_memberships_hold_beyond_the_range_of_single_precision(shapes, scales, units):
    model, state = two_narrow_laws(shapes, scales)
    assert memberships_of(model, rows_of(pmc.Lifetimes([1, 1, 1, 2, 3])), state).units[0] == pytest.approx(units)
