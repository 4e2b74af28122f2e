import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pymixcens as pmc
from pymixcens.fitting import completion
from pymixcens.fitting.em import em_step
from pymixcens.fitting.kernels.exponential_em import ExponentialStep
from pymixcens.likelihood.rows import rows_of
from pymixcens.model.model import Model
from tests.support.codes import warns
from tests.support.designs import three_exponentials, two_weibulls
from tests.support.laws import TYPICAL, every_kind_of_row, quiet_fit

LOG2 = np.log(2)


@pytest.mark.parametrize(
    ("complete", "rates"), [("tdz", [35 / 103, 25 / 47]), ("xz", [59 / (103 + 24 / LOG2), 31 / (47 + 3 / LOG2)])]
)
def test_one_iteration_worked_by_algebra(complete, rates):
    # Rates log 2 and 2 log 2 halve and quarter the survival at each unit of time. Failures at 1 and 2 then have the
    # posteriors 1/2 and 2/3 for the first component, and a unit censored at 2 has 4/5.
    with warns("degenerate"):
        fit = pmc.fit(
            [1, 2, 2], [1, 1, 0], family="exponential", complete=complete, start={"rate": [LOG2, 2 * LOG2]}, max_iter=1
        )
    np.testing.assert_allclose(fit.weights, [59 / 90, 31 / 90], rtol=1e-13)
    np.testing.assert_allclose([each.params["rate"] for each in fit.components], rates, rtol=1e-13)
    assert fit.trace["loglik"][0] == pytest.approx(np.log(LOG2 / 2 * 3 * LOG2 / 16 * 5 / 32), rel=1e-13)
    assert len(fit.trace) == 2


@pytest.mark.parametrize("complete", ["tdz", "xz"])
@pytest.mark.parametrize("rates", [[3, 0.7, 0.03], [500, 1, 1e-4]])
@pytest.mark.parametrize("n", [100, 30_000])  # the larger is summed through a few nodes for each panel of rows
def test_the_exponentials_closed_form_equals_the_plain_step(complete, rates, n):
    time, event = three_exponentials(n, np.random.default_rng(1))
    count = np.r_[np.ones(n - 1), 7]
    rows = rows_of(pmc.Lifetimes(np.r_[time, 0, 0], np.r_[event, 0, 1], count=np.r_[count, 2, 1]))
    start = pmc.Mixture([0.2, 0.3, 0.5], [("exponential", {"rate": rate}) for rate in rates])
    model = Model.of(start)
    with np.errstate(all="ignore"):
        tuned = ExponentialStep(rows, complete == "xz")(model.state_of(start))
        plain = em_step(model, rows, model.state_of(start), complete)
    assert tuned[0] == pytest.approx(plain[0], rel=1e-13)
    np.testing.assert_allclose(tuned[1], plain[1], rtol=0, atol=1e-11)


@pytest.mark.parametrize("room", [0, 150_000], ids=["none", "some"])
def test_expected_lifetimes_that_are_not_kept_give_the_same_step(monkeypatch, room):
    start = pmc.Mixture([0.5, 0.4, 0.1], [TYPICAL["weibull"], TYPICAL["lognormal"], "cured"])
    model, rows = Model.of(start), rows_of(every_kind_of_row(start, 600, seed=1, truncated=True))
    with np.errstate(all="ignore"):
        all_kept = em_step(model, rows, model.state_of(start), "xz")[1]
        monkeypatch.setattr(completion, "_KEPT_BYTES", room)
        np.testing.assert_array_equal(em_step(model, rows, model.state_of(start), "xz")[1], all_kept)
    assert np.abs(all_kept - model.state_of(start)).max() > 1e-3


@settings(max_examples=30)
@given(
    first=st.sampled_from(sorted(TYPICAL)),
    second=st.sampled_from([*sorted(TYPICAL), "cured"]),
    complete=st.sampled_from(["tdz", "xz"]),
    accelerate=st.booleans(),
    seed=st.integers(0, 10_000),
)
def test_em_never_falls(first, second, complete, accelerate, seed):
    truth = pmc.Mixture([0.4, 0.6], [("weibull", {"shape": 1.2, "scale": 4}), ("weibull", {"shape": 5, "scale": 12})])
    start = pmc.Mixture([0.7, 0.3], [TYPICAL[first], TYPICAL.get(second, "cured")])
    sample = every_kind_of_row(truth, 60, seed)
    fit = quiet_fit(sample, start=start, complete=complete, accelerate=accelerate, max_iter=8)
    heights = fit.trace["loglik"].to_numpy()
    assert heights[0] == pytest.approx(start.loglik(sample))
    assert heights[-1] == pytest.approx(fit.loglik)
    assert heights[-1] > heights[0]
    assert np.diff(heights).min() > -1e-8


@pytest.mark.parametrize("complete", ["tdz", "xz"])
@pytest.mark.parametrize("family", TYPICAL)
def test_plain_em_ends_where_newton_does_on_every_kind_of_row(family, complete):
    sample = every_kind_of_row(TYPICAL[family], 80, seed=2)
    direct = pmc.fit(sample, family=family, k=1)
    plain = pmc.fit(sample, family=family, k=1, complete=complete, accelerate=False)
    assert plain.loglik == pytest.approx(direct.loglik, abs=1e-8)
    assert plain.n_iter > 2 or family == "weibull3"  # which starts at the maximum


def test_two_single_steps_equal_one_double_step():
    sample = pmc.Lifetimes(*two_weibulls(100, np.random.default_rng(1)))
    start = {"shape": [1, 2], "scale": [3, 10]}
    once = quiet_fit(sample, start=quiet_fit(sample, start=start, max_iter=1), max_iter=1)
    np.testing.assert_allclose(
        once.trace.iloc[-1], quiet_fit(sample, start=start, max_iter=2).trace.iloc[-1], rtol=1e-8
    )


def test_acceleration_reaches_the_same_maximum_in_far_fewer_steps():
    sample = pmc.Lifetimes(*three_exponentials(2000, np.random.default_rng(1)))
    fast, plain = (
        pmc.fit(sample, family="exponential", k=3, start="bins", accelerate=on, max_iter=5000) for on in (True, False)
    )
    assert fast.loglik == pytest.approx(plain.loglik, abs=1e-7)
    assert 5 * fast.n_iter < plain.n_iter
