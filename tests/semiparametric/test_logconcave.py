import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from pymixcens.nonparametric.steps import merge_ties
from pymixcens.semiparametric.evidence import without_strays
from pymixcens.semiparametric.logconcave import search
from pymixcens.semiparametric.logconcave.groups import grouped
from pymixcens.semiparametric.logconcave.law import ConcaveLaw
from pymixcens.semiparametric.logconcave.likelihood import OWN_LAWS, SHARED_LAW
from tests.support.logconcave import checked_derivatives

LAWS = [stats.lognorm(0.5), stats.uniform(), stats.gamma(0.5), stats.fatiguelife(3)]  # the last has two peaks


def rows_of(time, failed=True, count=1.0):
    time = np.asarray(time, dtype=float)
    return merge_ties(time, np.broadcast_to(failed, time.shape), np.broadcast_to(count, time.shape) * 1.0)[0]


def one_law(rows):
    found = search.one_population(grouped(rows), tolerance=1e-9)
    assert found.converged
    return found.likelihood.law()


def by_a_general_solver(x, failed):
    """Maximise over the log density at every time. Without censoring the problem is convex, so this is the answer."""
    gaps = np.diff(x)
    bending = -np.diff(np.diff(np.eye(len(x)), axis=0) / gaps[:, None], axis=0)
    constraints = [{"type": "ineq", "fun": lambda point: bending @ point[:-1]}]
    # The last coordinate is the mass of an exponential tail, which must fall at least as fast as the last piece.
    constraints += [{"type": "ineq", "fun": lambda p: np.exp(p[-2]) + p[-1] * (p[-2] - p[-3]) / gaps[-1]}]

    def loss(point):
        heights = point[:-1]
        mass = np.append(gaps * np.exp(heights[:-1]) * special.exprel(np.diff(heights)), point[-1])
        beyond = mass[::-1].cumsum()[::-1]
        return mass.sum() - (heights[failed].sum() + np.log(beyond[~failed]).sum()) / len(x)

    start = np.append(stats.norm.logpdf(x, x.mean(), x.std()), 0.01)
    bounds = [(None, None)] * len(x) + [(1e-12, 1)]
    options = {"maxiter": 1000, "ftol": 1e-14}
    found = optimize.minimize(loss, start, method="SLSQP", bounds=bounds, constraints=constraints, options=options)
    return found.x[:-1], len(x) * (1 - found.fun)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("censored", [0, 0.3])
@pytest.mark.parametrize("n", [8, 25])
def test_one_population_equals_a_general_solver(law, censored, n):
    rng = np.random.default_rng(n)
    failed = rng.random(n) >= censored
    failed[0] = True
    rows = rows_of(np.sort(law.rvs(n, random_state=rng)), failed)
    x, ours = np.log(rows.time), one_law(rows)
    heights, loglik = by_a_general_solver(x, rows.failed)
    assert ours.log_likelihood(x, rows.failed).sum() == pytest.approx(loglik, abs=1e-3)
    np.testing.assert_allclose(ours.log_density(x)[rows.failed], heights[rows.failed], atol=5e-3)


@pytest.mark.parametrize("law", LAWS)
def test_one_population_meets_the_conditions_for_a_maximum(law):
    """The fitted cdf's integral is nowhere above the sample's, and equals it at the knots and the ends."""
    x = np.log(np.sort(law.rvs(30, random_state=np.random.default_rng(1))))
    ours = one_law(rows_of(np.exp(x)))
    grid = np.union1d(np.linspace(x[0], x[-1], 20_001), x)
    fitted = integrate.cumulative_trapezoid(-np.expm1(ours.log_survival(grid)), grid, initial=0)
    excess = (fitted - np.maximum(grid[:, None] - x, 0).mean(axis=1)) / x.std()
    assert excess.max() < 2e-5 < 1e-3 < -excess.min()
    np.testing.assert_allclose(np.interp(ours.knots, grid, excess), 0, atol=2e-5)
    assert (np.diff(np.diff(ours.heights) / np.diff(ours.knots)) <= 1e-9).all()


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("step", [0, 0.05])
def test_no_bend_can_raise_the_fit_of_a_large_censored_sample(law, step):
    rng = np.random.default_rng(2)
    life, limit = law.rvs(3000, random_state=rng), rng.uniform(0, 2 * law.ppf(0.9), 3000)
    time = np.minimum(life, limit)
    groups = grouped(rows_of(np.round(time / step) * step if step else time, life <= limit))
    found = search.one_population(groups, tolerance=1e-9).likelihood
    rates = found.rates()[0]
    assert rates.max() < 1e-3
    np.testing.assert_allclose(rates[found.knot_places], 0, atol=1e-3)


@pytest.mark.parametrize("laws", [SHARED_LAW, OWN_LAWS])
def test_the_derivatives_equal_differences(laws):
    rng = np.random.default_rng(3)
    groups = grouped(rows_of(rng.lognormal(0, 0.5, 200) * rng.choice([1, 6], 200), rng.random(200) < 0.8))
    borders = len(groups.borders)
    node = np.array([10, 50, borders + 70, borders + 110])
    checked_derivatives(groups, laws, node)


def test_a_broken_line_with_one_knot_is_the_laplace_law():
    law = ConcaveLaw.through(np.array([-1e6, 0, 1e6]), np.array([-1e6, 0, -1e6]))
    x = np.array([-30, -1, 0, 0.3, 600])
    np.testing.assert_allclose(law.log_density(x), stats.laplace.logpdf(x), rtol=1e-12)
    np.testing.assert_allclose(law.log_survival(x), np.log(stats.laplace.sf(x)), atol=1e-12)
    np.testing.assert_allclose(law.log_hazard(x), [-30 - np.log(2), -1 - np.log(2 - np.exp(-1)), 0, 0, 0], atol=1e-12)


def borders_of(rows):
    groups = grouped(rows)
    return np.exp(groups.centre + groups.spread * groups.borders)


def test_a_tie_fills_its_rounding_interval_and_not_an_empty_stretch():
    rows = rows_of([8, 9, 10, 20, 30, 500, 600, 700], count=3)
    np.testing.assert_allclose(borders_of(rows), [7.5, 8.5, 9.5, 15, 25, 80, 450, 550, 650, 750], rtol=1e-6)


def test_the_deepest_dip_lies_between_two_populations():
    normal = stats.norm.ppf((np.arange(300) + 0.5) / 300)
    single = search.one_population(grouped(rows_of(np.exp(np.append(normal, normal + 5)))))
    assert search.dips(single)[0].log_time == pytest.approx(2.5, abs=0.7)


def test_only_a_few_far_failures_are_strays():
    middle = np.linspace(1, 3, 300)
    assert without_strays(rows_of([0, 1e-3, *middle, 8, 1e3])).count[[0, 1, -2, -1]].tolist() == [1, 0, 1, 0]
    assert without_strays(rows_of([*middle, *(1e3 + np.arange(5))])).count.all()
    assert without_strays(rows_of([*middle[::10], 1e3])).count.all()
