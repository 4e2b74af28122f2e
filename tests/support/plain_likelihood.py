"""The likelihood of any model, written plainly with SciPy from the names in a summary, and random cases for it."""

import numpy as np
import pandas as pd
from scipy import special, stats

from tests.support.laws import PARAMETERS

SCIPY = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda meanlog, sdlog: stats.lognorm(sdlog, scale=np.exp(meanlog)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "inverse_gamma": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "log_gamma": lambda shape, scale: stats.loggamma(shape, loc=np.log(scale)),
    "inverse_gaussian": lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
    "birnbaum_saunders": lambda shape, scale: stats.fatiguelife(shape, scale=scale),
    "generalized_exponential": lambda shape, rate: stats.exponweib(shape, 1, scale=1 / rate),
    "gompertz": lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape),
    "generalized_gamma": lambda mu, sigma, Q: stats.gengamma(
        Q**-2, Q / sigma, scale=np.exp(mu) * (Q * Q) ** (sigma / Q)
    ),
    "weibull3": lambda shape, scale, threshold: stats.weibull_min(shape, threshold, scale),
}

# What a log spread that is larger by w multiplies each parameter by, as powers of exp(w).
WIDENING = {
    "weibull": {"shape": -1},
    "weibull3": {"shape": -1},
    "loglogistic": {"shape": -1},
    "lognormal": {"sdlog": 1},
    "normal": {"sd": 1},
    "gamma": {"shape": -2, "scale": 2},
    "inverse_gamma": {"shape": -2, "scale": -2},
    "log_gamma": {"shape": -2, "scale": 2},
    "inverse_gaussian": {"shape": -2},
    "birnbaum_saunders": {"shape": 1},
    "generalized_gamma": {"sigma": 1},
}
SHIFTED = ("normal", "log_gamma")


def _moved_by(values, target, j, frame):
    columns = {"x": frame["x"], "gb": frame["g"] == "b"}
    return sum(values.get(f"{target}_{j}:{name}", 0.0) * column.to_numpy(float) for name, column in columns.items())


def _functions(family, j, values, frame):
    """Return one component's density and survival, as functions of a time for each row."""
    if family == "cured":
        return np.zeros_like, np.ones_like
    widening, shift = _moved_by(values, "spread", j, frame), _moved_by(values, "location", j, frame)
    powers = WIDENING.get(family, {})
    own = {name: values[f"{name}_{j}"] * np.exp(powers.get(name, 0) * widening) for name in PARAMETERS[family][0]}
    if family == "gompertz":  # SciPy's has no negative shape

        def sf(t):
            return np.exp(-own["rate"] * np.expm1(own["shape"] * t) / own["shape"])

        def pdf(t):
            return own["rate"] * np.exp(own["shape"] * t) * sf(t)
    else:
        law = SCIPY[family](**own)
        pdf, sf = law.pdf, law.sf
    if family in SHIFTED:
        return lambda t: pdf(t - shift), lambda t: sf(t - shift)
    return lambda t: pdf(t / np.exp(shift)) / np.exp(shift), lambda t: sf(t / np.exp(shift))


def _incidences(values, frame, families):
    """Return the chance that each mode strikes first within each row's bounds, by a tanh-sinh rule between kinks."""
    laws = [_functions(family, j, values, frame) for j, family in enumerate(families, 1)]
    left, right = frame["left"].fillna(0).to_numpy(), frame["right"].to_numpy()
    thresholds = [
        values[f"threshold_{j}"] * np.exp(_moved_by(values, "location", j, frame))
        for j, family in enumerate(families, 1)
        if family == "weibull3"
    ]
    cuts = np.sort(np.clip([left, right, *thresholds], left, right), axis=0)
    grid = np.arange(-3.5, 3.6, 0.125)[:, None, None]
    level, rest = special.expit(np.pi * np.sinh(grid)), special.expit(-np.pi * np.sinh(grid))
    times, weights = cuts[:-1] + np.diff(cuts, axis=0) * level, 0.125 * np.pi * np.cosh(grid) * level * rest
    survivals = np.array([sf(times) for _, sf in laws])
    flows = [pdf(times) * np.delete(survivals, j, axis=0).prod(axis=0) for j, (pdf, _) in enumerate(laws)]
    return np.nansum(weights * np.diff(cuts, axis=0) * np.array(flows), axis=(1, 2))


def plain_loglik(values, frame, families, competing):
    """``frame`` has left, right, entry, cutoff, count, mode (a component's letter, or None), x and g."""
    laws = [_functions(family, j, values, frame) for j, family in enumerate(families, 1)]
    left, right, entry, cutoff = (frame[name].to_numpy(float) for name in ("left", "right", "entry", "cutoff"))
    may_be = np.array([frame["mode"].isna() | (frame["mode"] == letter) for letter in "ABC"[: len(laws)]])

    def survival(time):
        inner = np.where(np.isfinite(time), time, 1.0)
        return np.where(np.isnan(time), 1.0, np.where(np.isinf(time), 0.0, [sf(inner) for _, sf in laws]))

    at_left, at_right = survival(left), survival(right)
    density = np.array([pdf(np.nan_to_num(left, nan=1.0)) for pdf, _ in laws])
    at_entry, at_cutoff = survival(np.where(entry > 0, entry, np.nan)), survival(cutoff)
    if competing:
        exact = (may_be * density / at_left).sum(axis=0) * at_left.prod(axis=0)
        chance = np.where(left == right, exact, at_left.prod(axis=0) - at_right.prod(axis=0))
        named = frame["mode"].notna().to_numpy() & (left != right)
        if named.any():
            chance[named] = (may_be[:, named] * _incidences(values, frame[named], families)).sum(axis=0)
        seen = at_entry.prod(axis=0) - at_cutoff.prod(axis=0)
    else:
        odds = [np.log(values[f"weight_{j}"]) + _moved_by(values, "mixing", j, frame) for j in range(1, len(laws) + 1)]
        weights = special.softmax(odds, axis=0)
        # A cured unit outlives every time, and so belongs to a row that is open to the right.
        chance = (may_be * weights * np.where(left == right, density, at_left - at_right)).sum(axis=0)
        seen = (weights * (at_entry - at_cutoff)).sum(axis=0)
    return float(frame["count"] @ np.log(chance / seen))


def random_case(rng, n=250):
    """Return a table, and the formula and options of a fit, with each feature present at random."""

    def sometimes(chance):
        return rng.random() < chance

    k, competing = rng.choice([1, 2, 2, 2]), sometimes(0.3)
    common = [name for name in PARAMETERS if name != "log_gamma"]
    families = [str(rng.choice(common))] * k if sometimes(0.6) else [str(each) for each in rng.choice(common, k)]
    families[1:] = [name.replace("generalized_gamma", "gamma") for name in families[1:]]  # two would take half a minute
    families += ["cured"] * sometimes(0.15)
    x, g = rng.normal(3, 2, n), rng.choice(["a", "b"], n)
    early = np.exp(2.2 + 0.1 * x + 0.35 * np.log(rng.exponential(size=n)))
    late = np.exp(3.8 - 0.05 * x + 0.2 * (g == "b") + 0.2 * rng.normal(size=n))
    if competing:
        early = early * np.exp(1.5 + 0.5 * np.log(rng.exponential(size=n)))
        is_early = early < late
    else:
        is_early = (rng.random(n) < special.expit(0.3 * (x - 4))) & (k > 1)
    time = np.where(is_early, early, late)
    time[(rng.random(n) < 0.2) & ("cured" in families)] = np.inf

    entry = rng.uniform(0, 8, n) * (rng.random(n) < 0.5) * sometimes(0.3)
    cutoff = np.where((rng.random(n) < 0.5) & sometimes(0.25), rng.uniform(30, 90, n), np.inf)
    limit = np.where(np.isfinite(cutoff), np.inf, entry + rng.uniform(20, 120, n))
    left, right = np.minimum(time, limit), np.where(time <= limit, time, np.inf)
    bounded = (rng.random(n) < 0.5) & sometimes(0.35) & (left == right)
    left = np.where(bounded, np.maximum(np.floor(time / 4) * 4, entry), left)
    right = np.where(bounded, np.minimum(np.floor(time / 4) * 4 + 4, cutoff), right)
    examined = (rng.random(n) < 0.6) & np.isfinite(right)
    known = examined & (sometimes(0.35) | (sometimes(0.8) & competing & bounded.any()))
    count = rng.choice([np.ones(n), rng.integers(1, 4, n), rng.uniform(0.5, 2, n)], p=[0.6, 0.2, 0.2])
    columns = {
        "left": np.where(left == 0, np.nan, left),
        "right": right,
        "entry": entry,
        "cutoff": cutoff,
        "count": count,
    }
    columns |= {"mode": np.where(known, np.where(is_early, "A", "B"), None), "x": x, "g": g}
    frame = pd.DataFrame(columns)[(time > entry) & (time <= cutoff)]

    terms = rng.choice(["1", "x", "x + g"])
    options = {"family": families, "count": "count", "entry": "entry", "cutoff": "cutoff"}
    options |= {"mode": "mode"} if frame["mode"].nunique() == 2 else {}
    frame = frame if "mode" in options else frame.assign(mode=None)
    options |= {"combine": "competing"} if competing else {}
    options |= {"mixing": "~ x"} if sometimes(0.3 if len(families) > 1 and not competing else 0.03) else {}
    options |= {"spread": "~ g"} if sometimes(0.2) else {}
    first = next(iter(PARAMETERS[families[0]][0]))
    if sometimes(0.25 if k > 1 else 0.03):
        options["shared"] = ["x" if terms != "1" and sometimes(0.6) else first]
    if sometimes(0.25):
        choices = [{"location_1:x": 0.05}, {"shape_1": 3.0}, {"weight_1": 0.4}, {"sdlog_1": 0.4}, {"mixing_2:x": -0.3}]
        options["fixed"] = choices[rng.choice(5, p=[0.3, 0.35, 0.2, 0.05, 0.1])]
    return frame, f"Surv(left, right, type='interval2') ~ {terms}", options
