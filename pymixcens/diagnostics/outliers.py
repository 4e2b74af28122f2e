"""Failures that no sound component can hold, and that bend the rest of the fit."""

import numpy as np

from pymixcens.errors import Finding
from pymixcens.fitting.chance import largest_critical_gain
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.spikes import is_unbounded
from pymixcens.likelihood.rows import Block, Rows
from pymixcens.likelihood.totals import row_terms, total_of


def doubt_about_outliers(record: FitRecord) -> Finding | None:
    """Return which failures a spike would hold, if the others are then fitted far better; None if there are none.

    A spike on chance neighbours gains only on those. One on an outlier also frees a component for all the rest.
    """
    model, peak, solution = record.model, record.peak, record.solution
    needed = solution.tie_size * largest_critical_gain(model, solution.failure_times)
    higher = [each for each in solution.maxima[1:] if each.is_spike and each.loglik > peak.loglik + needed]
    # A pole says nothing of an outlier, since any failure will serve it.
    higher = [each for each in higher if not is_unbounded(model, each.state[None]).any()]
    if peak.verdict.status not in ("ok", "boundary") or not higher:
        return None
    rows = record.rows()
    with np.errstate(all="ignore"):
        gain, times = max(_gain_on_the_others(record, rows, spike) for spike in higher)
    if not (times and gain > needed):
        return None
    where = f"at time {times[0]:.6g}" if len(times) == 1 else f"from time {min(times):.6g} to {max(times):.6g}"
    return Finding(
        "outlier",
        f"What failed {where} stands apart, but on too few times for a component of its own, and bends the fit: "
        f"without it, the log-likelihood of the other units is {gain:.3g} higher. Check those rows. If they are "
        "right, a family with a heavier tail, such as loglogistic, may hold them.",
    )


def _gain_on_the_others(record: FitRecord, rows: Rows, spike: Candidate) -> tuple[float, list[float]]:
    """Return how much higher a spike's fit is on the rows that its narrowest component leaves, and its own times."""
    model, gain, times = record.model, spike.loglik - record.peak.loglik, []
    both = np.array([spike.state, record.peak.state])
    narrowest = model.spreads(spike.state[None])[0].argmin()
    for block in rows.blocks:
        if block.observed.kind == "exact":
            held: Block = block.take(
                (..., row_terms(model, spike.state[None], block.observed).share[0, narrowest] > 0.5)
            )
            with_spike, without = total_of(held, row_terms(model, both, held.observed).log_total)
            gain -= with_spike - without
            times += held.observed.at.time.tolist()
    return float(np.nan_to_num(gain)), times
