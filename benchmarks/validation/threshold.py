"""Does a weibull3 fit find the interior maximum when there is one, and only then?

Each sample's answer comes from a plain profile over the threshold, which shares no code with the package.
Run: python -m benchmarks.validation.threshold [SAMPLES [SEED]]
"""

import sys
import warnings
from collections import Counter

import numpy as np
from scipy import optimize, special

import pymixcens as pmc
from pymixcens.common.typing import Array, Mask

_SAME = 1e-4  # in log-likelihood
_GAPS = special.expit(np.linspace(10, -22, 161))  # from the threshold to the first failure, as shares of that time


def draw(rng: np.random.Generator) -> tuple[Array, Mask]:
    """Return times and events: shapes 0.7 to 6, 15 to 2,000 units, up to 70% censored, and any unit of time."""
    shape, size, threshold = np.exp(rng.uniform(np.log([0.7, 15, 0.02]), np.log([6, 2000, 30])))
    life = threshold + rng.weibull(shape, int(size))
    end = np.quantile(life, rng.uniform(0.3, 1))
    limit = [np.inf, end, rng.uniform(threshold / 2, 2 * end - threshold / 2, len(life))][rng.integers(3)]
    event = life <= limit
    return (np.minimum(life, limit) * 10 ** rng.uniform(-4, 6), event) if event.sum() > 4 else draw(rng)


def profile(time: Array, event: Mask, threshold: float) -> float:
    """Return the highest Weibull log-likelihood of the times past ``threshold``."""
    logs, failed = np.log(time[time > threshold] - threshold), np.log(time[event] - threshold)
    top = logs.max()

    def slope(shape: float) -> float:
        powers = np.exp(shape * (logs - top))
        return float(1 / shape + failed.mean() - powers @ logs / powers.sum())

    shape = optimize.brentq(slope, 1e-3, 1e7)
    log_rate = np.log(len(failed) / np.exp(shape * (logs - top)).sum()) - shape * top
    return float(len(failed) * (np.log(shape) + log_rate - 1) + (shape - 1) * failed.sum())


def reference(time: Array, event: Mask) -> tuple[str, float]:
    """Return where the profile's best local maximum lies, and its height."""
    first = time[event].min()
    heights = np.array([profile(time, event, first * (1 - gap)) for gap in _GAPS])
    peaks = [(profile(time, event, 0.0), "at 0")] if heights[0] > heights[1] else []
    for place in 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])):
        bounds = np.log(_GAPS[[place + 1, place - 1]])
        found = optimize.minimize_scalar(lambda gap: -profile(time, event, -first * np.expm1(gap)), bounds=bounds)
        peaks.append((-found.fun, "interior"))
    height, kind = max(peaks, default=(np.nan, "none"))
    return kind, height


def main(samples: int = 400, seed: int = 1) -> None:
    """Print how often each answer of the profile meets each status."""
    warnings.simplefilter("ignore")
    tally: Counter[tuple[str, str, str]] = Counter()
    for rng in np.random.default_rng(seed).spawn(samples):
        time, event = draw(rng)
        kind, height = reference(time, event)
        fit = pmc.fit(time, event, family="weibull3", k=1)
        tally[kind, fit.status, "another height" if abs(fit.loglik - height) > _SAME else ""] += 1
    for (kind, status, remark), number in sorted(tally.items()):
        print(f"{kind:9} {status:14} {number:4} {remark}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
