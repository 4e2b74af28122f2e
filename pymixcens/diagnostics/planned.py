"""A planned test that is too small for its expected information to give the errors."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.model.model import Model

FEWEST_FAILURES = 10  # for each parameter of a law
LARGEST_ERROR = 0.3


def too_little(model: Model, state: Array, failures: Array, covariance: Array) -> str:
    """Say what the test lacks, or nothing. ``failures`` are those expected of each component."""
    remedy = "The real errors may be well above the planned ones. Check them by simulation, with study."
    owners = np.bincount(model.free // model.depth, model.free % model.depth > 0, model.k)
    for place in np.flatnonzero(failures < FEWEST_FAILURES * owners):
        whose = f" by component {model.labels[place]}" * (model.k > 1)
        return f"only {failures[place]:.3g} failures{whose} are expected. {remedy}"
    return ""
