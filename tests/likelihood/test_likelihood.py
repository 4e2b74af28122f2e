import numpy as np
import pytest
from scipy import special

import pymixcens as pmc
from pymixcens.fitting.search.compress import _pool, compress
from pymixcens.fitting.summary import summary_of
from pymixcens.laws.observation import log_sum, mix
from pymixcens.likelihood.rows import BLOCK_ROWS, rows_of, stack_rows
from pymixcens.likelihood.totals import derivatives, loglik
from pymixcens.model.model import Model
from tests.support.designs import two_weibulls
from tests.support.laws import LOMAX, TYPICAL, every_kind_of_row

MIXTURES = {
    "one law": pmc.Mixture([1], [TYPICAL["gamma"]]),
    "one family": pmc.Mixture([0.3, 0.7], [pmc.Component("weibull", shape=0.8, scale=2), TYPICAL["weibull"]]),
    "unequal sizes": pmc.Mixture(
        [0.2, 0.3, 0.4, 0.1], ["cured", TYPICAL["exponential"], TYPICAL["normal"], TYPICAL["inverse_gaussian"]]
    ),
    "a user's": pmc.Mixture([0.5, 0.5], [pmc.Component(LOMAX, shape=3, scale=9), TYPICAL["lognormal"]]),
}


@pytest.fixture(autouse=True)
def _as_the_front_doors_call_it():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("mixture", MIXTURES.values(), ids=MIXTURES)
def test_value_gradient_and_information_follow_from_the_distributions_own_loglik(mixture):
    sample, model = every_kind_of_row(mixture, 120, seed=1), Model.of(mixture)
    rows, point = rows_of(sample), model.point(model.state_of(mixture))
    value, gradient, information = derivatives(model, rows, model.state(point))
    assert value[0] == pytest.approx(mixture.loglik(sample), rel=1e-12)
    steps = 1e-4 * np.eye(model.size)
    above, below = (derivatives(model, rows, model.state(point + sign * steps)) for sign in (1, -1))
    np.testing.assert_allclose(gradient[0], (above[0] - below[0]) / 2e-4, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(information[0], (below[1] - above[1]) / 2e-4, rtol=1e-5, atol=1e-4)


def test_late_entry_far_past_the_law_cannot_cancel_into_a_high_likelihood():
    early = pmc.Mixture([1], [pmc.Component("weibull", shape=500, scale=1)])
    model, rows = Model.of(early), rows_of(pmc.Lifetimes([20, 30], entry=[10, 15]))
    assert derivatives(model, rows, model.state_of(early))[0] == -np.inf


def test_stacked_samples_give_each_its_own_result():
    mixture = MIXTURES["one family"]
    model = Model.of(mixture)
    samples = [every_kind_of_row(mixture, 40, 1), pmc.Lifetimes([1, 2, 9]), every_kind_of_row(mixture, 90, 2, False)]
    state = np.repeat(model.state_of(mixture), 3, axis=0)
    together = derivatives(model, stack_rows([rows_of(sample) for sample in samples]), state)
    for member, sample in enumerate(samples):
        for joint, alone in zip(together, derivatives(model, rows_of(sample), state[:1]), strict=True):
            np.testing.assert_allclose(joint[member], alone[0], rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("bins", [8, 200])
def test_every_kind_of_row_is_pooled_as_by_a_plain_tally(bins):
    rng = np.random.default_rng(4)
    life, kind = rng.weibull(1.5, 2 * BLOCK_ROWS + 7), rng.integers(4, size=2 * BLOCK_ROWS + 7)
    left = np.choose(kind, [life, life, 0.7 * life, 0 * life])
    right = np.choose(kind, [life, life + np.inf, 1.2 * life, life])
    sample = pmc.Lifetimes.from_intervals(left, right, count=rng.integers(1, 4, len(life)), entry=0.5 * left)
    rows = rows_of(sample)
    small = compress(rows, summary_of(rows), bins)
    nodes = np.unique(np.concatenate([at.time for block in small.blocks for at in block.times]))
    assert len(nodes) <= 1.5 * bins + 1  # the first failure has a bin of its own
    for chosen in (lambda block: block.failed, lambda block: block.is_truncation, lambda block: True):
        before, after = (sum(block.count.sum() for block in each.blocks if chosen(block)) for each in (rows, small))
        assert after == before
    edges = np.r_[-np.inf, np.sort(rng.choice(np.log(life), bins))]  # some times lie on an edge
    for block in rows.blocks:
        pooled, logs = _pool(block, edges), [at.log for at in block.times]
        cells, place = np.unique([np.searchsorted(edges, each) for each in logs], axis=1, return_inverse=True)
        np.testing.assert_array_equal(pooled.bins, cells)
        np.testing.assert_array_equal(pooled.units, np.bincount(place.ravel(), block.count[0]))
        moments = [np.bincount(place.ravel(), block.count[0] * each) for each in logs]
        np.testing.assert_allclose(pooled.moments, moments, atol=1e-9)


def test_blocks_and_compressed_copies_keep_every_unit():
    sample = pmc.Lifetimes(*two_weibulls(3 * BLOCK_ROWS, np.random.default_rng(1)))
    truth = pmc.Mixture([0.4, 0.6], [("weibull", {"shape": 0.5, "scale": 1}), ("weibull", {"shape": 5, "scale": 20})])
    model, rows = Model.of(truth), rows_of(sample)
    assert loglik(model, rows, model.state_of(truth))[0] == pytest.approx(truth.loglik(sample), rel=1e-12)
    small = compress(rows, summary_of(rows), 200)
    assert small.size < 600
    assert sum(block.count.sum() for block in small.blocks if block.failed) == sample.n_failures
    assert sum(block.distinct.sum() for block in small.blocks) == len(sample)
    assert loglik(model, small, model.state_of(truth))[0] == pytest.approx(truth.loglik(sample), rel=1e-3)


@pytest.mark.parametrize("k", [2, 3])
def test_sums_over_components_survive_underflow_and_overflow(k):
    logs = np.random.default_rng(1).normal(size=(6, k, 4))
    logs[:4, :, 0] += np.array([0, -735, -5000, 800])[:, None]
    logs[4, 0, 0], logs[5, :, 0] = np.nan, -np.inf
    with np.errstate(all="ignore"):
        expected = special.logsumexp(np.where(np.isnan(logs), -np.inf, logs), axis=1)
        for found in (log_sum(logs), mix(logs)[0]):
            np.testing.assert_allclose(found, expected, rtol=1e-14, atol=1e-14)
        np.testing.assert_array_equal(log_sum(logs)[:1], log_sum(logs[:1]))


def test_one_tie_among_many_blocks_is_counted():
    time = np.arange(1.0, 2 * BLOCK_ROWS + 1)
    first, second = rows_of(pmc.Lifetimes(np.r_[time[-1], time])).blocks
    np.testing.assert_array_equal(np.r_[first.observed.at.time, second.observed.at.time], time)
    np.testing.assert_array_equal(np.r_[first.count[0], second.count[0]], 1 + (time == time[-1]))
