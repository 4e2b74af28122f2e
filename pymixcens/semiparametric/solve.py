"""One semiparametric fit, from the start to the verdict."""

import math
from dataclasses import replace

import numpy as np

from pymixcens.errors import FitError, OptionError
from pymixcens.nonparametric.steps import CensoredRows
from pymixcens.semiparametric import starts, verdict
from pymixcens.semiparametric.bounded import BoundedRows, ScaleRows, distinct_failures
from pymixcens.semiparametric.cells import compress
from pymixcens.semiparametric.evidence import ScaleMaxima, climb, examine, examine_widely, without_strays
from pymixcens.semiparametric.log_baseline import bandwidth_ratio
from pymixcens.semiparametric.logconcave.bounded_groups import bounded_groups, stand_in
from pymixcens.semiparametric.logconcave.groups import Groups, grouped
from pymixcens.semiparametric.methods import MethodRun, by_likelihood, by_published_chain, by_quantile_chain
from pymixcens.semiparametric.quantile import QuantileSteps, State, steady_bandwidth
from pymixcens.semiparametric.records import ScaleEstimate, SemiparametricOptions
from pymixcens.semiparametric.verdict import ScaleVerdict

_STILL = 0.005  # standard errors in one step; at a rate of 0.9 a step, a twentieth of one is then left
_LEAST_RANGE = 1e-6  # of the log times: failures within it differ by rounding only


def solve(rows: ScaleRows, options: SemiparametricOptions, rng: np.random.Generator) -> ScaleEstimate:
    """Fit distinct rows in order, and judge the fit by the best log-concave solution."""
    if isinstance(rows, BoundedRows) or options.method == "logconcave":
        groups, steps = _for_likelihood(rows)
        start = _users_start(steps, rows, options)
        own = [climb(groups, steps, start, max_iter=options.max_iter)] if start else []
        findings = (examine_widely if isinstance(rows, BoundedRows) else examine)(groups, steps, own, options.max_iter)
        run = by_likelihood(rows, steps, own[0] if own else findings.best)
    else:
        steps = _steps(rows)
        start = _users_start(steps, rows, options)
        groups = grouped(without_strays(rows))
        findings = examine(groups, steps, [climb(groups, steps, start)] if start else [])
        if options.method == "quantile":
            best = findings.best.state
            ratio = steady_bandwidth(steps, best) if findings.evidence.supported else steps.bandwidth_ratio
            smoothed = QuantileSteps(steps.cells, (options.smoothing or 1) * ratio)
            run = by_quantile_chain(rows, smoothed, start or best, options, rng)
        else:
            run = by_published_chain(rows, steps, start or starts.search(steps), options, rng)
    found = _judge(rows, steps, findings, run, options)
    return replace(run.estimate, status=found.status, message=found.message, evidence=findings.evidence)


def refit(
    rows: ScaleRows, options: SemiparametricOptions, near: ScaleEstimate, rng: np.random.Generator
) -> ScaleEstimate:
    """Fit a resample from the estimate ``near``, with its bandwidth. There is no search, and no test."""
    if isinstance(rows, BoundedRows) or options.method == "logconcave":
        groups, steps = _for_likelihood(rows)
        run = by_likelihood(rows, steps, climb(groups, steps, starts.from_values(steps, near.weight, near.scaling)))
    else:
        steps = _steps(rows, near.bandwidth if options.method == "quantile" else None)
        start = starts.from_values(steps, near.weight, near.scaling)
        if options.method == "quantile":
            # The burn-in need only forget the sample's estimate, and without draws it shows when it has.
            start = steps.settle(start, options.burn_in, _STILL)
            kept = replace(options, burn_in=0, max_iter=options.max_iter - options.burn_in)
            run = by_quantile_chain(rows, steps, start, kept, rng)
        else:
            run = by_published_chain(rows, steps, start, options, rng, near.bandwidth)
    found = verdict.judge_detail(rows, run.spread) or verdict.judge_follow_up(steps, run.state) or run.verdict
    return replace(run.estimate, status=found.status, message=found.message)


def _judge(
    rows: ScaleRows, steps: QuantileSteps, findings: ScaleMaxima, run: MethodRun, options: SemiparametricOptions
) -> ScaleVerdict:
    """Return the first objection: to the sample, then to the model, then to this run."""
    best, published = findings.best.state, options.method == "bordes-chauveau"
    started = options.split or options.centers or options.start
    remedy = "Leave out split, centers and start to search for it." if started else 'Use method="logconcave".'
    ended = replace(run.state, shift=best.shift) if published else run.state  # its biased scaling has its own rule
    return (
        verdict.judge_detail(rows, run.spread)
        or (run.verdict if options.method == "logconcave" else ScaleVerdict())  # a climb cut short understates the gain
        or verdict.judge_gain(steps, findings.evidence)
        or verdict.judge_follow_up(steps, best)
        or verdict.judge_entry(findings.best)
        or verdict.judge_sizes(findings.best)
        or verdict.judge_ties(rows, run.estimate.posterior)
        or verdict.judge_shared_law(findings.evidence)
        or verdict.judge_rivals(steps, findings)
        or (verdict.judge_bounds(steps, findings.best) if isinstance(rows, BoundedRows) else ScaleVerdict())
        or (verdict.judge_cut_off_means(steps, best, run.estimate.scaling) if published else ScaleVerdict())
        or verdict.judge_estimate(steps, findings, ended, remedy)
        or run.verdict
    )


def _for_likelihood(rows: ScaleRows) -> tuple[Groups, QuantileSteps]:
    if isinstance(rows, CensoredRows):
        steps = _steps(rows)
        return grouped(rows), steps
    rows = rows.recounted(rows.count)
    ends = np.array(rows.log_bounds()[:2])[:, rows.failed]
    if distinct_failures(rows) < 2 or np.ptp(ends[np.isfinite(ends)]) < _LEAST_RANGE:
        raise _too_few_failures(rows)
    groups = bounded_groups(rows)
    cells = stand_in(rows, groups)
    return groups, QuantileSteps(cells, bandwidth_ratio(cells.distinct_failures))


def _steps(rows: CensoredRows, ratio: float | None = None) -> QuantileSteps:
    cells = compress(rows) if distinct_failures(rows) > 1 else None
    if cells is None or np.ptp(cells.log_time[cells.failed]) < _LEAST_RANGE:
        raise _too_few_failures(rows)
    return QuantileSteps(cells, ratio or bandwidth_ratio(cells.distinct_failures))


def _too_few_failures(rows: ScaleRows) -> FitError:
    return FitError(
        "Two components need failures at two clearly distinct times at least, but the sample has "
        f"{'one' if distinct_failures(rows) else 'none'}. Check the event column, or collect more failures."
    )


def _users_start(steps: QuantileSteps, rows: ScaleRows, options: SemiparametricOptions) -> State | None:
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
            first, last = np.sort(rows.time[rows.failed & (rows.count > 0)])[[0, -1]]
            raise OptionError(
                f"{given} leaves one side without a failure: they run from {first:g} to {last:g}. "
                "Cut well inside that range, or leave the option out."
            )
        states.append(state)
    return states[0] if len(states) == 1 else starts.best_of(steps, states)
