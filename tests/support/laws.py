"""Each family's formulas, written plainly in arbitrary precision, and parameters to try them at."""

import mpmath as mp
import numpy as np

import pymixcens as pmc
from tests.support.codes import VERDICTS


def _phi(x):
    return mp.erfc(-x / mp.sqrt(2)) / 2


def _gamma(x, shape):
    density = x ** (shape - 1) * mp.exp(-x) / mp.gamma(shape)
    return density, mp.gammainc(shape, x, mp.inf, regularized=True), mp.gammainc(shape, 0, x, regularized=True)


def _weibull(t, shape, scale):
    power = (t / scale) ** shape
    return shape / t * power * mp.exp(-power), mp.exp(-power), -mp.expm1(-power)


def _normal(x, slope):
    return slope * mp.npdf(x), _phi(-x), _phi(x)


def _loglogistic(t, shape, scale):
    odds = (t / scale) ** shape
    return shape / t * odds / (1 + odds) ** 2, 1 / (1 + odds), odds / (1 + odds)


def _transformed_gamma(x, slope, shape):
    density, upper, lower = _gamma(x, shape)
    return (density * slope, upper, lower) if slope > 0 else (-density * slope, lower, upper)


def _inverse_gaussian(t, mean, shape):
    first, second = mp.sqrt(shape / t) * (t / mean - 1), mp.sqrt(shape / t) * (t / mean + 1)
    extra = mp.exp(2 * shape / mean) * _phi(-second)
    return mp.sqrt(shape / t**3) * mp.npdf(first), _phi(-first) - extra, _phi(first) + extra


def _birnbaum_saunders(t, shape, scale):
    root = mp.sqrt(t / scale)
    return _normal((root - 1 / root) / shape, (root + 1 / root) / (2 * t * shape))


def _generalized_exponential(t, shape, rate):
    base = mp.log1p(-mp.exp(-rate * t)) if rate * t > 1 else mp.log(-mp.expm1(-rate * t))
    return shape * rate * mp.exp((shape - 1) * base - rate * t), -mp.expm1(shape * base), mp.exp(shape * base)


def _gompertz(t, shape, rate):
    total = rate * mp.expm1(shape * t) / shape if shape else rate * t
    return rate * mp.exp(shape * t - total), mp.exp(-total), -mp.expm1(-total)


def _generalized_gamma(t, mu, sigma, Q):
    w = (mp.log(t) - mu) / sigma
    if not Q:
        return _normal(w, 1 / (sigma * t))
    x = mp.exp(Q * w) / Q**2
    return _transformed_gamma(x, x * Q / (sigma * t), Q**-2)


def _weibull3(t, shape, scale, threshold):
    return _weibull(t - threshold, shape, scale) if t > threshold else (0, 1, 0)


# name: (t, **parameters) -> density, survival, cdf
FORMULAS = {
    "exponential": lambda t, rate: _weibull(t, 1, 1 / rate),
    "weibull": _weibull,
    "lognormal": lambda t, meanlog, sdlog: _normal((mp.log(t) - meanlog) / sdlog, 1 / (sdlog * t)),
    "loglogistic": _loglogistic,
    "normal": lambda t, mean, sd: _normal((t - mean) / sd, 1 / sd),
    "gamma": lambda t, shape, scale: _transformed_gamma(t / scale, 1 / scale, shape),
    "inverse_gamma": lambda t, shape, scale: _transformed_gamma(scale / t, -scale / t**2, shape),
    "log_gamma": lambda t, shape, scale: _transformed_gamma(mp.exp(t) / scale, mp.exp(t) / scale, shape),
    "inverse_gaussian": _inverse_gaussian,
    "birnbaum_saunders": _birnbaum_saunders,
    "generalized_exponential": _generalized_exponential,
    "gompertz": _gompertz,
    "generalized_gamma": _generalized_gamma,
    "weibull3": _weibull3,
}

# A typical law of each family, with nearly all its mass between 0 and 40; then a wide and a narrow one.
PARAMETERS = {
    "exponential": [{"rate": 0.2}, {"rate": 1e-7}],
    "weibull": [{"shape": 1.7, "scale": 8}, {"shape": 0.2, "scale": 1e5}, {"shape": 60, "scale": 1e-3}],
    "lognormal": [{"meanlog": 1.8, "sdlog": 0.6}, {"meanlog": -3, "sdlog": 4}, {"meanlog": 20, "sdlog": 0.01}],
    "loglogistic": [{"shape": 3, "scale": 7}, {"shape": 1.5, "scale": 1e5}, {"shape": 80, "scale": 2}],
    "normal": [{"mean": 10, "sd": 2}, {"mean": 1e9, "sd": 1e5}],
    "gamma": [{"shape": 2.5, "scale": 3}, {"shape": 0.05, "scale": 1e4}, {"shape": 900, "scale": 0.1}],
    "inverse_gamma": [{"shape": 4, "scale": 20}, {"shape": 1.3, "scale": 1e-3}, {"shape": 700, "scale": 5}],
    "log_gamma": [{"shape": 1.5, "scale": 3000}, {"shape": 0.1, "scale": 1e40}, {"shape": 300, "scale": 2}],
    "inverse_gaussian": [{"mean": 8, "shape": 20}, {"mean": 100, "shape": 0.02}, {"mean": 3, "shape": 5000}],
    "birnbaum_saunders": [{"shape": 0.6, "scale": 7}, {"shape": 9, "scale": 1e4}, {"shape": 0.02, "scale": 130}],
    "generalized_exponential": [{"shape": 3, "rate": 0.25}, {"shape": 0.1, "rate": 5}, {"shape": 1e9, "rate": 0.05}],
    "gompertz": [{"shape": 0.15, "rate": 0.04}, {"shape": 0, "rate": 1e-5}, {"shape": 30, "rate": 1e-40}],
    "generalized_gamma": [
        {"mu": 2, "sigma": 0.5, "Q": 0.6},
        {"mu": -3, "sigma": 2, "Q": -0.1},
        {"mu": 20, "sigma": 0.01, "Q": 6},
        {"mu": 1, "sigma": 0.3, "Q": -3},
        {"mu": 1, "sigma": 1, "Q": 0},
    ],
    "weibull3": [{"shape": 2.5, "scale": 6, "threshold": 3}],
}

TYPICAL = {name: pmc.Component(name, cases[0]) for name, cases in PARAMETERS.items()}

LOMAX = pmc.CustomFamily(
    "lomax",
    ["shape", "scale"],
    log_density=lambda t, shape, scale: np.log(shape / scale) - (shape + 1) * np.log1p(t / scale),
    log_survival=lambda t, shape, scale: -shape * np.log1p(t / scale),
)


def exact_logs(component, time):
    """Return the log density, log survival and log cdf."""
    with mp.workdps(60):
        params = {name: mp.mpf(value) for name, value in component.params.items()}
        density, survival, cdf = FORMULAS[component.family](mp.mpf(float(time)), **params)
        tails = (mp.log(one) if one < 0.5 else mp.log1p(-other) for one, other in ((survival, cdf), (cdf, survival)))
        return [float(value) for value in (mp.log(density), *tails)]


def every_kind_of_row(law, n, seed, truncated=True):
    """Return a sample from ``law`` with exact, right-, left- and interval-censored rows, counts and late entry."""
    rng = np.random.default_rng(seed)
    life = np.abs(law.rvs(n, seed=rng))
    middle = np.median(life[np.isfinite(life)])
    entry = np.where(rng.random(n) < 0.3 * truncated, middle * rng.uniform(0, 0.7, n), 0)
    look = entry + middle * rng.uniform(0.05, 3, n)
    kind = rng.integers(3, size=n)
    left, right = np.where(life > look, look, life), np.where(life > look, np.inf, life)
    inspected = (life <= look) & (kind == 0)
    halfway = (entry + look) / 2
    left = np.where(inspected, np.where(life > halfway, halfway, 0), left)
    right = np.where(inspected, np.where(life > halfway, look, halfway), right)
    seen = life > entry
    return pmc.Lifetimes.from_intervals(left[seen], right[seen], count=rng.integers(1, 3, n)[seen], entry=entry[seen])


def quiet_fit(*arguments, **options):
    """Fit where the status, rounding and outliers are beside the point; any other warning still fails the test."""
    with pmc.ignoring(*VERDICTS, "coarse-grid", "outlier"):
        return pmc.fit(*arguments, **options)
