import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import pymixcens as pmc
from pymixcens.families.base import Times
from tests.support.codes import warns

TIMES = np.geomspace(1e-3, 1e2, 11)


def law_of(q, sigma=0.5):
    return pmc.Component("generalized_gamma", mu=0.0, sigma=sigma, Q=q)


@pytest.mark.parametrize(
    ("q", "plain"),
    [
        (0, pmc.Component("lognormal", meanlog=0, sdlog=0.5)),
        (1e-14, pmc.Component("lognormal", meanlog=0, sdlog=0.5)),
        (1, pmc.Component("weibull", shape=2, scale=1)),
        (0.5, pmc.Component("gamma", shape=4, scale=0.25)),
        (-0.5, pmc.Component("inverse_gamma", shape=4, scale=4)),
    ],
)
def test_its_special_cases(q, plain):
    for name in ("logpdf", "logsf", "logcdf", "hazard"):
        np.testing.assert_allclose(getattr(law_of(q), name)(TIMES), getattr(plain, name)(TIMES), rtol=1e-10)
    assert (law_of(q).mean(), law_of(q).ppf(0.01)) == pytest.approx((plain.mean(), plain.ppf(0.01)), rel=1e-12)


@pytest.mark.parametrize("q", [-1e-7, 1e-3, -0.05, 0.2499, 0.2501, -4])
@pytest.mark.parametrize("w", [-0.4, 12])
def test_the_survival_and_its_derivatives_by_q_agree_with_an_integral(q, w):
    def log_survival(q):
        shape = q**-2
        constant = mp.log(abs(q)) + shape * mp.log(shape) - mp.loggamma(shape)
        if abs(q) > 0.1:
            bounds = (shape * mp.exp(q * w), mp.inf) if q > 0 else (0, shape * mp.exp(q * w))
            return mp.log(mp.gammainc(shape, *bounds, regularized=True))
        nodes, weights = np.polynomial.legendre.leggauss(80)
        length = 12 if w < 1 else 5
        z = [q * (w + length * (1 + mp.mpf(node)) / 2) for node in nodes]
        return mp.log(mp.fdot(weights * length / 2, [mp.exp(constant + shape * (each - mp.exp(each))) for each in z]))

    with mp.workdps(60):
        step = mp.mpf("1e-10")
        below, value, above = (log_survival(mp.mpf(q) + move) for move in (-step, 0, step))
        first, second = float((above - below) / (2 * step)), float((above - 2 * value + below) / step**2)
    with np.errstate(all="ignore"):
        terms = law_of(q)._family.terms("survival", np.array([0, 0, q]), Times.of(np.exp([w])), True)
    assert terms.value[0] == pytest.approx(float(value), rel=1e-12)
    assert terms.score[2][0] == pytest.approx(first, rel=1e-6)
    assert terms.hessian[5][0] == pytest.approx(second, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("q", [-1.2, -1e-5, 0.1, 5])
def test_the_mean_is_the_area_under_the_survival(q):
    law = law_of(q)
    assert law.mean() == pytest.approx(
        integrate.quad(lambda x: np.exp(x + law.logsf(np.exp(x))), -40, 90, points=[0])[0]
    )


def test_a_heavy_tail_has_no_mean():
    for q in range(2, 30):  # each is just heavy enough, whichever way sigma is rounded
        assert law_of(-q, sigma=1 / q).mean() == np.inf
        assert law_of(-q, sigma=0.999 / q).mean() < np.inf


def test_a_maximum_at_exactly_zero_has_its_errors():
    fit = pmc.fit(np.exp(stats.norm.ppf((np.arange(200) + 0.5) / 200)), family="generalized_gamma", k=1)
    assert fit.components[0].params["Q"] == pytest.approx(0, abs=1e-9)
    assert fit.summary()["se"]["Q_1"] == pytest.approx(np.sqrt(6 / 200), rel=0.06)


@pytest.mark.parametrize(("power", "words"), [(1, "to infinity"), (-1, "to minus infinity")])
def test_a_sample_with_a_sharp_end_has_no_maximum(power, words):
    with warns("boundary", match=words):
        pmc.fit(np.linspace(0.05, 1, 20) ** power, family="generalized_gamma", k=1)
