"""What a sample says without a model: the estimate that a fit is drawn over."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.estimates import kaplan_meier
from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.nonparametric.ties import tied
from pymixcens.nonparametric.turnbull import Falls, in_reverse_time, turnbull
from pymixcens.samples.sample import Sample

_FEW_AT_RISK, _ENOUGH_AT_RISK = 10, 30  # among so many, one failure takes a tenth, or a thirtieth, off the curve
_CROWDED = 50  # a fiftieth of an axis is a few millimetres


@dataclass(frozen=True, eq=False)
class Observations:
    """The ``rows`` of a sample that hold units, outlast ``origin`` and fail by ``end``.

    Under late entry the estimate is of survival beyond ``origin``, the first age with enough units at risk: one early
    failure among two units would halve all that follows. Under cutoffs the same holds in reverse, of ``end``.
    """

    sample: Sample
    rows: Integers
    left: Array
    right: Array
    count: Array
    entry: Array
    cutoff: Array | None
    origin: float
    end: float

    @classmethod
    def of(cls, sample: Sample) -> "Observations":
        sample = tied(sample)
        rows = np.flatnonzero(sample.count > 0)
        left, right, entry = sample.left[rows], sample.right[rows], sample.entry[rows]
        count = sample.count[rows].astype(np.float64)
        cutoff = None if sample.cutoff is None or np.isinf(sample.cutoff[rows]).all() else sample.cutoff[rows]
        origin, end, kept = 0.0, np.inf, np.ones(len(rows), dtype=bool)
        if cutoff is not None:
            right = np.minimum(right, cutoff)
            if not entry.any():
                end = _end(right, count, cutoff)
                kept = right <= end
            cutoff = np.minimum(cutoff[kept], end)
        elif entry.any() and (origin := _origin(left, right, count, entry)):
            kept = (left > origin) | ((left == origin) & (right > origin))
        entry = np.maximum(entry[kept], origin)
        return cls(sample, rows[kept], left[kept], right[kept], count[kept], entry, cutoff, origin, end)

    @property
    def is_in_reverse_time(self) -> bool:
        """Whether the sample is right-truncated, which hides the units that are still at risk."""
        return self.cutoff is not None

    @property
    def has_estimate(self) -> bool:
        """Truncation on both sides leaves no product-limit estimate."""
        return not (self.is_in_reverse_time and self.entry.any())

    @property
    def has_risk_sets(self) -> bool:
        """Whether the hazard can be counted, as exact failures among the units at risk."""
        return not (self.is_in_reverse_time or self.has_intervals)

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
    def censored(self) -> Mask:
        """The end of an episode that another follows is no censoring."""
        return np.asarray(~self.failed & self.sample._is_last[self.rows])

    @cached_property
    def leaving(self) -> Array:
        """The units whose follow-up ends in each row."""
        return np.asarray(self.count * self.sample._is_last[self.rows])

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
        name = "Turnbull" if self.has_intervals else "Kaplan-Meier"
        name += ", all causes" * (self.sample.background is not None)
        return f"Reverse-time {name}" if self.is_in_reverse_time else name

    @cached_property
    def falls(self) -> Falls:
        """Where the estimate of survival falls."""
        lower = self.left if self.origin else self.sample._lower[self.rows]
        if self.cutoff is not None:
            return in_reverse_time(lower, self.right, self.count, self.cutoff)
        if self.has_intervals:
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
        if not self.failed.any():
            return False
        early = np.quantile(self.failure_times, 0.25, weights=self.count[self.failed], method="inverted_cdf")
        late = np.quantile(self.last_seen, 0.99, weights=self.leaving, method="inverted_cdf")
        return bool(0 < _CROWDED * early < late)


def _origin(left: Array, right: Array, count: Array, entry: Array) -> float:
    ages = np.unique(np.append(entry, 0.0))
    at_risk = units_at_risk(np.nextafter(ages, np.inf), left, entry, count)  # a failure within bounds may come at once
    origin = float(ages[np.argmax(_is_enough(at_risk))])
    return origin if (np.isfinite(right) & (left > origin)).any() else float(entry.min())


def _end(right: Array, count: Array, cutoff: Array) -> float:
    ages = np.unique(cutoff)
    # In reverse time a unit is at risk from its cutoff back to its failure.
    failed_by = np.bincount(ages.searchsorted(right), count, len(ages)).cumsum()
    at_cutoff = np.bincount(ages.searchsorted(cutoff), count, len(ages))
    return float(ages[_is_enough(failed_by - at_cutoff.cumsum() + at_cutoff)][-1])


def _is_enough(at_risk: Array) -> Mask:
    most = at_risk.max()
    return np.asarray(at_risk >= min(np.clip(most / 5, _FEW_AT_RISK, _ENOUGH_AT_RISK), most / 2))
