"""What a sample without failures says of a Weibull law whose shape is known: a lower bound on its scale.

The exponential law is the one of shape 1, and has the same log scale in ``theta``.
"""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.exponential import Exponential
from pymixcens.families.weibull import Weibull
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.solve import Solution
from pymixcens.fitting.verdict import Verdict
from pymixcens.model.model import Model
from pymixcens.prediction.curves import Curve
from pymixcens.prediction.quantities import Quantities
from pymixcens.samples.sample import Sample

_ENDLESS = 1e5  # a log scale at which no unit fails, whatever the shape


def takes(model: Model, sample: Sample) -> bool:
    """Whether this is one Weibull or exponential law with only its scale free, and there is no failure."""
    is_one_law = model.k == 1 and isinstance(model.families[0], Weibull | Exponential) and not model.effects
    is_scale_free = model.size == 1 and all(each.stem == "shape" for each in model.constraints.fixed)
    return is_one_law and is_scale_free and model.prior is None and not sample.n_failures


def solution_of(model: Model, sample: Sample) -> Solution:
    state = model.state(np.array([[_ENDLESS]]))
    scale = np.exp(_at_the_bound(state[0], sample, 0.95)[0, 1])
    name, premise = ("scale", "shape is right") if model.constraints else ("mean life", "hazard is constant")
    verdict = Verdict(
        "boundary",
        f"No unit failed, so the {name} has no estimate. With 95% confidence it is above {scale:.6g} (Weibayes), if "
        f"the {premise}. confint and band give such one-sided bounds at any level.",
    )
    return Solution(state[0], 0.0, verdict, state, [Candidate(state, 0.0, verdict)], 0, 1.0)


def _log_shape(state: Array) -> float:
    return -float(state[0, 2]) if state.shape[1] > 2 else 0.0


def _at_the_bound(state: Array, sample: Sample, level: float) -> Array:
    """Return the state under which no failure at all has the probability 1 - level."""
    shape, longest = np.exp(_log_shape(state)), sample.left.max()
    exposure = sample.count @ ((sample.left / longest) ** shape - (sample.entry / longest) ** shape)
    bound = state.copy()
    bound[0, 1] = np.log(longest) + np.log(exposure / -np.log1p(-level)) / shape
    return bound


def bounds(record: FitRecord, quantities: Quantities, level: float) -> Array:
    """Return the exact one-sided bounds, on the linked scale."""
    state = record.solution.state
    bound = _at_the_bound(state, record.sample, level)
    ends = quantities.of(np.array([bound, state]))
    if isinstance(quantities, Curve) and quantities.what == "pdf":
        # The density alone is not monotone in the scale: it is highest where the scale is the time itself.
        log_time, log_shape = np.log(quantities.where), _log_shape(bound)
        ends[0] = np.where(log_time > bound[0, 1], log_shape - 1 - log_time, ends[0])
    return np.sort(ends, axis=0)
