"""A maximum that leads only because a far better law has none: its threshold runs onto a failure."""

import numpy as np

from pymixcens.errors import Finding
from pymixcens.fitting.chance import largest_critical_gain
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.spikes import is_unbounded
from pymixcens.fitting.thresholds import begun_earlier
from pymixcens.likelihood.totals import loglik


def doubt_about_poles(record: FitRecord) -> Finding | None:
    """Say so if a fit that was set aside for its pole is far higher even with its threshold drawn back."""
    model, solution = record.model, record.solution
    poles = [each.state for each in solution.maxima if each.is_spike and is_unbounded(model, each.state[None]).any()]
    if record.peak.is_spike or not poles:
        return None
    with np.errstate(all="ignore"):
        # The first of n failures comes about 1 / n of the scale after the threshold, or sooner.
        drawn_back = begun_earlier(model, np.array(poles), 1 / solution.failure_times)
        gain = loglik(model, record.rows(), drawn_back).max() - record.peak.loglik
    if gain <= solution.tie_size * largest_critical_gain(model, solution.failure_times):
        return None
    return Finding(
        "threshold-pole",
        f"A law with a threshold and a shape under 1 is {gain:.3g} higher in log-likelihood than this fit, but has no "
        "maximum, since its threshold runs onto a failure. See fit.maxima, and try another family for that component.",
    )
