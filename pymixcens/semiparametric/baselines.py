"""The fitted baseline on the time axis, built from rows and each row's share in the first component."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric.kernels import smooth
from pymixcens.nonparametric.steps import TINY, CensoredRows, in_order, step_values
from pymixcens.semiparametric.bounded import ScaleRows
from pymixcens.semiparametric.log_baseline import FINE, smooth_log_times
from pymixcens.semiparametric.logconcave.law import ConcaveLaw
from pymixcens.semiparametric.published import KernelBaseline
from pymixcens.semiparametric.rounding import stand_in_for_zero, unrounded

_A_TRACE = 1e-9  # of a unit: what rounding leaves in the other component
_IMPOSSIBLE = 1e-12  # the likelihood of a time that neither component can give: finite, so the others still count


def pooled(rows: ScaleRows, share: Array, scaling: float) -> CensoredRows:
    """Return the unscaled sample: the part ``share`` of each row as it is, and the rest times ``scaling``."""
    count = np.concatenate((rows.count * share, rows.count * (1 - share)))
    kept = count > _A_TRACE
    time, failed = np.concatenate((rows.time, scaling * rows.time))[kept], np.tile(rows.failed, 2)[kept]
    order = in_order(time, failed, presorted=True)
    return CensoredRows(time[order], failed[order], count[kept][order])


class SmoothBaseline(ABC):
    """Functions of times that are 0 or more."""

    @abstractmethod
    def pdf(self, time: Array) -> Array: ...

    @abstractmethod
    def hazard(self, time: Array) -> Array: ...

    @abstractmethod
    def survival(self, time: Array) -> Array:
        """Return the survival that goes with ``pdf`` and ``hazard``."""


class RowBaseline(SmoothBaseline):
    """A baseline that is smoothed from the rows."""

    @abstractmethod
    def joint(self, rows: CensoredRows, weight: float, scaling: float) -> Array:
        """Return each row's likelihood in each component, times the weights; shape (2, rows). No column is all 0."""


def smooth_baseline(
    rows: CensoredRows, share: Array, scaling: float, kernel: str | None, bandwidth: float
) -> RowBaseline:
    """Return the published method's baseline with a ``kernel``, and the quantile method's without."""
    if kernel is None:
        return _LogSmoothed(rows, share, scaling, bandwidth)
    return _KernelSmoothed(rows, share, scaling, kernel, bandwidth)


def has_no_censoring(rows: CensoredRows) -> bool:
    """Whether the algorithm of section 3.1 applies."""
    return not rows.count[~rows.failed & (rows.time > 0)].any()


class ConcaveBaseline(SmoothBaseline):
    """The log-concave method's baseline."""

    def __init__(self, law: ConcaveLaw) -> None:
        self._law = law

    def pdf(self, time: Array) -> Array:
        log_time = _finite_log(time)
        return np.exp(self._law.log_density(log_time) - log_time)

    def survival(self, time: Array) -> Array:
        return np.exp(self._law.log_survival(_finite_log(time)))

    def hazard(self, time: Array) -> Array:
        log_time = _finite_log(time)
        return np.exp(self._law.log_hazard(log_time) - log_time)


def _finite_log(time: Array) -> Array:
    return np.log(np.minimum(np.maximum(time, TINY), 1 / TINY))


class _LogSmoothed(RowBaseline):
    def __init__(self, rows: CensoredRows, share: Array, scaling: float, bandwidth_ratio: float) -> None:
        spread_out, origin = unrounded(rows)
        unscaled = pooled(spread_out, share[origin], scaling)
        log_time = np.log(unscaled.time)
        self._logs = smooth_log_times(log_time, unscaled.failed, unscaled.count, bandwidth_ratio, FINE)
        self._zero = stand_in_for_zero(rows)
        # The hazard is held from where half a unit is left, or follow-up ends: further out it is all kernel.
        last = np.interp(-0.5 / unscaled.count.sum(), -self._logs.survival, self._logs.grid)
        self._last = float(np.exp(min(last, log_time[-1])))

    def pdf(self, time: Array) -> Array:
        time = np.maximum(time, TINY)
        return np.interp(np.log(time), self._logs.grid, self._logs.density, left=0, right=0) / time

    def survival(self, time: Array) -> Array:
        return np.interp(np.log(np.maximum(time, TINY)), self._logs.grid, self._logs.survival)

    def hazard(self, time: Array) -> Array:
        time = np.minimum(time, self._last)
        return self.pdf(time) / self.survival(time)

    def joint(self, rows: CensoredRows, weight: float, scaling: float) -> Array:
        time = np.where(rows.time > 0, rows.time, self._zero)
        log_time = np.log(time)
        joint = np.array([self._logs.likelihood(log_time + shift, rows.failed) for shift in (0, np.log(scaling))])
        joint /= np.where(rows.failed, time, 1)
        joint[:, ~rows.failed & (rows.time == 0)] = 1
        joint *= [[weight], [1 - weight]]
        return joint


class _KernelSmoothed(RowBaseline):
    def __init__(self, rows: CensoredRows, share: Array, scaling: float, kernel: str, bandwidth: float) -> None:
        smoother = partial(smooth, kernel, bandwidth=bandwidth, binned=True)
        self._step = KernelBaseline.of(pooled(rows, share, scaling), smoother, has_no_censoring(rows))
        self._scale = float(rows.time[rows.count > 0][-1])

    def survival(self, time: Array) -> Array:
        return step_values(self._step.unscaled.time, self._step.survival, time, 1.0)

    def pdf(self, time: Array) -> Array:
        return self._step.likelihood(time, np.ones(len(time), dtype=bool))

    def hazard(self, time: Array) -> Array:
        if not self._step.is_density:
            return self._step.smoothed(time)
        # Less than a unit is left only beyond the last failure, where the ratio would have no bound.
        return self.pdf(time) / np.maximum(self.survival(time), 1 / float(self._step.unscaled.count.sum()))

    def joint(self, rows: CensoredRows, weight: float, scaling: float) -> Array:
        joint = self._step.joint(rows, weight, scaling)
        impossible = np.flatnonzero(~joint.any(axis=0))
        joint[:, impossible] = self._step.joint(rows, weight, scaling, left_limit=True)[:, impossible]
        # A time that neither component can give goes to the one on whose side of the sample it lies.
        impossible = np.flatnonzero(~joint.any(axis=0))
        late = self.survival(rows.time[impossible]) < 0.5
        joint[late.astype(np.intp), impossible] = np.where(
            rows.failed[impossible], _IMPOSSIBLE / self._scale, _IMPOSSIBLE
        )
        if self._step.is_density:
            joint[:, ~rows.failed] = self._censored(rows.time[~rows.failed], weight, scaling)
        return joint

    def _censored(self, time: Array, weight: float, scaling: float) -> Array:
        """Rows that take no part in an uncensored fit: those with a count of 0, or censored at 0."""
        return np.array([weight * self.survival(time), (1 - weight) * self.survival(scaling * time) + TINY])
