"""Royston and Parmar's law: the log cumulative hazard is a natural cubic spline in log time.

``theta`` holds its values at the knots, and the named parameters are those of their truncated powers. A spline that
would fall somewhere is *tilted*: its slope is raised everywhere, just enough. So every ``theta`` is a law.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pymixcens.common.quadrature import mean_by_quantiles
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.families.base import Family, Part, Terms, Times, pairs
from pymixcens.families.standard import SMALLEST_EXTREME

MOST_KNOTS = 20  # inner ones; a step's cost grows with their square
_LEAST_SLOPE = 1e-4  # below it the tilt sets in; so level a stretch holds no failure of a million


class _Tilt(NamedTuple):
    """What is added to the slope, (..., 1), with its derivatives by ``theta``, each (..., 1)."""

    amount: Array
    first: Array
    second: Array


class Spline(Family):
    name = "spline"
    has_location = has_log_spread = False
    format_version = 4

    def __init__(self, knots: Sequence[float]) -> None:
        """``knots`` are rising times, the outer two included."""
        self.knots = tuple(knots)
        self.parameters = self.real = tuple(f"gamma{place}" for place in range(len(knots)))
        self._logs = np.log(knots)
        self._range, self._middle = self._logs[-1] - self._logs[0], (self._logs[0] + self._logs[-1]) / 2
        self._inner = (self._logs[1:-1] - self._logs[0]) / self._range
        self._to_powers = np.linalg.inv(self._powers(self._logs)[0])
        self.basis = self._to_powers / self._range ** np.array([0, 1, *[3] * len(self._inner)])
        self.basis[:, 0] -= self.basis[:, 1] * self._logs[0]
        # Between two knots the slope is a parabola, given by its Bernstein coefficients.
        ends, middles = self._basis(self._logs)[1], self._basis((self._logs[:-1] + self._logs[1:]) / 2)[1]
        self._controls = np.hstack([ends[:, :-1], 2 * middles - (ends[:, :-1] + ends[:, 1:]) / 2, ends[:, 1:]])

    def _powers(self, log_time: Array) -> Array:
        """Return the truncated powers on a scale from 0 to 1 and their slopes by log time, (2, size, *shape)."""
        place = (log_time - self._logs[0]) / self._range
        within = place.clip(0.0, 1.0)
        values, slopes = powers = np.empty((2, self.size, *place.shape))
        values[0], values[1], slopes[0], slopes[1] = 1.0, place, 0.0, 1.0
        square = within * within
        for row, knot in enumerate(self._inner, 2):
            past = np.maximum(within - knot, 0.0)
            slopes[row] = 3 * (past * past - (1 - knot) * square)
            values[row] = past * past * past - (1 - knot) * square * within + slopes[row] * (place - within)
        slopes /= self._range
        return powers

    def _basis(self, log_time: Array) -> Array:
        """As `_powers`, for the splines that are 1 at one knot and 0 at the others."""
        powers = self._powers(log_time)
        return np.asarray(self._to_powers @ powers.reshape(2, self.size, -1)).reshape(powers.shape)

    def _tilt(self, theta: Array) -> _Tilt | None:
        """Bring the least slope smoothly towards 0, in place of below it. None if no spline needs that."""
        controls = theta @ self._controls
        if not (controls < _LEAST_SLOPE).any():
            return None
        start, control, end = np.split(controls, 3, axis=-1)
        bend = start - 2 * control + end
        along = np.where(bend > 0, ((start - control) / bend).clip(0.0, 1.0), end < start)
        lowest = start - 2 * along * (start - control) + along**2 * bend
        piece = np.nan_to_num(lowest).argmin(axis=-1, keepdims=True)
        lowest, along, bend = (np.take_along_axis(each, piece, axis=-1) for each in (lowest, along, bend))
        start, control, end = (each[:, piece] for each in np.split(self._controls, 3, axis=-1))
        gradient = (1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end
        turn = ((1 - along) * (control - start) + along * (end - control)) * ((along > 0) & (along < 1))
        curvature = -2 * turn[:, None] * turn / np.where(bend > 0, bend, 1.0)
        short = np.maximum(1 - lowest / _LEAST_SLOPE, 0.0)
        kept = 1 / (1 + short + short**2)  # of the least slope; it leaves the line with the same two derivatives
        first = (1 + 2 * short) * kept**2 - 1
        second = 6 * short * (1 + short) * kept**3 / _LEAST_SLOPE
        amount = _LEAST_SLOPE * (kept - 1 + short)
        return _Tilt(amount, first * gradient, second * gradient[:, None] * gradient + first * curvature)

    def _level_and_slope(self, theta: Array, at: Times, basis: Array, tilt: _Tilt | None) -> tuple[Array, Array]:
        """Return the log cumulative hazard, and its slope by log time."""
        level, slope = (np.einsum("...p,p...r->...r", theta, each) for each in basis)
        if tilt is None:
            return level, slope
        return level + tilt.amount * (at.log - self._middle), np.maximum(slope + tilt.amount, 0.0)

    def terms(self, part: Part, theta: Array, at: Times, derivatives: bool = False) -> Terms:
        tilt, basis = self._tilt(theta), self._basis(at.log)
        level, slope = self._level_and_slope(theta, at, basis, tilt)
        value, *by_level = SMALLEST_EXTREME.log(part, level, derivatives)
        if part == "density":
            value += np.log(slope) - at.log
        if not derivatives:
            return Terms(value)
        (first, second), (levels, slopes) = by_level, map(list, basis)
        if tilt is not None:
            levels = [each + rise * (at.log - self._middle) for each, rise in zip(levels, tilt.first, strict=True)]
            slopes = [each + rise for each, rise in zip(slopes, tilt.first, strict=True)]
        score, bent = [first * each for each in levels], [second * each for each in levels]
        hessian = [bent[a] * levels[b] for a, b in pairs(self.size)]
        if part == "density":
            slopes = [each / slope for each in slopes]
            score = [each + more for each, more in zip(score, slopes, strict=True)]
            hessian = [each - slopes[a] * slopes[b] for (a, b), each in zip(pairs(self.size), hessian, strict=True)]
        if tilt is not None:
            by_tilt = first * (at.log - self._middle) + (1 / slope if part == "density" else 0.0)
            hessian = [each + by_tilt * tilt.second[pair] for pair, each in zip(pairs(self.size), hessian, strict=True)]
        return Terms(value, tuple(score), tuple(hessian))

    def log_hazard(self, theta: Array, at: Times) -> Array:
        level, slope = self._level_and_slope(theta, at, self._basis(at.log), self._tilt(theta))
        return np.asarray(level + np.log(slope) - at.log)

    def as_reported(self, theta: Array) -> Array:
        tilt = self._tilt(theta)
        return theta if tilt is None else theta + tilt.amount * (self._logs - self._middle)

    def natural(self, theta: Array) -> Array:
        return super().natural(self.as_reported(theta))

    def multiplied(self, theta: Array, log_factor: Array) -> Array:
        return theta + log_factor[..., None]

    def place(self, location: Array, spread: Array) -> Array:
        standard = (self._logs - location[..., None]) / spread[..., None]
        return np.asarray(SMALLEST_EXTREME.mean + SMALLEST_EXTREME.sd * standard)

    def spread(self, theta: Array) -> Array:
        """Return that of the Weibull law through the outer knots."""
        rising = self.as_reported(theta)
        return np.asarray(self._range / (rising[..., -1] - rising[..., 0]))

    def _rough_inverse(self, theta: Array, target: Array) -> Array:
        return np.asarray(np.exp(self._logs[0] + (np.log(-target) - theta[..., :1]) * self.spread(theta)[..., None]))

    def mean(self, theta: Array) -> float:
        return float(mean_by_quantiles(lambda target: self.inverse_log_survival(theta, target)))

    def limit_reached(self, theta: Array) -> str:
        grid = np.concatenate([np.linspace(*ends, 50) for ends in pairwise(self._logs)])
        slopes = theta @ self._basis(grid)[1]
        if slopes.min() >= _LEAST_SLOPE:
            return ""
        return (
            f"would need a negative hazard near the time {np.exp(grid[slopes.argmin()]):.3g}, and is held at 0 there. "
            'Try fewer knots. Where the hazard dies out for good, put "cured" beside it in family=.'
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spline) and other.knots == self.knots

    __hash__ = Family.__hash__


def spline_at(knots: Any) -> Spline:
    """Return the spline with the knots that a user gave."""
    try:
        times = np.array(knots, dtype=np.float64)
    except (TypeError, ValueError):
        times = np.empty(0)
    if not (times.ndim == 1 and 2 <= len(times) <= MOST_KNOTS + 2 and (np.diff(np.r_[0, times, np.inf]) > 0).all()):
        raise OptionError(
            f"A spline's knots must be from 2 to {MOST_KNOTS + 2} positive, rising times, the outer two included, not "
            f"{knots!r}. They are not logarithms: give exp() of flexsurv's."
        )
    return Spline(times.tolist())


UNPLACED = Spline((1.0, 2.0))  # what the name stands for, until a sample gives the knots
