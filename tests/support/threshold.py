"""Samples with a threshold, and a plain profile likelihood that finds their maximum."""

import numpy as np
from scipy import optimize, special

from pymixcens.common.typing import Array, Mask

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
