"""Tied failure times that a fit should not have taken as exact: a coarse grid, or a lump at time 0."""

import numpy as np
from scipy import special

from pymixcens.common.grid import grid_step
from pymixcens.common.wording import option
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.inference.record import FitRecord
from pymixcens.parametric.chance import LEVEL
from pymixcens.parametric.likelihood import derivatives
from pymixcens.parametric.rows import rows_of
from pymixcens.samples.rounding import as_intervals

_MATERIAL = 2.0  # in standard errors; the estimate could then leave its own 95% interval
_STRAY_ZEROS = 2  # so few failures at time 0 make no lump, and hardly move a fit


def doubt_about_ties(record: FitRecord) -> str:
    """Return what is wrong with taking the sample's tied times as exact; empty if nothing."""
    sample = record.sample
    if record.solution.failure_times == sample.n_failures or record.covariance is None:
        return ""
    times = np.unique(sample.left[sample.is_exact & (sample.count > 0)])
    step = grid_step(times)
    with np.errstate(all="ignore"):
        return _lump_at_zero(record, step or np.diff(times).min(initial=np.inf)) or _coarse_grid(record, step)


def _lump_at_zero(record: FitRecord, resolution: float) -> str:
    sample, families = record.sample, record.model.families
    zeros = int(sample.count[(sample.right == 0) & sample.is_exact].sum())
    if zeros <= _STRAY_ZEROS or DEAD_ON_ARRIVAL in families:
        return ""
    beside_zero = np.diff(record.distribution.cdf([-resolution, 0, resolution]))  # rounding may go either way
    expected = sample.count[sample.entry == 0].sum() * beside_zero.max()
    if record.solution.failure_times * special.gammainc(zeros - _STRAY_ZEROS, expected) > LEVEL:
        return ""
    finding = f"{zeros:,} units fail at time 0, far more than the fit expects there."
    if all(family.on_log_axis for family in families):
        return f'{finding} If they were dead on arrival, add "dead_on_arrival" to family=.'
    return (
        f"{finding} If 0 stands for 0 or less, give them as left-censored, with an empty left bound and a right bound "
        'of 0. If they were dead on arrival, fit family=["dead_on_arrival", "weibull"].'
    )


def _coarse_grid(record: FitRecord, step: float) -> str:
    shift = max(shift_in_errors(record, direction, step) for direction in ("up", "down")) if step else 0.0
    if not shift > _MATERIAL:
        return ""
    return (
        f"The failure times lie on a grid of {step:.4g}, which is coarse for this fit: reading them as intervals can "
        f"move the estimates by {shift:.1f} standard errors, and rounding alone can look like a component. Say how "
        f'they were rounded: {option("rounded", "up")}, "down" or "nearest".'
    )


def shift_in_errors(record: FitRecord, direction: str, step: float) -> float:
    """Return the length, in standard errors, of one Newton step on the likelihood of the intervals."""
    rows = rows_of(as_intervals(record.sample, direction, step))
    (score,) = derivatives(record.model, rows, record.peak.state[None])[1]
    return float(np.sqrt(np.nan_to_num(score @ record.covariance @ score)))
