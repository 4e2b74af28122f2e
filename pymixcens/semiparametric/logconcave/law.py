"""A law whose log lifetime has a concave broken line for its log density."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_expit

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.steps import TINY


def piece_masses(heights: Array, length: Array) -> Array:
    """Return the area under the exponential of a broken line, between each two of its ``heights``."""
    left, right = heights[..., :-1], heights[..., 1:]
    return np.exp(np.maximum(left, right)) * length * _mean_over_top(right - left)


def _mean_over_top(rise: Array) -> Array:
    """Return the mean of exp along a line that rises or falls by so much, as a share of its largest value."""
    fall = np.minimum(-np.abs(rise), -TINY)
    return np.asarray(np.expm1(fall) / fall)


@dataclass(frozen=True, eq=False)
class ConcaveLaw:
    """The log density of log time is ``heights`` at ``knots``, and straight between. It has no mass outside them."""

    knots: Array
    heights: Array

    @classmethod
    def through(cls, knots: Array, heights: Array) -> "ConcaveLaw":
        """Return the law whose log density is these ``heights`` plus a constant."""
        return cls(knots, heights - np.log(piece_masses(heights, np.diff(knots)).sum()))

    def log_density(self, log_time: Array) -> Array:
        inside = log_time.clip(self.knots[0], self.knots[-1])
        piece = self._piece(inside)
        top = piece + (self._slopes[piece] > 0)  # measured from the far end of a tail, digits would be lost
        height = self.heights[top] + self._slopes[piece] * (inside - self.knots[top])
        return np.where(inside == log_time, height, -np.inf)

    def log_survival(self, log_time: Array) -> Array:
        inside = log_time.clip(self.knots[0], self.knots[-1])
        end = self._piece(inside) + 1
        in_piece = _log_area(self.log_density(inside), self.heights[end], self.knots[end] - inside)
        return np.minimum(np.logaddexp(in_piece, self._log_beyond[end]), 0)

    def log_hazard(self, log_time: Array) -> Array:
        # The last piece's hazard is constant. Far along it, the two logs would cancel.
        log_time = np.minimum(log_time, self.knots[-2])
        return self.log_density(log_time) - self.log_survival(log_time)

    def log_likelihood(self, log_time: Array, failed: Mask) -> Array:
        """Return the log density at failures and the log survival at censored times."""
        value = np.empty(len(log_time))
        value[failed], value[~failed] = self.log_density(log_time[failed]), self.log_survival(log_time[~failed])
        return value

    def log_cdf(self, log_time: Array) -> Array:
        return ConcaveLaw(-self.knots[::-1], self.heights[::-1]).log_survival(-log_time)

    def log_between(self, low: Array, high: Array) -> Array:
        """Return the log probability of each interval, or the log density where its ends are equal."""
        value, wide = self.log_density(low), low < high
        low, high = low[wide], high[wide]
        outer, inner = self.log_survival(low), self.log_survival(high)
        early = inner > -math.log(2)  # there the survival is too near 1 to keep a difference's digits
        outer[early], inner[early] = self.log_cdf(high[early]), self.log_cdf(low[early])
        with np.errstate(divide="ignore", invalid="ignore"):
            value[wide] = outer + np.log(-np.expm1(np.fmin(inner - outer, 0)))
        return value

    def log_joint_between(self, low: Array, high: Array, log_odds: float, shift: float) -> Array:
        """Return `log_joint` for failures from ``low`` to ``high``."""
        joint = np.array([self.log_between(low - by, high - by) for by in (0, shift)])
        return np.asarray(joint + log_expit([[-log_odds], [log_odds]]))

    def log_joint(self, log_time: Array, failed: Mask, log_odds: float, shift: float, zero_end: float) -> Array:
        """Return log(weight * likelihood) under this law and under its copy ``shift`` later; shape (2, times).

        A failure up to ``zero_end`` is left-censored there.
        """
        shifts = np.array([0, shift])
        joint = np.array([self.log_likelihood(log_time - by, failed) for by in shifts])
        joint[:, failed & (log_time <= zero_end)] = self.log_cdf(zero_end - shifts)[:, None]
        return np.asarray(joint + log_expit([[-log_odds], [log_odds]]))

    @cached_property
    def _slopes(self) -> Array:
        return np.diff(self.heights) / np.diff(self.knots)

    @cached_property
    def _log_beyond(self) -> Array:
        """The log survival at each knot."""
        areas = _log_area(self.heights[:-1], self.heights[1:], np.diff(self.knots))
        return np.append(np.logaddexp.accumulate(areas[::-1])[::-1], -np.inf)

    def _piece(self, log_time: Array) -> Integers:
        return self.knots[1:-1].searchsorted(log_time)


def _log_area(left: Array, right: Array, length: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(left, right) + np.log(length * _mean_over_top(right - left)))
