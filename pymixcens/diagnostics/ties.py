"""Tied failure times that a fit should not have taken as exact: a coarse grid, or a heap on one time."""

import numpy as np
from scipy import special

from pymixcens.common.grid import are_readouts, grid_step, tie_size
from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import Finding
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.verdict import FLAT
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import derivatives
from pymixcens.nonparametric.steps import units_at_risk
from pymixcens.prediction.averages import Population
from pymixcens.samples.rounding import as_intervals, tally_of_times

_MATERIAL = 2.0  # in standard errors; the estimate could then leave its own 95% interval
_MOST_HEAPS = 200  # times that stand highest above their neighbours; each costs a curve for many units
_STRAY_TIES = 2  # any sample may have a pair, so only the failures beyond these tell of a heap


def doubt_about_ties(record: FitRecord) -> Finding | None:
    """Return what is wrong with taking the sample's tied times as exact; None if nothing."""
    sample = record.sample
    if record.peak.verdict.status not in ("ok", "boundary") or not sample.n_failures:
        return None
    if record.solution.failure_times == sample.n_failures and record.model.is_plain:
        return None
    times, counts = tally_of_times(sample)
    if len(times) < 2 or len(times) == np.count_nonzero(sample.count * sample.is_exact) >= counts.sum():
        return None
    step = grid_step(times)
    with np.errstate(all="ignore"):
        is_whole = sample.count.dtype.kind == "i"  # a case weight is no number of failures
        heap = _heap(record, times, counts, step or np.diff(times).min()) if is_whole else None
        if heap is not None and heap[0] == 0:  # zeros are seldom a matter of rounding alone
            return Finding("heap", _about_heap(record, *heap))
        if (step or are_readouts(counts)) and (coarse := _coarse_grid(record, step)):
            return Finding("coarse-grid", coarse)
        return None if heap is None else Finding("heap", _about_heap(record, *heap))


def _heap(record: FitRecord, times: Array, counts: Array, resolution: float) -> tuple[float, float] | None:
    """Return the time and the size of the largest heap, if it matters and chance could not give it."""
    sample = record.sample
    at_risk = units_at_risk(times, sample.left, sample.entry, sample.count.astype(np.float64))
    # Rounding may go either way, and a wrong model must not pass for a heap.
    neighbours = np.fmax(np.r_[0, counts[:-1]], np.r_[counts[1:], 0])
    neighbours = np.where(neighbours > 1, neighbours, 0)
    highest = np.argsort(neighbours - counts, kind="stable")[:_MOST_HEAPS]
    around = times[highest] + resolution * np.array([[-1], [0], [1]])
    log_survival = Population.behind(record.model, record.solution.state, sample).laws.log("survival", around)
    expected = counts.astype(np.float64)
    expected[highest] = np.fmax(
        at_risk[highest] * -np.expm1(np.diff(log_survival, axis=0).min(axis=0)), neighbours[highest]
    )
    top = int((counts - expected).argmax())
    together = tie_size(np.delete(times, top), np.delete(counts, top))
    telling = counts[top] / together - _STRAY_TIES
    moves_the_curve = counts[top] - expected[top] > np.sqrt(sample.n_failures) / 2  # by a standard error
    if moves_the_curve and telling >= 1 and len(times) * special.gammainc(telling, expected[top] / together) < LEVEL:
        return float(times[top]), float(counts[top])
    return None


def _about_heap(record: FitRecord, time: float, count: float) -> str:
    finding = f"{count:,.0f} units fail at time {time:.6g}, far more than the fit expects there."
    if time > 0:
        return (
            f"{finding} If they were still working then, mark them as censored. If they were found failed at an "
            "inspection, give their bounds, with Lifetimes.from_intervals."
        )
    if all(family.on_log_axis for family in record.model.families):
        return f'{finding} If they were dead on arrival, add "dead_on_arrival" to family=.'
    return (
        f"{finding} If 0 stands for 0 or less, give them as left-censored, with an empty left bound and a right bound "
        'of 0. If they were dead on arrival, fit family=["dead_on_arrival", "weibull"].'
    )


def _coarse_grid(record: FitRecord, step: float) -> str:
    shift = max(_shift_in_errors(record, direction, step) for direction in ("up", "down"))
    if not shift > _MATERIAL:
        return ""
    found = f"lie on a grid of {step:.4g}, which is" if step else "take only a few values, which are"
    return (
        f"The failure times {found} coarse for this fit: reading them as intervals can move the estimates by "
        f"{shift:.1f} standard errors, and rounding alone can look like a component. Say how they were rounded: "
        f"{option('rounded', 'up')} (as at inspections), {option('rounded', 'down')} or {option('rounded', 'nearest')}."
    )


def _shift_in_errors(record: FitRecord, direction: str, step: float) -> float:
    """Return the length, in standard errors, of one Newton step on the likelihood of the intervals."""
    model, state, information = record.model, record.peak.state[None], record.peak.information
    if information is None:
        return 0.0
    units = model.units(model.point(state))[0]
    (score,) = derivatives(model, rows_of(as_intervals(record.sample, direction, step)), state)[1]
    curvature, axes = np.linalg.eigh(information * units * units[:, None])
    determined = curvature > FLAT  # at a boundary, the other directions have no standard error
    along = (score * units) @ axes[:, determined]
    return float(np.sqrt(np.nan_to_num(along**2 @ (1 / curvature[determined]))))
