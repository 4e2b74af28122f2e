"""A rough picture of a sample in log time, from which starts are placed and spikes are judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pymixcens.common.grid import tie_size
from pymixcens.common.typing import Array, Integers
from pymixcens.families.observation import FAILED_BY, WITHIN_BOUNDS
from pymixcens.parametric.residuals import plain_rows
from pymixcens.parametric.rows import Block, Rows

NARROWEST = 1e-9  # in log time; below it, rounding of the times decides the likelihood
_PERFECT_FIT = 1e-6  # in log time; covariates can leave far less scatter than the gaps between the times
TIE_MARGIN = 1e-11  # in log time; keeps a time that equals a cut on the same side of it in any unit
_COLLAPSE, _WIDEST_GAP = 0.02, 0.05  # a law this share of the smallest gap wide holds one time; sparse data cap the gap


@dataclass(frozen=True)
class Outline:
    """All times are logarithms. Each failure with bounds is put at one time between them."""

    failures: Array  # sorted
    deaths: Array  # how many units failed at each
    leaving: Array  # the units of every row, in order of time; negative for those that enter
    places: Integers  # of the failures among those rows
    ranks: Array  # the share of the failures before each, with half of its own
    n_failures: float
    first: float
    last: float
    location: float  # mean and standard deviation of all the times, censored or not
    width: float
    spread: float  # standard deviation of the failures
    collapse: float  # a law narrower than this can cover only one or two of the sample's times
    tie_size: float  # how many exact failures come together, beyond what their grid explains

    @cached_property
    def at_risk(self) -> Array:
        """The number of units at risk at each failure."""
        return np.maximum(np.cumsum(self.leaving[::-1])[::-1][self.places], self.deaths)

    @cached_property
    def failed(self) -> Array:
        """The share of the population that has failed by each failure, by the product-limit estimate."""
        return 1 - np.cumprod(1 - self.deaths / (self.at_risk + 0.5))

    def quantile(self, rank: Array) -> Array:
        """Return the log time by which this share of the observed failures had happened."""
        return np.interp(rank, self.ranks, self.failures)

    def share(self, rank: Array) -> Array:
        """Return the share of the population that had failed by then."""
        return np.interp(rank, np.r_[0, self.ranks, 1], np.r_[0, self.failed - self._half_steps, self.failed[-1]])

    @property
    def _half_steps(self) -> Array:
        return np.diff(self.failed, prepend=0) / 2


def typical_log_times(block: Block, first: float) -> Array:
    """Return one log time for each row; time 0 counts as half the ``first`` positive one."""
    kind, at, upper, *_ = block.observed
    logs = at.log - np.log(2) * (kind in FAILED_BY) if upper is None else (at.log + upper.log) / 2
    return np.where(at.time > 0, logs, first - np.log(2))


def outline_of(rows: Rows) -> Outline:
    """Outline one sample, whatever its covariates and modes."""
    if not rows.is_plain:
        plain = outline_of(plain_rows(rows))
        return replace(plain, collapse=min(plain.collapse, _PERFECT_FIT)) if rows.has_predictors else plain
    time = np.concatenate([at.log for block in rows.blocks for at in block.times])
    order = np.argsort(time, kind="stable")  # each kind of row is in order already, so this only merges them
    time = time[order]
    logs = time[np.searchsorted(time, -np.inf, side="right") :]
    logs = logs[np.r_[True, logs[1:] > logs[:-1]]] if len(logs) else np.zeros(1)
    if rows.kinds & WITHIN_BOUNDS or time[0] == -np.inf:
        time = np.concatenate([typical_log_times(block, logs[0]) for block in rows.blocks])
        order = np.argsort(time, kind="stable")
        time = time[order]
    count = np.concatenate([block.count[0] for block in rows.blocks])[order]
    places = np.flatnonzero(np.concatenate([np.full(block.size, block.failed) for block in rows.blocks])[order])
    deaths, failures = count[places], time[places]
    exits = count > 0 if rows.is_truncated else slice(None)
    location, width = _moments(time[exits], count[exits])
    gaps = logs[2:] - logs[:-2] if len(failures) > 3 and len(logs) > 3 else np.diff(logs)
    return Outline(
        failures=failures,
        deaths=deaths,
        leaving=count,
        places=places,
        ranks=(np.cumsum(deaths) - deaths / 2) / deaths.sum(),
        n_failures=float(deaths.sum()),
        first=float(logs[0]),
        last=float(logs[-1]),
        location=location,
        width=width or 1.0,
        spread=_moments(failures, deaths)[1] or width or 1.0,
        collapse=max(_COLLAPSE * float(gaps.min(initial=_WIDEST_GAP)), NARROWEST),
        tie_size=tie_size_of(rows),
    )


def tie_size_of(rows: Rows) -> float:
    rows = plain_rows(rows)
    if all((block.count == block.distinct).all() for block in rows.blocks if block.observed.kind == "exact"):
        return 1.0
    time, count, distinct = rows.exact_failures()
    if (distinct > 1).any():  # a compressed copy has lost the grid
        return float(count @ (count / distinct) / count.sum())
    return tie_size(time, count) if len(time) else 1.0


def _moments(values: Array, count: Array) -> tuple[float, float]:
    mean = float(count @ values / count.sum())
    return mean, float(np.sqrt(count @ (values - mean) ** 2 / count.sum())) if values[-1] > values[0] else 0.0
