"""What a sample says without a model: the estimate that a fit is drawn over."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens._typing import Array, Mask
from pymixcens.nonparametric.estimates import kaplan_meier
from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.nonparametric.turnbull import Falls, turnbull
from pymixcens.samples.lifetimes import Lifetimes

_ENOUGH_AT_RISK = 10


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows that hold units and outlast ``origin``.

    Under late entry the estimate is of survival beyond ``origin``, the first age with enough units at risk: one early
    failure among two units would halve all that follows.
    """

    left: Array
    right: Array
    count: Array
    entry: Array
    origin: float
    unit: str | None

    @classmethod
    def of(cls, sample: Lifetimes) -> Observations:
        kept = sample.count > 0
        left, right, count, entry = sample.left[kept], sample.right[kept], sample.count[kept] * 1.0, sample.entry[kept]
        origin = _origin(left, right, count, entry) if entry.any() else 0.0
        if origin > 0:
            kept = (left > origin) | ((left == origin) & (right > origin))
            left, right, count, entry = left[kept], right[kept], count[kept], np.maximum(entry[kept], origin)
        return cls(left, right, count, entry, origin, sample.unit)

    @cached_property
    def failed(self) -> Mask:
        return np.isfinite(self.right)

    @cached_property
    def has_intervals(self) -> bool:
        return bool((self.failed & (self.left < self.right)).any())

    @cached_property
    def failure_times(self) -> Array:
        """Each failure's time, or the middle of its bounds."""
        return self.left[self.failed] / 2 + self.right[self.failed] / 2

    @cached_property
    def last_seen(self) -> Array:
        return np.where(self.failed, self.right, self.left)

    @property
    def name(self) -> str:
        return "Turnbull" if self.has_intervals else "Kaplan-Meier"

    @cached_property
    def falls(self) -> Falls:
        """Where the estimate of survival falls."""
        if self.has_intervals:
            return turnbull(self.left, self.right, self.count, self.entry)
        steps = kaplan_meier(self.left, self.failed, self.count, self.entry, 0.95)
        fell = steps.failures > 0
        return Falls(steps.time[fell], steps.time[fell], steps.estimate[fell], steps.at_risk[fell])

    @cached_property
    def corners(self) -> tuple[Array, Array]:
        """The estimate as a path. Where it is not known how it falls within an interval, it goes straight."""
        falls = self.falls
        times = np.concatenate(
            [[self.origin], np.column_stack([falls.start, falls.end]).ravel(), [self.last_seen.max()]]
        )
        return times, np.repeat(np.append(1.0, falls.survival), 2)

    def survival(self, times: Array) -> Array:
        return np.interp(times, *self.corners)

    def failure_quantiles(self, shares: list[float]) -> Array:
        weights = self.count[self.failed]
        return np.quantile(self.failure_times, shares, weights=weights, method="inverted_cdf")


def _origin(left: Array, right: Array, count: Array, entry: Array) -> float:
    ages = np.unique(np.append(entry, 0.0))
    at_risk = units_at_risk(np.nextafter(ages, np.inf), np.where(np.isfinite(right), right, left), entry, count)
    origin = float(ages[np.argmax(at_risk >= min(_ENOUGH_AT_RISK, at_risk.max() / 2))])
    return origin if (np.isfinite(right) & (left > origin)).any() else float(entry.min())
