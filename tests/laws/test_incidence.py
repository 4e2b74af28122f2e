"""The chance that a mode strikes first within bounds, against SciPy's quadrature and against closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate

import pymixcens as pmc
from pymixcens.common import differences
from pymixcens.laws.incidence import log_incidence, log_incidence_derivatives
from tests.support.laws import PARAMETERS
from tests.support.plain_likelihood import SCIPY

AFTER, BY = np.array([(0, 0.3), (0, 1), (0, 12), (0, 1e4), (1, 2), (4, 6), (9, 10), (0.01, 300), (12, 13)]).T


def weibull(shape, scale):
    return pmc.Component("weibull", shape=shape, scale=scale)


def weibull3(shape, threshold):
    return pmc.Component("weibull3", shape=shape, scale=10, threshold=threshold)


SYSTEMS = {
    "poles": [weibull(0.2, 500), weibull(0.7, 30)],
    "sharp": [weibull(0.5, 40), weibull(40, 11)],
    "rare": [weibull(3, 1e6), weibull(1.5, 5)],
    "three": [
        pmc.Component("lognormal", meanlog=2, sdlog=0.1),
        pmc.Component("gamma", shape=0.4, scale=60),
        pmc.Component("loglogistic", shape=2, scale=20),
    ],
    "thresholds": [weibull3(1.3, 4.5), weibull3(2.5, 1.5), weibull(0.8, 30)],
    "pole at a threshold": [weibull3(0.7, 4.5), weibull(2, 15)],
    "may never fail": [pmc.Component("gompertz", shape=-0.2, rate=0.1), weibull(4, 14)],
}


def arguments(system, mode, after=AFTER, by=BY):
    theta = np.concatenate([each._theta for each in system])
    return [each._family for each in system], mode, np.tile(theta, (len(after), 1)), after, by


def by_quad(system, mode, after, by):
    """Integrate the others' survival over the mode's own probability, which needs no density."""
    own, others = system[mode], system[:mode] + system[mode + 1 :]
    kinks = [each.ppf(level) for each in system for level in (0, 1e-6, 0.01, 0.5, 0.99, 1 - 1e-9, 1 - 1e-15)]
    times = np.unique(np.clip([after, by, *kinks], after, by))
    reached = own.logsf(after)

    def spared(hazard):
        time = np.clip(own._laws.inverse_log_survival(np.array([reached - hazard]))[0], after, by)
        return np.exp(sum(each.logsf(time) for each in others) - hazard)

    hazards = np.minimum(reached - own.logsf(times), 60)
    parts = [integrate.quad(spared, *ends, epsabs=0, epsrel=1e-10, full_output=1)[0] for ends in pairwise(hazards)]
    return reached + np.log(sum(parts))


@pytest.fixture(autouse=True)
def silenced():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("name", SYSTEMS)
def test_each_log_chance_is_that_of_quad(name):
    system = SYSTEMS[name]
    for mode in range(2):
        expected = [by_quad(system, mode, *bounds) for bounds in zip(AFTER, BY, strict=True)]
        np.testing.assert_allclose(log_incidence(*arguments(system, mode)), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("shape", [0.02, 0.3, 1, 25, 400])
def test_modes_of_one_shape_share_every_interval_by_their_rates(shape):
    system = [weibull(shape, 10), weibull(shape, 10 * 3 ** (1 / shape))]
    after, by = np.array([(0, 9.9), (0, 1e9), (0, np.inf), (10, 10.1), (10, 10 + 1e-11), (9, np.inf)]).T
    reached = 4 / 3 * (after / 10) ** shape
    borne = np.where(after > 0, reached * np.expm1(shape * np.log1p((by - after) / after)), 4 / 3 * (by / 10) ** shape)
    expected = np.log(0.75) - reached + np.log(-np.expm1(-borne))
    np.testing.assert_allclose(log_incidence(*arguments(system, 0, after, by)), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("family", [name for name in PARAMETERS if name in SCIPY.keys() - {"normal", "log_gamma"}])
def test_the_modes_chances_add_up_to_that_of_the_interval(family):
    for values in PARAMETERS[family]:
        law = pmc.Component(family, **values)
        never = law.sf(np.inf)
        times = law.ppf(np.array([0, 1e-4, 0.2, 0.21, 0.9, 0.9999]) * (1 - never))
        system = [law, weibull(3, times[4])]
        after, by = np.r_[times[:-1], 0, times[2]], np.r_[times[1:], np.inf, np.inf]
        total = np.logaddexp(*(log_incidence(*arguments(system, mode, after, by)) for mode in range(2)))
        first = pmc.CompetingRisks(system)
        expected = first.logsf(after) + np.log(-np.expm1(first.logsf(by) - first.logsf(after)))
        np.testing.assert_allclose(total, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_derivatives_are_those_of_the_value(name):
    families, mode, theta, after, by = arguments(SYSTEMS[name], 0)
    value, gradient, hessian = log_incidence_derivatives(families, mode, theta, after, by)
    units = 2 * np.concatenate([each._family.units(each._theta) for each in SYSTEMS[name]])

    def moved_value(moved):
        return log_incidence(families, mode, moved, np.resize(after, len(moved)), np.resize(by, len(moved)))

    _, first, second = differences.derivatives(moved_value, theta, np.tile(units, (len(theta), 1)))
    possible, square = np.isfinite(value), np.outer(units, units)
    np.testing.assert_allclose((gradient * units)[possible], (first[:, 0] * units)[possible], rtol=1e-4, atol=1e-5)
    for ours, theirs in zip((hessian * square)[possible], (second[:, 0] * square)[possible], strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4 * (1 + np.abs(theirs).max()))


def test_a_row_does_not_depend_on_the_others():
    together = log_incidence_derivatives(*arguments(SYSTEMS["sharp"], 1))
    for row in range(len(AFTER)):
        alone = log_incidence_derivatives(*arguments(SYSTEMS["sharp"], 1, AFTER[[row]], BY[[row]]))
        for among, by_itself in zip(together, alone, strict=True):
            np.testing.assert_array_equal(among[row], by_itself[0])
