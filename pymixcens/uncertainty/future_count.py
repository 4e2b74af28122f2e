"""The law of a number of failures among units with unequal chances, when its mean is itself uncertain."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array

_TILTS = np.linspace(-12.0, 12.0, 97)  # in log odds; beyond these the count is as good as Poisson, or certain
_NEARLY = 0.01  # of a unit; a count this short of being sure is taken as sure
_ROUNDING = 1e-9


class FutureCount:
    """The count at one horizon, whose mean is each of ``means`` with the probability ``weights``.

    Given its mean, it is a binomial count plus a whole number, which match its first two moments and nearly its third.
    Those come from the fit's own ``chance`` of each row, with all the odds multiplied by one factor.
    """

    def __init__(self, chance: Array, count: Array, means: Array, weights: Array) -> None:
        fails = special.expit(special.logit(np.clip(chance, 1e-100, 1 - 1e-15)) + _TILTS[:, None])
        mean, variance = fails @ count, (fails * (1 - fails)) @ count
        sure = mean - variance**2 / np.maximum((fails * (1 - fails) ** 2) @ count, 1e-300)
        self._units, self._weights = round(count.sum()), weights
        self._sure = np.floor(np.clip(np.interp(means, mean, np.nan_to_num(sure)) + _NEARLY, 0, means))
        rest = np.maximum(means - self._sure, 1e-300)
        matched = 1 - np.interp(means, mean, variance / mean) * means / rest
        least = rest / np.maximum(self._units - self._sure, rest)  # or there would be more trials than units
        self._chance = np.clip(matched, least, 1.0)
        self._trials = rest / self._chance

    def above(self, failures: int) -> float:
        """Return the probability of more than so many failures."""
        more = failures - self._sure
        tail = special.betainc(np.maximum(more, 0) + 1, np.maximum(self._trials - more, 1e-300), self._chance)
        return float(self._weights @ np.where(more < 0, 1.0, np.where(more < self._trials - _ROUNDING, tail, 0.0)))

    def quantile(self, probability: float) -> int:
        """Return the least count that is not exceeded with this probability."""
        low, high = 0, self._units
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.above(middle) > 1 - probability else (low, middle)
        return low
