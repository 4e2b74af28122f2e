"""Every curve of an array of laws, against SciPy's laws and plain integrals."""

import numpy as np
import pytest
from scipy import integrate, stats

from pymixcens.families.registry import find_family
from pymixcens.laws.competing import Competing
from pymixcens.laws.mixing import Average, Mixing
from pymixcens.laws.single import Single

SHAPES, SCALES, MEANLOGS, WEIGHTS = np.array([[0.6, 1.5, 9.0], [30.0, 8.0, 12.0], [1.0, 2.5, 0.5], [0.3, 0.9, 0.5]])
SHARES = np.array([0.2, 0.5, 0.3])
TIMES = np.array([7.0, 0.05, 40.0, 11.0])


@pytest.fixture(autouse=True)
def _as_the_front_doors_call_it():
    with np.errstate(all="ignore"):
        yield


def ours(combination):
    """Return three units' laws, of shape (3, 1)."""
    weibull, lognormal = find_family("weibull"), find_family("lognormal")
    parts = (
        Single(weibull, weibull.unconstrained(np.column_stack([SHAPES, SCALES]))[:, None]),
        Single(lognormal, lognormal.unconstrained(np.column_stack([MEANLOGS, [0.7] * 3]))[:, None]),
    )
    return combination(parts, np.log(np.column_stack([WEIGHTS, 1 - WEIGHTS]))[:, None])


class Plain:
    """One unit's law, as the textbook has it."""

    def __init__(self, combination, unit):
        self.laws = (
            stats.weibull_min(SHAPES[unit], scale=SCALES[unit]),
            stats.lognorm(0.7, scale=np.exp(MEANLOGS[unit])),
        )
        self.weights = (WEIGHTS[unit], 1 - WEIGHTS[unit]) if combination is Mixing else None

    def sf(self, time):
        own = np.array([law.sf(time) for law in self.laws])
        return own.prod(axis=0) if self.weights is None else self.weights @ own

    def failing(self, time, j):
        return self.laws[j].pdf(time) * (self.laws[1 - j].sf(time) if self.weights is None else self.weights[j])

    def claimed(self, after, by, j):
        ends = np.log(np.clip([after, by], 1e-22, 1e5))
        return integrate.fixed_quad(lambda u: self.failing(np.exp(u), j) * np.exp(u), *ends, n=1500)[0]


def table(combination, function):
    return np.array([[function(Plain(combination, unit), time) for time in TIMES] for unit in range(3)])


@pytest.mark.parametrize("combination", [Mixing, Competing])
class TestEachWayToCombine:
    def test_curves(self, combination):
        laws, survival = ours(combination), table(combination, Plain.sf)
        failing = table(combination, lambda law, time: [law.failing(time, j) for j in (0, 1)])
        np.testing.assert_allclose(np.exp(laws.log("survival", TIMES)), survival, rtol=1e-11)
        np.testing.assert_allclose(np.exp(laws.log("cdf", TIMES)), 1 - survival, atol=1e-14)
        np.testing.assert_allclose(np.exp(laws.log_failing(TIMES)), failing, rtol=1e-11)
        alive = survival > 0
        hazard = np.exp(laws.log_hazard(TIMES))
        np.testing.assert_allclose(hazard[alive], (failing.sum(axis=-1) / survival)[alive], rtol=1e-10)

    def test_quantiles(self, combination):
        survival = np.array([0.999, 0.5, 1e-6])
        times = ours(combination).inverse_log_survival(np.log(survival))
        np.testing.assert_allclose([Plain(combination, unit).sf(times[unit]) for unit in range(3)], [survival] * 3)

    def test_areas(self, combination):
        areas = table(
            combination,
            lambda law, time: integrate.fixed_quad(lambda u: law.sf(u**3) * 3 * u**2, 0, time ** (1 / 3), n=1500)[0],
        )
        np.testing.assert_allclose(ours(combination).restricted_mean(TIMES), areas, rtol=1e-9)

    def test_incidence_at_shared_times_and_at_each_units_own(self, combination):
        claimed = table(combination, lambda law, time: [law.claimed(0, time, j) for j in (0, 1)])
        laws = ours(combination)
        np.testing.assert_allclose(np.exp(laws.log_incidence(TIMES)), claimed, atol=1e-10)
        in_a_row = laws.take((slice(None), 0))
        np.testing.assert_allclose(np.exp(in_a_row.log_incidence(TIMES[:3])), claimed[range(3), range(3)], atol=1e-10)

    @pytest.mark.parametrize("age", [0.0, 6.0])
    def test_a_running_units_chance_of_one_cause(self, combination, age):
        chance = table(combination, lambda law, time: law.claimed(age, age + time, 0) / law.sf(age))
        failing, spared = np.exp(ours(combination).log_chances(np.array(age), age + TIMES, np.array([0])))
        np.testing.assert_allclose([failing, spared], [chance, 1 - chance], atol=1e-10)

    def test_an_average_over_units(self, combination):
        average = Average(ours(combination), np.log(SHARES)[None])
        survival = SHARES @ table(combination, Plain.sf)
        density = SHARES @ table(combination, lambda law, time: law.failing(time, 0) + law.failing(time, 1))
        to_come = SHARES @ table(combination, lambda law, time: law.claimed(time, np.inf, 1))
        np.testing.assert_allclose(np.exp(average.log_hazard(TIMES)), density / survival, rtol=1e-10)
        np.testing.assert_allclose(average.inverse_log_survival(np.log(survival)), TIMES, rtol=1e-9)
        np.testing.assert_allclose(np.exp(average.log_surviving(TIMES))[:, 1], to_come, atol=1e-10)


def test_a_components_average_counts_each_unit_by_its_weight():
    members = SHARES * WEIGHTS / (SHARES @ WEIGHTS)
    own = Average(ours(Mixing), np.log(SHARES)[None]).only(np.array([0]))
    expected = members @ stats.weibull_min(SHAPES[:, None], scale=SCALES[:, None]).sf(TIMES)
    np.testing.assert_allclose(np.exp(own.log("survival", TIMES)), expected, rtol=1e-11)
