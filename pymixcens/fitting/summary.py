"""A rough picture of a sample in log time, from which starts are placed and spikes are judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pymixcens.common.grid import tie_size
from pymixcens.common.typing import Array
from pymixcens.fitting.search.residuals import plain_rows
from pymixcens.laws.observation import FAILED_BY
from pymixcens.likelihood.rows import Block, Rows

NARROWEST = 1e-9  # in log time; below it, rounding of the times decides the likelihood
_PERFECT_FIT = 1e-6  # in log time; covariates can leave far less scatter than the gaps between the times
TIE_MARGIN = 1e-11  # in log time; keeps a time that equals a cut on the same side of it in any unit
_COLLAPSE, _WIDEST_GAP = 0.02, 0.05  # a law this share of the smallest gap wide holds one time; sparse data cap the gap


@dataclass(frozen=True)
class LogTimeSummary:
    """All times are logarithms. Each failure with bounds is put at one time between them."""

    failures: Array  # sorted
    deaths: Array  # how many units failed at each
    others: tuple[Block, ...]  # the units that leave without failing, and with negative counts those that enter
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
        leaving = np.zeros(len(self.deaths) + 1)  # before the first failure, then from each one to the next
        leaving[1:] = self.deaths
        for block in self.others:
            times = typical_log_times(block, self.first)
            low, high = np.searchsorted(self.failures, [times.min(), times.max()], side="right")
            np.add.at(leaving[low:], np.searchsorted(self.failures[low:high], times, side="right"), block.count[0])
        np.cumsum(leaving[::-1], out=leaving[::-1])
        at_risk = leaving[1:]
        np.maximum(at_risk, self.deaths, out=at_risk)
        return at_risk

    @cached_property
    def failed(self) -> Array:
        """The share of the population that has failed by each failure, by the product-limit estimate."""
        share = self.at_risk + 0.5  # one array serves every step, since it is as long as the sample
        np.divide(self.deaths, share, out=share)
        np.subtract(1, share, out=share)
        np.cumprod(share, out=share)
        return np.subtract(1, share, out=share)

    def quantile(self, rank: Array) -> Array:
        """Return the log time by which this share of the observed failures had happened."""
        return np.interp(rank, self.ranks, self.failures)

    def share(self, rank: Array) -> Array:
        """Return the share of the population that had failed by then."""
        after = np.searchsorted(self.ranks, np.ravel(rank))
        near = np.sort(np.concatenate([np.maximum(after - 1, 0), np.minimum(after, len(self.ranks) - 1)]))
        halfway = (self.failed[near] + self.failed[near - 1] * (near > 0)) / 2
        ranks = np.concatenate([[0.0], self.ranks[near], [1.0]])
        return np.asarray(np.interp(rank, ranks, np.concatenate([[0.0], halfway, self.failed[-1:]])))


def typical_log_times(block: Block, first: float) -> Array:
    """Return one log time for each row; time 0 counts as half the ``first`` positive one."""
    kind, at, upper, *_ = block.observed
    logs: Array = at.log if upper is None else (at.log + upper.log) / 2
    if kind in FAILED_BY:
        logs = logs - np.log(2)
    if at.time.min() == 0:
        logs = np.where(at.time > 0, logs, first - np.log(2))
    return logs


def summary_of(rows: Rows) -> LogTimeSummary:
    """Summarise one sample, whatever its covariates and modes."""
    if not rows.is_plain:
        plain = summary_of(plain_rows(rows))
        return replace(plain, collapse=min(plain.collapse, _PERFECT_FIT)) if rows.has_predictors else plain
    first, last, smallest_gap = _extent(rows)
    exits = [block for block in rows.blocks if not block.is_truncation]
    location, width = _moments(exits, first)
    failed = [block for block in exits if block.failed]
    failures, deaths = _in_order(failed, first)
    ranks = np.cumsum(deaths)
    ranks -= deaths / 2
    ranks /= deaths.sum()
    return LogTimeSummary(
        failures=failures,
        deaths=deaths,
        others=tuple(block for block in rows.blocks if not block.failed),
        ranks=ranks,
        n_failures=float(deaths.sum()),
        first=first,
        last=last,
        location=location,
        width=width or 1.0,
        spread=_moments(failed, first)[1] or width or 1.0,
        collapse=max(_COLLAPSE * smallest_gap, NARROWEST),
        tie_size=tie_size_of(rows),
    )


def _extent(rows: Rows) -> tuple[float, float, float]:
    """Return the first and the last positive time, and the smallest gap: across three times, unless they are few."""
    logs = np.concatenate([at.log for block in rows.blocks for at in block.times])
    logs.sort(kind="stable")  # each kind of row is in order already, so this only merges them
    logs = logs[np.searchsorted(logs, -np.inf, side="right") :]
    if not len(logs):
        return 0.0, 0.0, _WIDEST_GAP
    is_new = logs[1:] > logs[:-1]
    if not is_new.all():
        logs = logs[np.concatenate([[True], is_new])]
    reach = 2 if rows.failure_times > 3 and len(logs) > 3 else 1
    gaps = logs[reach:] - logs[:-reach]
    return float(logs[0]), float(logs[-1]), float(gaps.min(initial=_WIDEST_GAP))


def _in_order(blocks: list[Block], first: float) -> tuple[Array, Array]:
    """Return the rows' times, sorted, and their counts."""
    time = np.concatenate([typical_log_times(block, first) for block in blocks])
    count = np.concatenate([block.count[0] for block in blocks])
    if (count == 1).all():
        time.sort(kind="stable")
        return time, np.broadcast_to(1.0, time.shape)  # which takes no memory
    order = np.argsort(time, kind="stable")
    return time[order], count[order]


def tie_size_of(rows: Rows) -> float:
    rows = plain_rows(rows)
    if all((block.count == block.distinct).all() for block in rows.blocks if block.observed.kind == "exact"):
        return 1.0
    time, count, distinct = rows.exact_failures()
    if (distinct > 1).any():  # a compressed copy has lost the grid
        return float(count @ (count / distinct) / count.sum())
    return tie_size(time, count) if len(time) else 1.0


def _moments(blocks: list[Block], first: float) -> tuple[float, float]:
    """Return the mean and the standard deviation of the rows' times. The latter is exactly 0 if they are all equal."""
    parts = [(typical_log_times(block, first), block.count[0]) for block in blocks]
    origin, units = parts[0][0][0], sum(count.sum() for _, count in parts)
    mean = origin + sum(count @ (time - origin) for time, count in parts) / units
    return float(mean), float(np.sqrt(sum(count @ (time - mean) ** 2 for time, count in parts) / units))
