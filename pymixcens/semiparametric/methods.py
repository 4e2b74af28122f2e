"""The three methods, each from a start to an estimate."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import expit

from pymixcens.common.typing import Array
from pymixcens.errors import DataError
from pymixcens.fitting.labels import label_sampler
from pymixcens.nonparametric.bandwidths import cross_validated, nrd0
from pymixcens.nonparametric.kernels import smooth
from pymixcens.nonparametric.steps import CensoredRows
from pymixcens.semiparametric.baselines import has_no_censoring, smooth_baseline
from pymixcens.semiparametric.bounded import BoundedRows, ScaleRows
from pymixcens.semiparametric.evidence import ScaleMaximum
from pymixcens.semiparametric.published import published_chain, unscale
from pymixcens.semiparametric.quantile import QuantileSteps, State, quantile_chain
from pymixcens.semiparametric.records import Iterates, ScaleEstimate, SemiparametricOptions
from pymixcens.semiparametric.rounding import informative, stand_in_for_zero
from pymixcens.semiparametric.verdict import ScaleVerdict, judge_chain, judge_climb

_LEAST_LOG = -1e12  # finite, for a row without units that lies where the law has no mass
MOST_EXPANDED_UNITS = 5_000_000  # the published chain holds a few dozen arrays of this length


@dataclass(frozen=True, eq=False)
class MethodRun:
    """An estimate that is yet to be judged, the same by cells, its baseline's spread, and whether the run settled."""

    estimate: ScaleEstimate
    state: State
    spread: float
    verdict: ScaleVerdict


def by_likelihood(rows: ScaleRows, steps: QuantileSteps, solution: ScaleMaximum) -> MethodRun:
    """Return a log-concave solution as an estimate, with its posterior and its likelihood on all the rows."""
    state, spread = solution.state, steps.baseline(solution.state).spread
    joint, divisor = _bounded_terms(rows, solution) if isinstance(rows, BoundedRows) else _terms(rows, solution)
    posterior = expit(joint[0] - joint[1])
    weight_trace, scaling_trace = solution.trace
    estimate = ScaleEstimate(
        weight=state.weight,
        scaling=math.exp(-state.shift),
        loglik=float(rows.count @ (np.logaddexp(*joint) - divisor)),
        separation=state.shift / spread,
        posterior=posterior,
        share=posterior,
        baseline_scaling=math.exp(-state.shift),
        bandwidth=0.0,
        weight_trace=weight_trace,
        scaling_trace=scaling_trace,
        law=solution.law,
    )
    return MethodRun(estimate, state, spread, judge_climb(solution.maximum.converged, len(weight_trace) - 1))


def _terms(rows: CensoredRows, solution: ScaleMaximum) -> tuple[Array, Array]:
    """Return the log of each row's weighted likelihood in each component, in log time, and that of its divisor."""
    log_time = np.log(np.where(rows.time > 0, rows.time, stand_in_for_zero(rows)))
    log_time[~rows.failed & (rows.time == 0)] = -np.inf
    zero_end = solution.maximum.likelihood.groups.zero_end
    joint = solution.law.log_joint(log_time, rows.failed, solution.log_odds, solution.state.shift, zero_end)
    return joint, np.where(rows.failed & (log_time > zero_end), log_time, 0)


def _bounded_terms(rows: BoundedRows, solution: ScaleMaximum) -> tuple[Array, Array]:
    """Late entry divides both components by the mixture's survival, so the posterior owes it nothing."""
    low, high, entry = rows.log_bounds()
    joint = partial(solution.law.log_joint_between, log_odds=solution.log_odds, shift=solution.state.shift)
    entered = np.logaddexp(*joint(entry, np.full(len(entry), np.inf)))
    return np.maximum(joint(low, high), _LEAST_LOG), entered + np.where(low == high, low, 0)


def by_quantile_chain(
    rows: CensoredRows, steps: QuantileSteps, start: State, options: SemiparametricOptions, rng: np.random.Generator
) -> MethodRun:
    """Run the default method's chain on the cells."""
    chain = quantile_chain(
        steps, start, rng, iterations=options.max_iter, burn_in=options.burn_in, averaged=options.averaged
    )
    chain = _shorter_lived_first(chain, options)
    weight, scaling = _averages(chain, options)
    state = State(weight, -math.log(scaling), chain.mean_share * steps.cells.count)
    last, mean = (steps.cells.by_row(share, rows) for share in (chain.last_share, chain.mean_share))
    chain = replace(chain, last_share=last, mean_share=mean)
    return _run_of(rows, chain, options, steps.bandwidth_ratio, state, steps.baseline(state).spread)


def by_published_chain(
    rows: CensoredRows,
    steps: QuantileSteps,
    start: State,
    options: SemiparametricOptions,
    rng: np.random.Generator,
    bandwidth: float | None = None,
) -> MethodRun:
    """Run the published chain on one row for each unit."""
    used = informative(rows)
    if rows.count[used].sum() > MOST_EXPANDED_UNITS:
        raise DataError(
            f'method="bordes-chauveau" draws a label for every unit, and takes at most {MOST_EXPANDED_UNITS:,} of '
            f'them, not {rows.count.sum():,.0f}. Use method="quantile", which has no such limit.'
        )
    origin = np.repeat(used, rows.count[used].astype(np.int64))
    units = CensoredRows(rows.time[origin], rows.failed[origin], np.ones(len(origin)))
    share = steps.cells.by_row(start.first / steps.cells.count, rows)
    second = share[origin] < min(0.5, share.max())
    scaling, kernel = math.exp(-start.shift), str(options.kernel)
    if bandwidth is None and options.bandwidth == "cv":
        unscaled = unscale(units, second, scaling)
        bandwidth = cross_validated(kernel, unscaled.time, unscaled.failed, unscaled.count, np.zeros(len(origin)))
    elif bandwidth is None and options.bandwidth == "nrd0":
        # Section 4.4: the first subsample is on the baseline's scale, and the whole sample far too spread out.
        time = units.time[~second]
        time = time if time.any() else units.time
        bandwidth = nrd0(time, np.ones(len(time)))
    bandwidth = bandwidth or float(options.bandwidth or 0)
    chain = published_chain(
        units,
        second,
        (start.weight, scaling),
        partial(smooth, kernel, bandwidth=bandwidth, binned=True),
        label_sampler(rng),
        is_density=has_no_censoring(rows),
        iterations=options.max_iter,
        first_kept=options.burn_in + 1,
        averaged=options.averaged,
    ).chain
    last, mean = (
        np.minimum(np.bincount(origin, values, len(rows.count)) / np.maximum(rows.count, 1), 1)
        for values in (chain.last_share, chain.mean_share)
    )
    chain = _shorter_lived_first(replace(chain, last_share=last, mean_share=mean), options)
    weight, scaling = _averages(chain, options)
    state = State(weight, -math.log(scaling), start.first)
    return _run_of(rows, chain, options, bandwidth, state, steps.baseline(start).spread)


def _run_of(
    rows: CensoredRows, chain: Iterates, options: SemiparametricOptions, bandwidth: float, state: State, spread: float
) -> MethodRun:
    """Return what a chain, by rows, has found."""
    weight, scaling = _averages(chain, options)
    final = options.baseline == "final"
    share, baseline_scaling = (chain.last_share, chain.last_scaling) if final else (chain.mean_share, scaling)
    joint = smooth_baseline(rows, share, baseline_scaling, options.kernel, bandwidth).joint(rows, weight, scaling)
    total = joint.sum(axis=0)
    estimate = ScaleEstimate(
        weight=weight,
        scaling=scaling,
        loglik=float(rows.count @ np.log(total)),
        separation=abs(state.shift) / spread,
        posterior=joint[0] / total,
        share=share,
        baseline_scaling=baseline_scaling,
        bandwidth=bandwidth,
        weight_trace=chain.weight,
        scaling_trace=chain.scaling,
    )
    return MethodRun(estimate, state, spread, judge_chain(chain, options.burn_in, spread))


def _averages(chain: Iterates, options: SemiparametricOptions) -> tuple[float, float]:
    """Equation 23, after the burn-in. The quantile method averages the log of the scaling."""
    scaling = chain.scaling[options.burn_in + 1 :]
    mean = np.exp(np.log(scaling).mean()) if options.method == "quantile" else scaling.mean()
    return float(chain.weight[options.burn_in + 1 :].mean()), min(float(mean), 1.0)


def _shorter_lived_first(chain: Iterates, options: SemiparametricOptions) -> Iterates:
    if np.log(chain.scaling[options.burn_in + 1 :]).mean() <= 0:
        return chain
    swapped = (1 - chain.weight, 1 / chain.scaling, 1 - chain.last_share, 1 - chain.mean_share)
    return Iterates(*swapped, 1 / chain.last_scaling, chain.refused)
