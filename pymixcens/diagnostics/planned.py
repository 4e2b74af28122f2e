"""A planned test that is too small for its expected information to give the errors."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.model.model import Model

_FEWEST_FAILURES = 10  # for each parameter of a law; a Weibull shape's real error is then a tenth above the planned one
_LARGEST_ERROR = 0.2  # in moderate moves; beyond it, a mixture's real errors were up to three times the planned ones


def too_little(model: Model, state: Array, failures: Array, covariance: Array) -> str:
    """Say what the test lacks, or nothing. ``failures`` are those expected of each component."""
    remedy = "The real errors may be far from the planned ones. Check them by simulation, with study."
    of_laws = model.free[model.free % model.depth > 0]
    for place in np.flatnonzero(failures < _FEWEST_FAILURES * np.bincount(of_laws // model.depth, minlength=model.k)):
        whose = f" by component {model.labels[place]}" * (model.k > 1)
        return f"only {failures[place]:.3g} failures{whose} are expected. {remedy}"
    errors = np.sqrt(np.diag(covariance)) / model.units(model.point(state[None]))[0]
    if model.k > 1 and errors.max(initial=0) > _LARGEST_ERROR:
        return f"too few failures are expected to tell the components apart. {remedy}"
    return ""
