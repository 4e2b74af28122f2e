"""What a Cox cure model is, and a sample as its likelihood takes it.

A *point* holds the slopes of the log hazard, then the log odds of cure at the centre, then their slopes. All slopes are
on the effects' predictors.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.model.constraints import full_name
from pymixcens.model.effects import Effect
from pymixcens.nonparametric.steps import totals
from pymixcens.samples.sample import Sample
from pymixcens.uncertainty.coefficients import INTERCEPT


@dataclass(frozen=True, eq=False)
class CureModel:
    effects: tuple[Effect, ...]  # of the kinds "hazard" and "mixing", in that order; either may be absent

    @cached_property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for effect in self.effects for name in effect.design.variables))

    @cached_property
    def intercept(self) -> int:
        """Its place in a point, which is the number of hazard slopes."""
        return sum(effect.size for effect in self.effects if effect.kind.moves_laws)

    @cached_property
    def names(self) -> list[str]:
        """Those of the coefficients. The uncured are the first component, and the cured the second."""
        names = [full_name(stem, int(not each.kind.moves_laws)) for each in self.effects for stem in each.stems]
        return [*names[: self.intercept], full_name(f"mixing:{INTERCEPT}", 1), *names[self.intercept :]]

    @cached_property
    def uncentring(self) -> Array:
        """The matrix that takes a point to the coefficients."""
        matrix = np.eye(len(self.names))
        for effect in self.effects:
            own = slice(self.intercept) if effect.kind.moves_laws else slice(self.intercept + 1, None)
            matrix[own, own] = effect.turn
            if not effect.kind.moves_laws:
                matrix[self.intercept, own] = -effect.centre @ effect.turn
        return matrix

    def columns_of(self, predictors: Array) -> list[Array]:
        """Return each effect's columns, less their centre."""
        parts = [part for part in np.split(predictors, [self.intercept], axis=1) if part.size]
        return [effect.centred(part) for effect, part in zip(self.effects, parts, strict=True)]

    def design(self, predictors: Array | None, rows: int = 1) -> Array:
        """Return what a point's entries multiply, (size, rows)."""
        columns = np.empty((0, rows)) if predictors is None else predictors.T
        return np.ascontiguousarray(np.insert(columns, self.intercept, 1.0, axis=0))


@dataclass(frozen=True, eq=False)
class CureRows:
    """The rows in three runs, each in order of time: failures, those censored by the last failure, and later ones."""

    times: Array  # of the failures, without repeats
    failures: Array  # at each of them
    time: Array
    mixing: Array  # (1 + slopes, rows)
    count: Array
    hazard: Array  # (slopes, rows of the first two runs)
    step: Integers  # for those rows, the place of the last failure time that each has reached
    n_failed: int  # rows in the first run

    @classmethod
    def of(cls, model: CureModel, sample: Sample) -> "CureRows":
        """Rows without units are left out, as are those censored before any failure, which say nothing."""
        time, failed, held = sample.left, ~sample.is_right_censored, sample.count > 0
        first, last = time[failed & held].min(), time[failed & held].max()
        runs = [np.flatnonzero(run & held) for run in (failed, ~failed & (time >= first) & (time <= last), time > last)]
        runs = [run[time[run].argsort()] for run in runs]
        times, origin = np.unique(time[runs[0]]), np.concatenate(runs)
        step = times.searchsorted(time[np.concatenate(runs[:2])], "right") - 1
        design = model.design(None if sample._predictors is None else sample._predictors[origin], len(origin))
        count, n_failed = sample.count[origin].astype(np.float64), len(runs[0])
        failures = totals(step[:n_failed], count[:n_failed])
        hazard, mixing = design[: model.intercept, : len(step)], design[model.intercept :]
        return cls(times, failures, time[origin], mixing, count, hazard, step, n_failed)

    @property
    def censored(self) -> slice:
        """The second run, whose units may or may not be cured."""
        return slice(self.n_failed, len(self.step))

    @property
    def failed(self) -> Array:
        """1 in the first run, and 0 in the second."""
        return (np.arange(len(self.step)) < self.n_failed).astype(np.float64)

    @property
    def outliving(self) -> float:
        """The units of the third run, which count as cured."""
        return float(self.count[len(self.step) :].sum())

    def by_step(self, values: Array) -> Array:
        """Add up the first two runs' values at each failure time."""
        return totals(self.step, values, len(self.times))
