"""How much a needless component adds to the log-likelihood by chance. docs/validation/evidence.md measures it."""

import numpy as np

from pymixcens.families.base import Family
from pymixcens.model.model import Model

LEVEL = 0.05  # how often, at most, chance may pass for a component
# The gains that chance passed in about 3% of 1,800 samples from one law; the rest of LEVEL is a margin for other laws.
_POINT_MASS = 1.92  # only a weight is fitted, so this one follows from the chi-squared law
_ONE_PARAMETER = 2.7  # a law of fixed width cannot pick out a cluster
_TWO_PARAMETERS, _FOR_EACH_LOG_TIME = 5.4, 0.25  # more failure times offer more clusters to pick from
_EACH_FURTHER = 1.5  # what one more degree of freedom adds to a chi-squared bound, and a margin
# The same for 1,000 regressions with up to six covariates.
_SHARED_SHAPE = 3.7  # as for one parameter, but the common width can give way
_SHARED_SLOPES = 2.5  # however many: the other components hold them nearly in place
_COMPETING = 4.0  # a mode that every unit meets cannot keep to a cluster, unless that comes last
_FOR_EACH_SLOPE, _FOR_EACH_MIXING_SLOPE, _FOR_EACH_SLOPE_OF_A_MASS = 3.0, 2.0, 1.2


def critical_gain(model: Model, place: int, failure_times: int, with_mixing: bool = True) -> float:
    """Return the gain that one component must pass, given the distinct failure times."""
    mixing_slopes = model.mixing.effect.size if model.mixing and with_mixing else 0
    if not model.families[place].size:
        return _POINT_MASS + _FOR_EACH_SLOPE_OF_A_MASS * mixing_slopes
    shared = sum(":" in stem for stem in model.constraints.shared) * (model.k > 1)
    for_slopes = _FOR_EACH_SLOPE * max(int(model.free_slopes[place]) - shared, 0) + _SHARED_SLOPES * bool(shared)
    for_slopes += _FOR_EACH_MIXING_SLOPE * mixing_slopes
    return _without_slopes(model, model.plain.families[place], failure_times) + for_slopes


def _without_slopes(model: Model, family: Family, failure_times: int) -> float:
    if family.size == 1:
        return _ONE_PARAMETER
    further = _EACH_FURTHER * (family.size - 2)
    if not model.combination.has_weights:
        return _COMPETING + further
    if family.has_log_spread and _spread_parameters(family) & set(model.constraints.shared):
        return _SHARED_SHAPE + further
    return _TWO_PARAMETERS + _FOR_EACH_LOG_TIME * float(np.log(max(failure_times, 1))) + further


def _spread_parameters(family: Family) -> set[str]:
    """Return the parameters that set the width, whatever the location."""
    moved = {name: by_theta[:2] != 0 for name, by_theta in zip(family.parameters, family.basis.T, strict=True)}
    return {name for name, (by_location, by_spread) in moved.items() if by_spread and not by_location}


def largest_critical_gain(model: Model, failure_times: int) -> float:
    """Return what chance may add to one fit of a model over another, which has the same slopes on its weights."""
    return max(critical_gain(model, place, failure_times, with_mixing=False) for place in range(model.k))
