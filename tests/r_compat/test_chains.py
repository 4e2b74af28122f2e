"""Whole chains against a live mixtools."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pymixcens as pmc
from pymixcens import mixtools
from r_compat import _chains, crosscheck_chain, from_r, replay, to_r
from tests.support import designs
from tests.support.survreg_laws import differences

pytestmark = pytest.mark.live_r

WEIBULLS = designs.two_weibulls(150, np.random.default_rng(0))
SCALED = designs.scale_mixture(100, np.random.default_rng(0))
START = {"shape": [1, 2], "scale": [2, 10], "maxit": 20}


def assert_agrees(check, limit, *fields):
    found = differences(check, "mixtools")
    assert check.passed, check
    assert {"iterations", "posterior", "all.lambda", *fields} <= set(found.index)
    assert found.max() <= limit


@pytest.mark.parametrize("complete", ["tdz", "xz"])
def test_exponential_em(complete):
    sample = designs.three_exponentials(300, np.random.default_rng(0))
    check = crosscheck_chain(mixtools.expRMM_EM, *sample, rate=[5, 0.5, 0.05], complete=complete, epsilon=1e-3)
    assert_agrees(check, 1e-10, "all.rate", "all.loglik")


def test_the_digits_that_r_loses_from_a_far_start_are_allowed_for():
    assert crosscheck_chain("expRMM_EM", *WEIBULLS, rate=[1.2, 1]).passed
    check = crosscheck_chain("expRMM_EM", *WEIBULLS, rate=[20, 5])
    assert not check.passed
    assert "Start closer" in check.unchecked["the chain"]


@pytest.mark.parametrize("m_step", ["own", "survreg"])
@pytest.mark.parametrize("averaged", [True, False])
def test_weibull_chain(averaged, m_step):
    check = crosscheck_chain("weibullRMM_SEM", *WEIBULLS, **START, averaged=averaged, m_step=m_step, seed=3)
    assert_agrees(check, 1e-8, "all.shape", "all.scale", "all.loglik")


def test_three_components_on_tied_times():
    time = np.ceil(mixtools.rweibullmix(200, [1, 1, 1], [2, 4, 6], [5, 30, 90], seed=0))
    check = crosscheck_chain("weibullRMM_SEM", time, shape=[2, 3, 4], scale=[4, 25, 100], maxit=15)
    assert_agrees(check, 1e-8, "all.shape")


def test_the_chains_stay_in_step_where_probabilities_vanish_in_r():
    time, event = designs.satellite(300, np.random.default_rng(0))
    time[:2], event[:2] = 9 * np.array([746, 100]) ** (1 / 7), [1, 0]
    check = crosscheck_chain("weibullRMM_SEM", time, event, [0.1, 0.9], [7, 0.5], [9, 3000], maxit=4)
    assert_agrees(check, 1e-8, "all.shape")


@pytest.mark.parametrize("options", [{"centers": [25, 180], "bw": 15, "batchsize": 2}, {}])
@pytest.mark.parametrize("averaged", [True, False])
def test_semiparametric_chain(averaged, options):
    check = crosscheck_chain("spRMM_SEM", *SCALED, scaling=0.14, averaged=averaged, maxit=15, **options)
    assert_agrees(check, 1e-8, "all.scaling", "s.hat", "hazard")


def test_ties_leave_the_semiparametric_chain_unchecked():
    check = crosscheck_chain("spRMM_SEM", SCALED[0].round(), SCALED[1], scaling=0.14, centers=[25, 180], maxit=5)
    assert not check.passed
    assert "tied" in check.unchecked["the chain"]


def test_replay_equals_a_script_in_r_and_leaves_the_generator_alone(r):
    script = r("""function(x, d) {
        set.seed(321)
        capture.output(a <- mixtools::weibullRMM_SEM(x, d, shape = c(1, 2), scale = c(2, 10), maxit = 20))
        a
    }""")
    theirs, state = from_r(script(*map(to_r, WEIBULLS))), list(r(".Random.seed"))
    ours = replay("weibullRMM_SEM", *WEIBULLS, **START, seed=321, m_step="survreg")
    assert_allclose(ours.all_shape, theirs.all_shape, rtol=1e-8)
    assert replay("weibullRMM_SEM", *WEIBULLS, **START, seed=322, m_step="survreg") != ours
    assert list(r(".Random.seed")) == state


def test_one_wrong_label_fails(monkeypatch):
    draw = _chains._draw_weibull
    monkeypatch.setattr(_chains, "_draw_weibull", lambda *given: draw(*given) ^ (np.arange(150) == 0))
    assert not crosscheck_chain("weibullRMM_SEM", *WEIBULLS, **START).passed


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        ("normalmixEM", {}, "not known"),
        ("expRMM_EM", {"seed": 1}, "draws nothing"),
        ("spRMM_SEM", {"m_step": "survreg"}, "does not apply"),
        ("spRMM_SEM", {"kernelft": "gaussian", "maxit": 2, "centers": [25, 180]}, "only the triangular"),
        ("weibullRMM_SEM", {"rate": 1}, "Its arguments are x, d"),
    ],
)
def test_refusals(function, options, words):
    with pytest.raises(pmc.OptionError, match=words):
        crosscheck_chain(function, *SCALED, **options)
