"""New samples like a given one: its own units drawn again, or new lifetimes under its censoring."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers, Seed
from pymixcens.common.wording import option
from pymixcens.errors import DataError, DataWarning, warn
from pymixcens.families.mixture import Mixture
from pymixcens.families.observation import fails_before_zero, mix
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.inference.inspections import OneLook, inspections_of
from pymixcens.nonparametric.steps import step_values, units_at_risk
from pymixcens.samples.lifetimes import Lifetimes, merged, unchecked_sample
from pymixcens.samples.zeros import Zero, marks_of
from pymixcens.schemes.base import Scheme

MAX_SIMULATED = 1_000_000  # lifetimes drawn one by one for each replicate
_TIES_OF_ROUNDING = 2  # more failures than this to a distinct time show heavy rounding
_JUST_AFTER_ZERO = 1e-300  # a positive lifetime that underflows still has a logarithm
_BEFORE_ALL = 1e-3  # of the sample's first time: censoring so early hides next to nothing


class Resampler(ABC):
    description: str
    rows: int  # about how many rows a replicate has

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Lifetimes:
        """Return one replicate. A DataError says that this run of the test could not end."""


class OwnUnits(Resampler):
    """Draws the units with replacement, each with its censoring and entry. Counts cost nothing."""

    description = "units drawn with replacement"

    def __init__(self, sample: Lifetimes) -> None:
        self._sample = merged(sample)
        self.rows = len(self._sample)

    def draw(self, rng: np.random.Generator) -> Lifetimes:
        sample = self._sample
        return sample._with(count=rng.multinomial(sample.n_units, sample.count / sample.n_units))


@dataclass(frozen=True)
class _Floored:
    """A law whose lifetimes below ``floor`` are known only to be so.

    A normal or log-gamma law gives negative times, which no sample can hold. Left-censoring them keeps the fitted law
    the truth of its replicates; drawing again would not. If the sample ``looks_at_zero``, so do its replicates.
    """

    law: Mixture
    floor: float
    looks_at_zero: bool

    def rvs(self, size: int, seed: Seed) -> Array:
        return np.maximum(self.law.rvs(size, seed), self.floor)

    def isf(self, probability: Array) -> Array:
        times: Array = self.law.isf(probability)
        return np.maximum(times, self.floor)

    def recorded(self, sample: Lifetimes) -> Lifetimes:
        below = sample.right <= self.floor
        left = np.where(below, 0.0, sample.left)
        zeros = marks_of(left, sample.right, Zero.BOUND if self.looks_at_zero else Zero.OPEN)
        if not any(each._family == DEAD_ON_ARRIVAL for each in self.law.components):  # whose zeros are exact
            zeros[below] = Zero.OPEN
        return sample._with(left=left, _zeros=zeros)


class RepeatedScheme(Resampler):
    """Runs the sample's life test again."""

    def __init__(self, law: _Floored, scheme: Scheme, sample: Lifetimes) -> None:
        self._law, self._scheme, self._units = law, scheme, sample.n_units
        self.description = f"simulated from the fit under the sample's {type(scheme).__name__} plan"
        self.rows = len(sample)

    def draw(self, rng: np.random.Generator) -> Lifetimes:
        return self._law.recorded(self._scheme.simulate(self._law, self._units, seed=rng))


class EstimatedCensoring(Resampler):
    """Gives each unit a new lifetime, given that it reached its entry, and censors it as the sample suggests.

    A censored unit keeps its limit. A failed unit's is drawn from the Kaplan-Meier estimate of the limits' law, given
    that it came after the failure: the conditional bootstrap. Only failures are drawn one by one.
    """

    def __init__(self, law: _Floored, sample: Lifetimes) -> None:
        if sample.n_failures > MAX_SIMULATED:
            raise DataError(
                f"Simulating from the fit would draw about {sample.n_failures:,} failure times for each replicate; the "
                f'limit is {MAX_SIMULATED:,}. For intervals, use resample="rows", for which counts cost nothing. To '
                "compare models, use pymixcens.select."
            )
        self._law, self._sample = law, merged(sample)
        sample, survived = self._sample, self._sample.is_right_censored
        self._inspections = inspections_of(sample)
        self._seen = np.where(survived, sample.left, sample.right)
        known = survived | isinstance(self._inspections, OneLook)
        self._known = np.flatnonzero(known)
        self._open = np.repeat(np.flatnonzero(~known), sample.count[~known])
        self._limits, self._hazard = self._law_of_limits()
        limits = "limits from the censoring times' Kaplan-Meier" if survived.any() and not known.all() else ""
        how = " and ".join(filter(None, [self._inspections.description, limits]))
        self.description = f"simulated from the fit, with {how or 'no censoring'}"
        self.rows = len(self._known) + len(self._open)

    def _law_of_limits(self) -> tuple[Array, Array]:
        """Return the possible limits, with -log of the chance to pass each but the last."""
        sample = self._sample
        ended = sample.is_right_censored & ((sample.left > sample.entry) | (sample.entry == 0))
        times, place = np.unique(sample.left[ended], return_inverse=True)
        count = sample.count.astype(np.float64)
        # Only a working unit can be censored. One that failed within bounds is taken to have worked to their middle.
        last_passed = np.where(sample.is_right_censored, sample.left, np.nextafter((sample.left + self._seen) / 2, 0))
        share = np.bincount(place, count[ended], len(times)) / units_at_risk(times, last_passed, sample.entry, count)
        hazard = -np.log1p(-np.minimum(share, 1 - 1e-15))
        # Units that never fail cannot be followed for ever.
        endless = self._law.law.sf(np.inf) == 0 and not sample.has_intervals
        return np.append(times, np.inf if endless else self._seen.max()), hazard.cumsum()

    def draw(self, rng: np.random.Generator) -> Lifetimes:
        sample = self._sample
        passed = step_values(self._limits[:-1], self._hazard, self._seen[self._open], 0.0, left_limit=True)
        drawn = self._limits[np.searchsorted(self._hazard, passed + rng.standard_exponential(len(passed)))]
        row, limit = np.append(self._known, self._open), np.append(self._seen[self._known], drawn)
        count, entry = np.append(sample.count[self._known], np.ones_like(self._open)), sample.entry[row]

        unit, lifetimes = _failures(self._law.law, entry, limit, count, rng)
        lifetimes = np.clip(lifetimes, np.maximum(entry[unit], self._law.floor), np.minimum(limit[unit], 1e300))
        before, after = self._inspections.around(lifetimes, row[unit], rng)
        if self._law.looks_at_zero:
            after = np.where(lifetimes == 0, 0.0, after)
        replicate = unchecked_sample(
            np.append(np.maximum(before, entry[unit]), limit),
            np.append(np.minimum(after, limit[unit]), np.full(len(row), np.inf)),
            np.append(np.ones_like(unit), count - np.bincount(unit, minlength=len(row))),
            np.append(entry[unit], entry),
        )
        return self._law.recorded(replicate)


def _failures(
    law: Mixture, entry: Array, limit: Array, count: Integers, rng: np.random.Generator
) -> tuple[Integers, Array]:
    """Return the group and the lifetime of each unit that fails between its group's entry and its limit."""
    # An entry at 0 is before every lifetime, even a negative one.
    reached = np.array([np.where(entry > 0, each._log("survival", entry), 0.0) for each in law.components])
    lasted = np.array([each._log("survival", limit) for each in law.components])
    chance = -np.expm1(np.fmin(lasted - reached, 0.0))
    fates = (mix(law._weighted(list(reached)))[1] * chance).T
    failures = rng.multinomial(count, np.column_stack([fates * (1 - 1e-14), np.zeros(len(count))]))[:, :-1]
    if failures.sum() > 10 * MAX_SIMULATED:
        raise DataError(f"The fitted law gives {failures.sum():,} failures, too many to draw one by one.")
    groups, lifetimes = [np.repeat(np.arange(len(count)), each) for each in failures.T], []
    for j, (component, group) in enumerate(zip(law.components, groups, strict=True)):
        target = reached[j, group] + np.log1p(-chance[j, group] * rng.random(len(group)))
        lifetimes.append(component._inverse_log_survival(target))
    return np.concatenate(groups), np.concatenate(lifetimes)


def warn_of_ties(sample: Lifetimes) -> None:
    """Warn that a test by simulation would take heavy rounding for misfit."""
    exact = sample.is_exact & (sample.count > 0) & (sample.right > 0)
    failures, distinct = int(sample.count[exact].sum()), len(np.unique(sample.left[exact]))
    if failures > _TIES_OF_ROUNDING * distinct:
        warn(
            f"The {failures:,} exact failures share only {distinct:,} times. Simulated samples have no ties, so the "
            f"p-value may be too small. If they are rounded, say how, as in {option('rounded', 'up')}.",
            DataWarning,
        )


def _floor(law: Mixture, sample: Lifetimes, looks_at_zero: bool) -> float:
    """Return the time below which a replicate does not show a lifetime."""
    if any(each._family == DEAD_ON_ARRIVAL for each in law.components) and (sample.right == 0).any():
        return 0.0
    if looks_at_zero and any(fails_before_zero(each._family, each._theta).any() for each in law.components):
        return 0.0
    if all(each._family.on_log_axis for each in law.components):
        return _JUST_AFTER_ZERO
    times = np.concatenate([sample.left, sample.right])
    return _BEFORE_ALL * float(times[times > 0].min())


def simulator(law: Mixture, sample: Lifetimes) -> Resampler:
    """Return the way to draw from ``law`` under the censoring of ``sample``."""
    # Beside units that were first seen later, one that was found failed at time 0 shows only its own look.
    seen_later = (np.isinf(sample._lower) & (sample.right > 0)).any()
    looks_at_zero = bool((sample._zeros == Zero.BOUND).any() or (sample._failed_by_zero.any() and not seen_later))
    floored = _Floored(law, _floor(law, sample, looks_at_zero), looks_at_zero)
    if (scheme := _plan_to_repeat(sample)) is not None:
        return RepeatedScheme(floored, scheme, sample)
    return EstimatedCensoring(floored, sample)


def _plan_to_repeat(sample: Lifetimes) -> Scheme | None:
    """Return the sample's life-test plan, if it has one that can be run again unit by unit."""
    return sample.scheme if sample.n_units <= MAX_SIMULATED else None


def resampler_for(resample: str, law: Mixture, sample: Lifetimes) -> Resampler:
    """Return the way to draw that a bootstrap's ``resample`` names."""
    simulates = resample == "model" or (resample == "auto" and _plan_to_repeat(sample) is not None)
    return simulator(law, sample) if simulates else OwnUnits(sample)
