"""What a sample says without a model: the estimate that a fit is drawn over."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.nonparametric.estimates import kaplan_meier
from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.nonparametric.turnbull import Falls, turnbull
from pymixcens.samples.lifetimes import Lifetimes

_FEW_AT_RISK, _ENOUGH_AT_RISK = 10, 30  # among so many, one failure takes a tenth, or a thirtieth, off the curve
_CROWDED = 50  # a fiftieth of an axis is a few millimetres


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows that hold units and outlast ``origin``.

    Under late entry the estimate is of survival beyond ``origin``, the first age with enough units at risk: one early
    failure among two units would halve all that follows.
    """

    sample: Lifetimes
    left: Array
    right: Array
    count: Array
    entry: Array
    origin: float

    @classmethod
    def of(cls, sample: Lifetimes) -> "Observations":
        kept = sample.count > 0
        left, right, entry = sample.left[kept], sample.right[kept], sample.entry[kept]
        count = sample.count[kept].astype(np.float64)
        origin = _origin(left, right, count, entry) if entry.any() else 0.0
        if origin > 0:
            kept = (left > origin) | ((left == origin) & (right > origin))
            left, right, count, entry = left[kept], right[kept], count[kept], np.maximum(entry[kept], origin)
        return cls(sample, left, right, count, entry, origin)

    @property
    def unit(self) -> str | None:
        return self.sample.unit

    @cached_property
    def is_censored_at_zero(self) -> bool:
        """Whether the fall at time 0 came at or before it, and so is no part of a rate."""
        return self.origin == 0 and bool(self.sample._failed_by_zero.any())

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
            lower = self.left if self.origin else self.sample._lower[self.sample.count > 0]
            return turnbull(lower, self.right, self.count, self.entry)
        steps = kaplan_meier(self.left, self.failed, self.count, self.entry, 0.95)
        fell = steps.failures > 0
        return Falls(steps.time[fell], steps.time[fell], steps.estimate[fell])

    @cached_property
    def corners(self) -> tuple[Array, Array]:
        """The estimate as a path. Where it is not known how it falls within an interval, it goes straight."""
        return self.falls.corners(self.origin, self.last_seen.max())

    def survival(self, times: Array) -> Array:
        return self.falls.at(times)

    @cached_property
    def is_crowded(self) -> bool:
        """Whether a quarter of the failures would crowd into the first fiftieth of a linear axis."""
        early = np.quantile(self.failure_times, 0.25, weights=self.count[self.failed], method="inverted_cdf")
        late = np.quantile(self.last_seen, 0.99, weights=self.count, method="inverted_cdf")
        return bool(0 < _CROWDED * early < late)


def _origin(left: Array, right: Array, count: Array, entry: Array) -> float:
    ages = np.unique(np.append(entry, 0.0))
    at_risk = units_at_risk(np.nextafter(ages, np.inf), left, entry, count)  # a failure within bounds may come at once
    enough = min(np.clip(at_risk.max() / 5, _FEW_AT_RISK, _ENOUGH_AT_RISK), at_risk.max() / 2)
    origin = float(ages[np.argmax(at_risk >= enough)])
    return origin if (np.isfinite(right) & (left > origin)).any() else float(entry.min())
