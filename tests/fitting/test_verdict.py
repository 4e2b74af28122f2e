import numpy as np
import pytest
from scipy import optimize

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.laws import TYPICAL, quiet_fit

RNG = np.random.default_rng
# From public bug reports against other tools, with the one-Weibull maxima: shape, scale, log-likelihood.
AWKWARD = {
    "five failures": (
        pmc.Lifetimes([1, 2, 3, 4, 5, 6], [1] * 5 + [0], count=[1] * 5 + [100]),
        1.21554,
        71.8322,
        -28.97034,
    ),
    "heavy ties": (
        pmc.Lifetimes([2, 8, 9, 20, 20], [1, 1, 1, 1, 0], count=[1, 9, 5, 10, 75]),
        1.80936,
        40.0725,
        -128.27424,
    ),
    "intervals from zero": (pmc.Lifetimes.from_intervals(range(11), range(1, 12)), 1.70117, 6.12298, -28.12810),
    "mixed censoring": (
        pmc.Lifetimes.from_intervals([0, 11, 21, 26, 31], [10, 20, 25, 30, np.inf], count=[50, 25, 15, 9, 1]),
        1.44126,
        14.0467,
        -141.84971,
    ),
    "two small groups": (
        pmc.Lifetimes([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19]),
        1.62174,
        10.9445,
        -53.45796,
    ),
}


@pytest.mark.parametrize(("sample", "shape", "scale", "loglik"), AWKWARD.values(), ids=AWKWARD)
@pytest.mark.ignoring("lack-of-fit")
def test_one_weibull_on_awkward_samples(sample, shape, scale, loglik):
    fit = pmc.fit(sample, k=1)
    assert fit.components[0].params == pytest.approx({"shape": shape, "scale": scale}, rel=5e-6)
    assert fit.loglik == pytest.approx(loglik, abs=1e-5)


@pytest.mark.parametrize("family", TYPICAL)
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.ignoring("zero-bound")
def test_two_components_on_awkward_samples_are_no_spike_and_no_worse_than_one(name, family):
    sample = AWKWARD[name][0]
    if name in {"five failures", "heavy ties"} and len(TYPICAL[family].params) == 3:
        with pytest.raises(pmc.DataError, match="too few distinct failure times"):
            pmc.fit(sample, family=family)
        return
    fit = quiet_fit(sample, family=family)
    assert fit.status in {"ok", "boundary"}
    assert fit.loglik >= quiet_fit(sample, family=family, k=1).loglik - 1e-6
    assert fit.loglik == pytest.approx(fit.distribution.loglik(sample), abs=1e-8)
    assert not any(table.isna().any(axis=None) for table in (fit.summary(), fit.posterior, fit.trace, fit.maxima))


@pytest.mark.parametrize("family", sorted(set(TYPICAL) - {"exponential", "log_gamma"}))
@pytest.mark.parametrize(("time", "event"), [([13467, 13760, 12011, 7798, 7928], [0, 1, 0, 0, 0]), ([5, 5, 5], None)])
def test_a_likelihood_without_a_finite_maximum_says_so(time, event, family):
    with warns("degenerate", match="no finite maximum"):
        fit = pmc.fit(time, event, family=family, k=1)
    assert np.isinf(fit.summary()["se"].iloc[1:]).all()


@pytest.mark.parametrize("options", [{}, {"complete": "xz"}, {"method": "stem", "complete": "xz", "max_iter": 20}])
def test_a_parameter_stops_short_of_overflow(options):
    with warns("boundary", match="running off"):
        fit = pmc.fit(RNG(1).normal(1, 1e-3, 15), [1] * 14 + [0], family="generalized_exponential", k=1, **options)
    assert np.isfinite(fit.summary()["estimate"]).all()


def test_one_failure_is_enough_when_others_outlive_it():
    assert pmc.fit([3, 5, 9], [1, 0, 0], k=1).status == "ok"


def test_three_close_times_do_not_make_a_component():
    time = np.r_[10 * RNG(1).weibull(1.5, 100), 7, 7.0001, 7.0002]
    fit = quiet_fit(time)
    assert max(each.params["shape"] for each in fit.components) < 50
    assert fit.maxima.query("status == 'degenerate'")["loglik"].max() > fit.loglik + 5


def test_a_start_on_those_times_is_told_so():
    time = np.r_[10 * RNG(1).weibull(1.5, 100), 7, 7.0001, 7.0002]
    with warns("degenerate", match=r"Component 2 \(weibull\) is a spike at 7 .* about 3"):
        pmc.fit(time, start={"weights": [0.97, 0.03], "shape": [1.5, 5e4], "scale": [10, 7.0001]})


@pytest.mark.parametrize("accelerate", [True, False])
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_em_that_collapses_from_a_start_says_so(family, accelerate):
    sample = pmc.Lifetimes([1, 1, 1, 20, 26, 30, 41, 55], entry=[0.5, 0, 0, 5, 0, 12, 0, 0])
    with warns("degenerate", match="Component 1 .* collapsed on the time 1,"):
        pmc.fit(sample, family=family, start=pmc.Split(10), accelerate=accelerate)


def test_a_sharp_component_with_many_failures_is_sound():
    fit = pmc.fit(np.r_[10 * RNG(1).weibull(0.8, 100), 30 * RNG(2).weibull(300, 60)])
    assert fit.components[1].params["shape"] == pytest.approx(300, rel=0.25)


def test_a_sample_that_is_narrow_as_a_whole_can_have_narrow_components():
    fit = pmc.fit(np.r_[RNG(1).normal(1e6, 1, 15), RNG(2).normal(1e6 + 20, 1, 15)], family="normal")
    assert [each.params["mean"] for each in fit.components] == pytest.approx([1e6, 1e6 + 20], abs=1)


def test_an_exponential_cannot_win_by_collapsing_on_time_zero():
    time = np.r_[0, 0, RNG(1).exponential(1, 60), RNG(2).exponential(30, 60)]
    assert pmc.fit(time, family="exponential").components[0].params["rate"] == pytest.approx(1, rel=0.5)


def test_an_exponential_on_the_first_two_failures_is_no_component():
    fit = quiet_fit(np.r_[0.001, 0.003, RNG(1).exponential(1, 30)], family="exponential")
    assert fit.posterior.sum()[lambda units: units > 0.01].min() > 2.5
    assert fit.maxima.query("status == 'degenerate'")["loglik"].max() > fit.loglik


def test_a_component_that_never_fails_suggests_a_cure_fraction():
    sample = pmc.Lifetimes([*np.linspace(1, 9, 9) ** 1.5, 500], [1] * 9 + [0], count=[1] * 9 + [40])
    with warns("boundary", match=r'Component 2 \(exponential\) has run off.*"cured"'):
        fit = pmc.fit(sample, family=["weibull", "exponential"])
    cured = pmc.fit(sample, family=["weibull", "cured"])
    assert fit.loglik == pytest.approx(cured.loglik, abs=1e-6)
    assert cured.weights[1] == pytest.approx(40 / 49)


def test_a_cure_fraction_that_is_not_there():
    with warns("boundary", match='Leave "cured" out'):
        pmc.fit(RNG(1).weibull(2, 40), family=["weibull", "cured"])


def test_twins():
    with warns("boundary", match="Components 1 and 2 are twins"):
        pmc.fit(RNG(1).weibull(3, 50), family="exponential", start={"rate": [0.5, 2]})


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_three_inspections_cannot_identify_a_mixture(family):
    sample = pmc.Lifetimes.from_intervals([0, 1, 2, 3], [1, 2, 3, None], count=[20, 9, 14, 60])
    with warns("boundary"):
        pmc.fit(sample, family=family)


def test_iterations_that_run_out():
    with warns("not-converged", match="Raise max_iter") as caught:
        fit = pmc.fit(pmc.datasets.load("stanford_heart"), start={"shape": [1, 1], "scale": [10, 1000]}, max_iter=3)
    assert (fit.status, fit.n_iter) == ("not_converged", 3)
    assert caught[0].filename == __file__


@pytest.mark.ignoring("lack-of-fit")
def test_a_flat_likelihoods_estimate_is_exact():
    time, count = np.array([2, 60, 95, 130, 150, 175, 190, 205, 230, 260, 6e4]), np.r_[np.ones(10), 4000]
    found = pmc.fit(time, count == 1, count=count, k=1).components[0].params

    def equation(shape):
        return count @ (time**shape * np.log(time)) / (count @ time**shape) - 1 / shape - np.log(time[:10]).mean()

    shape = optimize.brentq(equation, 0.01, 1, xtol=1e-15)
    assert found == pytest.approx({"shape": shape, "scale": (count @ time**shape / 10) ** (1 / shape)}, rel=1e-9)
