"""What the mixtools functions do where R is at fault, their refusals, and the help pages' examples."""

import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import pymixcens as pmc
from pymixcens import mixtools as mt
from tests.support import designs
from tests.support.codes import warns

TIME, EVENT = designs.two_weibulls(300, np.random.default_rng(0))
START = {"shape": [1, 2], "scale": [2, 10]}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_an_exponential_script_ports_line_by_line(capsys):
    x = mt.rexpmix(300, [1 / 3, 2 / 3], [1, 1 / 10], seed=1234)
    cs = np.random.default_rng(0).uniform(0, x.max(), 300)
    a = mt.expRMM_EM(np.minimum(x, cs), 1 * (x <= cs), lambda_=[0.5, 0.5], rate=[1, 0.5], k=2)
    assert capsys.readouterr().out == ""
    mt.summary(a, digits=3)
    assert f"{a.rate[1]:.3g}" in capsys.readouterr().out
    rates, weights = mt.plotexpRMM(a, lwd=2, lty=2)
    assert_allclose(rates.lines[1].get_ydata(), a.all_rate[:, 1])
    assert_allclose(weights.lines[0].get_ydata(), a["all.lambda"][:, 0])
    assert (rates.lines[0].get_linewidth(), rates.lines[1].get_linestyle()) == (2, "--")
    assert_allclose(mt.plot(a)[0].lines[0].get_ydata(), a.all_loglik)
    assert len(mt.plot(a, which=2)) == 2
    assert pickle.loads(pickle.dumps(a)) == a


def test_a_weibull_script_ports_line_by_line(capsys):
    a = mt.weibullRMM_SEM(TIME, EVENT, lambda_=[0.5, 0.5], **START, maxit=200, verb=True)
    assert capsys.readouterr().out.count("\n") == 199
    best = pmc.fit(TIME, EVENT).summary().loc[["shape_1", "shape_2"]]
    assert (a.shape > best["lower"]).all()  # no closer, since the start lingers in R's mean
    assert (a.shape < best["upper"]).all()
    mt.summary(a)
    assert f"{a.scale[1]:.6g}" in capsys.readouterr().out
    panels = mt.plotweibullRMM(a, "$5", rowstyle=False, subtitle="below")
    assert panels[0].get_subplotspec().get_geometry()[:2] == (3, 1)
    assert_allclose(panels[1].lines[1].get_ydata(), a.all_scale[:, 1])
    assert (panels[0].get_title(), panels[0].get_xlabel()) == (r"\$5", "Iteration\nbelow")


def test_a_semiparametric_script_ports_line_by_line(capsys):
    time, event = designs.scale_mixture(300, np.random.default_rng(0))
    s = mt.spRMM_SEM(time, event, scaling=25 / 180, centers=[25, 180], bw=15, maxit=30)
    mt.summary(s)
    assert f"{s.scaling:.6g}" in capsys.readouterr().out
    scaling, _, _, density = mt.plotspRMM(s)
    assert_allclose(scaling.lines[0].get_ydata(), s.all_scaling)
    assert np.trapezoid(*density.lines[0].get_data()[::-1]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("unit", [1e-4, 1e6])
@pytest.mark.ignoring("lack-of-fit", "one-law-fits")
def test_default_starts_reach_the_maximum_in_any_unit(unit):
    best = pmc.fit(TIME * unit, EVENT, family="exponential")
    assert mt.expRMM_EM(TIME * unit, EVENT).loglik == pytest.approx(best.loglik, abs=1e-6)
    chain, plain = mt.weibullRMM_SEM(TIME * unit, EVENT, maxit=50), mt.weibullRMM_SEM(TIME, EVENT, maxit=50)
    assert_allclose(chain.scale / unit, plain.scale, rtol=1e-5)
    assert plain.loglik == pytest.approx(pmc.fit(TIME, EVENT).loglik, abs=0.1)


def test_a_partial_start_keeps_what_was_given():
    a = mt.weibullRMM_SEM(TIME, EVENT, shape=[4, 0.6], maxit=3)
    assert_allclose(a.all_shape[0], [4, 0.6])
    assert a.all_scale[0, 0] > 5 * a.all_scale[0, 1]  # the steep component is the late one
    b = mt.weibullRMM_SEM(TIME, EVENT, lambda_=[1, 3], scale=[2, 10], maxit=3)
    assert_allclose([b.all_lambda[0], b.all_shape[0]], [[0.25, 0.75], [1, 1]])


def test_the_start_sets_the_number_of_components():
    time, event = designs.three_exponentials(2000, np.random.default_rng(0))
    assert mt.expRMM_EM(time, event, rate=[4, 1, 0.02], epsilon=1e-3).posterior.shape == (2000, 3)


def test_the_seed_fixes_the_chain():
    first, again, other = (mt.weibullRMM_SEM(TIME, EVENT, **START, maxit=5, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_doubtful_results_warn():
    with warns("not-converged", match="Raise maxit"):
        assert len(mt.expRMM_EM(TIME, EVENT, rate=[1, 0.5], maxit=4).all_rate) == 4
    with warns("boundary", match="equal rates|[Cc]omponent"):
        mt.expRMM_EM(TIME, EVENT, rate=[1, 1])
    with warns("starved-component", match="component 2 had too few failures"):
        a = mt.weibullRMM_SEM(TIME, EVENT, shape=[1, 50], scale=[10, 1e-9], maxit=5)
    assert np.isfinite(a.all_scale).all()


@pytest.mark.parametrize(
    ("draw", "laws"),
    [
        (lambda: mt.rexpmix(4000, [3, 7], [2, 0.1], seed=0), [stats.expon(scale=0.5), stats.expon(scale=10)]),
        (
            lambda: mt.rweibullmix(4000, [0.3, 0.7], 2, [1, 20], seed=0),
            [stats.weibull_min(2), stats.weibull_min(2, scale=20)],
        ),
        (
            lambda: mt.rlnormscalemix(4000, [0.3, 0.7], 0, 0.5, 0.1, seed=0),
            [stats.lognorm(0.5), stats.lognorm(0.5, scale=10)],
        ),
    ],
)
def test_generators_draw_from_their_mixture(draw, laws):
    assert stats.kstest(draw(), lambda x: 0.3 * laws[0].cdf(x) + 0.7 * laws[1].cdf(x)).pvalue > 0.001


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mt.expRMM_EM(TIME, EVENT, [0.5, 0.5], [1, 2, 3]), "3 from rate, 2 from lambda_"),
        (lambda: mt.expRMM_EM(TIME, EVENT, rate=[1, 2], k=3), "3 from k"),
        (lambda: mt.expRMM_EM(TIME, EVENT, rate=[1, -2]), "positive"),
        (lambda: mt.expRMM_EM(TIME, EVENT, [0, 1], [1, 2]), "without weight"),
        (lambda: mt.expRMM_EM(TIME, EVENT, rate="fast"), "one finite number for each"),
        (lambda: mt.expRMM_EM(TIME, EVENT, complete="x"), "not known"),
        (lambda: mt.expRMM_EM(TIME, EVENT, maxit=1), "maxit"),
        (lambda: mt.expRMM_EM(TIME, EVENT + 1), "event"),
        (lambda: mt.expRMM_EM(TIME, 0 * EVENT), "no failures"),
        (lambda: mt.expRMM_EM(pmc.Lifetimes([1, 2], count=[1, 2])), "count is not 1"),
        (lambda: mt.expRMM_EM(pmc.Lifetimes([2, 3], entry=[0, 1])), "entered late"),
        (lambda: mt.weibullRMM_SEM(pmc.Lifetimes.from_intervals([1, 2], [2, 3])), "interval-censored"),
        (lambda: mt.weibullRMM_SEM([0, 1, 2, 3, 4]), "failure at time 0"),
        (lambda: mt.weibullRMM_SEM(TIME, EVENT, shape=[500, 500], scale=[1e-3, 1e-2]), "from this start"),
        (lambda: mt.rweibullmix(5, [0.5, 0.5], [1, 2, 3]), "shape has 3 values"),
        (lambda: mt.rexpmix(5, [-1, 2]), "at least 0"),
        (lambda: mt.rlnormscalemix(5, [0.5, 0.5], scale=0), "above 0"),
        (lambda: mt.dexpmixt(1, [1, 1], [1, 2]), "add up to 1"),
        (lambda: mt.plotweibullRMM(mt.expRMM_EM(TIME, k=1)), "not one of expRMM_EM"),
        (lambda: mt.summary({"lambda": 1}), "not a dict"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(pmc.PymixcensError, match=words):
        call()


@pytest.mark.ignoring("starved-component")  # as the far start does
@pytest.mark.parametrize("scale", [[3, 15], [1e-3, 1e-3]], ids=["near", "overflows single precision"])
def test_the_chains_trace_is_the_likelihood_of_its_rows(scale):
    times = mt.rweibullmix(400, [0.4, 0.6], [0.5, 5], [1, 20], seed=0)
    a = mt.weibullRMM_SEM(times, shape=[8, 9], scale=scale, maxit=30)
    expected = [
        pmc.Mixture(weights, [("weibull", {"shape": s, "scale": c}) for s, c in zip(*laws, strict=True)]).loglik(times)
        for weights, *laws in zip(a.all_lambda[:-1], a.all_shape, a.all_scale, strict=False)
    ]
    assert_allclose(a.all_loglik, expected, rtol=1e-5)
    assert a.loglik == pytest.approx(expected[-1], rel=1e-12)
