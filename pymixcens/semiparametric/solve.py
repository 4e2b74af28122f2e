"""One semiparametric fit, from the start to the verdict."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import DataError, FitError, OptionError
from pymixcens.nonparametric.bandwidths import cross_validated, nrd0
from pymixcens.nonparametric.kernels import smooth
from pymixcens.nonparametric.steps import Rows
from pymixcens.parametric.labels import label_sampler
from pymixcens.semiparametric import starts
from pymixcens.semiparametric.baselines import has_no_censoring, smooth_baseline
from pymixcens.semiparametric.cells import compress
from pymixcens.semiparametric.log_baseline import bandwidth_ratio
from pymixcens.semiparametric.published import published_chain, unscale
from pymixcens.semiparametric.quantile import QuantileSteps, State, quantile_chain
from pymixcens.semiparametric.records import Chain, ScaleEstimate, SemiparametricOptions
from pymixcens.semiparametric.rounding import informative
from pymixcens.semiparametric.verdict import Verdict, judge_chain, judge_cut_off_means, judge_sample, judge_start

MOST_EXPANDED_UNITS = 5_000_000  # the published chain holds a few dozen arrays of this length
_REFERENCE_RUN = 30  # iterations: enough for a searched start to settle
_LEAST_RANGE = 1e-6  # of the log times: failures within it differ by rounding only


def solve(
    rows: Rows, options: SemiparametricOptions, rng: np.random.Generator, bandwidth: float | None = None
) -> ScaleEstimate:
    """Fit distinct rows in order.

    A bootstrap's refit passes the ``bandwidth`` of its estimate. It skips the search that checks a user's start.
    """
    refit = bandwidth is not None
    failure_times = int(np.count_nonzero(rows.count[rows.failed]))
    cells = compress(rows) if failure_times > 1 else None
    if cells is None or np.ptp(cells.log_time[cells.failed]) < _LEAST_RANGE:
        raise FitError(
            "Two components need failures at two clearly distinct times at least, but the sample has "
            f"{'one' if failure_times else 'none'}. "
            "Check the event column, or collect more failures."
        )
    by_quantiles = options.method == "quantile"
    ratio = (bandwidth if by_quantiles else None) or bandwidth_ratio(cells.distinct_failures, options.smoothing or 1)
    steps = QuantileSteps(cells, ratio)
    own_start = _users_start(steps, rows, options)
    searched = own_start if own_start and refit else starts.search(steps)
    start = own_start or searched

    if by_quantiles:
        bandwidth = ratio
        chain = quantile_chain(
            steps, start, rng, iterations=options.max_iter, burn_in=options.burn_in, averaged=options.averaged
        )
        chain = _shorter_lived_first(chain, options)
        weight, scaling = _averages(chain, options)
        reference = State(weight, -math.log(scaling), chain.mean_share * cells.count)
        last, mean = (cells.by_row(share, rows) for share in (chain.last_share, chain.mean_share))
        chain = replace(chain, last_share=last, mean_share=mean)
    else:
        share = cells.by_row(start.first / cells.count, rows)
        chain, bandwidth = _published(rows, share, start, options, rng, bandwidth)
        chain = _shorter_lived_first(chain, options)
        weight, scaling = _averages(chain, options)
        reference = steps.settle(searched, _REFERENCE_RUN)
        if reference.shift < 0:
            reference = State(1 - reference.weight, -reference.shift, cells.count - reference.first)

    spread = steps.baseline(reference).spread
    verdicts = [
        judge_start(steps, reference, searched) if own_start and not refit else Verdict(),
        judge_sample(steps, reference, failure_times),
        Verdict() if by_quantiles else judge_cut_off_means(steps, reference, scaling),
        judge_chain(chain, options.burn_in, spread),
    ]
    verdict = next((each for each in verdicts if each.status != "ok"), Verdict())

    final = options.baseline == "final"
    share, baseline_scaling = (chain.last_share, chain.last_scaling) if final else (chain.mean_share, scaling)
    joint = smooth_baseline(rows, share, baseline_scaling, options.kernel, bandwidth).joint(rows, weight, scaling)
    total = joint.sum(axis=0)
    return ScaleEstimate(
        weight=weight,
        scaling=scaling,
        loglik=float(rows.count @ np.log(total)),
        separation=abs(math.log(scaling)) / spread,
        status=verdict.status,
        message=verdict.message,
        posterior=joint[0] / total,
        share=share,
        baseline_scaling=baseline_scaling,
        bandwidth=bandwidth,
        weight_trace=chain.weight,
        scaling_trace=chain.scaling,
    )


def _users_start(steps: QuantileSteps, rows: Rows, options: SemiparametricOptions) -> State | None:
    if options.start is not None:
        return starts.from_values(steps, *options.start)
    if options.split is None and options.centers is None:
        return None
    cuts = options.split
    if cuts is None:  # in log time, where the components are equally wide
        log_centers = [math.log(each) for each in options.centers or ()]
        cuts = (math.exp(starts.k_means_cut(steps.cells.log_time, steps.cells.count, log_centers)),)
    states = []
    for cut in cuts:
        state = starts.split_at(steps, math.log(cut))
        if state is None:
            given = f"split={cut:g}" if options.split else f"centers={options.centers} cuts at {cut:g}, which"
            first, last = rows.time[rows.failed & (rows.count > 0)][[0, -1]]
            raise OptionError(
                f"{given} leaves one side without a failure: they run from {first:g} to {last:g}. "
                "Cut well inside that range, or leave the option out."
            )
        states.append(state)
    return states[0] if len(states) == 1 else starts.best_of(steps, states)


def _published(
    rows: Rows,
    share: Array,
    start: State,
    options: SemiparametricOptions,
    rng: np.random.Generator,
    bandwidth: float | None,
) -> tuple[Chain, float]:
    """Run the published chain on one row per unit, and return it by the given rows, with its bandwidth."""
    used = informative(rows)
    if rows.count[used].sum() > MOST_EXPANDED_UNITS:
        raise DataError(
            f'method="bordes-chauveau" draws a label for every unit, and takes at most {MOST_EXPANDED_UNITS:,} of '
            f'them, not {rows.count.sum():,.0f}. Use method="quantile", which has no such limit.'
        )
    origin = np.repeat(used, rows.count[used].astype(np.int64))
    units = Rows(rows.time[origin], rows.failed[origin], np.ones(len(origin)))
    second, scaling, kernel = share[origin] < min(0.5, share.max()), math.exp(-start.shift), str(options.kernel)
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
    return replace(chain, last_share=last, mean_share=mean), bandwidth


def _averages(chain: Chain, options: SemiparametricOptions) -> tuple[float, float]:
    """Equation 23, after the burn-in. The quantile method averages the log of the scaling."""
    scaling = chain.scaling[options.burn_in + 1 :]
    mean = np.exp(np.log(scaling).mean()) if options.method == "quantile" else scaling.mean()
    return float(chain.weight[options.burn_in + 1 :].mean()), min(float(mean), 1.0)


def _shorter_lived_first(chain: Chain, options: SemiparametricOptions) -> Chain:
    if np.log(chain.scaling[options.burn_in + 1 :]).mean() <= 0:
        return chain
    swapped = (1 - chain.weight, 1 / chain.scaling, 1 - chain.last_share, 1 - chain.mean_share)
    return Chain(*swapped, 1 / chain.last_scaling, chain.refused)
