"""Cox-Snell residuals: each row's fitted cumulative hazard since its entry."""

from functools import partial

import numpy as np

from pymixcens.common.logs import log1mexp
from pymixcens.common.typing import Array, Integers
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood.histories import laws_of_rows
from pymixcens.model.model import Model
from pymixcens.samples.background import refuse_background
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import as_given

BEFORE_ZERO = np.nextafter(0, -1)  # where a step from 0 begins: the dead on arrival make the law itself jump at 0


def cox_snell_residuals(record: FitRecord) -> dict[str, Array | Integers]:
    """Return the columns of the sample, with the cumulative hazard since each row's entry in place of time."""
    sample = as_given(record.sample)
    refuse_background(sample, "A residual", "For a test of the fit, see fit.lack_of_fit.")
    left, right = residual_bounds(record.model, record.solution.state, sample)
    if not sample.has_intervals:
        return {"residual": left, "event": sample.event.astype(np.int64), "count": sample.count}
    return {"left": left, "right": right, "count": sample.count}


@np.errstate(all="ignore")
def residual_bounds(model: Model, state: Array, sample: Sample) -> Array:
    """Return the residuals at both bounds, (2, rows), under each row's own law given its entry and its cutoff."""
    surviving = partial(laws_of_rows(model, state, sample).log, "survival")
    lower = sample._lower
    if (sample.right > 0).all():  # the first interval then holds any dead on arrival
        lower = np.where(sample.is_left_censored & (lower == 0), BEFORE_ZERO, lower)
    right = surviving(sample.right)
    logs = np.array([np.where(sample.entry > 0, surviving(sample.entry), 0.0), surviving(lower), right])
    if sample.cutoff is not None:  # count only the units that go on to fail by then
        lasting = np.where(np.isfinite(sample.cutoff), surviving(sample.cutoff), -np.inf)
        logs += log1mexp(np.fmin(lasting - logs, 0.0))
    left, right = logs[0] - logs[1:]
    return np.array([np.where(np.isinf(lower), 0.0, left), np.where(sample.is_right_censored, np.inf, right)])
