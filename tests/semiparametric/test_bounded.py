"""The log-concave likelihood under late entry and inspections, beside one that integrates on a fine grid."""

import numpy as np
import pytest
from scipy import optimize, stats

import pymixcens as pmc
from pymixcens.semiparametric.bounded import distinct_rows
from pymixcens.semiparametric.logconcave import search
from pymixcens.semiparametric.logconcave.bounded_groups import bounded_groups
from pymixcens.semiparametric.logconcave.law import ConcaveLaw
from pymixcens.semiparametric.logconcave.likelihood import OWN_LAWS, SHARED_LAW
from tests.support import watching
from tests.support.logconcave import checked_derivatives

GRID = np.linspace(-6, 12, 3001)


def sample_of(watch, n, weight=0.4, seed=0):
    def lifetimes(size, rng):
        return rng.lognormal(3, 0.5, size) * np.where(rng.random(size) < weight, 1, 10)

    return watching.watched(watch, lifetimes, n, 400 if weight < 1 else 60, np.random.default_rng(seed))


def groups_of(sample):
    return bounded_groups(distinct_rows(sample)[0])


def brute_force(sample, heights, weight, shift, grid=GRID):
    """Return the rows' log-likelihood in log time, if the baseline's log density is ``heights`` plus a constant."""
    density = np.exp(heights - heights.max())
    beyond = np.append(((density[1:] + density[:-1]) / 2 * np.diff(grid))[::-1].cumsum()[::-1], 0)

    def mixed(values, time):
        with np.errstate(divide="ignore"):
            at = np.log(time)
        return (weight * np.interp(at, grid, values) + (1 - weight) * np.interp(at - shift, grid, values)) / beyond[0]

    own = np.where(
        sample.is_exact, mixed(density, sample.left), mixed(beyond, sample.left) - mixed(beyond, sample.right)
    )
    return sample.count @ np.log(np.maximum(own, 1e-300) / np.maximum(mixed(beyond, sample.entry), 1e-300))


def by_a_general_solver(sample, weight, knots):
    """Climb from a normal law's bends, with the weight and the shift free unless the weight is 1."""
    hinges = np.maximum(GRID - knots[:, None], 0)

    def loss(point):
        return -brute_force(sample, point[2] * GRID - point[3:] @ hinges, point[0], point[1])

    start = [weight, np.log(10), 4 * (3 - knots[0]), *np.full(len(knots), 4 * (knots[1] - knots[0]))]
    bounds = [(0.01, 0.99) if weight < 1 else (1, 1), (0, 5), (None, None), *[(0, None)] * len(knots)]
    found = optimize.minimize(loss, start, method="SLSQP", bounds=bounds, options={"maxiter": 200, "ftol": 1e-6})
    return -found.fun, found.x[0], np.exp(-found.x[1])


def in_log_time(fit):
    exact = fit.sample.is_exact
    return fit.loglik + np.log(fit.sample.left[exact]).sum()


@pytest.mark.parametrize("watch", watching.WATCHES)
@pytest.mark.ignoring("boundary")
def test_the_likelihood_and_the_posterior_equal_brute_force(watch):
    fit = pmc.fit_semiparametric(sample := sample_of(watch, 400))
    law, shift = fit._estimate.law, -np.log(fit.scaling)
    grid = np.union1d(np.linspace(-6, 12, 400_001), law.knots[1:-1])
    assert in_log_time(fit) == pytest.approx(
        brute_force(sample, law.log_density(grid), fit.weights[0], shift, grid), abs=0.01
    )
    first, both = (
        np.where(sample.is_exact, each.pdf(sample.left), each.sf(sample.left) - each.sf(sample.right))
        for each in (fit.baseline, fit)
    )
    np.testing.assert_allclose(fit.posterior[1], fit.weights[0] * first / both, atol=1e-8)


@pytest.mark.parametrize("watch", watching.WATCHES[1:])
def test_a_small_samples_groups_have_the_likelihood_of_its_rows(watch):
    sample = sample_of(watch, 20)
    groups = groups_of(sample)
    found = search.shared_law(groups, search.Guess(0.3, 2.0, 3.0, 0.7), held=2, max_iter=0).likelihood
    grid = np.union1d(np.linspace(-30, 30, 600_001), found.law().knots[1:-1])
    weight = 1 / (1 + np.exp(found.model.log_odds))
    assert found.value == pytest.approx(brute_force(sample, found.law().log_density(grid), weight, 2, grid), abs=5e-3)


@pytest.mark.parametrize("watch", [watching.late_entry, watching.shared_inspections, watching.late_inspections])
def test_a_general_solver_finds_no_higher_maximum(watch):
    sample = sample_of(watch, 600)
    fit = pmc.fit_semiparametric(sample)
    loglik, weight, scaling = by_a_general_solver(sample, 0.4, np.linspace(1.5, 4.5, 21))
    assert in_log_time(fit) > loglik - 0.1
    assert (fit.weights[0], fit.scaling) == (pytest.approx(weight, abs=0.02), pytest.approx(scaling, rel=0.04))


@pytest.mark.parametrize("watch", watching.WATCHES)
def test_no_bend_can_raise_the_fit_of_one_population(watch):
    found = search.one_population(groups_of(sample_of(watch, 2000, weight=1)), tolerance=1e-9).likelihood
    assert found.rates()[0].max() < 1e-3


@pytest.mark.parametrize("laws", [SHARED_LAW, OWN_LAWS])
def test_the_derivatives_equal_differences(laws):
    groups = groups_of(sample_of(watching.late_inspections, 200))
    borders = len(groups.borders)
    node = (borders * np.array([0.2, 0.4, 1.6, 1.8])).astype(int)
    found = checked_derivatives(groups, laws, node)
    assert np.linalg.eigvalsh(found.squared_scores).min() > -1e-9


def test_an_interval_keeps_its_digits_in_either_tail():
    law = ConcaveLaw.through(np.array([-1e6, 0, 1e6]), np.array([-1e6, 0, -1e6]))
    low, high = np.array([-np.inf, -601, -1, 0.3, 600, 2]), np.array([-30, -600, 1, 0.3, 601, np.inf])
    far = -600 + np.log(-np.expm1(-1) / 2)
    expected = [-30 - np.log(2), far, np.log(-np.expm1(-1)), stats.laplace.logpdf(0.3), far, -2 - np.log(2)]
    np.testing.assert_allclose(law.log_between(low, high), expected, rtol=1e-12)
