"""What ``fit.simulate()`` returns: one replicate, in the form of the user's own sample."""

import numpy as np
import pandas as pd

from pymixcens.fitting.record import FitRecord
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.samples.sample import require_whole_counts
from pymixcens.schemes.base import with_modes
from pymixcens.uncertainty import weibayes
from pymixcens.uncertainty.resampling import is_record_of_plan, simulator


def simulated(record: FitRecord, rng: np.random.Generator) -> Lifetimes:
    """Return the rows in the sample's order, with its covariates; and with its labels if each row is one unit."""
    model, sample = record.model, record.sample
    if record.verdict.status == "degenerate" or weibayes.takes(model, sample):
        raise record.does_not_apply("Simulation does")
    require_whole_counts(sample, "Simulating from a fit")  # while its rows have their own labels
    numbered = sample._with(index=pd.RangeIndex(len(sample)))
    with np.errstate(all="ignore"):
        replicate = simulator(model, record.solution.state, numbered, merge=False).draw(rng)._with(unit=sample.unit)
    drawn = Lifetimes._of(vars(replicate))
    if is_record_of_plan(model, sample, drawn.scheme):
        return drawn
    drawn = drawn._take(np.argsort(drawn.index, kind="stable"))._with(scheme=drawn.scheme, _predictors=None)
    index = sample.index if (sample.count == 1).all() else pd.RangeIndex(len(drawn))
    covariates = None if sample.covariates is None else sample.covariates.iloc[drawn.index].set_axis(index)
    drawn = drawn._with(index=index, covariates=covariates, _right_side=sample._right_side)
    return drawn if drawn._mode is None else with_modes(drawn, model.modes, drawn._mode)
