"""Coverage of the default prior's credible intervals and predictive bounds, on hard designs.

Run ``python -m benchmarks.validation.bayes``. The prior was chosen on other seeds of the last five designs.
"""

import warnings
from collections import Counter

import numpy as np
import pandas as pd
from scipy import optimize

import pymixcens as pmc
from benchmarks.validation.forecast import Field
from benchmarks.validation.markdown import print_table

SEED, DRAWS = 2718, 1000
_ONE, _CURE = {"k": 1}, {"family": ["weibull", "cured"]}
# Each design's one horizon is also the time, beyond the data, at which its survival is asked for.
DESIGNS = {
    "Two distinct Weibulls, n = 200": Field((0.4, 0.6), (0.5, 5), (1, 20), 200, (0, 45), (25,), samples=50),
    "Two overlapping Weibulls, n = 100": Field((0.3, 0.7), (1.2, 3), (0.5, 1.5), 100, (0, 4), (3,), samples=50),
    "Cure, no plateau yet, n = 200": Field((0.4,), (1.5,), (1,), 200, (0.5, 1.5), (4,), samples=100, options=_CURE),
    "Six failures in 2,000": Field((1,), (2,), (11,), 2000, (0.05, 1), (3,), samples=100, options=_ONE),
    "5% weak, wear-out begun, n = 1,000": Field((0.05, 0.95), (1.5, 3), (0.15, 2), 1000, (0.5, 1), (2,), samples=50),
    "5% weak, wear-out just beginning": Field((0.05, 0.95), (0.7, 4), (0.15, 3), 1000, (0.5, 1), (2,), samples=50),
}  # fmt: skip
QUESTIONS = ("Weight", "B1", "B10", "Survival", "Forecast")


def _covers(bounds: pd.Series, truth: float | np.ndarray) -> float:
    return float(np.mean((bounds["lower"] <= truth) & (truth <= bounds["upper"])))


def _life(design: Field, share: float) -> float:
    return optimize.brentq(lambda time: design.survival(np.array([time]))[0] - 1 + share, 1e-12, 1e6)


def _one_sample(design: Field, rng: np.random.Generator) -> dict[str, float]:
    sample = design.draw(rng)
    if sample["event"].sum() < 2:
        return {}
    fit = pmc.fit(sample["time"], sample["event"], **design.options)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        draws = fit.draws(DRAWS, seed=rng)
    futures = design.futures(sample, rng)
    found = {
        "samples": 1,
        "Weight": _covers(draws.confint().loc["weight_1"], design.weights[0]),
        "B1": _covers(draws.band(0.01, "quantile").iloc[0], _life(design, 0.01)),
        "B10": _covers(draws.band(0.1, "quantile").iloc[0], _life(design, 0.1)),
        "Survival": _covers(draws.band(design.horizons).iloc[0], design.survival(np.array(design.horizons))),
        "Forecast": _covers(draws.forecast(design.horizons).iloc[0], futures),
        "warned": bool(seen),
    }
    if fit.status == "ok":
        found |= {"sound": 1, "profile": _covers(fit.forecast(design.horizons).iloc[0], futures)}
    return found


def _row(name: str, design: Field) -> list[object]:
    total: Counter[str] = Counter()
    for rng in np.random.default_rng(SEED).spawn(design.samples):
        total.update(_one_sample(design, rng))
    rates = [f"{100 * total[each] / total['samples']:.0f}" for each in QUESTIONS]
    rates[0] = "" if design.weights[0] == 1 else rates[0]
    profile = f"{100 * total['profile'] / total['sound']:.0f} of {total['sound']}"
    return [name, total["samples"], *rates, profile, total["warned"]]


if __name__ == "__main__":
    warnings.simplefilter("ignore", pmc.PymixcensWarning)
    header = ["Design", "Samples", *QUESTIONS, "Profile's forecast", "Draws warned"]
    print_table("Coverage of 95% intervals, in percent", header, (_row(*each) for each in DESIGNS.items()))
