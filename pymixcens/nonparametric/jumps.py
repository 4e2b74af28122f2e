"""The jumps of the cumulative hazard that maximize the likelihood of failures within bounds.

With a jump x_j >= 0 in each interval j, which R_j units are seen to pass, the log-likelihood is

    sum over failures of log(1 - exp(-sum of the jumps that it spans))  -  sum of R_j x_j.

It is concave, also under late entry. So it is highest where its slope is 0 in each positive jump, and at most 0 in the
others. EM only creeps towards that point. Here each Newton step takes in the intervals where the slope peaks, and
lets go of those whose jump would be negative.
"""

from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.nonparametric.steps import covering, totals

_SETTLED = 1e-9  # a slope, as a share of the units that pass; rounding leaves about 1e-13
_MOST_STEPS = 200  # a million rows take about 20
_MOST_EXCHANGES = 30  # of the jumps that a step holds at 0; a few are usual
_MOST_HALVINGS = 50  # a shorter step is lost in rounding
_ENOUGH_GAIN = 0.1  # of what the slope promises
_DAMPING = 1e-7  # under late entry some directions have no curvature
_BAND_CELLS = 500_000  # a band of this size is factored in milliseconds
_SOLVED = 1e-8  # the relative residual of a linear system


@dataclass(frozen=True, eq=False)
class Spans:
    """``weight`` units fail in the intervals from ``low`` up to, but not including, ``high``, of ``size`` in all."""

    low: Integers
    high: Integers
    weight: Array
    size: int

    def merged(self) -> "Spans":
        """Return the distinct spans, in the order of their first intervals."""
        keys, position = np.unique(self.low * (self.size + 1) + self.high, return_inverse=True)
        low, high = np.divmod(keys, self.size + 1)
        return Spans(low, high, totals(position, self.weight), self.size)

    def rows(self, kept: Mask) -> "Spans":
        return Spans(self.low[kept], self.high[kept], self.weight[kept], self.size)

    def among(self, kept: Mask) -> "Spans":
        """Return the spans over the ``kept`` intervals alone."""
        place = np.append(0, kept.cumsum())
        return Spans(place[self.low], place[self.high], self.weight, int(place[-1])).merged()

    def sums(self, by_interval: Array) -> Array:
        """Return each span's sum. One of a single interval keeps all its digits."""
        running = np.append(0.0, by_interval.cumsum())
        return np.where(self.high - self.low == 1, by_interval[self.low], running[self.high] - running[self.low])

    def spread(self, by_span: Array) -> Array:
        """Return each interval's sum over the spans that hold it."""
        return covering(self.low, self.high, by_span, self.size)


def best_jumps(failures: Spans, passing: Array) -> tuple[Array, float, bool]:
    """Return the jumps, their log-likelihood, and whether they meet the optimality conditions."""
    jumps = _start(failures, passing)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            slope = failures.spread(failures.weight / np.expm1(failures.sums(jumps))) - passing
            relative = slope / passing
            converged = bool(np.where(jumps > 0, np.abs(relative), relative).max() <= _SETTLED)
            if converged:
                break
            working = (jumps > 0) | _peaks(relative, jumps > 0)
            spans = failures.among(working)
            step = _newton_step(spans, passing[working], jumps[working], slope[working])
            length = _step_length(spans, passing[working], jumps[working], slope[working], step)
            if not length:
                break
            jumps[working] += length * step
    loglik = failures.weight @ np.log(-np.expm1(-failures.sums(jumps))) - passing @ jumps
    return jumps, float(loglik), converged


def _start(failures: Spans, passing: Array) -> Array:
    """Share the failures among the fewest intervals that leave none out. Without bounds, this is Kaplan-Meier."""
    soonest_end = np.full(failures.size + 1, failures.size + 1)
    np.minimum.at(soonest_end, failures.low, failures.high)
    following = np.minimum.accumulate(soonest_end[::-1])[::-1].tolist()
    chosen = np.zeros(failures.size)
    end = following[0]
    while end <= failures.size:
        chosen[end - 1] = 1
        end = following[end]
    return np.log1p(chosen * failures.spread(failures.weight / failures.sums(chosen)) / passing)


def _peaks(slope: Array, is_held: Mask) -> Mask:
    """Mark the steepest interval between each two that hold a jump, if its slope is positive."""
    stretch = is_held.cumsum()
    rising = np.flatnonzero(~is_held & (slope > _SETTLED))
    rising = rising[np.argsort(-slope[rising])]
    peaks = np.zeros(len(slope), dtype=bool)
    peaks[rising[np.unique(stretch[rising], return_index=True)[1]]] = True
    return peaks


def _newton_step(spans: Spans, passing: Array, jumps: Array, slope: Array) -> Array:
    """Maximize the quadratic model over jumps of at least 0, by exchanging those that are held at 0."""
    odds = 1 / np.expm1(spans.sums(jumps))
    curvature = Spans(spans.low, spans.high, spans.weight * odds * (1 + odds), spans.size)
    damping = _DAMPING * passing

    def slope_after(step: Array) -> Array:
        return slope - curvature.spread(curvature.weight * curvature.sums(step)) - damping * step

    free = np.ones(len(jumps), dtype=bool)
    for _ in range(_MOST_EXCHANGES):
        step = np.where(free, 0.0, -jumps)
        if free.any():
            step[free] = _solve(curvature.among(free), damping[free], slope_after(step)[free])
        misplaced = np.where(free, step < -jumps, slope_after(step) > _SETTLED * passing)
        if not misplaced.any():
            break
        free ^= misplaced
    return np.maximum(step, -jumps)


def _solve(curvature: Spans, damping: Array, slope: Array) -> Array:
    """Return the step that cancels ``slope``.

    In the cumulative hazard, each span ties only its two ends, so the system is sparse. The band of the short spans is
    factored, and conjugate gradients allow for the long ones.
    """
    from scipy import linalg, sparse
    from scipy.sparse.linalg import LinearOperator, cg

    size, chain = curvature.size, np.arange(curvature.size)
    spans = curvature.rows(curvature.low < curvature.high)
    low, high = np.append(spans.low, chain), np.append(spans.high, chain + 1)
    weight = np.append(spans.weight, damping)
    diagonal = (totals(low, weight, size + 1) + totals(high, weight, size + 1))[1:]
    later = low > 0  # the cumulative hazard begins at 0, which is no unknown
    low, high, weight = low[later] - 1, high[later] - 1, weight[later]
    ties = sparse.csr_array((weight, (low, high)), shape=(size, size))

    reach = high - low
    width = min(int(reach.max(initial=0)), max(_BAND_CELLS // size, 1))
    short = reach <= width
    band = -totals((reach * size + low)[short], weight[short], (width + 1) * size).reshape(-1, size)
    band[0] = diagonal * (1 + 4 * np.finfo(float).eps)  # so that rounding leaves it positive definite
    factor = linalg.cholesky_banded(band, lower=True)

    system = LinearOperator((size, size), lambda x: diagonal * x - ties @ x - x @ ties, dtype=np.float64)
    guide = LinearOperator((size, size), lambda x: linalg.cho_solve_banded((factor, True), x), dtype=np.float64)
    cumulative = cg(system, -np.diff(slope, append=0.0), rtol=_SOLVED, M=guide)[0]
    return np.diff(cumulative, prepend=0.0)


def _step_length(spans: Spans, passing: Array, jumps: Array, slope: Array, step: Array) -> float:
    """Halve the step until it gains enough; 0 if none does. The gain is no difference of two log-likelihoods."""
    odds, change = 1 / np.expm1(spans.sums(jumps)), spans.sums(step)
    for length in 0.5 ** np.arange(_MOST_HALVINGS):
        gain = spans.weight @ np.log1p(-np.expm1(-length * change) * odds) - length * (passing @ step)
        leaves_none_out = spans.sums(jumps + length * step).min() > 0
        if leaves_none_out and gain >= _ENOUGH_GAIN * length * (slope @ step) > 0:
            return float(length)
    return 0.0
