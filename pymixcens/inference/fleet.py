"""Units that are still running, and each one's chance of failing within a further time."""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.parametric.model import Model


@dataclass(frozen=True, eq=False)
class Fleet:
    """Rows of units, none of them empty. A unit of age 0 is new, and may yet prove dead on arrival."""

    age: Array
    count: Array
    predictors: Array | None  # (rows, predictors)

    def take(self, rows: Integers | slice) -> "Fleet":
        return Fleet(self.age[rows], self.count[rows], None if self.predictors is None else self.predictors[rows])

    def log_chances(self, model: Model, state: Array, horizons: Array, components: Integers | None) -> Array:
        """Return each row's log chance of a failure by the components and of none, (2, batch, horizons, rows)."""
        laws = model.laws(state[:, None, None], self.predictors)
        return np.array(laws.log_chances(self.age, self.age + horizons[..., None], components))


def smaller(fleet: Fleet, interest: Array, size: int) -> Fleet:
    """Return at most ``size`` rows that stand for all, picked evenly by age, or with covariates by ``interest``.

    A unit of more interest is more likely to be picked, and then counts for less.
    """
    key = fleet.age if fleet.predictors is None else interest
    order = np.argsort(key)
    is_new = (np.diff(key[order]) != 0) | (np.diff(fleet.age[order]) != 0)
    starts = np.flatnonzero(np.r_[True, is_new])
    rows, count = order[starts], np.add.reduceat(fleet.count[order], starts)
    if len(rows) > size:
        claims = np.cumsum(count * interest[rows])
        picks = np.searchsorted(claims, (np.arange(size) + 0.5) / size * claims[-1])
        rows, repeats = np.unique(rows[picks], return_counts=True)
        count = repeats / interest[rows]
        count *= fleet.count.sum() / count.sum()
    picked = fleet.take(rows)
    return Fleet(picked.age, count, picked.predictors)
