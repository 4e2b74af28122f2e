"""How much a needless component adds to the log-likelihood by chance. docs/validation/evidence.md measures it."""

import numpy as np

from pymixcens.parametric.model import Model

LEVEL = 0.05  # how often, at most, chance may pass for a component
# The gains that chance passed in about 3% of 1,800 samples from one law; the rest of LEVEL is a margin for other laws.
_POINT_MASS = 1.92  # only a weight is fitted, so this one follows from the chi-squared law
_ONE_PARAMETER = 2.7  # a law of fixed width cannot pick out a cluster
_TWO_PARAMETERS, _FOR_EACH_LOG_TIME = 5.4, 0.25  # more failure times offer more clusters to pick from
_EACH_FURTHER = 1.5  # what one more degree of freedom adds to a chi-squared bound, and a margin
_FOR_EACH_SLOPE = 2.5
_FOR_EACH_MIXING_SLOPE = 2.0


def critical_gain(model: Model, place: int, failure_times: int, with_mixing: bool = True) -> float:
    """Return the gain that one component must pass, given the distinct failure times."""
    family = model.plain.families[place]
    size = family.size - sum(name in model.constraints.shared for name in family.parameters)
    slopes = _FOR_EACH_SLOPE * int(model.own_slopes[place])
    slopes += _FOR_EACH_MIXING_SLOPE * model.mixing.effect.size if model.mixing and with_mixing else 0.0
    if size < 2:
        return slopes + (_ONE_PARAMETER if family.size else _POINT_MASS)
    return (
        slopes
        + _TWO_PARAMETERS
        + _FOR_EACH_LOG_TIME * float(np.log(max(failure_times, 1)))
        + _EACH_FURTHER * (size - 2)
    )


def largest_critical_gain(model: Model, failure_times: int) -> float:
    """Return what chance may add to one fit of a model over another, which has the same slopes on its weights."""
    return max(critical_gain(model, place, failure_times, with_mixing=False) for place in range(model.k))
