"""The Weibull law that begins at a threshold. ``theta`` is (log scale, -log shape, log(threshold / scale))."""

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.families.base import Family, Part, Terms, Times
from pymixcens.families.weibull import Weibull

_WEIBULL = Weibull()
_START_BEFORE = 4.0  # spreads from a start's threshold to its middle; a narrow start is then about symmetric
_POLE_BELOW = 1.01  # in shape; the pole begins at 1, and a climb towards it can jam just short of that
_SLIGHT = 0.1  # of the scale; where the likelihood is flat, so small a threshold is the first thing to drop


class Weibull3(Family):
    name = "weibull3"
    parameters = ("shape", "scale", "threshold")
    basis = np.array([[0.0, 1.0, 1.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])
    has_threshold = True
    unbounded_cause = (
        "has no maximum: with a shape under 1, the likelihood grows without bound as the threshold nears the first "
        'failure that it explains. Fit "weibull", or give a known threshold in fixed='
    )

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        threshold = _threshold(theta)
        begun = at.time > threshold
        age = Times.of(np.where(begun, at.time - threshold, np.exp(theta[..., :1])))
        plain = _WEIBULL.terms(part, theta[..., :2], age, derivatives)
        value = np.where(begun, plain.value, 0.0 if part == "survival" else -np.inf)
        if not derivatives:
            return Terms(value)
        by_scale, by_spread, scale_scale, scale_spread, spread_spread = (
            each * begun for each in (*plain.score, *plain.hessian)
        )
        # A step in the log threshold lowers the log age by `pull`, which acts like a step in the log scale.
        pull = threshold / age.time * begun
        by_threshold = pull * (by_scale + (part == "density"))
        scale_threshold, spread_threshold = pull * scale_scale, pull * scale_spread
        twice = pull * scale_threshold + (1 + pull) * by_threshold
        # theta[0] moves both the log scale and the log threshold.
        across = scale_threshold + twice
        hessian = scale_scale + scale_threshold + across, scale_spread + spread_threshold, spread_spread
        return Terms(
            value, (by_scale + by_threshold, by_spread, by_threshold), (*hessian, across, spread_threshold, twice)
        )

    def log_hazard(self, theta: Array, at: Times) -> Array:
        age = at.time - _threshold(theta)
        return np.where(age > 0, _WEIBULL.log_hazard(theta[..., :2], Times.of(age)), -np.inf)

    def inverse_log_survival(self, theta: Array, target: Array) -> Array:
        return _threshold(theta) + _WEIBULL.inverse_log_survival(theta[..., :2], target)

    def place(self, location: Array, spread: Array) -> Array:
        past = -np.expm1(-_START_BEFORE * spread)  # the share of a middling life that lies past the threshold
        plain = _WEIBULL.place(location + np.log(past), spread / past)
        return np.concatenate([plain, (location - _START_BEFORE * spread - plain[..., 0])[..., None]], axis=-1)

    def begun_earlier(self, theta: Array, step: float) -> Array:
        scale, spread, ratio = np.moveaxis(theta, -1, 0)
        fall = step / (1 + np.exp(ratio))
        growth = np.log1p(-np.exp(ratio) * np.expm1(-fall))  # the scale gains what the threshold loses
        return np.stack([scale + growth, spread - growth, ratio - fall - growth], axis=-1)

    def is_unbounded(self, theta: Array) -> Mask:
        return np.asarray(np.exp(-theta[..., 1]) < _POLE_BELOW)

    def limit_reached(self, theta: Array) -> str:
        if theta[2] < np.log(_SLIGHT):
            return 'has a threshold that runs to 0, or cannot be told from 0. Put "weibull" in its place in family=.'
        return ""

    def units(self, theta: Array) -> Array:
        units = np.ones_like(theta)
        units[..., 0] = np.exp(theta[..., 1])
        return units

    def mean(self, theta: Array) -> float:
        return float(_threshold(theta)[0]) + _WEIBULL.mean(theta[:2])


def _threshold(theta: Array) -> Array:
    return np.exp(theta[..., :1] + theta[..., 2:])
