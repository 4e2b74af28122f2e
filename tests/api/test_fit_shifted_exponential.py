import pickle

import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc

PROSCHAN = np.sort(pmc.datasets.load("air_conditioners").time) + 5
METHODS = {"ml": {}, "penalized": {}, "bayes": {"prior": (2, 58)}}


def smallest(removals):
    return pmc.schemes.ProgressiveTypeII(removals).observed(PROSCHAN[: len(removals)])


def fit(sample, method):
    return pmc.fit_shifted_exponential(sample, method=method, **METHODS[method])


@pytest.mark.parametrize(
    ("removals", "method", "location", "scale"),
    [
        ([0, 0, 0, 10, 15], "ml", 6, 46.4),
        ([0, 0, 0, 10, 15], "penalized", 4.066667, 58),
        ([0, 0, 0, 10, 15], "bayes", 4.388889, 48.333333),
        ([0] * 8 + [10, 10], "ml", 6, 33.9),
        ([0] * 8 + [10, 10], "penalized", 4.744444, 37.666667),
        ([0] * 8 + [10, 10], "bayes", 4.796970, 36.090909),
    ],
)
def test_the_air_conditioners_give_the_published_estimates(removals, method, location, scale):
    found = fit(smallest(removals), method)
    assert (found.location, found.scale) == pytest.approx((location, scale), abs=1e-6)


@pytest.fixture(scope="module")
def simulated():
    plan, rng, truth = pmc.schemes.ProgressiveTypeII([3, 2, 2, 2, 2, 3]), np.random.default_rng(0), stats.expon(5, 20)
    return [plan.simulate(truth, seed=rng) for _ in range(2000)]


@pytest.mark.parametrize("method", METHODS)
def test_simulated_bias_and_mse_match_the_formulas(simulated, method):
    fits = [fit(sample, method) for sample in simulated]
    errors = np.array([(each.location - 5, each.scale - 20) for each in fits])
    for values, formula in ((errors, fits[0].bias(scale=20)), (errors**2, fits[0].mse(scale=20))):
        assert (np.abs(values.mean(axis=0) - formula) < 3.5 * stats.sem(values)).all()


def test_the_formulas_reduce_to_the_textbook_ones():
    n, m = 30, 5
    ml, unbiased = (fit(smallest([0, 0, 0, 10, 15]), method) for method in ("ml", "penalized"))
    assert [*ml.bias(1), *ml.mse(1)] == pytest.approx([1 / n, -1 / m, 2 / n**2, 1 / m])
    assert [*unbiased.bias(1), *unbiased.mse(1)] == pytest.approx([0, 0, m / (n**2 * (m - 1)), 1 / (m - 1)])


def test_exact_intervals_miss_equally_on_each_side(simulated):
    ends = np.array([fit(sample, "ml").confint(level=0.8).to_numpy() for sample in simulated])
    truth = np.array([5, 20])
    for misses in (*(ends[:, :, 0] > truth).sum(axis=0), *(ends[:, :, 1] < truth).sum(axis=0)):
        assert stats.binomtest(int(misses), len(ends), 0.1).pvalue > 1e-3


def test_bayes_means_and_credible_intervals_match_the_posterior_summed_on_a_grid():
    sample = smallest([0] * 8 + [10, 10])
    location, scale = 6 - 0.01 * (np.arange(3000)[::-1, None] + 0.5), 0.25 * (np.arange(1200) + 0.5)
    time_on_test = sample.count @ sample.time - 30 * location
    posterior = scale**-10.0 * np.exp(-time_on_test / scale) * stats.invgamma.pdf(scale, 2, scale=58) / scale
    posterior /= posterior.sum()
    found = fit(sample, "bayes")
    for name, grid, mass in (("location", location.ravel(), posterior.sum(1)), ("scale", scale, posterior.sum(0))):
        assert getattr(found, name) == pytest.approx(grid @ mass, rel=1e-4)
        tails = np.interp(found.confint("credible").loc[name], grid, np.cumsum(mass) - mass / 2)
        assert tails == pytest.approx([0.025, 0.975], abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_result_has_its_likelihood_prints_and_pickles(method):
    sample = smallest([0, 0, 0, 10, 15])
    found = fit(sample, method)
    rows = np.where(sample.event, found.distribution.logpdf(sample.time), found.distribution.logsf(sample.time))
    assert found.loglik == pytest.approx(sample.count @ rows)
    assert ("credible" in repr(found)) == (method == "bayes")
    assert pickle.loads(pickle.dumps(found)) == found


def test_plain_arrays_in_any_order_are_read_as_progressive():
    sample = smallest([0, 0, 0, 10, 15])
    time, event = (np.repeat(column, sample.count)[::-1] for column in (sample.time, sample.event))
    found = pmc.fit_shifted_exponential(time, event)
    assert (found.location, found.scale) == (6, 46.4)
    assert "read as progressive Type-II" in repr(found)


def test_one_failure_is_enough_only_for_bayes():
    found = pmc.fit_shifted_exponential([4, 4], [1, 0], method="bayes", prior=(2, 58))
    assert (found.location, found.scale) == (-10.5, 29)
    assert "location is negative" in repr(found)
    with pytest.raises(pmc.FitError, match="two distinct failure times"):
        found.confint()


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (pmc.Lifetimes([1, 2, 3], [1, 1, 0]), r"none failed, in row 2 \(3\)"),
        (pmc.schemes.TypeIHybrid(2, 9).censor([1, 2, 3]), "number of failures is random"),
        (pmc.Lifetimes.from_intervals([1, 2, 2], [1, 2, 3]), "within bounds in row 2"),
        (pmc.Lifetimes([1, 2, 3], entry=[0, 1, 0]), "entered late in row 1"),
        (pmc.Lifetimes([1, 2], [0, 0]), "no failures"),
        (pmc.Lifetimes([2, 2, 5], count=[1, 1, 0]), "two distinct"),
    ],
)
def test_samples_for_which_the_formulas_fail_are_refused(sample, message):
    with pytest.raises(pmc.DataError, match=message):
        pmc.fit_shifted_exponential(sample)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mle"}, "Did you mean 'ml'"),
        ({"prior": (2, 58)}, "prior does not apply"),
        ({"method": "bayes"}, "needs prior"),
        ({"method": "bayes", "prior": (0, 1)}, "prior's shape"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(pmc.OptionError, match=message):
        pmc.fit_shifted_exponential([1, 2, 3], **options)


def test_credible_intervals_need_a_prior():
    with pytest.raises(pmc.OptionError, match="need a prior"):
        pmc.fit_shifted_exponential([1, 2, 3]).confint("credible")
