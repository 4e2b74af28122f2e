"""Profile bounds of two Weibulls by brute force, to set beside ours."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import product
from operator import itemgetter

import numpy as np
from scipy import optimize, special, stats

import pymixcens as pmc

CHECKED = 0.95
NAMES = ["weight_1", "shape_1", "scale_1", "shape_2", "scale_2"]
STARTS, LARGEST_SHAPE = 40, 50  # of the independent search, which a cap keeps off spikes
FAR = np.log(1e6)  # an end of 0, 1 or infinity is tested this far from the estimate, on the log or logit scale
SAME_HEIGHT, SAME_VALUE = 0.01, 0.02
Function = Callable[[np.ndarray], float]


def log_mixture(x: np.ndarray, time: np.ndarray, failed: np.ndarray | bool) -> np.ndarray:
    """``x`` holds the logit of the first weight, and the logs of the other four of NAMES."""
    parts = []
    for logit, log_shape, log_scale in (x[:3], [-x[0], *x[3:]]):
        z = np.clip(np.exp(log_shape) * (np.log(time) - log_scale), -1e6, 300)
        parts.append(special.log_expit(logit) + failed * (log_shape + z - np.log(time)) - np.exp(z))
    return np.logaddexp(*parts)


def log_quantile(x: np.ndarray, share: float) -> float:
    def missed(log_time: float) -> float:
        return float(log_mixture(x, np.exp(log_time), False) - np.log1p(-share))

    return optimize.brentq(missed, -300, 300) if missed(-300) > 0 > missed(300) else 300.0


def our_ends(fit: pmc.MixtureFit, level: float) -> np.ndarray:
    """Return the ends of NAMES, the B10 life and the median, (7, 2), on the scale of ``x``."""
    quantiles = fit.band([0.1, 0.5], "quantile", method="profile", level=level)[["lower", "upper"]]
    ends = np.vstack([fit.confint("profile", level=level).loc[NAMES], quantiles])
    return np.vstack([special.logit(ends[:1]), np.log(ends[1:])])


QUANTITIES: list[Function] = [*map(itemgetter, range(5)), *(partial(log_quantile, share=each) for each in (0.1, 0.5))]


def swapped(x: np.ndarray) -> np.ndarray:
    return np.r_[-x[0], x[3:], x[1:3]]


def by_slsqp(goal: Function, start: np.ndarray, shape: float, **constraint: object) -> np.ndarray:
    bounds = [(-40, 40), *[(-40, np.log(shape)), (-60, 60)] * 2]
    held = constraint or ()
    return optimize.minimize(lambda x: -goal(x), start, method="SLSQP", bounds=bounds, constraints=held, tol=1e-8).x


class Region:
    """What the test accepts, as SLSQP finds it from random starts."""

    def __init__(self, fit: pmc.MixtureFit, rng: np.random.Generator, starts: int = STARTS) -> None:
        self.time, self.failed = fit.sample.time, fit.sample.event
        self.floor = fit.loglik - stats.chi2.ppf(CHECKED, 1) / 2
        estimate = fit.summary()["estimate"][NAMES].to_numpy()
        self.estimate = np.r_[special.logit(estimate[0]), np.log(estimate[1:])]
        first, second = np.log(rng.choice(self.time[self.failed], (2, starts)))
        guesses = np.c_[rng.normal(0, 1.5, starts), rng.uniform(0, 3, starts), first, np.ones(starts), second]
        tops = [by_slsqp(self.margin, guess, LARGEST_SHAPE) for guess in guesses]
        tops = [x for x in tops if max(x[1], x[3]) < np.log(LARGEST_SHAPE) - SAME_VALUE]  # on the cap is a spike
        self.tops = [self.estimate, *{round(self.margin(x), 2): x for x in tops if self.margin(x) > 0}.values()]

    def margin(self, x: np.ndarray) -> float:
        return float(log_mixture(x, self.time, self.failed).sum() - self.floor)

    def extremes(self, quantity: Function, side: int) -> list[np.ndarray]:
        inside = {"type": "ineq", "fun": self.margin}
        pushed = [by_slsqp(lambda x: side * quantity(x), top, LARGEST_SHAPE, **inside) for top in self.tops]
        return [x for x in pushed if self.margin(x) > -SAME_HEIGHT]

    def accepts(self, quantity: Function, value: float, starts: list[np.ndarray]) -> bool:
        for start in (y for x in (*starts, *self.tops) for y in (x, swapped(x))):
            x = by_slsqp(self.margin, start, 1e12, type="eq", fun=lambda x: quantity(x) - value)
            if self.margin(x) > -SAME_HEIGHT and abs(quantity(x) - value) < 1e-4:
                return True
        return False

    def accepts_spike(self, place: int, log_shape: float) -> bool:
        """SLSQP cannot place a component so narrow, so put it on one failure, beside the best single law."""
        single = pmc.fit(self.time, self.failed, k=1).components[0].params.values()
        x = np.log([1 / len(self.time), np.exp(log_shape), self.time[self.failed][0], *single])
        return NAMES[place].startswith("shape") and self.margin(x) > 0


def compare(region: Region, ends: np.ndarray) -> Counter:
    """Count our ends that SLSQP goes beyond, and those that it cannot reach within the region."""
    tally: Counter = Counter()
    for (place, quantity), side in product(enumerate(QUANTITIES[: len(ends)]), (-1, 1)):
        end, extremes = ends[place, (side + 1) // 2], region.extremes(quantity, side)
        if np.isnan(end):
            continue
        kind = "finite" if np.isfinite(end) else "open"
        value = end if np.isfinite(end) else quantity(region.estimate) + side * FAR
        accepted = region.accepts(quantity, value, extremes)
        on_spike = not accepted and end == np.inf and place < len(NAMES) and region.accepts_spike(place, value)
        # Which component is called the first is a convention, so either order may fit within our ends.
        beyond = max((min(side * (quantity(y) - end) for y in (x, swapped(x))) for x in extremes), default=0)
        tally[f"{kind} ends"] += 1
        tally[f"{kind} ends accepted only on a spike"] += on_spike
        tally[f"{kind} ends not confirmed"] += not (accepted or on_spike)
        tally[f"{kind} ends short"] += beyond > SAME_VALUE
        if beyond > SAME_VALUE or not (accepted or on_spike):
            print(f"  quantity {place}, side {side}: ours {end:.4g}, SLSQP {beyond:.3g} further; accepted: {accepted}")
    return tally
