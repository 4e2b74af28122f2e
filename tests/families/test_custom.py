"""A user's law gives the maximum that a search written for it finds, in any unit of time."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import pymixcens as pmc

UNITS = (1e-6, 1, 1e9)


def by_hazard(name, parameters, log_hazard, cumulative, real=()):
    def log_density(t, **values):
        return log_hazard(t, **values) - cumulative(t, **values)

    return pmc.CustomFamily(name, parameters, log_density, lambda t, **values: -cumulative(t, **values), real=real)


def weibull3(real=()):
    """Before the threshold, these formulas give NaN."""
    return by_hazard(
        "weibull3",
        ["shape", "scale", "start"],
        lambda t, shape, scale, start: np.log(shape / scale) + (shape - 1) * np.log((t - start) / scale),
        lambda t, shape, scale, start: ((t - start) / scale) ** shape,
        real,
    )


GOMPERTZ = by_hazard(
    "gompertz",
    ["shape", "rate"],
    lambda t, shape, rate: np.log(rate) + shape * t,
    lambda t, shape, rate: rate * np.expm1(shape * t) / shape,
    ["shape"],
)
MAKEHAM = by_hazard(
    "makeham",
    ["shape", "rate", "base"],
    lambda t, shape, rate, base: np.log(base + rate * np.exp(shape * t)),
    lambda t, shape, rate, base: base * t + rate * np.expm1(shape * t) / shape,
)
POWER = by_hazard(
    "power",
    ["shape", "rate"],
    lambda t, shape, rate: np.log(shape * rate) + (shape - 1) * np.log(t),
    lambda t, shape, rate: rate * t**shape,
)
GUMBEL = by_hazard(
    "gumbel",
    ["mode", "scale"],
    lambda t, mode, scale: (t - mode) / scale - np.log(scale),
    lambda t, mode, scale: np.exp((t - mode) / scale),
    ["mode"],
)


def log_normal_density(z):
    return -(z**2 + np.log(2 * np.pi)) / 2


LOGNORMAL3 = pmc.CustomFamily(
    "lognormal3",
    ["mu", "sigma", "start"],
    lambda t, mu, sigma, start: log_normal_density((np.log(t - start) - mu) / sigma) - np.log(sigma * (t - start)),
    lambda t, mu, sigma, start: special.log_ndtr((mu - np.log(t - start)) / sigma),
    real=["mu"],
)
LAWS = {
    "gompertz": (GOMPERTZ, {"shape": 0.12, "rate": 0.003}),
    "falling gompertz": (GOMPERTZ, {"shape": -0.05, "rate": 0.06}),
    "makeham": (MAKEHAM, {"shape": 0.1, "rate": 1e-4, "base": 0.005}),
    "rate with a power of time": (POWER, {"shape": 3, "rate": 1e-4}),
    "gumbel": (GUMBEL, {"mode": 60, "scale": 5}),
    "threshold": (weibull3(), {"shape": 1.7, "scale": 22, "start": 5}),
    "late threshold": (weibull3(), {"shape": 2.2, "scale": 20, "start": 3000}),
    "real threshold": (weibull3("start"), {"shape": 2.2, "scale": 20, "start": 3000}),
    "shifted lognormal": (LOGNORMAL3, {"mu": 2, "sigma": 0.7, "start": 15}),
}


def censored(life, rng):
    limit = np.quantile(life, 0.6, method="lower") * rng.uniform(0.5, 3, len(life))
    return np.minimum(life, limit), life <= limit


@pytest.mark.parametrize(("family", "truth"), LAWS.values(), ids=LAWS)
def test_the_fit_is_the_same_in_any_unit_and_is_the_maximum_near_the_truth(family, truth):
    rng = np.random.default_rng(11)
    time, failed = censored(pmc.Component(family, **truth).ppf(rng.random(150)), rng)
    sample = pmc.Lifetimes(time, failed)

    def fall(ratios):
        values = dict(zip(truth, ratios * list(truth.values()), strict=True))
        return -pmc.Mixture([1], [pmc.Component(family, **values)]).loglik(sample)

    best = -optimize.minimize(fall, np.ones(len(truth)), method="Nelder-Mead", bounds=[(1e-3, 1e3)], tol=1e-5).fun
    fits = [pmc.fit(time * unit, failed, family=family, k=1) for unit in UNITS]
    bands = [fit.band(0.1, "quantile").to_numpy() / unit for fit, unit in zip(fits, UNITS, strict=True)]
    np.testing.assert_allclose([fit.loglik for fit in fits] + failed.sum() * np.log(UNITS), best, atol=1e-5, rtol=0)
    np.testing.assert_allclose(bands, [bands[1]] * 3, rtol=1e-3)  # they rest on second differences


@pytest.mark.parametrize("name", ["gompertz", "threshold"])
def test_a_mixture_finds_the_maximum_near_the_truth_in_any_unit(name):
    family, truth = LAWS[name]
    mixture = pmc.Mixture([0.3, 0.7], [pmc.Component("exponential", rate=0.7), pmc.Component(family, **truth)])
    rng = np.random.default_rng(12)
    time, failed = censored(mixture.rvs(200, seed=rng), rng)
    best = pmc.fit(time, failed, family=["exponential", family], start=mixture).loglik
    for unit in (1e-6, 1e9):
        fit = pmc.fit(time * unit, failed, family=["exponential", family])
        assert fit.loglik + failed.sum() * np.log(unit) == pytest.approx(best, abs=1e-5)


def test_nothing_fails_before_a_threshold_whatever_the_formulas_give_there():
    law, times = pmc.Component(weibull3(), shape=1.5, scale=2, start=5), [0.1, 4.9, 6, 9]
    for name in ("sf", "cdf", "pdf"):
        np.testing.assert_allclose(getattr(law, name)(times), getattr(stats.weibull_min(1.5, 5, 2), name)(times))
    np.testing.assert_allclose(law.ppf([1e-3, 0.5]), stats.weibull_min(1.5, 5, 2).ppf([1e-3, 0.5]))


def test_the_hazard_keeps_its_digits_far_in_the_tail():
    times = np.array([10, 200, 500])
    np.testing.assert_allclose(pmc.Component(GOMPERTZ, shape=0.1, rate=1).hazard(times), np.exp(0.1 * times), rtol=1e-6)


def test_a_law_with_a_unit_of_its_own_is_fitted_too():
    lindley = pmc.CustomFamily(
        "lindley",
        ["rate"],
        lambda t, rate: 2 * np.log(rate) - np.log1p(rate) + np.log1p(t) - rate * t,
        lambda t, rate: np.log1p(rate * t / (1 + rate)) - rate * t,
    )
    for unit in UNITS:
        times = np.array([1, 2, 4, 9]) * unit
        mean = times.mean()
        rate = 4 / (mean - 1 + np.sqrt((mean - 1) ** 2 + 8 * mean))  # the root of the score equation
        assert pmc.fit(times, family=lindley, k=1).components[0].params["rate"] == pytest.approx(rate, rel=1e-6)
