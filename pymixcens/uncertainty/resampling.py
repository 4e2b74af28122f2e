"""New samples like a given one: its own units drawn again, or new lifetimes under its censoring."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pymixcens.common.options import generator
from pymixcens.common.typing import Array, Integers, Seed
from pymixcens.common.wording import option
from pymixcens.errors import DataError, OptionError, warn
from pymixcens.laws.combination import Combination
from pymixcens.laws.failures import draw_failures
from pymixcens.model.model import Model
from pymixcens.samples.background import refuse_background
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.samples.sample import NO_MODE, Sample, merged, require_whole_counts
from pymixcens.samples.zeros import Zero, marks_of
from pymixcens.uncertainty.inspections import OneLook, inspections_of
from pymixcens.uncertainty.limits import Limits

MAX_SIMULATED = 1_000_000  # lifetimes drawn one by one for each replicate
_TIES_OF_ROUNDING = 2  # more failures than this to a distinct time show heavy rounding
_JUST_AFTER_ZERO = 1e-300  # a positive lifetime that underflows still has a logarithm
_SAME_PREDICTORS = 1e-9  # they have variance 1, so a smaller spread is rounding
_BEFORE_ALL = 1e-3  # of the sample's first time: censoring so early hides next to nothing


class LifeTestPlan(Protocol):
    """What is needed of a life-test plan."""

    def simulate(self, distribution: Any, n: int, *, seed: Seed) -> Sample: ...
    def _censor(self, lifetimes: Array, rng: np.random.Generator) -> tuple[Array, Array]: ...


class Resampler(ABC):
    description: str
    rows: int  # about how many rows a replicate has

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Sample:
        """Return one replicate. A DataError says that this run of the test could not end."""


class OwnUnits(Resampler):
    """Draws the units with replacement, each with all that is known of it; or whole clusters. Counts cost nothing."""

    def __init__(self, sample: Sample) -> None:
        self.description = f"{'units' if sample._cluster is None else 'clusters'} drawn with replacement"
        if sample._cluster is None:
            require_whole_counts(sample, "The bootstrap")
        self._sample = sample = merged(sample)
        self.rows, self._rank = len(sample), _rank_of(sample)
        together = next((each for each in (sample._cluster, sample._id) if each is not None), np.arange(len(sample)))
        _, first, self._set_of_row = np.unique(together, return_index=True, return_inverse=True)
        self._copies = sample.count[first] if sample._cluster is None else np.ones_like(first)  # of each such set

    def draw(self, rng: np.random.Generator) -> Sample:
        sample, total = self._sample, self._copies.sum()
        drawn = rng.multinomial(total, self._copies / total)[self._set_of_row]
        replicate = sample._with(count=drawn if sample._cluster is None else drawn * sample.count)
        if _rank_of(replicate) < self._rank:
            raise DataError("No unit of some level was drawn, so the replicate says nothing of its slope.")
        return replicate


def _rank_of(sample: Sample) -> int:
    """Return the number of directions in which the units' covariates vary."""
    if sample._predictors is None:
        return 0
    predictors = sample._predictors[sample.count > 0]
    return int(np.linalg.matrix_rank(predictors - predictors[0], _SAME_PREDICTORS * np.sqrt(len(predictors))))


@dataclass(frozen=True)
class _Floored:
    """A law whose lifetimes are never below ``floor``, for a life-test plan to draw from."""

    laws: Combination
    floor: float

    def rvs(self, size: int, seed: Seed) -> Array:
        return np.maximum(self.laws.draw(size, generator(seed)), self.floor)

    def isf(self, probability: Array) -> Array:
        return np.maximum(self.laws.inverse_log_survival(np.log(probability)), self.floor)


class _Simulator(Resampler):
    """Gives the units of a sample new lifetimes, and records them as the sample would have.

    A normal or log-gamma law gives negative times, which no sample can hold. Left-censoring them at a *floor* keeps the
    fitted law the truth of its replicates; drawing again would not. If the sample looks at time 0, so do they.
    """

    def __init__(self, model: Model, state: Array, sample: Sample) -> None:
        self._model, self._sample = model, sample
        self._laws = model.laws(state, sample._predictors if model.effects else None)
        # Beside units that were first seen later, one that was found failed at time 0 shows only its own look.
        seen_later = (np.isinf(sample._lower) & (sample.right > 0)).any()
        self._looks_at_zero = bool(
            (sample._zeros == Zero.BOUND).any() or (sample._failed_by_zero.any() and not seen_later)
        )
        self._floor = _floor(model, state, sample, self._looks_at_zero)
        self._named = _shares_named(model, sample) if model.modes else np.zeros(2)

    def _recorded(self, replicate: Sample) -> Sample:
        below = replicate.right <= self._floor
        left = np.where(below, 0.0, replicate.left)
        zeros = marks_of(left, replicate.right, Zero.BOUND if self._looks_at_zero else Zero.OPEN)
        if not self._model.has_mass_at_zero:  # whose zeros are exact
            zeros[below] = Zero.OPEN
        return replicate._with(left=left, _zeros=zeros)

    def _replicate(
        self, row: Integers, left: Array, right: Array, count: Integers, cause: Integers, rng: np.random.Generator
    ) -> Sample:
        """Return new outcomes for the units of the sample's rows. Each bears the label of its row."""
        sample, has_units = self._sample, count > 0
        kept = {field.attribute: values[row] for field, values in sample._fields() if field.stays_with_unit}
        replicate, row, own = self._recorded(Sample._unchecked(left, right, count, **kept)), row[has_units], {}
        if self._model.modes:
            code = np.full(self._model.k, NO_MODE)
            code[self._model.labelled] = np.arange(len(self._model.modes))
            is_named = rng.random(len(row)) < self._named[replicate.is_exact.astype(np.int64)]
            own["_mode"] = np.where(is_named & ~replicate.is_right_censored, code[cause[has_units]], NO_MODE)
        return replicate._with(index=sample.index[row], modes=self._model.modes, **own)


def _shares_named(model: Model, sample: Sample) -> Array:
    """Return the share of the failures whose mode was recorded: of those within bounds, and of exact ones."""
    if len(model.failing) > len(model.modes):
        raise OptionError(
            f"Simulating from a fit needs a named mode for every law, but this one has {len(model.failing)} laws and "
            f"{len(model.modes)} named. The fit does not say how often the others' failures would bear a name. For "
            'intervals, use resample="rows".'
        )
    kind, failed = sample.is_exact.astype(np.int64), sample.count * ~sample.is_right_censored
    named, total = np.bincount(kind, failed * (sample._mode != NO_MODE), 2), np.bincount(kind, failed, 2)
    return np.asarray(np.divide(named, total, out=np.full(2, named.sum() / total.sum()), where=total > 0))


class RepeatedScheme(_Simulator):
    """Runs the sample's life test again."""

    def __init__(self, model: Model, state: Array, sample: Sample, scheme: LifeTestPlan) -> None:
        super().__init__(model, state, sample)
        self._scheme, self._law = scheme, _Floored(model.laws(state), self._floor)
        self._are_alike = is_record_of_plan(model, sample, scheme)
        self.description = f"simulated from the fit under the sample's {type(scheme).__name__} plan"
        self.rows = len(sample) if self._are_alike else sample.n_units

    def draw(self, rng: np.random.Generator) -> Sample:
        sample = self._sample
        if self._are_alike:
            return self._recorded(self._scheme.simulate(self._law, sample.n_units, seed=rng))
        row = np.repeat(np.arange(len(sample)), sample.count)
        each, lifetimes, cause = np.ones_like(row), np.full(len(row), np.inf), np.zeros_like(row)
        failures = draw_failures(self._laws.take(row), sample.entry[row], lifetimes, each, each == 0, rng)
        lifetimes[failures.group], cause[failures.group] = np.maximum(failures.lifetime, self._floor), failures.cause
        left, right = self._scheme._censor(lifetimes, rng)
        return self._replicate(row, left, right, each, cause, rng)._with(scheme=self._scheme)


class EstimatedCensoring(_Simulator):
    """Gives each unit a new lifetime between its entry and any cutoff, and censors it as the sample suggests.

    A censored unit keeps its limit. A failed unit's is drawn from the Kaplan-Meier estimate of the limits' law, given
    that it came after the failure: the conditional bootstrap. Only failures are drawn one by one.
    """

    def __init__(self, model: Model, state: Array, sample: Sample) -> None:
        if sample.n_failures > MAX_SIMULATED:
            raise DataError(
                f"Simulating from the fit would draw about {sample.n_failures:,} failure times for each replicate; the "
                f'limit is {MAX_SIMULATED:,}. For intervals, use resample="rows", for which counts cost nothing. To '
                "compare models, use pymixcens.select."
            )
        super().__init__(model, state, sample)
        survived, cutoff = sample.is_right_censored, np.inf if sample.cutoff is None else sample.cutoff
        seen = np.where(survived, sample.left, sample.right)
        self._inspections, self._must_fail = inspections_of(sample), np.broadcast_to(np.isfinite(cutoff), len(sample))
        known = survived | self._must_fail | isinstance(self._inspections, OneLook)
        self._known, self._known_limits = np.flatnonzero(known), np.where(self._must_fail, cutoff, seen)[known]
        self._open = np.repeat(np.flatnonzero(~known), sample.count[~known])
        # Units that never fail cannot be followed for ever.
        endless = np.exp(model.laws(state).log_never()) == 0 and not sample.has_intervals
        self._limits = Limits(sample, self._open, ~self._must_fail, np.inf if endless else seen.max())
        limits = self._limits.description if survived.any() and not known.all() else ""
        cutoffs = "each unit's own cutoff" if self._must_fail.any() else ""
        how = " and ".join(filter(None, [self._inspections.description, limits, cutoffs]))
        self.description = f"simulated from the fit, with {how or 'no censoring'}"
        self.rows = len(self._known) + len(self._open)

    def draw(self, rng: np.random.Generator) -> Sample:
        sample = self._sample
        row, limit = np.append(self._known, self._open), np.append(self._known_limits, self._limits.draw(rng))
        count, entry = np.append(sample.count[self._known], np.ones_like(self._open)), sample.entry[row]

        unit, lifetimes, cause = draw_failures(self._laws.take(row), entry, limit, count, self._must_fail[row], rng)
        lifetimes = np.clip(lifetimes, np.maximum(entry[unit], self._floor), np.minimum(limit[unit], 1e300))
        before, after = self._inspections.around(lifetimes, row[unit], rng)
        if self._looks_at_zero:
            after = np.where(lifetimes == 0, 0.0, after)
        return self._replicate(
            np.append(row[unit], row),
            np.append(np.maximum(before, entry[unit]), limit),
            np.append(np.minimum(after, limit[unit]), np.full(len(row), np.inf)),
            np.append(np.ones_like(unit), count - np.bincount(unit, minlength=len(row))),
            np.append(cause, np.zeros_like(row)),
            rng,
        )


def shows_every_mode(replicate: Sample) -> bool:
    """Whether there is a failure, and one of each known mode, as there was in the sample."""
    if replicate._mode is None:
        return bool(replicate.n_failures)
    return bool(np.bincount(replicate._mode + 1, replicate.count, 1 + len(replicate.modes))[1:].all())


def warn_of_ties(sample: Sample) -> None:
    """Warn that a test by simulation would take heavy rounding for misfit."""
    exact = sample.is_exact & (sample.count > 0) & (sample.right > 0)
    failures, distinct = int(sample.count[exact].sum()), len(np.unique(sample.left[exact]))
    if failures > _TIES_OF_ROUNDING * distinct:
        warn(
            "tied-times",
            f"The {failures:,} exact failures share only {distinct:,} times. Simulated samples have no ties, so the "
            f"p-value may be too small. If they are rounded, say how, as in {option('rounded', 'up')}.",
        )


def _floor(model: Model, state: Array, sample: Sample, looks_at_zero: bool) -> float:
    """Return the time below which a replicate does not show a lifetime."""
    if model.has_mass_at_zero and (sample.right == 0).any():
        return 0.0
    if looks_at_zero and model.laws(state).fails_before_zero():
        return 0.0
    if all(family.on_log_axis for family in model.families):
        return _JUST_AFTER_ZERO
    times = np.concatenate([sample.left, sample.right])
    return _BEFORE_ALL * float(times[times > 0].min())


@np.errstate(all="ignore")
def simulator(model: Model, state: Array, sample: Sample, *, merge: bool = True) -> Resampler:
    """Return the way to draw from a model for the units of ``sample``, under its censoring.

    Without ``merge``, replicates bear the labels of the sample's own rows, but depend on their order.
    """
    require_whole_counts(sample, "Simulating from a fit")
    instead = 'For intervals, use resample="rows"; for a test, see fit.lack_of_fit and fit.evidence.'
    refuse_background(sample, "Simulating from a fit", instead)
    if sample._id is not None:
        raise OptionError(
            "Simulating from a fit needs each subject's covariates and gaps in follow-up at all times, and the "
            f"episodes end at its failure. {instead}"
        )
    warn_of_clusters(sample, "Simulating from a fit")
    scheme = _plan_to_repeat(sample)
    if not is_record_of_plan(model, sample, scheme):
        sample = merged(sample) if merge else sample._take(sample.count > 0)
    return EstimatedCensoring(model, state, sample) if scheme is None else RepeatedScheme(model, state, sample, scheme)


def is_record_of_plan(model: Model, sample: Sample, scheme: LifeTestPlan | None) -> bool:
    """Whether a replicate is just what the plan simulates, with no unit of the sample behind each row."""
    return scheme is not None and sample._predictors is None and not model.modes


def _plan_to_repeat(sample: Sample) -> LifeTestPlan | None:
    """Return the sample's life-test plan, if it has one that can be run again unit by unit."""
    return sample.scheme if sample.n_units <= MAX_SIMULATED else None


def resampler_for(resample: str, model: Model, state: Array, sample: Sample) -> Resampler:
    """Return the way to draw that a bootstrap's ``resample`` names."""
    simulates = resample == "model" or (resample == "auto" and _plan_to_repeat(sample) is not None)
    return simulator(model, state, sample) if simulates else OwnUnits(sample)
