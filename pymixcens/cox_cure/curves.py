"""The curves of units and of populations under a Cox cure fit, each with its gradient for the delta method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from pymixcens.common.covariance import normal_score
from pymixcens.common.typing import Array, Integers
from pymixcens.cox_cure.model import CureModel
from pymixcens.cox_cure.solve import CureEstimate

STEP_CURVES = ("sf", "cdf", "cumulative_hazard", "quantile", "restricted_mean", "conditional_sf")
_AT_ONCE = 200_000  # evaluations of a unit's curve
_NODES = 256  # between so many, a cubic spline in the log baseline is within about 1e-7 of an average curve
_LOG_RANGE = 300.0  # of a risk, so that its product with a baseline of 0 or infinity is a number
_ROUNDING = 1e-12  # a curve that is this near to a share has reached it


class Linearised(NamedTuple):
    """Values, (populations, points), with their derivatives along a further axis."""

    value: Array
    by_point: Array
    steps: Integers  # the failure times on whose cumulative baseline hazard a value depends
    by_steps: Array

    def mapped(self, value: Array, slope: Array | float) -> "Linearised":
        """Return a function of the values, by the chain rule. What is certain stays so."""
        point, steps = (np.where(each == 0, 0.0, each * np.asarray(slope)[..., None]) for each in self[1::2])
        return Linearised(value, point, self.steps, steps)

    def less(self, other: "Linearised") -> "Linearised":
        steps = np.concatenate([self.steps, other.steps], axis=-1)
        by_steps = np.concatenate([self.by_steps, -other.by_steps], axis=-1)
        return Linearised(self.value - other.value, self.by_point - other.by_point, steps, by_steps)


@dataclass(frozen=True, eq=False)
class CureCurve:
    """One of `STEP_CURVES`, for some populations of equally many units. A single unit is a population too."""

    what: str
    where: Array
    ages: Array
    design: Array  # (populations, units, size)
    shares: Array  # (units,)
    uncured: bool = False  # the curve is that of the units that are not cured

    def blocks(self, n_steps: int) -> Iterator["CureCurve"]:
        """Yield the populations in turn, so few at a time that memory is bounded."""
        cost = len(self.where) * (n_steps if self.what == "restricted_mean" else 1)
        size = max(_AT_ONCE // max(cost, 1), 1)
        return (replace(self, design=self.design[first : first + size]) for first in range(0, len(self.design), size))


@dataclass(frozen=True, eq=False)
class CureEvaluator:
    """Evaluates curves at one estimate. ``errors_of`` is the delta method, if their uncertainty is wanted."""

    model: CureModel
    estimate: CureEstimate
    errors_of: Callable[[Linearised], Array] | None = None

    @cached_property
    def levels(self) -> Array:
        """The cumulative baseline hazard: before the first failure, at each, and after the last."""
        return np.concatenate([[0.0], self.estimate.jumps.cumsum(), [np.inf]])

    @cached_property
    def _starts(self) -> Array:
        """The time from which each level holds."""
        return np.concatenate([[0.0], self.estimate.times, self.estimate.times[-1:]])

    def step_at(self, time: Array) -> Integers:
        """Return places in `levels`."""
        return np.asarray(self.estimate.times.searchsorted(time, "right") + (time > self.estimate.times[-1]))

    def linear(self, design: Array) -> tuple[Array, Array]:
        """Return the log odds of cure, and the risks."""
        slopes, odds = np.split(self.estimate.point, [self.model.intercept])
        log_risk = design[..., : len(slopes)] @ slopes
        return design[..., len(slopes) :] @ odds, np.exp(log_risk.clip(-_LOG_RANGE, _LOG_RANGE))

    def of(self, curve: CureCurve) -> Linearised:
        if curve.what == "restricted_mean":
            return self._restricted_mean(curve)
        if curve.what == "quantile":
            return self._quantile(curve)
        level = self._cumulative_hazard(curve, self.step_at(curve.where + curve.ages))
        if curve.what == "conditional_sf":
            level = level.less(self._cumulative_hazard(curve, self.step_at(curve.ages)))
        if curve.what == "cumulative_hazard":
            return level
        survival = np.exp(-level.value)
        if curve.what == "cdf":
            return level.mapped(-np.expm1(-level.value), survival)
        return level.mapped(survival, -survival)

    def _sums(self, curve: CureCurve, levels: Array) -> Array:
        """Return, along the last axis, the shares surviving and failed at ``levels``, (populations or 1, points).

        The latter's derivatives follow: by the log of the level, and by the point.
        """
        log_odds, risk = self.linear(curve.design)
        hazard, mixing = np.split(curve.design, [self.model.intercept], axis=-1)
        cured, mass = special.expit(log_odds)[:, None], (curve.shares * special.expit(-log_odds))[:, None]
        if curve.uncured:
            mass = mass / mass.sum(axis=-1, keepdims=True)
        lasting, parts = 0.0 if curve.uncured else cured @ curve.shares, []
        for some in np.array_split(levels, min(risk.size * levels.shape[1] // _AT_ONCE, levels.shape[1]) or 1, axis=1):
            borne = np.minimum(some[..., None] * risk[:, None], np.finfo(np.float64).max)
            left, gone = mass * np.exp(-borne), mass * -np.expm1(-borne)
            failed, by_risk = gone.sum(axis=-1), left * borne
            by_odds = cured * (mass * failed[..., None] * curve.uncured - gone)
            if curve.uncured:  # all of them fail in the end, whatever rounding makes of it
                by_odds = np.where(np.isinf(some)[..., None], 0.0, by_odds)
            shares = np.stack([lasting + left.sum(axis=-1), failed, by_risk.sum(axis=-1)], axis=-1)
            parts.append(np.concatenate([shares, by_risk @ hazard, by_odds @ mixing], axis=-1))
        return np.concatenate(parts, axis=1)

    def _on_steps(self, value: Array, by_point: Array, steps: Integers, by_log_levels: Array) -> Linearised:
        """The first and the last level are certain, and their derivatives 0."""
        inner = np.broadcast_to(steps.clip(1, len(self.estimate.times)), by_log_levels.shape)
        return Linearised(value, by_point, inner - 1, by_log_levels / self.levels[inner])

    def _cumulative_hazard(self, curve: CureCurve, steps: Integers) -> Linearised:
        sums = self._sums(curve, np.atleast_2d(self.levels[steps]))
        survival, failed = sums[..., 0], sums[..., 1]
        level = np.where(failed < survival, -np.log1p(-failed), -np.log(survival))
        return self._on_steps(failed, sums[..., 3:], steps[..., None], sums[..., 2:3]).mapped(level, 1 / survival)

    def _restricted_mean(self, curve: CureCurve) -> Linearised:
        sums, starts = self._at_every_step(curve), self._starts
        horizon = np.minimum(curve.where, starts[-1]) if curve.uncured else curve.where
        widths = np.diff(np.minimum(np.append(starts, np.inf), horizon[:, None]))  # (points, steps)
        widths[np.isinf(horizon)] = 0.0  # the cured make such a mean infinite for certain
        areas, by_levels = widths @ sums, -widths * sums[:, None, :, 2]
        mean = np.where(np.isinf(horizon), np.inf, areas[..., 0])
        return self._on_steps(mean, -areas[..., 3:], np.arange(len(starts)), by_levels)

    def _at_every_step(self, curve: CureCurve) -> Array:
        """For many units at many steps, interpolate: their average is smooth in the level, if not in time."""
        if len(curve.shares) * len(self.levels) < _NODES * (len(curve.shares) + len(self.levels)):
            return self._sums(curve, self.levels[None])
        from scipy.interpolate import CubicSpline  # here, so that a fit starts sooner

        logs = np.log(self.levels[1:-1])
        nodes = np.linspace(logs[0], logs[-1], _NODES)
        sums = self._sums(curve, np.concatenate([[0.0], np.exp(nodes), [np.inf]])[None])
        return np.concatenate([sums[:, :1], CubicSpline(nodes, sums[:, 1:-1], axis=1)(logs), sums[:, -1:]], axis=1)

    def _first_reaching(self, curve: CureCurve, level: Array) -> Integers:
        """Return, by bisection, the first step with such a cumulative hazard; one past the last if there is none."""
        low = np.zeros((len(curve.design), len(curve.where)), dtype=np.int64)
        high = np.full_like(low, len(self.levels))
        while (low < high).any():
            middle = (low + high) // 2
            found = self._cumulative_hazard(curve, middle.clip(max=len(self.levels) - 1)).value
            reached = (found >= level * (1 - _ROUNDING)) | (low == high)
            low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
        return low

    def _time_of(self, steps: Integers) -> Array:
        return np.append(self._starts, np.inf)[steps]

    def _around_quantile(self, curve: CureCurve, score: float) -> tuple[Linearised, Array, Array]:
        """Return the cumulative hazard at a quantile, its error, and the times of its own bounds (Woodruff, 1952)."""
        target = -np.log1p(-curve.where)
        there = self._cumulative_hazard(curve, self._first_reaching(curve, target).clip(max=len(self.levels) - 1))
        error = np.zeros_like(there.value) if self.errors_of is None else self.errors_of(there)
        half = score * np.nan_to_num(error / there.value)
        steps = [self._first_reaching(curve, target * np.exp(side * half)) for side in (-1, 1)]
        return there, error, self._time_of(np.array(steps))

    def quantile_bounds(self, curve: CureCurve, level: float) -> Array:
        return self._around_quantile(curve, normal_score(level))[2]

    def _quantile(self, curve: CureCurve) -> Linearised:
        """A step curve has no slope, so its fall across the quantile's 95% interval stands in."""
        score = normal_score(0.95)
        there, error, (early, late) = self._around_quantile(curve, score)
        value = self._time_of(self._first_reaching(curve, -np.log1p(-curve.where)))
        return there.mapped(value, (early - late) / (2 * score * error))
