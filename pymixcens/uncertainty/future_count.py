"""The law of a future number of failures, when its mean is itself uncertain."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array

_TILTS = np.linspace(-12.0, 12.0, 97)  # in log odds; beyond these the count is as good as Poisson, or certain
_NEARLY = 0.01  # of a unit; a count this short of being sure is taken as sure
_ROUNDING = 1e-9
_MOST = 2**53  # failures that a float can count


class FutureCount:
    """The count at one horizon, whose mean is each of ``means`` with the probability ``weights``.

    Given its mean, it is a whole number that is ``sure``, plus a binomial count; or a negative binomial one, if its
    ``dispersion``, the variance over the mean, needs that. These match its first two moments and nearly its third.
    """

    def __init__(self, means: Array, weights: Array, dispersion: Array, sure: Array, most: int | None = None) -> None:
        self._most, self._weights = _MOST if most is None else most, weights
        self._sure = np.floor(np.clip(sure + _NEARLY, 0, means))
        rest = np.maximum(means - self._sure, 1e-300)
        chance = np.minimum(1 - dispersion * means / rest, 1.0)  # below 0 for the negative binomial
        if most is not None:  # or there would be more trials than units
            chance = np.maximum(chance, rest / np.maximum(most - self._sure, rest))
        self._chance = chance if most is not None else np.where(np.abs(chance) < _ROUNDING, _ROUNDING, chance)
        self._trials = rest / self._chance

    @classmethod
    def of_chances(cls, chance: Array, count: Array, means: Array, weights: Array) -> "FutureCount":
        """For units that fail once. The moments are those of the fit's ``chance``, with all odds times a factor."""
        fails = special.expit(special.logit(np.clip(chance, 1e-100, 1 - 1e-15)) + _TILTS[:, None])
        mean, variance = fails @ count, (fails * (1 - fails)) @ count
        sure = np.nan_to_num(mean - variance**2 / np.maximum((fails * (1 - fails) ** 2) @ count, 1e-300))
        dispersion = np.interp(means, mean, variance / mean)
        return cls(means, weights, dispersion, np.interp(means, mean, sure), round(count.sum()))

    @classmethod
    def of_renewals(cls, dispersion: Array, means: Array, weights: Array) -> "FutureCount":
        """For units that are replaced. The third moment is the one that gamma lifetimes give in the long run."""
        return cls(means, weights, dispersion, means * (1 - dispersion) / (1 + dispersion))

    def above(self, failures: int) -> float:
        """Return the probability of more than so many failures."""
        more, chance, is_binomial = failures - self._sure, self._chance, self._chance > 0
        others = np.maximum(np.where(is_binomial, self._trials - more, -self._trials), 1e-300)
        tail = special.betainc(np.maximum(more, 0) + 1, others, np.where(is_binomial, chance, chance / (chance - 1)))
        tail[is_binomial & (more >= self._trials - _ROUNDING)] = 0.0
        return float(self._weights @ np.where(more < 0, 1.0, tail))

    def quantile(self, probability: float) -> int:
        """Return the least count that is not exceeded with this probability."""
        low, high = 0, 1
        while high < self._most and self.above(high) > 1 - probability:
            low, high = high + 1, 8 * high
        high = min(high, self._most)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.above(middle) > 1 - probability else (low, middle)
        return low
