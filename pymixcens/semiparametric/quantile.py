"""The quantile method: stochastic EM on the log-time axis, where the scaling is a shift.

``shift`` is -log(scaling), and ``first`` the number of each cell's units that are in the first component.
"""

import math
from dataclasses import dataclass

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.nonparametric.steps import product_limit
from pymixcens.semiparametric.cells import Cells
from pymixcens.semiparametric.log_baseline import LogBaseline, smooth_log_times
from pymixcens.semiparametric.records import Iterates, working_value

_TRIMMED_LEVELS = np.array([0.02, 0.98])  # the extreme quantiles are single, noisy times
_FEWEST_FAILURES = 0.5  # a component with fewer has none, rounding apart
_STRAYS = 0.1  # failures expected to lie anywhere in the range, whatever the model
_NARROWINGS = (1, 0.7, 0.5, 0.35, 0.25)  # each halves the kernel's bias; beyond the last the density is mostly noise
_TRIAL_RUN = 25  # iterations: most of a drift happens within them


@dataclass(frozen=True, eq=False)
class State:
    """A point of the algorithm."""

    weight: float
    shift: float
    first: Array


class QuantileSteps:
    """The steps of the method on one sample."""

    def __init__(self, cells: Cells, bandwidth_ratio: float) -> None:
        self.cells = cells
        self.bandwidth_ratio = bandwidth_ratio
        self.units = float(cells.count.sum())
        self.failures = float(cells.count @ cells.failed)
        self._failed_twice = np.tile(cells.failed, 2)

    def baseline(self, state: State) -> LogBaseline:
        """Step 3': move the second component's units onto the first, and smooth them together."""
        return self._pooled(state, self._unscaled(state.shift))

    def joint(self, state: State) -> Array:
        """Steps 3' and 1: return each cell's likelihood in each component, times the weights; shape (2, cells)."""
        unscaled = self._unscaled(state.shift)
        joint = self._pooled(state, unscaled).likelihood(unscaled, self._failed_twice).reshape(2, -1)
        joint[0] *= state.weight
        joint[1] *= 1 - state.weight
        return joint

    def posterior(self, state: State) -> Array:
        """Return each cell's probability of the first component."""
        first, second = self.joint(state)
        probability: Array = first / (first + second)
        return probability

    def score(self, state: State) -> float:
        """Return the pseudo-log-likelihood of the log times.

        No cell counts as less likely than a stray time anywhere in the sample's range. So the score is finite, and a
        few outliers cannot outvote the rest.
        """
        stray = _STRAYS / self.cells.distinct_failures / max(float(np.ptp(self.cells.log_time)), 1)
        return float(self.cells.count @ np.log(np.maximum(self.joint(state).sum(axis=0), stray)))

    def update(self, first: Array) -> State | None:
        """Step 3: return the weight and the shift, or None if a component has no failure.

        The shift is the mean gap between the components' Kaplan-Meier quantiles of log time, over the levels that
        both curves reach. Unlike a gap between means, it does not depend on where follow-up ends.
        """
        if not _FEWEST_FAILURES < first @ self.cells.failed < self.failures - _FEWEST_FAILURES:
            return None
        level = self.levels(first)
        ends = _TRIMMED_LEVELS * min(level[0, -1], level[1, -1])
        area = np.zeros(level.shape)  # under each quantile function, up to each level
        ((level[:, 1:] - level[:, :-1]) * self.cells.log_time).cumsum(axis=1, out=area[:, 1:])
        low, high = np.interp(ends, level[1], area[1]) - np.interp(ends, level[0], area[0])
        return State(float(first.sum()) / self.units, float((high - low) / (ends[1] - ends[0])), first)

    def levels(self, first: Array) -> Array:
        """Return 0 and then each component's Kaplan-Meier probability of failure by each cell; shape (2, cells + 1)."""
        level = np.zeros((2, len(first) + 1))
        level[:, 1:] = 1 - product_limit(self.cells.failed, np.array((first, self.cells.count - first)))
        return level

    def settle(self, state: State, iterations: int, still: float = 0.0) -> State:
        """Iterate with expected counts in place of draws, until a step is under ``still`` standard errors."""
        errors = still * self._rough_errors(state) if still else np.zeros(2)
        for _ in range(iterations):
            following = self.update(self.cells.count * self.posterior(state))
            if following is None:
                break
            is_still = (
                abs(following.weight - state.weight) < errors[0] and abs(following.shift - state.shift) < errors[1]
            )
            state = following
            if is_still:
                break
        return state

    def _rough_errors(self, state: State) -> Array:
        """Return the standard errors of the weight and the shift, if every unit's component were known."""
        variance = state.weight * (1 - state.weight)
        return np.sqrt([variance / self.units, self.baseline(state).spread ** 2 / (variance * self.units)])

    def _unscaled(self, shift: float) -> Array:
        return np.concatenate((self.cells.log_time, self.cells.log_time - shift))

    def _pooled(self, state: State, unscaled: Array) -> LogBaseline:
        order = unscaled.argsort(kind="stable")
        count = np.concatenate((state.first, self.cells.count - state.first))
        return smooth_log_times(unscaled[order], self._failed_twice[order], count[order], self.bandwidth_ratio)


def steady_bandwidth(steps: QuantileSteps, solution: State) -> float:
    """Return the widest bandwidth ratio, up to that of ``steps``, under which the iterations keep a solution's weight.

    A kernel blurs a steep tail of the baseline, which then takes units from the other component, iteration after
    iteration. The weight may move by its binomial standard error.
    """
    allowed = math.sqrt(solution.weight * (1 - solution.weight) / steps.units)
    for factor in _NARROWINGS[:-1]:
        trial = QuantileSteps(steps.cells, factor * steps.bandwidth_ratio)
        if abs(trial.settle(solution, _TRIAL_RUN).weight - solution.weight) < allowed:
            return trial.bandwidth_ratio
    return _NARROWINGS[-1] * steps.bandwidth_ratio


def quantile_chain(
    steps: QuantileSteps, start: State, rng: np.random.Generator, *, iterations: int, burn_in: int, averaged: bool
) -> Iterates:
    """Run the chain. The S-step draws how many of each cell's units are in the first component."""
    count = steps.cells.count
    whole = count.astype(np.int64)
    weights, shifts = np.full(iterations + 1, start.weight), np.full(iterations + 1, start.shift)
    latest = state = start
    posterior_sum, refused = np.zeros(len(count)), 0
    for iteration in range(1, iterations + 1):
        posterior = steps.posterior(state)
        if iteration > burn_in:
            posterior_sum += posterior
        drawn = steps.update(rng.binomial(whole, posterior).astype(np.float64))
        refused += drawn is None
        latest = drawn or latest
        weights[iteration], shifts[iteration] = latest.weight, latest.shift
        state = State(
            working_value(weights, iteration, burn_in + 1, averaged),
            working_value(shifts, iteration, burn_in + 1, averaged),
            latest.first,
        )
    mean_share = posterior_sum / (iterations - burn_in)
    return Iterates(weights, np.exp(-shifts), latest.first / count, mean_share, math.exp(-state.shift), refused)
