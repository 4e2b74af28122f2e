"""The inverse Gaussian law. ``theta`` is (log mean, log coefficient of variation)."""

import numpy as np
from scipy import special

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array
from pymixcens.families.base import Times
from pymixcens.families.location_shape import LocationShape
from pymixcens.families.standard import LOG_ROOT_TWO_PI, NORMAL

_CANCELS = 1e-5  # at a smaller relative gap, erfcx's slope is more exact than its difference
_ASYMPTOTIC_FROM = 1e3  # from here that slope cancels too, and two terms of its series are exact
_WIDEST_START = 2.5  # in log time: the mean of a wider start would lie far beyond the sample


class InverseGaussian(LocationShape):
    name = "inverse_gaussian"
    parameters = ("mean", "shape")
    basis = np.array([[1.0, 1.0], [0.0, -2.0]])

    def _density(self, z: Array, s: Array, derivatives: bool) -> tuple[Array, ...]:
        precision = np.exp(-2 * s)
        half_square = 2 * precision * np.sinh(z / 2) ** 2
        value = -s - LOG_ROOT_TWO_PI - z / 2 - half_square
        if not derivatives:
            return (value,)
        pull = precision * np.sinh(z)
        return value, -0.5 - pull, 2 * half_square - 1, -precision - half_square, 2 * pull, -4 * half_square

    def _tail(self, z: Array, s: Array, upper: bool) -> Array:
        # Either tail is exp(-u**2) * (erfcx(u) -+ erfcx(v)) / 2 on its own side of the mean, with no overflow.
        root = np.exp(-s) / np.sqrt(2)
        u = 2 * root * np.abs(np.sinh(z / 2))
        gap = 2 * root * np.exp(-np.abs(z) / 2)
        late = np.broadcast_to(z > 0, u.shape)
        total = special.erfcx(u) + np.where(late, -1.0, 1.0) * special.erfcx(u + gap)
        cancels = late & (gap < _CANCELS * np.maximum(u, 1))
        if cancels.any():
            middle = (u + gap / 2)[cancels]
            far = (1 - 1.5 / middle**2) / (np.sqrt(np.pi) * middle**2)
            slope = np.where(middle > _ASYMPTOTIC_FROM, far, 2 / np.sqrt(np.pi) - 2 * middle * special.erfcx(middle))
            total[cancels] = gap[cancels] * slope
        own = np.minimum(np.log(total / 2) - u * u, 0.0)
        return np.where(late == upper, own, log1mexp(own))

    def _rough_inverse(self, theta: Array, target: Array) -> Array:
        # The Birnbaum-Saunders law has the same tails; moving it to the median makes it a close start.
        variation = np.exp(theta[..., 1:])
        offset = 2 * np.arcsinh(variation * NORMAL.inverse_log_survival(target) / 2)
        start: Array = np.exp(theta[..., :1] + offset) / (1 + variation**2 / 2)
        return start

    def complete_mle(self, at: Times, share: Array, start: Array) -> Array:
        mean = np.vecdot(share, at.time)
        ratio = at.time / mean[..., None]
        return np.stack([np.log(mean), 0.5 * np.log(np.vecdot(share, (ratio - 1) ** 2 / ratio))], axis=-1)

    def place(self, location: Array, spread: Array) -> Array:
        spread = np.minimum(spread, _WIDEST_START)
        return np.stack([location + spread**2 / 2, 0.5 * np.log(np.expm1(spread**2))], axis=-1)

    def spread(self, theta: Array) -> Array:
        width: Array = np.sqrt(np.logaddexp(0, 2 * theta[..., 1]))
        return width

    def mean(self, theta: Array) -> float:
        return float(np.exp(theta[0]))
